"""Whether what a project file holds could have been saved by the planner."""

from typing import TypeVar

import numpy as np

from occupancy_core.files.project.contents import Project
from occupancy_core.fitting.limits import MAX_FACTORS, MAX_MODELS
from occupancy_core.fitting.terms import Model
from occupancy_core.survey import Survey, check_size
from occupancy_core.truth import MIN_PROBABILITY, Pilot

Made = TypeVar("Made")

_LARGEST = 1e9


def sound(made: Made) -> Made:
    """Raises `ValueError` for a value of those classes that do not check themselves."""
    match made:
        case Survey():
            rules = _of_survey(made)
        case Pilot():
            rules = _of_pilot(made)
        case Model():
            rules = [0 < len(term) <= MAX_FACTORS for term in made.occupancy + made.detection]
        case Project():
            rules = [len(made.tried) <= 2 * MAX_MODELS]
        case _:
            rules = []
    if not all(rules):
        raise ValueError(f"an unsound {type(made).__name__}")
    return made


def _of_survey(survey: Survey) -> list[bool]:
    detections = survey.detections
    rows, visits = detections.shape
    check_size(rows, visits)
    made, table = ~np.isnan(detections), survey.site_covariates
    by_visit = [*survey.visit_covariates.values(), survey.working_days]
    return [
        bool(rows and made.any(axis=1).all() and np.isin(detections[made], (0, 1)).all()),
        len(survey.site_names) == len(survey.places) == rows,
        len(survey.visit_names) == visits,
        len(survey.seasons) in (0, rows) and set(survey.seasons) <= survey.season_times.keys(),
        len(table) == rows or (len(table) == 0 and table.columns.empty),
        all(array is None or array.shape == detections.shape for array in by_visit),
        survey.visit_days is None or survey.visit_days > 0,
        survey.working_days is None or not (survey.working_days < 0).any(),
        survey.daily is None or len(survey.daily.detections) == rows,
    ]


def _of_pilot(pilot: Pilot) -> list[bool]:
    ends = (*(pilot.psi_interval or ()), *(pilot.p_interval or ()))
    sizes = (pilot.sites, pilot.visits_made, pilot.visit_days or 0, pilot.spread or 0)
    return [
        *(MIN_PROBABILITY <= estimate <= 1 for estimate in (pilot.psi, pilot.p)),
        *(0 <= end <= 1 for end in ends),
        *(0 <= size < _LARGEST for size in sizes),
    ]
