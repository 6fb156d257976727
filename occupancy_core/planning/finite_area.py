"""The share of an area's sites that is occupied, given what a survey of some of them found."""

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.detection import occupied_if_blank
from occupancy_core.protocols import binomial_chance

_NORMAL_FROM = 25.0
"""The variance of a count from which its distribution is taken to be normal."""

_SCORES = np.linspace(-5, 5, 41)
_NEGLIGIBLE = 1e-10


def _chance(counts: Floats, trials: int | Floats, chance: float) -> Floats:
    """Binomial, with 0 for a count that cannot be."""
    possible = (counts >= 0) & (counts <= trials)
    return binomial_chance(counts * possible, trials, chance) * possible


def _likely(trials: Floats, chance: float) -> tuple[Floats, Floats]:
    """The (trials, counts) likely counts of binomials, and their probabilities."""
    reach = round(8 * (trials.max() * chance * (1 - chance)) ** 0.5) + 8
    counts = np.round(trials[:, None] * chance) + np.arange(-reach, reach + 1)
    chances = _chance(counts, trials[:, None], chance)
    kept = chances.max(axis=0) > _NEGLIGIBLE
    return counts[:, kept], chances[:, kept]


def chance_as_assumed(psi: float, found: float, design: Design, detected: Floats) -> Floats:
    """For each outcome, the chance that just `design.occupied(psi)` of the sites are occupied."""
    kinds, kind = np.unique(detected, return_inverse=True)
    among_blanks, chances = _likely(design.sites - kinds, float(occupied_if_blank(psi, 1 - found)))
    outside = design.occupied(psi) - kinds[:, None] - among_blanks
    return np.vecdot(chances, _chance(outside, design.unsurveyed, psi))[kind]


def occupied_shares(
    psi: float, found: float, design: Design, detected: Floats
) -> tuple[Floats, Floats]:
    """The (outcomes, possibilities) shares of `design.population`, and the chance of each.

    To the `detected` sites come the occupied ones among the blanks, where an occupied site is
    `found` with that chance, and those among the sites that were not surveyed.
    """
    kinds, kind = np.unique(detected, return_inverse=True)
    blank, unseen = design.sites - kinds, design.unsurveyed
    hidden = float(occupied_if_blank(psi, 1 - found))
    variance = blank * hidden * (1 - hidden) + unseen * psi * (1 - psi)
    if variance.max() >= _NORMAL_FROM:
        mean = kinds + blank * hidden + unseen * psi
        counts = mean[:, None] + np.sqrt(variance)[:, None] * _SCORES
        chances = np.broadcast_to(np.exp(-(_SCORES**2) / 2), counts.shape)
    else:
        (inside, each), (outside, other) = _likely(blank, hidden), _likely(np.array([unseen]), psi)
        chances = np.array([np.convolve(row, other[0]) for row in each])
        counts = kinds[:, None] + inside[:, :1] + outside[0, 0] + np.arange(chances.shape[1])
    shares = counts / (design.sites + unseen)
    return shares[kind], (chances / chances.sum(axis=1, keepdims=True))[kind]
