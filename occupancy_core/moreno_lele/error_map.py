"""The exact RMSE of one standard design over a whole grid of ψ and p.

The estimates depend on the outcome alone, and given the sites detected, the rest of the outcome
depends on p alone. So one table of estimates, and one convolution for each p, serve the grid.
"""

import numpy as np
from scipy.special import bdtrc

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import METHODS, occupancy_estimates
from occupancy_core.constant.exact import MAX_OUTCOMES, TooManyOutcomes
from occupancy_core.detection import chance_of_detection
from occupancy_core.progress import Progress
from occupancy_core.protocols import STANDARD, binomial
from occupancy_core.survey import MAX_SITES

_NEGLIGIBLE = 1e-9
_AT_ONCE = 50_000


def _most_detected(chance: float, sites: int, visits: int) -> int:
    """The most sites that are likely to have a detection. Refuses a table that is too large."""
    if sites <= MAX_SITES:
        most = int(np.argmax(bdtrc(np.arange(sites + 1), sites, chance) < _NEGLIGIBLE))
        if most**2 * (visits - 1) / 2 <= MAX_OUTCOMES:
            return most
    raise TooManyOutcomes(
        f"The map must list every outcome of this survey, and the limit is {MAX_OUTCOMES:,}. "
        "Use fewer sites or visits."
    )


def _totals_given_detected(counts: Floats, relevance: Floats) -> tuple[np.ndarray, ...]:
    """Sites detected, total count, and the chance of that total given those sites."""
    each, rows = counts / counts.sum(), [np.ones(1)]
    each = each[: np.flatnonzero(each > _NEGLIGIBLE * 1e-3)[-1] + 1]
    for _ in range(np.flatnonzero(relevance > _NEGLIGIBLE)[-1]):
        rows.append(np.convolve(rows[-1], each))
    sizes = np.array([len(row) for row in rows])
    detected, given = np.repeat(np.arange(len(rows)), sizes), np.concatenate(rows)
    kept = np.flatnonzero(given * relevance[detected] > _NEGLIGIBLE)
    return detected[kept], kept - (sizes.cumsum() - sizes)[detected[kept]], given[kept]


def _rmse(
    psi: Floats, chances: Floats, detected: np.ndarray, given: Floats, estimates: Floats
) -> Floats:
    """At each ψ, where `chances` is the (psi, detected) chance of so many sites."""
    total, mean, square = (
        chances @ np.bincount(detected, given * estimates**power, chances.shape[1])
        for power in range(3)
    )
    return np.sqrt(np.maximum((square - 2 * psi * mean) / total + psi**2, 0))


def rmse_maps(
    psi: Floats, p: Floats, sites: int, visits: int, progress: Progress | None = None
) -> Floats:
    """The (`METHODS`, p, psi) RMSE of ψ̂."""
    size = _most_detected(psi.max() * chance_of_detection(p.max(), visits), sites, visits) + 1
    needed = np.zeros((size, size * visits), bool)
    columns = []
    for each in p:
        counts = STANDARD.site_counts(each, visits)
        chances = binomial(sites, np.minimum(psi * counts.sum(), 1)[:, None], size)
        detected, total, given = _totals_given_detected(counts, chances.max(axis=0))
        needed[detected, total] = True
        columns.append((chances, detected, total, given))
    tables, outcomes = np.zeros((len(METHODS), *needed.shape)), np.argwhere(needed)
    for start in range(0, len(outcomes), _AT_ONCE):
        detected, total = outcomes[start : start + _AT_ONCE].T
        found = occupancy_estimates(Tally.of_counts(sites, visits, detected, detected + total))
        tables[:, detected, total] = [found[method] for method in METHODS]
        if progress:
            progress(0.8 * start / len(outcomes))
    return np.array(
        [
            [_rmse(psi, of_n, n, given, table[n, total]) for of_n, n, total, given in columns]
            for table in tables
        ]
    )
