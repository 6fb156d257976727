"""A project's surveys: whether one holds together, whether two are the same, and their size."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.files.project.contents import Project
from occupancy_core.fitting.result import solution_of
from occupancy_core.survey import Survey, check_size


def check_survey(survey: Survey) -> Survey:
    """Raises `ValueError` unless the survey is one that a reader could have made."""
    detections = survey.detections
    rows, visits = detections.shape
    check_size(rows, visits)
    made, table = ~np.isnan(detections), survey.site_covariates
    by_visit = [*survey.visit_covariates.values(), survey.working_days]
    sound = (
        rows > 0 and made.any(axis=1).all() and np.isin(detections[made], (0, 1)).all(),
        len(survey.site_names) == len(survey.places) == rows,
        len(survey.visit_names) == visits,
        len(survey.seasons) in (0, rows) and set(survey.seasons) <= survey.season_times.keys(),
        len(table) == rows or (len(table) == 0 and table.columns.empty),
        all(array is None or array.shape == detections.shape for array in by_visit),
        survey.visit_days is None or survey.visit_days > 0,
        survey.working_days is None or not (survey.working_days < 0).any(),
        survey.daily is None or len(survey.daily.detections) == rows,
    )
    if not all(sound):
        raise ValueError("the survey's parts do not fit")
    return survey


def survey_bytes(project: Project) -> int:
    """About how much memory the loaded survey and the pilots' surveys take."""
    pilots = (project.pilot, *project.species_pilots)
    surveys = {solution_of(pilot.fit).survey for pilot in pilots if pilot and pilot.fit}
    surveys |= {project.loaded.survey} if project.loaded else set()
    return sum(
        survey.detections.nbytes * (2 + len(survey.visit_covariates))
        + int(survey.site_covariates.memory_usage().sum())
        for survey in surveys | {survey.daily for survey in surveys if survey.daily}
    )


def same_survey(one: Survey, other: Survey) -> bool:
    """Whether every field is equal, missing values included."""
    return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(Survey))


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, Survey | pd.DataFrame | np.ndarray) and type(one) is not type(other):
        return False
    if isinstance(one, Survey):
        return same_survey(one, other)
    if isinstance(one, pd.DataFrame):
        return _same(_columns(one), _columns(other))
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=object not in (one.dtype, other.dtype))
    if isinstance(one, Mapping):
        return list(one) == list(other) and all(_same(one[name], other[name]) for name in one)
    return not isinstance(other, np.ndarray) and bool(one == other)


def _columns(table: pd.DataFrame) -> dict[Any, np.ndarray]:
    """A missing category is None, which unlike NaN equals itself."""
    return {
        name: column.to_numpy()
        if column.dtype == float
        else np.where(column.isna(), np.array(None), column.to_numpy(dtype=object))
        for name, column in table.items()
    }
