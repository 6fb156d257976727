"""The posterior of a season that has too few repeat detections for a p of its own.

The likelihood is that of MacKenzie et al. (2002). `Tally` has it too, but not for visits of unequal
length, nor split into the parts that thousands of simulated seasons share. The priors are the
project's own.
"""

from functools import partial

import numpy as np
from scipy.special import expit, logit

from occupancy_core.arrays import Floats
from occupancy_core.fitting.seasons.records import SeasonTotals

FEWEST_REPEATS = 5
"""A season with fewer repeat detections is thin."""

_PRIOR_SD = 0.75
_PRIOR_ENDS = 0.02, 0.98
_LOGIT_STEP = 0.15
_SURE = 1 - 1e-12
_QUANTILE_POINTS = 1000


class Posterior:
    """Of thin seasons, on a grid of logit p and of ψ = sin²θ, in which Jeffreys' prior is flat.

    Season i has the totals `at[i]`, and a normal prior for logit p about `pooled_p[i]`.
    """

    def __init__(self, each: SeasonTotals, at: np.ndarray, pooled_p: Floats, fine: int = 1) -> None:
        centre = logit(np.clip(pooled_p, *_PRIOR_ENDS))
        ends = np.array([centre.min() - 6, centre.max() + 4]) // _LOGIT_STEP
        logits = np.arange(*ends) * _LOGIT_STEP
        self.p, rate = expit(logits), np.logaddexp(0, logits)
        used, self.row = np.unique(at, return_inverse=True)
        counts = np.column_stack([each.detected, each.blanks])[used]
        counts, self.kind = np.unique(counts, axis=0, return_inverse=True)
        n = counts[:, 0].max()
        reach = np.minimum(-np.expm1(-rate[:, None] * each.efforts), _SURE)

        # The likelihood is at most ψⁿ exp(−ψ · exposure), which bounds the ψ worth a look.
        exposure = counts[:, 1:] @ reach.T
        most = 1 / np.maximum(exposure.min(axis=0) / (n + 8 * n**0.5 + 25), 1)
        points = fine * int(16 + 2 * (n + (most * exposure).max()) ** 0.5)
        widest = np.arcsin(most**0.5)
        self.psi = np.sin(widest[:, None] * (np.arange(points) + 0.5) / points) ** 2
        self.edges = np.sin(widest[:, None] * np.arange(points + 1) / points) ** 2

        blank = np.log1p(-self.psi[..., None] * reach[:, None]) @ counts[:, 1:].T
        log = np.moveaxis(blank, -1, 0) + counts[:, :1, None] * np.log(self.psi)
        top = log.max(axis=-1)
        self.given_p = np.exp(log - top[..., None])
        total = self.given_p.sum(axis=-1)
        self.given_p /= total[..., None]
        top += np.log(widest)

        log_hit = np.log(-np.expm1(-each.lengths[:, None] * rate))
        log = each.hits[used] @ log_hit - each.missed[used, None] * rate
        log = (log + (top + np.log(total))[self.kind] - (logits / _PRIOR_SD) ** 2 / 2)[self.row]
        log += centre[:, None] / _PRIOR_SD**2 * logits
        log -= log.max(axis=1, keepdims=True)
        self.weights = np.exp(log, out=log)
        self.weights /= self.weights.sum(axis=1, keepdims=True)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of ψ."""
        kinds = self.kind[self.row]
        mean, square = (
            np.vecdot(self.weights, np.vecdot(self.given_p, self.psi**power)[kinds])
            for power in (1, 2)
        )
        return mean, square - mean**2

    def intervals(self) -> Floats:
        """The (2, seasons) ends of the central 95% of ψ."""
        psi = np.sin(np.linspace(0, np.arcsin(self.edges.max() ** 0.5), _QUANTILE_POINTS)) ** 2
        cumulative = np.pad(self.given_p.cumsum(axis=-1), ((0, 0), (0, 0), (1, 0)))
        given_p = np.array([[*map(partial(np.interp, psi), self.edges, x)] for x in cumulative])
        below = np.einsum("sp,spx->sx", self.weights, given_p[self.kind[self.row]])
        return np.transpose([np.interp([0.025, 0.975], each, psi) for each in below])
