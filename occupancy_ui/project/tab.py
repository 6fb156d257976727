"""Keeps the work in the browser tab's own storage, so that it outlives the server's session.

The tab holds three project files. The `work` is small, and is sent with every run. The `data` has
the surveys and the findings, and the `files` are those that were handed in; each is sent when it
changes, if it fits. A new session first asks the tab for all three.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any
from uuid import uuid4

import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.project import (
    SUFFIX,
    Details,
    Given,
    Inputs,
    Project,
    read_project,
    write_project,
)
from occupancy_core.wording import listed
from occupancy_ui import show, text
from occupancy_ui.project import packing
from occupancy_ui.settings import Work
from occupancy_ui.shell import browser, session

MOST_STORED = 3_300_000
"""Bytes. As text they come to 4.4 million characters, and a browser gives a tab about five."""

_KEY = "_tab"
_BEST_COMPRESSION = 6
_PILOTS = ("pilot", "species_pilots")
_SMALL = ("settings", "model", "tried", "fieldwork", "details", "given")
_LARGE = tuple(each.name for each in fields(Project) if each.name not in (*_SMALL, *_PILOTS))
_BLANK = Project()


@dataclass
class Piece:
    """One of the two large files: what it was made of, and its name and size in the tab."""

    source: tuple[Any, ...] | None = None
    id: str = ""
    size: int = 0

    def renewed(self, source: tuple[Any, ...], file: bytes | None) -> dict[str, str] | None:
        self.source, self.id, self.size = source, uuid4().hex if file else "", len(file or b"")
        return {"id": self.id, "file": b64encode(file).decode()} if file else None


@dataclass
class Tab:
    """What the session knows of its tab.

    Attributes
    ----------
    found : the tab's answer to a new session, until it has been opened
    failure : why that could not be opened
    resumed : whether the page stayed open while the session was replaced
    gone : the names of the survey and the findings that could not be restored; none if all is gone
    unkept : whether the present work would not outlive a reload
    saved : the work as it was last saved to a file, or opened from one
    """

    name: str = field(default_factory=lambda: uuid4().hex)
    restored: bool = False
    found: browser.Message | None = None
    failure: str = ""
    resumed: bool = False
    gone: tuple[str, ...] | None = None
    unkept: bool = False
    saved: Work | None = None
    turn: int = 0
    data: Piece = field(default_factory=Piece)
    files: Piece = field(default_factory=Piece)


def state() -> Tab:
    if (tab := st.session_state.get(_KEY)) is None:
        tab = st.session_state[_KEY] = Tab(restored=not browser.is_there())
    return tab


def _listen(message: browser.Message) -> None:
    tab = state()
    if message.get("event") == "found" and not tab.restored:
        tab.found = message
    elif message.get("event") == "missed":
        tab.data, tab.files = Piece(), Piece()
    elif message.get("event") == "full" and message.get("data_id") == tab.data.id:
        tab.unkept = True


def restore() -> bool:
    """Give a new session the tab's work. Until then draw nothing, which leaves that untouched."""
    tab = state()
    if tab.restored:
        return True
    if (found := tab.found) is None:
        # Each run asks anew, in case an answer was lost on its way.
        browser.tell({"session": tab.name, "question": uuid4().hex}, _listen, first=True)
        return False
    if not tab.failure:
        try:
            if found.get("work"):
                _reopen(tab, found)
            elif found.get("had_work"):
                tab.gone = ()
        except (ValueError, LookupError, TypeError) as error:
            tab.failure = str(error) if isinstance(error, InputError) else "It is damaged."
    if tab.failure:
        _offer_another_try(tab, found)
        return False
    tab.restored, tab.found, tab.resumed = True, None, bool(found.get("resumed"))
    return True


def _reopen(tab: Tab, found: browser.Message) -> None:
    kept = found["work"]
    work, refused = packing.checked(read_project(b64decode(kept["file"])))
    if data := found.get("data"):
        large, also = packing.unpacked(b64decode(data["file"]))
        # A planner of version 1 kept its pins in the small file.
        large = replace(large, findings=work.findings or large.findings)
        work = replace(work, **{name: getattr(large, name) for name in (*_LARGE, *_PILOTS)})
        refused += also
    if files := found.get("files"):
        work = replace(work, given=packing.unpacked(b64decode(files["file"])).work.given)
    session.start(work)
    if refused:
        sentence = f"Your value for {listed(refused)} no longer fits. The default is shown."
        st.toast(text.plain(sentence), icon=":material/warning:", duration="infinite")
    lost = tuple(str(name) for name in kept.get("names", ()) if name not in _names(work))
    tab.gone = lost if lost or kept.get("all_gone") else None
    tab.saved = None if kept.get("unsaved", True) else work


def _offer_another_try(tab: Tab, found: browser.Message) -> None:
    """A copy that failed to open may well be whole, so only the visitor can give it up."""

    def give_up() -> None:
        tab.found, tab.failure = {"resumed": found.get("resumed")}, ""

    st.title("Your work is still in this tab", anchor=False)
    text.error(f"It could not be opened just now. {tab.failure}")
    with st.container(horizontal=True):
        help = "The tab keeps your work for as long as it stays open."
        st.button("Try again", None, help, setattr, (tab, "failure", ""), type="primary")
        if data := found.get("data"):
            help = "A project file with your surveys and findings, to open later or elsewhere."
            show.download("Save it", lambda: b64decode(data["file"]), f"rescued{SUFFIX}", help)
        st.button("Delete it and start afresh", help="This cannot be undone.", on_click=give_up)
    show.forget_download()


def _names(work: Work) -> list[str]:
    return [each.name for each in (work.loaded, *work.findings) if each]


def matters(work: Work) -> bool:
    """Whether the work is more than settings, which the address holds too."""
    held = (getattr(work, name) for name in (*_LARGE, "given"))
    return any(held) or bool(work.surveys) or work.details != Details()


def unsaved(work: Work) -> bool:
    return matters(work) and work != state().saved


def keep(again: bool = False) -> None:
    """Send the work to the tab. Call it before the page, and `again` after, for what that did."""
    tab, work = state(), session.work()
    if not browser.is_there():
        return
    if tab.gone:
        tab.gone = tuple(name for name in tab.gone if name not in _names(work)) or None
    elif _names(work):
        tab.gone = None
    pieces = {"data": _new_data(tab, work), "files": _new_files(tab, work)}
    small = replace(work, **{name: getattr(_BLANK, name) for name in _LARGE}, **_unfitted(work))
    tab.turn += 1
    order = {
        "turn": tab.turn,
        "matters": matters(work),
        "pieces": pieces,
        "work": {
            "file": b64encode(packing.packed(small, defaults=False)).decode(),
            "ids": {"data": tab.data.id, "files": tab.files.id},
            "names": [*_names(work), *(tab.gone or ())],
            "all_gone": tab.gone == (),
            "unsaved": unsaved(work),
        },
    }
    browser.tell(order, None if again else _listen)


def _unfitted(work: Inputs) -> dict[str, Any]:
    """The pilots' estimates, without their surveys."""
    return {
        "pilot": work.pilot and replace(work.pilot, fit=None),
        "species_pilots": tuple(replace(pilot, fit=None) for pilot in work.species_pilots),
    }


def _written(project: Project, room: int) -> bytes | None:
    try:
        file = write_project(project)
    except InputError:
        return None
    return file if len(file) <= room else None


def _ever_smaller(work: Work) -> Iterator[Project]:
    """All of the large work; then only the findings; then only those that need no data."""
    yield Project(**{name: getattr(work, name) for name in (*_LARGE, *_PILOTS)})
    large = [name for name in _LARGE if hasattr(Inputs(), name)]
    light = (
        finding
        for finding in work.findings
        if not (finding.inputs.surveys or any(getattr(finding.inputs, name) for name in large))
    )
    for findings in (work.findings, tuple(light)):
        if findings:
            yield Project(findings=findings, **_unfitted(work))


def _new_data(tab: Tab, work: Work) -> dict[str, str] | None:
    """The file of the surveys and findings, if they are not those that the tab has."""
    source = tuple(getattr(work, name) for name in (*_LARGE, *_PILOTS))
    if tab.data.source and all(a is b for a, b in zip(source, tab.data.source, strict=True)):
        return None
    file, tab.unkept = None, False
    if work.surveys or any(getattr(work, name) for name in _LARGE):
        for project in _ever_smaller(work):
            if file := _written(project, MOST_STORED):
                break
            tab.unkept = True
    return tab.data.renewed(source, file)


def _new_files(tab: Tab, work: Work) -> dict[str, str] | None:
    """The file of the files that were handed in. They have the room that the data leave."""
    source, room = tuple(work.given.items()), MOST_STORED - tab.data.size
    if source == tab.files.source and tab.files.size <= room:
        return None

    def size(given: Given) -> int:
        return sum(len(file.content) for file in given.files)

    wanted, file = [each for each in source if size(each[1]) < _BEST_COMPRESSION * room], None
    while wanted and not (file := _written(Project(given=dict(wanted)), room)):
        largest = max(size(given) for _, given in wanted)
        wanted = [each for each in wanted if size(each[1]) < largest]
    return tab.files.renewed(source, file)
