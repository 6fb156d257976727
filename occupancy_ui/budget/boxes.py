"""Boxes for numbers, whose values are in the address."""

import math
import re

import streamlit as st

from occupancy_core import InputError
from occupancy_core.reading import spelling
from occupancy_ui import controls

_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def optional(
    key: str,
    label: str,
    ends: tuple[controls.Number, controls.Number],
    help: str,
    placeholder: str | None = None,
) -> controls.Number | None:
    """A box for a count or a probability, which may be left empty."""
    whole = isinstance(ends[0], int)
    return st.number_input(
        label,
        *ends,
        value=None,
        step=type(ends[0])(1 if whole else 0.05),
        format="%d" if whole else "%.10g",
        key=key,
        help=help,
        placeholder=placeholder,
        bind="query-params",
        persist_state="session",
    )


def written(value: float) -> str:
    """An amount, written so that it can be read in only one way."""
    typed = f"{value:.12g}"
    return f"{typed}0" if _EITHER_WAY.fullmatch(typed) else typed


def _read(typed: str, label: str, zero: bool) -> float:
    typed = typed.strip(" €£$¥")
    if _EITHER_WAY.fullmatch(typed):
        if typed.endswith("000"):
            return float(re.sub("[.,]", "", typed))
        decimals = typed.rstrip("0") if typed.endswith("0") else f"{typed}0"
        raise InputError(
            f"{label}: “{typed}” can be read in two ways. Write {re.sub('[.,]', '', typed)} for "
            f"thousands, or {decimals} if these are decimals."
        )
    value = spelling.number(typed, ".")
    value = spelling.number(typed, ",") if math.isnan(value) else value
    if not (value >= 0 if zero else value > 0):
        least = "0 or more" if zero else "above 0"
        raise InputError(f"{label} must be a number, {least}, with no unit; got “{typed}”.")
    return value


class Amount:
    """A box for a budget or a cost. It takes text, since a browser's number box reads 2,5 as 25."""

    def __init__(self, key: str, label: str, default: float, help: str) -> None:
        self._label, self._zero = label, default == 0
        from_link = key not in st.session_state
        self._typed = st.text_input(
            label,
            written(default),
            max_chars=20,
            key=key,
            help=help,
            bind="query-params",
            persist_state="session",
        )
        if from_link:
            try:
                self.value()
            except InputError:
                controls.request({key: written(default)})
                st.rerun()

    def value(self) -> float:
        """Raises `InputError`, so call it once every control is drawn."""
        return _read(self._typed or "0", self._label, self._zero)
