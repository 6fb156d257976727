"""The search for the highest likelihood, which can have several peaks or none."""

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Indices, Matrices
from occupancy_core.fitting.solver import starts
from occupancy_core.fitting.solver.likelihood import Expansion, occupancy_likelihood
from occupancy_core.fitting.solver.newton import Peaks, climb, least_information, smooth_step

CERTAIN = 40.0
"""A logit whose probability rounds to exactly 1."""

FIT_TOLERANCE = 1e-9
REFIT_TOLERANCE = 1e-6

SHARP = 10.0
"""With this much information in every direction, a peak is trusted without a wider search.

In simulated surveys, higher peaks turned up beside ones with up to about 7.
"""

_SHARP_REFIT = 4.0
_NEARLY_FLAT = 0.01
_NEAR_TOP, _SAME_PEAK = 0.05, 0.1

_ROUGH = 5e3
"""Rival starts are first followed to this multiple of the tolerance, and only the best further."""

_WIDE_TRIES = 96
_WIDE_EFFORT = 5e7
_SPREADS = np.array([(2, 1), (6, 1), (3, 4), (20, 2), (10, 10), (2, 20)], float)


def search(matrices: Matrices, counts: Counts) -> Peaks:
    """The MLE of one survey: a few starts, then many unless they agree on a sharp peak."""
    first = [starts.intercept_only(matrices, counts, (0.05, 0.8))]
    if matrices.size > 2:
        first.append(starts.scattered(matrices, counts, np.full((2, 2), (1.5, 1.0))))
    peaks = climb(
        lambda theta, _: occupancy_likelihood(matrices, counts, theta),
        np.concatenate(first, axis=1)[0],
        FIT_TOLERANCE,
        _first_to_the_top,
    )
    only = np.arange(1)
    best = peaks.take(only)
    if np.abs(peaks.theta - best.theta).max() < _SAME_PEAK and least_information(best)[0] > SHARP:
        return best
    best = _ascend(matrices, counts, [peaks.theta[None]], FIT_TOLERANCE).best_of(len(peaks.value))
    if matrices.size > 2:
        tries = int(np.clip(_WIDE_EFFORT / matrices.effort, 2, _WIDE_TRIES))
        wide = [starts.scattered(matrices, counts, np.resize(_SPREADS, (tries, 2)))]
        if matrices.split > 1:
            directions = int(np.clip(2e6 / matrices.x.shape[1], 16, 4000))
            cliffs = starts.cliffs(matrices, counts, best.theta, directions, max(2, tries // 4))
            wide += [cliffs, starts.softened(matrices, cliffs)]
        _improve(matrices, counts, best, only, wide, FIT_TOLERANCE)
    _reach_boundary(matrices, counts, best, FIT_TOLERANCE)
    return best


def _first_to_the_top(
    theta: Floats, here: Expansion, radius: Floats, rows: Indices
) -> tuple[Floats, Floats, Floats]:
    """Steps that stop every ascent but the first once it is clear where it leads."""
    step, size, gain = smooth_step(theta, here, radius, rows)
    near = (rows > 0) & (gain < _NEAR_TOP) & (size < _SAME_PEAK)
    return step, size, gain * ~near


def search_effort(matrices: Matrices) -> float:
    """The most work that `search` is likely to need."""
    return 45 * (8 * matrices.effort + min(_WIDE_EFFORT, _WIDE_TRIES * matrices.effort))


def search_near(matrices: Matrices, counts: Counts, theta: Floats) -> Peaks:
    """The MLEs of a batch of surveys like the one whose MLE is `theta`."""
    start = np.broadcast_to(starts.tempered(matrices, theta[None]), (len(counts), 1, matrices.size))
    best = _ascend(matrices, counts, [start], REFIT_TOLERANCE)
    rows = np.flatnonzero((least_information(best) < _SHARP_REFIT) | ~best.converged)
    if len(rows):
        weak = counts[rows]
        more = [starts.intercept_only(matrices, weak, (0.05, 0.9))]
        if matrices.split > 1:
            more.append(starts.cliffs(matrices, weak, best.theta[rows], 64, 2))
        _improve(matrices, counts, best, rows, more, REFIT_TOLERANCE)
        _reach_boundary(matrices, counts, best, REFIT_TOLERANCE)
    return best


def _ascend(matrices: Matrices, counts: Counts, tries: list[Floats], tolerance: float) -> Peaks:
    start = np.concatenate(tries, axis=1)
    owner = np.repeat(np.arange(len(counts)), start.shape[1])
    return climb(
        lambda theta, rows: occupancy_likelihood(matrices, counts[owner[rows]], theta),
        start.reshape(-1, matrices.size),
        tolerance,
    )


def _improve(
    matrices: Matrices,
    counts: Counts,
    best: Peaks,
    rows: Indices,
    tries: list[Floats],
    tolerance: float,
) -> None:
    """Replace these rows of `best` where more starts lead clearly higher."""
    rough = _ascend(matrices, counts[rows], tries, _ROUGH * tolerance)
    rough = rough.best_of(len(rough.value) // len(rows))
    promising = rough.value + 2 * _ROUGH * tolerance > best.value[rows]
    if not promising.any():
        return
    rows = rows[promising]
    peaks = _ascend(matrices, counts[rows], [rough.theta[promising, None]], tolerance)
    higher = peaks.value > best.value[rows] + 10 * tolerance
    best.put(rows[higher], peaks.take(higher))


def _reach_boundary(matrices: Matrices, counts: Counts, best: Peaks, tolerance: float) -> None:
    """An ascent only approaches ψ = 1 or p = 1. Go all the way where that is no worse."""
    rows = np.flatnonzero(least_information(best) < _NEARLY_FLAT)
    for part in matrices.halves.values() if len(rows) else ():
        theta = best.theta[rows]
        theta[:, part] = 0.0
        theta[:, part.start] = CERTAIN
        value = occupancy_likelihood(matrices, counts[rows], theta).value
        no_worse = value >= best.value[rows] - tolerance - 1e-13 * np.abs(value)
        if no_worse.any():
            reached, start = rows[no_worse], theta[no_worse]
            peaks = _ascend(matrices, counts[reached], [start[:, None]], tolerance)
            # Rounding error can nudge coefficients on which nothing depends.
            for half in matrices.halves.values():
                held = start[:, half.start] == CERTAIN
                peaks.theta[held, half] = start[held, half]
            best.put(reached, peaks)
