"""The values of ψ and p that a pilot, or the planner's judgement, leaves open."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.errors import InputError
from occupancy_core.fitting.result import solution_of
from occupancy_core.truth import MIN_PROBABILITY, Ends, Pilot, Truth, plannable

_PSI_STEPS, _P_STEPS = 41, 21
_ZOOM_STEPS, _ZOOMS = 100, 3
_TAIL = 5e-4

LogWeight = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Plausible:
    """A grid of ψ and p. `weight` has the shape (p, psi) and adds up to 1."""

    psi: Floats
    p: Floats
    weight: Floats


def _middles(low: float, high: float, steps: int) -> Floats:
    return low + (high - low) * (np.arange(steps) + 0.5) / steps


def from_ranges(psi: tuple[float, float], p: tuple[float, float]) -> Plausible:
    """Every ψ and p between the ends of the ranges is taken as equally likely."""
    axes = []
    for name, ends, steps in (("psi", psi, _PSI_STEPS), ("p", p, _P_STEPS)):
        low, high = sorted(plannable(name, end) for end in ends)
        axes.append(_middles(low, high, steps if high > low else 1))
    weight = np.ones((len(axes[1]), len(axes[0])))
    return Plausible(axes[0], axes[1], weight / weight.sum())


def usual_ranges(truth: Truth) -> tuple[float, ...]:
    """The lowest and highest ψ, then p, to try if none are given: nearer, for a small value."""
    return tuple(
        float(f"{min(max(value + sign * min(leeway, 0.75 * value), MIN_PROBABILITY), 0.99):.3g}")
        for value, leeway in ((truth.psi, 0.15), (truth.mean_p, 0.1))
        for sign in (-1, 1)
    )


def _weighed(log_weight: LogWeight, psi: Floats, p: Floats) -> Plausible:
    height = log_weight(psi, p[:, None])
    weight = np.exp(height - height.max())
    return Plausible(psi, p, weight / weight.sum())


def _bulk(middles: Floats, weight: Floats) -> tuple[float, float]:
    """The ends of the cells that hold all but the far tails, with a cell to spare."""
    first, last = middles[np.searchsorted(np.cumsum(weight), [_TAIL, 1 - _TAIL])]
    spare = 1.5 * (middles[1] - middles[0])
    return max(0.0, first - spare), min(1.0, last + spare)


def _zoomed(log_weight: LogWeight) -> Plausible:
    psi = p = (0.0, 1.0)
    for _ in range(_ZOOMS):
        grid = _weighed(log_weight, _middles(*psi, _ZOOM_STEPS), _middles(*p, _ZOOM_STEPS))
        psi, p = _bulk(grid.psi, grid.weight.sum(axis=0)), _bulk(grid.p, grid.weight.sum(axis=1))
    return _weighed(log_weight, _middles(*psi, _PSI_STEPS), _middles(*p, _P_STEPS))


def from_counts(counts: Tally) -> Plausible:
    """Each ψ and p is weighed by a survey's likelihood, as with a flat prior on both."""
    return _zoomed(counts.log_likelihood)


def _two_sided(values: Floats, estimate: float, ends: Ends) -> Floats:
    """The log of a normal curve on each side of the estimate, which has these 95% ends."""
    reach = np.where(values < estimate, estimate - ends[0], ends[1] - estimate)
    return -((1.96 * (values - estimate) / np.maximum(reach, 1e-6)) ** 2) / 2


def from_pilot(pilot: Pilot) -> Plausible:
    """By the pilot's likelihood where its counts say all, and otherwise by its two intervals."""
    if pilot.fit and not pilot.fit.model.covariates:
        survey = solution_of(pilot.fit).survey
        if survey.working_days is None and len(set(survey.places)) == len(survey.places):
            return from_counts(Tally.of_histories(survey.detections))
    psi_ends, p_ends = pilot.psi_interval, pilot.p_interval
    if psi_ends is None or p_ends is None:
        raise InputError(
            "The pilot's estimates have no intervals, so it does not say what is plausible. "
            "Give ranges for occupancy and detection instead."
        )
    return _zoomed(
        lambda psi, p: _two_sided(psi, pilot.psi, psi_ends) + _two_sided(p, pilot.p, p_ends)
    )
