"""Charts, tables, downloads and sections, drawn the same way on every page."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from html import escape

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.spreadsheet import to_csv
from occupancy_ui import text

_CHART_TOOLS = {"displaylogo": False, "modeBarButtons": [["toImage"]]}
_COLUMNS_ON_A_PHONE = 4


def chart(figure: go.Figure, alt: str) -> None:
    """`alt` says what the chart shows to someone who cannot see it."""
    st.plotly_chart(figure, config=_CHART_TOOLS, alt=alt)


def html_table(cells: pd.DataFrame) -> str:
    """The table with every cell escaped. A browser draws this faster than Markdown."""

    def row(tag: str, values: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(value))}</{tag}>' for value in values)}</tr>"

    body = "".join(row("td", values) for values in cells.to_numpy(dtype=object))
    return f"<table><thead>{row('th', cells.columns)}</thead><tbody>{body}</tbody></table>"


def table(cells: pd.DataFrame) -> None:
    """A short table, without its index, that wraps on a phone and that a screen reader can read.

    Cells are shown as their text. For more than about 30 rows use `st.dataframe`.
    """
    classes = "cells wide" if cells.shape[1] > _COLUMNS_ON_A_PHONE else "cells"
    st.html(f'<div class="{classes}" tabindex="0">{html_table(cells)}</div>')


def turned(cells: pd.DataFrame) -> pd.DataFrame:
    """A wide table of a few rows as a tall one, which fits a phone. The first column heads it."""
    return cells.set_index(cells.columns[0]).T.reset_index(names=str(cells.columns[0]))


def download(label: str, make: Callable[[], pd.DataFrame], file_name: str) -> None:
    """A button that saves a table as CSV. `make` runs on the click, and must not call Streamlit."""
    st.download_button(
        label,
        # Without the byte-order mark, Excel garbles ψ and accented names.
        lambda: to_csv(make()).encode("utf-8-sig"),
        file_name,
        "text/csv",
        help="Saves a CSV file, which opens in any spreadsheet.",
        on_click="ignore",
        icon=":material/download:",
    )


@contextmanager
def section(label: str, key: str) -> Iterator[bool]:
    """An expander whose state is in the address. Yields whether it is open; work only if so.

    An `InputError` inside is shown there, and the rest of the page goes on.
    """
    expander = st.expander(label, key=key, bind="query-params")
    with expander:
        try:
            yield bool(expander.open)
        except InputError as error:
            text.error(str(error))


@contextmanager
def explained(answer: str) -> Iterator[None]:
    """If the block meets an `InputError`, give `answer` and the reason in its place."""
    try:
        yield
    except InputError as error:
        text.answer(answer)
        text.warnings([str(error)])
