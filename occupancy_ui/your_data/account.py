"""How a file was understood: its question if it has one, and a control for every choice."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from occupancy_core import InputError
from occupancy_core.reading import Choices, Layout, Question, Reading, Role
from occupancy_ui import text
from occupancy_ui.your_data import skipped_rows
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
    Role.HISTORY: "History, such as 0010",
    Role.FREQUENCY: "Number of sites with the history",
}
_MOST_BUTTONS = 5


def draw(source: Entry, reading: Reading) -> None:
    """The usual choices, the problem if there is one, and the rest in an expander."""
    _usual_choices(source, reading)
    with st.container():
        if problem := reading.problem or reading.aside:
            _problem(source, problem)
    with st.expander("Check or change how the file was read", key="file_account"):
        if reading.columns:
            _roles(source, reading)
        _spellings(source, reading)
        st.button(
            "Undo all my choices",
            help="Forgets your answers and changes, and reads the file afresh.",
            disabled=source.choices == Choices(),
            on_click=source.choose,
            args=(Choices(),),
        )


def _select(source: Entry, setting: str, label: str, help: str, options: Mapping, now: Any) -> None:
    """A list that sets one choice. `options` maps each label to its value."""
    key, values = source.key(setting), list(options.values())
    st.selectbox(
        label,
        list(options),
        values.index(now) if now in values else None,
        key=key,
        help=help,
        width=320,
        on_change=source.while_current(
            lambda: source.change(**{setting: options.get(st.session_state[key])})
        ),
    )


def _usual_choices(source: Entry, reading: Reading) -> None:
    with st.container(horizontal=True):
        if len(reading.sheets) > 1:
            help = "The sheet with the detections. Other sheets are searched for covariates."
            sheets = {name: name for name in reading.sheets}
            _select(source, "sheet", "Sheet", help, sheets, reading.sheet)
        if reading.chosen_species and len(reading.species) > 1:
            help = "One species is analysed at a time."
            species = {name: name for name in reading.species}
            named = any(use.role is Role.SPECIES for use in reading.columns)
            label = "Species" if named else "Species, or set of columns"
            _select(source, "species", label, help, species, reading.chosen_species)
        if reading.layout is Layout.RECORDS:
            key = source.key("visit_days")
            st.number_input(
                "Days per visit",
                1,
                366,
                source.choices.visit_days,
                key=key,
                help="Each site's time is cut into visits of this many days. Longer visits raise "
                "detection per visit, but leave fewer visits.",
                width=320,
                on_change=source.while_current(
                    lambda: source.change(visit_days=st.session_state[key])
                ),
            )


def _problem(source: Entry, problem: InputError) -> None:
    if not isinstance(problem, Question):
        text.error(str(problem))
        return
    st.info(text.plain(str(problem)), icon=":material/help:")
    options = problem.options
    help = "You can undo this under “Check or change how the file was read”."
    if len(options) <= _MOST_BUTTONS:
        with st.container(horizontal=True):
            for place, (label, option) in enumerate(options.items()):
                key = source.key(f"option_{place}")
                st.button(text.plain(label), key, help, source.answer, (option,))
    else:
        key = source.key("answer")
        st.selectbox(
            "Your answer",
            list(options),
            None,
            key=key,
            help=help,
            on_change=source.while_current(
                lambda: source.answer(options.get(st.session_state[key], {}))
            ),
        )
    if options:
        st.caption("None of these? Set each column under “Check or change how the file was read”.")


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
    choices, automatic = source.choices, {"As the file suggests": None}
    with st.container(horizontal=True):
        header = source.key("header_row")
        st.number_input(
            "Row with the column names",
            min_value=0,
            value=choices.header_row if reading.header_row is None else reading.header_row,
            step=1,
            key=header,
            help="Rows above it are taken for titles. Enter 0 if the columns have no names.",
            width=320,
            on_change=source.while_current(
                lambda: source.change(header_row=st.session_state[header])
            ),
        )
        orders = automatic | {"3 April": True, "4 March": False}
        help = "Whether your dates give the day or the month first."
        _select(source, "day_first", "03/04/2024 means", help, orders, choices.day_first)
        marks = automatic | {"About one (decimal comma)": ",", "About a thousand": "."}
        help = "Whether a comma in your numbers marks decimals or thousands."
        _select(source, "decimal", "1,234 means", help, marks, choices.decimal)
        for meaning, label, example in (
            (1, "a detection", "X"),
            (0, "no detection", "o"),
            (None, "a missed visit", "9; off"),
        ):
            _codes(source, meaning, label, example)
    skipped_rows.draw(source)


def _codes(source: Entry, meaning: int | None, label: str, example: str) -> None:
    key, codes = source.key(f"codes_{meaning}"), source.choices.codes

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
        width=320,
        on_change=source.while_current(changed),
    )
