"""The one way in which every box reads a number, and writes it back."""

import math
import re
import unicodedata

import numpy as np

_LONGEST = 400
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


def _tidy(typed: str) -> str:
    return unicodedata.normalize("NFKC", typed).replace("−", "-").strip(" €£$¥±%")


def read(typed: str) -> float:
    """The number, or NaN. A point or a comma marks decimals, unless it sets off thousands.

    >>> [read(typed) for typed in ("0,1", "0.125", "1.200", "12,500", "1.234,5", "1.1250")]
    [0.1, 0.125, 1200.0, 12500.0, 1234.5, 1.125]
    """
    typed = _tidy(typed) if len(typed) <= _LONGEST else ""
    if grouped := _GROUPED.fullmatch(typed):
        typed = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return float(typed.replace(",", ".")) if _PLAIN.fullmatch(typed) else math.nan


def as_decimals(typed: str) -> str | None:
    """If `typed` is read as thousands but could mean decimals, how to write those.

    >>> as_decimals("1.200"), as_decimals("1,125"), as_decimals("0.125")
    ('1.2', '1.1250', None)
    """
    typed = _tidy(typed)
    if not _THOUSANDS_OR_DECIMALS.fullmatch(typed):
        return None
    return written(float(typed.replace(",", ".")))


def exact(value: float) -> str:
    """Every digit, with a decimal point and no exponent."""
    return np.format_float_positional(float(value) + 0.0, trim="-")


def written(value: float) -> str:
    """`value` for a box: `read` takes it back unchanged, and no one could read it another way."""
    digits = exact(value)
    return f"{digits}0" if _THOUSANDS_OR_DECIMALS.fullmatch(digits) else digits


def rounded(value: float, digits: int) -> float:
    """`value` to so many significant digits, but with all of its whole part."""
    return round(value) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")
