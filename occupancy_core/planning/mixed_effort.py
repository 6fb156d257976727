"""Surveys whose sites differ in their visits, or whose visits differ in p.

Their outcomes are too many to list, so they are simulated and then fitted as a user's would be.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Matrices, build_matrices
from occupancy_core.fitting.solver.refitting import refit
from occupancy_core.fitting.terms import VISIT, Model
from occupancy_core.planning.estimation import LATTICE_RUNS, Basis, Estimation
from occupancy_core.planning.precision import formula_error, usual_estimates
from occupancy_core.planning.study import Estimates, Listing
from occupancy_core.protocols import Protocol
from occupancy_core.survey import Survey
from occupancy_core.truth import MIN_PROBABILITY, Draws, Truth

MAX_SIMULATED_VISITS = {False: 400, True: 20}
"""Visits to a site in a simulated plan, without and with a p for each. Past it, the formula."""

_SITE_BY_SITE = 500
_BATCH = 1000
_KINDS = 9

Surveys = tuple[Matrices, Counts]


class Totals:
    """All that surveys with a constant p come down to, as it is added up.

    `found` and `blank` are (surveys, visits made) sites with and without a detection.
    """

    def __init__(self, surveys: int, most_visits: int) -> None:
        self.found, self.blank = np.zeros((2, surveys, most_visits + 1))
        self.detections = np.zeros(surveys)

    def add(
        self, blank: np.ndarray, found: np.ndarray, protocol: Protocol, earlier: int = 0
    ) -> None:
        """Sites that stay blank, and those with each of `Protocol.site_counts`.

        Each has had so many `earlier` visits, all blank.
        """
        visits = found.shape[1]
        detections, made = protocol.totals(np.ones(visits), np.arange(1.0 * visits), visits)
        self.blank[:, earlier + protocol.blank_visits(visits)] += blank
        np.add.at(self.found.T, earlier + made.astype(int), found.T)
        self.detections += found @ detections

    def surveys(self) -> Surveys:
        used = np.flatnonzero((self.found + self.blank).any(axis=0))
        matrices = _matrices_for(used, by_visit=False)
        score = self.detections[:, None] * matrices.z[:, 0, 0]
        return matrices, Counts(self.found[:, used], self.blank[:, used], score)


@dataclass(frozen=True)
class MixedEffort(Estimation):
    @property
    def basis(self) -> Basis:
        too_many = self.design.visits > MAX_SIMULATED_VISITS[self.truth.by_visit]
        return Basis.FORMULA if too_many else Basis.SIMULATION

    def outcomes(self) -> Listing | None:
        """Past the limits of simulation, normal estimates with the formula's error."""
        if self.basis is Basis.SIMULATION:
            return None
        truths, rows = self.sites_of.truths, self.rows(LATTICE_RUNS)
        each = np.maximum(self._by_visit(1)[0][:, 0], MIN_PROBABILITY)
        p = map(tuple, each) if self.truth.by_visit else truths.p
        plain = [replace(self.truth, psi=a, p=b) for a, b in zip(truths.psi, p, strict=True)]
        se = np.array([formula_error(truth, self.design) for truth in plain])
        share = usual_estimates(self.truth, np.array([self.design.visits]))[0] / self.truth.psi
        runs = LATTICE_RUNS // len(truths)
        scores = ndtri((np.arange(LATTICE_RUNS) % runs + 0.5) / runs)
        estimates = np.clip(share * truths.psi[rows] + se[rows] * scores, 0, 1)
        return Listing(
            Estimates(estimates), truths.psi[rows], np.full(LATTICE_RUNS, 1 / LATTICE_RUNS)
        )

    def reach(self) -> Floats:
        if not self.truth.by_visit:
            return super().reach()
        p, shares = self._by_visit(_KINDS)
        missed = np.cumprod(1 - p, axis=-1)[..., [each.visits - 1 for each in self.design.groups]]
        return np.minimum(shares @ (1 - missed), 1)

    def _by_visit(self, kinds: int) -> tuple[Floats, Floats]:
        """(truths, kinds of site, visits) p, and each kind's share. The doubt moves all visits."""
        truths = self.sites_of.truths
        scores, shares = np.polynomial.hermite_e.hermegauss(kinds if self.truth.spread else 1)
        moved = logit(np.minimum(truths.p, 1 - 1e-9))
        shifts = (moved - moved.mean())[:, None] + truths.spread[:, None] * scores
        return self.made * expit(logit(self.truth.p) + shifts[..., None]), shares / shares.sum()

    def draw(self, truths: Draws, rng: np.random.Generator) -> tuple[Surveys, Floats]:
        draw = self._with_p_by_visit if self.truth.by_visit else self._with_constant_p
        surveys, occupied = draw(truths, rng)
        if not (area := self.design.population):
            return surveys, truths.psi
        return surveys, (occupied + rng.binomial(area - self.design.sites, truths.psi)) / area

    def _with_constant_p(self, truths: Draws, rng: np.random.Generator) -> tuple[Surveys, Floats]:
        design, psi, runs = self.design, self.sites_of.truths.psi[:, None], len(truths)
        totals, occupied = Totals(runs, design.visits), np.zeros(runs)
        streams = rng.spawn(len(design.groups))
        for (sites, visits), stream in zip(design.groups, streams, strict=True):
            counts = self.sites_of.site_counts(visits, design.protocol)
            missed = np.maximum(1 - counts.sum(axis=1, keepdims=True), 0)
            chances = np.hstack([1 - psi, psi * missed, psi * counts])
            results = multinomial(sites, chances, self.rows(runs), stream)
            totals.add(results[:, :2].sum(axis=1), results[:, 2:], design.protocol)
            occupied += sites - results[:, 0]
        return totals.surveys(), occupied

    def _with_p_by_visit(self, truths: Draws, rng: np.random.Generator) -> tuple[Surveys, Floats]:
        sites, visits = np.array(self.design.groups[::-1]).T
        (p, shares), rows = self._by_visit(_KINDS), self.rows(len(truths))
        occupied = rng.multinomial(rng.binomial(sites, truths.psi[:, None]), shares)
        found, detections = np.zeros_like(occupied), []
        for visit in range(self.design.visits):
            chance = p[rows, None, :, visit] * (visit < visits)[:, None]
            again, first = rng.binomial(found, chance), rng.binomial(occupied - found, chance)
            found += first
            detections.append((again + first).sum(axis=(1, 2)))
        matrices, detected = _matrices_for(visits, by_visit=True), found.sum(axis=2).astype(float)
        score = np.transpose(detections) @ matrices.z[:, :, -1].T
        return (matrices, Counts(detected, sites - detected, score)), occupied.sum(axis=(1, 2))

    def analyse(self, surveys: Surveys) -> Estimates:
        return fitted(*surveys, self.truth, self.method)


def fitted(matrices: Matrices, counts: Counts, near: Truth, method: str) -> Estimates:
    """A survey that leaves ψ undetermined is scored as 1."""
    # Small surveys repeat their outcomes, and each is fitted once.
    outcomes = np.hstack([counts.found, counts.blank, counts.score])
    key = outcomes @ np.random.default_rng(0).random(outcomes.shape[1])
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    start = np.zeros(matrices.size)
    start[[0, matrices.split]] = logit(np.clip([near.psi, near.mean_p], 0.01, 0.99))
    batches = np.split(first, range(_BATCH, len(first), _BATCH))
    found = [refit(matrices, counts[rows], start, [method])[method].psi for rows in batches]
    estimates = np.concatenate(found)[kind]
    estimates = np.where(np.isnan(estimates), counts.found.any(axis=1), estimates)
    return Estimates(np.where(estimates > 1 - 1e-6, 1.0, estimates))


def _matrices_for(visits: np.ndarray, by_visit: bool) -> Matrices:
    """The model with a row for each of these numbers of visits, which must rise."""
    histories = np.where(np.arange(visits.max()) < visits[:, None], 1.0, np.nan)
    return build_matrices(Survey(histories), Model(detection=((VISIT,),) if by_visit else ()))


def multinomial(
    sites: int, chances: Floats, rows: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The sites with each result, in runs under these rows of the chances.

    A site keeps its random numbers from plan to plan, so that plans compare well.
    """
    chances, size = chances / chances.sum(axis=1, keepdims=True), chances.shape[1]
    if sites > _SITE_BY_SITE:
        return rng.multinomial(sites, chances[rows])
    result = np.searchsorted(np.cumsum(chances), rng.random((sites, len(rows))) + rows, "right")
    cells = np.clip(result - size * rows, 0, size - 1) + size * np.arange(len(rows))
    return np.bincount(cells.ravel(), minlength=len(rows) * size).reshape(-1, size)
