"""The study behind Budget and Cameras: how well one season's survey estimates occupancy."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import ArrayLike
from scipy.special import ndtri, xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import estimate
from occupancy_core.constant.exact import TooManyOutcomes, compound, tally_of
from occupancy_core.design import Design
from occupancy_core.detection import occupied_if_blank
from occupancy_core.planning.expectations import (
    ROUNDING,
    TRUTHS,
    TruthGrid,
    chance_empty,
    cost_of,
    mixture,
)
from occupancy_core.planning.finite_area import occupied_shares
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.precision import formula_error
from occupancy_core.planning.study import Estimates, Formula, Listing, Study
from occupancy_core.protocols import Protocol
from occupancy_core.survey import MAX_SITES
from occupancy_core.truth import Draws, Truth

REPEATS = 34
LATTICE_RUNS = TRUTHS * REPEATS
"""The surveys of a simulation. Those under one truth are side by side."""

MAX_OUTCOMES = 100_000
"""Outcomes listed for one plan."""

_TABLE_CELLS, _ALL_TABLES = 500_000, 6_000_000
_FEW = 6


class Basis(StrEnum):
    """Where a plan's figures come from."""

    FORMULA = "formula"
    EXACT = "exact"
    SIMULATION = "simulation"


@dataclass(frozen=True)
class Estimation(Study):
    """It estimates ψ or, in an area of known size, the share of it that is occupied.

    A survey with no detections is scored as 0. `made` is the share of the visits that take place.
    """

    truth: Truth
    design: Design
    method: str = "mle"
    made: float = 1.0

    def formula(self) -> Formula:
        return Formula(self.truth.psi, formula_error(self.truth, self.design))

    def cost(self, goal: Goal) -> float:
        return cost_of(self.truth, self.design, goal)[0]

    @property
    def size(self) -> tuple[int, int]:
        return self.design.sites, self.design.visits

    @property
    def basis(self) -> Basis:
        return Basis.SIMULATION

    @cached_property
    def sites_of(self) -> TruthGrid:
        return mixture(self.truth, self.made)

    def truths(self, runs: int, rng: np.random.Generator) -> Draws:
        return self.sites_of.runs(runs)[0]

    def rows(self, runs: int) -> np.ndarray:
        """Which of the mixture's truths each run is under."""
        return self.sites_of.runs(runs)[1]

    def reach(self) -> Floats:
        """(truths, groups) chances that an occupied site has a detection."""
        visits = [group.visits for group in self.design.groups]
        return self.sites_of.reach(visits, self.design.protocol)

    def expected(self) -> tuple[float, float]:
        """The mean number of sites with a detection, and the chance that there is none."""
        psi, sites = self.sites_of.truths.psi, [group.sites for group in self.design.groups]
        found = psi[:, None] * self.reach()
        empty = chance_empty(psi, xlog1py(sites, -found).sum(axis=1), self.design.population)
        return float(np.mean(found @ sites)), float(empty)


@dataclass(frozen=True)
class EvenEffort(Estimation):
    """The same visits at every site, and the same p on each.

    A survey then comes down to the sites with a detection and the total of their counts. If the
    truth is known, every likely pair is listed. Otherwise the pairs are drawn at the points of a
    lattice, which are the same for every design, so that designs compare smoothly.
    """

    @cached_property
    def counts(self) -> Floats:
        return self.sites_of.site_counts(self.design.visits, self.design.protocol)

    @cached_property
    def _listed(self) -> tuple[Floats, Floats, Floats] | None:
        if self.truth.doubt or self.design.sites > MAX_SITES:
            return None
        found = self.counts.sum()
        chance, each = min(1.0, self.truth.psi * found), self.counts[0] / found
        try:
            return compound(self.design.sites, chance, each, MAX_OUTCOMES)
        except TooManyOutcomes:
            return None

    @property
    def basis(self) -> Basis:
        if self._listed:
            return Basis.EXACT
        plain = not (self.truth.doubt or self.truth.spread or self.made < 1)
        return Basis.FORMULA if plain else Basis.SIMULATION

    def outcomes(self) -> Listing | None:
        if self._listed is None:
            return None
        detected, total, weight = self._listed
        psi, found = self.truth.psi, self.counts.sum()
        if not self.design.population:
            return Listing(self.analyse((detected, total)), np.full(len(weight), psi), weight)
        # Each outcome is about to be multiplied by the shares that it leaves open.
        detected, total, weight = (each[weight > 1e-9] for each in self._listed)
        shares, chances = occupied_shares(psi, found, self.design, detected)
        estimates = self.analyse((detected, total)).estimate
        estimates, detected = (each.repeat(shares.shape[1]) for each in (estimates, detected))
        listed = Estimates(estimates, extras={"detected": detected})
        return Listing(listed, shares.ravel(), (weight[:, None] * chances).ravel())

    def draw(self, truths: Draws, rng: np.random.Generator) -> tuple[tuple[Floats, Floats], Floats]:
        sites, visits = self.size
        rows, psi = self.rows(len(truths)), truths.psi
        points = _LATTICE[..., : len(truths)]
        raw = self.counts @ np.arange(visits, dtype=float)[:, None] ** np.arange(4)
        first, second, third = (raw[:, 1:] / raw[:, :1]).T
        cumulants = first, second - first**2, third - 3 * first * second + 2 * first**3
        reach = np.minimum(raw[rows, 0], 1)
        detected = _binomial(sites, psi * reach, points[0])
        mean, variance, third = (detected * each[rows] for each in cumulants)
        total = _count(mean, variance, third, points[1])
        surveys = detected, np.minimum(total, detected * (visits - 1))
        if not (area := self.design.population):
            return surveys, psi
        hidden = _binomial(sites - detected, occupied_if_blank(psi, 1 - reach), points[2])
        return surveys, (detected + hidden + _binomial(area - sites, psi, points[3])) / area

    def analyse(self, surveys: tuple[Floats, Floats]) -> Estimates:
        """Each outcome's estimate is worked out once and kept, where a table is not too large.

        The MLE of the number of occupied sites does not depend on how many others were surveyed,
        so designs that differ a little in their sites share the table of a larger one.
        """
        (detected, total), (sites, visits) = surveys, self.size
        step = 2 ** max(sites.bit_length() - 2, 0) if self.method == "mle" else 1
        larger, protocol = math.ceil(sites / step) * step, self.design.protocol
        if larger**2 * (visits - 1) / 2 > _TABLE_CELLS:
            tally = tally_of(detected, total, sites, visits, protocol)
            return Estimates(estimate(tally, self.method))
        table, cells = _table(larger, visits, protocol, self.method), _cell(detected, total, visits)
        if (new := np.flatnonzero((table[cells] == 0) & (detected > 0))).size:
            new = new[np.unique(cells[new], return_index=True)[1]]
            tally = tally_of(detected[new], total[new], larger, visits, protocol)
            table[cells[new]] = estimate(tally, self.method)
        psi = table[cells] * (larger / sites)
        return Estimates(np.where(psi > 1 - ROUNDING, 1.0, psi))


def _cell(detected: ArrayLike, total: ArrayLike, visits: int) -> np.ndarray:
    """An outcome's place, when those with 0, 1, ... sites detected follow one another."""
    n = np.asarray(detected, np.int64)
    return n * (n - 1) // 2 * (visits - 1) + n + np.asarray(total, np.int64)


@cached(LRUCache(_ALL_TABLES, getsizeof=len), lock=Lock())
def _table(sites: int, visits: int, _protocol: Protocol, _method: str) -> Floats:
    """ψ̂ for each outcome, with 0 where it has not been needed yet."""
    return np.zeros(_cell(sites + 1, 0, visits))


def _lattice() -> Floats:
    """(4, 2, runs) shares and their normal scores: a Fibonacci lattice, shifted for each truth."""
    truth, repeat = np.divmod(np.arange(LATTICE_RUNS), REPEATS)
    strides, shifts = np.array([[1], [21], [9], [15]]), np.sqrt([[3], [7], [11], [13]])
    shares = (repeat * strides / REPEATS + (truth + 0.5) * shifts) % 1
    return np.stack([shares, ndtri(shares)], axis=1)


_LATTICE = _lattice()


def _count(mean: Floats, variance: Floats, third: Floats, point: Floats) -> Floats:
    """The quantiles of counts with these cumulants, at a lattice's shares and scores.

    A large count follows the Cornish-Fisher expansion. A small one is binomial, Poisson or negative
    binomial, whichever has its mean and variance: the Katz family, which has one recursion.
    """
    shares, z = point
    skew = np.clip(third / (6 * np.maximum(variance, 0.25)), -0.5 * mean, 0.5 * mean)
    spread = np.sqrt(np.maximum(variance - 1 / 12, 0.8 * np.maximum(variance, 0)))
    counts = np.maximum(np.rint(mean + spread * z + skew * (z * z - 1)), 0)
    few = np.flatnonzero((mean < _FEW) & (variance > 0.4 * mean))
    if len(few):
        ratio = mean[few] / variance[few]
        a, b = mean[few] * ratio, np.where(ratio == 1, 1e-12, 1 - ratio)
        chance = np.exp(a * np.log1p(-b) / b)
        left, counts[few] = shares[few] - chance, 0
        for k in range(20 * _FEW):
            if not (going := (left > 0) & (a + b * k > 1e-9)).any():
                break
            few, a, b, chance, left = (each[going] for each in (few, a, b, chance, left))
            counts[few] = k + 1
            chance = chance * (a + b * k) / (k + 1)
            left = left - chance
    return counts


def _binomial(trials: Floats | int, chance: Floats, point: Floats) -> Floats:
    """Whichever of successes and failures is the rarer is the one counted."""
    rare, common = np.minimum(chance, 1 - chance), chance > 0.5
    variance = trials * rare * (1 - rare)
    mirrored = np.where(common, [1 - point[0], -point[1]], point)
    count = np.minimum(_count(trials * rare, variance, variance * (1 - 2 * rare), mirrored), trials)
    return np.where(common, trials - count, count)
