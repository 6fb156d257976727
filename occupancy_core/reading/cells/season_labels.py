"""What a season is called, in a cell or inside a column's name, and when it was."""

import re
from collections.abc import Sequence

import numpy as np

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.dates import is_date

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
