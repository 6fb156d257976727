"""The fixed-budget curve: each way to split a budget between sites and visits, with its error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.planning.costs import affordable, cost_of, cost_per_site, cost_variance
from occupancy_core.planning.engine import judge
from occupancy_core.planning.formula import even_errors, formula_error
from occupancy_core.planning.goal import Goal, payable
from occupancy_core.planning.search import first_of_the_best, weights_of
from occupancy_core.progress import Progress
from occupancy_core.protocols import protocol_named
from occupancy_core.truth import Truth, plannable

BASIN = 0.05
"""Plans whose error is within this share of the lowest count as about as good."""

_FEWEST_SHOWN = 12
_MOST_JUDGED = 20


def _framed(
    goal: Goal, sites: Floats, visits: Floats, se: Floats, reach: int
) -> tuple[slice, dict[str, np.ndarray]]:
    """The rows to show, which go well past the best and past `reach` visits, and their flags."""
    best = first_of_the_best(goal, sites, se)
    basin = se <= se[best] * (1 + BASIN)
    edge = min(visits[basin][-1], 2 * visits[best])
    shown = slice(int(max(_FEWEST_SHOWN, 1.25 * max(edge, reach) + 2)) - 1)
    return shown, {"best": visits[shown] == visits[best], "basin": basin[shown]}


def even_curve(truths: Sequence[Truth], goal: Goal, reach: int = 0) -> pd.DataFrame:
    """`budget_curve`. With several species, `se` is the worst one's, on the first one's scale."""
    sites, visits = affordable(truths, goal)
    setting = sites, visits, goal.protocol, goal.population
    errors = np.array([even_errors(truth.psi, truth.mean_p, *setting) for truth in truths])
    se = (weights_of(truths, goal)[:, None] * errors).max(axis=0)
    shown, flags = _framed(goal, sites, visits, se, reach)
    sites, visits = sites[shown], visits[shown]
    return pd.DataFrame(
        {
            "visits": visits.astype(int),
            "sites": sites.astype(int),
            "cost": sites * cost_per_site(truths[0], goal, visits),
            "se": se[shown],
            "cost_sd": np.sqrt(sites * cost_variance(truths[0], goal, visits)),
            **flags,
        }
    )


def mixed_curve(
    truths: Sequence[Truth], designs: Sequence[Design], goal: Goal, reach: int
) -> pd.DataFrame:
    """The same for these designs of the standard protocol, by rising visits."""
    sites, visits = np.array([(design.sites, design.visits) for design in designs]).T
    errors = np.array([[formula_error(truth, design) for design in designs] for truth in truths])
    se = (weights_of(truths, goal)[:, None] * errors).max(axis=0)
    shown, flags = _framed(goal, sites, visits, se, reach)
    cost = [cost_of(truths[0], design, goal)[0] for design in designs[shown]]
    columns = {"visits": visits[shown], "sites": sites[shown], "cost": cost, "se": se[shown]}
    return pd.DataFrame(columns | {"cost_sd": 0.0} | flags)


def with_small_sample_errors(
    curve: pd.DataFrame,
    truths: Sequence[Truth],
    designs: Sequence[Design],
    goal: Goal,
    visits: int,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The curve with the columns `error`, `low`, `high`, `at_one` and `no_detections`.

    `designs` are its rows. The columns are NaN between the rows that are picked from a long curve;
    the one with these `visits` always is.
    """
    picked = np.isin(np.arange(len(curve)), np.linspace(0, len(curve) - 1, _MOST_JUDGED).round())
    picked |= curve["best"].to_numpy() | (curve["visits"].to_numpy() == visits)
    weights, found = weights_of(truths, goal), np.full((len(curve), 5), np.nan)
    for done, row in enumerate(np.flatnonzero(picked), start=1):
        plan = judge(truths, designs[int(row)], goal)
        figures = [each.performance for each in plan.species]
        error = (weights * [each.error(goal.criterion) for each in figures]).max()
        empty = max(each.no_detections for each in figures)
        found[row] = np.array([error, plan.low, plan.high, plan.at_one, empty], float)
        if progress:
            progress(done / picked.sum())
    names = ["error", "low", "high", "at_one", "no_detections"]
    return pd.concat([curve, pd.DataFrame(found, columns=names)], axis=1)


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
    truth = Truth(plannable("psi", psi), plannable("p", p))
    goal = Goal(
        payable("budget", budget),
        site_cost,
        visit_cost,
        protocol=protocol_named(design),
        max_sites=max_sites,
        max_visits=max_visits,
    )
    return even_curve([truth], goal)
