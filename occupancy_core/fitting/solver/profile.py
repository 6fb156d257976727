"""The profile likelihood of mean occupancy or mean detection, and the interval that it gives.

To hold a mean fixed, its intercept is solved from the other coefficients, and those are climbed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from occupancy_core.arrays import Floats, Indices
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.solver import starts
from occupancy_core.fitting.solver.likelihood import Expansion, logistic, occupancy_likelihood
from occupancy_core.fitting.solver.mixture import Mixture, normal_nodes
from occupancy_core.fitting.solver.newton import climb

_EDGE = 1e-7
_TOLERANCE = 1e-5
_CLOSE = 1e-3
_MOST_ROUNDS = 25


@dataclass(frozen=True, eq=False)
class Profile:
    """One survey's likelihood as a function of the weighted mean of some fitted chances.

    Attributes
    ----------
    likelihood : of (batch, k) coefficients
    first, columns : where the chances' coefficients start, and their (c, n) columns; ones first
    weights : (n,) which add up to 1
    intercept_only : from (batch,) means to (batch, k) starts with no effects of covariates
    """

    matrices: Matrices
    likelihood: Callable[[Floats], Expansion]
    first: int
    columns: Floats
    weights: Floats
    intercept_only: Callable[[Floats], Floats]

    @classmethod
    def of(cls, matrices: Matrices, part: str, mixture: Mixture | None = None) -> "Profile":
        """Of "occupancy" or "detection". With a `mixture`, the spread is the last coefficient."""
        counts, visits = matrices.observed(), matrices.trials.sum(axis=0)
        found, blank = counts.found[0], counts.blank[0]
        first, columns, weights = 0, matrices.x, found + blank
        if part == "detection":
            first, columns = matrices.split, matrices.z.reshape(len(matrices.z), -1)
            weights = (matrices.trials * weights).ravel()
            columns, weights = columns[:, weights > 0], weights[weights > 0]
            if mixture:
                nodes, chances = normal_nodes(8, 4.0)
                effects = np.tile(nodes, len(weights))
                columns = np.vstack([np.repeat(columns, len(nodes), axis=1), effects])
                weights = np.outer(weights, chances).ravel()

        def intercept_only(means: Floats) -> Floats:
            """The blank sites are taken as occupied in the share that each mean implies."""
            if part == "occupancy":
                hidden = (means * (found + blank).sum() - found.sum()) / max(blank.sum(), 1)
            else:
                hidden = (counts.score[0, 0] / means - found @ visits) / max(blank @ visits, 1)
            theta = starts.intercept_only(matrices, counts, tuple(np.clip(hidden, 0, 1)))[0]
            return np.column_stack([theta, np.ones(len(theta))]) if mixture else theta

        likelihood = mixture or (lambda theta: occupancy_likelihood(matrices, counts, theta))
        return cls(matrices, likelihood, first, columns, weights / weights.sum(), intercept_only)

    def mean(self, theta: Floats) -> float:
        return float(expit(theta[self.first :][: len(self.columns)] @ self.columns) @ self.weights)

    def at(self, means: Floats, near: Floats) -> tuple[Floats, Floats]:
        """The best log-likelihood at each mean, and the coefficients but the intercept there.

        Ascents start at `intercept_only`, and at `near`, which is (means, tries, k − 1).
        """
        first, columns = self.first, self.columns
        plain = np.delete(self.intercept_only(means), first, axis=1)
        tries = np.concatenate([near, plain[:, None]], axis=1)
        targets, size = np.repeat(means, tries.shape[1]), tries.shape[2] + 1
        slopes, own = slice(first, first + len(columns) - 1), slice(first, first + len(columns))
        free = np.delete(np.eye(size), first, axis=1)

        def evaluate(rest: Floats, rows: Indices) -> Expansion:
            offsets = rest[:, slopes] @ columns[1:]
            intercept = _intercept(offsets, self.weights, targets[rows])
            theta = rest @ free.T
            theta[:, first] = intercept
            value, gradient, information = self.likelihood(theta)
            chance, complement, _ = logistic(offsets + intercept[:, None])
            shares = self.weights * chance * complement
            shares /= shares.sum(axis=1, keepdims=True)
            jacobian = np.repeat(free[None], len(rows), axis=0)
            jacobian[:, first, slopes] = -shares @ columns[1:].T
            shares *= (complement - chance) * gradient[:, first, None]
            information[:, own, own] += (columns * shares[:, None]) @ columns.T
            information = jacobian.mT @ information @ jacobian
            return Expansion(value, np.vecmat(gradient, jacobian), information)

        best = climb(evaluate, tries.reshape(-1, size - 1), _TOLERANCE).best_of(tries.shape[1])
        return best.value, best.theta

    def ends(self, mle: Floats, drop: float) -> Floats:
        """The mean on each side of the MLE at which the profile has fallen by `drop`."""
        peak, centre = self.likelihood(mle[None]).value[0], self.mean(mle)
        size = self.matrices.size
        start = np.append(starts.tempered(self.matrices, mle[None, :size]), mle[size:])
        # Each side has two starts: the MLE, and where its last ascent ended.
        near = np.tile(np.delete(start, self.first), (2, 2, 1))
        goal = np.sqrt(2 * drop)

        def excess(means: Floats, sides: Indices) -> Floats:
            """The root of the deviance, which is nearly straight, less its value at an end."""
            value, near[sides, 1] = self.at(means, near[sides])
            return np.sqrt(2 * np.maximum(peak - value, 0)) - goal

        # One missed detection at an occupied site rules out p = 1, but nothing rules out ψ = 1.
        reaches_one = centre > 1 - _EDGE or (
            not self.first and excess(np.array([1 - _EDGE]), np.array([1]))[0] <= 0
        )
        near[1] = near[0]
        sides, ends = np.arange(1 if reaches_one else 2), np.array([0.0, 1.0])
        inner, outer = np.full(2, centre), ends.copy()
        last, last_excess = inner.copy(), np.full(2, -goal)
        step = goal * np.sqrt(0.4 / len(self.matrices.sites)) * np.array([-1, 1])
        ends[sides] = np.clip(centre + step, centre / 2, (1 + centre) / 2)[sides]
        for _ in range(_MOST_ROUNDS):
            now = ends[sides]
            over = excess(now, sides)
            inner[sides] = np.where(over < 0, now, inner[sides])
            outer[sides] = np.where(over < 0, outer[sides], now)
            with np.errstate(divide="ignore", invalid="ignore"):
                secant = now - over * (now - last[sides]) / (over - last_excess[sides])
            between = (secant - inner[sides]) * (secant - outer[sides]) < 0
            done = (np.abs(over) < _CLOSE) | (np.abs(inner - outer)[sides] < 1e-6)
            last[sides], last_excess[sides] = now, over
            ends[sides] = np.where(between, secant, np.where(done, now, (inner + outer)[sides] / 2))
            if not len(sides := sides[~done]):
                break
        return ends


def _intercept(offsets: Floats, weights: Floats, means: Floats) -> Floats:
    """What to add to each row of logits to give this mean: Newton's method inside a bracket."""
    goal = logit(means)
    low, high = goal - offsets.max(axis=1), goal - offsets.min(axis=1)
    intercept = goal - offsets @ weights
    for _ in range(60 * (len(weights) > 1)):
        chance, complement, _ = logistic(offsets + intercept[:, None])
        mean, rest = chance @ weights, complement @ weights
        excess = np.log(mean / rest) - goal
        if (settled := np.abs(excess) < 1e-10).all():
            break
        low, high = np.where(excess < 0, intercept, low), np.where(excess > 0, intercept, high)
        step = intercept - excess * mean * rest / ((chance * complement) @ weights)
        step = np.where((low < step) & (step < high), step, (low + high) / 2)
        intercept = np.where(settled, intercept, step)
    return intercept
