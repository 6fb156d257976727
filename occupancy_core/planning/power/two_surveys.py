"""Power to detect a change in occupancy between two independent surveys of the standard design."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.errors import amounts, probabilities, probability, repeat_visits
from occupancy_core.planning.precision import check_shapes
from occupancy_core.protocols import STANDARD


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
            np.where(psi > 0, STANDARD.site_variance(psi, p, visits), 0) for psi in (before, after)
        )
        shift = np.where(before == after, 0, np.abs(before - after) / np.sqrt(variance / sites))
    return ndtr(shift - z) + ndtr(-shift - z)
