"""Intervals for a fit's mean occupancy, its mean detection, and the sites surveyed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from occupancy_core.constant.profile import likelihood_drop
from occupancy_core.fitting.places import inflation, naive_inflation
from occupancy_core.fitting.result import Fit, Solution, solution_of
from occupancy_core.fitting.solver.maximum import CERTAIN
from occupancy_core.fitting.solver.profile import profile_ends
from occupancy_core.fitting.uncertainty import chance_interval
from occupancy_core.notes import Note

PROFILE, WALD = "profile likelihood", "Wald"

_SURE = 10.0
_MOST_EFFORT = 2e7
"""A larger survey would take seconds to profile, and is large enough for Wald's interval."""


@dataclass(frozen=True)
class Interval:
    """The ends are NaN where there is no interval. `kind` is `PROFILE` or `WALD`."""

    estimate: float
    lower: float
    upper: float
    kind: str = WALD
    remarks: tuple[Note, ...] = ()


def mean_occupancy(fit: Fit, level: float = 0.95) -> Interval:
    """Mean ψ, with the profile interval for the MLE and Wald's for the MPLE."""
    if fit.method == "mle":
        return likely_occupancy(fit, level)
    return _wald(fit.psi, fit.psi_se, level)


def likely_occupancy(fit: Fit, level: float = 0.95) -> Interval:
    """Mean ψ with its profile interval, which is the same for either method."""
    solution = solution_of(fit)
    matrices = solution.matrices
    if matrices.effort > _MOST_EFFORT:
        return _wald(fit.psi, fit.psi_se, level)
    # A cliff gains likelihood by choosing its own edge, so the usual cut leaves too little room.
    freedom = matrices.split if _has_cliff(solution) else 1
    drop = likelihood_drop(level, freedom) * occupancy_inflation(solution)
    lower, upper = profile_ends(matrices, matrices.observed(), solution.mle, drop)
    return Interval(fit.psi, float(lower), float(upper), PROFILE)


def _has_cliff(solution: Solution) -> bool:
    """Whether the MLE takes occupancy as certain at some values of the covariates only."""
    matrices = solution.matrices
    logits = solution.mle[: matrices.split] @ matrices.x
    return solution.sharpness < 1 and logits.max() > _SURE and logits.min() < CERTAIN - 1


def occupancy_inflation(solution: Solution) -> float:
    """How many times repeated places multiply the variance of mean ψ: at least once."""
    matrices = solution.matrices
    if matrices.place is None:
        return 1.0
    solution = solution.at_mle()
    gradient = solution.mean_gradients(matrices.observed())[:1]
    # A flat peak leaves the places little to differ in, which the sandwich takes for certainty.
    least = naive_inflation(matrices) if solution.sharpness < 1 else 1.0
    return max(float(inflation(matrices, solution.covariance, gradient)[0]), least)


def mean_detection(fit: Fit, level: float = 0.95) -> Interval:
    return _wald(fit.p, fit.p_se, level)


def _wald(chance: float, se: float, level: float) -> Interval:
    lower, upper = chance_interval(chance, se, level)
    return Interval(chance, float(lower), float(upper))


def occupied_share(fit: Fit, level: float = 0.95) -> Interval:
    """Mean conditional occupancy: the share of the surveyed sites themselves that are occupied.

    Only the blank sites are in doubt. The interval covers both the error in the coefficients and
    the luck of which blank sites are occupied, and it never falls below the naive share.
    """
    solution = solution_of(fit)
    blank, sites = solution.matrices.observed().blank[0], len(solution.matrices.sites)
    if not (doubtful := blank.sum()):
        return Interval(1.0, 1.0, 1.0)
    logits, gradients = solution.blank_logits()
    chance = expit(logits)
    variances = blank * chance * (1 - chance)
    luck = variances.sum()
    if (place := solution.matrices.place) is not None:
        # At the worst, all the blank seasons of a place share their luck.
        each = np.sqrt(chance * (1 - chance))[solution.matrices.row]
        luck = (np.bincount(place, each * ~solution.matrices.seen.any(axis=1)) ** 2).sum()
    se = np.hypot(solution.covariance.se(variances @ gradients), np.sqrt(luck))
    share = blank @ chance / doubtful
    ends = chance_interval(share, np.nan if np.isnan(fit.psi_se) else se / doubtful, level)
    estimate, lower, upper = (float(1 - doubtful * (1 - each) / sites) for each in (share, *ends))
    text = "The model is on a boundary, so these figures look surer than they are."
    return Interval(estimate, lower, upper, WALD, (Note("looks_too_sure", text),) * fit.on_boundary)
