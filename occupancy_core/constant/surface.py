"""The likelihood of a constant ψ and p on a grid, framed around its peak."""

from dataclasses import dataclass

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_likelihood

GRID = 120
DEPTH = 12.0


@dataclass(frozen=True, eq=False)
class Surface:
    """Log-likelihood less its maximum: `heights` is (p, psi), and `profile` is along `psi`."""

    psi: Floats
    p: Floats
    heights: Floats
    profile: Floats


def _span(axis: Floats, inside: np.ndarray | np.bool_, marks: Floats) -> tuple[float, float]:
    """The range that holds the marks and the flagged part of an axis, with a margin."""
    shown = np.append(axis[inside], marks)
    margin = 2 * (axis[1] - axis[0])
    return max(shown.min() - margin, 0), min(shown.max() + margin, 1)


def likelihood_surface(tally: Tally, marks: list[tuple[float, float]]) -> Surface:
    """The surface down to `DEPTH` below its peak, and wide enough for each (ψ, p) in `marks`.

    The first mark is the MLE.
    """
    peak = tally.log_likelihood(*marks[0])
    psi_marks, p_marks = np.transpose(marks)
    psi_span = p_span = (0.0, 1.0)
    for points in (GRID // 2, GRID // 2, GRID):
        psi, p = np.linspace(*psi_span, points), np.linspace(*p_span, points)
        heights = tally.log_likelihood(psi, p[:, None]) - peak
        high = heights > -DEPTH
        psi_span = _span(psi, high.any(axis=0), psi_marks)
        p_span = _span(p, high.any(axis=1), p_marks)
    return Surface(psi, p, heights, profile_likelihood(tally, psi) - peak)
