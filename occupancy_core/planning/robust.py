"""The plan that does best on average when ψ and p are uncertain."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.error_map import error_maps, table_cells
from occupancy_core.design import Design
from occupancy_core.notes import Note
from occupancy_core.planning.costs import visit_options, whole_sites
from occupancy_core.planning.curve import BASIN
from occupancy_core.planning.formula import (
    about_share,
    bounded_error,
    even_chance_empty,
    even_errors,
)
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.limits import MAX_TABLE_CELLS
from occupancy_core.planning.performance import MAX_EMPTY
from occupancy_core.planning.plausible import Plausible
from occupancy_core.planning.search import first_of_the_best, lowest_error, safe_enough
from occupancy_core.progress import Progress

_EVEN_ODDS = 0.5


@dataclass(frozen=True)
class Prospects:
    """How one design does, averaged over the plausible values.

    `chance_adequate` is the weight of the values at which it meets the target.
    """

    design: Design
    typical_error: float
    chance_adequate: float
    no_detections: float


@dataclass(frozen=True)
class RobustPlan:
    """The `best` design over the plausible values, and the `current` one.

    Errors are over every outcome if `exact`, and otherwise by the formula. `switch` is True if
    the best has a clearly lower error, or about the same and clearly less risk of finding nothing.
    """

    best: Prospects
    current: Prospects
    exact: bool
    switch: bool
    remarks: tuple[Note, ...]


def _by_formula(grid: Plausible, sites: float, visits: float, goal: Goal) -> Floats:
    se = even_errors(grid.psi, grid.p[:, None], sites, visits, goal.protocol, goal.population)
    return bounded_error(grid.psi, se)


def _exactly(grid: Plausible, design: Design, goal: Goal) -> Floats:
    setting = design.sites, design.visits, goal.protocol, [goal.method]
    errors = error_maps(grid.psi, grid.p, *setting)[goal.method].typical_error
    if not goal.population:
        return errors
    # Listing the area's share too would take minutes, so the formula's allowance for it is made.
    floor = _by_formula(grid, design.sites, design.visits, goal)
    return np.maximum(about_share(grid.psi, errors**2, goal.population), floor)


def _empty(grid: Plausible, sites: float, visits: float, goal: Goal) -> Floats:
    return even_chance_empty(
        grid.psi, grid.p[:, None], sites, visits, goal.protocol, goal.population
    )


def _affordable(grid: Plausible, goal: Goal) -> Floats:
    """The (plans, 2) sites and visits that the budget buys, at their mean cost over the grid."""
    visits = visit_options(goal)
    made = goal.protocol.expected_visits(grid.psi, grid.p[:, None], visits[:, None, None])
    sites = whole_sites(goal, goal.site_cost + goal.visit_cost * np.tensordot(made, grid.weight))
    return np.column_stack([np.minimum(sites, goal.max_revisited or np.inf), visits])[sites > 0]


def _verdict(best: Prospects, current: Prospects, goal: Goal, exact: bool) -> RobustPlan:
    steadier = current.typical_error > best.typical_error * (1 + BASIN)
    surer = current.no_detections > max(MAX_EMPTY, best.no_detections) * (1 + BASIN)
    switch = steadier or (surer and best.typical_error <= current.typical_error * (1 + BASIN))
    remarks = []
    if surer and not switch:
        text = (
            f"Given the doubt, this plan has a {current.no_detections:.0%} chance of finding "
            f"nothing. With {best.design.label} that is {best.no_detections:.0%}, but the error "
            "is larger."
        )
        remarks.append(Note("may_find_nothing", text))
    if switch:
        text = (
            f"Given the doubt about occupancy and detection, {best.design.label} would be safer "
            "than this plan."
        )
        remarks.append(Note("safer_plan", text))
    if max(best.chance_adequate, current.chance_adequate) < _EVEN_ODDS:
        text = (
            f"Given that doubt, no split of this cost is likely to meet {goal.target_text}. That "
            "takes a larger budget, wider limits or another design."
        )
        remarks.append(Note("target_unlikely", text))
    return RobustPlan(best, current, exact, switch, tuple(remarks))


def robust_plan(
    grid: Plausible, design: Design, goal: Goal, progress: Progress | None = None
) -> RobustPlan:
    """The even design with the lowest mean typical error over the grid, beside this one.

    As in `recommend`, its chance of no detections is at most 5%, here on average.
    """
    plans = _affordable(grid, goal)
    risks = np.tensordot([_empty(grid, s, k, goal) for s, k in plans], grid.weight)
    plans = plans[safe_enough(risks, goal)]
    guide = np.tensordot([_by_formula(grid, s, k, goal) for s, k in plans], grid.weight)

    def choose(errors: Floats) -> int:
        return first_of_the_best(goal, plans[:, 0], errors)

    def cells(design: Design) -> float:
        return table_cells(grid.psi, grid.p, design.sites, design.visits, goal.protocol)

    # The plans near the best must be judged alike, so they get more room than the one that decides.
    exact = cells(goal.even(*plans[choose(guide)])) <= MAX_TABLE_CELLS / 2

    @cache
    def prospects(design: Design) -> Prospects:
        if progress:
            progress(1 - 0.85 ** prospects.cache_info().currsize)
        split = design.sites, design.visits
        listed = exact and cells(design) <= MAX_TABLE_CELLS
        errors = _exactly(grid, design, goal) if listed else _by_formula(grid, *split, goal)
        empty, target = _empty(grid, *split, goal), goal.target * (grid.psi if goal.relative else 1)
        figures = errors, (errors <= target) & (empty <= MAX_EMPTY), empty
        return Prospects(design, *(min(1.0, float((grid.weight * each).sum())) for each in figures))

    position = lowest_error(
        plans[:, 1], guide, lambda at: prospects(goal.even(*plans[at])).typical_error, choose
    )
    return _verdict(prospects(goal.even(*plans[position])), prospects(design), goal, exact)
