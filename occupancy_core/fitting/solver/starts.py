"""Places to start the ascent. Each function gives (batch, tries, k) working coefficients."""

import numpy as np
from scipy.special import logit

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Matrices
from occupancy_core.fitting.solver.newton import length


def intercept_only(matrices: Matrices, counts: Counts, hidden: tuple[float, ...]) -> Floats:
    """No covariate effects, and each `hidden` share of the blank sites taken as occupied."""
    share, visits = np.array(hidden), matrices.trials.sum(axis=0)
    found, blank = counts.found.sum(axis=1)[:, None], counts.blank.sum(axis=1)[:, None]
    effort = (counts.found @ visits)[:, None] + (counts.blank @ visits)[:, None] * share
    starts = np.zeros((len(counts), len(hidden), matrices.size))
    starts[..., 0] = logit((found + share * blank + 0.5) / (found + blank + 1))
    detections = np.minimum(counts.score[:, :1], effort)  # Short visits are less than one each.
    starts[..., matrices.split] = logit((detections + 0.5) / (effort + 1))
    return starts


def scattered(matrices: Matrices, counts: Counts, spreads: Floats) -> Floats:
    """Fixed random offsets from `intercept_only`, with (tries, 2) spreads for ψ and for p."""
    offsets = np.random.default_rng(0).standard_normal((len(spreads), matrices.size))
    offsets[:, : matrices.split] *= spreads[:, :1] / np.sqrt(matrices.split)
    offsets[:, matrices.split :] *= spreads[:, 1:] / np.sqrt(len(matrices.z))
    return intercept_only(matrices, counts, (0.5,)) + offsets


def tempered(matrices: Matrices, theta: Floats) -> Floats:
    """(batch, k) coefficients, drawn back from the flat where an ascent could not leave it."""
    halves = np.split(theta, [matrices.split], axis=1)
    return np.hstack([half * (6 / np.maximum(length(half), 6))[:, None] for half in halves])


def softened(matrices: Matrices, steep: Floats) -> Floats:
    """`cliffs` as steep slopes, which lead to the peaks between a cliff and a gentle slope."""
    starts = steep.copy()
    starts[..., : matrices.split] *= 20 / length(steep[..., : matrices.split])[..., None]
    return starts


def cliffs(
    matrices: Matrices, counts: Counts, theta: Floats, directions: int, tries: int
) -> Floats:
    """Occupancy that drops from 1 to 0 just beyond the last site with a detection.

    In a small survey the highest likelihood is often at such a cliff, which no ascent from a
    gentle slope reaches. These are the `tries` that cut off the most blank visits.
    """
    slopes = matrices.split - 1
    if slopes == 1:
        axes = np.array([[1.0], [-1.0]])
    else:
        axes = np.random.default_rng(0).standard_normal((directions, slopes))
        axes /= length(axes)[:, None]
    height = axes @ matrices.x[1:]
    ever = counts.found.any(axis=0)
    edge = np.where(counts.found[:, None, ever] > 0, height[:, ever], np.inf).min(axis=2)
    beyond = height < edge[..., None] - 1e-9
    blank_visits = counts.blank * matrices.trials.sum(axis=0)
    cut = np.einsum("bdr,br->bd", beyond, blank_visits)
    # Directions that cut off the same sites lead to the same place, so only one of them counts.
    mark = np.einsum("bdr,br->bd", beyond, blank_visits * np.cos(np.arange(height.shape[1])))
    order = np.argsort(-(cut + 1e-6 * mark), axis=1)
    repeated = np.diff(np.take_along_axis(mark, order, axis=1), prepend=np.inf) == 0
    best = np.take_along_axis(order, np.argsort(repeated, kind="stable")[:, :tries], axis=1)

    edge = np.take_along_axis(edge, best, axis=1)
    drop = edge[..., None] - height[best]
    gap = np.where((drop > 1e-9) & (counts.blank[:, None] > 0), drop, 2.0).min(axis=2)
    steepness = 6 / np.maximum(gap, 0.02)
    starts = np.repeat(tempered(matrices, theta)[:, None], best.shape[1], axis=1)
    starts[..., 0] = steepness * (gap / 2 - edge)
    starts[..., 1 : matrices.split] = steepness[..., None] * axes[best]
    return starts
