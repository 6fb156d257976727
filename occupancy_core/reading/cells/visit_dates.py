"""Roughly when visits were made. This only tells seasons apart, so nothing is asked."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Answers
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.cells.dates import is_date, is_date_heading, read_dates
from occupancy_core.reading.cells.season_labels import YEAR

DAYS_A_YEAR = 365.25
SHORTEST_BREAK_DAYS = 60
_INSIDE = re.compile(
    r"\d{4}[-/._ ]\d\d?[-/._ ]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|(?:19|20)\d{6}"
    r"|(?:\d\d?[ -])?[^\W\d_]{3,}\.?[ _-]?(?:\d\d?,? )?\d{4}"
)


def rough_days(column: TextColumn, answers: Answers) -> np.ndarray | None:
    """Each cell in days since 1970. If day and month could swap, the closer dates are taken."""
    readings = []
    for day_first in (True, False) if answers.day_first is None else (answers.day_first,):
        with suppress(InputError):
            order = Answers(codes=answers.codes, day_first=day_first)
            readings.append(read_dates([column], order, [])[0])
    known = [days for days in readings if not np.isnan(days).all()]
    return min(known, key=lambda days: np.nanmax(days) - np.nanmin(days), default=None)


def middle_of(years: np.ndarray, months: np.ndarray | float = 6.5) -> np.ndarray:
    """Days since 1970 for the middle of each year, or of a month in it."""
    calendar = np.where((years > 1800) & (years < 2200), years, np.nan)
    return (calendar - 1970 + (months - 0.5) / 12) * DAYS_A_YEAR


def is_dated(heading: str) -> bool:
    """Whether a column is headed by a date, a month, or a month with its year."""
    month_and_year = heading[:1].isalpha() and YEAR.search(heading) and is_date(f"15 {heading}")
    return bool(month_and_year) or is_date_heading(heading)


def heading_days(headings: Sequence[str], answers: Answers) -> np.ndarray | None:
    """The day of each visit whose heading holds a date, a month with its year, or a year."""
    headings = _with_full_years(headings)
    texts = np.array([_date_in(heading[:80]) for heading in headings], dtype=object)
    if (texts != "").sum() > 1:
        places = np.arange(len(texts))
        return rough_days(TextColumn("headings", texts, places, places), answers)
    years = [YEAR.search(heading) for heading in headings]
    if sum(map(bool, years)) < 2:
        return None
    return middle_of(np.array([float(year[0]) if year else np.nan for year in years]))


def _with_full_years(headings: Sequence[str]) -> Sequence[str]:
    """A spreadsheet shows May 2019 as “May-19”. That is meant if a month comes round again.

    So is “May '19”.
    """
    found = [re.fullmatch(r"([^\W\d_]{3,9})[ ._-]?['’]?(\d\d)", heading) for heading in headings]
    parts = [(each[1], int(each[2])) for each in found if each]
    years = [year for _, year in parts]
    months = [month for month, _ in groupby(month for month, _ in parts)]
    if len(parts) < len(headings) or years != sorted(years) or len(set(months)) == len(months) > 1:
        return headings
    if len(set(months)) == 1 and not all("'" in each or "’" in each for each in headings):
        return headings
    dated = [f"{month} {2000 + year}" for month, year in parts]
    return dated if all(is_date(f"15 {each}") for each in dated) else headings


def _date_in(heading: str) -> str:
    if re.fullmatch(r"[3-5]\d{4}", heading):
        return heading
    found = _INSIDE.search(heading)
    text = found[0].replace("_", "-") if found else ""
    if text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return next((date for date in (text, f"15 {text}") if text and is_date(date)), "")
