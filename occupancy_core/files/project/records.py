"""A project as the plain values that JSON holds, and back. A field's annotation says what fits.

Nothing in a file can choose a type: only the classes that `Project` leads to are ever made.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.files.project.arrays import Arrays
from occupancy_core.files.project.soundness import sound
from occupancy_core.files.project.surveys import same_survey
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.progress import Progress
from occupancy_core.protocols import Protocol, protocol_named
from occupancy_core.survey import Survey

_MOST_SURVEYS = 100


@dataclass(frozen=True)
class _Fitted:
    """What a `Fit` is stored as. It is fitted again when the file is opened."""

    survey: Survey
    model: Model
    method: str


@cache
def _annotations(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind, localns={"Fit": Fit})
    return {f.name: hints[f.name] for f in fields(kind) if f.init} if is_dataclass(kind) else hints


class Writer:
    """A survey is recorded once in `surveys`, and everywhere else by its place there."""

    def __init__(self) -> None:
        self.arrays = Arrays()
        self.surveys: list[dict[str, Any]] = []
        self._seen: list[Survey] = []

    def record(self, value: Any) -> Any:
        if isinstance(value, Fit):
            solution = solution_of(value)
            value = _Fitted(solution.survey, solution.model, value.method)
        if isinstance(value, Survey):
            return self._place_of(value)
        if isinstance(value, Protocol):
            return value.name
        if isinstance(value, np.ndarray):
            return self.arrays.record(value)
        if isinstance(value, pd.DataFrame):
            return self.arrays.table_record(value)
        if is_dataclass(value):
            return self._fields(value)
        if isinstance(value, Mapping):
            return {name: self.record(each) for name, each in value.items()}
        if isinstance(value, tuple | list):
            return [each if type(each) is str else self.record(each) for each in value]
        return value.item() if isinstance(value, np.generic) else value

    def _fields(self, value: Any) -> dict[str, Any]:
        return {f.name: self.record(getattr(value, f.name)) for f in fields(value) if f.init}

    def _place_of(self, survey: Survey) -> int:
        for place, seen in enumerate(self._seen):
            if seen is survey or same_survey(seen, survey):
                return place
        self.surveys.append(self._fields(survey))
        self._seen.append(survey)
        return len(self._seen) - 1


class Reader:
    """Raises `ValueError`, `TypeError` or `LookupError` for a record that does not fit."""

    def __init__(self, arrays: Arrays, surveys: list[Any], progress: Progress | None) -> None:
        self._arrays, self._progress = arrays, progress or (lambda share: None)
        self._surveys: list[Survey] = []
        if len(surveys) > _MOST_SURVEYS:
            raise ValueError("too many surveys")
        for record in surveys:
            self._surveys.append(sound(self._instance(Survey, record)))
            self._progress(len(self._surveys) / (len(surveys) + 1))

    def value(self, kind: Any, record: Any) -> Any:
        origin, parts = get_origin(kind) or kind, get_args(kind)
        if kind in (str, bool, int, float, Any):
            return _simple(kind, record)
        if origin in (Union, UnionType):
            return self._either(parts, record)
        if origin is Mapping:
            return {
                name: self.value(parts[1], each) for name, each in _simple(dict, record).items()
            }
        if origin is np.ndarray or kind is pd.DataFrame:
            return (self._arrays.table if kind is pd.DataFrame else self._arrays.array)(record)
        if issubclass(origin, tuple):
            return self._tuple(parts or tuple(_annotations(kind).values()), _simple(list, record))
        return self._object(kind, record)

    def _object(self, kind: type, record: Any) -> Any:
        if kind is Survey:
            return dict(enumerate(self._surveys))[_simple(int, record)]
        if kind is Fit:
            return self._refitted(self._instance(_Fitted, record))
        if kind is Protocol:
            return protocol_named(record)
        return kind(record) if issubclass(kind, Enum) else sound(self._instance(kind, record))

    def _instance(self, kind: type, record: Any) -> Any:
        """A field that the record lacks has its default."""
        known = _annotations(kind)
        given = _simple(dict, record).items()
        return kind(
            **{name: self.value(known[name], each) for name, each in given if name in known}
        )

    def _either(self, kinds: tuple[Any, ...], record: Any) -> Any:
        if record is None and NoneType in kinds:
            return None
        listed = [kind for kind in kinds if get_origin(kind) is tuple]
        return self.value(listed[0] if listed and isinstance(record, list) else kinds[0], record)

    def _tuple(self, kinds: tuple[Any, ...], record: list[Any]) -> tuple[Any, ...]:
        if kinds == (str, ...):
            return tuple(_simple(str, each) for each in record)
        kinds = kinds[:1] * len(record) if kinds[-1] is ... else kinds
        return tuple(self.value(kind, each) for kind, each in zip(kinds, record, strict=True))

    def _refitted(self, fitted: _Fitted) -> Fit | None:
        """Without its fit, a pilot still has the estimates and the doubts that were saved."""
        self._progress(len(self._surveys) / (len(self._surveys) + 1))
        try:
            return fit_model(fitted.survey, fitted.model, fitted.method)
        except InputError:
            return None


def _simple(kind: Any, record: Any) -> Any:
    if kind is float and type(record) in (int, float) and math.isfinite(record):
        return record
    if kind is Any or (kind is not float and type(record) is kind):
        return record
    raise TypeError(f"expected {kind.__name__}")
