"""A project's surveys: whether two are the same, and how much memory they take."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.files.project.contents import Project
from occupancy_core.fitting.result import solution_of
from occupancy_core.survey import Survey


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
