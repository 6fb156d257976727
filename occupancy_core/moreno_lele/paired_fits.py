"""One survey by the MLE and the MPLE, on the same resamples."""

from typing import NamedTuple

from occupancy_core.constant.estimators import METHODS
from occupancy_core.fitting import Fit
from occupancy_core.fitting.resampling import resample
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.refitting import Draws, refit
from occupancy_core.progress import Progress


class Resampled(NamedTuple):
    """`estimate` has one draw. Unlike a `Fit`, it keeps a diverged coefficient's large value."""

    estimate: Draws
    resamples: Draws


def estimates_and_resamples(
    fitted: Fit, resamples: int, seed: int, progress: Progress | None = None
) -> dict[str, Resampled]:
    solution = solution_of(fitted)
    estimates = refit(solution.design, solution.design.observed(), solution.mle, METHODS)
    draws = resample(fitted, resamples, seed, progress=progress)
    return {method: Resampled(estimates[method], draws[method]) for method in METHODS}
