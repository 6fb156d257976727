"""Which estimator to use: at one setting, over all ψ and p, and what the penalty does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import occupancy_estimates
from occupancy_core.constant.exact import (
    standard_outcomes,
    summarise,
)
from occupancy_core.errors import InputError, repeat_visits, whole_number
from occupancy_core.fitting import fit
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.profile import Profile
from occupancy_core.moreno_lele import published
from occupancy_core.moreno_lele.error_map import rmse_maps
from occupancy_core.notes import Note
from occupancy_core.progress import Progress
from occupancy_core.survey import Survey

TIE = 0.01
"""RMSEs within this share of each other are a tie."""
AXIS = np.linspace(0.01, 0.99, 50)

_POOR_RMSE = 0.10
_NOTABLE = 0.05
_LARGEST_LOGIT = 14


def winner(mle_rmse: float, mple_rmse: float) -> str | None:
    """The estimator with the lower RMSE, or None for a tie."""
    if abs(mple_rmse - mle_rmse) <= TIE * mle_rmse:
        return None
    return "mple" if mple_rmse < mle_rmse else "mle"


@dataclass(frozen=True, eq=False)
class Verdict:
    """The exact distribution of each estimator at one setting, and which is better.

    Every move of a slider brings one from a worker, so it holds no DataFrame.

    Attributes
    ----------
    performance : each estimator's row of `exact_performance`
    middles, histograms : the bins, and each estimator's chance of each, without ψ̂ = 1
    remarks : on whether winning is good enough
    """

    winner: str | None
    performance: dict[str, dict[str, float]]
    middles: Floats
    histograms: dict[str, Floats]
    remarks: tuple[Note, ...]


def verdict_at(psi: float, p: float, sites: int, visits: int) -> Verdict:
    """Compare the naive estimate, the MLE and the MPLE over all possible surveys."""
    outcomes = standard_outcomes(psi, p, sites, visits)
    # 25 to 50 bins, each holding as many of the naive estimate's possible values as the next.
    units = sites * math.ceil(25 / sites)
    step = math.ceil(units / 50)
    middles = ((np.arange(units // step + 1) + 0.5) * step - 0.5) / units
    performance = {}
    histograms: dict[str, np.ndarray] = {}
    for name, values in occupancy_estimates(outcomes.tally).items():
        performance[name] = summarise(values, outcomes.probability, psi)
        bins = ((values * units + 0.5) // step).astype(int)
        histograms[name] = np.bincount(bins, outcomes.probability * (values < 1), len(middles))
    naive, mle, mple = (each["rmse"] for each in performance.values())
    remarks = _doubts(naive, min(mle, mple), outcomes.no_detections)
    return Verdict(winner(mle, mple), performance, middles, histograms, tuple(remarks))


def _doubts(naive: float, best: float, empty: float) -> Iterator[Note]:
    """From the naive estimate's RMSE, the winner's, and the chance of no detections."""
    if best > _POOR_RMSE:
        yield Note(
            "neither_precise",
            f"Neither is precise here: both errors are above {_POOR_RMSE:.2f}. More visits or "
            "sites would help more than the choice of estimator.",
        )
    if naive < (1 - _NOTABLE) * best:
        yield Note(
            "naive_better",
            f"Even the naive estimate does better ({naive:.3f}), although it runs low: the survey "
            "says too little about detection to correct for it.",
        )
    if empty > _NOTABLE:
        share = "over 99%" if empty > 0.99 else f"{empty:.0%}"
        text = f"The chance of no detections at all is {share}, and such a survey counts as 0."
        yield Note("may_find_nothing", text)


def scenario_winners() -> dict[tuple[float, float], str | None]:
    """The winner in each of the paper's six (ψ, p)."""
    design = published.SITES, published.VISITS
    return {each: verdict_at(*each, *design).winner for each in published.SCENARIOS}


def error_map(sites: int, visits: int, *, progress: Progress | None = None) -> Floats:
    """The exact RMSE of the MLE and the MPLE, as (2, p, psi) with `AXIS` both ways."""
    sites, visits = whole_number("sites", sites, 1), int(repeat_visits(visits))
    return rmse_maps(AXIS, AXIS, sites, visits, progress)


@dataclass(frozen=True, eq=False)
class Pull:
    """The estimate `psi` at each of `penalties`. The MPLE is the point at λ = `penalty`."""

    penalties: Floats
    psi: Floats
    penalty: float
    naive: float
    mle: float
    mple: float


def penalty_pull(survey: Survey) -> Pull:
    """Trace the estimate from λ = 0 to past the λ at which it reaches the naive estimate."""
    mle, mple = fit(survey), fit(survey, method="mple")
    solution = solution_of(mle)
    naive = float(solution.matrices.seen.any(axis=1).mean())
    if mle.psi - naive < 1e-3:
        raise InputError(
            f"In this survey the MLE is all but the naive estimate, {naive:.3f}, so the penalty "
            "has nothing to pull."
        )
    logits = np.linspace(logit(naive), min(logit(mle.psi), _LARGEST_LOGIT), 2000)
    near = np.full((len(logits), 1, 1), solution.mle[1])
    profile = Profile.of(solution.matrices, "occupancy").at(expit(logits), near)[0]
    shift = logits - logits[0]
    arrival = ((profile - profile[0])[1:] / shift[1:]).max()
    penalties = np.linspace(0, 1.15 * max(arrival, mple.penalty), 200)
    best = (profile - penalties[:, None] * shift).argmax(axis=1)
    return Pull(penalties, expit(logits[best]), mple.penalty, naive, mle.psi, mple.psi)
