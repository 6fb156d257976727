"""The best design for a budget, and the cheapest for a target."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from occupancy_core.design import MAX_PLAN_SITES, Design
from occupancy_core.planning.costs import (
    ROUNDING,
    affordable,
    cost_of,
    cost_per_site,
    visit_options,
)
from occupancy_core.planning.engine import outlook
from occupancy_core.planning.formula import chance_empty, formula_error
from occupancy_core.planning.goal import MAX_AMOUNT, Goal
from occupancy_core.planning.limits import MAX_ROUNDS
from occupancy_core.planning.mixes import mixes
from occupancy_core.planning.performance import MAX_EMPTY
from occupancy_core.planning.search import best_design, best_even
from occupancy_core.planning.solve import least
from occupancy_core.truth import Truth


def _too_many_revisits(design: Design, goal: Goal) -> bool:
    return design.sites > (goal.max_revisited or design.sites)


def best_for_budget(truths: Sequence[Truth], goal: Goal) -> Design:
    """Equal visits at every site, unless that would revisit more sites than can be."""
    even = best_even(truths, *affordable(truths, goal), goal)
    return (
        best_design(truths, mixes(truths, goal), goal) if _too_many_revisits(even, goal) else even
    )


def _strain(truth: Truth, design: Design, goal: Goal) -> float:
    """By the formula, above 1 if the design is not adequate."""
    error = formula_error(truth, design) / goal.target_for(truth)
    return max(error, chance_empty(truth, design) / MAX_EMPTY)


def _adequate(truths: Sequence[Truth], design: Design, goal: Goal) -> bool:
    hardest_first = sorted(truths, key=lambda truth: -_strain(truth, design, goal))
    return all(outlook(truth, design, goal).adequate for truth in hardest_first)


def cheapest_by_formula(truths: Sequence[Truth], goal: Goal) -> Design | None:
    """The even design whose standard errors reach the target at the lowest cost, if any does."""
    visits, sites = visit_options(goal), np.ones(1)
    for truth in truths:
        sampling = truth.psi * (1 - truth.psi) / (goal.population or math.inf)
        variance = goal.protocol.site_variance(truth.psi, truth.p, visits)
        needed = variance / (goal.target_for(truth) ** 2 + sampling)
        sites = np.maximum(sites, np.ceil(needed * (1 - ROUNDING)))
    cost = np.where(
        sites <= goal.most_sites, sites * cost_per_site(truths[0], goal, visits), np.inf
    )
    return None if np.isinf(cost).all() else goal.even(sites[cost.argmin()], visits[cost.argmin()])


def _fewest_sites(truths: Sequence[Truth], goal: Goal, near: Design) -> Design | None:
    """The fewest sites that are adequate with the visits of `near`."""
    visits = near.visits
    found = min(truth.psi * float(goal.protocol.chance_found(truth.p, visits)) for truth in truths)
    fewest = 1
    if found < 1 and not goal.population:
        fewest = math.ceil(math.log(MAX_EMPTY) / math.log1p(-found))
    if fewest > goal.most_sites:
        return None
    sites = least(
        lambda sites: _adequate(truths, goal.even(sites, visits), goal),
        fewest,
        goal.most_sites,
        near.sites,
    )
    return None if sites is None else goal.even(sites, visits)


def _adequate_below(truths: Sequence[Truth], goal: Goal, cost: float) -> Design | None:
    """An adequate design, with no site to spare, that costs less than `cost`, if there is one."""
    options = visit_options(goal)
    most = np.floor(cost * (1 - 1e-9) / cost_per_site(truths[0], goal, options))
    if not most.any():
        return None
    most = np.minimum(most, goal.most_sites)
    design = best_even(truths, most[most > 0], options[most > 0], goal)
    if not _adequate(truths, design, goal):
        return None
    return _fewest_sites(truths, goal, design) or design


def _cheapest_even(truths: Sequence[Truth], goal: Goal) -> Design | None:
    start = cheapest_by_formula(truths, goal) or goal.even(goal.most_sites, goal.most_visits)
    best, too_little = _fewest_sites(truths, goal, start), 0.0
    for attempt in range(MAX_ROUNDS):
        # Anything cheaper is usually ruled out at once. If savings keep coming, halve the gap.
        cost = cost_of(truths[0], best, goal)[0] if best else math.inf
        bold = attempt >= 2 and too_little < 0.99 * cost
        ceiling = (too_little + cost) / 2 if bold else cost
        if cheaper := _adequate_below(truths, goal, ceiling):
            best = cheaper
        elif bold:
            too_little = ceiling
        else:
            break
    return best


def _cheapest_mix(truths: Sequence[Truth], goal: Goal, even: Design) -> Design | None:
    """The least budget, in visits' worth and to within 1%, whose best mix is adequate."""
    tried: dict[int, Design] = {}

    def reaches(visits: int) -> bool:
        designs = mixes(truths, replace(goal, budget=visits * goal.visit_cost))
        tried[visits] = best_design(truths, designs, goal)
        return _adequate(truths, tried[visits], goal)

    low = math.ceil(cost_of(truths[0], even, goal)[0] / goal.visit_cost)
    high = int(min(MAX_PLAN_SITES - 1, MAX_AMOUNT / goal.visit_cost, 50 * low))
    found = least(reaches, low, high, slack=0.01) if low <= high and reaches(high) else None
    return None if found is None else tried[found]


def cheapest_for_target(truths: Sequence[Truth], goal: Goal) -> Design | None:
    """The cheapest adequate design, whatever the budget. None if the limits rule that out."""
    even = _cheapest_even(truths, goal)
    return _cheapest_mix(truths, goal, even) if even and _too_many_revisits(even, goal) else even
