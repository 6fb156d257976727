"""A check that occupancy stayed the same all season, by refitting to runs of visits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.replicates import (
    ALPHA,
    p_value_text,
    places_ignored,
    require_estimates,
    require_fixed_visits,
    simulated_surveys,
    simulation_effort,
)
from occupancy_core.fitting.matrices import Matrices, build_matrices
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver.maximum import search
from occupancy_core.fitting.solver.refitting import refit, refit_effort
from occupancy_core.notes import Note, info
from occupancy_core.progress import Progress
from occupancy_core.wording import quoted

LEVEL = 0.95

_SAMPLES = (199, 999)
_QUICK_EFFORT, _MOST_EFFORT = 5e7, 1e10


@dataclass(frozen=True, eq=False)
class Closure:
    """Occupancy from the early and the late visits, beside what a closed season would give.

    Attributes
    ----------
    psi : the MLE of mean occupancy from all visits
    table : a row for each run of visits
        `first` and `last` name its visits, and `psi` is its estimate. `lower` and `upper` hold 95%
        of the estimates that simulation expects, given the estimate from all visits.
    p_value : the chance, under closure, that a run differs at least this much from all visits
    samples : the simulated surveys in which every run could be fitted
    remarks : on the check itself
    """

    psi: float
    table: pd.DataFrame
    p_value: float
    samples: int
    remarks: tuple[Note, ...]

    @property
    def verdict(self) -> Note:
        p = p_value_text(self.p_value)
        if self.p_value >= ALPHA:
            return info("closed", f"There is no sign that occupancy changed in the season ({p}).")
        return Note(
            "closure_in_doubt",
            f"Closure is in doubt ({p}): part of the season gives a different occupancy from the "
            "whole. Read ψ as the share of sites used at some time, or analyse a shorter season. "
            "Detection that differs between sites or visits can have the same effect.",
        )


def closure_check(
    solution: Solution, seed: int = 0, *, progress: Progress | None = None
) -> Closure:
    """Refit to each half of the visits, in the survey and in surveys simulated from its MLE.

    If sites gain or lose the species, a half sees fewer occupied sites than the whole season.
    The check is the project's own, and fits no rates of gain and loss.
    """
    matrices = solution.matrices
    require_fixed_visits(solution, "The closure check")
    # A half says much less than the whole, and so takes longer to fit.
    refitting = refit_effort(matrices, solution.least_information / 4, ["mle"])
    effort = refitting + simulation_effort(matrices)
    samples = int(np.clip(_QUICK_EFFORT / effort, *_SAMPLES))
    if samples * effort > _MOST_EFFORT:
        raise InputError("This survey and model are too large for the closure check.")
    runs = _halves(matrices)
    parts = [matrices, *(_run_matrices(solution, run) for run in runs)]
    starts = [solution.mle, *(search(part, part.observed()).theta[0] for part in parts[1:])]

    def estimates(seen: Flags) -> Floats:
        """(batch, 1 + runs) mean ψ from all visits, then from each run."""
        columns = []
        for part, start in zip(parts, starts, strict=True):
            own = seen[:, np.searchsorted(matrices.sites, part.sites)] & part.made
            columns.append(refit(part, part.count(own), start, ["mle"])["mle"].psi)
        return np.column_stack(columns)

    observed = estimates(matrices.seen[None])[0]
    if observed[0] >= 1:
        raise InputError("With occupancy estimated at 1, this check says nothing.")
    replicates = simulated_surveys(solution, samples, seed, progress)
    simulated = np.vstack([estimates(seen) for seen in replicates])
    simulated = simulated[np.isfinite(simulated).all(axis=1)]
    require_estimates(len(simulated) if np.isfinite(observed).all() else 0, samples)
    everything = np.vstack([observed, simulated])
    shifts = np.round(everything[:, 1:] - everything[:, :1], 4)
    # Each survey is scored by its most extreme run, in either direction.
    tails = pd.DataFrame(np.hstack([shifts, -shifts])).rank(method="max").to_numpy().min(axis=1)
    ends = np.quantile(shifts[1:], [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    lower, upper = np.clip(observed[0] + ends, 0, 1)
    names = solution.survey.visit_names
    table = {
        "first": [names[run[0]] for run in runs],
        "last": [names[run[-1]] for run in runs],
        "psi": observed[1:],
        "lower": lower,
        "upper": upper,
    }
    p_value = float((tails <= tails[0]).mean())
    remarks = places_ignored(matrices, "its P value is only a guide")
    return Closure(float(observed[0]), pd.DataFrame(table), p_value, len(simulated), remarks)


def _halves(matrices: Matrices) -> list[np.ndarray]:
    """The early and the late visits, split at half the effort. Of three, they share the middle."""
    effort = matrices.made.sum(axis=0)
    visits = np.flatnonzero(effort)
    if len(visits) < 3:
        raise InputError(
            "The closure check needs at least 3 visits, so that the early and the late ones can "
            "each give an estimate."
        )
    if len(visits) == 3:
        return [visits[:2], visits[1:]]
    middle = np.abs(effort[visits].cumsum() - effort.sum() / 2).argmin() + 1
    return np.split(visits, [np.clip(middle, 2, len(visits) - 2)])


def _run_matrices(solution: Solution, run: np.ndarray) -> Matrices:
    within = np.zeros(solution.survey.detections.shape, bool)
    within[:, run] = True
    try:
        return build_matrices(solution.survey, solution.model, within & solution.used)
    except InputError:
        first, last = (solution.survey.visit_names[visit] for visit in run[[0, -1]])
        raise InputError(
            f"Visits {quoted(first)} to {quoted(last)} have no detections, or no site visited "
            "twice, so they give no estimate to compare. If the species was found often on the "
            "other visits, that in itself puts closure in doubt."
        ) from None
