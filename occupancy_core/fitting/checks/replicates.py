"""Surveys simulated from a fit, against which the real survey is checked."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Flags
from occupancy_core.errors import InputError
from occupancy_core.fitting import limits
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.short_visits import shortened
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver.refitting import batches
from occupancy_core.notes import Note, info
from occupancy_core.progress import Progress
from occupancy_core.simulate import draw_histories

ALPHA = 0.05
"""A check fails with a P value below this."""

NOT_CHECKED = "not_checked"


def require_histories(solution: Solution, check: str) -> None:
    if solution.survey.counts_only:
        raise InputError(
            f"{check} needs each site's history, which the four counts do not give. "
            "Load the survey from a file."
        )


def require_fixed_visits(solution: Solution, check: str) -> None:
    """Replicates keep each site's visits. In a removal design those depend on what was found."""
    require_histories(solution, check)
    seen, made = solution.matrices.seen, solution.matrices.made
    after = seen.cumsum(axis=1) - seen > 0
    if after.any() and not (after & made).any():
        raise InputError(
            f"{check} does not apply to a removal design, in which a site's visits stop at its "
            "first detection."
        )


def require_estimates(usable: int, samples: int) -> None:
    if usable < max(2, samples // 2):
        raise InputError(
            f"Only {usable:,} of {samples:,} surveys simulated from this fit could be fitted "
            "themselves. There are too few detections for this check."
        )


def places_ignored(matrices: Matrices, consequence: str) -> tuple[Note, ...]:
    """For a check that takes every row as independent, where places repeat."""
    if matrices.place is None:
        return ()
    text = f"This treats the same site in different seasons as different sites, so {consequence}."
    return (info("places_ignored", text),)


def p_value_text(value: float) -> str:
    return "P < 0.001" if value < 0.001 else f"P = {value:.3f}"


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
