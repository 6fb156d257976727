"""How a file was understood: its question if it has one, and the choices that most files need."""

import streamlit as st

from occupancy_core import InputError
from occupancy_core.reading import Layout, Question, Reading, Role
from occupancy_ui import text
from occupancy_ui.settings import Number
from occupancy_ui.your_data import corrections
from occupancy_ui.your_data.entry import Entry

_MOST_BUTTONS = 5
_THRESHOLD = Number(
    "threshold",
    "Least score that counts",
    "Records that score lower are left out. Set it high enough that hardly any record is false: a "
    "missed call is allowed for, but a false one is not.",
    None,
    limits=(0.0, 1.0),
    placeholder="From 0 to 1",
)
_VISIT_DAYS = Number(
    "visit_days",
    "Days per visit",
    "Each site's time is cut into visits of this many days. Longer visits raise detection per "
    "visit, but leave fewer visits.",
    7,
    limits=(1, 366),
)


def draw(source: Entry, reading: Reading) -> None:
    """The usual choices, the problem if there is one, and the rest in an expander."""
    _usual_choices(source, reading)
    with st.container():
        for number, problem in enumerate([reading.problem] if reading.problem else reading.asides):
            _problem(source, problem, number)
    corrections.draw(source, reading)


def _usual_choices(source: Entry, reading: Reading) -> None:
    with st.container(horizontal=True):
        if len(reading.sheets) > 1:
            help = "The table with the detections. The others are searched for covariates."
            several = source.current is not None and len(source.current.files) > 1
            sheets = {name: name for name in reading.sheets}
            corrections.select(
                source,
                "sheet",
                "Sheet or file" if several else "Sheet",
                help,
                sheets,
                reading.sheet,
            )
        if reading.chosen_species and len(reading.species) > 1:
            help = "One species is analysed at a time."
            species = {name: name for name in reading.species}
            named = any(use.role is Role.SPECIES for use in reading.columns)
            label = "Species" if named else "Species, or set of columns"
            corrections.select(source, "species", label, help, species, reading.chosen_species)
        if len(reading.seasons) > 1:
            help = "With all seasons, a site counts once in each, and Analysis shows the trend."
            every = {"All seasons": None} | {name: name for name in reading.seasons}
            corrections.select(source, "season", "Season", help, every, source.answers.season)
        if any(use.role is Role.SCORE for use in reading.columns):
            corrections.number(source, _THRESHOLD, source.answers.threshold)
        if reading.layout is Layout.RECORDS:
            corrections.number(source, _VISIT_DAYS, source.answers.visit_days)


def _problem(source: Entry, problem: InputError, number: int) -> None:
    if not isinstance(problem, Question):
        text.error(str(problem))
        return
    st.info(text.plain(str(problem)), icon=":material/help:")
    options = problem.options
    help = "You can undo this under “Check or change how the file was read”."
    if len(options) <= _MOST_BUTTONS:
        with st.container(horizontal=True):
            for place, (label, option) in enumerate(options.items()):
                key = source.key(f"option_{number}_{place}")
                st.button(text.plain(label), key, help, source.answer, (option,))
    else:
        key = source.key(f"answer_{number}")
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
    if any("roles" in option for option in options.values()):
        st.caption("None of these? Set each column under “Check or change how the file was read”.")
