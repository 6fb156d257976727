"""How messages and notes count things, and quote what is in a file."""

import math
from collections.abc import Collection
from datetime import date
from itertools import islice

import numpy as np


def value_name(value: object) -> str:
    """A level, a season or a stratum as text, so that 7, 7.0 and "7" are one. True is "True"."""
    return f"{value:.15g}" if isinstance(value, float | np.floating) else str(value)


def quoted(text: object) -> str:
    """A name or value in quotation marks, cut if it is long."""
    whole = str(text)
    return f"“{whole if len(whole) <= 60 else whole[:57] + '…'}”"


def listed(
    items: Collection[object], most: int = 5, *, quote: bool = True, last: str = "and"
) -> str:
    """The first few items as a phrase: “a”, “b” and 3 more."""
    shown = [quoted(item) if quote else str(item) for item in islice(items, most)]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: float, noun: str) -> str:
    """1 site, 2 sites."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def _decimals(amount: float) -> int:
    return max(0, 2 - math.floor(math.log10(amount))) if amount else 0


def rounded_up(amount: float) -> float:
    """A cost to quote: rounded up to a whole number, or to three digits if it is below 100."""
    scale = 10 ** _decimals(amount)
    return math.ceil(amount * scale * (1 - 5e-13)) / scale


def amount_text(amount: float) -> str:
    """A budget or a cost as it stands in a sentence."""
    text = f"{amount:,.{_decimals(amount)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def margin(error: float) -> str:
    """An error to two significant digits, such as "±0.060"."""
    if error < 1e-4:
        return "±0.0001 or better"
    return f"±{error:.{max(0, 1 - math.floor(math.log10(float(f'{error:.2g}'))))}f}"


def likely_range(low: float, high: float) -> tuple[str, str]:
    """Two shares to two decimals, or to as many more as it takes to tell them apart."""
    decimals = 2
    while decimals < 6 and 0 < high - low < 3 * 10.0**-decimals:
        decimals += 1
    return f"{low:.{decimals}f}", f"{high:.{decimals}f}"


def day_text(day: date | None) -> str:
    """5 April 2027, or nothing."""
    return f"{day.day} {day:%B %Y}" if day else ""


def rows_named(numbers: Collection[object]) -> str:
    """row 3, or rows 3 and 7."""
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers, quote=False)}"
