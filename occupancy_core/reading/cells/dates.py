"""Dates and times, however they are spelled."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.spelling import folded, plain_number
from occupancy_core.wording import quoted

_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"st|nd|rd|th|of|de|at|er|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
)
_TIME = re.compile(
    r"(?:^|[\st,]+)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m)?"
    r"\s*(?:z|utc|gmt|[a-z]{1,2}[sd]t|cet)?\s*(?:[-+]\d\d:?(?:\d\d)?)?$"
)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = 25569  # 1 January 1970 as a spreadsheet's serial number
_NO_YEAR = 2001


def split_time(text: str) -> tuple[str, float]:
    """The date part of a text, and its time of day in hours or NaN."""
    text = folded(text[:60])
    if ":" not in text or not (found := _TIME.search(text)):
        return text, np.nan
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    if hours > 24 or int(found[2]) > 59:
        return text, np.nan
    return text[: found.start()], hours + int(found[2]) / 60 + float(found[3] or 0) / 3600


def _day(year: int, month: int, day: int) -> float:
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        return (
            datetime.date(year, month, day).toordinal() - _EPOCH if 1800 < year < 2200 else np.nan
        )
    except (ValueError, OverflowError):
        return np.nan


def _readings(date: str, usual_year: int = _NO_YEAR) -> tuple[float, float]:
    """Days since 1970 if the day comes first, and if the month does. NaN where impossible."""
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", date):
        date = "-".join(compact.groups())
    digits = re.findall(r"\d+", date)
    numbers = [int(part) for part in digits]
    words = [word for word in re.findall(r"[^\W\d_]+", date) if not _FILLER.fullmatch(word)]
    year_first = bool(digits) and len(digits[0]) == 4
    if len(words) == 1 and words[0] in _MONTHS and len(numbers) in (1, 2):
        day, year, *_ = [*(numbers[::-1] if year_first else numbers), usual_year]
        return (_day(year, _MONTHS[words[0]], day),) * 2
    if not words and len(numbers) == 3 and year_first:
        return (_day(*numbers),) * 2
    if re.fullmatch(r"\d\d?([-/. ]+)\d\d?[-/. ]+(\d\d|\d{4})|\d\d?[/.]\d\d?", date):
        first, second, year, *_ = [*numbers, usual_year]
        return _day(year, second, first), _day(year, first, second)
    return np.nan, np.nan


def is_date(text: str) -> bool:
    """Whether a text spells a date. A bare number does not."""
    if not np.isnan(plain_number(text)):
        return False
    return not np.isnan(_readings(split_time(text)[0])).all()


def is_date_heading(name: str) -> bool:
    """Whether a column is headed by a date, a range of dates or a month."""
    bare = name.removeprefix("X")
    start = re.match(r"\d{4}[-/. _]\d\d?[-/. _]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?/\d\d?", bare)
    return bool(start) or folded(name) in _MONTHS or (is_date(name) and len(name) > 4)


def holds_dates(column: TextColumn, *, serials: bool = False) -> bool:
    """Whether most cells are dates. With `serials`, 45413 and 20240501 are dates too."""
    sample = column.levels[~column.missing][:30]
    dates = sum(is_date(text) or (serials and _is_serial(text)) for text in sample)
    return dates > len(sample) / 2


def _is_serial(text: str) -> bool:
    value = plain_number(text.replace(",", "."))
    return 20_000 < value < 80_000 or 18_000_000 < value < 22_000_000


def _level_readings(column: TextColumn) -> np.ndarray:
    """(levels, 2): both readings of each level, with the time of day as a fraction."""
    parts = [split_time(text) for text in column.levels]
    dates = dict.fromkeys(date for date, _ in parts)
    years = (re.search(r"\b(19|20)\d\d\b", date) for date in dates)
    usual_year = next((int(year[0]) for year in years if year), _NO_YEAR)
    known = {}
    for date in dates:
        serial = plain_number(date.replace(",", "."))
        in_range = 20_000 < serial < 80_000
        known[date] = (
            (serial - _SPREADSHEET_EPOCH,) * 2 if in_range else _readings(date, usual_year)
        )
    days = np.array([known[date] for date, _ in parts]).reshape(-1, 2)
    return days + np.nan_to_num([hours / 24 for _, hours in parts])[:, None]


def read_dates(
    columns: Sequence[TextColumn], answers: Answers, notes: list[Note]
) -> list[np.ndarray]:
    """Each cell as days since 1970, or NaN. One order of day and month serves all the columns."""
    readings = [_level_readings(column) for column in columns]
    skipped = {folded(str(code)) for code, meaning in answers.codes.items() if meaning is None}
    for column, days in zip(columns, readings, strict=True):
        absent = column.missing | [bool(skipped) and folded(t) in skipped for t in column.levels]
        days[absent] = np.nan
        if (unread := np.isnan(days).all(axis=1) & ~absent).any():
            position = column.first(unread)
            raise Question(
                f"{column.describe(position)}, which is not a date. Write it like 2024-05-31.",
                {"Treat it as a missing value": {"codes": {column.text(position): None}}},
            )
    order = _order(columns, readings, answers, notes)
    return [days[column.codes, order] for column, days in zip(columns, readings, strict=True)]


def _order(
    columns: Sequence[TextColumn], readings: list[np.ndarray], answers: Answers, notes: list[Note]
) -> int:
    """0 if the day comes first, and 1 if the month does."""
    against: list[str | None] = [None, None]
    doubtful = None
    for column, days in zip(columns, readings, strict=True):
        for order in (0, 1):
            if (fails := np.isnan(days[:, order]) & ~np.isnan(days[:, 1 - order])).any():
                against[order] = against[order] or column.describe(column.first(fails))
        if (differ := abs(days[:, 0] - days[:, 1]) > 0).any():
            doubtful = doubtful or (column, column.first(differ))

    if against[0] and against[1]:
        raise InputError(
            f"{against[0]}, with the month first. {against[1]}, with the day first. "
            "Write all dates in one way, such as 2024-05-31."
        )
    if answers.day_first is not None:
        order = 0 if answers.day_first else 1
        if against[order]:
            raise InputError(
                f"{against[order]}, where the {('day', 'month')[order]} cannot be first."
            )
    elif doubtful and not any(against):
        raise Question(
            f"{doubtful[0].describe(doubtful[1])}. Which comes first in these dates, the day or "
            "the month?",
            {"The day": {"day_first": True}, "The month": {"day_first": False}},
        )
    else:
        order = 1 if against[0] else 0
    if doubtful:
        example = quoted(doubtful[0].text(doubtful[1]))
        notes.append(
            info(
                "date_order", f"Dates such as {example} were read {('day', 'month')[order]} first."
            )
        )
    return order


def day_of_year(days: np.ndarray) -> np.ndarray:
    """1 for 1 January. A single season that runs past New Year counts on beyond 365."""
    known = ~np.isnan(days)
    whole = np.floor(days[known]).astype("int64")
    result = np.full(days.shape, np.nan)
    if whole.size:
        years = whole.astype("datetime64[D]").astype("datetime64[Y]")
        starts = years.astype("datetime64[D]").astype("int64")
        result[known] = whole - (starts.min() if np.ptp(whole) < 270 else starts) + 1
    return result
