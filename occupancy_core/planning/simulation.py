"""Surveys whose outcomes are too many to list, simulated and then fitted as a user's would be."""

import numpy as np
from scipy.special import logit

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.fitting.matrices import Counts, Matrices, build_matrices
from occupancy_core.fitting.solver.refitting import refit
from occupancy_core.fitting.terms import VISIT, Model
from occupancy_core.planning.formula import planned_detection
from occupancy_core.planning.limits import MAX_SIMULATED_VISITS
from occupancy_core.survey import Survey
from occupancy_core.truth import Truth

RUNS = 4000

_SITE_BY_SITE = 500
_BATCH = 1000


def _matrices(visits: np.ndarray, by_visit: bool) -> Matrices:
    """The model with a row for each of these numbers of visits, which must rise."""
    histories = np.where(np.arange(visits.max()) < visits[:, None], 1.0, np.nan)
    return build_matrices(Survey(histories), Model(detection=((VISIT,),) if by_visit else ()))


def _fates(sites: int, chances: Floats, rng: np.random.Generator) -> np.ndarray:
    """(runs, fates) sites. A site keeps its luck from plan to plan, so that plans compare well."""
    if sites > _SITE_BY_SITE:
        return rng.multinomial(sites, chances / chances.sum(), RUNS)
    fate = np.searchsorted(np.cumsum(chances[:-1]), rng.random((sites, RUNS)), "right")
    cells = (fate + len(chances) * np.arange(RUNS)).ravel()
    return np.bincount(cells, minlength=RUNS * len(chances)).reshape(RUNS, -1)


def _with_constant_p(
    truth: Truth, design: Design, rng: np.random.Generator
) -> tuple[Matrices, Counts, Floats]:
    protocol, psi = design.protocol, truth.psi
    found, blank = np.zeros((2, RUNS, design.visits + 1))
    detections, occupied = np.zeros((2, RUNS))
    used = np.zeros(design.visits + 1, bool)
    for (sites, visits), stream in zip(design.groups, rng.spawn(len(design.groups)), strict=True):
        counts = protocol.site_counts(truth.mean_p, visits)
        chances = np.array([1 - psi, psi * max(1 - counts.sum(), 0), *(psi * counts)])
        fates = _fates(sites, chances, stream)
        each, made = protocol.totals(np.ones(visits), np.arange(visits, dtype=float), visits)
        np.add.at(found.T, made.astype(int), fates[:, 2:].T)
        blank[:, protocol.blank_visits(visits)] += fates[:, :2].sum(axis=1)
        used[made.astype(int)] = used[protocol.blank_visits(visits)] = True
        detections += fates[:, 2:] @ each
        occupied += sites - fates[:, 0]
    matrices = _matrices(np.flatnonzero(used), by_visit=False)
    score = detections[:, None] * matrices.z[:, 0, 0]
    return matrices, Counts(found[:, used], blank[:, used], score), occupied


def _with_p_by_visit(
    truth: Truth, design: Design, rng: np.random.Generator
) -> tuple[Matrices, Counts, Floats]:
    sites, visits = np.array(design.groups[::-1]).T
    occupied = rng.binomial(sites, truth.psi, (RUNS, len(sites)))
    found, detections = np.zeros_like(occupied), []
    for p in planned_detection(truth, design.groups)[::-1].T:
        again, first = rng.binomial(found, p), rng.binomial(occupied - found, p)
        found += first
        detections.append((again + first).sum(axis=1))
    matrices = _matrices(visits, by_visit=True)
    score = np.transpose(detections) @ matrices.z[:, :, -1].T
    counts = Counts(found.astype(float), (sites - found).astype(float), score)
    return matrices, counts, occupied.sum(axis=1)


def simulate_estimates(
    truth: Truth, design: Design, method: str, seed: int
) -> tuple[Floats, Floats] | None:
    """ψ̂ in each of `RUNS` surveys, and what it aims at. None if that would take too long.

    A survey with no detections is scored as 0, and one that leaves ψ undetermined as 1.
    """
    if design.visits > MAX_SIMULATED_VISITS[truth.by_visit]:
        return None
    rng = np.random.default_rng(seed)
    draw = _with_p_by_visit if truth.by_visit else _with_constant_p
    matrices, counts, occupied = draw(truth, design, rng)
    # Small surveys repeat their outcomes, and each is fitted once.
    outcomes = np.hstack([counts.found, counts.blank, counts.score])
    key = outcomes @ np.random.default_rng(0).random(outcomes.shape[1])
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    start = np.zeros(matrices.size)
    start[[0, matrices.split]] = logit(np.clip([truth.psi, truth.mean_p], 0.01, 0.99))
    batches = np.split(first, range(_BATCH, len(first), _BATCH))
    fitted = [refit(matrices, counts[rows], start, [method])[method].psi for rows in batches]
    estimates = np.concatenate(fitted)[kind]
    estimates = np.where(np.isnan(estimates), counts.found.any(axis=1), estimates)
    estimates[estimates > 1 - 1e-6] = 1
    if design.population is None:
        return estimates, np.full(RUNS, truth.psi)
    unseen = rng.binomial(design.population - design.sites, truth.psi, RUNS)
    return estimates, (occupied + unseen) / design.population
