"""What a site costs in each design, and how many sites a budget buys."""

import math

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Floats
from occupancy_core.detection import chance_of_detection
from occupancy_core.errors import InputError
from occupancy_core.planning.scenario import Scenario

ROUNDING = 1e-12
"""The relative slack that lets a budget of 0.3 pay for 0.1 + 0.2."""


def expected_visits(psi: ArrayLike, p: ArrayLike, visits: ArrayLike, design: str) -> Floats:
    """The mean number of visits made to a site. Broadcasts."""
    psi, p, visits = np.broadcast_arrays(psi, p, np.asarray(visits, float))
    if design == "removal":
        return visits * (1 - psi) + psi * chance_of_detection(p, visits) / p
    if design == "conditional":
        return 1 + psi * p * (visits - 1)
    return visits


def cost_per_site(scenario: Scenario, visits: ArrayLike) -> Floats:
    """The expected cost of one site."""
    made = expected_visits(scenario.psi, scenario.p, visits, scenario.design)
    return scenario.site_cost + scenario.visit_cost * made


def cost_sd(scenario: Scenario, sites: ArrayLike, visits: ArrayLike) -> Floats:
    """The standard deviation of a survey's cost, which in two designs depends on what is found."""
    psi, p, visits = scenario.psi, scenario.p, np.asarray(visits, int)
    variance = np.zeros(visits.shape)
    if scenario.design == "conditional":
        variance = (visits - 1) ** 2 * psi * p * (1 - psi * p)
    elif scenario.design == "removal":
        before = np.arange(visits.max())
        mean_square = np.cumsum((2 * before + 1) * (1 - psi + psi * (1 - p) ** before))[visits - 1]
        variance = np.maximum(mean_square - expected_visits(psi, p, visits, "removal") ** 2, 0)
    return scenario.visit_cost * np.sqrt(np.multiply(sites, variance))


def visit_options(scenario: Scenario) -> Floats:
    """Every number of visits that the season allows, from 2."""
    return np.arange(2.0, scenario.most_visits + 1)


def whole_sites(scenario: Scenario, per_site: Floats) -> Floats:
    """The available sites that the budget pays for at each cost. Refuses if it pays for none."""
    sites = np.floor(scenario.budget / per_site * (1 + ROUNDING))
    if not sites.any():
        least = amount_text(rounded_up(per_site.min()))
        raise InputError(
            f"A budget of {amount_text(scenario.budget)} does not cover one site with 2 visits. "
            f"Raise the budget to at least {least}, or lower the costs."
        )
    return np.minimum(sites, scenario.most_sites)


def affordable(scenario: Scenario) -> tuple[Floats, Floats]:
    """The sites and the visits of every way to spend the budget, by rising visits."""
    visits = visit_options(scenario)
    sites = whole_sites(scenario, cost_per_site(scenario, visits))
    return sites[sites > 0], visits[sites > 0]


def _decimals(amount: float) -> int:
    return max(0, 2 - math.floor(math.log10(amount))) if amount else 0


def rounded_up(amount: float) -> float:
    """The amount, rounded up to a whole number, or to three digits if it is below 100."""
    scale = 10 ** _decimals(amount)
    return math.ceil(amount * scale * (1 - ROUNDING / 2)) / scale


def amount_text(amount: float) -> str:
    """A budget or a cost as it stands in a sentence."""
    text = f"{amount:,.{_decimals(amount)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
