"""The exact errors of one design over a whole grid of ψ and p.

The estimates depend on the outcome alone, and given the sites detected, the rest of the outcome
depends on p alone. So one table of estimates, and one convolution for each p, serve the grid.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import estimate
from occupancy_core.constant.exact import TYPICAL, tally_of
from occupancy_core.progress import Progress
from occupancy_core.protocols import Protocol, binomial
from occupancy_core.survey import MAX_SITES

_NEGLIGIBLE = 1e-9
_AT_ONCE = 50_000


class ErrorMaps(NamedTuple):
    """(p, psi) arrays."""

    rmse: Floats
    typical_error: Floats


def _most_detected(psi: Floats, p: Floats, sites: int, visits: int, protocol: Protocol) -> int:
    chance = min(psi.max() * protocol.site_counts(p.max(), visits).sum(), 1)
    return int(np.argmax(bdtrc(np.arange(sites + 1), sites, chance) < _NEGLIGIBLE))


def table_cells(psi: Floats, p: Floats, sites: int, visits: int, protocol: Protocol) -> float:
    """About how many outcomes `error_maps` has to go through."""
    if sites > MAX_SITES:
        return np.inf
    return _most_detected(psi, p, sites, visits, protocol) ** 2 * (visits - 1) / 2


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


def _errors(
    psi: Floats, chances: Floats, detected: np.ndarray, given: Floats, estimates: Floats
) -> Floats:
    """Both errors at each ψ, where `chances` is the (psi, detected) chance of so many sites."""
    steps = len(psi) + 1
    cells = detected * steps + np.searchsorted(psi, estimates)
    # For each number of sites, the moments of the estimates that lie at or below each ψ.
    mass, first, second = (
        np.bincount(cells, given * estimates**power, chances.shape[1] * steps)
        .reshape(-1, steps)
        .cumsum(axis=1)
        for power in range(3)
    )
    total, mean, square = (chances @ moment[:, -1] for moment in (mass, first, second))
    short = np.vecdot(chances, (psi * mass[:, :-1] - first[:, :-1]).T)
    mean_square = (square - 2 * psi * mean) / total + psi**2
    mean_size = (mean + 2 * short) / total - psi
    return np.array([np.sqrt(np.maximum(mean_square, 0)), TYPICAL * np.maximum(mean_size, 0)])


def error_maps(
    psi: Floats,
    p: Floats,
    sites: int,
    visits: int,
    protocol: Protocol,
    methods: Sequence[str],
    progress: Progress | None = None,
) -> dict[str, ErrorMaps]:
    """Each method's errors of ψ̂. `psi` must rise. Ask `table_cells` first how much work it is."""
    size = _most_detected(psi, p, sites, visits, protocol) + 1
    needed = np.zeros((size, size * visits), bool)
    columns = []
    for each in p:
        counts = protocol.site_counts(each, visits)
        chances = binomial(sites, np.minimum(psi * counts.sum(), 1)[:, None], size)
        detected, total, given = _totals_given_detected(counts, chances.max(axis=0))
        needed[detected, total] = True
        columns.append((chances, detected, total, given))
    tables, outcomes = np.zeros((len(methods), *needed.shape)), np.argwhere(needed)
    for start in range(0, len(outcomes), _AT_ONCE):
        detected, total = outcomes[start : start + _AT_ONCE].T
        tally = tally_of(detected.astype(float), total.astype(float), sites, visits, protocol)
        tables[:, detected, total] = [estimate(tally, method) for method in methods]
        if progress:
            progress(0.8 * start / len(outcomes))
    maps = {}
    for method, table in zip(methods, tables, strict=True):
        rows = [_errors(psi, of_n, n, given, table[n, total]) for of_n, n, total, given in columns]
        maps[method] = ErrorMaps(*np.stack(rows, axis=1))
    return maps
