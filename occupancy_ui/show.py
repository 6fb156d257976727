"""Charts, tables, downloads and sections, drawn the same way on every page."""

import json
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from html import escape
from urllib.parse import quote
from uuid import uuid4

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.spreadsheet import to_csv
from occupancy_ui import text

_CHART_TOOLS = {"displaylogo": False, "modeBarButtons": [["toImage"]]}
_COLUMNS_ON_A_PHONE = 4
_WANTED = "_wanted_download"
_SAVE = """<script>{
const file = FILE;
if (window.lastSaved !== file.click) {
  window.lastSaved = file.click;
  const bytes = Uint8Array.from(atob(file.content), (letter) => letter.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = decodeURIComponent(file.name);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
}</script>"""


def chart(figure: go.Figure, alt: str) -> None:
    """`alt` says what the chart shows to someone who cannot see it."""
    st.plotly_chart(figure, theme=None, config=_CHART_TOOLS, alt=alt)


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
    heading, *rows = zip(cells.columns, *cells.to_numpy(dtype=object), strict=True)
    return pd.DataFrame(rows, columns=heading, dtype=object)


def download(
    label: str,
    make: Callable[[], pd.DataFrame | str | bytes],
    file_name: str,
    help: str | None = None,
    primary: bool = False,
) -> None:
    """A button that saves what `make` returns, a table as CSV.

    Streamlit's own download button fetches the file of the last run, which is out of date if a
    box was left without Enter. Here the click starts a run, and that run makes the file.
    """
    key = f"download-{label}"
    if help is None and file_name.endswith(".csv"):
        help = "Saves a CSV file, which opens in any spreadsheet."
    with st.container(gap=None, width="content"):
        st.button(
            label,
            key,
            help,
            on_click=lambda: st.session_state.update({_WANTED: key}),
            type="primary" if primary else "secondary",
            icon=":material/download:",
        )
        if st.session_state.get(_WANTED) == key:
            try:
                _save(make(), file_name)
            except InputError as error:
                text.error(str(error))
            forget_download()


def _save(content: pd.DataFrame | str | bytes, file_name: str) -> None:
    if isinstance(content, pd.DataFrame):
        # Without the byte-order mark, Excel garbles ψ and accented names.
        content = to_csv(content).encode("utf-8-sig")
    encoded = b64encode(content.encode() if isinstance(content, str) else content).decode()
    file = json.dumps({"click": uuid4().hex, "name": quote(file_name), "content": encoded})
    st.html(_SAVE.replace("FILE", file), unsafe_allow_javascript=True)


def forget_download() -> None:
    """A click lasts through interrupted runs, but not beyond one that reaches the page's end."""
    st.session_state.pop(_WANTED, None)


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


def folded(label: str, key: str, draw: Callable[..., object], *args: object) -> None:
    """A `section` that calls `draw` while it is open."""
    with section(label, key) as is_open:
        if is_open:
            draw(*args)


@contextmanager
def explained(answer: str) -> Iterator[None]:
    """If the block meets an `InputError`, give `answer` and the reason in its place."""
    try:
        yield
    except InputError as error:
        text.answer(answer)
        text.warnings([str(error)])
