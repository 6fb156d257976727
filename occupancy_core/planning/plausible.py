"""The values of ψ and p that a pilot, or the planner's judgement, leaves open."""

from dataclasses import dataclass

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.errors import InputError
from occupancy_core.planning.scenario import plannable

LIKELY = 0.9
"""The share of the weight that the likely values hold."""

_PSI_STEPS, _P_STEPS = 41, 21
_ZOOM_STEPS, _ZOOMS = 100, 3
_TAIL = 5e-4


@dataclass(frozen=True, eq=False)
class Plausible:
    """A grid of ψ and p. `weight` has the shape (p, psi) and adds up to 1."""

    psi: Floats
    p: Floats
    weight: Floats

    def likelier_share(self) -> Floats:
        """For each point, the weight of all the points that are at least as likely."""
        rising = np.sort(self.weight, axis=None)
        return np.cumsum(rising[::-1])[::-1][np.searchsorted(rising, self.weight)]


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


def _weighed(pilot: Tally, psi: Floats, p: Floats) -> Plausible:
    height = pilot.log_likelihood(psi, p[:, None])
    weight = np.exp(height - height.max())
    return Plausible(psi, p, weight / weight.sum())


def _bulk(middles: Floats, weight: Floats) -> tuple[float, float]:
    """The ends of the cells that hold all but the far tails, with a cell to spare."""
    first, last = middles[np.searchsorted(np.cumsum(weight), [_TAIL, 1 - _TAIL])]
    spare = 1.5 * (middles[1] - middles[0])
    return max(0.0, first - spare), min(1.0, last + spare)


def from_pilot(pilot: Tally) -> Plausible:
    """Each ψ and p is weighed by the pilot's likelihood, as with a flat prior on both."""
    if not pilot.detected:
        raise InputError(
            "The pilot has no detections, so it says nothing about detection. "
            "Give ranges for occupancy and detection instead."
        )
    psi = p = (0.0, 1.0)
    for _ in range(_ZOOMS):
        grid = _weighed(pilot, _middles(*psi, _ZOOM_STEPS), _middles(*p, _ZOOM_STEPS))
        psi, p = _bulk(grid.psi, grid.weight.sum(axis=0)), _bulk(grid.p, grid.weight.sum(axis=1))
    return _weighed(pilot, _middles(*psi, _PSI_STEPS), _middles(*p, _P_STEPS))
