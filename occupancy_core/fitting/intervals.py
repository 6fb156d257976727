"""Intervals for mean occupancy, mean detection, and the share of the surveyed sites occupied."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.constant.profile import likelihood_drop
from occupancy_core.fitting.checks.uneven_detection import UnevenDetection
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver.maximum import CERTAIN
from occupancy_core.fitting.solver.profile import Profile
from occupancy_core.fitting.uncertainty import chance_interval, design_effect

PROFILE, WALD, BOTH = "profile likelihood", "Wald", "combined profile likelihood"

_SURE = 10.0
_MOST_EFFORT = 2e7
"""A larger survey would take seconds to profile, and is large enough for Wald's interval."""


@dataclass(frozen=True)
class Interval:
    """`kind` is `PROFILE`, `WALD` or `BOTH`. With `BOTH`, `even` is the fitted model's own."""

    lower: float
    upper: float
    kind: str = WALD
    even: "Interval | None" = None


def mean_interval(
    solution: Solution,
    part: str,
    level: float,
    c_hat: float = 1.0,
    uneven: UnevenDetection | None = None,
    uneven_c_hat: float = 1.0,
) -> Interval:
    """The profile interval of mean "occupancy" or "detection", for a solution at its MLE.

    Where `uneven` detection wins, it spans that model's interval too, which has its own ĉ.
    """
    matrices, by_place = solution.matrices, mean_inflation(solution, part)
    profile, factor = Profile.of(matrices, part), max(by_place, c_hat)
    slopes = solution.mean_gradients()[int(part == "detection")]
    se = solution.covariance.se(slopes) * np.sqrt(factor / by_place)
    if matrices.effort > _MOST_EFFORT and np.isfinite(se):
        kind, ends = WALD, np.array(chance_interval(profile.mean(solution.mle), se, level))
    else:
        # A cliff gains likelihood by choosing its own edge, so the usual cut is too tight.
        df = matrices.split if part == "occupancy" and _has_cliff(solution) else 1
        kind, ends = PROFILE, profile.ends(solution.mle, likelihood_drop(level, df) * factor)
    even = Interval(float(ends[0]), float(ends[1]), kind)
    if not (uneven and uneven.uneven):
        return even
    profile = Profile.of(uneven.matrices, part, uneven.likelihood)
    mle = np.append(uneven.theta, uneven.spread)
    lower, upper = profile.ends(mle, likelihood_drop(level) * max(by_place, uneven_c_hat)).tolist()
    return Interval(min(lower, even.lower), max(upper, even.upper), BOTH, even)


def widened(upper: Floats, mean: Interval) -> Floats:
    """Upper limits of occupancy, times what uneven detection multiplies that of the `mean` by.

    The rule is the project's own. Sites that are too hard to find are a share of the occupied ones,
    so the usual estimate falls shortest where ψ is high. A shift in logits would add least there.
    """
    return np.minimum(upper * mean.upper / mean.even.upper, 1) if mean.even else upper


def _has_cliff(solution: Solution) -> bool:
    """Whether the MLE takes occupancy as certain at some values of the covariates only."""
    logits, _ = solution.occupancy_logits()
    return solution.least_information < 1 and logits.max() > _SURE and logits.min() < CERTAIN - 1


def mean_inflation(solution: Solution, part: str) -> float:
    """How many times repeated places multiply the variance of a mean at the MLE."""
    if solution.matrices.place is None:
        return 1.0
    gradient = solution.mean_gradients()[int(part == "detection")]
    near_boundary = solution.least_information < 1
    return design_effect(solution.matrices, solution.covariance, gradient, near_boundary)


def occupied_share(solution: Solution, level: float, mean: Interval) -> tuple[float, Interval]:
    """Mean conditional occupancy: the share of the surveyed sites themselves that are occupied.

    Only the blank sites are in doubt. The interval covers both the error in the coefficients and
    the chance of which blank sites are occupied, and it never falls below the naive share.
    `mean` is the interval of mean occupancy.
    """
    matrices = solution.matrices
    counts, sites = matrices.observed(), len(matrices.sites)
    if not (doubtful := (blank := counts.blank[0]).sum()):
        return 1.0, Interval(1.0, 1.0)
    logits, gradients = solution.blank_logits()
    chance = expit(logits)
    variances = blank * chance * (1 - chance)
    binomial = variances.sum()
    if matrices.place is not None:
        # At the worst, all the blank seasons of a place are occupied or empty together.
        each = np.sqrt(chance * (1 - chance))[matrices.row] * ~matrices.seen.any(axis=1)
        binomial = (np.bincount(matrices.place, each) ** 2).sum()
    se = np.hypot(solution.covariance.se(variances @ gradients), np.sqrt(binomial))
    if solution.covariance.loose(np.eye(matrices.size)[: matrices.split]).any():
        se = np.nan
    share = blank @ chance / doubtful
    ends = chance_interval(share, se / doubtful, level)
    estimate, lower, upper = (float(1 - doubtful * (1 - each) / sites) for each in (share, *ends))
    return estimate, Interval(lower, max(upper, mean.upper) if mean.even else upper)
