"""How the estimate of occupancy behaves under one truth and one design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from occupancy_core.constant.exact import TYPICAL
from occupancy_core.design import Design
from occupancy_core.planning.estimation import LATTICE_RUNS, Basis, Estimation, EvenEffort
from occupancy_core.planning.finite_area import chance_as_assumed
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.mixed_effort import MixedEffort
from occupancy_core.planning.precision import formula_error
from occupancy_core.planning.study import Diagnosis, diagnose, quantiles
from occupancy_core.truth import Truth

MAX_EMPTY = 0.05
"""The highest chance of no detections that a recommended plan may have."""

SURE = 0.9
"""The share of the doubt over which a plan must meet its target."""

_TAILS = (0.05, 0.95)


class Errors(NamedTuple):
    """By the goal's criterion: the `mean` over the doubt, and what is held against the target.

    `upper` is the error that `SURE` of the doubt stays within. With a relative target, each truth's
    error is first scaled from its own ψ to the assumed one. Without a doubt, the two are equal.
    """

    mean: float
    upper: float


@dataclass(frozen=True)
class Performance:
    """How one species fares in one design.

    Errors are about ψ or, in an area of known size, about the share that is occupied. Every figure
    but `se` is averaged over the truth's doubt, and allows for its uneven detection.

    Attributes
    ----------
    basis : "exact", "simulation" or "formula"
    se : the large-sample standard error at `Truth.plain`, with no doubt and no spread
    rmse, typical_error, bias : the root mean square, √(π/2) × the mean size, and the mean of errors
    margin : nine surveys in ten give an estimate within this of the truth
    low, high : the 5% and 95% quantiles of ψ̂; in an area, if `Design.occupied` sites are occupied
    at_one : the chance of ψ̂ = 1, or None by the formula
    detected : the expected number of sites with a detection
    no_detections : the chance that the survey detects nothing, although the species is there
    monte_carlo_margin : the 95% one of `typical_error`; 0 unless simulated
    """

    truth: Truth = field(repr=False)
    design: Design
    goal: Goal = field(repr=False)
    basis: Basis
    errors: Errors
    se: float
    rmse: float
    typical_error: float
    bias: float
    margin: float
    low: float
    high: float
    at_one: float | None
    detected: float
    no_detections: float
    monte_carlo_margin: float

    @property
    def exact(self) -> bool:
        return self.basis is Basis.EXACT

    @property
    def target(self) -> float:
        """The highest error that is adequate."""
        return self.goal.target_for(self.truth)

    @property
    def adequate(self) -> bool:
        """Whether it meets the target over `SURE` of the doubt, and is likely to find something."""
        return self.errors.upper <= self.target and self.no_detections <= MAX_EMPTY


def study_of(truth: Truth, design: Design, method: str = "mle", made: float = 1.0) -> Estimation:
    mixed = truth.by_visit or len(design.groups) > 1
    return (MixedEffort if mixed else EvenEffort)(truth, design, method, made)


def errors(truth: Truth, design: Design, goal: Goal) -> Errors:
    """All that a search needs, for much less work than `performance`."""
    return _errors(truth.bare, design, goal.method, goal.criterion, goal.relative)


def worst_error(truths: Sequence[Truth], design: Design, goal: Goal) -> float:
    """The mean error of the species that does worst, on the scale of the first one's target."""
    return max(goal.weights(truths) * [errors(truth, design, goal).mean for truth in truths])


def adequate(truths: Sequence[Truth], design: Design, goal: Goal) -> bool:
    """As `Performance.adequate` for every species, but it stops at the first that fails."""
    if any(study_of(truth, design).expected()[1] > MAX_EMPTY for truth in truths):
        return False
    if len(truths) > 1:
        truths = sorted(truths, key=lambda t: -formula_error(t, design) / goal.target_for(t))
    return all(errors(truth, design, goal).upper <= goal.target_for(truth) for truth in truths)


def performance(
    truth: Truth, design: Design, goal: Goal, seed: int = 0, made: float = 1.0
) -> Performance:
    """Exactly where outcomes can be listed, or else by simulation; past the limits, by formula."""
    study = study_of(truth.bare, design, goal.method, made)
    even = study_of(truth.plain.bare, design, goal.method, made) if truth.spread else study
    se, (detected, empty) = even.formula().se, study.expected()
    rmse, typical, bias, at_one, noise = se, se, 0.0, None, 0.0
    if found := _diagnosis(study, seed):
        rmse, typical = math.sqrt(found.mean(found.errors**2)), found.typical_error
        bias, margin, ends = found.mean(found.errors), found.margin, _likely_range(study, found)
        if study.basis is not Basis.FORMULA:
            at_one = min(found.mean(found.estimates.estimate == 1), 1.0)
        if study.basis is Basis.SIMULATION:
            noise = 1.96 * math.sqrt(max((TYPICAL * rmse) ** 2 - typical**2, 0) / LATTICE_RUNS)
    else:
        half = se * float(ndtri(_TAILS[1]))
        margin, ends = min(half, 1), [design.share(truth.psi) + s * half for s in (-1, 1)]
    low, high = np.clip(ends, 0, 1).tolist()
    chosen = _errors_in(study, found, goal.criterion, goal.relative)
    figures = se, rmse, typical, bias, margin, low, high, at_one, detected, empty, noise
    return Performance(truth, design, goal, study.basis, chosen, *figures)


def _diagnosis(study: Estimation, seed: int) -> Diagnosis | None:
    """None where the formula says it all."""
    plain = not (study.truth.doubt or study.truth.spread)
    return None if plain and study.basis is Basis.FORMULA else diagnose(study, LATTICE_RUNS, seed)


@lru_cache(maxsize=16_384)
def _errors(truth: Truth, design: Design, method: str, criterion: str, relative: bool) -> Errors:
    study = study_of(truth, design, method)
    return _errors_in(study, _diagnosis(study, 0), criterion, relative)


def _errors_in(
    study: Estimation, found: Diagnosis | None, criterion: str, relative: bool
) -> Errors:
    if found is None:
        return Errors(*[study.formula().se] * 2)
    power, scale = (2, 1.0) if criterion == "rmse" else (1, TYPICAL)
    sizes = np.abs(found.errors) ** power
    mean = scale * found.mean(sizes) ** (1 / power)
    if not study.truth.doubt:
        return Errors(mean, mean)
    psi = study.sites_of.truths.psi
    each = scale * sizes.reshape(len(psi), -1).mean(axis=1) ** (1 / power)
    each = np.sort(each * study.truth.psi / psi if relative else each)
    return Errors(mean, float(each[math.ceil(SURE * len(each)) - 1]))


def _likely_range(study: Estimation, found: Diagnosis) -> list[float]:
    truth, design, estimates = study.truth, study.design, found.estimates
    if not design.population or truth.doubt:
        return list(found.likely_range)
    if study.basis is Basis.EXACT:
        reach, detected = float(study.reach()[0, 0]), estimates.extras["detected"]
        weights = found.weight * chance_as_assumed(truth.psi, reach, design, detected)
        return quantiles(estimates.estimate, weights, *_TAILS)
    # Few runs have just the assumed share of the area occupied, so those near it stand in.
    centre = design.share(truth.psi)
    distances = ((found.actual - centre) / max(found.actual.std() / 2, 1e-9)) ** 2
    return quantiles(centre + found.errors, np.exp((distances.min() - distances) / 2), *_TAILS)
