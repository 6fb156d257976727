"""Power to detect a change in occupancy between two independent surveys of the standard design."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.errors import (
    InputError,
    amounts,
    probabilities,
    probability,
    repeat_visits,
)
from occupancy_core.planning.limits import MAX_PLAN_SITES
from occupancy_core.planning.precision import check_shapes, site_variance


def critical_value(alpha: float, sides: int = 2) -> float:
    """The z that a test must pass."""
    return -float(ndtri(probability("alpha", alpha, one=False) / sides))


def power(
    psi_before: ArrayLike,
    psi_after: ArrayLike,
    p: ArrayLike,
    sites: ArrayLike,
    visits: ArrayLike,
    alpha: float = 0.05,
) -> Floats:
    """The chance that a two-sided test finds the change, by the large-sample formula. Broadcasts.

    Each survey has `sites` sites with `visits` visits. The formula is optimistic in small surveys.

    >>> float(power(0.5, 0.25, 0.5, 50, 3).round(3))
    0.609
    """
    z = critical_value(alpha)
    before = probabilities("psi_before", psi_before, zero=True)
    after = probabilities("psi_after", psi_after, zero=True)
    p, sites, visits = probabilities("p", p), amounts("sites", sites), repeat_visits(visits)
    check_shapes(psi_before=before, psi_after=after, p=p, sites=sites, visits=visits)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = sum(
            np.where(psi > 0, site_variance(psi, p, visits, "standard"), 0)
            for psi in (before, after)
        )
        shift = np.where(before == after, 0, np.abs(before - after) / np.sqrt(variance / sites))
    return ndtr(shift - z) + ndtr(-shift - z)


def sites_for_power(
    psi_before: float,
    psi_after: float,
    p: float,
    visits: int,
    target: float = 0.8,
    alpha: float = 0.05,
) -> int:
    """The fewest sites in each survey that reach the target power, by the formula."""
    target = probability("target", target, one=False)

    def reaches(sites: int) -> bool:
        return bool(power(psi_before, psi_after, p, sites, visits, alpha) >= target)

    if not reaches(MAX_PLAN_SITES):
        raise InputError(
            f"No survey within the limit of {MAX_PLAN_SITES:,} sites reaches a power of "
            f"{target:.0%}. Choose a larger change in occupancy."
        )
    too_few, enough = 0, MAX_PLAN_SITES
    while enough - too_few > 1:
        middle = max(too_few + 1, math.isqrt(too_few * enough))
        too_few, enough = (too_few, middle) if reaches(middle) else (middle, enough)
    return enough


def detectable_occupancy(
    psi_before: float, p: float, sites: int, visits: int, target: float = 0.8, alpha: float = 0.05
) -> tuple[float | None, float | None]:
    """The nearest ψ below and above `psi_before` that is detected with the target power.

    Each is None if even a fall to 0, or a rise to 1, would not be.
    """
    target = probability("target", target, one=False)

    def surplus(after: float) -> float:
        return float(power(psi_before, after, p, sites, visits, alpha)) - target

    if surplus(psi_before) >= 0:
        raise InputError(f"The target power must be above alpha, {alpha:g}; got {target:g}.")
    fall, rise = (
        float(brentq(surplus, psi_before, end, xtol=1e-8)) if surplus(end) >= 0 else None
        for end in (0.0, 1.0)
    )
    return fall, rise
