"""What every layout makes on the way to a survey, with the books of what has been removed."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.notes import Note, info
from occupancy_core.wording import counted, listed

MERGED = "in a visit that already has one"


@dataclass(eq=False)
class Draft:
    """A survey in the making. The steps of `apply` change it, each species in its own `copy`.

    A row is a site in one season. `places` names the site alone, and `seasons` gives each row's
    season, if the file has any. `dates` holds the day of each visit, in days since 1970, and `idle`
    marks, by reason, the visits that a cell says were not made. `daily` has the detections in
    visits of one day, for as long as they agree. The `cell` of each of the `clips` is its visit's
    number in `cells`. `left_out` gives the reason for each column that turned out to be of no use.

    `found` counts the detections in the files, and `removed` what has gone since, by kind and
    reason. Where each detection is a row of a table, `records` holds those that still count.
    The other fields are those of a `Survey`.
    """

    places: np.ndarray
    seasons: np.ndarray | None
    notes: list[Note]
    detections: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    visit_names: Sequence[str] = ()
    site_covariates: dict[str, np.ndarray] = field(default_factory=dict)
    visit_covariates: dict[str, np.ndarray] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    season_times: dict[str, float] = field(default_factory=dict)
    dates: np.ndarray | None = None
    idle: dict[str, np.ndarray] = field(default_factory=dict)
    visit_days: float | None = None
    working_days: np.ndarray | None = None
    daily: np.ndarray | None = None
    clips: pd.DataFrame | None = None
    cells: np.ndarray | None = None
    records: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    found: int = 0
    removed: Counter[tuple[str, str]] = field(default_factory=Counter)

    def copy(self) -> "Draft":
        """The copy shares the arrays, so a step replaces an array and never writes into it."""
        own: dict[str, Any] = {n: v for n, v in vars(self).items() if isinstance(v, list | dict)}
        return replace(self, **{name: container.copy() for name, container in own.items()})

    @property
    def site_names(self) -> np.ndarray:
        """Each row's place, with its season if places come back."""
        if self.seasons is None or len(set(self.places)) == len(self.places):
            return self.places
        return self.places + " " + self.seasons

    @property
    def made(self) -> np.ndarray:
        return ~np.isnan(self.detections)

    @property
    def surveyed(self) -> np.ndarray:
        """Which rows had a visit."""
        return np.asarray(self.made.any(axis=1))

    def sites_with(self, visits: np.ndarray) -> str:
        """The sites of these visits, in words."""
        return sites_named(self.site_names[visits.any(axis=1)])

    def inform(self, code: str, text: str) -> None:
        self.notes.append(info(code, text))

    def warn(self, code: str, text: str) -> None:
        self.notes.append(Note(code, text))

    def book(self, reason: str, **counts: Any) -> None:
        """Enter so many `sites`, `visits` or `detections` as removed."""
        self.removed += Counter({(what, reason): int(count) for what, count in counts.items()})

    def gone(self, what: str) -> dict[str, int]:
        """How many of those have been removed, by reason."""
        return {reason: count for (kind, reason), count in self.removed.items() if kind == what}

    def change_visits(self, change: Callable[[np.ndarray], np.ndarray]) -> None:
        """Make this change to every array that has a value for each visit."""
        for name in ("detections", "dates", "working_days", "cells"):
            if (values := getattr(self, name)) is not None:
                setattr(self, name, change(values))
        for arrays in (self.visit_covariates, self.idle):
            arrays.update({name: change(values) for name, values in arrays.items()})

    def keep_rows(self, rows: np.ndarray) -> None:
        """Keep the rows at these positions, or where this mask is true."""
        self.change_visits(lambda values: values[rows])
        self.places = self.places[rows]
        self.site_covariates = {name: values[rows] for name, values in self.site_covariates.items()}
        self.seasons = None if self.seasons is None else self.seasons[rows]
        self.daily = None if self.daily is None else self.daily[rows]

    def drop_sites(self, rows: np.ndarray, reason: str) -> None:
        gone = self.detections[rows]
        self.book(reason, sites=len(gone), visits=(gone >= 0).sum(), detections=(gone > 0).sum())
        self.keep_rows(~rows)

    def drop_visits(self, void: np.ndarray, reason: str) -> str:
        """Count these visits as missed. Returns a sentence that says so."""
        gone = self.detections[void]
        self.book(reason, visits=(gone >= 0).sum(), detections=(gone > 0).sum())
        self.detections = np.where(void, np.nan, self.detections)
        self.daily = None if gone.size else self.daily
        visits = counted(len(gone), "visit")
        return f"{visits} {reason} counted as missed, at {self.sites_with(void)}."

    def drop_idle(self) -> None:
        """A blank visit that another cell marks as not made is a missed one."""
        for reason in list(self.idle):
            if (void := self.idle.pop(reason) & (self.detections == 0)).any():
                self.warn("visits_not_made", self.drop_visits(void, reason))

    def with_records(self, rows: np.ndarray) -> "Draft":
        """A copy for the species that these rows of the table are detections of."""
        draft = self.copy()
        draft.records, draft.found = rows, len(rows)
        return draft

    def drop_records(self, marked: np.ndarray, reason: str) -> np.ndarray:
        """Take out the records that this mask over the whole table marks, and return them."""
        own = marked[self.records]
        gone, self.records = self.records[own], self.records[~own]
        self.book(reason, detections=len(gone))
        return gone

    def drop_false(self, marks: Mapping[str, np.ndarray]) -> None:
        for reason, marked in marks.items():
            if count := len(self.drop_records(marked, f"marked as false, {reason}")):
                self.inform("false_records", f"Left out {counted(count, 'detection')} {reason}.")

    def enter_records(self, slots: np.ndarray) -> None:
        """Make a detection of each visit with a record. `slots` gives each table row's visit."""
        visits = pd.unique(slots[self.records])
        self.book(MERGED, detections=len(self.records) - len(visits))
        self.detections = self.detections.copy()
        self.detections.flat[visits] = 1


def sites_named(names: Iterable[str]) -> str:
    """site “A”, or sites “A” and “B”."""
    distinct = dict.fromkeys(names)
    return f"{'site' if len(distinct) == 1 else 'sites'} {listed(distinct)}"


def after_first(seen: np.ndarray) -> np.ndarray:
    """The visits that follow the first one that is marked in their row."""
    return seen.cumsum(axis=1) - seen > 0


@dataclass(frozen=True)
class Line:
    """One line of the account: `found` equals `kept` plus all that was `removed`, by reason."""

    what: str
    found: int
    kept: int
    removed: Mapping[str, int]
