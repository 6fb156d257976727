"""A survey set out by season and place, with the length of each visit.

Detection is a rate: a visit of length e, where a full one has 1, misses the species at an occupied
site with chance exp(−rate · e) = (1 − p)^e. So a camera that worked for part of a visit counts
for that part.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError, instance
from occupancy_core.notes import Note, doubts_in, info
from occupancy_core.survey import Survey
from occupancy_core.wording import counted

MAX_YEARS = 100
"""Seasons in a survey, and years from the first to the last."""

MAX_PLACE_SEASONS = 2_000_000
_LENGTH_STEPS = 840
"""Lengths are rounded, so that few differ. Days of a week or a fortnight stay exact."""


class SeasonTotals(NamedTuple):
    """Each season's sufficient statistics.

    Attributes
    ----------
    detected, missed : (seasons,) the sites with a detection, and the length of their blank visits
    efforts, blanks : the total lengths of visits to blank sites, and (seasons, efforts) such sites
    lengths, hits : the lengths of visits, and (seasons, lengths) the detections on them
    """

    detected: Floats
    missed: Floats
    efforts: Floats
    blanks: Floats
    lengths: Floats
    hits: Floats


@dataclass(frozen=True, eq=False)
class Records:
    """Arrays have a row for each season, in order, but for those that follow the survey's rows.

    Attributes
    ----------
    season, place, made : of each row of the survey, with (rows, visits) those that count
    found, blank : (seasons, places) whether there was a detection, and if not, the visits' length
    """

    names: tuple[str, ...]
    times: Floats
    season: np.ndarray
    place: np.ndarray
    made: Flags
    found: Flags
    blank: Floats
    totals: SeasonTotals
    remarks: tuple[Note, ...]

    @property
    def surveyed(self) -> Flags:
        return self.found | (self.blank > 0)

    @property
    def repeated(self) -> Flags:
        """The seasons in which some site had two visits or more."""
        twice = self.made.sum(axis=1) > 1
        return np.bincount(self.season, twice, len(self.names)) > 0


def has_seasons(survey: Survey) -> bool:
    return len(set(survey.seasons)) > 1


def records_of(survey: Survey, within: Flags | None = None) -> Records:
    """Of every visit, or of those `within` a mask, which may leave a season with none."""
    names, times = calendar(instance("survey", survey, Survey, "read_survey"))
    season = pd.Index(names).get_indexer(pd.Index(survey.seasons))
    place, places = pd.factorize(np.array(survey.places, object))
    shape = len(names), len(places)
    if shape[0] * shape[1] > MAX_PLACE_SEASONS:
        raise InputError(
            f"The survey has {shape[1]:,} different sites in {shape[0]} seasons; the limit for "
            f"sites × seasons is {MAX_PLACE_SEASONS:,}."
        )
    made = ~np.isnan(survey.detections) & (True if within is None else within)
    seen = made & (survey.detections == 1)
    each = _visit_lengths(survey, made)
    cell, cells = season * shape[1] + place, shape[0] * shape[1]
    found = (np.bincount(cell, seen.sum(axis=1), cells) > 0).reshape(shape)
    missed = np.bincount(cell, (each * (made & ~seen)).sum(axis=1), cells).reshape(shape)
    blank = np.where(found, 0, missed).round(6)
    blanks = _tabulated(blank.nonzero()[0], blank[blank > 0], len(names))
    hits = _tabulated(season[seen.nonzero()[0]], each[seen], len(names))
    totals = SeasonTotals(found.sum(axis=1), (missed * found).sum(axis=1), *blanks, *hits)
    remarks = doubts_in(survey.remarks)
    if uneven := int((each != 1).sum()):
        text = (
            f"{counted(uneven, 'visit')} did not have the full {survey.visit_days:g} working days. "
            "Each counts for the days that the unit worked, as if days were independent."
        )
        remarks += (info("short_visits_weighed", text),)
    return Records(names, times, season, place, made, found, blank, totals, remarks)


def _tabulated(season: np.ndarray, values: Floats, seasons: int) -> tuple[Floats, Floats]:
    """The different values, and (seasons, values) how often each occurs."""
    distinct, kind = np.unique(values, return_inverse=True)
    counts = np.zeros((seasons, len(distinct)))
    np.add.at(counts, (season, kind), 1)
    return distinct, counts


def calendar(survey: Survey) -> tuple[tuple[str, ...], Floats]:
    """The seasons that have rows, and their times in years."""
    if not has_seasons(survey):
        raise InputError(
            "This survey has only one season, and change needs two or more. Give each row its "
            "year or season in a column, or set the seasons side by side under their years."
        )
    present = dict.fromkeys(survey.seasons)
    known = survey.season_times or {name: order for order, name in enumerate(present)}
    names = tuple(sorted(present, key=known.__getitem__))
    times = np.array([known[name] for name in names], float)
    if len(names) > MAX_YEARS or times[-1] - times[0] > MAX_YEARS:
        raise InputError(
            f"The survey has {len(names):,} seasons over {times[-1] - times[0]:,.0f} years; the "
            f"limit for each is {MAX_YEARS}. Check the column that holds the season."
        )
    if not (np.diff(times) > 0).all():
        raise InputError("Two seasons fall at the same time. Give each season its own year.")
    return names, times


def _visit_lengths(survey: Survey, made: Flags) -> Floats:
    """Each visit's share of a full one, and 1 where there was no visit."""
    if survey.working_days is None or not survey.visit_days:
        return np.ones(made.shape)
    steps = np.round(survey.working_days / survey.visit_days * _LENGTH_STEPS)
    return np.where(made & np.isfinite(steps), np.maximum(steps, 1) / _LENGTH_STEPS, 1.0)
