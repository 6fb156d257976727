"""How to move a number of cameras or recorders from site to site within one season."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.design import Design, Group
from occupancy_core.errors import InputError, whole_number
from occupancy_core.notes import Note, info
from occupancy_core.planning.deployment_season import MAX_UNITS, Rotation, Season
from occupancy_core.planning.engine import check_species, judge, remarked, shortfalls
from occupancy_core.planning.formula import even_errors
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import MAX_EMPTY, performance
from occupancy_core.planning.plan import Plan
from occupancy_core.planning.recommendation import truths_of
from occupancy_core.planning.search import best_even
from occupancy_core.planning.solve import least
from occupancy_core.progress import Progress
from occupancy_core.protocols import STANDARD
from occupancy_core.truth import Truth
from occupancy_core.wording import counted

_CURVE_POINTS = 9
_MANY_SPARE = 0.25
_USUAL_TRIALS = 12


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
    def calendar(self) -> pd.DataFrame:
        """For each round, its `sites`, and its `first` and `last` day, counted from 1."""
        before = np.arange(self.rounds)
        first = 1 + before * (self.days_at_site + self.season.move_days)
        return pd.DataFrame(
            {
                "sites": np.minimum(self.units, self.sites_set - before * self.units),
                "first": first,
                "last": first + self.days_at_site - 1,
            },
            pd.Index(before + 1, name="round"),
        )


def _design(rotation: Rotation, season: Season) -> Design:
    return Design((Group(rotation.sites, rotation.visits),), visit_days=season.visit_days)


def _sizes(rotations: Sequence[Rotation]) -> tuple[Floats, Floats]:
    sites, visits = np.array([(each.sites, each.visits) for each in rotations], float).T
    return sites, visits


def _assumptions(rotation: Rotation, season: Season) -> Iterator[Note]:
    days = season.days_used(rotation)
    yield info(
        "closed_season",
        f"No site may gain or lose the species during the {days:,} days of the survey.",
    )
    if season.rounds:
        fewer = " It has fewer, since they cover every site." * (rotation.rounds < season.rounds)
        text = f"This plan follows your own number of rounds, which may not be the best.{fewer}"
        yield info("own_rounds", text)
    if rotation.rounds > 1:
        yield info(
            "random_rounds",
            "Rounds mix up site with date, so give the sites to the rounds at random, as the "
            "deployment sheet does.",
        )
    if rotation.sites < rotation.sites_set:
        yield info(
            "units_fail",
            f"With failed units, {rotation.sites:,} of the {rotation.sites_set:,} sites are "
            "expected to give data. The error allows for that.",
        )


def _judged(
    truths: Sequence[Truth], units: int, rotation: Rotation, season: Season, goal: Goal
) -> Deployment:
    plan = judge(truths, _design(rotation, season), goal)
    remarks = (*shortfalls(plan, goal), *plan.remarks, *_assumptions(rotation, season))
    if plan.no_detections > MAX_EMPTY and not season.rounds:
        text = (
            "Every rotation may well detect nothing, so this is the best of those that risk that "
            "least."
        )
        remarks = (info("least_risk", text), *remarks)
    spare = season.days - season.days_used(rotation)
    if spare > _MANY_SPARE * season.days and season.visit_days > 1 and not season.rounds:
        text = (
            f"Only whole visits count, which leaves {spare:,} of the {season.days:,} days spare. A "
            "shorter visit would use them, if you give detection per day."
        )
        remarks += (Note("days_spare", text),)
    judged = {each.name: getattr(plan, each.name) for each in fields(plan) if each.init}
    judged["remarks"] = remarks
    return Deployment(
        **judged,
        units=units,
        rounds=rotation.rounds,
        sites_set=rotation.sites_set,
        days_at_site=rotation.visits * season.visit_days,
        days_used=season.days_used(rotation),
        season=season,
    )


def _with_units(truths: Sequence[Truth], units: int, season: Season, goal: Goal) -> Deployment:
    if not (rotations := season.rotations(units)):
        raise InputError(
            f"With {season.failure:.0%} of the units failing, no site is expected to give data. "
            "Add units, or lower the share that fail."
        )
    chosen = best_even(truths, *_sizes(rotations), goal)
    best = next(each for each in rotations if each.visits == chosen.visits)
    plan = _judged(truths, min(units, season.most_sites), best, season, goal)
    if units <= season.most_sites:
        return plan
    text = (
        f"There are only {counted(season.most_sites, 'site')}, so {units - season.most_sites:,} of "
        "your units are spare. More sites would help, and more units would not."
    )
    return remarked(plan, [Note("units_spare", text)])


def _fewest_units(
    truths: Sequence[Truth], season: Season, goal: Goal, progress: Progress | None
) -> int:
    psi, p, target = np.array([(t.psi, t.mean_p, goal.target_for(t)) for t in truths]).T[..., None]
    trials = itertools.count()

    def by_formula(units: int) -> bool:
        if not (rotations := season.rotations(units)):
            return False
        errors = even_errors(psi, p, *_sizes(rotations), STANDARD, None)
        return bool((errors <= target).all(axis=0).any())

    def reaches(units: int) -> bool:
        if progress:
            progress(min(next(trials) / _USUAL_TRIALS, 0.9))
        return bool(season.rotations(units)) and _with_units(truths, units, season, goal).adequate

    most = min(MAX_UNITS, season.most_sites)
    if units := least(reaches, 1, most, least(by_formula, 1, most) or most):
        return units
    more = "allow more sites, " if season.max_sites else ""
    raise InputError(
        f"Even {counted(most, 'unit')} would not reach the target of {goal.target_text}. Lengthen "
        f"the season, {more}or accept a larger error."
    )


def deploy(
    truths: Sequence[Truth],
    units: int | None,
    season: Season,
    goal: Goal,
    progress: Progress | None = None,
) -> Deployment:
    """The best rotation of these units, or of the fewest that reach the target if None."""
    check_species(truths, STANDARD)
    if units is None:
        units = _fewest_units(truths, season, goal, progress)
    return _with_units(truths, whole_number("units", units, 1, MAX_UNITS), season, goal)


def error_curve(plan: Deployment, goal: Goal) -> pd.DataFrame:
    """The plan beside other rotations of its units, by rising `days` at a site.

    `error` is the worst species' typical error, as a share of its ψ if the target is relative.
    `risky` marks a rotation with over a 5% chance that some species is never detected.
    """
    season, rotations = plan.season, replace(plan.season, rounds=None).rotations(plan.units)
    visits = np.array([each.visits for each in rotations])
    if len(rotations) > _CURVE_POINTS:
        wanted = np.geomspace(visits[0], visits[-1], _CURVE_POINTS)
        nearest = set(np.abs(visits - wanted[:, None]).argmin(axis=1))
        rotations = [each for place, each in enumerate(rotations) if place in nearest]
    own = season.rotation(plan.units, plan.rounds)
    rows = []
    for each in sorted({r.visits: r for r in [*rotations, own]}.values(), key=lambda r: r.visits):
        design = goal.even(each.sites, each.visits)
        figures = [(one, performance(one.truth, design, goal.method)) for one in plan.species]
        rows.append(
            {
                "days": each.visits * season.visit_days,
                "rounds": each.rounds,
                "sites": each.sites_set,
                "error": max(f.typical_error * goal.target / one.target for one, f in figures),
                "risky": any(f.no_detections > MAX_EMPTY for _, f in figures),
                "chosen": each == own,
            }
        )
    return pd.DataFrame(rows)


def plan_and_curve(
    truths: Sequence[Truth],
    units: int | None,
    season: Season,
    goal: Goal,
    progress: Progress | None = None,
) -> tuple[Deployment, pd.DataFrame]:
    """`deploy` and its `error_curve`."""
    plan = deploy(truths, units, season, goal, progress)
    return plan, error_curve(plan, goal)


def plan_deployment(
    psi: float | Sequence[float],
    p: float | Sequence[float],
    *,
    units: int | None,
    season_days: int,
    visit_days: int = 7,
    move_days: int = 0,
    failure: float = 0,
    max_sites: int | None = None,
    rounds: int | None = None,
    target: float = 0.10,
    relative: bool = False,
) -> Deployment:
    """The number of rounds that gives these cameras or recorders the lowest typical error.

    Parameters
    ----------
    psi, p : occupancy, and detection in one visit of `visit_days`; lists for several species
    units : how many there are, or None for the fewest that reach the target
    season_days, move_days : the length of the season, and the days lost between two rounds
    failure : the share of units that give no data in a round
    max_sites : how many sites there are to choose from
    rounds : a number of rounds to judge, in place of the best
    target, relative : the highest typical error that is adequate, and whether it is a share of ψ

    >>> plan = plan_deployment(0.37, 0.38, units=40, season_days=120, move_days=2)
    >>> plan.rounds, plan.days_at_site, plan.sites, round(plan.typical_error, 3)
    (4, 28, 160, 0.047)
    """
    truths, goal = truths_of(psi, p), Goal(target=target, relative=relative)
    season = Season(season_days, visit_days, move_days, failure, max_sites, rounds)
    return deploy(truths, units, season, goal)
