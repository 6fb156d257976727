"""What becomes of a plan when detection varies between sites, or visits are missed."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, amount, probability
from occupancy_core.planning.accuracy import (
    large_sample_accuracy,
    large_sample_bias,
    listed_accuracy,
)
from occupancy_core.planning.outcomes import site_counts
from occupancy_core.planning.scenario import Scenario
from occupancy_core.progress import Progress

MAX_SPREAD = 3.0

_SCORES = np.linspace(-6, 6, 61)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def _site_detection(p: float, spread: float, scores: Floats) -> Floats:
    """p at sites with these normal scores, if logit p has SD `spread` and the mean p is kept."""
    if amount("spread", spread, zero=True) > MAX_SPREAD:
        raise InputError(f"spread must be at most the limit of {MAX_SPREAD:g}; got {spread:g}.")
    if p == 1:
        return np.ones_like(scores)
    centre = brentq(
        lambda at: _WEIGHTS @ expit(at + spread * _SCORES) - p, logit(p) - 10, logit(p) + 10
    )
    return expit(centre + spread * scores)


def detection_range(p: float, spread: float) -> tuple[float, float]:
    """The values between which p lies at nine sites in ten."""
    low, high = _site_detection(p, spread, ndtri([0.05, 0.95]))
    return float(low), float(high)


def stress_test(
    scenario: Scenario,
    sites: int,
    visits: int,
    spread: float,
    missed: float,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The plan's `bias` and `rmse`, and whether they are `exact`, in four cases.

    The rows are `planned`, `varying` (logit p is normal between sites, with SD `spread`),
    `missed` (that share of the visits is missed at random) and `both`. The analysis still assumes
    one p, and counts a missed visit as a blank, which is a little worse than leaving it out.
    """
    psi, design = scenario.psi, scenario.design
    made = 1 - probability("missed", missed, zero=True, one=False)
    cases = {"planned": (0, 1), "varying": (spread, 1), "missed": (0, made), "both": (spread, made)}
    rows = []
    for sd, share in cases.values():
        chances = share * _site_detection(scenario.p, sd, _SCORES)
        counts = _WEIGHTS @ np.array([site_counts(p, visits, design) for p in chances])
        true = listed_accuracy(psi, counts, sites, design, scenario.method)
        if true is None:
            bias = large_sample_bias(psi, counts, design)
            true = large_sample_accuracy(psi, share * scenario.p, sites, visits, design, bias)
        rows.append({"bias": true.bias, "rmse": true.rmse, "exact": true.exact})
        if progress:
            progress(len(rows) / len(cases))
    return pd.DataFrame(rows, index=list(cases))
