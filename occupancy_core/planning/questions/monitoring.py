"""Would two surveys, or a programme of many years, show that occupancy has changed?"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from operator import mul
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Flags, Floats
from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.errors import (
    InputError,
    amounts,
    probabilities,
    probability,
    repeat_visits,
    whole_number,
)
from occupancy_core.fitting.pilot import truth_of
from occupancy_core.fitting.result import Fit
from occupancy_core.fitting.seasons.line import checked_fluctuation, fit_line, usual_fluctuation
from occupancy_core.fitting.seasons.records import MAX_YEARS
from occupancy_core.planning import yearly_surveys
from occupancy_core.planning.fieldwork import SiteGroup
from occupancy_core.planning.goal import Goal, checked_sides
from occupancy_core.planning.precision import check_shapes
from occupancy_core.planning.solve import Family, least
from occupancy_core.planning.study import RUNS, Estimates, Formula, Power, Study, diagnose
from occupancy_core.planning.yearly_surveys import Layout, Sightings
from occupancy_core.protocols import STANDARD
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_core.truth import MIN_PROBABILITY, Draws, Pilot, Truth, plannable

MAX_CELLS = 10_000
"""Designs in one call of `power`."""

MOST_FOLLOWED = 5000
"""Permanent sites in a design that a search tries."""

_FEW_SITES, _FEW_DETECTIONS = 50, 30
"""With fewer of either in a survey, the test may raise too many false alarms."""

_EDGE = 0.001
_ROUNDING = 1e-9
_LATEST_YEAR = 9999

Source = float | Fit | Pilot | Truth
"""An occupancy, or else what gives both it and p."""


@dataclass(frozen=True)
class Programme(Study):
    """Surveys over the years. Build one with `of`, which checks it.

    Attributes
    ----------
    ratio : the last occupancy over the first. Between them it runs on a straight line.
    p, sites, visits : one for each survey
    years : of the surveys, counted from the first
    memory : the autocorrelation of a site's state from one year to the next
    permanent : the share of the sites that are in every survey; the others are new each time
    fluctuation : the SD of good and bad years, or None for the usual one
    """

    truth: Truth
    ratio: float
    p: tuple[float, ...]
    sites: tuple[int, ...]
    visits: tuple[int, ...]
    years: tuple[int, ...]
    memory: float
    permanent: float
    fluctuation: float | None

    shareable = True

    @classmethod
    def of(
        cls,
        psi_first: Source,
        psi_last: float,
        p: float | Sequence[float] | None,
        sites: int | Sequence[int],
        visits: int | Sequence[int],
        years: Sequence[int] = (0, 1),
        persistence: float | None = None,
        permanent: float = 1,
        fluctuation: float | None = None,
    ) -> "Programme":
        years, truth = _checked_years(years), source_truth(psi_first)

        def each(name: str, value: Any, check: Callable[[Any], Any]) -> tuple:
            if isinstance(value, str) or not np.iterable(value):
                return (check(value),) * len(years)
            if len(values := tuple(value)) != len(years):
                raise InputError(
                    f"{name} must be one number, or one for each of the {len(years)} surveys; "
                    f"got {len(values):,}."
                )
            return tuple(map(check, values))

        chances = each("p", truth.mean_p if truth and p is None else p, lambda x: plannable("p", x))
        if truth is None:
            truth = Truth(plannable("psi_first", cast(float, psi_first)), chances[0])
        permanent = probability("permanent", permanent, zero=True) * (persistence is not None)
        return Programme(
            truth,
            probability("psi_last", psi_last, zero=True) / truth.psi,
            chances,
            each("sites", sites, lambda value: whole_number("sites", value, 1, MAX_PLAN_SITES)),
            each("visits", visits, _checked_visits),
            years,
            _memory(truth.psi, persistence) if persistence is not None and permanent else 0.0,
            permanent,
            checked_fluctuation(fluctuation),
        )

    @property
    def psi_last(self) -> float:
        return self.truth.psi * self.ratio

    @property
    def change(self) -> float:
        """As a share of the first occupancy."""
        return self.ratio - 1

    @property
    def persistence(self) -> float:
        return self.truth.psi + self.memory * (1 - self.truth.psi)

    @cached_property
    def sigma(self) -> float:
        """The SD of good and bad years. Two years show only a change, so theirs is 0 by default."""
        if self.fluctuation is not None:
            return self.fluctuation
        return float(usual_fluctuation((self.truth.psi + self.psi_last) / 2)) * (self.years[-1] > 1)

    @property
    def floor_to_give(self) -> float | None:
        """The `fluctuation` with which `trend` runs the planned test; None if its default does."""
        by_default = self.fluctuation is None and (len(self.years) > 2 or not self.sigma)
        return None if by_default else self.sigma

    @property
    def x(self) -> Floats:
        """What the test regresses on, scaled to run from 0 to 1."""
        return np.divide(self.years, self.years[-1])

    @property
    def course(self) -> Floats:
        """Occupancy in every year, surveyed or not, as a multiple of the first."""
        return np.linspace(1, self.ratio, self.years[-1] + 1)

    @property
    def groups(self) -> tuple["Programme", ...]:
        """The groups of sites. With two, the test is of the first's estimates less the second's."""
        return (self,)

    @cached_property
    def layout(self) -> Layout:
        kept = max(round(self.permanent * min(self.sites)), int(self.permanent > 0))
        return Layout(self.sites, self.visits, kept)

    @property
    def size(self) -> tuple[int, int]:
        return max(self.sites), max(self.visits)

    @property
    def effort(self) -> float:
        return sum(each.layout.effort + 30 * self.years[-1] for each in self.groups)

    @property
    def well_behaved(self) -> bool:
        sites = min(min(each.sites) for each in self.groups)
        alike = len(set(self.p)) == len(set(self.visits)) == 1
        detections = sites * self.truth.psi * self.p[0] * self.visits[0]
        return alike and sites >= _FEW_SITES and detections >= _FEW_DETECTIONS

    @property
    def biased(self) -> bool:
        return bool(self.truth.spread) and not len(set(self.p)) == len(set(self.visits)) == 1

    def cost(self, goal: Goal) -> float:
        """A site's own cost is paid once, when it is first used."""
        visits = sum(sum(map(mul, each.sites, self.visits)) for each in self.groups)
        sites = self.different_sites
        return goal.site_cost * sites + goal.visit_cost * visits

    def memories(self, psi: Floats) -> Floats:
        """The memory from each survey to the next, as far as the (..., years) ψ allow it."""
        now, then = psi[..., :-1], psi[..., 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            yearly = np.fmin(np.fmin(self.memory, then / now), (1 - then) / (1 - now))
        return np.multiply.reduceat(yearly, self.years[:-1], axis=-1)

    def occupancies(self, truths: Draws, rng: np.random.Generator) -> Iterator[Floats]:
        """Each group's (runs, years) true ψ, with its own share of the good and bad years."""
        sigma = self.sigma / len(self.groups) ** 0.5
        for each in self.groups:
            yearly = np.minimum(truths.psi[:, None] * each.course, 1)
            yield np.clip(rng.normal(yearly, sigma), _EDGE, 1 - _EDGE) if sigma else yearly

    def draw(self, truths: Draws, rng: np.random.Generator) -> tuple[list[Sightings], Floats]:
        scaled = {p: np.minimum(truths.p * (p / self.truth.mean_p), 1) for p in self.p}
        by_p = {p: replace(truths, p=each) for p, each in scaled.items()}
        detection = [by_p[p] for p in self.p]
        sightings = [
            yearly_surveys.draw(each.layout, psi[:, self.years], self.memories(psi), detection, rng)
            for each, psi in zip(self.groups, self.occupancies(truths, rng), strict=True)
        ]
        return sightings, truths.psi * self.change

    def estimates(self, surveys: list[Sightings]) -> tuple[Floats, Floats, Flags]:
        """As `yearly_surveys.estimates`, of the one group or of the difference between two."""
        found = map(yearly_surveys.estimates, (each.layout for each in self.groups), surveys)
        psi, covariances, possible = zip(*found, strict=True)
        return reduce(np.subtract, psi), reduce(np.add, covariances), np.all(possible, axis=0)

    def analyse(self, surveys: list[Sightings]) -> Estimates:
        return self.tested(*self.estimates(surveys))

    def tested(self, psi: Floats, covariance: Floats, possible: Flags | bool = True) -> Estimates:
        """The test is told of the good and bad years."""
        line = fit_line(self.x, psi, covariance, self.sigma)
        return Estimates(line.estimate, np.where(possible, line.p_value, np.nan))

    @property
    def different_sites(self) -> int:
        """Over all the groups and surveys."""
        return sum(each.layout.different_sites for each in self.groups)

    def ceiling(self, goal: Goal) -> float:
        """The power with endless sites, where only good and bad years hide the change."""
        if not self.sigma:
            return 1.0
        rng = np.random.default_rng(0)
        psi = reduce(np.subtract, self.occupancies(self.truth.draw(RUNS, rng), rng))[:, self.years]
        found = self.tested(psi, np.zeros_like(psi))
        return float(found.significant(goal.alpha, goal.sides, self.change).mean())

    @cached_property
    def covariance(self) -> Floats:
        """Of the surveys' estimates in large samples, which the permanent sites relate.

        Its diagonal is from MacKenzie & Royle (2005).
        """
        yearly, sites = np.minimum(self.truth.psi * self.course, 1), np.array(self.sites, float)
        psi = yearly[list(self.years)]
        covariance = np.diag(STANDARD.site_variance(psi, self.p, self.visits) / sites)
        if shared := self.layout.permanent:
            memories = self.memories(yearly)
            for at in range(len(memories)):
                both = psi[at] * (1 - psi[at]) * memories[at:].cumprod() * shared / sites[at]
                covariance[at, at + 1 :] = covariance[at + 1 :, at] = both / sites[at + 1 :]
        return covariance

    @cached_property
    def contrast(self) -> Floats:
        """The weights that make the slope from the surveys' estimates."""
        centred = self.x - self.x.mean()
        return centred / (centred @ centred)

    def sampling_variance(self, times: Floats) -> Floats:
        """Of the slope in large samples, with so many times the sites."""
        return max(float(self.contrast @ self.covariance @ self.contrast), 0) / times

    def standard_error(self, first: ArrayLike) -> Floats:
        """Of the slope in large samples, for `with_sites` at each of these numbers."""
        yearly = self.sigma**2 * self.contrast @ self.contrast
        return np.sqrt(self.sampling_variance(np.divide(first, self.sites[0])) + yearly)

    def formula(self) -> Formula:
        """For two surveys at new sites it is that of Guillera-Arroita & Lahoz-Monfort (2012)."""
        return Formula(self.truth.psi * self.change, float(self.standard_error(self.sites[0])))

    def without_effect(self) -> Self:
        return replace(self, ratio=1.0, fluctuation=self.sigma)

    def with_sites(self, first: int) -> Self:
        """The same with so many sites in the first survey, and the others in proportion."""
        scaled = (round(first * sites / self.sites[0]) for sites in self.sites)
        return replace(self, sites=tuple(min(max(1, each), MAX_PLAN_SITES) for each in scaled))

    def with_schedule(self, years: tuple[int, ...], visits: int) -> Self:
        """Surveys in these years, with the first one's sites. In other years, with its p too."""
        p = self.p if years == self.years else self.p[:1] * len(years)
        sites = self.sites[:1] * len(years)
        return replace(self, years=years, p=p, sites=sites, visits=(visits,) * len(years))

    def room(self, available: int | None) -> int:
        """The most sites in the first survey, if all the surveys must make do with so many."""
        if available is None:
            return MAX_PLAN_SITES

        def too_many(first: int) -> bool:
            return Programme.with_sites(self, first).layout.different_sites > available

        return max((least(too_many, 1, available) or available + 1) - 1, 1)

    def most_sites(self, goal: Goal) -> int:
        """In the first survey, with the others in proportion."""
        return min(goal.most_sites * self.sites[0] // max(self.sites), self.room(goal.population))

    def within(self, goal: Goal) -> Self:
        """With no more than the goal allows in any survey, or than its population in them all."""
        sites = tuple(min(each, goal.most_sites) for each in self.sites)
        visits = tuple(min(each, goal.most_visits) for each in self.visits)
        cut = replace(self, sites=sites, visits=visits)
        room = cut.room(goal.population)
        return cut if sites[0] <= room else replace(cut, sites=cut.with_sites(room).sites)

    def by_sites(self, goal: Goal) -> Family[Self]:
        """The designs that a search for the sites tries."""
        most = MOST_FOLLOWED if self.permanent else MAX_SITES
        return Family(self.with_sites, high=min(most, self.room(goal.population)))

    def site_groups(self, name: str = "") -> tuple[SiteGroup, ...]:
        return tuple(
            SiteGroup(sites, visits, name, year + 1, self.layout.permanent)
            for sites, visits, year in zip(self.sites, self.visits, self.years, strict=True)
        )


def trend_power(
    psi_first: Source,
    psi_last: float,
    p: float | Sequence[float] | None,
    sites: int | Sequence[int],
    visits: int | Sequence[int],
    years: Sequence[int],
    *,
    persistence: float | None = None,
    fluctuation: float | None = None,
    alpha: float = 0.05,
    sides: int = 2,
    runs: int = RUNS,
    seed: int = 0,
    permanent: float = 1,
) -> Power:
    """The power of `trend` when occupancy runs on a straight line between two values.

    Parameters
    ----------
    psi_first : a pilot's `Fit` may stand here, with None for `p`
        Power then allows for its doubt and any uneven detection, with the same share of change.
    p, sites, visits : one number, or one for each survey
    years : those with a survey, such as [0, 2, 4, 6, 9]
    persistence : the share of occupied sites that are still occupied a year later, if there is no
        trend: 1 − ε. Without it, each survey has new sites.
    fluctuation : the standard deviation of good and bad years, which the test is told of
        By default it is the usual one, or 0 for a programme of two years. With two surveys that are
        further apart, give `trend` the same value, about 0.05, since its default is then 0.
    sides : 1 tests only for a change in the true direction
    permanent : with `persistence`, the share of the sites that are kept; the rest are new each time

    >>> round(trend_power(0.6, 0.42, 0.49, 140, 4, range(10), persistence=0.87).formula, 2)
    0.61
    """
    design = p, sites, visits, years
    programme = Programme.of(psi_first, psi_last, *design, persistence, permanent, fluctuation)
    return diagnose(programme, runs, seed).power(alpha, checked_sides(sides))


def power(
    psi_before: ArrayLike,
    psi_after: ArrayLike,
    p: ArrayLike,
    sites: ArrayLike,
    visits: ArrayLike,
    alpha: float = 0.05,
    *,
    runs: int = RUNS,
    seed: int = 0,
) -> Floats:
    """The chance that two surveys at new sites show the change. Broadcasts.

    It is the simulated power of `trend_power` for two years. Sites and visits are rounded.

    >>> float(power(0.5, 0.25, 0.5, 50, 3).round(1))
    0.6
    """
    before = probabilities("psi_before", psi_before, zero=True)
    given = {
        "psi_before": np.maximum(before, MIN_PROBABILITY),
        "psi_after": probabilities("psi_after", psi_after, zero=True),
        "p": np.maximum(probabilities("p", p), MIN_PROBABILITY),
        "sites": np.maximum(amounts("sites", sites).round(), 1),
        "visits": np.round(repeat_visits(visits)),
    }
    check_shapes(**given)
    if (cells := np.broadcast(*given.values())).size > MAX_CELLS:
        raise InputError(
            f"Each of these {cells.size:,} designs would be simulated; the limit is {MAX_CELLS:,}."
        )
    alpha = probability("alpha", alpha, one=False)
    found = [diagnose(Programme.of(*design), runs, seed).found(alpha) for design in cells]
    return np.reshape(found, cells.shape)[()]


def source_truth(source: Source) -> Truth | None:
    """The numbers of a fit, a pilot or a truth; None for an occupancy alone."""
    return truth_of(source).bare if isinstance(source, Fit | Pilot | Truth) else None


def survey_years(years: int, every: int) -> tuple[int, ...]:
    """The surveys of a programme that lasts so many years, from its first year to its last.

    One that would come just before the last is left out.

    >>> survey_years(10, 2)
    (0, 2, 4, 6, 9)
    """
    last = whole_number("The number of years", years, 1, MAX_YEARS) - 1
    every = whole_number("The years between surveys", every, 1)
    return _checked_years(sorted({0, *range(0, last - every // 2, every), last}))


def last_occupancy(psi: float, change: float) -> float:
    """Occupancy after a change, which is a share of it."""
    last = round(psi * (1 + change), 12)
    if last > 1:
        raise InputError(
            f"A rise of {change:.0%} would take occupancy from {psi:.3g} to above 1. The most "
            f"that it can rise is {np.floor(100 / psi - 100):.0f}%."
        )
    return last


def _memory(psi: float, persistence: float) -> float:
    persistence = probability("persistence", persistence, zero=True)
    if persistence < psi - _ROUNDING:
        raise InputError(
            f"A persistence of {persistence:.3g} is below the occupancy of {psi:.3g}, so an "
            "occupied site would be less likely to hold the species next year than an empty one. "
            "Raise persistence to at least the occupancy, or survey new sites each time."
        )
    return max(persistence - psi, 0) / (1 - psi) if psi < 1 else 1.0


def _checked_visits(visits: float) -> int:
    return int(repeat_visits(whole_number("visits", visits, 1, MAX_VISITS)))


def _checked_years(years: Sequence[int]) -> tuple[int, ...]:
    listed = list(years) if np.iterable(years) and not isinstance(years, str) else []
    if len(listed) < 2:
        raise InputError("A single year cannot show a change. Plan surveys in two years or more.")
    whole = [whole_number("years", year, 0, _LATEST_YEAR) for year in listed[: MAX_YEARS + 1]]
    if any(later <= earlier for earlier, later in pairwise(whole)):
        raise InputError("years must list each survey's year once, from the first to the last.")
    if whole[-1] - whole[0] >= MAX_YEARS:
        raise InputError(f"A programme can last at most the limit of {MAX_YEARS} years.")
    return tuple(year - whole[0] for year in whole)
