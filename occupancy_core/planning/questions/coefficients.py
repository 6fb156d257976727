"""A pilot's coefficients with their doubt, for the questions that keep its covariates."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.doubt import MAX_SPREAD
from occupancy_core.fitting.intervals import mean_inflation
from occupancy_core.fitting.result import Fit, checked_solution, solution_of
from occupancy_core.truth import Truth

DRAWS = 1000

_PRIMES = [n for n in range(2, 700) if all(n % d for d in range(2, n))]


class Coefficients(NamedTuple):
    """Working coefficients, and then the SD of logit p between sites.

    `doubt` has equally likely rows of them, or is None if they are taken as known.
    """

    estimate: Floats
    doubt: Floats | None


def normal_points(dimensions: int) -> Floats:
    """A fixed, even normal sample, whose mean is 0 and whose covariance is exactly the identity.

    It is a Kronecker lattice, mirrored about its centre.
    """
    shares = np.outer(np.arange(1, DRAWS // 2 + 1), np.sqrt(_PRIMES[:dimensions])) % 1
    half = ndtri((shares.argsort(axis=0).argsort(axis=0) + 0.5) / len(shares))
    return np.linalg.qr(np.vstack([half, -half]))[0] * np.sqrt(DRAWS)


def coefficients_of(fit: Fit, truth: Truth) -> Coefficients:
    """From the fit with uneven detection if `truth` has a spread, and else from `fit` itself.

    The doubt is normal, and is widened where places repeat or the model fits badly.
    """
    solution, uneven = checked_solution(fit), fit.uneven if truth.spread else None
    if uneven and uneven.matrices.size == solution.matrices.size:
        estimate = np.append(uneven.theta, uneven.spread)
        by_place = mean_inflation(solution_of(fit), "detection")
        covariance = uneven.covariance * max(by_place, fit.checks.uneven_c_hat)
    else:
        errors = solution.covariance
        root = np.pad(errors.firm if errors.by_place is None else errors.by_place, ((0, 1), (0, 0)))
        estimate, covariance = np.append(solution.theta, truth.spread), root @ root.T
        if truth.spread:  # The uneven fit had no room for the covariates: it lends its levels.
            estimate[0] += logit(min(truth.psi, 0.999)) - logit(min(truth.plain.psi, 0.999))
            estimate[solution.matrices.split] = logit(min(truth.mean_p, 0.999))
    if not truth.doubt:
        return Coefficients(estimate, None)
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1]
    doubt = estimate + normal_points(len(estimate)) @ root.T
    doubt[:, -1] = np.minimum(np.abs(doubt[:, -1]), MAX_SPREAD)
    return Coefficients(estimate, doubt)
