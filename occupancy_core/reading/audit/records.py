"""Signs that a unit was not watching when its list says so, or that a record is not what it
seems."""

from collections.abc import Iterator

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.apply.deployments import Deployments
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.names import bare
from occupancy_core.reading.cells.seasons import rough_days
from occupancy_core.reading.cells.spelling import detection_value
from occupancy_core.reading.draft import Draft
from occupancy_core.reading.recipe import Aside, Question, Role, doubt
from occupancy_core.reading.table import CHOSEN, KNOWN, PERIOD_ROLES, Roles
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
_SERVICING = {"check", "checked", "service", "serviced", "visit", "battery", "card", "first"}
# Test pictures are often taken a day or two before a unit goes out, or after it is collected.
_NEAR_DAYS = 2

SCORE_WORDS = frozenset({"confidence", "conf", "score", "probability", "prob", "certainty"})
_LIKE_SCORE = {"p", "ratio", "match", "logit", "likelihood", "similarity", "top", "pred"}
_LOW = {"low", "very low", "poor", "unsure", "uncertain", "doubtful", "possible"}


def _other_columns(listing: Roles) -> list[Column]:
    """Those that say nothing of a row's site or days, and whose role the user has not chosen."""
    dated = listing.columns(Role.SITE, *PERIOD_ROLES)
    return [c for c in listing.table.columns[:200] if c not in dated and not listing.is_chosen(c)]


def _leave_out(code: str, text: str, units: list[str], why: str) -> Note:
    ask = f"{why} at {listed(units)}. Do you want to leave those data out?"
    return doubt(code, text, {f"Leave out {listed(units, 3)}": {"skip_sites": units}}, ask)


def stray_clocks(found: Deployments, inside: np.ndarray) -> np.ndarray:
    """Which of the records' sites have most records, of any species, far from their working days.
    `inside` marks the records that fall on one."""
    site, days, rows = found.site, np.floor(found.moments), found.rows
    placed = (rows >= 0) & ~np.isnan(days)
    far = (days < found.first[rows] - _NEAR_DAYS - 1) | (days > found.last[rows] + _NEAR_DAYS)
    total, within, astray = (
        np.bincount(site.codes, each, len(site.levels))
        for each in (placed, inside, placed & far & ~inside)
    )
    return (astray > total / 2) & ((within == 0) | (astray > 2))


def outside(
    draft: Draft, found: Deployments, astray: np.ndarray, rows: np.ndarray, *, anywhere: bool
) -> None:
    """`rows` are the species' records off the working days. Some record of any species is on a
    working day if `anywhere`."""
    site, date = found.site, found.date
    if len(rows) > len(draft.records) and (astray.mean() > 0.5 or not anywhere):
        raise InputError(
            f"{date.describe(rows[0])}, when its site was not being surveyed. Most records are "
            "like that: check the dates in both files."
        )
    if units := site.levels[astray].tolist():
        text = (
            f"All or most records of {listed(units)} are dated outside their working days, as "
            "happens when a clock is reset. They were not counted, so these sites may pass for "
            "blank ones. Correct the dates, or leave the sites out."
        )
        why = "The clock seems to have been wrong"
        draft.notes.append(_leave_out("clock_astray", text, units, why))
    if (others := rows[~astray[site.codes[rows]]]).size:
        draft.warn("records_outside", _left_out(found, others, "outside the site's working days"))


def _left_out(found: Deployments, rows: np.ndarray, why: str) -> str:
    where = f"{rows_named(found.date.rows[rows])}, at {listed(found.site.distinct(rows))}"
    return f"Left out {counted(len(rows), 'record')} {why}: {where}."


def unplaced(
    draft: Draft, found: Deployments, lost: np.ndarray, undated: np.ndarray, shared: np.ndarray
) -> None:
    """Records whose unit was left out, that lack a date, or that fit two deployments."""
    site, date = found.site, found.date
    if undated.size:
        if (open_ := undated[~date.holds(found.recipe.waived)[undated]]).size:
            label = f"Leave out {counted(len(open_), 'record')} without a date"
            raise Question(
                f"{date.describe(open_[0])}. Every record needs its date.",
                {label: {"codes": dict.fromkeys(date.distinct(open_))}},
            )
        draft.warn("records_undated", _left_out(found, undated, "without a date"))
    if (homeless := lost[found.homeless[lost]]).size:
        draft.warn(
            "records_of_undated",
            f"Left out {counted(len(homeless), 'record')} of the species from "
            f"{listed(site.distinct(homeless))}, which lacks a start or end date.",
        )
    if shared.size:
        draft.warn(
            "records_between_deployments",
            f"{counted(len(shared), 'record')} of {listed(site.distinct(shared))} could belong to "
            "either of two rows of the site list, and went to the later one. To settle it, give "
            "the hour with each start, or name the site in the records.",
        )


def nights_cut(sites: np.ndarray, moments: np.ndarray) -> int:
    """How many of the sites' nights have rows on both sides of midnight."""
    nights, hours = sites * 1e6 + np.floor(moments - 0.5), moments % 1 * 24
    return len(np.intersect1d(nights[hours >= 18], nights[(hours > 0) & (hours < 6)]))


def when_days_start(why: str = "") -> Question:
    options = {"From noon to noon": {"day_starts": 12}, "From midnight": {"day_starts": 0}}
    return Question(f"{why}When does a day of this survey run?", options)


def split_nights(sites: np.ndarray, moments: np.ndarray) -> list[Note]:
    """With visits of one day, a night with records on both sides of midnight counts twice."""
    hours = moments % 1 * 24
    if not (cut := nights_cut(sites, moments)) or ((hours >= 17) | (hours < 8)).mean() < 0.9:
        return []
    text = (
        f"Nearly all records are at night, and {counted(cut, 'night')} had some before and "
        "after midnight. Each such night counted as two visits with a detection."
    )
    return [Aside("night_split", text, question=when_days_start())]


def faults(found: Deployments) -> Iterator[Note]:
    """Rows that report a failure, but not its days."""
    unexplained = _unbroken(found)
    for column in _other_columns(found.listing):
        if (
            column is found.link
            or not (faulty := _faulty(column)[column.codes] & unexplained).any()
        ):
            continue
        unexplained &= ~faulty
        units = found.link.distinct(faulty)
        text = (
            f"{quoted(column.name)} reports a fault at {listed(units)}, which still counted as "
            "working from start to end. Days on which a unit could not record make occupancy "
            "too low: end each row on its last working day, or leave it out."
        )
        yield _leave_out("fault_without_dates", text, units, "A fault is reported")


def _unbroken(found: Deployments) -> np.ndarray:
    """The rows of the list that count, and that state no days out of action."""
    return np.all([~np.isnan(found.first), *(np.isnan(stop) for stop, _ in found.breaks)], axis=0)


def shorter_deployments(found: Deployments) -> Iterator[Note]:
    """Columns under any name that make a deployment shorter than it was taken to be."""
    for column in _other_columns(found.listing):
        if holds_dates(column) and not column.words & _SERVICING:
            days = rough_days(column, found.recipe)
            short = days is not None and (days > found.first + 1) & (days < found.last - _NEAR_DAYS)
        elif names.is_days_name(column.name):
            short = column.values < found.last - found.first - _NEAR_DAYS
        else:
            continue
        if units := found.link.distinct(short & _unbroken(found)):
            yield Note(
                "deployment_may_be_shorter",
                f"{quoted(column.name)} suggests that {listed(units)} did not work from start to "
                "end, but it was not used. Days on which a unit could not record make occupancy "
                "too low: end each row on its last working day.",
            )


def _faulty(column: Column) -> np.ndarray:
    """Which levels report a fault."""
    values = np.array([detection_value(text) for text in column.levels])
    worded = np.isnan(values) & ~column.spelled(_ALL_WELL)
    if names.means(column.name, _FAULT_COLUMNS, _BESIDE):
        return ~column.missing & (worded | (values > 0))
    sound = names.means(column.name, frozenset(_SOUND_COLUMNS), _BESIDE)
    if sound or bare(column.name) == "cameratimestamp":
        return ~column.missing & (worded | (values == 0))
    if not column.is_text:
        return np.zeros(len(column.levels), dtype=bool)
    words = [set(names.tokens(text)) for text in column.levels]
    return np.array([bool(each & _MISHAPS) and not each & {"no", "not"} for each in words])


def _passed_over(records: Roles) -> list[Column]:
    """The columns that a guess left out. A preset has judged those of its own export."""
    unused = records.columns(Role.IGNORE)
    return [column for column in unused if records.reasons[column.name] not in (CHOSEN, KNOWN)]


def unused_scores(draft: Draft, records: Roles) -> None:
    """Columns that look like a classifier's score, under a name or in a form that was not read."""
    for column in () if records.one(Role.SCORE) else _passed_over(records):
        if not column.words & (SCORE_WORDS | _LIKE_SCORE):
            continue
        values = column.values[draft.records]
        shares = ((values >= 0) & (values <= 1)).all() and (values % 1 > 0).any()
        low = column.holds(_LOW)[draft.records] | (values < 0)
        doubtful = values < 0.5 if shares and column.words & _LIKE_SCORE else low
        if doubtful.any():
            draft.warn(
                "score_unused",
                f"{counted(doubtful.sum(), 'record')} with a low value in {quoted(column.name)} "
                "counted as the species. If that is a score, false records will make occupancy too "
                "high: remove them, or give the column the role of a score.",
            )
            return


def second_names(draft: Draft, records: Roles) -> None:
    """An unused column that names the species too, and does not agree with the one that is used."""
    if not (species := records.one(Role.SPECIES)):
        return
    own = set(species.spellings[species.codes[draft.records[:1000]]])
    for column in _passed_over(records):
        if len(column.levels) <= 5000 and column.is_text and not own.isdisjoint(column.spellings):
            chosen = np.isin(np.arange(len(column.codes)), draft.records)
            names_it = column.holds(own)
            missed, denied = names_it & ~chosen, chosen & ~names_it & ~column.absent
            if (odd := missed if missed.any() else denied).any():
                draft.warn(
                    "second_species_column",
                    f"{quoted(column.name)} names the species too, but was not used, and it "
                    f"differs in {rows_named(column.rows[odd])}. If it is a second species or a "
                    "correction, give each record its own row and its right name.",
                )
                return
