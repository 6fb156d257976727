"""One survey by the MLE and the MPLE, on the same resamples."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import METHODS
from occupancy_core.fitting import Fit, limits
from occupancy_core.fitting.resampling import bootstrap_effort, site_weights
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.likelihood import means, occupancy_likelihood
from occupancy_core.fitting.solver.refitting import Draws, batches, refit
from occupancy_core.progress import Progress


class Resampled(NamedTuple):
    """`estimate` has one draw. Unlike a `Fit`, it keeps a diverged coefficient's large value."""

    estimate: Draws
    resamples: Draws


def estimates_and_resamples(
    fitted: Fit, resamples: int, seed: int, progress: Progress | None = None
) -> dict[str, Resampled]:
    """The survey is refitted in one batch with its resamples, which is much quicker than alone."""
    solution = solution_of(fitted)
    matrices, sites = solution.matrices, len(solution.matrices.sites)
    resamples = limits.check_samples(resamples, bootstrap_effort(fitted, METHODS))
    random = np.random.default_rng(limits.check_seed(seed))
    weights = np.vstack([np.ones(sites), site_weights(random, resamples, sites)])
    results, done = [], 0
    for size in batches(matrices, sites, len(weights), progress):
        counts = matrices.weigh(weights[done : done + size])
        results.append(refit(matrices, counts, solution.mle, METHODS))
        done += size
    return {method: _split(Draws.joined([each[method] for each in results])) for method in METHODS}


def _split(draws: Draws) -> Resampled:
    columns = [getattr(draws, each.name) for each in fields(draws)]
    return Resampled(Draws(*(c[:1] for c in columns)), Draws(*(c[1:] for c in columns)))


def from_one_start(fitted: Fit) -> tuple[Floats, float, float]:
    """Coefficients, mean ψ and log-likelihood after at most 100 BFGS steps from zero.

    That is how R's `optim`, and so unmarked, looks for the MLE. It can stop at a lower peak.
    """
    matrices = solution_of(fitted).matrices
    counts, to_working = matrices.observed(), np.linalg.inv(matrices.to_user)

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        at = occupancy_likelihood(matrices, counts, (to_working @ coefficients)[None])
        return -at.value[0], -at.gradient[0] @ to_working

    found = minimize(
        loss, np.zeros(matrices.size), jac=True, method="BFGS", options={"maxiter": 100}
    )
    return found.x, float(means(matrices, counts, (to_working @ found.x)[None]).psi[0]), -found.fun
