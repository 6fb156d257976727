"""When each unit was out, and which of those deployments each record belongs to."""

from typing import NamedTuple

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply.assembly import matching_rows
from occupancy_core.reading.apply.rows import require_filled
from occupancy_core.reading.apply.steps import renaming
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.cells.dates import counts_days, from_day_start, read_dates, read_offsets
from occupancy_core.reading.cells.spelling import other_spellings
from occupancy_core.reading.recipe import Question, Recipe, Role
from occupancy_core.reading.table import Roles
from occupancy_core.wording import listed, quoted

_SECOND = 1 / 86_400
_SUMMER_TIME = 1.01 / 24

NEEDS_SITE_AND_DATE = "A list of detections needs a column for the site and one for the date."
NEEDS_PERIODS = (
    "The site list needs three columns named site, start and end: each site, and the first and "
    "last day on which it was surveyed. It may instead have a column for each day, or a row for "
    "each visit with its site and date."
)


class Periods(NamedTuple):
    """For each row of the list, in days since 1970 on its own clock: its first and last moment,
    those of each spell out of action, and its offsets from UTC at the start and at the end."""

    first: np.ndarray
    last: np.ndarray
    breaks: list[tuple[np.ndarray, np.ndarray]]
    clocks: tuple[np.ndarray, np.ndarray]


def read_periods(listing: Roles, recipe: Recipe, notes: list[Note]) -> Periods:
    start, end = listing.one(Role.START), listing.one(Role.END)
    if not (start and end):
        raise InputError(NEEDS_PERIODS)
    columns = [start, end, *listing.columns(Role.FAULT_START, Role.FAULT_END, Role.LAST_WORKING)]
    dated = [column for column in columns if column is not end or not counts_days(end)]
    days = dict(zip(dated, read_dates(dated, recipe, notes), strict=True))
    if end not in dated:
        # Seven nights touch eight dates, unless days run from noon.
        more = "night" in end.name.casefold() and not recipe.day_starts
        days[end] = np.floor(days[start]) + np.ceil(end.values) - 1 + more
        text = f"Each site ran for as long as {quoted(end.name)} says, counting its start date."
        notes.append(info("end_from_days", text))
    clocks = read_offsets(start), read_offsets(end)
    for column in columns[2:]:
        days[column] = _on_clock(days[column], read_offsets(column), *clocks)
    for column in columns:
        # A unit that is set up before its day starts was not out on the day before.
        earliest = np.floor(days[column]) if column is start else -np.inf
        days[column] = np.maximum(from_day_start(days[column], column, recipe), earliest)
    first, last = days[start], days[end]
    breaks = [
        (np.floor(days[final]) + 1, np.floor(last)) for final in listing.columns(Role.LAST_WORKING)
    ]
    for stop, resume in fault_spells(listing):
        # A day on which the unit worked for some hours counts, like those of setting up.
        until = days[resume] if resume else np.floor(last)
        mended = (until % 1 > 0) & (until % 1 < 1 - 61 * _SECOND)
        breaks.append((np.ceil(days[stop] - 61 * _SECOND), np.floor(until) - mended))
    # A stolen unit has no day of collection, but may have one on which it was last seen to work.
    for stopped, _ in breaks:
        last = np.where(np.isnan(last) & (stopped >= first), stopped, last)
    return Periods(first, last, breaks, clocks)


def fault_spells(listing: Roles) -> list[tuple[Column, Column | None]]:
    """Each first day out of action with its last, by their names or else in order."""
    stops, resumes = listing.columns(Role.FAULT_START), listing.columns(Role.FAULT_END)
    by_words = {column.words - names.START - names.END: column for column in resumes}
    paired = [by_words.get(stop.words - names.START - names.END) for stop in stops]
    if set(resumes) - set(paired):
        paired = [*resumes, *[None] * len(stops)]
    return list(zip(stops, paired, strict=False))


def _on_clock(
    days: np.ndarray, offsets: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """Times on the clock of the deployment's start. One on its summer or winter time stays."""
    seasonal = (offsets == end) & (abs(end - start) < _SUMMER_TIME)
    shift = np.nan_to_num(np.where(seasonal, 0, start - offsets))
    return np.round((days + shift) / _SECOND) / 86_400


class Deployments:
    """The rows of a site list, and the records matched to them. `link` is the column of the list
    that holds the records' `site`. Times are days since 1970 on each deployment's own clock.

    `first`, `last` and each pair in `breaks` have a value for each row of the list, and `first` is
    NaN if the row is left out. The other arrays have one for each record: its time as `written`,
    its `moments`, the `rows` that they belong to (-1 if left out), any other row among their
    `rivals` (else -1), and whether they are `homeless` because their unit has no dates.
    """

    def __init__(self, records: Roles, listing: Roles, link: Column, recipe: Recipe) -> None:
        if (date := records.one(Role.DATE)) is None:
            raise InputError(NEEDS_SITE_AND_DATE)
        require_filled(link, Role.SITE)
        self.records, self.listing, self.link, self.recipe = records, listing, link, recipe
        self.site, self.date, self.notes = records.columns(Role.SITE)[0], date, list[Note]()
        self.written = read_dates([date], recipe, self.notes)[0]
        self.first, self.last, self.breaks, clocks = read_periods(listing, recipe, self.notes)
        undated = self._undated(skipped := self._skipped())
        units = self._units()
        self.moments = from_day_start(self._local_times(units, *clocks), date, recipe)
        rows, self.rivals = self._match(units, self.moments)
        self.homeless = (rows < 0) & np.isin(units, link.keys[undated])
        gone = skipped | undated
        self.first, self.rows = np.where(gone, np.nan, self.first), np.where(gone[rows], -1, rows)

    def _skipped(self) -> np.ndarray:
        """The rows that the user has left out, by the name of the unit or of its site."""
        skipped = np.zeros(len(self.first), dtype=bool)
        for column in (self.link, *self.listing.columns(Role.SITE)):
            if (own := column.holds(self.recipe.skip_sites) & ~skipped).any():
                text = f"Left out by your choice: {listed(column.distinct(own))}."
                self.notes.append(info("sites_skipped", text))
                skipped |= own
        if skipped.all():
            raise InputError("Every site has been left out.")
        return skipped

    def _undated(self, skipped: np.ndarray) -> np.ndarray:
        """The rows without a start or an end, once the user has agreed to leave them out."""
        start, end = (self.listing.columns(role)[0] for role in (Role.START, Role.END))
        link, undated = self.link, np.isnan(self.first + self.last) & ~skipped
        for column, days in ((start, self.first), (end, self.last)):
            if (open_ := np.isnan(days) & undated & ~column.holds(self.recipe.waived)).any():
                where = column.describe(open_.argmax())
                message = f"{where}. Every site needs its start and end dates."
                if (undated | skipped).all():
                    raise InputError(message)
                answer = {"codes": dict.fromkeys(column.texts[open_])}
                raise Question(
                    f"{message} If the unit was lost, it can be left out. If it has records, enter "
                    "the last day on which it is known to have worked.",
                    {f"Leave out {listed(link.texts[open_])}": answer},
                )
        if (backwards := (np.floor(self.last) < np.floor(self.first)) & ~skipped).any():
            row, units = backwards.argmax(), link.distinct(backwards)
            message = f"{end.describe(row)}, which is before its start, {quoted(start.text(row))}."
            if np.isin(link.keys, link.keys[backwards | skipped | undated]).all():
                raise InputError(message)
            options = {f"Leave out {listed(units)}": {"skip_sites": units}}
            raise Question(f"{message} Correct it.", options)
        if (undated | skipped).all():
            raise InputError("No row of the site list has both a start and an end date.")
        if undated.any():
            text = f"Left out for lack of a start or end date: {listed(link.texts[undated])}."
            self.notes.append(info("deployments_undated", text))
        return undated

    def _units(self) -> np.ndarray:
        """Each record's unit among the list's keys, or -1 if it is unlisted and to be left out."""
        site, link = self.site, self.link
        found = np.append(link.keys, -1)[matching_rows([link], [site])]
        if (unknown := (found < 0) & ~site.holds(self.recipe.skip_sites)).any():
            row, units = unknown.argmax(), site.distinct(unknown)
            where = site.describe(row)
            if site.text(row) and quoted(site.text(row)) not in where:
                where += f", so its site is {quoted(site.text(row))}"
            message = f"{where}, which is not in the site list. Add it there, or correct its name."
            options = renaming(site, other_spellings(units, link.levels), self.recipe)
            if (found >= 0).any() and len(units) <= 1000:
                options[f"Leave out the records of {listed(units)}"] = {"skip_sites": units}
            raise Question(message, options) if options else InputError(message)
        if units := site.distinct(found < 0):
            text = f"Left out by your choice: the records of {listed(units)}."
            self.notes.append(info("sites_skipped", text))
        return found

    def _local_times(self, units: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The records' times, given each deployment's offsets from UTC at its start and end."""
        offsets, rows = read_offsets(self.date), self._match(units, self.written)[0]
        local = _on_clock(self.written, offsets, start[rows], end[rows])
        if (abs(local - self.written) > 2 * _SECOND).any():
            text = "The records' times were put on their deployments' clocks."
            self.notes.append(info("clock_shifted", text))
        elif np.isnan(start).all() and not np.isnan(offsets).all():
            text = (
                "The records state their time zone, and the site list does not, so days were cut "
                "on the records' clock. To change that, write each start like "
                "2024-05-31T08:00+12:00."
            )
            self.notes.append(info("clock_of_records", text))
        return local

    def _match(self, keys: np.ndarray, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each record, its unit's latest row to have started, and any other that also fits."""
        units, first, last = self.link.keys, self.first, self.last
        dated = np.flatnonzero(~np.isnan(first + last))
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
