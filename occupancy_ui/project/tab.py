"""Keeps the work in the browser tab's own storage, so that it outlives the server's session.

The tab holds two project files. One has the surveys, and is sent when they change. The other has
the rest, is small, and is sent with every run. A new session first asks the tab for both.
"""

from base64 import b64decode, b64encode
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from occupancy_core import InputError
from occupancy_core.files.project import Details, Project, read_project, write_project
from occupancy_core.wording import listed
from occupancy_ui import text
from occupancy_ui.project import packing
from occupancy_ui.settings import Work
from occupancy_ui.shell import browser, session

MOST_STORED = 3_300_000
"""Bytes. As text they come to 4.4 million characters, and a browser gives a tab about five."""

_KEY = "_tab"


@dataclass
class Tab:
    """What the session knows of its tab.

    Attributes
    ----------
    found : the tab's answer to a new session, until it has been opened
    resumed : whether the page stayed open while the session was replaced
    gone : the name of a survey that could not be restored, or "" if all of the work is gone
    unkept : whether the present work would not outlive a reload
    """

    name: str = field(default_factory=lambda: uuid4().hex)
    restored: bool = False
    found: browser.Message | None = None
    resumed: bool = False
    gone: str | None = None
    unkept: bool = False
    turn: int = 0
    data: Project = field(default_factory=Project)
    data_id: str = ""


def state() -> Tab:
    if (tab := st.session_state.get(_KEY)) is None:
        tab = st.session_state[_KEY] = Tab(restored=not browser.is_there())
    return tab


def _listen(message: browser.Message) -> None:
    tab = state()
    if message.get("event") == "found" and not tab.restored:
        tab.found = message
    elif message.get("event") == "missed":
        tab.data, tab.data_id = Project(), ""
    elif message.get("event") == "full" and message.get("data_id") == tab.data_id:
        tab.unkept = True


def restore(place: DeltaGenerator) -> bool:
    """Give a new session the tab's work. False until the tab has answered: draw nothing yet."""
    tab = state()
    if tab.restored:
        return True
    if tab.found is None:
        with place:
            # Each run asks anew, in case an answer was lost on its way.
            browser.tell({"session": tab.name, "question": uuid4().hex}, _listen, first=True)
        return False
    found, work = tab.found, session.work()
    try:
        if found.get("work"):
            work = _reopened(tab, found["work"], found.get("data"))
        elif found.get("had_work"):
            tab.gone = ""
    except (ValueError, LookupError, TypeError):
        tab.gone = ""
    try:
        packing.take_room(work)
    except InputError:
        text.error(
            "The server has no room for your survey just now. Your work is safe in this browser "
            "tab: keep it open, and reload the page in a few minutes."
        )
        return False
    session.start(work)
    tab.restored, tab.found, tab.resumed = True, None, bool(found.get("resumed"))
    return True


def _reopened(tab: Tab, kept: dict[str, Any], data: dict[str, Any] | None) -> Work:
    work, refused = packing.checked(read_project(b64decode(kept["file"])))
    if refused:
        sentence = f"Your value for {listed(refused)} no longer fits. The default is shown."
        st.toast(text.plain(sentence), icon=":material/warning:", duration="infinite")
    try:
        surveys = packing.unpacked(b64decode(data["file"])).work if data else None
    except ValueError:
        surveys = None
    if surveys:
        work = replace(
            work, loaded=surveys.loaded, pilot=surveys.pilot, species_pilots=surveys.species_pilots
        )
    if not work.loaded and kept["survey"] is not None:
        tab.gone = str(kept["survey"])
    return work


def keep(place: DeltaGenerator, again: bool = False) -> None:
    """Send the work to the tab. Call it before the page, and `again` after, for what that did."""
    tab, work = state(), session.work()
    if not browser.is_there():
        return
    if work.loaded:
        tab.gone = None
    data = _new_data(tab, work)
    rest = replace(
        work,
        loaded=None,
        pilot=work.pilot and replace(work.pilot, fit=None),
        species_pilots=tuple(replace(pilot, fit=None) for pilot in work.species_pilots),
    )
    tab.turn += 1
    order = {
        "turn": tab.turn,
        "matters": bool(work.loaded or work.pilot or work.pins or work.details != Details()),
        "data": data,
        "work": {
            "file": b64encode(packing.packed(rest, defaults=False)).decode(),
            "data_id": tab.data_id,
            "survey": work.loaded.name if work.loaded else tab.gone,
        },
    }
    with place:
        browser.tell(order, None if again else _listen)


def _new_data(tab: Tab, work: Work) -> dict[str, str] | None:
    """The file of the surveys, if they are not those that the tab has."""
    data = Project(loaded=work.loaded, pilot=work.pilot, species_pilots=work.species_pilots)
    if not (work.loaded or _fits(data)):
        data = Project()
    if data == tab.data and _fits(data) == _fits(tab.data):
        return None
    tab.data, tab.data_id, tab.unkept = data, "", False
    if data == Project():
        return None
    try:
        file = write_project(data)
    except InputError:
        file = None
    if file is None or len(file) > MOST_STORED:
        tab.unkept = True
        return None
    tab.data_id = uuid4().hex
    return {"id": tab.data_id, "file": b64encode(file).decode()}


def _fits(project: Project) -> list[object]:
    return [pilot.fit for pilot in (project.pilot, *project.species_pilots) if pilot and pilot.fit]
