"""Refit a model to many surveys with the same sites and visits, a batch at a time."""

from collections.abc import Collection, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Matrices
from occupancy_core.fitting.solver import flatness
from occupancy_core.fitting.solver.likelihood import means
from occupancy_core.fitting.solver.maximum import REFIT_TOLERANCE, SHARP, search_near
from occupancy_core.fitting.solver.newton import Peaks
from occupancy_core.fitting.solver.penalized import penalize
from occupancy_core.progress import Progress, in_batches

_BATCH_CELLS = 200_000
_BATCH_EFFORT = 1.5e7


class Status(IntEnum):
    """How a refit ended."""

    FINE = 0
    DIVERGED = 1
    """On a boundary or separated. The values are kept: coefficients are arbitrary and large."""
    NO_ESTIMATE = 2
    """No detection, no repeat visit, or no convergence. The values are NaN."""


class Refits(NamedTuple):
    """One method's estimates from many surveys, each on the first axis.

    Attributes
    ----------
    coefficients : (samples, k) in the order and units of `Fit.coefficients`
    working : the same as working coefficients
    psi, p, conditional : mean occupancy, mean detection and mean conditional occupancy
    log_likelihood : without the penalty
    status : a `Status` for each
    """

    coefficients: Floats
    working: Floats
    psi: Floats
    p: Floats
    conditional: Floats
    log_likelihood: Floats
    status: NDArray[np.int_]

    @classmethod
    def none(cls, samples: int, size: int) -> "Refits":
        coefficients, working = np.full((2, samples, size), np.nan)
        psi, p, conditional, value = np.full((4, samples), np.nan)
        status = np.full(samples, Status.NO_ESTIMATE)
        return cls(coefficients, working, psi, p, conditional, value, status)


def refit(
    matrices: Matrices, counts: Counts, near: Floats, methods: Collection[str]
) -> dict[str, Refits]:
    """Each method's estimates for a batch of surveys like the one whose MLE is `near`."""
    draws = {method: Refits.none(len(counts), matrices.size) for method in methods}
    rows = np.flatnonzero(counts.found.any(axis=1) & (counts.sites @ matrices.revisited > 0))
    if not len(rows):
        return draws
    counts = counts[rows]

    def record(method: str, peaks: Peaks, *axes: flatness.Axes) -> None:
        theta, diverged = peaks.theta, np.hstack([each.flat for each in axes]).any(axis=1)
        kept, status = peaks.converged | diverged, np.where(diverged, Status.DIVERGED, Status.FINE)
        found = theta @ matrices.to_user.T, theta, *means(matrices, counts, theta), peaks.value
        for column, values in zip(draws[method], (*found, status), strict=True):
            column[rows[kept]] = values[kept]

    mle = search_near(matrices, counts, near)
    if "mle" in methods:
        record("mle", mle, flatness.of_model(matrices, mle))
    if "mple" in methods:
        peaks, _, target, detection = penalize(matrices, counts, mle, REFIT_TOLERANCE)
        record("mple", peaks, target, detection)
    return draws


def refit_effort(matrices: Matrices, least_information: float, methods: Collection[str]) -> float:
    """The work in one refit. Surveys that say little need more starts, and longer ascents."""
    for_mle, for_mple = (10, 20) if least_information > SHARP else (200, 80)
    return matrices.effort * (for_mle + for_mple * ("mple" in methods))


def batches(
    matrices: Matrices, cells: int, samples: int, progress: Progress | None
) -> Iterator[int]:
    """Batch sizes that bound memory and the wait between reports, with `cells` to a sample."""
    size = max(1, int(min(_BATCH_CELLS / cells, _BATCH_EFFORT / matrices.effort, 1000)))
    return in_batches(samples, size, progress)
