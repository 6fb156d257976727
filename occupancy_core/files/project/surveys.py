"""A survey as plain data, with every field, so that no later reader has to guess at it again."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.survey import Survey


def same_survey(one: Survey, other: Survey) -> bool:
    """Whether every field is equal, missing values included."""
    return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(Survey))


def _same(one: Any, other: Any) -> bool:
    if type(one) is not type(other):
        return False
    if isinstance(one, Survey):
        return same_survey(one, other)
    if isinstance(one, pd.DataFrame):
        return one.equals(other)
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=object not in (one.dtype, other.dtype))
    if isinstance(one, Mapping):
        return list(one) == list(other) and all(_same(one[name], other[name]) for name in one)
    return bool(one == other)
