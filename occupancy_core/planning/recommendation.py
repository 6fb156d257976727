"""The best plan for a budget and the cheapest for a target, both by their true error."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.planning.accuracy import MAX_EMPTY, accuracy, chance_empty
from occupancy_core.planning.limits import MAX_ROUNDS
from occupancy_core.planning.old_budget import (
    best_by_formula,
    best_of,
    cheapest_by_formula,
    formula_curve,
    formula_errors,
    out_of_reach,
)
from occupancy_core.planning.old_costs import (
    affordable,
    amount_text,
    cost_per_site,
    rounded_up,
    visit_options,
)
from occupancy_core.planning.old_plan import FEW_SITES, Plan, assess
from occupancy_core.planning.old_search import bounded_error, lowest_error
from occupancy_core.planning.outcomes import chance_found
from occupancy_core.planning.precision import DESIGNS
from occupancy_core.planning.scenario import Scenario
from occupancy_core.progress import Progress

_CURVE_POINTS = 20


def _best_among(scenario: Scenario, sites: Floats, visits: Floats) -> tuple[int, int]:
    """The best of these plans that is likely to detect something, or else the likeliest to."""
    empty = chance_empty(scenario.psi, scenario.p, sites, visits, scenario.design)
    allowed = empty <= max(MAX_EMPTY, empty.min())
    sites, visits = sites[allowed], visits[allowed]

    def measure(position: int) -> float:
        return accuracy(scenario, sites[position], visits[position]).rmse

    def choose(errors: Floats) -> int:
        return best_of(scenario, sites, errors)

    guide = bounded_error(scenario.psi, formula_errors(scenario, sites, visits))
    best = lowest_error(visits, guide, measure, choose)
    return int(sites[best]), int(visits[best])


def _fewest_sites(scenario: Scenario, sites: int, visits: int) -> int | None:
    """The fewest sites that are adequate with these visits, searching from `sites`."""
    found = scenario.psi * float(chance_found(scenario.p, visits, scenario.design))
    too_few = 0 if found == 1 else math.ceil(math.log(MAX_EMPTY) / math.log1p(-found)) - 1
    none = enough = scenario.most_sites + 1
    step = 1.0
    while enough - too_few > 1:
        sites = min(max(sites, too_few + 1), enough - 1)
        excess = accuracy(scenario, sites, visits).rmse / scenario.target
        too_few, enough = (sites, enough) if excess > 1 else (too_few, sites)
        # The error falls about as 1/√sites. Steps grow until they overshoot; then halve the gap.
        jump = max(step, abs(sites * (excess**2 - 1)))
        guess, step = round(sites + (jump if excess > 1 else -jump)), 2 * step
        sites = guess if too_few < guess < enough or enough == none else (too_few + enough) // 2
    return None if enough == none else enough


def _adequate_below(scenario: Scenario, cost: float) -> Plan | None:
    """An adequate plan, with no site to spare, that costs less than `cost`, if there is one."""
    options = visit_options(scenario)
    most = np.floor(cost * (1 - 1e-9) / cost_per_site(scenario, options))
    if not most.any():
        return None
    most = np.minimum(most, scenario.most_sites)
    sites, visits = _best_among(scenario, most[most > 0], options[most > 0])
    if not assess(scenario, sites, visits).adequate:
        return None
    return assess(scenario, _fewest_sites(scenario, sites, visits) or sites, visits)


def cheapest_plan(scenario: Scenario) -> Plan:
    """The cheapest adequate plan, whatever the scenario's budget."""
    try:
        sites, visits = cheapest_by_formula(scenario)
    except InputError:
        sites, visits = scenario.most_sites, scenario.most_visits
    fewest = _fewest_sites(scenario, sites, visits)
    best = None if fewest is None else assess(scenario, fewest, visits)
    too_little = 0.0
    for attempt in range(MAX_ROUNDS):
        # Anything cheaper is usually ruled out at once. If savings keep coming, halve the gap.
        cost = best.cost if best else math.inf
        bold = attempt >= 2 and too_little < 0.99 * cost
        ceiling = (too_little + cost) / 2 if bold else cost
        if cheaper := _adequate_below(scenario, ceiling):
            best = cheaper
        elif bold:
            too_little = ceiling
        else:
            break
    if best is None:
        raise out_of_reach(scenario)
    return best


def best_plan(scenario: Scenario) -> Plan:
    """The plan with the lowest true error for the budget."""
    return assess(scenario, *_best_among(scenario, *affordable(scenario)))


def _with_budget_needed(scenario: Scenario, plan: Plan) -> Plan:
    try:
        needed = cheapest_plan(scenario)
    except InputError as error:
        return replace(plan, warnings=(str(error), *plan.warnings))
    budget = rounded_up(needed.cost)
    warning = (
        f"The budget is too small to estimate occupancy reliably to ±{scenario.target:g}. "
        f"A budget of {amount_text(budget)} would do: {needed.sites:,} sites × "
        f"{needed.visits:,} visits."
    )
    if needed.sites < FEW_SITES:
        warning += f" For {FEW_SITES} sites, the fewest that can stand for an area, allow more."
    return replace(plan, warnings=(warning, *plan.warnings), budget_needed=budget)


def recommend_for(scenario: Scenario, progress: Progress | None = None) -> Plan:
    """`recommend` for a scenario."""
    plan = best_plan(scenario)
    if not plan.adequate:
        if progress:
            progress(0.3)
        plan = _with_budget_needed(scenario, plan)
    if not plan.exact:
        note = "The survey is too large to list its outcomes, so its error is the formula's."
        plan = replace(plan, warnings=(*plan.warnings, note))
    if progress:
        progress(1.0)
    return plan


def recommend(
    psi: float,
    p: float,
    budget: float,
    *,
    site_cost: float = 0,
    visit_cost: float = 1,
    design: str = "standard",
    target: float = 0.10,
    method: str = "mle",
    max_sites: int | None = None,
    max_visits: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The plan with the lowest exact RMSE, among those with at most a 5% chance of no detections.

    If it misses the target, it is not `adequate`, and its first warning names a budget that would
    do. If every plan risks more than 5%, the one with the lowest risk is returned.

    Parameters
    ----------
    budget, site_cost, visit_cost : in one unit, such as site-visits, hours or money
    design : "standard", "removal" or "conditional"; see `standard_error`
    target : the highest RMSE of ψ̂ that is adequate
    method : how the survey will be analysed, "mle" or "mple"
    max_sites, max_visits : the sites available, and the visits to a site that fit into a season

    >>> plan = recommend(0.2, 0.3, 350)
    >>> plan.sites, plan.visits, plan.adequate
    (50, 7, True)
    """
    scenario = Scenario(
        psi, p, budget, site_cost, visit_cost, design, target, method, max_sites, max_visits
    )
    return recommend_for(scenario, progress)


def true_curve(scenario: Scenario, visits: int, progress: Progress | None = None) -> pd.DataFrame:
    """`formula_curve` with the columns `rmse`, `at_one` and `no_detections`.

    The first two are NaN where a plan is too large to list, and between the rows that are picked
    from a long curve. The row with these `visits` is always picked.
    """
    curve = formula_curve(scenario, reach=visits)
    spaced = np.linspace(0, len(curve) - 1, _CURVE_POINTS).round()
    picked = curve[curve.index.isin(spaced) | curve["best"] | (curve["visits"] == visits)]
    found = np.full((len(curve), 2), np.nan)
    for done, row in enumerate(picked.index, start=1):
        true = accuracy(scenario, picked["sites"][row], picked["visits"][row])
        if true.exact:
            found[row] = true.rmse, true.at_one
        if progress:
            progress(done / len(picked))
    plans = curve["sites"].to_numpy(), curve["visits"].to_numpy()
    empty = chance_empty(scenario.psi, scenario.p, *plans, scenario.design)
    return curve.assign(rmse=found[:, 0], at_one=found[:, 1], no_detections=empty)


def compare_designs(
    scenario: Scenario,
    sites: int,
    visits: int,
    *,
    by_true_error: bool = True,
    progress: Progress | None = None,
) -> dict[str, Plan]:
    """This plan beside the best of each other design that the scenario's budget can pay for."""
    plans = {}
    for done, design in enumerate(DESIGNS, start=1):
        each = replace(scenario, design=design)
        with suppress(InputError):
            if design == scenario.design:
                plans[design] = assess(each, sites, visits)
            elif by_true_error:
                plans[design] = best_plan(each)
            else:
                plans[design] = assess(each, *best_by_formula(each))
        if progress:
            progress(done / len(DESIGNS))
    return plans
