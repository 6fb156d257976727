"""The penalized estimate of Moreno & Lele (2010, Ecology 91: 341-346), for a batch of surveys."""

from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Indices, Matrices
from occupancy_core.fitting.solver import flatness, starts
from occupancy_core.fitting.solver.likelihood import (
    Expansion,
    logistic,
    means,
    naive_likelihood,
    occupancy_likelihood,
)
from occupancy_core.fitting.solver.maximum import CERTAIN
from occupancy_core.fitting.solver.newton import Peaks, climb, length, solve

_OVERWHELMING = 1e100
"""Stands in for an infinite λ, so that λ × 0 is 0."""


class Penalized(NamedTuple):
    """The MPLE, with the unpenalized likelihood and information there, and λ.

    The penalty can hold occupancy where the likelihood alone has no peak. So what is undetermined
    shows in the axes of the naive regression, its `target`, and in those of `detection` alone.
    """

    peaks: Peaks
    penalty: Floats
    target: flatness.Axes
    detection: flatness.Axes


def penalize(matrices: Matrices, counts: Counts, mle: Peaks, tolerance: float) -> Penalized:
    """Maximise log L − λ Σ|β − β̃|, with β in the user's units."""
    naive = _naive_regression(matrices, counts, tolerance)
    penalty = _penalty(matrices, counts, mle, naive)
    split = matrices.split
    anchor = np.hstack([naive.theta, np.zeros((len(counts), len(matrices.z)))])

    # The ascent moves the offset: β − β̃ in the user's units, so that each kink is at a zero.
    scale = np.abs(matrices.occupancy.from_user).max(axis=0)
    to_working, to_offset = np.eye(matrices.size), np.eye(matrices.size)
    to_working[:split, :split] = matrices.occupancy.from_user / scale
    to_offset[:split, :split] = matrices.occupancy.to_user * scale[:, None]
    slopes = np.zeros_like(anchor)
    slopes[:, :split] = np.minimum(penalty, _OVERWHELMING)[:, None] / scale

    from_naive = starts.intercept_only(matrices, counts, (0.0,))[:, 0]
    from_naive[:, :split] = 0.0
    from_mle = (starts.tempered(matrices, mle.theta) - anchor) @ to_offset.T
    from_mle[np.vecdot(slopes, np.abs(from_mle)) > 1e3, :split] = 0.0
    from_peak = (mle.theta - anchor) @ to_offset.T
    # No start can win that pays more in penalty than it could gain in likelihood.
    gain = mle.value - occupancy_likelihood(matrices, counts, anchor + from_naive).value
    from_peak[np.vecdot(slopes, np.abs(from_peak)) > 3 * gain, :split] = 0.0
    tries = np.stack([from_naive, from_mle, from_peak], axis=1)
    owner = np.repeat(np.arange(len(counts)), tries.shape[1])

    def evaluate(offset: Floats, rows: Indices) -> Expansion:
        members = owner[rows]
        at = occupancy_likelihood(
            matrices, counts[members], anchor[members] + offset @ to_working.T
        )
        return Expansion(
            at.value - np.vecdot(slopes[members], np.abs(offset)),
            at.gradient @ to_working,
            to_working.T @ at.information @ to_working,
        )

    best = climb(
        evaluate,
        tries.reshape(-1, matrices.size),
        tolerance,
        lambda offset, at, radius, rows: _kinked_step(
            offset, at, radius, slopes[owner[rows]], to_working
        ),
    ).best_of(tries.shape[1])
    theta = anchor + best.theta @ to_working.T
    for half in matrices.halves.values():
        # With every site detected, or every visit to those sites, no penalty moves the estimate.
        certain = (mle.theta[:, half.start] == CERTAIN) & ((half.start > 0) | (penalty == 0))
        theta[certain, half] = mle.theta[certain, half]
    at = occupancy_likelihood(matrices, counts, theta)
    return Penalized(
        Peaks(theta, at.value, at.information, best.converged & naive.converged),
        penalty,
        flatness.principal_axes(naive.information, naive.theta, [matrices.x]),
        flatness.principal_axes(at.information[:, split:, split:], theta[:, split:], [matrices.z]),
    )


def _naive_regression(matrices: Matrices, counts: Counts, tolerance: float) -> Peaks:
    start = starts.intercept_only(matrices, counts, (0.0,))[:, 0, : matrices.split]
    start[~counts.blank.any(axis=1), 0] = CERTAIN
    return climb(
        lambda beta, rows: naive_likelihood(matrices, counts[rows], beta), start, tolerance
    )


def _penalty(matrices: Matrices, counts: Counts, mle: Peaks, naive: Peaks) -> Floats:
    """λ = √(Σ var δ̂) · mean p* · (1 − mean naive occupancy)."""
    directions, flat = flatness.of_model(matrices, mle)
    detection = directions[:, matrices.split :]
    # On the boundary ψ̂ = 1, δ has no part in the flat directions: its information stands alone.
    variance = ((matrices.detection.to_user @ detection) ** 2).sum(axis=(1, 2))
    share = (detection**2).sum(axis=1) / (directions**2).sum(axis=1)
    sites = counts.sites
    total = sites.sum(axis=1)
    missed = (1 - means(matrices, counts, mle.theta).p[:, None]) ** matrices.trials.sum(axis=0)
    ever_detected = 1 - np.vecdot(sites, missed) / total
    never_seen = np.vecdot(sites, logistic(naive.theta @ matrices.x)[1]) / total
    penalty = np.sqrt(variance) * ever_detected * never_seen
    penalty[np.vecdot(share, flat) > 1e-3] = np.inf
    penalty[~counts.blank.any(axis=1)] = 0.0
    return penalty


def _kinked_step(
    offset: Floats, at: Expansion, radius: Floats, slopes: Floats, to_working: Floats
) -> tuple[Floats, Floats, Floats]:
    """An active-set Newton step, which stops exactly on the first kink in its way."""
    on_kink = (offset == 0) & (slopes > 0)
    side = np.sign(np.where(on_kink, at.gradient, offset))
    free = ~on_kink | (np.abs(at.gradient) > slopes)
    gradient = np.where(free, at.gradient - slopes * side, 0.0)
    metric = to_working.T @ to_working
    identity = np.eye(offset.shape[1])

    def newton(rows: Indices) -> Floats:
        both_free, uphill = free[rows, None] & free[rows, :, None], gradient[rows] * free[rows]
        reach = np.sqrt(
            np.abs(np.vecdot(uphill, solve(np.where(both_free, metric, identity), uphill)))
        )
        damped = at.information[rows] + (reach / radius[rows])[:, None, None] * metric
        return solve(np.where(both_free, damped, identity), uphill)

    step = np.empty_like(offset)
    rows = np.arange(len(offset))
    while len(rows):
        step[rows] = newton(rows)
        backwards = on_kink & (step * side < 0)
        free &= ~backwards
        rows = np.flatnonzero(backwards.any(axis=1))

    gain, size = np.vecdot(step, gradient), length(step @ to_working.T)
    crossing = (slopes > 0) & (step * side < 0)
    until_kink = np.divide(-offset, step, out=np.full(step.shape, np.inf), where=crossing)
    share = np.minimum(until_kink.min(axis=1), radius / np.maximum(size, radius))
    step = np.where(until_kink <= share[:, None], -offset, step * share[:, None])
    return step, size * share, gain
