"""The boxes that take files. Each is emptied after a drop, and the entry keeps what came."""

from dataclasses import replace

import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.checklist import is_checklist, read_checklist
from occupancy_core.files.project import GivenFile, is_project
from occupancy_core.notes import codes
from occupancy_core.reading import Question, Reading, limits
from occupancy_core.reading.apply.verdicts import CHECKED
from occupancy_core.reading.recipe import LISTED
from occupancy_core.wording import listed
from occupancy_ui import compute
from occupancy_ui.compute import room
from occupancy_ui.your_data.entry import Entry, lacks_a_file, lists_places, read, reserve_room

PROJECT = "This is a project file, not a survey. Open it on the page Project and report."
_BOXES = {
    "files": (
        "Survey file, or all the files of a camera or recorder export",
        "CSV, text, Excel, OpenDocument, PRESENCE (.pao), MARK (.inp) or a ZIP, each up to "
        f"{limits.MAX_FILE_MB} MB. Drop the files of one survey together. They are never saved on "
        "the server or shown to anyone else.",
    ),
    "further": (
        "Further files of this survey",
        "Such as another year's detections, or a table of covariates.",
    ),
    "site_list": (
        "Site list",
        "A row for each camera or recorder, with columns named site, start and end. Include those "
        "that recorded nothing. Further columns become covariates. A calendar of working days will "
        "also do, or a list of the visits made.",
    ),
    "checklist": (
        "Your checked list",
        "The list of clips with your yes or no, as CSV or a workbook.",
    ),
}


def _key(source: Entry, box: str) -> str:
    return f"{source.way}_{box}_{source.drops}"


def draw(source: Entry, box: str) -> None:
    label, help = _BOXES[box]
    if box == "site_list" and any(file.in_list for file in source.files):
        label += ", to replace the one in use"
    st.file_uploader(label, accept_multiple_files=True, help=help, key=_key(source, box))


def collect(source: Entry) -> None:
    """Take what has been dropped in any box. What cannot be taken leaves all as it was.

    This is no callback, since a click that interrupts one would lose the files.
    """
    for box in _BOXES:
        if not (uploads := st.session_state.get(_key(source, box))):
            continue
        before = source.given
        try:
            room.admit("drop", uploads)
            files = [GivenFile(each.name, each.getvalue(), box == "site_list") for each in uploads]
            if any(is_project(file.content) for file in files):
                raise InputError(PROJECT)
            if box == "checklist" or all(is_checklist(file.content) for file in files):
                _take_verdicts(source, files)
            else:
                (source.hand_in if box == "files" else source.add)(files)
            source.drops += 1
            room.admit("drop", [])
            reserve_room()
            if before and source.given and _is_unopened(source, reading := read(source.given)):
                names = listed([file.name for file in files], 2, quote=False)
                raise InputError(f"{names} was not taken. {reading.problem}")
        except InputError as refusal:
            source.refuse(before, str(refusal))
    room.admit("drop", [])
    reserve_room()


def _take_verdicts(source: Entry, files: list[GivenFile]) -> None:
    """They join those of earlier lists, and a later verdict on a clip wins."""
    if source.given is None:
        raise InputError("This is a list of checked clips. Give the survey's own files first.")
    verdicts: dict[str, int] = {}
    for file in files:
        verdicts |= compute.job("Reading the checklist", read_checklist, file.content)
    alone = read(replace(source.given, recipe=replace(source.stated, verdicts=verdicts))).survey
    if not (alone and CHECKED in codes(alone.remarks)):
        raise InputError(
            "None of this list's clips is in the survey. Choose the species and the least score "
            "that the list was made for."
        )
    source.answer({"verdicts": verdicts})


def _is_unopened(source: Entry, reading: Reading) -> bool:
    opened = reading.columns or reading.tables or isinstance(reading.problem, Question)
    return not (opened or lists_places(source.files, reading))


def asks_for_a_list(source: Entry, reading: Reading) -> bool:
    """Whether the reading stopped where a site list, or a better one, might help."""
    apart = len(source.files) == 1 or any(file.in_list for file in source.files)
    return lacks_a_file(reading) or (not reading.survey and reading.layout in LISTED and apart)
