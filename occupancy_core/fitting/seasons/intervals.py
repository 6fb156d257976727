"""A season's interval, which is that of `fit` with its checks of the model."""

from dataclasses import replace

import numpy as np

from occupancy_core.arrays import Flags
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.seasons.estimates import Seasons
from occupancy_core.notes import info
from occupancy_core.progress import Progress, reporting
from occupancy_core.survey import Survey
from occupancy_core.wording import listed


def with_intervals(
    seasons: Seasons, survey: Survey, rows: Flags, progress: Progress | None
) -> Seasons:
    """For the seasons of these rows that are not thin. A thin one has its posterior's already."""
    table, season, widened = seasons.table.copy(), np.array(survey.seasons, object), []
    for name, model in reporting(seasons.models.items(), progress):
        detections = np.where((rows & (season == name))[:, None], survey.detections, np.nan)
        checks = fit_model(replace(survey, detections=detections), model).checks
        found = checks.interval("occupancy", 0.95)
        table.loc[name, ["lower", "upper"]] = found.lower, found.upper
        if checks.is_uneven or checks.c_hat > 1:
            widened.append(name)
    text = (
        f"In {listed(widened)}, detection is uneven between sites or the model fits badly. "
        "Occupancy there may be too low, and its interval allows for that."
    )
    remarks = (info("intervals_widened", text),) * bool(widened)
    return replace(seasons, table=table, remarks=seasons.remarks + remarks)
