"""When each unit was out, and which of those deployments each record belongs to."""

from dataclasses import dataclass

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.cells.dates import read_dates, read_offsets
from occupancy_core.reading.layouts.draft import require_filled
from occupancy_core.reading.records.lists import breaks_of, last_working_day
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import folded
from occupancy_core.wording import listed, quoted

_SECOND = 1 / 86_400
_SUMMER_TIME = 1.01 / 24


@dataclass(frozen=True, eq=False)
class Deployments:
    """Times are days since 1970 on each deployment's own clock.

    `first`, `last` and each pair in `breaks` have a value for each row of the list, and `first` is
    NaN if the row is left out. The others have one for each record: its `moments`, the `rows` that
    they belong to (-1 if left out), any other row among their `rivals` (else -1), and whether
    their unit is `undated`.
    """

    link: TextColumn
    first: np.ndarray
    last: np.ndarray
    breaks: list[tuple[np.ndarray, np.ndarray]]
    moments: np.ndarray
    rows: np.ndarray
    rivals: np.ndarray
    undated: np.ndarray
    notes: tuple[Note, ...]


def fault_columns(listing: Roles) -> list[TextColumn]:
    """The columns that give days out of action."""
    pairs = [column for pair in breaks_of(listing) for column in pair]
    return list(dict.fromkeys(filter(None, [*pairs, last_working_day(listing)])))


def read_deployments(
    records: Roles, listing: Roles, link: TextColumn, answers: Answers
) -> Deployments:
    """Read the dates of both tables, by one order of day and month."""
    site, date = records.columns(Role.SITE)[0], records.one(Role.DATE)
    start, end = listing.one(Role.START), listing.one(Role.END)
    if date is None:
        raise InputError("A list of detections needs a column for the site and one for the date.")
    assert start
    assert end
    require_filled(link, np.ones(len(link.codes), dtype=bool), "site")
    notes: list[Note] = []
    columns = [date, start, end, *fault_columns(listing)]
    days = dict(zip(columns, read_dates(columns, answers, notes), strict=True))
    clocks = read_offsets(start), read_offsets(end)
    for column in columns[2:]:
        days[column] = _on_clock(days[column], read_offsets(column), *clocks)
    first, last = days[start], days[end]
    breaks = [(days[stop], days[resume] if resume else last) for stop, resume in breaks_of(listing)]
    if final := last_working_day(listing):
        breaks.append((days[final] + 1, last))
    # A stolen unit has no day of collection, but may have one on which it was last seen to work.
    for stop, _ in breaks:
        last = np.where(np.isnan(last) & (stop >= first), stop, last)
    skipped = _skipped(link, listing, answers, notes)
    undated = _undated(start, end, first, last, link, skipped, answers, notes)

    keys = _keys(site, link, answers, notes)
    offsets = read_offsets(date)
    dated = np.flatnonzero(~np.isnan(first + last))
    rows, _ = _match(keys, days[date], link.keys, first, last, dated)
    moments = _on_clock(days[date], offsets, clocks[0][rows], clocks[1][rows])
    rows, rivals = _match(keys, moments, link.keys, first, last, dated)
    notes += _clock_notes(days[date], moments, offsets, clocks[0])
    gone = skipped | undated
    homeless = (rows < 0) & np.isin(keys, link.keys[undated])
    rows = np.where(gone[rows], -1, rows)
    return Deployments(
        link,
        np.where(gone, np.nan, first),
        last,
        breaks,
        moments,
        rows,
        rivals,
        homeless,
        tuple(notes),
    )


def _on_clock(
    days: np.ndarray, offsets: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """Times on the clock of the deployment's start. One on its summer or winter time stays."""
    seasonal = (offsets == end) & (abs(end - start) < _SUMMER_TIME)
    shift = np.nan_to_num(np.where(seasonal, 0, start - offsets))
    return np.round((days + shift) / _SECOND) / 86_400


def _clock_notes(
    written: np.ndarray, moments: np.ndarray, offsets: np.ndarray, clocks: np.ndarray
) -> list[Note]:
    if (abs(moments - written) > 2 * _SECOND).any():
        return [info("clock_shifted", "The records' times were put on their deployments' clocks.")]
    if np.isnan(clocks).all() and not np.isnan(offsets).all():
        text = (
            "The records state their time zone, and the site list does not, so days were cut on "
            "the records' clock. To change that, write each start like 2024-05-31T08:00+12:00."
        )
        return [info("clock_of_records", text)]
    return []


def is_skipped(column: TextColumn, answers: Answers) -> np.ndarray:
    """The cells that name a site that the user has left out."""
    wanted = set(map(folded, answers.skip_sites))
    return np.array([folded(text) in wanted for text in column.levels])[column.codes]


def _skipped(link: TextColumn, listing: Roles, answers: Answers, notes: list[Note]) -> np.ndarray:
    """The rows that the user has left out, by the name of the unit or of its site."""
    skipped = np.zeros(len(link.codes), dtype=bool)
    for column in dict.fromkeys([link, *listing.columns(Role.SITE)]):
        if (own := is_skipped(column, answers) & ~skipped).any():
            text = f"Left out by your choice: {listed(dict.fromkeys(column.texts[own]))}."
            notes.append(info("sites_skipped", text))
            skipped |= own
    if skipped.all():
        raise InputError("Every site has been left out.")
    return skipped


def waived(column: TextColumn, answers: Answers) -> np.ndarray:
    """The cells that the user has said are missing values."""
    texts = {folded(str(code)) for code, meaning in answers.codes.items() if meaning is None}
    return np.array([folded(text) in texts for text in column.levels])[column.codes]


def _undated(
    start: TextColumn,
    end: TextColumn,
    first: np.ndarray,
    last: np.ndarray,
    link: TextColumn,
    skipped: np.ndarray,
    answers: Answers,
    notes: list[Note],
) -> np.ndarray:
    """The rows without a start or an end, once the user has agreed to leave them out."""
    undated = np.isnan(first + last) & ~skipped
    for column, days in ((start, first), (end, last)):
        if (open_ := np.isnan(days) & undated & ~waived(column, answers)).any():
            message = (
                f"{column.describe(int(open_.argmax()))}. Every site needs its start and end dates."
            )
            if (undated | skipped).all():
                raise InputError(message)
            raise Question(
                f"{message} If the unit was lost, it can be left out. If it has records, enter "
                "the last day on which it is known to have worked.",
                {
                    f"Leave out {listed(link.texts[open_])}": {
                        "codes": dict.fromkeys(column.texts[open_])
                    }
                },
            )
    if (backwards := (np.floor(last) < np.floor(first)) & ~skipped).any():
        row = int(backwards.argmax())
        message = f"{end.describe(row)}, which is before its start, {quoted(start.text(row))}."
        units = list(dict.fromkeys(link.texts[backwards]))
        if np.isin(link.keys, link.keys[backwards | skipped | undated]).all():
            raise InputError(message)
        raise Question(
            f"{message} Correct it.", {f"Leave out {listed(units)}": {"skip_sites": units}}
        )
    if (undated | skipped).all():
        raise InputError("No row of the site list has both a start and an end date.")
    if undated.any():
        text = f"Left out for lack of a start or end date: {listed(link.texts[undated])}."
        notes.append(info("deployments_undated", text))
    return undated


def _keys(site: TextColumn, link: TextColumn, answers: Answers, notes: list[Note]) -> np.ndarray:
    """Each record's unit among the list's keys, or -1 if it is unlisted and to be left out."""
    known = dict(zip(map(folded, link.texts), link.keys, strict=True))
    found = np.array([known.get(folded(text), -1) for text in site.levels])[site.codes]
    skipped = is_skipped(site, answers)
    if (unknown := (found < 0) & ~skipped).any():
        row, units = int(unknown.argmax()), list(dict.fromkeys(site.texts[unknown]))
        where = site.describe(row)
        if site.text(row) and quoted(site.text(row)) not in where:
            where += f", so its site is {quoted(site.text(row))}"
        message = f"{where}, which is not in the site list. Add it there, or correct its name."
        if not (found >= 0).any() or len(units) > 1000:
            raise InputError(message)
        label = f"Leave out the records of {listed(units)}"
        raise Question(message, {label: {"skip_sites": units}})
    if (found < 0).any():
        units = list(dict.fromkeys(site.texts[found < 0]))
        text = f"Left out by your choice: the records of {listed(units)}."
        notes.append(info("sites_skipped", text))
    return found


def _match(
    keys: np.ndarray,
    moments: np.ndarray,
    units: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    dated: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For each record, its unit's latest row to have started, and any other that also fits."""
    rows = dated[np.lexsort((first[dated], units[dated]))]
    days = np.floor(np.nan_to_num(moments))
    starts = units[rows] * 1e6 + np.floor(first[rows])
    earliest = np.searchsorted(units[rows], keys)
    place = np.maximum(np.searchsorted(starts, keys * 1e6 + days, side="right") - 1, earliest)
    found, before = rows[place.clip(max=len(rows) - 1)], rows[(place - 1).clip(0)]
    overlap = (place > earliest) & (np.floor(last[before]) >= days)
    # On the day of a move, the hour of setting up says which place a record is from.
    timed = (first[found] % 1 > 0) & (moments % 1 > 0) & (days == np.floor(first[found]))
    ended = days > np.floor(last[found])
    earlier = overlap & ((timed & (moments < first[found])) | ended)
    listed_ = units[found] == keys
    rivals = np.where(listed_ & overlap & ~timed & ~ended, before, -1)
    return np.where(listed_, np.where(earlier, before, found), -1), rivals
