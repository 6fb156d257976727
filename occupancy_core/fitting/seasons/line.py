"""The test of a straight line through each season's occupancy, for many surveys at once.

`trend` runs it on a real survey, and `trend_power` on simulated ones.
"""

from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, amount

MAX_FLUCTUATION = 0.5
_LEAST_VARIANCE = 1e-18


class Line(NamedTuple):
    """`slope` is NaN with fewer than two estimates. `fluctuation` is the SD that was allowed for.

    The line passes through `mean` at the time `centre`.
    """

    slope: Floats
    se: Floats
    fluctuation: Floats
    mean: Floats
    centre: Floats


def checked_fluctuation(fluctuation: float) -> float:
    fluctuation = amount("fluctuation", fluctuation, zero=True)
    if fluctuation > MAX_FLUCTUATION:
        raise InputError(
            f"fluctuation must be at most {MAX_FLUCTUATION:g}; got {fluctuation:g}. It is the "
            "standard deviation of occupancy between good and bad years, such as 0.05."
        )
    return fluctuation


def covariance_of(variances: Floats, products: Floats) -> Floats:
    """Each season's own variance, with the correlations of the sites' influences.

    `products` is (..., seasons, seasons): two seasons' influences multiplied, and added over sites.
    """
    squares = np.einsum("...tt->...t", products)
    scale = np.sqrt(variances / np.where(squares > 0, squares, np.inf))
    covariance = products * scale[..., :, None] * scale[..., None, :]
    np.einsum("...tt->...t", covariance)[...] = variances
    return covariance


def fit_line(times: Floats, psi: Floats, covariance: Floats, fluctuation: float) -> Line:
    """Least squares through the (..., seasons) estimates that are not NaN."""
    # With the seasons first, each step runs along the many surveys, which is far quicker.
    covariance = np.broadcast_to(covariance, (*psi.shape, len(times)))
    covariance = np.ascontiguousarray(np.moveaxis(covariance, (-2, -1), (0, 1)))
    psi = np.ascontiguousarray(np.moveaxis(psi, -1, 0))
    times = times.reshape(-1, *[1] * (psi.ndim - 1))
    known = ~np.isnan(psi)
    count, psi = known.sum(axis=0), np.where(known, psi, 0)
    share = known / np.maximum(count, 1)
    centre, mean = (share * times).sum(axis=0), (share * psi).sum(axis=0)
    offsets = known * (times - centre)
    spread = np.where(count > 1, (offsets**2).sum(axis=0), np.nan)
    contrast = offsets / spread
    slope = (contrast * psi).sum(axis=0)

    if not known.all():
        covariance = np.where(known & known[:, None], covariance, 0)
    sampling = np.einsum("s...,st...,t...->...", contrast, covariance, contrast)
    of_mean = np.einsum("s...,st...,t...->...", share, covariance, share)
    expected = np.trace(covariance) - count * of_mean - spread * sampling
    residuals = known * (psi - mean - slope * offsets)
    surplus = ((residuals**2).sum(axis=0) - expected) / np.maximum(count - 2, 1)
    yearly = np.maximum(fluctuation**2, np.where(count > 2, surplus, 0))
    se = np.sqrt(np.maximum(sampling + yearly / spread, _LEAST_VARIANCE))
    return Line(slope, se, np.sqrt(yearly), mean, centre)
