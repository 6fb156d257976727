"""A survey's predictions with their positions: for a list of candidates, or for its own file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.field import coordinates
from occupancy_core.field.candidates import LISTED, as_text
from occupancy_core.field.coordinates import DEGREES, WGS84
from occupancy_core.fitting.region import Prediction, by_stratum, strata_of
from occupancy_core.fitting.terms import Model, names_in
from occupancy_core.notes import Note
from occupancy_core.survey import Survey
from occupancy_core.wording import listed


@dataclass(frozen=True, eq=False)
class RegionMap:
    """`table` has `site`, any position, the covariates used, the prediction, and `survey`.

    Attributes
    ----------
    table : its `survey` is "detected", "not detected" or "not surveyed"
    points : where the rows lie, or None. They are metres if `table` has `latitude`.
    of_candidates : False if the rows are those of the survey's own file
    model : the one that predicts, which has the stratum in it if there are strata
    """

    table: pd.DataFrame
    points: Floats | None
    prediction: Prediction
    of_candidates: bool
    model: Model
    remarks: tuple[Note, ...]


def region_map(
    survey: Survey,
    model: Model,
    method: str = "mle",
    strata: str = "",
    candidates: pd.DataFrame | None = None,
) -> RegionMap:
    """Predict to the `candidates`, or to the file's own rows if they lack a covariate.

    `strata` is the survey's column of strata, if it was drawn by them.
    """
    fitted = by_stratum(survey, model, strata, method)
    model, notes = fitted.fit.model, []
    names = names_in(model.occupancy)
    found = pd.Series((survey.detections == 1).any(axis=1)).groupby(list(survey.places)).any()
    if candidates is not None:
        columns = {name: _column_for(name, candidates) for name in names}
        if strata in columns:
            wanted = set(strata_of(survey, strata).dropna())
            columns[strata] = _column_with(wanted, candidates, columns[strata])
        if lacking := [name for name, column in columns.items() if not column]:
            text = f"The candidates have no column {listed(lacking)}, so they cannot be predicted."
            notes.append(Note("candidates_lack_covariate", text))
            candidates = None
    if candidates is None:
        table = _own_rows(survey, names)
    else:
        table = candidates[["site", "latitude", "longitude"]]
        table = table.assign(**{name: candidates[column] for name, column in columns.items()})
        if not table["site"].isin(found.index).any():
            text = "No surveyed site is among these candidates. Check that they are its region."
            notes.append(Note("other_candidates", text))
    prediction = fitted.predict(table)
    state = table["site"].map(found.map({True: "detected", False: "not detected"}))
    table = table.assign(**prediction.sites, survey=state.fillna("not surveyed"))
    remarks = (*notes, *prediction.remarks)
    return RegionMap(table, _points(table), prediction, candidates is not None, model, remarks)


def _column_for(name: str, candidates: pd.DataFrame) -> str:
    columns = {str(each).casefold(): str(each) for each in candidates}
    options = [name.casefold(), LISTED + name.casefold()]
    return next((columns[each] for each in options if each in columns), "")


def _column_with(strata: set[str], candidates: pd.DataFrame, named: str) -> str:
    """The list may have been drawn from again since, by other strata or by none."""
    options = [named] * bool(named) + [str(name) for name in candidates.columns[3:]]
    return next((name for name in options if strata <= set(as_text(candidates[name]))), named)


def _own_rows(survey: Survey, names: tuple[str, ...]) -> pd.DataFrame:
    """Each place as it was last surveyed, then those that had no visit."""
    rows = survey.site_covariates.reset_index(drop=True).reindex(range(len(survey.places)))
    rows = rows.set_axis(list(survey.places))
    rows = pd.concat([rows[~rows.index.duplicated(keep="last")], survey.unsurveyed])
    rows = rows[~rows.index.duplicated()]
    table = pd.DataFrame({"site": rows.index.astype(str)})
    if pair := coordinates.position_columns(rows.columns):
        east, north = (coordinates.numbers(rows[name]) for name in pair)
        on_earth = not ((np.abs(east) > 180) | (np.abs(north) > 90)).any()
        if coordinates.is_degrees(pair[0]) and on_earth:
            table = table.assign(latitude=north, longitude=east)
        else:
            table = table.assign(x=east, y=north)
    return table.assign(**{name: rows[name].array for name in names if name in rows})


def _points(table: pd.DataFrame) -> Floats | None:
    for pair in (list(DEGREES), ["x", "y"]):
        if set(pair) <= set(table.columns) and (placed := table[pair].notna().all(axis=1)).any():
            points = table[pair].to_numpy(float)
            if pair[0] == "x":
                return points
            return coordinates.moved(points, WGS84, coordinates.local_map(points[placed]))
    return None
