"""What a design is expected to find and to cost, over a truth's doubt and its spread."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.detection import chance_of_detection
from occupancy_core.planning.goal import Goal
from occupancy_core.protocols import STANDARD, Protocol
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Draws, Truth

TRUTHS = 144
"""The draws that stand for a doubt. A Fibonacci number, which suits their lattice."""

ROUNDING = 1e-12
"""The relative slack that lets a budget of 0.3 pay for 0.1 + 0.2."""

_GRID = 200


@dataclass(frozen=True, eq=False)
class TruthGrid:
    """The `truths` that stand for a doubt, each as a mixture of sites over the same values of `p`.

    `weights` is (truths, values). A truth that is known is a single row.
    """

    truths: Draws
    p: Floats
    weights: Floats

    @cached_property
    def medians(self) -> list[float]:
        """Of ψ, p and the spread."""
        return np.median([self.truths.psi, self.truths.p, self.truths.spread], axis=1).tolist()

    def runs(self, count: int) -> tuple[Draws, np.ndarray]:
        """The truth of each of so many runs, and its row. Those of one truth are side by side."""
        rows = np.arange(count) * len(self.truths) // count
        return self.truths[rows], rows

    def site_counts(self, visits: int, protocol: Protocol) -> Floats:
        """(truths, visits) `Protocol.site_counts`."""
        return self.weights @ protocol.site_counts(self.p[:, None], visits)

    @cached_property
    def _reach(self) -> Floats:
        return self.weights @ chance_of_detection(self.p[:, None], np.arange(1, MAX_VISITS + 1))

    def reach(self, visits: ArrayLike, protocol: Protocol) -> Floats:
        """(truths, options) chances that an occupied site has a detection."""
        return np.minimum(self._reach[:, protocol.blank_visits(visits).astype(int) - 1], 1)

    def visits_made(self, visits: ArrayLike, protocol: Protocol) -> Floats:
        """(truths, options) mean visits to a site."""
        if protocol == STANDARD:
            return np.array(visits, float, ndmin=2)
        psi = self.truths.psi[:, None]
        occupied = self.weights @ protocol.expected_visits(1, self.p, np.ravel(visits))
        return psi * occupied + (1 - psi) * protocol.blank_visits(visits)


def mixture(truth: Truth, made: float = 1.0) -> TruthGrid:
    """`made` is the share of the visits that take place, where the others pass for blanks."""
    return _mixture(truth.bare, made)


@lru_cache(maxsize=40)
def _mixture(truth: Truth, made: float) -> TruthGrid:
    truths = truth.draw(TRUTHS if truth.doubt else 1)
    p, shares = truths.over_sites()
    if 1 in p.shape:
        return TruthGrid(truths, made * p.ravel(), np.eye(len(p)) if len(p) > 1 else shares[None])
    # Each site's share is split between its two neighbours on one grid of logit p.
    logits = np.clip(logit(p), -18, 12)
    grid = np.linspace(logits.min(), logits.max() + 1e-6, _GRID)
    below, beyond = np.divmod((logits - grid[0]) / (grid[1] - grid[0]), 1)
    cells = (below.astype(int) + _GRID * np.arange(len(p))[:, None]).ravel()
    weights: np.ndarray = np.bincount(cells, (shares * (1 - beyond)).ravel(), len(p) * _GRID)
    weights = weights + np.bincount(cells + 1, (shares * beyond).ravel(), len(p) * _GRID)
    return TruthGrid(truths, made * expit(grid), weights.reshape(len(p), _GRID))


def central(truth: Truth) -> Truth:
    """At the middle of its doubt, which for a pilot on the boundary is far from its estimates."""
    if not truth.doubt:
        return truth
    psi, p, spread = mixture(truth).medians
    return replace(truth, psi=psi, p=p, spread=spread, doubt=None)


def chance_empty(psi: Floats, log_empty: Floats, population: int | None) -> Floats:
    """The chance of no detections, over the truths on the first axis, from its logarithm.

    In an area of known size, to find nothing is no failure if the species is not there.
    """
    if population is None:
        return np.exp(log_empty).mean(axis=0)
    return np.maximum(1 - np.expm1(log_empty) / np.expm1(xlog1py(population, -psi)), 0).mean(axis=0)


def cost_per_site(truth: Truth, goal: Goal, visits: ArrayLike) -> Floats:
    """The expected cost of one site with each of these visits, by the goal's protocol."""
    made = mixture(truth).visits_made(visits, goal.protocol).mean(axis=0)
    return goal.site_cost + goal.visit_cost * made


def cost_of(truth: Truth, design: Design, goal: Goal) -> tuple[float, float]:
    """The expected cost of a design at the goal's prices, and its standard deviation."""
    sites, visits = np.array(design.groups).T
    made = mixture(truth).visits_made(visits, design.protocol) @ sites
    variance = sites @ design.protocol.visits_variance(truth.psi, truth.mean_p, visits)
    cost = float(goal.site_cost * design.sites + goal.visit_cost * made.mean())
    return cost, goal.visit_cost * math.sqrt(variance + made.var())
