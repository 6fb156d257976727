"""This visitor's work, and the way back from whatever replaced some of it.

On the server it lives in their session's memory and nowhere else.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.project import Finding, Loaded, Origin
from occupancy_core.files.project.contents import same_survey, survey_bytes
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot
from occupancy_core.wording import quoted
from occupancy_ui.compute import room
from occupancy_ui.settings.work import Changes, Work

KEY = "_work"
MOST_UNDONE = 20

_FORMER_PILOT = "_former_pilot"
_HISTORY = "_history"
_NOTHING_YET = Work()


def work() -> Work:
    return st.session_state.get(KEY, _NOTHING_YET)


def keep(new: Work) -> None:
    """Make `new` the visitor's work."""
    if (pilot := work().pilot) and new.pilot != pilot:
        st.session_state[_FORMER_PILOT] = pilot
    st.session_state[KEY] = new


def start(new: Work) -> None:
    """Replace all of the work, as when a project is opened. Raises `InputError` if too large."""
    take_room(new)
    st.session_state.pop(_FORMER_PILOT, None)
    st.session_state[KEY] = new


def take_room(new: Work) -> None:
    """Count its surveys in the server's room. Raises `InputError` if that is full."""
    room.reserve("project", survey_bytes(new))


def former_pilot() -> Pilot | None:
    """The pilot that ψ and p last came from."""
    return st.session_state.get(_FORMER_PILOT)


def change(changes: Changes) -> None:
    """Set settings of any page. Call it in a callback, or before their widgets are drawn."""
    keep(work().changed(changes))


def refusal_of(changes: Changes) -> str:
    """Why `change` would refuse these values, if it would."""
    try:
        work().changed(changes)
    except InputError as error:
        return str(error)
    return ""


def update(**values: Any) -> None:
    """Replace fields of the work, such as `model`, `tried`, `findings` or `details`."""
    if any(getattr(work(), name) != value for name, value in values.items()):
        keep(replace(work(), **values))


def carry(pilot: Pilot) -> None:
    """Make the pilot the source of ψ and p, until the user changes one of them."""
    with undoable(f"Took ψ and p from {quoted(pilot.name) if pilot.name else 'a pilot'}"):
        keep(work().with_pilot(pilot))


def carry_species(pilots: Sequence[Pilot]) -> None:
    """Fill the table of several species. A row has its pilot's name."""
    with undoable("Filled the table of species"):
        keep(work().with_species(pilots))


def hand_over(what: str, changes: Changes, pilot: Pilot | None = None) -> None:
    """Set up another page in one step, which Undo takes back whole. `what` says the step."""
    with undoable(what):
        if pilot:
            carry(pilot)
        change(changes)


def load(survey: Survey, name: str, origin: Origin | None = None) -> None:
    """The models stay. To read the same files in another way is no new step to undo."""
    before = work().loaded
    if before and (before.survey is survey or same_survey(before.survey, survey)):
        update(loaded=Loaded(before.survey, name, origin))
        return
    was = before and before.origin
    again = was and origin and was.files and (was.way, was.files) == (origin.way, origin.files)
    with nullcontext() if again else undoable(f"Loaded {quoted(name)}"):
        update(loaded=Loaded(survey, name, origin))


def unload() -> None:
    if loaded := work().loaded:
        with undoable(f"Removed {quoted(loaded.name)}"):
            update(loaded=None)


class Step(NamedTuple):
    """Something that the visitor did, in words, with their work on either side of it."""

    what: str
    before: Work
    after: Work


@dataclass
class History:
    """The steps that can be undone and redone, the latest last. `open` while one is under way."""

    done: list[Step] = field(default_factory=list)
    undone: list[Step] = field(default_factory=list)
    open: bool = False


def history() -> History:
    return st.session_state.setdefault(_HISTORY, History())


@contextmanager
def undoable(what: str) -> Iterator[None]:
    """Let the visitor undo the block's changes. `what` says them: "Loaded “weta.xls”".

    A block inside another is part of that one. A block that only adds to the work is no step.
    """
    steps, before = history(), work()
    inner, steps.open = steps.open, True
    try:
        yield
    finally:
        steps.open = inner
        if not inner and _replaces(before, work()):
            steps.done = [*steps.done[1 - MOST_UNDONE :], Step(what, before, work())]
            steps.undone = []
            _fit_in_room(steps.done)


def _changed(before: Work, after: Work) -> list[str]:
    return [f.name for f in fields(Work) if getattr(before, f.name) != getattr(after, f.name)]


def _replaces(before: Work, after: Work) -> bool:
    """Whether something that the visitor had is gone."""
    had = {name for name in _changed(before, after) if name in _changed(_NOTHING_YET, before)}
    if all(after.settings.get(name) == value for name, value in before.settings.items()):
        had -= {"settings"}
    return bool(had) or (before.pilot != after.pilot and "psi" in before.settings)


def _fit_in_room(steps: list[Step]) -> None:
    """On a full server the oldest steps give way, but never the latest."""
    while True:
        former = survey_bytes(work(), *(step.before for step in steps)) - survey_bytes(work())
        try:
            return room.reserve("undo", former)
        except InputError:
            if len(steps) == 1:
                return None
            del steps[0]


def undo() -> None:
    steps = history()
    _reverse(steps.done, steps.undone)


def redo() -> None:
    steps = history()
    _reverse(steps.undone, steps.done)


def _reverse(source: list[Step], target: list[Step]) -> None:
    """Put back what the step changed, and no more: what the visitor has done since stays."""
    if not source:
        return
    (what, before, after), now = source.pop(), work()
    back = {name: getattr(before, name) for name in _changed(before, after)}
    if "settings" in back:
        moved = before.settings.keys() ^ after.settings.keys()
        moved |= {name for name, x in before.settings.items() if after.settings.get(name) != x}
        back["settings"] = {name: x for name, x in now.settings.items() if name not in moved}
        back["settings"] |= {name: x for name, x in before.settings.items() if name in moved}
    if "findings" in back:
        back["findings"] = _findings_before(before.findings, after.findings, now.findings)
    keep(replace(now, **back))
    target.append(Step(what, now, work()))


def _findings_before(
    before: Sequence[Finding], after: Sequence[Finding], now: Sequence[Finding]
) -> tuple[Finding, ...]:
    """Those that the step left alone are as they are now, and those kept since come last."""
    current, known = {each.number: each for each in now}, {each.number for each in after}
    found = [each if each not in after else current.get(each.number) for each in before]
    first = max((each.number for each in (*before, *now)), default=0) + 1
    taken = {each.number for each in before}
    since = (each for each in now if each.number not in known)
    later = (replace(f, number=first + n) if f.number in taken else f for n, f in enumerate(since))
    return (*filter(None, found), *later)
