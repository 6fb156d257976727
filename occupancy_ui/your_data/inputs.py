"""The four ways to hand in a survey. Each loads it into the session, or says why it cannot."""

from collections.abc import Callable

import streamlit as st

from occupancy_core import InputError
from occupancy_core.examples import EXAMPLES
from occupancy_core.reading import Layout, limits
from occupancy_core.survey import MAX_SITE_VISITS, survey_from_counts
from occupancy_ui import text
from occupancy_ui.shell import session
from occupancy_ui.your_data import account
from occupancy_ui.your_data.entry import Entry, File, entry

_COUNTS = (
    ("Sites", 39, "How many sites were surveyed."),
    ("Visits per site", 5, "The same for every site. If some visits were missed, use a file."),
    ("Sites with a detection", 18, "Sites where the species was found on at least one visit."),
    ("Detections", 30, "Visits on which the species was found, summed over all sites."),
)


def _uploader(
    label: str, help: str, key: str, kept: File | None, keep: Callable[[File | None], None]
) -> None:
    def changed() -> None:
        file = st.session_state[key]
        keep(File(file.name, file.getvalue()) if file else None)

    if st.file_uploader(label, help=help, key=key, on_change=changed) is None and kept:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"Using {text.plain(kept.name)}", width="content")
            st.button(
                "Remove",
                key=f"{key}_remove",
                help="Forgets this file. The copy on your computer is not touched.",
                on_click=keep,
                args=(None,),
            )


def _hand_in(source: Entry, file: File | None) -> None:
    source.hand_in(file)
    session.unload()


def _site_list(source: Entry) -> None:
    drawn_for = source.files

    def keep(file: File | None) -> None:
        if source.files == drawn_for:
            source.site_list = file

    _uploader(
        "Site list",
        "One row for each camera or recorder, with columns named site, start and end. Include "
        "those that recorded nothing. Further columns become covariates.",
        f"{source.name}_site_list_{source.files}",
        source.site_list,
        keep,
    )


def _read(source: Entry) -> bool:
    if source.survey is None:
        return False
    # Whatever stops the reading, an earlier survey must not pass for this one.
    session.unload()
    reading = source.read(source.survey)
    if reading.layout is Layout.RECORDS or source.site_list:
        _site_list(source)
    account.draw(source, reading)
    if reading.survey is not None:
        species = f" ({reading.chosen_species})" if reading.chosen_species else ""
        session.load(reading.survey, source.survey.name + species)
    return True


def upload() -> bool:
    source = entry("upload")
    _uploader(
        "Survey file",
        "CSV, text, Excel, OpenDocument, PRESENCE (.pao) or MARK (.inp), up to "
        f"{limits.MAX_FILE_MB} MB. It stays in the server's memory until you close the tab, and "
        "is never saved or shown to anyone else.",
        "survey_file",
        source.survey,
        lambda file: _hand_in(source, file),
    )
    return _read(source)


def paste() -> bool:
    source = entry("paste")

    def changed() -> None:
        cells = st.session_state["pasted_cells"]
        _hand_in(source, File("Pasted cells", cells.encode(errors="replace")) if cells else None)

    st.text_area(
        "Cells copied from a spreadsheet",
        placeholder="site\tvisit1\tvisit2\tvisit3\nA\t0\t1\t0\nB\t0\t0\tNA",
        help="Copy the table with its column names, paste it here, and click outside the box.",
        height=150,
        key="pasted_cells",
        on_change=changed,
        persist_state="session",
    )
    return _read(source)


def four_counts() -> bool:
    sites, visits, detected, detections = (
        column.number_input(
            label, 0, MAX_SITE_VISITS, default, help=help, key=label, persist_state="session"
        )
        for column, (label, default, help) in zip(st.columns(4), _COUNTS, strict=True)
    )
    try:
        session.load(survey_from_counts(sites, visits, detected, detections), "Your four counts")
    except InputError as error:
        session.unload()
        text.error(str(error))
    return True


def example() -> bool:
    name = st.selectbox(
        "Example",
        list(EXAMPLES),
        help="Surveys to practise on before you have your own.",
        key="example",
        persist_state="session",
    )
    session.load(EXAMPLES[name](), name)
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
    return _WAYS[way]()
