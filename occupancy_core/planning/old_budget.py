"""Sites against visits by the large-sample formula."""

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.planning.old_costs import (
    ROUNDING,
    affordable,
    cost_per_site,
    cost_sd,
    visit_options,
)
from occupancy_core.planning.precision import site_variance
from occupancy_core.planning.scenario import Scenario

BASIN = 0.05
"""Plans whose error is within this share of the lowest count as about as good."""

_TIE = 1e-9
_FEWEST_SHOWN = 12


def formula_errors(scenario: Scenario, sites: Floats, visits: Floats) -> Floats:
    """The standard error of each plan."""
    return np.sqrt(site_variance(scenario.psi, scenario.p, visits, scenario.design) / sites)


def good_enough(scenario: Scenario, sites: Floats, lowest: float) -> Floats:
    """The error up to which each plan ties with the `lowest`; a tie goes to fewer visits.

    Once every available site is in the plan, further visits help less and less without end, so
    they are not bought for the last 1% of the error.
    """
    return np.where(sites == scenario.most_sites, lowest * 1.01 + 1e-5, lowest + _TIE)


def best_of(scenario: Scenario, sites: Floats, errors: Floats) -> int:
    """The position of the plan to choose, among plans in order of rising visits."""
    return int(np.argmax(errors <= good_enough(scenario, sites, errors.min())))


def best_by_formula(scenario: Scenario) -> tuple[int, int]:
    """The sites and visits with the lowest standard error for the budget."""
    sites, visits = affordable(scenario)
    best = best_of(scenario, sites, formula_errors(scenario, sites, visits))
    return int(sites[best]), int(visits[best])


def formula_curve(scenario: Scenario, reach: int = 0) -> pd.DataFrame:
    """`budget_curve` for a scenario. The rows go past `reach` visits, if the budget does."""
    sites, visits = affordable(scenario)
    se = formula_errors(scenario, sites, visits)
    best = best_of(scenario, sites, se)
    basin = se <= se[best] * (1 + BASIN)
    edge = min(visits[basin][-1], 2 * visits[best])
    shown = slice(int(max(_FEWEST_SHOWN, 1.25 * max(edge, reach) + 2)) - 1)
    sites, visits = sites[shown], visits[shown]
    return pd.DataFrame(
        {
            "visits": visits.astype(int),
            "sites": sites.astype(int),
            "cost": sites * cost_per_site(scenario, visits),
            "se": se[shown],
            "cost_sd": cost_sd(scenario, sites, visits),
            "best": visits == visits[best],
            "basin": basin[shown],
        }
    )


def budget_curve(
    psi: float,
    p: float,
    budget: float,
    *,
    site_cost: float = 0,
    visit_cost: float = 1,
    design: str = "standard",
    max_sites: int | None = None,
    max_visits: int | None = None,
) -> pd.DataFrame:
    """The large-sample standard error of ψ̂ for each way to split a budget, with whole sites.

    `recommend` explains the arguments.

    Returns
    -------
    DataFrame with a row for each number of visits, from 2 to well past the best. Its columns are
    `visits`, `sites`, `cost` (expected), `se`, `cost_sd`, and the flags `best` (one row) and
    `basin` (within 5% of the best).

    >>> budget_curve(0.6, 0.3, 600).query("basin")["visits"].tolist()
    [5, 6, 7, 8]
    """
    return formula_curve(
        Scenario(
            psi,
            p,
            budget,
            site_cost,
            visit_cost,
            design,
            max_sites=max_sites,
            max_visits=max_visits,
        )
    )


def out_of_reach(scenario: Scenario) -> InputError:
    """The refusal for a target that the limits on sites and visits rule out."""
    limits = f"{scenario.most_sites:,} sites"
    if scenario.max_visits:
        limits += f" and {scenario.max_visits:,} visits to each"
    floor = float(formula_errors(scenario, *np.array([scenario.most_sites, scenario.most_visits])))
    best = f" The formula's lowest error is ±{floor:#.2g}." if floor > scenario.target else ""
    return InputError(
        f"No plan with at most {limits} reaches ±{scenario.target:g}, whatever the budget.{best} "
        f"Allow more sites{' or visits' if scenario.max_visits else ''}, or accept a larger error."
    )


def cheapest_by_formula(scenario: Scenario) -> tuple[int, int]:
    """The sites and visits that reach the target standard error at the lowest cost."""
    visits = visit_options(scenario)
    variance = site_variance(scenario.psi, scenario.p, visits, scenario.design)
    sites = np.maximum(np.ceil(variance / scenario.target**2 * (1 - ROUNDING)), 1)
    cost = np.where(sites <= scenario.most_sites, sites * cost_per_site(scenario, visits), np.inf)
    if np.isinf(cost).all():
        raise out_of_reach(scenario)
    best = cost.argmin()
    return int(sites[best]), int(visits[best])
