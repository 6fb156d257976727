"""The profile likelihood of a constant ψ, and the interval that it gives."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import chdtri

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.errors import probability

_STEPS = np.linspace(0, 1, 17)
_ZOOMS = 4


def likelihood_drop(level: float, parameters: int = 1) -> float:
    """How far the log-likelihood falls from its maximum at the edge of a confidence region."""
    return float(chdtri(parameters, 1 - probability("level", level, one=False))) / 2


def profile_likelihood(tally: Tally, psi: ArrayLike) -> Floats:
    """The best log-likelihood over p at each ψ. The tally's counts and `psi` broadcast.

    The best p lies between its values with all and with none of the blank sites occupied. There
    can be a peak near each end, so the range is searched on ever finer grids.
    """
    psi = np.asarray(psi, float)[..., None]
    wide = tally[..., None]
    low = wide.detections / wide.visits_made
    high = wide.detections / np.maximum(wide.effort, 1)
    for _ in range(_ZOOMS):
        p = np.minimum(low + (high - low) * _STEPS, 1)
        values = wide.log_likelihood(psi, p)
        best, span = values.argmax(axis=-1, keepdims=True), (high - low) * _STEPS[1]
        low, high = (low + span * np.clip(best + side, 0, len(_STEPS) - 1) for side in (-1, 1))
    return values.max(axis=-1)


def profile_interval(tally: Tally, psi: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
    """The lowest and highest ψ within χ²₁(level)/2 of the maximum, which is at the MLE `psi`.

    It holds on the boundary too. With no detections it is all of 0 to 1, since p could be 0.
    """
    shape = tally.detected.shape
    tally = tally[None] if not shape else tally
    peak = np.atleast_1d(np.asarray(psi, float))
    floor = profile_likelihood(tally, peak) - likelihood_drop(level)

    def height(psi: Floats, rows: Floats) -> Floats:
        index = rows.astype(int)
        return profile_likelihood(tally[index], psi) - floor[index]

    rows = np.tile(np.arange(len(peak), dtype=float), (2, 1))
    ends = np.zeros_like(rows) + np.array([[0.0], [1.0]])
    crosses = height(ends, rows) < 0
    outer, inner = np.clip(ends, 1e-15, 1 - 1e-15)[crosses], np.tile(peak, (2, 1))[crosses]
    bracket = np.minimum(outer, inner), np.maximum(outer, inner)
    result = find_root(height, bracket, args=(rows[crosses],), tolerances={"xatol": 1e-7})
    if not (result.success | (result.status == -1)).all():
        raise ArithmeticError("The search for a profile interval did not converge.")
    # A crossing within rounding of 0 or 1 has no bracket, and that end stands.
    ends[crosses] = np.where(result.success, result.x, ends[crosses])
    return ends[0].reshape(shape), ends[1].reshape(shape)
