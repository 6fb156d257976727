"""A fit with its main predictions, in one call."""

from dataclasses import dataclass

import pandas as pd

from occupancy_core.fitting import intervals, predictions
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.intervals import Interval
from occupancy_core.fitting.predictions import Effect
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.survey import Survey


@dataclass(frozen=True, eq=False)
class Overview:
    """All intervals are 95%. `naive` is the share of the sites used that had a detection."""

    fit: Fit
    naive: float
    mean: Interval
    occupied_share: Interval
    effects: list[Effect]
    by_level: dict[str, pd.DataFrame]


def overview(survey: Survey, model: Model, method: str) -> Overview:
    fit = fit_model(survey, model, method)
    categories = predictions.occupancy_categories(fit)
    return Overview(
        fit,
        float(solution_of(fit).matrices.seen.any(axis=1).mean()),
        intervals.mean_occupancy(fit),
        intervals.occupied_share(fit),
        predictions.effects(fit),
        {name: predictions.occupancy_by_level(fit, name) for name in categories},
    )
