"""What a season is called, in a cell or in a heading, and roughly when visits were made.

These dates only tell seasons apart, so nothing is asked about them.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, column_of
from occupancy_core.reading.cells.dates import dashed, is_date, is_date_heading, read_dates
from occupancy_core.reading.recipe import Recipe

_PART_OF_YEAR = {"spring": 0.0, "summer": 0.25, "autumn": 0.5, "fall": 0.5, "winter": 0.75}
_PHASES = {"before": 1, "pre": 1, "baseline": 1, "during": 2, "after": 3, "post": 3}
_PARTS = "|".join(_PART_OF_YEAR)
_GAP = r"[ ._-]?"
_YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
YEAR = re.compile(_YEAR)
_TWO_YEARS = re.compile(rf"({_YEAR})[/–-](\d\d|\d{{4}})(?!\d)")
_MARKS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:{_PARTS}|wet|dry){_GAP}{_YEAR}|{_YEAR}{_GAP}(?:{_PARTS}|wet|dry)",
        _YEAR,
        rf"(?<![a-z])(?:{'|'.join(sorted(names.SEASON))}|session){_GAP}\d{{1,2}}(?!\d)",
        rf"^y\d{{1,2}}(?={_GAP}[a-z]+{_GAP}\d+$)",
        rf"(?<![a-z])(?:{_PARTS})(?![a-z])",
    )
]
_ONE_OF_TWO_NUMBERS = (
    re.compile(r"(?<!\d)\d{1,2}(?=\D+\d{1,3}$)"),
    re.compile(r"(?<=\d[ ._-])\d{1,2}$"),
)
_WHOLE_DATE = re.compile(r"\d{4}([-/._])\d\d?\1\d\d?|(?<!\w)\d\d?([-/._])\d\d?\2\d{4}")


def split_season(name: str, *, number: int | None = None) -> tuple[str, str]:
    """The season in a column's name, and the rest: “y2019_3” gives 2019 and “y 3”.

    With `number` 0 or 1, the first or the second of two numbers is a season too, as in “y2.3”.
    """
    if len(name) > 80 or not name or _WHOLE_DATE.search(name):
        return "", name
    found = _TWO_YEARS.search(name)
    follows = found and int(found[2]) % 100 == (int(found[1]) + 1) % 100
    if not (
        found and follows and (found[0] == name or re.search(r"\d", name.replace(found[0], "")))
    ):
        marks = _MARKS if number is None else [*_MARKS, _ONE_OF_TWO_NUMBERS[number]]
        found = next(filter(None, (mark.search(name) for mark in marks)), None)
    if not found or (found[0].isdigit() and number is None and _is_day(name)):
        return "", name
    before, after = name[: found.start()].strip(" ._-(["), name[found.end() :].strip(" ._-)]")
    return found[0], f"{before} {after}".strip()


def _is_day(name: str) -> bool:
    return bool(re.search(r"[^\W\d_]{3}", name)) and is_date(name.replace("_", " "))


def is_season_label(text: str) -> bool:
    """Whether the text is a season and no more, such as “2019”, “2019/20” or “Year 2”."""
    season, rest = split_season(text)
    return bool(season) and not rest


def named_years(labels: Sequence[str]) -> np.ndarray | None:
    """Each label's year, if each names a different one."""
    years = [YEAR.search(label) for label in labels]
    return _if_distinct([float(year[0]) if year else np.nan for year in years])


def season_title(labels: Sequence[str]) -> str:
    """The name for a column of these seasons."""
    return "season" if named_years(labels) is None else "year"


def named_times(labels: Sequence[str]) -> np.ndarray | None:
    """The times in years of labels such as “Spring 2020”, “Year 2” or “before”, if they tell."""
    words = [set(names.tokens(label)) for label in labels]
    numbers = [re.findall(r"\d{1,8}", label) for label in labels]
    first = np.array([float(found[0]) if found else np.nan for found in numbers])
    part, phase = (
        np.array([next((table[w] for w in table if w in each), np.nan) for each in words])
        for table in (_PART_OF_YEAR, _PHASES)
    )
    years = np.where(first > 2200, np.nan, first)
    readings = (years + part, years, part, phase.argsort().argsort() + 1 + 0 * phase)
    return next((times for times in map(_if_distinct, readings) if times is not None), None)


def _if_distinct(times: Sequence[float] | np.ndarray) -> np.ndarray | None:
    values = np.array(times, dtype=float)
    return values if len(set(values)) == len(values) and not np.isnan(values).any() else None


DAYS_A_YEAR = 365.25
SHORTEST_BREAK_DAYS = 60
_MONTH = re.compile(rf"{_YEAR}[-/]\d\d?|(?:\d\d?|[^\W\d_]{{3,}})[-/ ]{_YEAR}")
_INSIDE = re.compile(
    r"\d{4}[-/._ ]\d\d?[-/._ ]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|(?:19|20)\d{6}"
    r"|(?:\d\d?[ -])?[^\W\d_]{3,}\.?[ _-]?(?:\d\d?,? )?\d{4}"
)


def rough_days(column: Column, recipe: Recipe) -> np.ndarray | None:
    """Each cell in days since 1970. If day and month could swap, the closer dates are taken."""
    readings = []
    for day_first in (True, False) if recipe.day_first is None else (recipe.day_first,):
        with suppress(InputError):
            order = Recipe(codes=recipe.codes, day_first=day_first)
            readings.append(read_dates([column], order, [])[0])
    known = [days for days in readings if not np.isnan(days).all()]
    return min(known, key=lambda days: np.nanmax(days) - np.nanmin(days), default=None)


def season_breaks(
    sites: np.ndarray, seasons: np.ndarray, first: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """The days between one season and the next, at each site that comes back."""
    spans = pd.DataFrame({"first": first, "last": last}).groupby([sites, seasons])
    ordered = spans.agg({"first": "min", "last": "max"}).sort_values("first")
    return (ordered["first"] - ordered["last"].groupby(level=0).shift()).dropna().to_numpy()


def middle_of(years: np.ndarray, months: np.ndarray | float = 6.5) -> np.ndarray:
    """Days since 1970 for the middle of each year, or of a month in it."""
    calendar = np.where((years > 1800) & (years < 2200), years, np.nan)
    return (calendar - 1970 + (months - 0.5) / 12) * DAYS_A_YEAR


def month_days(column: Column) -> np.ndarray | None:
    """The middle of each level, if all are a month with its year, such as 2018-11 or Nov 2018."""
    if not all(map(_MONTH.fullmatch, column.levels)):
        return None
    texts = [f"{text}-15" if text[:4].isdigit() else f"15/{text}" for text in column.levels]
    return rough_days(column_of("", texts, np.arange(len(texts))), Recipe())


def is_dated(heading: str) -> bool:
    """Whether a column is headed by a date, a month, or a month with its year."""
    month_and_year = heading[:1].isalpha() and YEAR.search(heading) and is_date(f"15 {heading}")
    return bool(month_and_year) or is_date_heading(heading)


def heading_days(headings: Sequence[str], recipe: Recipe) -> np.ndarray | None:
    """The day of each visit whose heading holds a date, a month with its year, or a year."""
    headings = _with_full_years(headings)
    if sum(map(bool, texts := [_date_in(heading[:80]) for heading in headings])) > 1:
        return rough_days(column_of("headings", texts, np.arange(len(texts))), recipe)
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
    text = dashed(found[0].replace("_", "-")) if found else ""
    return next((date for date in (text, f"15 {text}") if text and is_date(date)), "")
