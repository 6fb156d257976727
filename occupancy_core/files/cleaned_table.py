"""Surveys written as CSV, in the wide form that this package and unmarked both read."""

import re

import numpy as np
import pandas as pd

from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.survey import Survey


def cleaned_csv(survey: Survey) -> str:
    """The columns site, y.1, y.2, ..., the site covariates, then name.1, name.2, ... for each
    visit covariate."""
    columns: dict[str, object] = {"site": list(survey.site_names)}

    def add(name: str, values: np.ndarray, suffix: str = "") -> None:
        while name + suffix in columns:
            name += "_"
        columns[name + suffix] = _without_decimals(values)

    for visit, values in enumerate(survey.detections.T, 1):
        add("y", values, f".{visit}")
    for name, column in survey.site_covariates.items():
        # unmarked takes any name that ends in a dot and a number for a visit covariate.
        add(re.sub(r"\.(\d+)$", r"_\1", str(name)), column.to_numpy())
    by_visit = survey.visit_covariates
    if not by_visit and survey.detections.shape[1] > 1:
        # unmarked's formatWide fails on a table with no visit covariate.
        by_visit = {"occasion": np.indices(survey.detections.shape)[1] + 1}
    for name, table in by_visit.items():
        for visit, values in enumerate(table.T, 1):
            add(name, values, f".{visit}")
    return to_csv(pd.DataFrame(columns), missing="NA")


def _without_decimals(values: np.ndarray) -> object:
    """Whole numbers are written 1, not 1.0."""
    if values.dtype.kind != "f":
        return values
    known = values[~np.isnan(values)]
    whole = (abs(known) < 1e15).all() and (known % 1 == 0).all()
    return pd.array(values, dtype="Int64") if whole else values


def template_csv() -> str:
    """A few made-up rows to type over, with a missed visit and each kind of covariate."""
    rows = [
        ["Pond A", 0, 1, 0, "forest", 320, 11.5, 14.0, 15.5],
        ["Pond B", 0, 0, 0, "meadow", 410, 10.0, 13.5, 16.0],
        ["Pond C", 1, "NA", 1, "forest", 275, 12.0, "NA", 17.5],
        ["Pond D", 0, 0, 1, "meadow", 505, 9.5, 12.0, 14.5],
    ]
    names = "site visit1 visit2 visit3 habitat elevation temp1 temp2 temp3"
    return to_csv(pd.DataFrame(rows, columns=names.split()))
