"""A project as JSON and arrays, and back. Pydantic holds each value to its field's annotation.

What JSON cannot hold is a record whose key `TAG` names one of a few kinds. Nothing else in a file
can choose a type: only the classes that `Project` leads to are ever made.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.files.project.contents import Inputs, Project, same_survey
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.limits import MAX_FACTORS, MAX_MODELS
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note
from occupancy_core.progress import Progress
from occupancy_core.protocols import Protocol, protocol_named
from occupancy_core.reading import Recipe
from occupancy_core.survey import MAX_VISITS, Survey, check_size
from occupancy_core.truth import MIN_PROBABILITY, Pilot

TAG = "occplan:kind"
MAX_SURVEYS = 1_000

_LARGEST = 1e9
_STORED = np.dtype("<f8")
_TYPES: dict[str, Any] = {"b": bool, "i": np.int64, "u": np.uint64, "M": "datetime64[s]"}


@dataclass(frozen=True)
class _Fitted:
    """What a `Fit` is stored as. It is fitted again when the file is opened."""

    survey: Survey
    model: Model
    method: str


def _fields(value: Any) -> dict[str, Any]:
    return {f.name: getattr(value, f.name) for f in fields(value) if f.init}


def _level(level: Any) -> str | float:
    """A category's name, which is text unless the survey was made in Python."""
    level = level.item() if isinstance(level, np.generic) else level
    if not isinstance(level, str | int | float):
        raise TypeError("a category's name")
    return level


class Writer:
    """A survey is recorded once in `surveys`, and everywhere else by its place there.

    Equal arrays share one of the `members`. Their `size` counts every use, since each takes memory
    once the project is open.
    """

    def __init__(self) -> None:
        self.members: dict[str, bytes] = {}
        self.size = 0
        self._surveys: dict[Survey, str] = {}

    def document(self, project: Project, **heading: object) -> str:
        own = {each.name: getattr(project, each.name) for each in fields(Project)}
        text = self._json(heading | own)
        return f'{text[:-1]}, "surveys": [{", ".join(self._surveys.values())}]}}'

    def _json(self, value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=self._record)

    def _record(self, value: Any) -> Any:
        match value:
            case Fit():
                solution = solution_of(value)
                fitted = _Fitted(solution.survey, solution.model, value.method)
                record = {TAG: "fit", **_fields(fitted)}
            case Survey():
                record = {TAG: "survey", "place": self._place_of(value)}
            case Protocol():
                record = {TAG: "protocol", "name": value.name}
            case np.ndarray():
                record = {TAG: "array", **self._array(value)}
            case pd.DataFrame():
                record = {TAG: "table", **self._table(value)}
            case bytes():
                record = {TAG: "file", **self._member(value)}
            case _:
                return _plain(value)
        return record

    def _place_of(self, survey: Survey) -> int:
        for place, seen in enumerate(self._surveys):
            if seen is survey or same_survey(seen, survey):
                return place
        self._surveys[survey] = self._json(_fields(survey))
        if len(self._surveys) > MAX_SURVEYS:
            raise InputError(f"A project holds at most {MAX_SURVEYS:,} surveys. Remove a finding.")
        return len(self._surveys) - 1

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        """Numbers are stored as they are, and all else as its place among the `levels`."""
        record: dict[str, Any] = {"shape": list(array.shape)}
        if (kind := array.dtype.kind) != "f":
            named = array.astype(_TYPES[kind]).astype(str) if kind == "M" else array
            codes, levels = pd.factorize(named.ravel().astype(object))
            record["levels"] = [_level(level) for level in levels]
            record |= {"type": kind} if kind in _TYPES else {}
            array = np.where(codes < 0, np.nan, codes)
        content = np.where(np.isnan(array), np.nan, array).astype(_STORED).tobytes()
        return record | self._member(content)

    def _member(self, content: bytes) -> dict[str, Any]:
        member = f"arrays/{hashlib.sha256(content).hexdigest()[:16]}"
        self.members[member] = content
        self.size += len(content)
        return {"member": member}

    def _table(self, table: pd.DataFrame) -> dict[str, Any]:
        columns = []
        for name, column in table.items():
            record = {"name": name, **self._array(column.to_numpy())}
            if isinstance(column.dtype, pd.CategoricalDtype):
                record["order"] = [_level(level) for level in column.cat.categories]
            columns.append(record)
        numbered = table.index.equals(pd.RangeIndex(len(table)))
        index = {} if numbered else {"index": self._array(table.index.to_numpy())}
        return {"rows": len(table), "columns": columns, **index}


def _plain(value: Any) -> Any:
    if isinstance(value, Note):
        return _fields(Note(value.code, value.text, value.severity))
    if is_dataclass(value):
        return _fields(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic | Enum):
        return value.value if isinstance(value, Enum) else value.item()
    return dict(value) if isinstance(value, Mapping) else sorted(value)


@cache
def _validator(kind: type) -> Any:
    from pydantic import ConfigDict, InstanceOf, TypeAdapter

    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False, defer_build=True)
    validator: Any = TypeAdapter(tuple[kind], config=config)  # type: ignore[valid-type]
    # `Pilot` and `Survey` only name these two classes, which lie above them.
    validator.rebuild(_types_namespace={"Fit": InstanceOf[Fit], "Recipe": Recipe})
    return validator


class Reader:
    """Raises `ValueError`, `TypeError` or `LookupError` for a record that does not fit."""

    def __init__(self, read: Callable[[str], bytes], progress: Progress | None) -> None:
        self._read, self._progress = read, progress or (lambda share: None)
        self._surveys: dict[int, Survey] = {}
        self._fits: dict[_Fitted, Fit | None] = {}

    def project(self, document: dict[str, Any]) -> Project:
        surveys = document.pop("surveys")
        _require([len(surveys) <= MAX_SURVEYS])
        for place, record in enumerate(surveys):
            self._surveys[place] = survey = self._made(Survey, record)
            _require(_of_survey(survey))
            self._progress(place / (len(surveys) + 1))
        project = self._made(Project, document)
        for inputs in (project, *(finding.inputs for finding in project.findings)):
            _require(_of_inputs(inputs))
        _require([len({f.number for f in project.findings}) == len(project.findings)])
        return project

    def _made(self, kind: type, record: dict[str, Any]) -> Any:
        """A key that is missing has its default, and one that is not known is passed over."""
        given = {key: self._revived(each) for key, each in record.items()}
        return _validator(kind).validate_python([given])[0]

    def _revived(self, record: Any) -> Any:
        if isinstance(record, list):
            return [each if type(each) is str else self._revived(each) for each in record]
        if not isinstance(record, dict):
            return record
        if TAG not in record:
            return {key: self._revived(each) for key, each in record.items()}
        return {
            "array": self._array,
            "table": self._table,
            "file": lambda record: self._read(record["member"]),
            "survey": lambda record: self._surveys[record["place"]],
            "protocol": lambda record: protocol_named(record["name"]),
            "fit": self._refitted,
        }[record[TAG]](record)

    def _array(self, record: dict[str, Any]) -> np.ndarray:
        shape = tuple(record["shape"])
        _require([len(shape) <= 2, *(type(length) is int and length >= 0 for length in shape)])
        values = np.frombuffer(self._read(record["member"]), _STORED).reshape(shape).astype(float)
        _require([not np.isinf(values).any()])
        if "levels" not in record:
            return values
        levels = np.array([*map(_level, record["levels"]), None], dtype=object)
        _require([np.isin(values[~np.isnan(values)], np.arange(len(levels) - 1)).all()])
        named = levels[np.nan_to_num(values, nan=-1).astype(int)]
        return named.astype(_TYPES[record["type"]]) if "type" in record else named

    def _table(self, record: dict[str, Any]) -> pd.DataFrame:
        rows, columns = record["rows"], {}
        _require([type(rows) is int and 0 <= rows < 2**31])
        for column in record["columns"]:
            values = pd.Series(self._array(column))
            _require([len(values) == rows, isinstance(column["name"], str)])
            if "order" in column:
                values = values.astype(pd.CategoricalDtype(list(map(_level, column["order"]))))
            columns[column["name"]] = values
        table = pd.DataFrame(columns, index=pd.RangeIndex(rows))
        return table.set_axis(list(self._array(record["index"]))) if "index" in record else table

    def _refitted(self, record: dict[str, Any]) -> Fit | None:
        """Without its fit, a pilot still has the estimates and the doubts that were saved."""
        fitted = self._made(_Fitted, record)
        _require(_of_model(fitted.model))
        if fitted not in self._fits:
            self._progress(len(self._surveys) / (len(self._surveys) + 1))
            try:
                self._fits[fitted] = fit_model(fitted.survey, fitted.model, fitted.method)
            except InputError:
                self._fits[fitted] = None
        return self._fits[fitted]


def _require(rules: Iterable[object]) -> None:
    """For the records and the classes that do not check themselves."""
    if not all(rules):
        raise ValueError("the planner could not have saved this")


def _of_survey(survey: Survey) -> Iterator[bool]:
    detections = survey.detections
    rows, visits = detections.shape
    check_size(rows, visits)
    made, table = ~np.isnan(detections), survey.site_covariates
    by_visit = [*survey.visit_covariates.values(), survey.working_days]
    yield bool(rows and made.any(axis=1).all() and np.isin(detections[made], (0, 1)).all())
    yield len(survey.site_names) == len(survey.places) == rows
    yield len(survey.visit_names) == visits
    yield len(survey.seasons) in (0, rows) and set(survey.seasons) <= survey.season_times.keys()
    yield len(table) == rows or (len(table) == 0 and table.columns.empty)
    yield all(array is None or array.shape == detections.shape for array in by_visit)
    yield survey.visit_days is None or survey.visit_days > 0
    yield survey.working_days is None or not (survey.working_days < 0).any()
    yield 0 <= (survey.planned_visits or 0) <= MAX_VISITS
    yield survey.daily is None or len(survey.daily.detections) == rows


def _of_model(model: Model) -> Iterator[bool]:
    return (0 < len(term) <= MAX_FACTORS for term in model.occupancy + model.detection)


def _of_pilot(pilot: Pilot) -> Iterator[bool]:
    ends = (*(pilot.psi_interval or ()), *(pilot.p_interval or ()))
    sizes = (pilot.sites, pilot.visits_made, pilot.visit_days or 0, pilot.spread or 0)
    yield from (MIN_PROBABILITY <= estimate <= 1 for estimate in (pilot.psi, pilot.p))
    yield from (0 <= end <= 1 for end in ends)
    yield from (0 <= size < _LARGEST for size in sizes)


def _of_inputs(inputs: Inputs) -> Iterator[bool]:
    yield len(inputs.tried) <= 2 * MAX_MODELS
    for model in filter(None, [inputs.model, *inputs.tried]):
        yield from _of_model(model)
    for pilot in filter(None, [inputs.pilot, *inputs.species_pilots]):
        yield from _of_pilot(pilot)
