"""Signs that a unit was not watching when its list says that it was."""

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Aside, Question, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.visit_dates import rough_days
from occupancy_core.reading.exports.joining import bare
from occupancy_core.reading.records.deployments import Deployments, fault_columns
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import detection_value, folded
from occupancy_core.wording import counted, listed, quoted, rows_named

_MISHAPS = frozenset(
    {"stolen", "theft", "failure", "failed", "faulty", "vandalism", "vandalised", "vandalized"}
    | {"malfunction", "malfunctioned", "malfunctioning", "corrupt", "corrupted", "destroyed"}
)
_FAULT_COLUMNS = _MISHAPS | {"problem", "problems", "fault", "issue", "issues", "fail"}
_FAULT_COLUMNS |= {"exclude", "excluded", "discard", "unusable", "invalid"}
_SOUND_COLUMNS = {"functioning", "working", "worked", "functional", "usable", "valid", "include"}
_BESIDE = names.CAMERA | {"timestamp", "type", "reason", "unit", "any", "has", "had"}
_ALL_WELL = {"none", "ok", "okay", "fine", "camera functioning", "functioning", "working"}
_OUT_OF_VIEW = ("out of range", "out of view", "obstructed", "obscured", "misdirected")
_SERVICING = {"check", "checked", "service", "serviced", "visit", "battery", "card", "first"}
_DAYS = {"days", "nights", "trapnights", "trapdays"}
_RUNNING = names.CAMERA | {"trap", "active", "working", "operational", "effort", "n", "total", "of"}
_VIEW = frozenset({"view", "fov"})
# Test pictures are often taken a day or two before a unit goes out, or after it is collected.
_NEAR_DAYS = 2


def _leave_out(code: str, text: str, units: list[str], why: str) -> Aside:
    question = Question(
        f"{why} at {listed(units)}. Do you want to leave those data out?",
        {f"Leave out {listed(units, 3)}": {"skip_sites": units}},
    )
    return Aside(code, text, question=question)


def outside_notes(
    records: Roles, found: Deployments, chosen: np.ndarray, inside: np.ndarray
) -> list[Note]:
    """`inside` marks the records, of any species, that fall on a working day of their site."""
    site, date = records.columns(Role.SITE)[0], records.columns(Role.DATE)[0]
    placed = (found.rows >= 0) & ~np.isnan(found.moments)
    days, rows = np.floor(found.moments), found.rows
    far = (days < found.first[rows] - _NEAR_DAYS - 1) | (days > found.last[rows] + _NEAR_DAYS)
    total, within, astray = (
        np.bincount(site.codes, each, len(site.levels))
        for each in (placed, inside, placed & far & ~inside)
    )
    lost = (astray > total / 2) & ((within == 0) | (astray > 2))
    outside = chosen & placed & ~inside
    mostly = outside.sum() > (chosen & inside).sum() and (
        lost.sum() > (total > 0).sum() / 2 or not inside.any()
    )
    if mostly:
        raise InputError(
            f"{date.describe(int(outside.argmax()))}, when its site was not being surveyed. Most "
            "records are like that: check the dates in both files."
        )
    notes: list[Note] = []
    if lost.any():
        units = site.levels[lost].tolist()
        text = (
            f"All or most records of {listed(units)} are dated outside their working days, as "
            "happens when a clock is reset. They were not counted, so these sites may pass for "
            "blank ones. Correct the dates, or leave the sites out."
        )
        notes.append(_leave_out("clock_astray", text, units, "The clock seems to have been wrong"))
    if (others := outside & ~lost[site.codes]).any():
        text = (
            f"Left out {counted(others.sum(), 'record')} outside the site's working days: "
            f"{rows_named(date.rows[others])}, at {listed(dict.fromkeys(site.texts[others]))}."
        )
        notes.append(Note("records_outside", text))
    return notes


def fault_notes(listing: Roles, found: Deployments) -> list[Note]:
    """Rows that report a failure, but not its days."""
    unexplained = ~np.isnan(found.first)
    for stop, _ in found.breaks:
        unexplained &= np.isnan(stop)
    notes: list[Note] = []
    for column in listing.table.columns[:200]:
        if column is found.link or listing.given.get(column.name) in (
            Role.SITE,
            Role.START,
            Role.END,
        ):
            continue
        if (
            listing.is_chosen(column)
            or not (faulty := _faults(column)[column.codes] & unexplained).any()
        ):
            continue
        unexplained &= ~faulty
        units = list(dict.fromkeys(found.link.texts[faulty]))
        text = (
            f"{quoted(column.name)} reports a fault at {listed(units)}, which still counted as "
            "working from start to end. Days on which a unit could not record make occupancy "
            "too low: end each row on its last working day, or leave it out."
        )
        notes.append(_leave_out("fault_without_dates", text, units, "A fault is reported"))
    return notes


def unused_column_notes(listing: Roles, found: Deployments, answers: Answers) -> list[Note]:
    """Columns under any name that make a deployment shorter than it was taken to be."""
    span, notes, used = found.last - found.first, [], fault_columns(listing)
    plain = np.all([np.isnan(stop) for stop, _ in found.breaks] or [~np.isnan(span)], axis=0)
    for column in listing.table.columns[:200]:
        role = listing.given.get(column.name)
        if column in used or role in (Role.SITE, Role.START, Role.END) or listing.is_chosen(column):
            continue
        words = set(names.tokens(column.name))
        if holds_dates(column) and not words & _SERVICING:
            days = rough_days(column, answers)
            short = days is not None and (days > found.first + 1) & (days < found.last - _NEAR_DAYS)
        elif words & _DAYS and words <= _DAYS | _RUNNING:
            short = column.amounts[column.codes] < span - _NEAR_DAYS
        else:
            continue
        if (short := short & plain).any():
            units = dict.fromkeys(found.link.texts[short])
            text = (
                f"{quoted(column.name)} suggests that {listed(units)} "
                "did not work from start to end, but it was not used. Days on which a unit could "
                "not record make occupancy too low: end each row on its last working day."
            )
            notes.append(Note("deployment_may_be_shorter", text))
    return notes


def _faults(column: TextColumn) -> np.ndarray:
    """Which levels report a fault."""
    values = np.array([detection_value(text) for text in column.levels])
    worded = np.isnan(values) & [folded(text) not in _ALL_WELL for text in column.levels]
    if names.means(column.name, _FAULT_COLUMNS, _BESIDE):
        return ~column.missing & (worded | (values > 0))
    if (
        names.means(column.name, frozenset(_SOUND_COLUMNS), _BESIDE)
        or bare(column.name) == "cameratimestamp"
    ):
        return ~column.missing & (worded | (values == 0))
    if not column.is_text:
        return np.zeros(len(column.levels), dtype=bool)
    words = [set(names.tokens(text)) for text in column.levels]
    return np.array([bool(each & _MISHAPS) and not each & {"no", "not"} for each in words])


def out_of_view(records: Roles) -> tuple[TextColumn, np.ndarray] | None:
    """The column that marks images taken while the camera pointed away, and those images."""
    for column in records.columns(Role.IGNORE):
        if _VIEW & set(names.tokens(column.name)) and not records.is_chosen(column):
            away = np.array([folded(text).startswith(_OUT_OF_VIEW) for text in column.levels])
            if away.any():
                return column, away[column.codes]
    return None
