"""A survey: which sites were visited, and what was detected."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, whole_number
from occupancy_core.notes import Note, Remarked, sentences
from occupancy_core.wording import counted

if TYPE_CHECKING:
    from occupancy_core.reading.recipe import Recipe

MAX_SITES = 200_000
MAX_VISITS = 1_000
MAX_SITE_VISITS = 5_000_000

# The columns in which a cleaned table keeps `season_times`, `visit_days` and `working_days`.
SEASON_TIME = "season_time"
VISIT_DAYS = "visit_days"
WORKING_DAYS = "working_days"

UNCHECKED = "unchecked_records"
"""The code of the warning that a classifier's records may be false."""


@dataclass(frozen=True, eq=False)
class Survey(Remarked):
    """What was observed of one species. A row is a site in one season, and had a visit.

    Attributes
    ----------
    detections : (sites, visits) floats
        1 for a detection, 0 for a blank visit and NaN for a missed visit.
    site_covariates : DataFrame, one row a site
        Float columns are numeric and all others are categories. A missing value is NaN.
    visit_covariates : name -> (sites, visits) array
        Floats with NaN for numbers, or objects (text or None) for categories.
    remarks : what was assumed or left out; `notes` and `warnings` are their sentences
    site_names, visit_names : labels for the rows and columns; 1, 2, ... unless given
    counts_only : True if only totals are known, so that the histories are stand-ins
    places : each row's place, which recurs from season to season; its site name unless given
    seasons : each row's season, or empty if there is only one
    season_times : season -> its time in years, in order. Numbered seasons are a year apart.
    visit_days : the length of a full visit, if visits were cut from dated records
    working_days : (sites, visits) the days of each such visit on which the unit worked
    daily : the same rows with visits of one day, so that the records can be cut again
    recipe : how the files were read, if it came from files
    unsurveyed : the site covariates of the file's sites that had no visit, indexed by site name
    planned_visits : the visits that the file has room for, made or not; 0 if it is not known
    clips : the scored records that are next to be checked, if any: `site`, `row` and `visit`
        (their positions), `file`, `seconds`, `time`, `score`, and whether it is `confirmed`
    """

    detections: Floats
    site_covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    visit_covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    remarks: tuple[Note, ...] = ()
    site_names: tuple[str, ...] = ()
    visit_names: tuple[str, ...] = ()
    counts_only: bool = False
    places: tuple[str, ...] = ()
    seasons: tuple[str, ...] = ()
    season_times: Mapping[str, float] = field(default_factory=dict)
    visit_days: float | None = None
    working_days: Floats | None = None
    daily: "Survey | None" = None
    recipe: "Recipe | None" = None
    unsurveyed: pd.DataFrame = field(default_factory=pd.DataFrame)
    planned_visits: int = 0
    clips: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __post_init__(self) -> None:
        for name, count in zip(("site_names", "visit_names"), self.detections.shape, strict=True):
            if not getattr(self, name):
                object.__setattr__(self, name, tuple(map(str, range(1, count + 1))))
        if not self.places:
            object.__setattr__(self, "places", self.site_names)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what was assumed or left out."""
        return sentences(self.remarks)

    @property
    def unchecked(self) -> bool:
        """Whether some of its `clips` wait for a person's verdict."""
        return len(self.clips) > 0 and any(note.code == UNCHECKED for note in self.remarks)

    @property
    def totals(self) -> tuple[int, int, int, int]:
        """Sites, visits made, sites with a detection, and detections."""
        seen = self.detections == 1
        made = ~np.isnan(self.detections)
        return len(seen), int(made.sum()), int(seen.any(axis=1).sum()), int(seen.sum())

    @property
    def extent(self) -> str:
        """How much was surveyed, in words: “39 sites”, or “55 sites in 5 years”."""
        if len(set(self.seasons)) < 2:
            return counted(len(self.detections), "site")
        return sites_in_seasons(set(self.places), set(self.seasons))

    @property
    def planning_visits(self) -> int:
        """The visits to a site in a plan like this survey: their rounded mean, and at least 2."""
        sites, made, _, _ = self.totals
        return max(2, round(made / sites))


def sites_in_seasons(places: Collection[str], seasons: Collection[str]) -> str:
    """“55 sites in 5 years”, or in 5 seasons where those are not named as years."""
    years = all(re.fullmatch(r"(19|20)\d\d", season) for season in seasons)
    return f"{counted(len(places), 'site')} in {len(seasons)} {'years' if years else 'seasons'}"


def check_size(sites: int, visits: int) -> None:
    """Refuse a survey past the limits, before its arrays are made."""
    for what, count, limit in (
        ("sites", sites, MAX_SITES),
        ("visits to a site", visits, MAX_VISITS),
        ("site-visits", sites * visits, MAX_SITE_VISITS),
    ):
        if count > limit:
            raise InputError(f"The survey has {count:,} {what}; the limit is {limit:,}.")


def survey_from_counts(sites: int, visits: int, detected: int, detections: int) -> Survey:
    """A survey with these totals, which are all that a fit without covariates needs."""
    sites = whole_number("The number of sites", sites, 1)
    visits = whole_number("The number of visits", visits, 1)
    detected = whole_number("The number of sites with a detection", detected, 0)
    detections = whole_number("The number of detections", detections, 0)
    check_size(sites, visits)
    if detected > sites:
        raise InputError(
            f"There are {detected:,} sites with a detection, but only {sites:,} sites."
        )
    if not detected <= detections <= detected * visits:
        raise InputError(
            f"{detected:,} sites with a detection and {visits} visits each give between "
            f"{detected:,} and {detected * visits:,} detections, not {detections:,}. "
            "Count each visit on which the species was found once."
        )
    histories = np.zeros((sites, visits))
    if detected:
        order = np.arange(detections)
        histories[order % detected, order // detected] = 1
    return Survey(histories, counts_only=True)
