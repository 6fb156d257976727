"""The four ways to hand in a survey. None unloads a good survey, but for the Remove button."""

from functools import partial

import streamlit as st

from occupancy_core import InputError
from occupancy_core.examples import EXAMPLES
from occupancy_core.survey import MAX_SITE_VISITS, survey_from_counts
from occupancy_ui import text, widgets
from occupancy_ui.settings import Number
from occupancy_ui.shell import session
from occupancy_ui.your_data import attempts, drops, loading
from occupancy_ui.your_data.entry import File, entry

_TYPED = "_four_counts"
_COUNTS = (
    ("Sites", 39, "How many sites were surveyed."),
    ("Visits per site", 5, "The same for every site. If some visits were missed, use a file."),
    ("Sites with a detection", 18, "Sites where the species was found on at least one visit."),
    ("Detections", 30, "Visits on which the species was found, summed over all sites."),
)


def upload() -> bool:
    source = entry("upload")
    # Its progress bars must not move the box, which would lose an upload that is under way.
    with st.container(gap=None):
        drops.collect(source)
    drops.survey_box(source)
    return attempts.draw(source)


def paste() -> bool:
    source = entry("paste")
    cells = st.session_state.get(attempts.PASTED, "").encode(errors="replace")
    if cells != (source.current.files[0].content if source.current else b""):
        if cells:
            source.hand_in([File("Pasted cells", cells)])
        else:
            source.show(None)
    drops.collect(source)
    st.text_area(
        "Cells copied from a spreadsheet",
        placeholder="site\tvisit1\tvisit2\tvisit3\nA\t0\t1\t0\nB\t0\t0\tNA",
        help="Copy the table with its column names, paste it here, and click outside the box.",
        height=150,
        key=attempts.PASTED,
        persist_state="session",
    )
    return attempts.draw(source)


def four_counts() -> bool:
    counts = st.session_state.setdefault(_TYPED, {label: usual for label, usual, _ in _COUNTS})
    for column, (label, usual, help) in zip(st.columns(4), _COUNTS, strict=True):
        number = Number(label, label, help, usual, limits=(0, MAX_SITE_VISITS))
        with column:
            widgets.number_box(number, label, counts[label], partial(counts.__setitem__, label))
    try:
        survey = survey_from_counts(*counts.values())
    except InputError as error:
        text.error(str(error))
        if session.work().loaded:
            text.note("The results below are those of the survey that is still loaded.")
    else:
        loading.offer("counts", survey, "Your four counts", "Use these counts")
    return True


def example() -> bool:
    name = st.selectbox(
        "Example",
        list(EXAMPLES),
        help="Surveys to practise on before you have your own.",
        key="example",
        persist_state="session",
    )
    loading.offer("example", EXAMPLES[name](), name, "Use this example")
    return True


_WAYS = {
    "Upload a file": upload,
    "Paste cells": paste,
    "Type four counts": four_counts,
    "Use an example": example,
}


def draw() -> bool:
    """Draw the chosen way in. Returns whether anything has been entered there."""
    way = st.radio(
        "Where is your survey?",
        list(_WAYS),
        help="Four counts are enough if every site had the same number of visits and you have no "
        "covariates. Switching here loses nothing that you have entered.",
        horizontal=True,
        key="way_in",
        persist_state="session",
    )
    entered = _WAYS[way]()
    if not entered and (loaded := session.work().loaded):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                text.plain(
                    f"{loaded.name} is loaded. To change how it was read, give its file again."
                ),
                width="content",
            )
            st.button(
                "Remove",
                help="Unloads the survey from every page. Your settings and pinned plans stay.",
                on_click=loading.unload,
            )
    return entered
