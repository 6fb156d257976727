"""Which directions the data leave undetermined: boundaries, separation and ridges.

Curvature alone cannot tell, since one extreme covariate value makes a sound slope look flat, and a
rare level makes a separated one look curved. So a direction counts as flat if one standard error
along it moves some fitted logit by many times that logit's own size.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Flags, Floats
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.solver.newton import Peaks

_MANY_TIMES = 25.0
_NO_CURVATURE = 1e-12
_SURELY_CURVED = 1.0


class Axes(NamedTuple):
    """(batch, k, k) directions as columns, each one SE long, and (batch, k) flags for flat ones."""

    directions: Floats
    flat: Flags


def of_model(matrices: Matrices, peaks: Peaks) -> Axes:
    return principal_axes(peaks.information, peaks.theta, [matrices.x, matrices.z])


def principal_axes(information: Floats, theta: Floats, columns: Sequence[Floats]) -> Axes:
    """For (batch, k) coefficients, which multiply each of the (k, ...) `columns` in turn."""
    curvature, directions = np.linalg.eigh(information)
    directions /= np.sqrt(np.maximum(np.abs(curvature), _NO_CURVATURE))[:, None]
    flat = curvature < _NO_CURVATURE
    doubtful = ~flat & (curvature < _SURELY_CURVED)
    start = 0
    for block in columns if doubtful.any() else ():
        place, values = slice(start, start + len(block)), block.reshape(len(block), -1)
        size = np.maximum(np.abs(theta[:, place] @ values), 1.0)
        for axis in np.flatnonzero(doubtful.any(axis=0)):
            moved = np.abs(directions[:, place, axis] @ values) / size
            flat[:, axis] |= doubtful[:, axis] & (moved.max(axis=1) > _MANY_TIMES)
        start = place.stop
    return Axes(directions, flat)
