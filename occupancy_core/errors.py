"""The one error that users see, and the argument checks that raise it."""

from collections.abc import Collection
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Floats

Kind = TypeVar("Kind")

_EXACT = 2**53


class InputError(ValueError):
    """A file or setting that cannot be used. The message says what to change."""


def _numbers(name: str, value: ArrayLike) -> Floats:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number; got {value!r:.60}.")
    return array.astype(float)


def _require(name: str, values: Floats, allowed: ArrayLike, rule: str) -> Floats:
    refused = values[~(np.isfinite(values) & np.asarray(allowed))]
    if refused.size:
        raise InputError(f"{name} must be {rule}; got {refused[0]:,.10g}.")
    return values


def probabilities(name: str, value: ArrayLike, *, zero: bool = False, one: bool = True) -> Floats:
    """Check that every value lies between 0 and 1. `zero` and `one` allow those ends."""
    x = _numbers(name, value)
    rule = f"{'at least' if zero else 'above'} 0 and {'at most' if one else 'below'} 1"
    return _require(name, x, (x >= 0 if zero else x > 0) & (x <= 1 if one else x < 1), rule)


def whole_numbers(name: str, value: ArrayLike, least: int, most: int | None = None) -> Floats:
    """Check that every value is a whole number from `least` to `most`."""
    x = _numbers(name, value)
    _require(name, x, (x == np.floor(x)) & (x >= least), f"a whole number of at least {least:,}")
    return x if most is None else _require(name, x, x <= most, f"at most the limit of {most:,}")


def amounts(name: str, value: ArrayLike, *, zero: bool = False) -> Floats:
    """Check that every value is finite and positive, or also 0 if `zero`."""
    x = _numbers(name, value)
    return _require(name, x, x >= 0 if zero else x > 0, "at least 0" if zero else "above 0")


def _single(name: str, values: Floats) -> float:
    if values.ndim:
        raise InputError(f"{name} must be a single number; got a list of {values.size}.")
    return float(values)


def probability(name: str, value: float, *, zero: bool = False, one: bool = True) -> float:
    """`probabilities` for a single number."""
    if type(value) is float and 0 < value < 1:
        return value
    return _single(name, probabilities(name, value, zero=zero, one=one))


def whole_number(name: str, value: float, least: int, most: int | None = None) -> int:
    """`whole_numbers` for a single number."""
    if type(value) is int and least <= value <= (_EXACT if most is None else most):
        return value
    return int(_single(name, whole_numbers(name, value, least, most)))


def amount(name: str, value: float, *, zero: bool = False) -> float:
    """`amounts` for a single number."""
    return _single(name, amounts(name, value, zero=zero))


def choice(name: str, value: str, options: Collection[str]) -> str:
    """Check that `value` is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value


def instance(name: str, value: object, kind: type[Kind], source: str) -> Kind:
    """Check that `value` is a `kind`, which the function named `source` returns."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be the result of {source}; got a {type(value).__name__}.")
    return value


def repeat_visits(visits: ArrayLike, most: int | None = None) -> Floats:
    """Check that there are enough visits to a site to estimate occupancy."""
    checked = whole_numbers("visits", visits, 1, most)
    if (checked == 1).any():
        raise InputError(
            "One visit to a site cannot separate occupancy from detection: a blank could be an "
            "absence or a miss. At least 2 visits are needed."
        )
    return checked
