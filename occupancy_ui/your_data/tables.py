"""What each file or sheet is for, and how its cells, header and rows are told apart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from occupancy_core.reading import PRESETS, Part, Role, TableView, Use, limits
from occupancy_core.wording import quoted
from occupancy_ui import show
from occupancy_ui.settings import Number
from occupancy_ui.your_data import drops, wording
from occupancy_ui.your_data.controls import AS_SUGGESTED, Controls

_RAW_COLUMNS = 30
_HEADER_ROW = Number(
    "header_row",
    "Row with the column names",
    "Rows above it are taken for titles. Enter 0 if the columns have no names.",
    None,
    limits=(0, limits.MAX_ROWS),
    placeholder=AS_SUGGESTED,
)
_SEPARATORS = {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Space": " ", "Bar": "|", "Colon": ":"}
_ENCODINGS = {
    "Unicode (UTF-8)": "utf-8",
    "Unicode (UTF-16)": "utf-16",
    "Western European (Windows)": "cp1252",
    "Western European (Mac)": "mac-roman",
    "Western European (DOS)": "cp850",
    "Central European (Windows)": "cp1250",
    "Central European (ISO)": "iso8859-2",
    "Baltic": "cp1257",
    "Cyrillic (Windows)": "cp1251",
    "Cyrillic (KOI8)": "koi8-r",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Hebrew": "cp1255",
    "Arabic": "cp1256",
    "Vietnamese": "cp1258",
    "Thai": "cp874",
    "Japanese": "cp932",
    "Korean": "cp949",
    "Chinese, simplified": "gb18030",
    "Chinese, traditional": "cp950",
}
_DIALECT = (
    ("separator", "Between cells", _SEPARATORS, "For a table that is all in one column."),
    ("encoding", "Alphabet", _ENCODINGS, "The encoding. Change it if names are garbled."),
)
_USE_HELP = {
    Use.DETECTIONS: "Several, such as one a year, are put one under another. A column named "
    "“sheet” then says where each row came from, and can be read as the season, visit or species.",
    Use.SITE_LIST: "A row for each camera or recorder with its dates, or for each visit made.",
    Use.CALENDAR: "A row for each site and a column for each day, which says if the unit worked.",
    Use.COVARIATES: "Their columns are added to the detections, by matching a column of each.",
    Use.IGNORE: "Files and sheets that hold nothing for this survey.",
}


def draw(on: Controls) -> None:
    tables = {table.name: table for table in on.reading.tables}
    if len(tables) > 1:
        with st.container(horizontal=True):
            for use, label in wording.USES.items():
                own = [name for name, table in tables.items() if (table.use or Use.IGNORE) == use]
                keep = partial(_use_tables, on, use, own)
                on.picks(f"use-{use}", label, _USE_HELP[use], tables, own, keep)
        first = list(tables).index(on.reading.sheet) if on.reading.sheet in tables else 0
        name = on.ask("table", "Look at", list(tables), index=first)
        _table(on, tables[name], is_main=name == on.reading.sheet)
    elif tables:
        _table(on, on.reading.tables[0], is_main=True)
    presets = {AS_SUGGESTED: None, "No program: a plain table": ""}
    presets |= {name: name for name in PRESETS}
    help = "A known program's export is read to its specification."
    now = on.recipe.preset
    on.select("preset", "Exported from", help, presets, now, lambda n: on.change_table(preset=n))
    with st.container(horizontal=True):
        drops.draw(on.source, "further")
        if not drops.asks_for_a_list(on.source, on.reading):
            drops.draw(on.source, "site_list")


def _use_tables(on: Controls, use: Use, before: Sequence[str], picked: Sequence[str]) -> None:
    """What is taken out of one list is left out, or else left to the reader again."""
    stated, tables = on.source.stated, dict(on.source.stated.tables)
    for name in {*before, *picked}:
        now = use if name in picked else None if use is Use.IGNORE else Use.IGNORE
        tables[name] = replace(tables.get(name, Part()), use=now)
    main = on.reading.sheet
    if main in tables and tables[main].use not in (None, Use.DETECTIONS):
        on.change_table(tables=tables, sheet=None, encoding=None, separator=None)
    else:
        on.source.choose(replace(stated, tables=tables))


def _table(on: Controls, table: TableView, is_main: bool) -> None:
    """One file or sheet as it stands, and how its cells are told apart."""
    name, stated = table.name, on.source.stated
    part = on.recipe.tables.get(name, Part())

    def now(field: str) -> Any:
        own = getattr(on.recipe, field, None) if is_main else None
        return getattr(part, field) if own is None else own

    def keep(field: str, value: Any) -> None:
        tables = {**stated.tables, name: replace(stated.tables.get(name, Part()), **{field: value})}
        if not is_main or field in ("not_data", "loose"):
            on.source.change(tables=tables)
        elif field in ("two_rows", "transposed"):
            on.change_table(tables=tables, header_row=stated.header_row)
        else:
            on.change_table(**{"header_row": stated.header_row, field: value})

    if table.rows:
        cells = pd.DataFrame([(n, *row[:_RAW_COLUMNS]) for n, row in table.rows], dtype=object)
        cells.columns = pd.Index(["Row", *map(str, range(1, cells.shape[1]))])
        show.table(cells.fillna(""))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        header = replace(_HEADER_ROW, name=f"header_row-{hash(name)}")
        on.number(header, now("header_row"), partial(keep, "header_row"))
        if table.is_text:
            for field, label, options, help in _DIALECT:
                choices = {AS_SUGGESTED: None, **options}
                on.select(f"{field}-{name}", label, help, choices, now(field), partial(keep, field))
        help = "For a heading, such as a year or a species, that stands over several columns."
        label = "The row above helps to name the columns"
        on.tick(f"two_rows-{name}", label, help, part.two_rows, partial(keep, "two_rows"))
    help, label = "Turns the table, so that each site has a row.", "The sites are in columns"
    on.tick(f"transposed-{name}", label, help, part.transposed, partial(keep, "transposed"))
    if table.is_text:
        help = "For a file with stray quotation marks, or with commas in its last column."
        label = "Each line is one row, whatever it holds"
        on.tick(f"loose-{name}", label, help, part.loose, partial(keep, "loose"))
    _not_data(on, name, part.not_data or {}, partial(keep, "not_data"))
    if table.use in (Use.COVARIATES, Use.SITE_LIST):
        _join(on, table, dict(part.keys or {}), partial(keep, "keys"))


def _not_data(
    on: Controls, name: str, reasons: Mapping[str, Sequence[int]], keep: Callable[..., None]
) -> None:
    if not (labels := {row: f"{row} ({why})" for why, rows in reasons.items() for row in rows}):
        return

    def only(picked: Sequence[str]) -> None:
        keep({why: [n for n in rows if labels[n] in picked] for why, rows in reasons.items()})

    help, rows = "Remove one here to read it as data.", list(labels.values())
    on.picks(f"not_data-{name}", "Rows that are not data", help, rows, rows, only, width="stretch")


def _join(on: Controls, table: TableView, keys: dict[str, str], keep: Callable[..., None]) -> None:
    ours = [use.name for use in on.reading.columns if not use.in_list]
    site = next(iter(on.names(Role.SITE).values()), ours[0] if ours else "")

    def matched(picked: Sequence[str]) -> None:
        picked = picked[-1:] if table.use is Use.SITE_LIST else picked
        keep({own: keys.get(own, own if own in ours else site) for own in picked})

    def matches(own: str, other: str) -> None:
        keep(keys | {own: other})

    with st.container(horizontal=True):
        help = "Usually the site's name. With none, the two tables must have the same rows."
        look = {"placeholder": "None: row by row"}
        on.picks(f"keys-{table.name}", "Match by", help, table.columns, list(keys), matched, **look)
        for own, main in keys.items():
            help = "The column of the detections that holds the same names."
            name, label = f"key-{table.name}-{own}", f"{quoted(own)} matches"
            on.select(name, label, help, ours, main, partial(matches, own))
