"""Standard errors and Wald intervals by the delta method, and by place where places repeat."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from occupancy_core.arrays import Flags, Floats, Indices, totals_by
from occupancy_core.errors import probability
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.solver.flatness import Axes
from occupancy_core.fitting.solver.likelihood import site_information, site_scores

_MOST_CELLS = 5_000_000
"""A survey with more sites × coefficients² has too many places for one to matter."""

_ALONE = 0.9
"""With this share of the information in some direction, a place determines it alone."""


@dataclass(frozen=True, eq=False)
class Covariance:
    """The inverse information, split into the directions that the data determine and the rest.

    Each column is a direction in working coefficients, one standard error long. Where places
    repeat, `by_place` allows for that, and takes the place of `firm` in every standard error.
    """

    firm: Floats
    flat: Floats
    by_place: Floats | None = None

    @classmethod
    def of(cls, axes: Axes) -> "Covariance":
        """From a batch of one."""
        (directions,), (flat,) = axes
        return cls(directions[:, ~flat], directions[:, flat])

    @property
    def root(self) -> Floats:
        """Times its transpose, this is the covariance."""
        return self.firm if self.by_place is None else self.by_place

    def se(self, gradients: Floats) -> Floats:
        """SEs of quantities with these (n, k) gradients; NaN where a flat direction dominates."""
        firm = ((gradients @ self.firm) ** 2).sum(axis=-1)
        flat = ((gradients @ self.flat) ** 2).sum(axis=-1)
        variance = ((gradients @ self.root) ** 2).sum(axis=-1)
        return np.where(flat > firm, np.nan, np.sqrt(variance))

    def at_least(self, c_hat: float) -> "Covariance":
        """With every variance at least ĉ times the model's own.

        The variance by place already holds whatever ĉ measures, so the two are not multiplied.
        """
        if not self.firm.size:
            return self
        relative = np.linalg.lstsq(self.firm, self.root)[0]
        axes, sizes, _ = np.linalg.svd(relative, full_matrices=False)
        return replace(self, by_place=self.firm @ axes * np.maximum(sizes, np.sqrt(c_hat)))

    def loose(self, gradients: Floats) -> Flags:
        """Which of these quantities the data leave undetermined."""
        return np.isnan(self.se(gradients))


def logit_interval(centre: ArrayLike, se: ArrayLike, level: float) -> tuple[Floats, Floats]:
    """Probabilities at the ends of a Wald interval for a logit."""
    margin = ndtri((1 + probability("level", level, one=False)) / 2) * np.asarray(se)
    return expit(centre - margin), expit(centre + margin)


def chance_interval(chance: ArrayLike, se: ArrayLike, level: float) -> tuple[Floats, Floats]:
    """A logit-scale Wald interval from a probability and its SE. NaN at 0 and 1."""
    inside = np.asarray(chance, float)
    inside = np.where((inside > 0) & (inside < 1), inside, np.nan)
    return logit_interval(logit(inside), se / (inside * (1 - inside)), level)


def wilson_interval(share: float, trials: float, level: float) -> Floats:
    """The two ends of the score interval for a proportion (Wilson 1927)."""
    shrink = ndtri((1 + level) / 2) ** 2 / trials
    half = np.sqrt(shrink * share * (1 - share) + shrink**2 / 4)
    return np.clip((share + shrink / 2 + np.array([-half, half])) / (1 + shrink), 0, 1)


def _by_place(place: Indices, values: Floats) -> Floats:
    totals = totals_by(place, values.reshape(len(place), -1).T, int(place.max()) + 1)
    return totals.T.reshape(-1, *values.shape[1:])


def allow_for_places(
    matrices: Matrices, theta: Floats, covariance: Covariance
) -> tuple[Covariance, float]:
    """The covariance with `by_place`, and the most that one place holds of any information.

    A place's seasons are alike, so they say less than as many places would. A sandwich by place
    needs no model of turnover. Each place's influence is the Newton step that leaving it out would
    cause (Mancl & DeRouen 2001), since the plain sandwich is too small when places are few.
    """
    place, firm = matrices.place, covariance.firm
    if place is None or not firm.size:
        return covariance, 0.0
    influence = _by_place(place, site_scores(matrices, theta)) @ firm
    influence -= influence.mean(axis=0)  # The MPLE's scores do not add up to 0.
    places, size = len(influence), matrices.size
    if len(place) * size**2 > _MOST_CELLS:
        spread, leverage = influence.T @ influence * places / max(places - size, 1), size / places
    else:
        own = firm.T @ _by_place(place, site_information(matrices, theta)) @ firm
        shares, axes = np.linalg.eigh(own)
        alone = shares > _ALONE
        steps = np.vecmat(influence, axes) / (1 - np.where(alone, 0, shares))
        influence = np.matvec(axes, steps * ~alone)
        # Nothing shows how a lone place varies, so all its seasons count as one.
        lone = axes * (alone * np.bincount(place)[:, None])[:, None]
        spread = influence.T @ influence * (places - 1) / places + (lone @ axes.mT).sum(axis=0)
        leverage = float(shares.max())
    variances, axes = np.linalg.eigh(spread)
    return replace(covariance, by_place=firm @ axes * np.sqrt(np.maximum(variances, 0))), leverage


def design_effect(
    matrices: Matrices, covariance: Covariance, gradient: Floats, flat: bool
) -> float:
    """How repeated places multiply the variance of a quantity with this gradient: at least once.

    This is its design effect (Rao & Scott 1984). On a boundary there are no variances to compare,
    and the factor for the share of sites with a detection stands in. That is also the floor on a
    `flat` peak, which leaves the places so little to differ in that the sandwich sees certainty.
    """
    found = matrices.seen.any(axis=1).astype(float)
    naive = share_design_effect(matrices.place, found, np.ones(len(found)))
    own, by_place = np.linalg.norm(gradient @ covariance.firm), covariance.se(gradient)
    if own <= 1e-9 or np.isnan(by_place):
        return naive
    return max(float(by_place / own) ** 2, naive if flat else 1.0)


def share_design_effect(place: Indices | None, successes: Floats, trials: Floats) -> float:
    """The same factor for a plain proportion, from each site's successes and trials. At least 1."""
    if place is None:
        return 1.0
    share = successes.sum() / trials.sum()
    surplus = np.bincount(place, successes - share * trials)
    if not 0 < share < 1 or len(surplus) < 2:
        return len(place) / len(surplus)
    variance = surplus @ surplus * len(surplus) / (len(surplus) - 1)
    return max(float(variance / (trials.sum() * share * (1 - share))), 1.0)
