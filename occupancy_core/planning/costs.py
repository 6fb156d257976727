"""What a design costs, and how many sites a budget buys."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.errors import InputError
from occupancy_core.planning.goal import Goal
from occupancy_core.truth import Truth
from occupancy_core.wording import amount_text, rounded_up

ROUNDING = 1e-12
"""The relative slack that lets a budget of 0.3 pay for 0.1 + 0.2."""


def cost_per_site(truth: Truth, goal: Goal, visits: ArrayLike) -> Floats:
    """The expected cost of one site, by the goal's protocol."""
    made = goal.protocol.expected_visits(truth.psi, truth.mean_p, visits)
    return goal.site_cost + goal.visit_cost * made


def cost_variance(truth: Truth, goal: Goal, visits: ArrayLike) -> Floats:
    """The variance of one site's cost, which in two protocols depends on what is found."""
    visits = np.asarray(visits, int)
    variances = goal.protocol.visits_variance(truth.psi, np.full(visits.max(), truth.mean_p))
    return goal.visit_cost**2 * variances[visits - 1]


def cost_of(truth: Truth, design: Design, goal: Goal) -> tuple[float, float]:
    """The expected cost of a design with the goal's protocol, and its standard deviation."""
    sites, visits = np.array(design.groups).T
    variance = sites @ cost_variance(truth, goal, visits)
    return float(sites @ cost_per_site(truth, goal, visits)), math.sqrt(variance)


def visit_options(goal: Goal) -> Floats:
    """Every number of visits that the season allows, from 2."""
    return np.arange(2.0, goal.most_visits + 1)


def whole_sites(goal: Goal, per_site: Floats) -> Floats:
    """The available sites that the budget pays for at each cost. Refuses if it pays for none."""
    budget = math.inf if goal.budget is None else goal.budget
    sites = np.floor(budget / per_site * (1 + ROUNDING))
    if not sites.any():
        least = amount_text(rounded_up(per_site.min()))
        raise InputError(
            f"A budget of {amount_text(budget)} does not cover one site with 2 visits. "
            f"Raise the budget to at least {least}, or lower the costs."
        )
    return np.minimum(sites, goal.most_sites)


def affordable(truths: Sequence[Truth], goal: Goal) -> tuple[Floats, Floats]:
    """The sites and the visits of every even way to spend the budget, by rising visits."""
    visits = visit_options(goal)
    sites = whole_sites(goal, cost_per_site(truths[0], goal, visits))
    return sites[sites > 0], visits[sites > 0]
