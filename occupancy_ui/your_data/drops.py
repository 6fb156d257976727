"""The boxes that take files. Each is emptied after a drop, and the entry keeps what came."""

from dataclasses import replace

import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.project import is_project
from occupancy_core.reading import Layout, Reading, SiteListNeeded, limits
from occupancy_ui.compute import room
from occupancy_ui.your_data.entry import Attempt, Entry, File, entries

PROJECT = "This is a project file, not a survey. Open it on the page Project and report."
LISTED = (Layout.RECORDS, Layout.SIGHTINGS)


def reserve() -> None:
    """Hold the server's room for the files that are kept, and for what is read from them."""
    room.reserve("survey", 2 * sum(each.size for each in entries().values()))


def _key(source: Entry, slot: str) -> str:
    return f"{source.name}_{slot}_{source.drops}"


def collect(source: Entry) -> None:
    """Take what has been dropped in either box.

    This is no callback, since a click that interrupts one would lose the files.
    """
    for slot in ("files", "site_list"):
        if not (uploads := st.session_state.get(_key(source, slot))):
            continue
        try:
            room.admit("drop", uploads)
            files = tuple(File(upload.name, upload.getvalue()) for upload in uploads)
            if any(is_project(file.content) for file in files):
                raise InputError(PROJECT)
        except InputError as refusal:
            source.refusal = str(refusal)
        else:
            if slot == "files":
                source.hand_in(_with_what_waits(source.current, files))
            else:
                source.give_site_list(files)
        source.drops += 1
    room.admit("drop", [])
    try:
        reserve()
    except InputError as refusal:
        source.go_back()
        source.refusal = str(refusal)


def survey_box(source: Entry) -> None:
    st.file_uploader(
        "Survey file, or all the files of a camera or recorder export",
        accept_multiple_files=True,
        help="CSV, text, Excel, OpenDocument, PRESENCE (.pao), MARK (.inp) or a ZIP, each up to "
        f"{limits.MAX_FILE_MB} MB. Drop the files of one survey together. They are never saved on "
        "the server or shown to anyone else.",
        key=_key(source, "files"),
    )


def site_list_box(source: Entry) -> None:
    given = source.current is not None and bool(source.current.site_list)
    st.file_uploader(
        "Site list, to replace the one in use" if given else "Site list",
        accept_multiple_files=True,
        help="A row for each camera or recorder, with columns named site, start and end. Include "
        "those that recorded nothing. Further columns become covariates. A calendar of working "
        "days will also do, or a list of the visits made.",
        key=_key(source, "site_list"),
    )


def lacks_a_file(reading: Reading) -> bool:
    """Whether the files are records without their list, or a list without its records."""
    return isinstance(reading.problem, SiteListNeeded)


def _is_whole(reading: Reading) -> bool:
    return reading.layout in LISTED and not lacks_a_file(reading)


def _with_what_waits(waiting: Attempt | None, dropped: tuple[File, ...]) -> tuple[File, ...]:
    """The two halves of a camera survey may come one after the other."""
    if waiting and not waiting.site_list and lacks_a_file(waiting.read()):
        both = replace(waiting, files=tuple(sorted({*waiting.files, *dropped})))
        if not _is_whole(Attempt(dropped).read()) and _is_whole(both.read()):
            return both.files
    return dropped
