"""Saving the project as a file, and opening one."""

import re

import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.project import SUFFIX
from occupancy_core.wording import listed, quoted
from occupancy_ui import show, text
from occupancy_ui.compute import room
from occupancy_ui.project.packing import packed, take_room, unpacked
from occupancy_ui.settings import Work
from occupancy_ui.shell import session

_SLOT = "project_file"
_UPLOADS = "_project_uploads"
_HANDED_IN = "_project_handed_in"
_REFUSAL = "_project_refusal"
_OPENED = "_project_opened"


def save_button(label: str = "Save the project") -> None:
    work = session.work()
    stem = re.sub(r"\W+", "-", work.details.title).strip("-")[:60] or "occupancy-project"
    help = "One file with all your work, which opens on any server that runs this planner."
    show.download(label, lambda: packed(work), stem + SUFFIX, help)


def draw() -> None:
    """The button that saves and the box that opens, with what came of the last file."""
    save_button()
    text.note(_contents(session.work()))
    key = f"project-upload-{st.session_state.get(_UPLOADS, 0)}"
    st.file_uploader(
        "Open a project",
        key=key,
        help=f"A {SUFFIX} file that was saved here or by a colleague. It replaces your work in "
        "this tab.",
        on_change=_hand_in,
        args=(key,),
    )
    if refusal := st.session_state.get(_REFUSAL):
        text.error(f"{refusal} Your work is as it was.")
    if opened := st.session_state.get(_OPENED):
        if not refusal:
            st.success(text.plain(f"{quoted(opened[0])} is open."), icon=":material/check:")
        if opened[1] != Work():
            help = "Closes this project, and returns to the work that this tab had before."
            st.button("Go back to my earlier work", help=help, type="tertiary", on_click=_undo)


def _contents(work: Work) -> str:
    pilots = [*filter(None, [work.pilot]), *work.species_pilots]
    names = [work.loaded.name] if work.loaded else []
    names = list(dict.fromkeys([*names, *(pilot.name for pilot in pilots if pilot.fit)]))
    held = "The file holds the project's details, all settings, the models tried and the pins."
    if not names:
        return f"{held} Once you load a survey, it holds the survey too."
    return (
        f"{held} It also holds the survey data of {listed(names)}, with the names of the sites, "
        "so share it as you would share those data."
    )


def _hand_in(key: str) -> None:
    """The box is emptied at once, so that the same file can be opened again later."""
    state = st.session_state
    if (file := state[key]) is None:
        return
    state[_UPLOADS] = state.get(_UPLOADS, 0) + 1
    try:
        room.admit(_SLOT, [file])
        state[_HANDED_IN] = file.name, file.getvalue()
    except InputError as error:
        state[_REFUSAL] = str(error)


def open_handed_in() -> None:
    """Open a file that was just handed in. The frame calls this before it draws anything."""
    state = st.session_state
    if _HANDED_IN not in state:
        return
    name, content = state[_HANDED_IN]
    try:
        work, refused = unpacked(content)
        if refused:
            raise InputError(f"It is damaged: its value for {listed(refused)} cannot be used.")
        take_room(work)
    except InputError as error:
        state[_REFUSAL] = f"{quoted(name)} was not opened. {error}"
    else:
        state.pop(_REFUSAL, None)
        state[_OPENED] = name, session.work()
        session.start(work)
    del state[_HANDED_IN]
    room.admit(_SLOT, [])


def _undo() -> None:
    if opened := st.session_state.pop(_OPENED, None):
        session.start(opened[1])


def forget_outcome() -> None:
    """What came of the last file is told only until the visitor leaves the page."""
    for key in (_REFUSAL, _OPENED):
        st.session_state.pop(key, None)
