"""The large-sample precision of ψ̂ in the standard, removal and conditional designs."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from occupancy_core.arrays import Floats
from occupancy_core.detection import chance_of_detection
from occupancy_core.errors import InputError, amounts, choice, probabilities, repeat_visits

DESIGNS = ("standard", "removal", "conditional")


def chance_of_repeat(p: ArrayLike, visits: ArrayLike) -> Floats:
    """The chance of two or more detections at an occupied site: p* − K p q^(K−1)."""
    return betainc(2, np.subtract(visits, 1), p)


def _standard(p: Floats, visits: Floats) -> Floats:
    return (1 - p) ** visits / chance_of_repeat(p, visits)


def _removal(p: Floats, visits: Floats) -> Floats:
    reach = chance_of_detection(p, visits)
    middle = visits * p * (1 - p) ** ((visits - 1) / 2)
    # With q = exp(−2t), reach − middle = 2 exp(−Kt) (sinh Kt − K sinh t). The subtraction loses
    # every digit as Kt falls, and the series of the sinh terms loses none.
    t = -np.log1p(-np.minimum(p, 0.5)) / 2
    series = sum((visits**j - visits) * t**j / math.factorial(j) for j in (3, 5, 7, 9))
    gap = np.where(visits * t < 0.1, 2 * np.exp(-visits * t) * series, reach - middle)
    return reach / (reach + middle) * (1 - p) ** visits / gap


def _conditional(p: Floats, visits: Floats) -> Floats:
    return (1 - p) / p * (1 + 1 / (p * (visits - 1)))


_COST_OF_MISSES = dict(zip(DESIGNS, (_standard, _removal, _conditional), strict=True))


def site_variance(psi: ArrayLike, p: ArrayLike, visits: ArrayLike, design: str) -> Floats:
    """var(ψ̂) times the number of sites, with no checks on the arguments."""
    with np.errstate(divide="ignore", over="ignore"):
        misses = _COST_OF_MISSES[design](np.asarray(p, float), np.asarray(visits, float))
    return np.multiply(psi, np.subtract(1.0, psi) + misses)


def check_shapes(**arrays: Floats) -> None:
    """Refuse arguments that do not broadcast against each other."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"The arguments must have shapes that broadcast; got {shapes}.") from None


def standard_error(
    psi: ArrayLike, p: ArrayLike, sites: ArrayLike, visits: ArrayLike, design: str = "standard"
) -> Floats:
    """The large-sample standard error of ψ̂. Broadcasts, and `sites` may be fractional.

    The true error of a small survey can be three times as large: see `exact_performance`.

    Parameters
    ----------
    design : how the visits are spent
        "standard" visits every site `visits` times. "removal" stops at a site's first detection.
        "conditional" visits every site once, and goes on only where that visit had a detection.

    >>> float(standard_error(0.6, 0.3, 100, 6).round(4))
    0.0601
    """
    design = choice("design", design, DESIGNS)
    psi, p = probabilities("psi", psi), probabilities("p", p)
    sites, visits = amounts("sites", sites), repeat_visits(visits)
    check_shapes(psi=psi, p=p, sites=sites, visits=visits)
    return np.sqrt(site_variance(psi, p, visits, design) / sites)
