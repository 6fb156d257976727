"""The exact coverage and length of intervals for a constant ψ."""

from functools import lru_cache

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import ESTIMATORS, mle, occupancy_estimates
from occupancy_core.constant.exact import compound, quantile, standard_outcomes
from occupancy_core.constant.profile import profile_interval
from occupancy_core.errors import probability
from occupancy_core.fitting.uncertainty import chance_interval
from occupancy_core.moreno_lele import published
from occupancy_core.moreno_lele.monte_carlo import covers
from occupancy_core.moreno_lele.scenario import scenario_name
from occupancy_core.planning.precision import standard_error
from occupancy_core.progress import Progress

MAX_BOOTSTRAP_SITES = 60

_MAX_OUTCOMES = 300_000
_AT_ONCE = 2_000


def _model_intervals(tally: Tally, sites: int, visits: int, level: float) -> Floats:
    """(2, 2, outcomes): the ends of the Wald and of the profile interval."""
    psi, p = mle(tally)
    wald = np.full((2, len(psi)), np.nan)
    inside = (psi > 0) & (psi < 1)
    se = standard_error(psi[inside], p[inside], sites, visits)
    wald[:, inside] = chance_interval(psi[inside], se, level)
    return np.array([wald, profile_interval(tally, psi, level)])


@lru_cache(maxsize=4)
def _two_visit_bootstrap(sites: int, level: float) -> Floats:
    """(estimators, 2, n, sites seen twice): percentile intervals from unlimited resamples.

    With two visits the counts fix every history, so the resamples can be listed too.
    """
    detected, twice = np.tril_indices(sites + 1)
    found = occupancy_estimates(Tally.of_counts(sites, 2, detected, detected + twice))
    estimates = np.zeros((len(ESTIMATORS), sites + 1, sites + 1))
    estimates[:, detected, twice] = [found[name] for name in ESTIMATORS]
    ends = np.zeros((len(ESTIMATORS), 2, sites + 1, sites + 1))
    for n, both in zip(detected[1:], twice[1:], strict=True):
        rows, columns, chance = compound(sites, n / sites, np.array([n - both, both]) / n)
        for i, values in enumerate(estimates[:, rows.astype(int), columns.astype(int)]):
            ends[i, :, n, both] = [quantile(values, chance, (1 + s * level) / 2) for s in (-1, 1)]
    return ends


def _performance(lower: Floats, upper: Floats, chance: Floats, truth: float) -> dict[str, float]:
    exists = ~np.isnan(lower)
    lengths, weights = (upper - lower)[exists], chance[exists]
    return {
        "coverage": min(1.0, float(chance @ covers(lower, upper, truth))),
        "mean_length": np.average(lengths, weights=weights) if exists.any() else np.nan,
        "median_length": quantile(lengths, weights, 0.5) if exists.any() else np.nan,
        "no_interval": min(1.0, float(chance @ ~exists)),
    }


def exact_coverage(
    psi: float,
    p: float,
    sites: int,
    visits: int,
    level: float = 0.9,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """`coverage`, `mean_length`, `median_length` and `no_interval`, over all possible surveys.

    The rows are `wald` and `profile`. With two visits and at most `MAX_BOOTSTRAP_SITES` sites,
    each estimator's bootstrap has a row too. A survey with ψ̂ of 0 or 1 has no Wald interval: it
    counts as not covering, and is left out of the lengths.
    """
    level = probability("level", level, one=False)
    outcomes = standard_outcomes(psi, p, sites, visits, _MAX_OUTCOMES)
    tally, chance = outcomes.tally, outcomes.probability
    parts = []
    for start in range(0, len(chance), _AT_ONCE):
        if progress:
            progress(start / len(chance))
        parts.append(
            _model_intervals(tally[np.s_[start : start + _AT_ONCE,]], sites, visits, level)
        )
    ends = dict(zip(("wald", "profile"), np.concatenate(parts, axis=2), strict=True))
    if visits == 2 and sites <= MAX_BOOTSTRAP_SITES:
        detected, twice = (
            tally.detected.astype(int),
            (tally.detections - tally.detected).astype(int),
        )
        listed = _two_visit_bootstrap(sites, level)[:, :, detected, twice]
        ends = dict(zip(ESTIMATORS, listed, strict=True)) | ends
    rows = [_performance(lower, upper, chance, psi) for lower, upper in ends.values()]
    return pd.DataFrame(rows, index=list(ends))


def paper_coverage() -> pd.DataFrame:
    """`exact_coverage` for the paper's six settings, indexed by setting and interval."""
    design = published.SITES, published.VISITS, published.LEVEL
    return pd.concat(
        {scenario_name(psi, p): exact_coverage(psi, p, *design) for psi, p in published.SCENARIOS}
    )
