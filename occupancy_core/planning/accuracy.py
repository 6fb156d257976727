"""The true error of one plan."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.constant.exact import TooManyOutcomes, summarise
from occupancy_core.planning.outcomes import (
    chance_found,
    estimate,
    list_outcomes,
    site_counts,
    tally_of,
)
from occupancy_core.planning.precision import site_variance
from occupancy_core.planning.scenario import Scenario
from occupancy_core.survey import MAX_SITES

MAX_EMPTY = 0.05
"""The highest chance of no detections that a recommended plan may have."""


class Accuracy(NamedTuple):
    """How ψ̂ behaves. Unless `exact`, the figures are large-sample ones and `at_one` is None."""

    rmse: float
    bias: float
    at_one: float | None
    exact: bool


def chance_empty(
    psi: ArrayLike, p: ArrayLike, sites: ArrayLike, visits: ArrayLike, design: str
) -> Floats:
    """The chance that a survey detects nothing at all. Broadcasts."""
    return np.exp(xlog1py(sites, -np.multiply(psi, chance_found(p, visits, design))))


def large_sample_accuracy(
    psi: float, p: float, sites: int, visits: int, design: str, bias: float = 0.0
) -> Accuracy:
    """The formula's error, with a known bias added."""
    variance = float(site_variance(psi, p, visits, design)) / sites
    return Accuracy(math.sqrt(variance + bias**2), bias, None, exact=False)


def listed_accuracy(
    psi: float, counts: Floats, sites: int, design: str, method: str
) -> Accuracy | None:
    """The exact accuracy for these `site_counts`, or None if the outcomes are too many to list."""
    if sites > MAX_SITES:
        return None
    try:
        outcomes = list_outcomes(psi, counts, sites, design)
    except TooManyOutcomes:
        return None
    summary = summarise(estimate(outcomes.tally, method), outcomes.probability, psi)
    return Accuracy(summary["rmse"], summary["bias"], summary["at_one"], exact=True)


def large_sample_bias(psi: float, counts: Floats, design: str) -> float:
    """The bias that remains however many sites there are: that of the expected survey."""
    detected, total = psi * counts.sum(), psi * counts @ np.arange(len(counts))
    expected = tally_of(np.array([detected]), np.array([total]), 1, len(counts), design)
    return float(estimate(expected, "mle")[0]) - psi


@lru_cache(maxsize=8192)
def _accuracy(psi: float, p: float, sites: int, visits: int, design: str, method: str) -> Accuracy:
    listed = listed_accuracy(psi, site_counts(p, visits, design), sites, design, method)
    return listed or large_sample_accuracy(psi, p, sites, visits, design)


def accuracy(scenario: Scenario, sites: float, visits: float) -> Accuracy:
    """The exact accuracy of a plan, or the formula's if its outcomes are too many to list."""
    return _accuracy(
        scenario.psi, scenario.p, int(sites), int(visits), scenario.design, scenario.method
    )
