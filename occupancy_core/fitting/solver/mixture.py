"""The likelihood where logit p is normal between sites (Royle 2006), with its derivatives.

The site effect is summed over an even grid, fine enough for the best-observed site: Gauss-Hermite
points are too far apart for a site with hundreds of visits. The coefficients are those of the
matrices, and then the spread, which is the SD of the site effect and may take either sign.
"""

from typing import Any

import numpy as np
from scipy.special import expit, softmax

from occupancy_core.arrays import Floats, distinct
from occupancy_core.doubt import MAX_SPREAD
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.short_visits import correction
from occupancy_core.fitting.solver.likelihood import Expansion, logistic

_STIFFNESS = 2e3
"""Of the quadratic penalty that holds the spread at its limit."""

_WIDEST_NODE = 6.0
_SLICE_CELLS = 50_000


def normal_nodes(steps: int, widest: float = _WIDEST_NODE) -> tuple[Floats, Floats]:
    """An even grid with so many steps on each side of 0, and its standard normal weights."""
    nodes = np.linspace(-widest, widest, 2 * steps + 1)
    return nodes, softmax(-(nodes**2) / 2)


class Mixture:
    """One survey's likelihood. Sites with the same row and the same detections are of one kind."""

    def __init__(self, matrices: Matrices) -> None:
        detections, visits = matrices.seen.sum(axis=1), matrices.made.sum(axis=1)
        shares = matrices.short.shares if matrices.short else np.ones(matrices.made.shape)
        brief = matrices.seen & (shares != 1)
        first, kind = distinct([matrices.row, detections, *np.packbits(brief, axis=1).T])
        self._brief_kind, visit = np.nonzero(brief[first])
        self._brief_slot = matrices.slot(visit)
        self._brief_share = shares[first[self._brief_kind], visit]
        rows = matrices.row[first]
        self._sites, self._detections = np.bincount(kind), detections[first]
        self._x, self._z = matrices.x.T[rows], matrices.z.T[rows]
        self._trials, self._score = matrices.trials.T[rows], matrices.observed().score[0]
        sharpest = (detections * (1 - detections / visits)).max() + 1
        steps = int(_WIDEST_NODE * MAX_SPREAD * np.sqrt(sharpest) / 1.25) + 1
        self._nodes, weights = normal_nodes(steps)
        self._log_weights = np.log(weights)
        self.cells = self._trials.size * len(self._nodes)

    def __call__(self, theta: Floats) -> Expansion:
        """At (batch, k + 1) coefficients."""
        split, step = self._x.shape[1], max(1, _SLICE_CELLS * len(self._x) // self.cells)
        batch = max(1, step // len(self._x))
        if len(theta) > batch:
            pieces = (self(theta[start : start + batch]) for start in range(0, len(theta), batch))
            return Expansion(*map(np.concatenate, zip(*pieces, strict=True)))
        parts = (self._of_kinds(theta, slice(at, at + step)) for at in range(0, len(self._x), step))
        value, gradient, information = map(np.add.reduce, zip(*parts, strict=True))
        excess = theta[:, -1] - np.clip(theta[:, -1], -MAX_SPREAD, MAX_SPREAD)
        value += theta[:, split:-1] @ self._score - _STIFFNESS * excess**2 / 2
        gradient[:, split:-1] += self._score
        gradient[:, -1] -= _STIFFNESS * excess
        information[:, -1, -1] += _STIFFNESS * (excess != 0)
        return Expansion(value, gradient, information)

    def _of_kinds(self, theta: Floats, kinds: slice) -> Expansion:
        """Arrays run over (batch, kinds, slots, nodes), or over some of those in that order."""
        x, z, trials = self._x[kinds], self._z[kinds], self._trials[kinds, :, None]
        sites, detections = self._sites[kinds], self._detections[kinds, None]
        split, nodes = x.shape[1], self._nodes
        shifts = theta[:, -1:, None] * nodes
        logits = np.inner(theta[:, split:-1], z)[..., None] + shifts[:, None]
        p, q, softplus = logistic(logits)
        joint = detections * shifts - (trials * softplus).sum(axis=2) + self._log_weights
        expected = p * trials
        curvature = expected * q
        here = (kinds.start <= self._brief_kind) & (self._brief_kind < kinds.stop)
        if here.any():
            at: Any = slice(None), self._brief_kind[here] - kinds.start, self._brief_slot[here]
            value, slope, more = correction(logits[at], self._brief_share[here, None])
            np.add.at(joint, at[:2], value)
            np.add.at(expected, at, -slope)
            np.add.at(curvature, at, more)

        top = joint.max(axis=2, keepdims=True)
        posterior = np.exp(joint - top)
        total = posterior.sum(axis=2, keepdims=True)
        posterior /= total
        logit = theta[:, :split] @ x.T
        odds = logit + (top + np.log(total))[..., 0]
        site = np.where(detections[:, 0] > 0, odds, np.logaddexp(0, odds))
        occupied, psi = np.exp(odds - site), expit(logit)

        # Louis (1982): the information if each site's effect were known, less its score's variance.
        of_spread = (detections - expected.sum(axis=2)) * nodes
        scores = np.concatenate([-(z.mT @ expected), of_spread[:, :, None]], axis=2)
        mean = np.matvec(scores, posterior)
        weights = (sites * occupied)[..., None] * posterior
        centred = scores - mean[..., None]
        detection = -((centred * weights[:, :, None]) @ centred.mT).sum(axis=1)
        moments = (curvature * weights[:, :, None]) @ nodes[:, None] ** np.arange(3)
        moments, flat = moments.reshape(len(theta), -1, 3), z.reshape(-1, z.shape[2])
        cross = moments[..., 1] @ flat
        detection[:, :-1, :-1] += (flat.T * moments[:, None, :, 0]) @ flat
        detection[:, :-1, -1] += cross
        detection[:, -1, :-1] += cross
        detection[:, -1, -1] += moments[..., 2].sum(axis=1)

        both = np.concatenate([np.broadcast_to(x, (len(theta), *x.shape)), mean], axis=2)
        information = -(both.mT * (sites * occupied * (1 - occupied))[:, None]) @ both
        information[:, :split, :split] += (x.T * (sites * psi * (1 - psi))[:, None]) @ x
        information[:, split:, split:] += detection
        gradient = np.vecmat(sites * occupied, both)
        gradient[:, :split] -= (sites * psi) @ x
        return Expansion((site - np.logaddexp(0, logit)) @ sites, gradient, information)
