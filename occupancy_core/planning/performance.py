"""How the estimate of occupancy behaves under one truth and one design."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import estimate
from occupancy_core.constant.exact import TYPICAL, TooManyOutcomes, list_outcomes
from occupancy_core.design import Design
from occupancy_core.planning.finite_area import chance_as_assumed, occupied_shares
from occupancy_core.planning.formula import chance_empty, formula_error
from occupancy_core.planning.limits import MAX_PLAN_OUTCOMES
from occupancy_core.planning.simulation import RUNS, simulate_estimates
from occupancy_core.survey import MAX_SITES
from occupancy_core.truth import Truth

MAX_EMPTY = 0.05
"""The highest chance of no detections that a recommended plan may have."""

OPTIMISM = 1.1
"""How far the error may exceed the formula's before that is worth a warning."""

_TAIL = 0.05
_BINS = 1024


class Basis(StrEnum):
    """Where the figures come from."""

    FORMULA = "formula"
    EXACT = "exact"
    SIMULATION = "simulation"


@dataclass(frozen=True)
class Performance:
    """Errors are about ψ or, in an area of known size, about the share that is occupied.

    Attributes
    ----------
    se : the large-sample standard error
    rmse, typical_error, bias : the root mean square, √(π/2) × the mean size, and the mean of errors
    low, high : the 5% and 95% quantiles of ψ̂; in an area, if `Design.occupied` sites are occupied
    at_one : the chance of ψ̂ = 1, which the formula cannot give
    no_detections : the chance that the survey detects nothing, although the species is there
    margin : the 95% Monte Carlo margin of `typical_error`; 0 unless simulated
    """

    basis: Basis
    se: float
    rmse: float
    typical_error: float
    bias: float
    low: float
    high: float
    at_one: float | None
    no_detections: float
    margin: float = 0.0

    def error(self, criterion: str) -> float:
        return self.rmse if criterion == "rmse" else self.typical_error

    def misleads(self, criterion: str) -> bool:
        """Whether the survey is too small for `se` to be quoted."""
        return self.error(criterion) > OPTIMISM * self.se or self.no_detections > MAX_EMPTY


def assumed_share(truth: Truth, design: Design) -> float:
    return design.occupied(truth.psi) / design.population if design.population else truth.psi


def by_formula(truth: Truth, design: Design, bias: float = 0.0) -> Performance:
    """The large-sample figures, with a known bias added."""
    se = formula_error(truth, design)
    z = abs(bias) / max(se, 1e-12)
    typical = se * math.exp(-z * z / 2) + TYPICAL * abs(bias) * float(2 * ndtr(z) - 1)
    low, high = np.clip(
        assumed_share(truth, design) + bias + se * ndtri([_TAIL, 1 - _TAIL]), 0, 1
    ).tolist()
    empty = chance_empty(truth, design)
    return Performance(
        Basis.FORMULA, se, math.hypot(se, bias), typical, bias, low, high, None, empty
    )


def _likely(values: Floats, weights: Floats) -> list[float]:
    """The two quantiles. Only the bin that holds each is sorted, which is far quicker."""
    lowest = values.min()
    bins = ((values - lowest) * (_BINS / max(values.max() - lowest, 1e-300))).astype(int)
    below = np.append(0, np.bincount(bins, weights).cumsum())
    ends = []
    for share in below[-1] * np.array([_TAIL, 1 - _TAIL]):
        which = int(np.searchsorted(below, share)) - 1
        inside = np.flatnonzero(bins == which)
        inside = inside[np.argsort(values[inside])]
        place = np.searchsorted(below[which] + weights[inside].cumsum(), share)
        ends.append(float(values[inside[min(place, len(inside) - 1)]]))
    return ends


def _summary(
    basis: Basis,
    truth: Truth,
    design: Design,
    errors: Floats,
    weights: Floats,
    at_one: float,
    ends: list[float],
) -> Performance:
    size, square = float(weights @ np.abs(errors)), float(weights @ errors**2)
    low, high = (min(max(end, 0.0), 1.0) for end in ends)
    noise = math.sqrt(max(square - size**2, 0) / RUNS) if basis is Basis.SIMULATION else 0
    return Performance(
        basis,
        formula_error(truth, design),
        math.sqrt(square),
        TYPICAL * size,
        float(weights @ errors),
        low,
        high,
        min(1.0, at_one),
        chance_empty(truth, design),
        1.96 * TYPICAL * noise,
    )


def by_listing(truth: Truth, design: Design, method: str, counts: Floats) -> Performance | None:
    """The exact figures of one group with these `site_counts`, unless outcomes are too many."""
    if design.sites > MAX_SITES:
        return None
    try:
        listed = list_outcomes(truth.psi, counts, design.sites, design.protocol, MAX_PLAN_OUTCOMES)
    except TooManyOutcomes:
        return None
    estimates, weights = estimate(listed.tally, method), listed.probability
    at_one, errors = float(weights[estimates == 1].sum()), estimates - truth.psi
    likely = weights
    if design.population:
        likely = weights * chance_as_assumed(truth.psi, counts.sum(), design, listed.tally.detected)
        # Each outcome is about to be multiplied by the shares that it leaves open.
        kept = weights > 1e-9
        shares, chances = occupied_shares(
            truth.psi, counts.sum(), design, listed.tally.detected[kept]
        )
        errors = (estimates[kept, None] - shares).ravel()
        weights = (weights[kept, None] * chances).ravel()
    ends = _likely(estimates, likely)
    return _summary(Basis.EXACT, truth, design, errors, weights, at_one, ends)


def _by_simulation(truth: Truth, design: Design, method: str, seed: int) -> Performance | None:
    if (simulated := simulate_estimates(truth, design, method, seed)) is None:
        return None
    estimates, shares = simulated
    weights, at_one = np.full(RUNS, 1 / RUNS), float(np.mean(estimates == 1))
    centre, errors = assumed_share(truth, design), estimates - shares
    # Few runs have just the assumed share of an area occupied, so those near it stand in.
    distances = ((shares - centre) / max(shares.std() / 2, 1e-9)) ** 2
    ends = _likely(centre + errors, np.exp((distances.min() - distances) / 2))
    return _summary(Basis.SIMULATION, truth, design, errors, weights, at_one, ends)


@lru_cache(maxsize=8192)
def _performance(truth: Truth, design: Design, method: str, seed: int) -> Performance:
    if truth.by_visit or len(design.groups) > 1:
        found = _by_simulation(truth, design, method, seed)
    else:
        counts = design.protocol.site_counts(truth.mean_p, design.visits)
        found = by_listing(truth, design, method, counts)
    return found or by_formula(truth, design)


def performance(truth: Truth, design: Design, method: str = "mle", seed: int = 0) -> Performance:
    """Exactly where outcomes can be listed, or else by simulation; past the limits, by formula."""
    return _performance(truth.bare if truth.name or truth.pilot else truth, design, method, seed)
