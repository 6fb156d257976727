"""Standard errors and Wald intervals by the delta method."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import probability
from occupancy_core.fitting.solver.flatness import Axes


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
