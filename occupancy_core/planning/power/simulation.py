"""Check the power formula by simulating the two surveys and the test."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import mle
from occupancy_core.errors import probability, repeat_visits, whole_number
from occupancy_core.planning.limits import MAX_PLAN_SITES, MAX_PLAN_VISITS, MAX_SIMULATIONS
from occupancy_core.planning.outcomes import site_counts
from occupancy_core.planning.power.two_surveys import critical_value, sites_for_power
from occupancy_core.planning.precision import site_variance
from occupancy_core.planning.scenario import plannable
from occupancy_core.progress import Progress, in_batches

_BATCH = 10_000


@dataclass(frozen=True)
class SimulatedPower:
    """Shares of the simulated pairs of surveys.

    Attributes
    ----------
    power, margin : the share that found the change, and its 95% Monte Carlo margin
    false_alarms : the share that found a change when occupancy stayed the same
    untestable : the share in which a survey detected nothing; they count as finding no change
    """

    power: float
    margin: float
    false_alarms: float
    untestable: float
    pairs: int


def _simulated_estimates(
    psi: Floats, p: float, sites: int, visits: int, rng: np.random.Generator
) -> Floats:
    """ψ̂ and its estimated variance, which is NaN with no detections, in a survey at each ψ."""
    counts = site_counts(p, visits, "standard")
    detected = rng.binomial(sites, np.minimum(1.0, psi * counts.sum()))
    detections = rng.multinomial(detected, counts / counts.sum()) @ np.arange(1, visits + 1)
    _, first, kind = np.unique(
        detected * (detections.max() - detections.min() + 1) + detections,
        return_index=True,
        return_inverse=True,
    )
    fitted = mle(Tally.of_counts(sites, visits, detected[first], detections[first]))
    variance = site_variance(fitted.psi, fitted.p, visits, "standard") / sites
    return np.array([fitted.psi, variance])[:, kind]


def simulated_power(
    psi_before: float,
    psi_after: float,
    p: float,
    sites: int,
    visits: int,
    alpha: float = 0.05,
    *,
    pairs: int = 10_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> SimulatedPower:
    """How often the test that `power` assumes, a Wald test on the two MLEs, finds the change."""
    z, p = critical_value(alpha), plannable("p", p)
    psi_before = probability("psi_before", psi_before, zero=True)
    psi_after = probability("psi_after", psi_after, zero=True)
    sites = whole_number("sites", sites, 1, MAX_PLAN_SITES)
    visits = int(repeat_visits(visits, MAX_PLAN_VISITS))
    pairs = whole_number("pairs", pairs, 1, MAX_SIMULATIONS)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    totals = np.zeros(3)
    for size in in_batches(pairs, _BATCH, progress):
        truths = np.repeat([psi_before, psi_after], size)
        before, after = np.hsplit(_simulated_estimates(truths, p, sites, visits, rng), 2)
        same = np.roll(before, 1, axis=1)
        found = [(before[0] - psi) ** 2 > z**2 * (before[1] + var) for psi, var in (after, same)]
        totals += np.sum([*found, np.isnan(before[1] + after[1])], axis=1)
    share, false_alarms, untestable = (totals / pairs).tolist()
    margin = 1.96 * math.sqrt(share * (1 - share) / pairs)
    return SimulatedPower(share, margin, false_alarms, untestable, pairs)


def simulated_sites(
    psi_before: float,
    psi_after: float,
    p: float,
    visits: int,
    target: float = 0.8,
    alpha: float = 0.05,
    *,
    seed: int = 0,
    progress: Progress | None = None,
) -> int:
    """The sites in each survey that reach the target power in simulation, to within a few percent.

    The search starts at the formula's answer and never goes below it, since the test can seem
    powerful in a tiny survey only because it raises false alarms.
    """
    sites = sites_for_power(psi_before, psi_after, p, visits, target, alpha)
    too_few, enough, tried, z = sites - 1, math.inf, 0, critical_value(alpha)
    while enough - too_few > max(1, too_few / 40):
        reached = simulated_power(psi_before, psi_after, p, sites, visits, alpha, seed=seed).power
        too_few, enough = (sites, enough) if reached < target else (too_few, sites)
        # z + Φ⁻¹(power) grows about as √sites. Aim just past the target, to close the bracket.
        ratio = ((z + ndtri(target)) / max(z + ndtri(reached), 0.5)) ** 2
        guess = int(sites * min(ratio, 2) * (1.01 if reached < target else 0.99))
        sites = int(min(max(guess, too_few + 1), enough - 1))
        tried += 1
        if progress:
            progress(1 - 0.8**tried)
    return int(enough)
