"""Which estimator to use: at one setting, and over all ψ and p."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.error_map import error_maps, table_cells
from occupancy_core.constant.exact import MAX_OUTCOMES, TooManyOutcomes, exact_performance
from occupancy_core.errors import repeat_visits, whole_number
from occupancy_core.moreno_lele import published
from occupancy_core.notes import Note
from occupancy_core.progress import Progress
from occupancy_core.protocols import STANDARD

TIE = 0.01
"""RMSEs within this share of each other are a tie."""
AXIS = np.linspace(0.01, 0.99, 50)

_POOR_RMSE = 0.10
_NOTABLE = 0.05


def winner(mle_rmse: float, mple_rmse: float) -> str | None:
    """The estimator with the lower RMSE, or None for a tie."""
    if abs(mple_rmse - mle_rmse) <= TIE * mle_rmse:
        return None
    return "mple" if mple_rmse < mle_rmse else "mle"


@dataclass(frozen=True)
class Verdict:
    """The `winner`, each estimator's RMSE, and whether winning is good enough."""

    winner: str | None
    mle: float
    mple: float
    remarks: tuple[Note, ...]


def verdict_of(performance: pd.DataFrame) -> Verdict:
    """From an `exact_performance` table."""
    naive, mle, mple = performance["rmse"]
    remarks = []
    if min(mle, mple) > _POOR_RMSE:
        text = (
            f"Neither is precise here: both errors are above {_POOR_RMSE:.2f}. More visits or "
            "sites would help more than the choice of estimator."
        )
        remarks.append(Note("neither_precise", text))
    if naive < (1 - _NOTABLE) * min(mle, mple):
        text = (
            f"Even the naive estimate does better ({naive:.3f}), although it runs low: the survey "
            "says too little about detection to correct for it."
        )
        remarks.append(Note("naive_better", text))
    if (empty := performance["no_detections"].iloc[0]) > _NOTABLE:
        share = "over 99%" if empty > 0.99 else f"{empty:.0%}"
        text = f"The chance of no detections at all is {share}, and such a survey counts as 0."
        remarks.append(Note("may_find_nothing", text))
    return Verdict(winner(mle, mple), mle, mple, tuple(remarks))


def scenario_winners() -> dict[tuple[float, float], str | None]:
    """The winner in each of the paper's six (ψ, p)."""
    design = published.SITES, published.VISITS
    return {
        each: verdict_of(exact_performance(*each, *design)).winner for each in published.SCENARIOS
    }


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """The exact RMSE of each estimator, as (p, psi) arrays with `AXIS` both ways."""

    mle: Floats
    mple: Floats


def error_map(sites: int, visits: int, *, progress: Progress | None = None) -> ErrorMap:
    """Raises `TooManyOutcomes` if the survey is too large for it."""
    sites, visits = whole_number("sites", sites, 1), int(repeat_visits(visits))
    if table_cells(AXIS, AXIS, sites, visits, STANDARD) > MAX_OUTCOMES:
        raise TooManyOutcomes(
            f"The map must list every outcome of this survey, and the limit is {MAX_OUTCOMES:,}. "
            "Use fewer sites or visits."
        )
    maps = error_maps(AXIS, AXIS, sites, visits, STANDARD, ("mle", "mple"), progress)
    return ErrorMap(maps["mle"].rmse, maps["mple"].rmse)
