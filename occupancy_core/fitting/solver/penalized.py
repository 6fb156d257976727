"""The penalized estimate of Moreno & Lele (2010, Ecology 91: 341-346), for a batch of surveys."""

from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Indices, Matrices
from occupancy_core.fitting.solver import flatness, starts
from occupancy_core.fitting.solver.likelihood import (
    Surface,
    logistic,
    means,
    naive_surface,
    occupancy_surface,
)
from occupancy_core.fitting.solver.maximum import CERTAIN
from occupancy_core.fitting.solver.newton import Peaks, climb, length, solve

_OVERWHELMING = 1e100
"""Stands in for an infinite λ, so that λ × 0 is 0."""


class Penalized(NamedTuple):
    """The MPLE, with the unpenalized likelihood and information there; λ; the naive regression."""

    peaks: Peaks
    penalty: Floats
    naive: Peaks


def penalize(design: Matrices, counts: Counts, mle: Peaks, tolerance: float) -> Penalized:
    """Maximise log L − λ Σ|β − β̃|, with β in the user's units."""
    naive = _naive_regression(design, counts, tolerance)
    penalty = _penalty(design, counts, mle, naive)
    split = design.split
    anchor = np.hstack([naive.theta, np.zeros((len(counts), len(design.z)))])

    # The ascent moves the offset: β − β̃ in the user's units, so that each kink is at a zero.
    scale = np.abs(design.occupancy.from_user).max(axis=0)
    to_working, to_offset = np.eye(design.size), np.eye(design.size)
    to_working[:split, :split] = design.occupancy.from_user / scale
    to_offset[:split, :split] = design.occupancy.to_user * scale[:, None]
    pull = np.zeros_like(anchor)
    pull[:, :split] = np.minimum(penalty, _OVERWHELMING)[:, None] / scale

    from_naive = starts.level(design, counts, (0.0,))[:, 0]
    from_naive[:, :split] = 0.0
    from_mle = (starts.tempered(design, mle.theta) - anchor) @ to_offset.T
    from_mle[np.vecdot(pull, np.abs(from_mle)) > 1e3, :split] = 0.0
    from_peak = (mle.theta - anchor) @ to_offset.T
    # No start can win that pays more in penalty than it could gain in likelihood.
    gain = mle.value - occupancy_surface(design, counts, anchor + from_naive).value
    from_peak[np.vecdot(pull, np.abs(from_peak)) > 3 * gain, :split] = 0.0
    tries = np.stack([from_naive, from_mle, from_peak], axis=1)
    owner = np.repeat(np.arange(len(counts)), tries.shape[1])

    def evaluate(offset: Floats, rows: Indices) -> Surface:
        members = owner[rows]
        at = occupancy_surface(design, counts[members], anchor[members] + offset @ to_working.T)
        return Surface(
            at.value - np.vecdot(pull[members], np.abs(offset)),
            at.gradient @ to_working,
            to_working.T @ at.information @ to_working,
        )

    best = climb(
        evaluate,
        tries.reshape(-1, design.size),
        tolerance,
        lambda offset, at, radius, rows: _kinked_step(
            offset, at, radius, pull[owner[rows]], to_working
        ),
    ).best_of(tries.shape[1])
    theta = anchor + best.theta @ to_working.T
    for half in (slice(0, split), slice(split, None)):
        # With every site detected, or every visit to those sites, no penalty moves the estimate.
        certain = (mle.theta[:, half.start] == CERTAIN) & ((half.start > 0) | (penalty == 0))
        theta[certain, half] = mle.theta[certain, half]
    at = occupancy_surface(design, counts, theta)
    converged = best.converged & naive.converged
    return Penalized(Peaks(theta, at.value, at.information, converged), penalty, naive)


def _naive_regression(design: Matrices, counts: Counts, tolerance: float) -> Peaks:
    start = starts.level(design, counts, (0.0,))[:, 0, : design.split]
    start[~counts.blank.any(axis=1), 0] = CERTAIN
    return climb(lambda beta, rows: naive_surface(design, counts[rows], beta), start, tolerance)


def _penalty(design: Matrices, counts: Counts, mle: Peaks, naive: Peaks) -> Floats:
    """λ = √(Σ var δ̂) · mean p* · (1 − mean naive occupancy)."""
    directions, flat = flatness.of_model(design, mle)
    detection = directions[:, design.split :]
    # On the boundary ψ̂ = 1, δ has no part in the flat directions: its information stands alone.
    variance = ((design.detection.to_user @ detection) ** 2).sum(axis=(1, 2))
    share = (detection**2).sum(axis=1) / (directions**2).sum(axis=1)
    sites = counts.sites
    total = sites.sum(axis=1)
    missed = (1 - means(design, counts, mle.theta).p[:, None]) ** design.trials.sum(axis=0)
    ever_detected = 1 - np.vecdot(sites, missed) / total
    never_seen = np.vecdot(sites, logistic(naive.theta @ design.x)[1]) / total
    penalty = np.sqrt(variance) * ever_detected * never_seen
    penalty[np.vecdot(share, flat) > 1e-3] = np.inf
    penalty[~counts.blank.any(axis=1)] = 0.0
    return penalty


def _kinked_step(
    offset: Floats, at: Surface, radius: Floats, pull: Floats, to_working: Floats
) -> tuple[Floats, Floats, Floats]:
    """An active-set Newton step, which stops exactly on the first kink in its way."""
    on_kink = (offset == 0) & (pull > 0)
    side = np.sign(np.where(on_kink, at.gradient, offset))
    free = ~on_kink | (np.abs(at.gradient) > pull)
    gradient = np.where(free, at.gradient - pull * side, 0.0)
    metric = to_working.T @ to_working
    identity = np.eye(offset.shape[1])

    def newton(rows: Indices) -> Floats:
        both, uphill = free[rows, None] & free[rows, :, None], gradient[rows] * free[rows]
        reach = np.sqrt(np.abs(np.vecdot(uphill, solve(np.where(both, metric, identity), uphill))))
        damped = at.information[rows] + (reach / radius[rows])[:, None, None] * metric
        return solve(np.where(both, damped, identity), uphill)

    step = np.empty_like(offset)
    rows = np.arange(len(offset))
    while len(rows):
        step[rows] = newton(rows)
        backwards = on_kink & (step * side < 0)
        free &= ~backwards
        rows = np.flatnonzero(backwards.any(axis=1))

    gain, size = np.vecdot(step, gradient), length(step @ to_working.T)
    crossing = (pull > 0) & (step * side < 0)
    until_kink = np.divide(-offset, step, out=np.full(step.shape, np.inf), where=crossing)
    share = np.minimum(until_kink.min(axis=1), radius / np.maximum(size, radius))
    step = np.where(until_kink <= share[:, None], -offset, step * share[:, None])
    return step, size * share, gain
