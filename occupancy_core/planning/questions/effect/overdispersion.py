"""What Analysis would divide a test by, in surveys where detection differs between sites.

The test of fit (MacKenzie & Bailey 2004) is too slow to run on each simulated survey. But where
visits are alike, its χ² can be drawn from the numbers of sites with 1, 2, ... detections.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import comb, expit

from occupancy_core.arrays import Floats
from occupancy_core.design import Group
from occupancy_core.detection import chance_of_detection
from occupancy_core.fitting.checks.goodness import MOST_INFLATION, SPARSE_SKEW
from occupancy_core.fitting.checks.replicates import ALPHA
from occupancy_core.protocols import STANDARD
from occupancy_core.truth import Truth

_DRAWS, _BOOTSTRAP = 1000, 100
_MOST_VISITS = 20
"""With more, the histories are always too sparse for ĉ to be used."""

_P = expit(np.linspace(-14, 12, 400))


def _fitted_p(sites: Floats) -> Floats:
    """By the model with even detection, from (..., visits) sites by their detections."""
    visits = sites.shape[-1]
    mean = sites @ np.arange(1, visits + 1) / np.maximum(sites.sum(axis=-1), 1e-300)
    return np.interp(mean, visits * _P / chance_of_detection(_P, visits), _P)


def _fitted(sites: Floats) -> Floats:
    p, visits = _fitted_p(sites), sites.shape[-1]
    return (
        STANDARD.site_counts(p[..., None], visits)
        * (sites.sum(-1) / chance_of_detection(p, visits))[..., None]
    )


def _variances_of_psi(shares: Floats) -> Floats:
    """Of ln ψ̂ at one site, by the delta method: as it is, and as the model has it."""
    visits, p, found = len(shares), _fitted_p(shares), shares.sum()
    hits = np.arange(1, visits + 1)
    real, model = (
        np.cov(hits, aweights=each, ddof=0) + 1e-12 for each in (shares, _fitted(shares))
    )
    slope = visits * p * (1 / chance_of_detection(p, visits) - 1) / model
    return (1 - found + slope**2 * np.array([real, model])) / found


def _chi_square(mean: Floats, rng: np.random.Generator) -> Floats:
    """Σ O²/E − N over the histories. Σ O² counts the sites, and the pairs that share a history."""
    histories = comb(len(mean), np.arange(1, len(mean) + 1))
    sites = rng.poisson(mean, (_DRAWS, len(mean)))
    squares = sites + 2 * rng.binomial(sites * (sites - 1) // 2, 1 / histories)
    terms = squares * histories / np.maximum(_fitted(sites.astype(float)), 1e-100) - sites
    return np.maximum(terms.sum(axis=1), 0)


def inflations(groups: Sequence[Group], truth: Truth, *, own_p: bool) -> Floats:
    """Equally likely values: the larger of ĉ and the score's variance by site over the model's.

    The second passes 1 only where each habitat's ψ̂ rests on a p̂ of its own.
    """
    rng, (observed, simulated) = np.random.default_rng(0), np.zeros((2, _DRAWS))
    (p, weights), variances = truth.site_p(), np.zeros(2)
    dense = max(group.visits for group in groups) <= _MOST_VISITS
    for visits in dict.fromkeys(group.visits for group in groups):
        sites = sum(count for count, each in groups if each == visits)
        shares = truth.psi * weights @ STANDARD.site_counts(p[:, None], visits)
        variances += _variances_of_psi(shares) / sites
        if dense:
            observed += _chi_square(sites * shares, rng)
            simulated += _chi_square(sites * _fitted(shares), rng)
    samples = rng.choice(simulated, (_BOOTSTRAP, _BOOTSTRAP))
    means, medians = np.tile(
        [samples.mean(axis=1), np.median(samples, axis=1)], _DRAWS // _BOOTSTRAP
    )
    c_hat, sparse = observed / np.maximum(means, 1e-6), means > SPARSE_SKEW * medians
    used = (observed > np.quantile(simulated, 1 - ALPHA)) & (c_hat <= MOST_INFLATION) & ~sparse
    return np.maximum(c_hat * used, max(1, own_p * variances[0] / variances[1]))
