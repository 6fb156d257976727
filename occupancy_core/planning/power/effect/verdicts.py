"""Simulated surveys, each fitted with and without the effect and then tested."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from occupancy_core.arrays import Flags, Floats
from occupancy_core.fitting import limits
from occupancy_core.fitting.matrices import Counts
from occupancy_core.fitting.solver import flatness
from occupancy_core.fitting.solver.maximum import CERTAIN, search_near
from occupancy_core.fitting.solver.refitting import batches, refit_effort
from occupancy_core.planning.power.effect.study import EffectStudy
from occupancy_core.planning.power.effect.two_groups import apart
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.progress import Progress


class SlopeTests(NamedTuple):
    """Each survey's slope, its χ² (NaN if the test failed), and whether the slope is finite."""

    slope: Floats
    statistic: Floats
    bounded: Flags

    def significant(self, alpha: float) -> Flags:
        return self.statistic > critical_value(alpha) ** 2

    def power(self, slope: float, alpha: float) -> float:
        """With a true slope of 0, either direction counts."""
        return float(np.mean(self.significant(alpha) & (self.slope * np.sign(slope) >= 0)))


def run_effort(study: EffectStudy) -> float:
    """The work in drawing and testing one survey, roughly in nanoseconds."""
    return sum(refit_effort(model, study.sharpness, ()) for model in (study.full, study.reduced))


def false_alarms(
    study: EffectStudy,
    test: str,
    alpha: float,
    runs: int,
    seed: int,
    progress: Progress | None = None,
) -> float:
    idle = simulated_tests(study, study.theta_without_effect, test, runs, seed, progress)
    return float(idle.significant(alpha).mean())


def simulated_tests(
    study: EffectStudy,
    theta: Floats,
    test: str,
    runs: int,
    seed: int,
    progress: Progress | None = None,
) -> SlopeTests:
    """Draw surveys under the truth `theta`, and test each."""
    rng = np.random.default_rng(limits.check_seed(seed))
    cells = study.visits.size + int(study.visits.max())
    parts = [
        verdicts(study, study.draw(theta, size, rng), theta, test)
        for size in batches(study.full, cells, runs, progress)
    ]
    return SlopeTests(*map(np.concatenate, zip(*parts, strict=True)))


def verdicts(study: EffectStudy, counts: Counts, near: Floats, test: str) -> SlopeTests:
    """Fit surveys whose truth is about `near`, and test the effect in each."""
    none = np.zeros(len(counts))
    tests = SlopeTests(none, none + np.nan, none > 0)
    usable = counts.found.sum(axis=1) > 0
    if usable.any():
        counts = counts if usable.all() else counts[usable]
        if test == "ratio" and len(study.sites) == 2 and study.equal_visits:
            found = _of_two_groups(study, counts, study.equal_visits)
        else:
            found = by_search(study, counts, near, test)
        for whole, part in zip(tests, found, strict=True):
            whole[usable] = part
    return tests


def _of_two_groups(study: EffectStudy, counts: Counts, visits: int) -> SlopeTests:
    psi, value = apart(counts.found, counts.blank, counts.score[:, 0], visits)
    first, second = np.clip(logit(psi), -CERTAIN, CERTAIN).T
    statistic = 2 * (value - study.best_without_effect(counts)[0])
    bounded = np.maximum(np.abs(first), np.abs(second)) < CERTAIN
    return SlopeTests((second - first) / np.diff(study.tested), statistic, bounded)


def by_search(study: EffectStudy, counts: Counts, near: Floats, test: str) -> SlopeTests:
    """For any study, and surveys that have a detection."""
    peaks = search_near(study.full, counts, near)
    directions, flat = flatness.of_model(study.full, peaks)
    spread = (study.to_slope @ directions) ** 2
    variance = (spread * ~flat).sum(axis=1)
    firm = (spread * flat).sum(axis=1) < variance
    estimate, settled = peaks.theta @ study.to_slope, peaks.converged | flat.any(axis=1)
    if test == "wald":
        settled &= firm
        value = estimate**2 / np.where(firm, variance, 1)
    else:
        without, converged = study.best_without_effect(counts)
        settled &= converged
        value = 2 * (peaks.value - without)
    return SlopeTests(estimate, np.where(settled, value, np.nan), firm)
