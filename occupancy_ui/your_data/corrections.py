"""The controls for correcting how a file was read: its columns, spellings, seasons and rows."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from occupancy_core.reading import Answers, Reading, Role, limits
from occupancy_ui import widgets
from occupancy_ui.settings import Number
from occupancy_ui.your_data import seasons, skipped_rows
from occupancy_ui.your_data.entry import Entry

ROLE_LABELS = {
    Role.DETECTION: "Detections",
    Role.SITE: "Site name",
    Role.SITE_COVARIATE: "Site covariate",
    Role.VISIT_COVARIATE: "Visit covariate",
    Role.SITE_CATEGORY: "Site covariate, as categories",
    Role.VISIT_CATEGORY: "Visit covariate, as categories",
    Role.IGNORE: "Left out",
    Role.SPECIES: "Species",
    Role.SEASON: "Year or season",
    Role.VISIT: "Visit number",
    Role.DATE: "Date of the visit or record",
    Role.START: "Start date",
    Role.END: "End date",
    Role.SCORE: "Classifier's score",
    Role.HISTORY: "History, such as 0010",
    Role.FREQUENCY: "Number of sites with the history",
}
WIDTH = 320
_HEADER_ROW = Number(
    "header_row",
    "Row with the column names",
    "Rows above it are taken for titles. Enter 0 if the columns have no names.",
    None,
    limits=(0, limits.MAX_ROWS),
    placeholder="As the file suggests",
)


def draw(source: Entry, reading: Reading) -> None:
    with st.expander("Check or change how the file was read", key="file_account"):
        if reading.columns:
            _roles(source, reading)
        _spellings(source, reading)
        st.button(
            "Undo all my choices",
            help="Forgets your answers and changes, and reads the file afresh.",
            disabled=source.answers == Answers(),
            on_click=source.choose,
            args=(Answers(),),
        )


def select(source: Entry, setting: str, label: str, help: str, options: Mapping, now: Any) -> None:
    """A list that sets one choice. `options` maps each label to its value."""
    key, values = source.key(setting), list(options.values())
    st.selectbox(
        label,
        list(options),
        values.index(now) if now in values else None,
        key=key,
        help=help,
        width=WIDTH,
        on_change=source.while_current(
            lambda: source.change(**{setting: options.get(st.session_state[key])})
        ),
    )


def number(source: Entry, answer: Number[Any], now: float | None) -> None:
    """A box that sets the answer of the same name."""
    drawn_for = source.version

    def keep(value: float | None) -> None:
        if source.version == drawn_for:
            source.change(**{answer.name: value})

    with st.container(width=WIDTH):
        widgets.number_box(answer, source.key(answer.name), now, keep)


def _roles(source: Entry, reading: Reading) -> None:
    key = source.key("roles")

    def changed() -> None:
        by_label = {label: role for role, label in ROLE_LABELS.items()}
        roles = {
            reading.columns[int(row)].name: by_label[edit["Read as"]].value
            for row, edit in st.session_state[key]["edited_rows"].items()
            if edit.get("Read as") in by_label
        }
        source.answer({"roles": roles})

    layout = f"The file was read as {reading.layout}. " if reading.layout else ""
    st.markdown(f"{layout}To change what a column means, double-click it under **Read as**.")
    st.data_editor(
        pd.DataFrame(
            {
                "Column": use.name,
                "Read as": ROLE_LABELS[use.role],
                "First values": " | ".join(use.examples),
                "Why": use.reason,
            }
            for use in reading.columns
        ),
        hide_index=True,
        disabled=("Column", "First values", "Why"),
        column_config={
            "Read as": st.column_config.SelectboxColumn(
                options=list(ROLE_LABELS.values()),
                required=True,
                help="A site covariate, such as habitat, has one value for each site. A visit "
                "covariate, such as wind, has one for each visit.",
            )
        },
        key=key,
        on_change=source.while_current(changed),
    )


def _spellings(source: Entry, reading: Reading) -> None:
    answers, automatic = source.answers, {"As the file suggests": None}
    with st.container(horizontal=True):
        header = answers.header_row if reading.header_row is None else reading.header_row
        number(source, _HEADER_ROW, header)
        orders = automatic | {"3 April": True, "4 March": False}
        help = "Whether your dates give the day or the month first."
        select(source, "day_first", "03/04/2024 means", help, orders, answers.day_first)
        marks = automatic | {"About one (decimal comma)": ",", "About a thousand": "."}
        help = "Whether a comma in your numbers marks decimals or thousands."
        select(source, "decimal", "1,234 means", help, marks, answers.decimal)
        for meaning, label, example in (
            (1, "a detection", "X"),
            (0, "no detection", "o"),
            (None, "a missed visit", "9; off"),
        ):
            _codes(source, meaning, label, example)
    seasons.draw(source)
    skipped_rows.draw(source)
    if answers.skip_sites:
        _skipped_sites(source)


def _skipped_sites(source: Entry) -> None:
    key, names = source.key("skip_sites"), source.answers.skip_sites
    st.multiselect(
        "Sites left out",
        names,
        names,
        key=key,
        help="Remove a name here to bring its site back.",
        on_change=source.while_current(lambda: source.change(skip_sites=st.session_state[key])),
    )


def _codes(source: Entry, meaning: int | None, label: str, example: str) -> None:
    key, codes = source.key(f"codes_{meaning}"), source.answers.codes

    def changed() -> None:
        typed = [code.strip() for code in st.session_state[key].split(";") if code.strip()]
        others = {code: value for code, value in codes.items() if value != meaning or not code}
        source.change(codes=others | dict.fromkeys(typed, meaning))

    st.text_input(
        f"My own codes for {label}",
        "; ".join(code for code, value in codes.items() if value == meaning and code),
        key=key,
        help=f"For example: {example}. Put a semicolon between codes. 1, 0, counts, yes, no, "
        "present, absent, NA and blanks are understood already.",
        width=WIDTH,
        on_change=source.while_current(changed),
    )
