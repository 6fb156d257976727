"""How should cameras or recorders be moved from site to site within one season?"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from occupancy_core.design import MAX_PLAN_SITES, days_text
from occupancy_core.errors import InputError, amount, probability, whole_number
from occupancy_core.notes import Note, info
from occupancy_core.planning.advice import Advice, among
from occupancy_core.planning.choice import best_of
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import MAX_EMPTY, adequate
from occupancy_core.planning.plan import Plan, check_species, judge, shortfalls
from occupancy_core.planning.questions.budget import Occupancy, truths_of
from occupancy_core.planning.solve import least
from occupancy_core.planning.splits import Splits
from occupancy_core.progress import Progress
from occupancy_core.protocols import STANDARD
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth
from occupancy_core.wording import counted

USUAL_VISIT_DAYS = 7
MAX_UNITS = 10_000
MAX_SEASON_DAYS = MAX_VISITS
_CURVE_POINTS = 8
_MANY_SPARE = 0.25
_USUAL_TRIALS = 12


class Rotation(NamedTuple):
    """`sites_set` get a unit, and `sites` give data."""

    rounds: int
    visits: int
    sites_set: int
    sites: int


@dataclass(frozen=True)
class Season:
    """The days that there are, and how they go. `plan_deployment` explains the attributes."""

    days: int
    visit_days: int = USUAL_VISIT_DAYS
    move_days: int = 0
    failure: float = 0
    max_sites: int | None = None
    rounds: int | None = None

    def __post_init__(self) -> None:
        checked = {
            "days": whole_number("season_days", self.days, 1, MAX_SEASON_DAYS),
            "visit_days": whole_number("visit_days", self.visit_days, 1, MAX_SEASON_DAYS),
            "move_days": whole_number("move_days", self.move_days, 0, MAX_SEASON_DAYS),
            "failure": probability("failure", self.failure, zero=True, one=False),
        }
        for name in ("max_sites", "rounds"):
            if (limit := getattr(self, name)) is not None:
                checked[name] = whole_number(name, limit, 1, MAX_PLAN_SITES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not self.most_rounds:
            shorter = f", or shorten a visit to {counted(self.days // 2, 'day')}"
            raise InputError(
                f"A season of {counted(self.days, 'day')} is too short for two visits of "
                f"{counted(self.visit_days, 'day')}, and one visit cannot tell an absence from a "
                f"miss. Lengthen the season to {2 * self.visit_days:,} days"
                f"{shorter if self.days > 1 else ''}."
            )
        if (self.rounds or 0) > self.most_rounds:
            raise InputError(
                f"The season is too short for {self.rounds:,} rounds of two visits each. Run at "
                f"most {counted(self.most_rounds, 'round')}, or lengthen the season."
            )

    @property
    def most_rounds(self) -> int:
        """The most that leave each site two visits."""
        return (self.days + self.move_days) // (2 * self.visit_days + self.move_days)

    @property
    def most_sites(self) -> int:
        return self.max_sites or MAX_PLAN_SITES

    def rotation(self, units: int, rounds: int) -> Rotation:
        visits = (self.days - (rounds - 1) * self.move_days) // rounds // self.visit_days
        sites_set = min(units * rounds, self.most_sites)
        sites = math.floor(sites_set * (1 - self.failure) + 1e-9)
        return Rotation(rounds, visits, sites_set, sites)

    def rotations(self, units: int) -> list[Rotation]:
        """By rising visits, each with the most rounds that fit and that have sites to go to."""
        most = min(self.most_rounds, math.ceil(self.most_sites / units))
        tried = [min(self.rounds, most)] if self.rounds else range(1, most + 1)
        by_visits = {each.visits: each for each in (self.rotation(units, n) for n in tried)}
        return [each for each in reversed(by_visits.values()) if each.sites]


@dataclass(frozen=True)
class Deployment(Plan):
    """A `Plan` in rounds. Its `sites` are those that give data, after failed units.

    Attributes
    ----------
    units, rounds : each unit stands at one site in each round
    sites_set : the sites that get a unit
    days_at_site, days_used : of one round, and from the first day to the last with the moves
    """

    units: int
    rounds: int
    sites_set: int
    days_at_site: int
    days_used: int
    season: Season = field(repr=False)

    @property
    def rotations(self) -> list[Rotation]:
        """Its own and the others that its units could make, by rising visits."""
        others = replace(self.season, rounds=None).rotations(self.units)
        own = self.season.rotation(self.units, self.rounds)
        by_visits = {each.visits: each for each in (*others, own)}
        return [by_visits[visits] for visits in sorted(by_visits)]

    def fieldwork(self, unit: str = "site-visits") -> Fieldwork:
        """It has every site that gets a unit, whether or not that then fails."""
        return replace(super().fieldwork(unit), groups=(SiteGroup(self.sites_set, self.visits),))


def _splits(rotations: Sequence[Rotation], goal: Goal) -> Splits:
    return Splits.even(goal, [r.sites for r in rotations], [r.visits for r in rotations])


def _remarks(plan: Deployment, units: int) -> Iterator[Note]:
    """All that the plan has to say, when there are so many units to be had."""
    season, spare = plan.season, plan.season.days - plan.days_used
    if units > plan.units:
        yield Note(
            "units_spare",
            f"There are only {counted(plan.units, 'site')}, so {units - plan.units:,} of your "
            "units are spare. More sites would help, and more units would not.",
        )
    if plan.no_detections > MAX_EMPTY and not season.rounds:
        yield info(
            "least_risk",
            "Every rotation may well detect nothing, so this is the best of those that risk that "
            "least.",
        )
    yield from (*shortfalls(plan), *plan.remarks)
    text = f"No site may gain or lose the species during the {plan.days_used:,} days of the survey."
    yield info("closed_season", text)
    if season.rounds:
        fewer = " It has fewer, since they cover every site." * (plan.rounds < season.rounds)
        text = f"This plan follows your own number of rounds, which may not be the best.{fewer}"
        yield info("own_rounds", text)
    if plan.rounds > 1:
        yield info(
            "random_rounds",
            "Rounds mix up site with date, so give the sites to the rounds at random, as the "
            "deployment sheet does.",
        )
    if plan.sites < plan.sites_set:
        yield info(
            "units_fail",
            f"With failed units, {plan.sites:,} of the {plan.sites_set:,} sites are expected to "
            "give data. The error allows for that.",
        )
    if spare > _MANY_SPARE * season.days and season.visit_days > 1 and not season.rounds:
        yield Note(
            "days_spare",
            f"Only whole visits count, which leaves {spare:,} of the {season.days:,} days spare. A "
            "shorter visit would use them.",
        )


def _with_units(truths: Sequence[Truth], units: int, season: Season, goal: Goal) -> Deployment:
    if not (rotations := season.rotations(units)):
        raise InputError(
            f"With {season.failure:.0%} of the units failing, no site is expected to give data. "
            "Add units, or lower the share that fail."
        )
    design = best_of(truths, _splits(rotations, goal))
    best = next(each for each in rotations if each.visits == design.visits)
    days = best.visits * season.visit_days
    plan = Deployment(
        **vars(judge(truths, design, goal)),
        units=min(units, season.most_sites),
        rounds=best.rounds,
        sites_set=best.sites_set,
        days_at_site=days,
        days_used=best.rounds * (days + season.move_days) - season.move_days,
        season=season,
    )
    return replace(plan, remarks=tuple(_remarks(plan, units)))


def _fewest_units(
    truths: Sequence[Truth], season: Season, goal: Goal, progress: Progress | None
) -> int:
    trials = itertools.count()

    def by_formula(units: int) -> bool:
        splits = _splits(season.rotations(units), goal)
        return bool(np.all([splits.se(t) <= goal.target_for(t) for t in truths], axis=0).any())

    def reaches(units: int) -> bool:
        if progress:
            progress(min(next(trials) / _USUAL_TRIALS, 0.9))
        splits = _splits(season.rotations(units), goal)
        return bool(splits) and adequate(truths, best_of(truths, splits), goal)

    most = min(MAX_UNITS, season.most_sites)
    if units := least(reaches, 1, most, least(by_formula, 1, most) or most):
        return units
    more = "allow more sites, " if season.max_sites else ""
    uneven = " Uneven detection leaves a bias that only longer stays lessen." * any(
        truth.spread for truth in truths
    )
    raise InputError(
        f"Even {counted(most, 'unit')} would not reach the target of {goal.target_text}.{uneven} "
        f"Lengthen the season, {more}or accept a larger error."
    )


def usual_visit(truths: Sequence[Truth]) -> int:
    """The days of the visit that detection is given for, if that is more than one; or a week."""
    lengths = (round(truth.visit_days or 0) for truth in truths)
    return next((days for days in lengths if days > 1), USUAL_VISIT_DAYS)


def _with_length(truths: Sequence[Truth], p_days: float | None) -> list[Truth]:
    days = None if p_days is None else amount("p_days", p_days)
    if any(each.pilot and not (each.visit_days or days) for each in truths):
        raise InputError("The pilot does not say how many days a visit lasted. Give it as p_days.")
    return [replace(each, visit_days=each.visit_days or days) for each in truths]


def _length_notes(truths: Sequence[Truth], days: int) -> Iterator[Note]:
    visit = f"a visit of {counted(days, 'day')}"
    if other := next((each for each in truths if (each.visit_days or days) != days), None):
        yield info(
            "detection_stretched",
            f"A detection of {other.mean_p:.3g} in {days_text(other.visit_days or days)} makes "
            f"{other.for_visits_of(days).mean_p:.3g} in {visit}, if the days are independent.",
        )


def plan_deployment(
    psi: Occupancy,
    p: float | Sequence[float] | None = None,
    *,
    units: int | None,
    season_days: int,
    visit_days: int | None = None,
    move_days: int = 0,
    failure: float = 0,
    max_sites: int | None = None,
    rounds: int | None = None,
    target: float = 0.10,
    relative: bool = False,
    p_days: float | None = None,
    progress: Progress | None = None,
) -> Deployment:
    """The number of rounds that gives these cameras or recorders the lowest typical error.

    Parameters
    ----------
    psi, p : occupancy, and detection in one visit; lists for several species
        A pilot's fit may stand in place of `psi`, with `p` left out, as in `recommend`.
    units : how many there are, or None for the fewest that reach the target
    season_days, move_days : the length of the season, and the days lost between two rounds
    visit_days : the length of a visit. None is the pilot's, if that is longer than a day, or 7.
    failure : the share of units that give no data in a round
    max_sites : how many sites there are to choose from
    rounds : a number of rounds to judge, in place of the best
    target, relative : the highest typical error that is adequate, and whether it is a share of ψ
    p_days : the days that `p` is for, if not `visit_days`. A pilot without dates needs it.

    >>> plan = plan_deployment(0.37, 0.38, units=40, season_days=120, move_days=2)
    >>> plan.rounds, plan.days_at_site, plan.sites, round(plan.typical_error, 3)
    (4, 28, 160, 0.047)
    """
    given, goal = truths_of(psi, p), Goal(target=target, relative=relative)
    check_species(given, STANDARD)
    given = _with_length(given, p_days)
    days = usual_visit(given) if visit_days is None else visit_days
    season = Season(season_days, days, move_days, failure, max_sites, rounds)
    truths = [truth.for_visits_of(season.visit_days) for truth in given]
    if units is None:
        units = _fewest_units(truths, season, goal, progress)
    plan = _with_units(truths, whole_number("units", units, 1, MAX_UNITS), season, goal)
    return plan.remarked(last=_length_notes(given, season.visit_days))


def advise_rotation(
    truths: Sequence[Truth], progress: Progress | None = None, **arguments: Any
) -> Advice[Deployment]:
    """`plan_deployment` with these arguments, on the curve of its `Deployment.rotations`."""
    plan = plan_deployment(truths, **arguments, progress=progress)
    return among(plan, _splits(plan.rotations, plan.goal), _CURVE_POINTS)
