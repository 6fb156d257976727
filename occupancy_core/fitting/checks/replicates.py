"""Surveys simulated from a fit, against which the real survey is checked."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Flags
from occupancy_core.errors import InputError
from occupancy_core.fitting import limits
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.result import Solution
from occupancy_core.fitting.short_visits import shortened
from occupancy_core.fitting.solver.refitting import batches
from occupancy_core.progress import Progress
from occupancy_core.simulate import draw_histories


def require_histories(solution: Solution, check: str) -> None:
    if solution.survey.counts_only:
        raise InputError(
            f"{check} needs each site's history, which the four counts do not give. "
            "Load the survey from a file."
        )


def require_estimates(usable: int, samples: int) -> None:
    if usable < max(2, samples // 2):
        raise InputError(
            f"Only {usable:,} of {samples:,} surveys simulated from this fit could be fitted "
            "themselves. There are too few detections for this check."
        )


def simulation_effort(matrices: Matrices) -> float:
    """The work in drawing one survey."""
    return 40.0 * matrices.made.size


def simulated_surveys(
    solution: Solution, samples: int, seed: int, progress: Progress | None
) -> Iterator[Flags]:
    """Batches of (batch, sites, visits) detections drawn from the MLE, on the visits it used."""
    matrices, theta = solution.matrices, solution.mle
    random = np.random.default_rng(limits.check_seed(seed))
    psi = expit(theta[: matrices.split] @ matrices.x)[matrices.row]
    logit = np.tensordot(theta[matrices.split :], matrices.z, 1).T[matrices.row]
    if matrices.short:
        logit = shortened(logit, matrices.short.shares)
    p = np.where(matrices.made, expit(logit), np.nan)
    for size in batches(matrices, p.size, samples, progress):
        yield draw_histories(psi, np.broadcast_to(p, (size, *p.shape)), random)[0] == 1
