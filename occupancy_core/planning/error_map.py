"""The true error of one plan over a whole grid of ψ and p.

The estimates depend on the outcome alone, and given the sites detected, the rest of the outcome
depends on p alone. So one table of estimates, and one convolution for each p, serve the grid.
"""

import numpy as np
from scipy.special import bdtrc

from occupancy_core.arrays import Floats
from occupancy_core.constant.exact import binomial
from occupancy_core.planning.old_search import bounded_error
from occupancy_core.planning.outcomes import chance_found, estimate, site_counts, tally_of
from occupancy_core.planning.plausible import Plausible
from occupancy_core.planning.precision import site_variance
from occupancy_core.survey import MAX_SITES

_NEGLIGIBLE = 1e-9


def formula_map(grid: Plausible, sites: float, visits: float, design: str) -> Floats:
    """The (p, psi) errors by the formula, for an estimate that is kept within 0 and 1."""
    variance = site_variance(grid.psi, grid.p[:, None], visits, design)
    return bounded_error(grid.psi, np.sqrt(variance / sites))


def _most_detected(grid: Plausible, sites: int, visits: int, design: str) -> int:
    chance = grid.psi.max() * chance_found(grid.p.max(), visits, design)
    return int(np.argmax(bdtrc(np.arange(sites + 1), sites, chance) < _NEGLIGIBLE))


def table_cells(grid: Plausible, sites: int, visits: int, design: str) -> float:
    """About how many outcomes `exact_map` has to go through."""
    if sites > MAX_SITES:
        return np.inf
    return _most_detected(grid, sites, visits, design) ** 2 * (visits - 1) / 2


def _totals_given_detected(counts: Floats, relevance: Floats) -> tuple[np.ndarray, ...]:
    """Sites detected, total count, and the chance of that total given those sites."""
    each, totals, rows = counts / counts.sum(), np.ones(1), []
    each = each[: np.flatnonzero(each > _NEGLIGIBLE * 1e-3)[-1] + 1]
    for detected in range(np.flatnonzero(relevance > _NEGLIGIBLE)[-1] + 1):
        kept = np.flatnonzero(totals * relevance[detected] > _NEGLIGIBLE)
        rows.append((np.full(len(kept), detected), kept, totals[kept]))
        totals = np.convolve(totals, each)
    return tuple(np.concatenate(column) for column in zip(*rows, strict=True))


def exact_map(grid: Plausible, sites: int, visits: int, design: str, method: str) -> Floats:
    """The (p, psi) exact RMSE of ψ̂."""
    size = _most_detected(grid, sites, visits, design) + 1
    needed = np.zeros((size, size * visits), bool)
    columns = []
    for p in grid.p:
        counts = site_counts(p, visits, design)
        chances = np.array([binomial(sites, psi * counts.sum())[:size] for psi in grid.psi])
        detected, total, given = _totals_given_detected(counts, chances.max(axis=0))
        needed[detected, total] = True
        columns.append((chances, detected, total, given))
    table = np.zeros(needed.shape)
    detected, total = np.array(np.nonzero(needed), float)
    table[needed] = estimate(tally_of(detected, total, sites, visits, design), method)
    rows = []
    for chances, detected, total, given in columns:
        mass, first, second = (
            chances @ np.bincount(detected, given * table[detected, total] ** power, size)
            for power in range(3)
        )
        rows.append((second - 2 * grid.psi * first) / mass + grid.psi**2)
    return np.sqrt(np.maximum(rows, 0))
