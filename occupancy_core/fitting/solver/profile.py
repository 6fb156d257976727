"""The profile likelihood of mean occupancy in any model, and the interval that it gives.

To hold mean ψ fixed, the intercept is solved from the other coefficients, and those are climbed.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from occupancy_core.arrays import Floats
from occupancy_core.fitting.grouping import Indices
from occupancy_core.fitting.matrices import Counts, Matrices
from occupancy_core.fitting.solver import starts
from occupancy_core.fitting.solver.likelihood import Expansion, logistic, occupancy_likelihood
from occupancy_core.fitting.solver.newton import climb

_EDGE = 1e-7
_TOLERANCE = 1e-5
_CLOSE = 1e-3
_MOST_ROUNDS = 25


class Profile(NamedTuple):
    """At each mean ψ: the best log-likelihood, and the coefficients after the intercept there."""

    value: Floats
    rest: Floats


def profile(matrices: Matrices, counts: Counts, psi: Floats, near: Floats) -> Profile:
    """For one survey, at each of `psi`. Ascents start level, and at `near` (n, tries, k − 1)."""
    split, size = matrices.split, matrices.size
    weights = counts.sites[0] / counts.sites.sum()
    found, blank = counts.found.sum(), counts.blank.sum()
    hidden = np.clip((psi * (found + blank) - found) / max(blank, 1), 0, 1)
    level = starts.level(matrices, counts, tuple(hidden))[0, :, None, 1:]
    tries = np.concatenate([near, level], axis=1)
    targets = np.repeat(psi, tries.shape[1])

    def evaluate(rest: Floats, rows: Indices) -> Expansion:
        offsets = rest[:, : split - 1] @ matrices.x[1:]
        intercept = _intercept(offsets, weights, targets[rows])
        at = occupancy_likelihood(matrices, counts, np.column_stack([intercept, rest]))
        occupied, empty, _ = logistic(offsets + intercept[:, None])
        shares = weights * occupied * empty
        shares /= shares.sum(axis=1, keepdims=True)
        along = np.tile(np.eye(size)[:, 1:], (len(rows), 1, 1))
        along[:, 0, : split - 1] = -shares @ matrices.x[1:].T
        bend = matrices.x_gram(shares * (empty - occupied) * at.gradient[:, :1])
        at.information[:, :split, :split] += bend
        return Expansion(at.value, np.vecmat(at.gradient, along), along.mT @ at.information @ along)

    best = climb(evaluate, tries.reshape(-1, size - 1), _TOLERANCE).best_of(tries.shape[1])
    return Profile(best.value, best.theta)


def _intercept(offsets: Floats, weights: Floats, psi: Floats) -> Floats:
    """What to add to each row of logits to give this mean: Newton's method inside a bracket."""
    goal = logit(psi)
    low, high = goal - offsets.max(axis=1), goal - offsets.min(axis=1)
    intercept = goal - offsets @ weights
    for _ in range(60):
        occupied, empty, _ = logistic(offsets + intercept[:, None])
        mean, rest = occupied @ weights, empty @ weights
        excess = np.log(mean / rest) - goal
        if (settled := np.abs(excess) < 1e-10).all():
            break
        low, high = np.where(excess < 0, intercept, low), np.where(excess > 0, intercept, high)
        step = intercept - excess * mean * rest / ((occupied * empty) @ weights)
        step = np.where((low < step) & (step < high), step, (low + high) / 2)
        intercept = np.where(settled, intercept, step)
    return intercept


def profile_ends(matrices: Matrices, counts: Counts, mle: Floats, drop: float) -> Floats:
    """The mean ψ on each side of the MLE at which the profile has fallen by `drop`."""
    peak = occupancy_likelihood(matrices, counts, mle[None]).value[0]
    sites = counts.sites[0]
    centre = expit(mle[: matrices.split] @ matrices.x) @ sites / sites.sum()
    # Each side has two starts: the MLE, and where its last ascent ended.
    near = np.tile(starts.tempered(matrices, mle[None])[:, 1:], (2, 2, 1))
    goal = np.sqrt(2 * drop)

    def excess(psi: Floats, sides: Indices) -> Floats:
        """The root of the deviance, which is nearly straight in ψ, less its value at an end."""
        value, near[sides, 1] = profile(matrices, counts, psi, near[sides])
        return np.sqrt(2 * np.maximum(peak - value, 0)) - goal

    ends = np.array([0.0, 1.0])
    reaches_one = centre > 1 - _EDGE or excess(np.array([1 - _EDGE]), np.array([1]))[0] <= 0
    near[1] = near[0]
    sides = np.arange(1 if reaches_one else 2)
    inner, outer = np.full(2, centre), ends.copy()
    last, last_excess = inner.copy(), np.full(2, -goal)
    first_step = goal * np.sqrt(0.4 / sites.sum())
    ends[sides] = np.clip(centre + first_step * np.array([-1, 1]), centre / 2, (1 + centre) / 2)[
        sides
    ]
    for _ in range(_MOST_ROUNDS):
        psi = ends[sides]
        over = excess(psi, sides)
        inner[sides], outer[sides] = np.where(over < 0, [psi, outer[sides]], [inner[sides], psi])
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = psi - over * (psi - last[sides]) / (over - last_excess[sides])
        between = (secant - inner[sides]) * (secant - outer[sides]) < 0
        done = (np.abs(over) < _CLOSE) | (np.abs(inner - outer)[sides] < 1e-5)
        last[sides], last_excess[sides] = psi, over
        ends[sides] = np.where(between, secant, np.where(done, psi, (inner + outer)[sides] / 2))
        if not len(sides := sides[~done]):
            break
    return ends
