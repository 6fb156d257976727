"""Dates and times. dateparser knows the names of months and days; the rest is arithmetic."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from math import isnan
from typing import NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, remembered
from occupancy_core.reading.cells.spelling import folded, plain_number
from occupancy_core.reading.recipe import Question, Recipe
from occupancy_core.wording import listed, quoted

_LANGUAGES = "en de fr es it nl pt ca da nb sv fi pl cs sk hu ro et lv lt tr el ru uk"
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FILLER = re.compile(
    r"st|nd|rd|th|of|de|del|den|d|at|um|om|er|o|r|feira|[年月日년월일г]|года"
    r"|(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
)
_OFFSET = r"([-+])(\d\d?):?(\d\d)?"
_TIME = re.compile(
    r"(?:^|[\st,_]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.? ?m\.?|uhr|h)?"
    rf"\s*\(?(?:z|utc|gmt|[a-z]{{1,2}}[sd]t|[cew]et)?\s*(?:{_OFFSET})?\)?$"
)
_ZONE = re.compile(rf"\d[:h]?\d\d(?:[.,]\d+)? ?(?:[ap]m ?)?\(?(z|utc|gmt)? ?(?:{_OFFSET})?\)?$")
_WITHOUT_COLONS = (
    re.compile(r"((?:19|20)\d{6})[t_ -]?([012]\d)([0-5]\d)([0-5]\d)(z|[-+]\d{4})?"),
    re.compile(r"(.*\d{4}.*)[t_ ](\d\d?)[-.](\d\d)[-.](\d\d)()"),
    re.compile(r"(.*\d{4}.*) (\d\d?)[h.](\d\d)()()"),
)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = 25569  # 1 January 1970 as a spreadsheet's serial number
_NO_YEAR = 2001
_ISO_STAMP = re.compile(r"(19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(Z|[-+]\d\d:?\d\d)?", re.ASCII)


def _plain(word: str) -> str:
    """A word without its accents, which people often leave off."""
    parts = unicodedata.normalize("NFKD", word.replace("ı", "i"))
    return "".join(part for part in parts if not unicodedata.combining(part))


class _Calendar(NamedTuple):
    """“Set 1” and “Gen 2” are names, so `brief` months count only between a day and a year."""

    months: dict[str, int]
    brief: dict[str, int]
    weekdays: set[str]


@cache
def _calendar() -> _Calendar:
    """Only the library's words are used, since its parser reads 3.V.2024 as a relative date."""
    from dateparser.languages.loader import default_loader

    fits, plain, weekdays = defaultdict(set), set(), set()
    for locale in default_loader.get_locales(languages=_LANGUAGES.split()):
        for month, name in enumerate(_MONTHS.split(), 1):
            for word in (_plain(folded(each.split()[-1])) for each in locale.info[name]):
                fits[word].add(month)
                if len(word) > 4 or locale.info["name"] in ("en", "de", "fr", "es"):
                    plain.add(word)
        spelled = (each for day in _WEEKDAYS.split() for each in locale.info[day])
        weekdays |= {_plain(folded(each)).partition("-")[0] for each in spelled if len(each) > 1}
    brief = {word: min(months) for word, months in fits.items() if len(months) == 1}
    months = {word: brief[word] for word in plain & brief.keys() - {"set"} if len(word) > 2}
    return _Calendar(months, brief | {n: i for i, n in enumerate(ROMAN, 1)}, weekdays)


def split_time(text: str) -> tuple[str, float]:
    """The date part of a text, and its time of day in hours or NaN."""
    text = folded(text[:80])
    if ":" not in text and len(text) > 13:
        spelled = next(filter(None, (form.fullmatch(text) for form in _WITHOUT_COLONS)), None)
        if spelled and not np.isnan(_readings(spelled[1])).all():
            text = f"{spelled[1]} {spelled[2]}:{spelled[3]}:{spelled[4] or '00'}"
    if ":" not in text or not (found := _TIME.search(text)):
        return text, np.nan
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    if hours > 24 or int(found[2]) > 59:
        return text, np.nan
    return text[: found.start()], hours + int(found[2]) / 60 + float(found[3] or 0) / 3600


def read_offsets(column: Column) -> np.ndarray:
    """How far each cell's clock is ahead of UTC, in days. NaN where it does not say."""

    def offset(text: str) -> float:
        text = text[-40:].lower()
        found = _ZONE.search(text) if ":" in text or "t" in text else None
        if not found or not (found[1] or found[2]):
            return 0.0 if _is_unix_time(plain_number(text)) else np.nan
        hours = int(found[3] or 0) + int(found[4] or 0) / 60
        return (-hours if found[2] == "-" else hours) / 24

    spread = column.levels[:: max(len(column.levels) // 200, 1)]
    if np.isnan([offset(text) for text in spread]).all():
        return np.full(len(column.codes), np.nan)
    return np.array([offset(text) for text in column.levels])[column.codes]


def iso_date(day: float) -> str:
    """A day since 1970, spelled as 2024-05-31."""
    return datetime.date.fromordinal(_EPOCH + int(np.floor(day))).isoformat()


def _day(year: int, month: int, day: int) -> float:
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        ordinal = datetime.date(year, month, day).toordinal()
    except (ValueError, OverflowError):
        return np.nan
    return ordinal - _EPOCH if 1800 < year < 2200 else np.nan


def dashed(text: str) -> str:
    """20240531 as 2024-05-31. Any other text stays."""
    return f"{text[:4]}-{text[4:6]}-{text[6:]}" if len(text) == 8 and text.isdecimal() else text


def _readings(date: str, usual_year: int = _NO_YEAR) -> tuple[float, float]:
    """Days since 1970 if the day comes first, and if the month does. NaN where impossible."""
    digits = re.findall(r"\d+", date := dashed(date))
    numbers = [int(part) for part in digits]
    words = [_plain(w) for w in re.findall(r"[^\W\d_]+", date) if not _FILLER.fullmatch(w)]
    if words and words[0] in _calendar().weekdays and numbers and len(words) + len(numbers) == 4:
        words, date = words[1:], date[next(i for i, c in enumerate(date) if c.isdigit()) :]
    year_first = bool(digits) and len(digits[0]) == 4
    between = re.search(r"\d\W*[^\W\d_]\D*\d", date) and (year_first or len(digits[1]) > 1)
    months = {} if len(words) != 1 else _calendar().brief if between else _calendar().months
    if months and len(numbers) in (1, 2) and (month := months.get(words[0])):
        day, year, *_ = [*(numbers[::-1] if year_first else numbers), usual_year]
        return (_day(year, month, day),) * 2
    if not words and len(numbers) == 3 and year_first:
        return (_day(*numbers),) * 2
    if re.fullmatch(r"\d\d?([-/. ]+)\d\d?[-/. ]+(\d\d|\d{4})|\d\d?[/.]\d\d?", date):
        first, second, year, *_ = [*numbers, usual_year]
        return _day(year, second, first), _day(year, first, second)
    return np.nan, np.nan


def is_date(text: str) -> bool:
    """Whether a text spells a date. A bare number does not."""
    return isnan(plain_number(text)) and not np.isnan(_readings(split_time(text)[0])).all()


def is_date_heading(name: str) -> bool:
    """Whether a column is headed by a date, a range of dates or a month."""
    bare = name.removeprefix("X")
    start = re.match(r"\d{4}[-/. _]\d\d?[-/. _]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?/\d\d?", bare)
    month = _plain(folded(name)) in _calendar().months
    return bool(start) or month or (is_date(name) and len(name) > 4)


def holds_dates(column: Column, *, serials: bool = False) -> bool:
    """Whether most cells are dates. With `serials`, 45413 and 20240501 are dates too."""
    sample = column.levels[~column.missing][:30]
    dates = sum(is_date(text) or (serials and _is_serial(text)) for text in sample)
    return dates > len(sample) / 2


def counts_days(column: Column) -> bool:
    """Whether it holds numbers that are too small to be dates."""
    return column.share((column.plain_numbers >= 0) & (column.plain_numbers < 1800)) == 1


def _is_serial(text: str) -> bool:
    compact = 18_000_000 < plain_number(text.replace(",", ".")) < 22_000_000
    return compact or not np.isnan(_serial_day(text))


def _serial_day(text: str) -> float:
    """A spreadsheet's serial number or a Unix time in days since 1970. Any other text is NaN."""
    if _is_unix_time(value := plain_number(text.replace(",", "."))):
        return value / 86_400
    return value - _SPREADSHEET_EPOCH if 20_000 < value < 80_000 else np.nan


def _is_unix_time(value: float) -> bool:
    """Seconds since 1970, for the years from 2001 to 2030."""
    return 1e9 < value < 1.9e9


@remembered
def _level_readings(column: Column) -> np.ndarray:
    """(levels, 2): both readings of each level, with the time of day as a fraction."""
    # Devices write one form, and many thousands of it.
    stamps = [text[:19] if _ISO_STAMP.fullmatch(text) else "" for text in column.levels]
    seconds = pd.to_datetime(stamps, format="ISO8601", errors="coerce").as_unit("s")
    days = np.repeat(seconds.asi8[:, None] / 86_400, 2, axis=1)
    years = (re.search(r"\b(19|20)\d\d\b", split_time(text)[0]) for text in column.levels)
    usual_year = next((int(year[0]) for year in years if year), _NO_YEAR)

    @cache
    def both(date: str) -> tuple[float, float]:
        return _readings(date, usual_year) if np.isnan(day := _serial_day(date)) else (day, day)

    parts = [split_time(text) for text in column.levels[seconds.isna()]]
    times = np.nan_to_num([hours / 24 for _, hours in parts])[:, None]
    days[seconds.isna()] = np.array([both(date) for date, _ in parts]).reshape(-1, 2) + times
    return days


def read_dates(columns: Sequence[Column], recipe: Recipe, notes: list[Note]) -> list[np.ndarray]:
    """Each cell as days since 1970, or NaN. One order of day and month serves all the columns."""
    readings = []
    for column in columns:
        absent = column.missing | column.spelled(recipe.waived)
        readings.append(days := np.where(absent[:, None], np.nan, _level_readings(column)))
        if (unread := np.isnan(days).all(axis=1) & ~absent).any():
            raise _not_a_date(column, unread)
    order = _order(columns, readings, recipe, notes)
    return [days[column.codes, order] for column, days in zip(columns, readings, strict=True)]


def _not_a_date(column: Column, unread: np.ndarray) -> InputError:
    """A few slips can be left out. If most cells are unread, the fault is in their spelling."""
    texts = column.levels[unread]
    message = f"{column.describe_first(unread)}, which is not a date."
    if len(texts) > 1:
        message += f" Nor is {listed(texts[1:], 3, last='or')}."
    message += " Write it like 2024-05-31."
    if len(texts) > 1000 or (len(texts) > 1 and column.share(unread) > 0.5):
        return InputError(message)
    label = "Treat it as a missing value" if len(texts) == 1 else "Treat them as missing values"
    return Question(message, {label: {"codes": dict.fromkeys(texts)}})


def _order(
    columns: Sequence[Column], readings: list[np.ndarray], recipe: Recipe, notes: list[Note]
) -> int:
    """0 if the day comes first, and 1 if the month does."""
    against, doubtful = dict[int, str](), []
    for column, days in zip(columns, readings, strict=True):
        for order in (0, 1):
            if (fails := np.isnan(days[:, order]) & ~np.isnan(days[:, 1 - order])).any():
                against.setdefault(order, column.describe_first(fails))
        if (differ := abs(days[:, 0] - days[:, 1]) > 0).any():
            doubtful.append((column, column.first(differ)))
    if len(against) == 2:
        raise InputError(
            f"{against[0]}, with the month first. {against[1]}, with the day first. "
            "Write all dates in one way, such as 2024-05-31."
        )
    order = int(0 in against if recipe.day_first is None else not recipe.day_first)
    first = ("day", "month")[order]
    if order in against:
        raise InputError(f"{against[order]}, where the {first} cannot be first.")
    if doubtful:
        column, row = doubtful[0]
        if recipe.day_first is None and not against:
            raise Question(
                f"{column.describe(row)}. Which comes first in these dates, the day or the month?",
                {"The day": {"day_first": True}, "The month": {"day_first": False}},
            )
        text = f"Dates such as {quoted(column.text(row))} were read {first} first."
        notes.append(info("date_order", text))
    return order


def day_of_year(days: np.ndarray, name: str, notes: list[Note]) -> np.ndarray:
    """1 for 1 January. A single season that runs past New Year counts on beyond 365."""
    notes.append(info("day_of_year", f"{quoted(name)} was read as the day of the year."))
    known = ~np.isnan(days)
    whole = np.floor(days[known]).astype("int64")
    result = np.full(days.shape, np.nan)
    if whole.size:
        years = whole.astype("datetime64[D]").astype("datetime64[Y]")
        starts = years.astype("datetime64[D]").astype("int64")
        result[known] = whole - (starts.min() if np.ptp(whole) < 270 else starts) + 1
    return result


def day_comes_first(columns: Sequence[Column], recipe: Recipe) -> bool | None:
    """The one order of day and month that these dates allow, or None if it makes no difference."""
    numeric = [c for c in columns if any(re.match(r"\d\d?[-/. ]+\d", t) for t in c.levels[:50])]
    numeric = [column for column in numeric if not counts_days(column)]
    if recipe.day_first is not None or not numeric:
        return recipe.day_first
    return _order(numeric, list(map(_level_readings, numeric)), recipe, []) == 0


def from_day_start(days: np.ndarray, column: Column, recipe: Recipe) -> np.ndarray:
    """Times moved so that a whole number starts each of the recipe's days. Bare dates stay."""
    if not recipe.day_starts or not has_times(column):
        return days
    whole = np.unique(column.codes[days % 1 == 0])
    bare = [level for level in whole if np.isnan(split_time(column.levels[level])[1])]
    moved = np.round((days - recipe.day_starts / 24) * 86_400) / 86_400
    return np.where(np.isin(column.codes, bare), days, moved)


def month_order(texts: Iterable[str]) -> np.ndarray:
    """For names of months, the months since the longest break, so that a winter stays whole."""
    months = np.array([_calendar().months.get(_plain(folded(text)), np.nan) for text in texts])
    if np.isnan(months).any():
        return months * np.nan
    used = np.unique(months)
    return (months - used[np.diff(used, prepend=used[-1] - 12).argmax()]) % 12


def has_times(column: Column) -> bool:
    return any(split_time(text)[1] > 0 for text in column.levels[:50])


_WITHOUT_COLON = re.compile(r"([01]?\d|2[0-3])[h.]?([0-5]\d)")
_CLOCK = frozenset({"time", "phototime", "zeit", "uhrzeit", "heure", "hora", "tijd"})
_CLOCK_WORDS = names.START | names.END | names.VISIT | {"of", "day", "local", "photo"}
_LONGEST_NIGHT = 14


def is_clock_name(name: str) -> bool:
    return names.means(name, _CLOCK, _CLOCK_WORDS - names.END)


def is_clock_without_colons(column: Column) -> bool:
    """Whether a column called “time” holds 0555 or 17.30, rather than minutes spent."""
    if not names.means(column.stem, _CLOCK, _CLOCK_WORDS):
        return False
    texts = column.levels[~column.missing]
    # Without a leading zero, it takes many values that never reach :60 to rule out chance.
    telling = len(texts) >= 10 or any(text.startswith("0") for text in texts)
    return telling and all(map(_WITHOUT_COLON.fullmatch, texts))


def read_hours(column: Column, absent: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Each level in hours, or NaN. The hours of one night count on past midnight."""
    spelled = (
        ":".join(found.groups()) if (found := _WITHOUT_COLON.fullmatch(text)) else text
        for text in column.levels
    )
    values = np.array([np.nan if date else hour for date, hour in map(split_time, spelled)])
    values[absent] = np.nan
    if column.share(~np.isnan(values)) <= 0.5:
        return values
    example = "06:30 is 6.5"
    from_noon = np.where(values < 12, values + 24, values)
    span, night = (np.nanmax(each) - np.nanmin(each) for each in (values, from_noon))
    if night <= _LONGEST_NIGHT < span:
        values, example = from_noon, "23:30 is 23.5, and 00:30 is 24.5"
    notes.append(info("time_in_hours", f"{quoted(column.name)} was read in hours: {example}."))
    return values
