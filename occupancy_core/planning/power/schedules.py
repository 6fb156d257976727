"""The cheapest way to reach a target power: how often to survey, at how many sites, how hard."""

import math
from dataclasses import dataclass, replace

import numpy as np

from occupancy_core.notes import Note
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.appraisal import USUAL_FLUCTUATION, check_question
from occupancy_core.planning.power.formula import formula_sites
from occupancy_core.planning.power.programme import Programme, survey_years
from occupancy_core.planning.power.trials import APPROXIMATED, SLACK, Trials, too_large
from occupancy_core.progress import Progress

GAPS = (1, 2, 3, 5)
"""Years between surveys that are compared, beside the first and last year alone."""

_VISITS = np.unique(np.geomspace(2, 1000, 60).round().astype(int)).tolist()
_PATIENCE = 2
_FRAGILE = 0.1


@dataclass(frozen=True)
class Costed:
    """A programme, its cost, its power, and its power with years of `USUAL_FLUCTUATION`."""

    programme: Programme
    cost: float
    power: float
    fluctuating: float


@dataclass(frozen=True)
class Schedule:
    """Surveys `every` so many years.

    Attributes
    ----------
    as_planned : the power of the programme, or at other years with its first survey's effort
    best : the cheapest sites and visits that reach the target, if any within the limits do
    """

    every: int
    years: tuple[int, ...]
    as_planned: float
    best: Costed | None


@dataclass(frozen=True)
class Schedules:
    """`own_cost` is that of the programme as it was given."""

    each: tuple[Schedule, ...]
    cheapest: Schedule | None
    own_cost: float
    remarks: tuple[Note, ...]


def cost_of(programme: Programme, goal: Goal) -> float:
    """A site's own cost is paid once, when it is first used."""
    visits = sum(map(math.prod, zip(programme.sites, programme.visits, strict=True)))
    return goal.site_cost * programme.different_sites + goal.visit_cost * visits


def compare_schedules(
    programme: Programme, target: float, goal: Goal, progress: Progress | None = None
) -> Schedules:
    """Schedules over the programme's years. `goal` gives the costs, and the limits of a survey."""
    check_question(programme, target)
    span = programme.years[-1]
    gaps = sorted({*GAPS, programme.years[1]})
    options = {survey_years(span + 1, every): every for every in (*reversed(gaps), span)}
    trials, each = Trials(progress, 12 * len(options)), []
    for years, every in sorted(options.items(), key=lambda option: option[1]):
        as_planned = programme.with_schedule(years, programme.visits[0])
        best = _cheapest(as_planned, target, goal, trials)
        own = programme if years == programme.years else as_planned
        each.append(Schedule(every, years, trials.power(own), best))
    costs = {schedule: schedule.best.cost for schedule in each if schedule.best}
    cheapest = min(costs, key=costs.__getitem__, default=None)
    remarks = _remarks(each, cheapest, target)
    return Schedules(tuple(each), cheapest, cost_of(programme, goal), remarks)


def _cheapest(programme: Programme, target: float, goal: Goal, trials: Trials) -> Costed | None:
    """Start from the formula's best visits. It errs towards too few, so go on to more."""
    allowed = [visits for visits in _VISITS if visits < goal.most_visits] + [goal.most_visits]
    by_formula: list[tuple[float, Programme]] = []
    for visits in allowed:
        option = programme.with_schedule(programme.years, visits)
        sites = formula_sites(option, target)
        if sites is not None and sites <= goal.most_sites:
            option = option.with_sites(sites)
            by_formula.append((cost_of(option, goal), option))
            if by_formula[-1][0] > 3 * min(cost for cost, _ in by_formula):
                break
    first = min(range(len(by_formula)), key=lambda at: by_formula[at][0], default=0)
    best, lowest, failures = None, math.inf, 0
    for floor, option in by_formula[first:]:
        if floor >= lowest or failures == _PATIENCE:
            break
        most = goal.most_sites
        if best:
            most = min(most, math.floor(option.sites[0] * lowest / floor * (1 - SLACK / 2)))
        # One trial settles it where even the most sites that could win do not reach the target.
        hopeful = not best or (
            most >= option.sites[0] and trials.power(option.with_sites(most)) >= target
        )
        sites = trials.sites_needed(option, target, most=most) if hopeful else None
        if sites and (cost := cost_of(option.with_sites(sites), goal)) < lowest:
            best, lowest, failures = option.with_sites(sites), cost, 0
        elif best:
            failures += 1
    if best is None:
        return None
    fluctuating = trials.power(replace(best, fluctuation=USUAL_FLUCTUATION))
    return Costed(best, lowest, trials.power(best), fluctuating)


def _remarks(each: list[Schedule], cheapest: Schedule | None, target: float) -> tuple[Note, ...]:
    if cheapest is None or cheapest.best is None:
        text = (
            f"No schedule reaches a power of {target:.0%}. Allow more years, sites or visits, or "
            "plan for a larger change."
        )
        return (Note("no_schedule", text),)
    best, found = cheapest.best, []
    if best.fluctuating < target - _FRAGILE:
        text = (
            f"With good and bad years of {USUAL_FLUCTUATION:g}, the cheapest programme's power "
            f"would be only {best.fluctuating:.0%}."
        )
        if len(cheapest.years) == 2:
            text += (
                " Two surveys cannot measure such years. Unless you allow for them on the Analysis "
                "page, they will often pass for a lasting change."
            )
        found.append(Note("cheapest_is_fragile", text))
    if any(schedule.best and too_large(schedule.best.programme) for schedule in each):
        found.append(APPROXIMATED)
    return tuple(found)
