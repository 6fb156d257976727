"""The one test of seasons' estimates, for many surveys at once.

It serves the trend, a covariate of the year and an impact, in real surveys and in simulated ones.
The estimates are regressed on the covariate by least squares. Their sampling covariance is known,
and good and bad years add a variance that is estimated by moments, as for a random effect.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc, ndtr, stdtrit

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, amount

ALPHA = 0.05
MAX_FLUCTUATION = 0.5
_LEAST_VARIANCE = 1e-18
_CHANGED = 2


@dataclass(frozen=True, eq=False)
class Change:
    """A change in occupancy, and its two-sided test: numbers, or arrays of them for many surveys.

    Attributes
    ----------
    estimate, se : for a unit of the (first) covariate
    statistic : Wald's, which is (estimate / se)² for one covariate
    df : the degrees of freedom of t, or of F's denominator; infinite where the floor was used
    fluctuation : the SD of good and bad years that was allowed for
    """

    estimate: Any
    se: Any
    statistic: Any
    df: Any
    p_value: Any
    fluctuation: Any

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval that goes with the test."""
        reach = float(stdtrit(self.df, 1 - ALPHA / 2)) * self.se
        return self.estimate - reach, self.estimate + reach

    @property
    def significant(self) -> bool:
        return self.p_value < ALPHA


def usual_fluctuation(psi: ArrayLike) -> Floats:
    """The SD of occupancy between good and bad years that is assumed unless another is given.

    >>> float(usual_fluctuation(0.5))
    0.05
    """
    return 0.2 * np.multiply(psi, np.subtract(1, psi))


def checked_fluctuation(fluctuation: float | None) -> float | None:
    """None stands for the usual one."""
    if fluctuation is None:
        return None
    if (fluctuation := amount("fluctuation", fluctuation, zero=True)) > MAX_FLUCTUATION:
        raise InputError(
            f"fluctuation must be at most {MAX_FLUCTUATION:g}; got {fluctuation:g}. It is the "
            "standard deviation of occupancy between good and bad years, such as 0.05."
        )
    return fluctuation


def covariance_of(
    variances: Floats, products: Floats, detected: Floats, sites: ArrayLike
) -> Floats:
    """Each season's own variance, with the correlations of a sandwich by site.

    `products` is (..., seasons, seasons): two seasons' influences multiplied, and added over sites.
    In a small survey the very same sites may have detections in two seasons. The correlation is
    then 1, and any difference would be significant, so it is capped at that which two sites that
    changed would give.
    """
    squares = np.einsum("...tt->...t", products)
    scale, se = 1 / np.sqrt(np.where(squares > 0, squares, np.inf)), np.sqrt(variances)
    binomial = detected * (1 - detected / np.maximum(sites, 1))
    most = 1 - _CHANGED / np.maximum(binomial[..., :, None] + binomial[..., None, :], _CHANGED)
    covariance = np.minimum(products * scale[..., :, None] * scale[..., None, :], most)
    covariance *= se[..., :, None] * se[..., None, :]
    np.einsum("...tt->...t", covariance)[...] = variances
    return covariance


def fit_line(
    x: ArrayLike, psi: Floats, covariance: Floats, floor: ArrayLike, others: Floats | None = None
) -> Change:
    """Test whether the (..., seasons) estimates `psi` depend on `x`, which has a row a season.

    `covariance` is (..., seasons, seasons), or has the shape of `psi` if the seasons are
    independent. `floor` is the least SD of good and bad years. `others` are the columns of
    covariates to allow for. Several columns in `x` are tested together, by F.
    """
    seasons = psi.shape[-1]
    tested = np.asarray(x, float).reshape(seasons, -1)
    count = tested.shape[1]
    design = tested if others is None else np.column_stack([tested, others])
    design = design - design.mean(axis=0)
    scale = np.linalg.norm(design, axis=0)
    inverse = np.linalg.pinv(design / scale) / scale[:, None]
    contrasts, residual_maker = inverse[:count], np.eye(seasons) - 1 / seasons - design @ inverse
    spare = round(residual_maker.trace())

    # C V Cᵀ and tr(M V) are both linear in V, so one product gives them for every survey.
    weights = np.einsum("as,bt->abst", contrasts, contrasts).reshape(-1, seasons, seasons)
    weights = np.concatenate([weights, residual_maker[None]])
    if covariance.ndim == psi.ndim:
        sums = covariance @ np.einsum("wtt->tw", weights)
    else:
        sums = covariance.reshape(*psi.shape[:-1], -1) @ weights.reshape(len(weights), -1).T
    sampling, expected = sums[..., :-1].reshape(*psi.shape[:-1], count, count), sums[..., -1]

    slopes, residuals = psi @ contrasts.T, psi @ residual_maker
    rss, least = np.vecdot(residuals, residuals), np.square(floor)
    surplus = (rss - expected) / spare if spare else np.zeros_like(rss)
    yearly, unit = np.maximum(surplus, least), contrasts @ contrasts.T
    # Where seasons are perfectly correlated, rounding can take a variance below 0.
    own = np.einsum("...aa->...a", sampling)
    own[...] = np.maximum(own, _LEAST_VARIANCE)
    variance = sampling + yearly[..., None, None] * unit
    if count == 1:
        statistic = slopes[..., 0] ** 2 / variance[..., 0, 0]
        p_value = np.array(2 * ndtr(-np.sqrt(statistic)))  # The χ² tail takes far longer.
    else:
        statistic = np.vecdot(slopes, np.linalg.solve(variance, slopes[..., None])[..., 0])
        p_value = np.array(chdtrc(count, statistic))

    # Satterthwaite's degrees of freedom, from the share of the variance that rests on residuals.
    share = rss * unit.trace() / (max(spare, 1) * np.einsum("...aa->...", variance))
    estimated = surplus > least
    df = np.where(estimated, spare / np.clip(share, 1e-4, 1) ** 2, np.inf)
    p_value[estimated] = fdtrc(count, df[estimated], np.asarray(statistic)[estimated] / count)
    found = slopes[..., 0], np.sqrt(variance[..., 0, 0]), statistic, df, p_value, np.sqrt(yearly)
    return Change(*(found if psi.ndim > 1 else map(float, found)))
