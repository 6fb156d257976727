"""The editor of a small table: a line of boxes for each row, which read as all boxes do."""

from functools import partial
from typing import Any

import streamlit as st

from occupancy_ui import text
from occupancy_ui.settings import Rows, Text
from occupancy_ui.shell import session
from occupancy_ui.widgets import boxes
from occupancy_ui.widgets.state import key_of, showing


def _set_cell(table: Rows, row: int, column: int, value: Any) -> None:
    rows = [list(cells) for cells in session.work()[table]]
    if row < len(rows):
        rows[row][column] = value
        session.change({table: rows})


def _set_text(table: Rows, row: int, column: int, key: str) -> None:
    _set_cell(table, row, column, st.session_state[key])


def _add(table: Rows) -> None:
    new = tuple(column.default for column in table.columns)
    session.change({table: (*session.work()[table], new)[: table.most]})


def _remove(table: Rows, row: int) -> None:
    rows = session.work()[table]
    session.change({table: rows[:row] + rows[row + 1 :]})


def editor(table: Rows, label: str | None = None) -> None:
    rows = session.work()[table]
    with st.container(key=f"rows-{key_of(table)}", gap="xsmall"):
        st.markdown(text.plain(label or table.label), help=table.help or None)
        for row, cells in enumerate(rows):
            _line(table, row, cells)
        st.button(
            table.add,
            key=key_of(table, "add"),
            icon=":material/add:",
            disabled=len(rows) >= table.most,
            on_click=_add,
            args=(table,),
        )


def _line(table: Rows, row: int, cells: tuple[Any, ...]) -> None:
    keys = [key_of(table, f"{row}-{column.key}") for column in table.columns]
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", wrap=False):
        for index, (column, key, cell) in enumerate(zip(table.columns, keys, cells, strict=True)):
            look: dict[str, Any] = {
                "label": f"{column.label}, row {row + 1}" if row else column.label,
                "label_visibility": "collapsed" if row else "visible",
            }
            if isinstance(column, Text):
                st.text_input(
                    **look,
                    value=cell,
                    key=showing(key, cell),
                    max_chars=column.length,
                    placeholder=column.placeholder,
                    on_change=_set_text,
                    args=(table, row, index, key),
                )
            else:
                boxes.box(column, key, cell, partial(_set_cell, table, row, index), **look)
        st.button(
            "✕",
            key=key_of(table, f"{row}-remove"),
            help=f"Remove row {row + 1}",
            type="tertiary",
            on_click=_remove,
            args=(table, row),
        )
    for key, cell in zip(keys, cells, strict=True):
        boxes.explain(key, cell)
