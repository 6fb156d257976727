"""The steps that work out a new column from others. docs/data-formats.md lists them.

Each takes the step's values and its columns, and gives some texts and which of them each row has.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, partial
from itertools import chain
from typing import Any

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.cells.column import (
    Column,
    column_of,
    combined_keys,
    compacted,
    first_rows,
    key_of,
    remembered,
)
from occupancy_core.reading.cells.dates import is_date, iso_date
from occupancy_core.reading.cells.seasons import rough_days, split_season
from occupancy_core.reading.cells.spelling import detection_value, folded, plain_number
from occupancy_core.reading.recipe import IN_LIST, Derived, Recipe
from occupancy_core.survey import MAX_VISITS
from occupancy_core.wording import counted, listed, quoted

_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)"
    r"(?:[-_T$ ]{0,3}([012]\d)[-_.:h]?([0-5]\d)(?:[-_.:m]?([0-5]\d))?(Z|[-+]\d{4}(?!\d))?)?(?!\d)"
)
# The first AudioMoth firmware names a file by its seconds since 1970 in UTC, in hexadecimal.
_HEXADECIMAL = re.compile(r"(?<![^/])([56][0-9A-F]{7})\.(?i:wav|birdnet)")

STAND_IN = "history from counts"
LOOK_UPS = ("listed in path", "among")
"""The steps whose second column is a set of names, and so may be another table's."""

DITTO = ("", '"', "''", "〃", "”", "ditto")
_Cells = tuple[Iterable[str], np.ndarray]
_Step = Callable[..., _Cells]


def derive(name: str, made: Derived, sources: Sequence[Column]) -> Column:
    """The new column. Messages about its cells point to those of its first source."""
    if made.step not in _STEPS:
        raise InputError(f"There is no step {quoted(made.step)}. There are {listed(_STEPS, 20)}.")
    step, fewest, most = _STEPS[made.step]
    if not fewest <= len(sources) <= most:
        columns = counted(len(sources), "column")
        raise InputError(f"The step {quoted(made.step)} cannot take {columns}.")
    return _derived(sources[0], name, step, made.values, *sources[1:])


@remembered
def _derived(first: Column, name: str, step: _Step, values: Sequence[str], *more: Column) -> Column:
    levels, codes = compacted(*step(values, first, *more))
    return Column(name, levels, codes, first.rows, sheet=first.sheet, source=first)


def _by_cell(make: Callable[..., str]) -> _Step:
    """`make` gets the values and a row's texts, with "" if missing, once for each combination."""

    def step(values: Sequence[str], *sources: Column) -> _Cells:
        first = first_rows(keys := key_of([source.codes for source in sources]))
        texts = [np.where(c.missing, "", c.levels)[c.codes[first]] for c in sources]
        return map(partial(make, values), *texts), keys

    return step


def _path_part(values: Sequence[str], path: str) -> str:
    if not re.fullmatch(r"-?[0-9]{1,3}", place := "".join(values)):
        raise InputError("The step “path part” needs the part's position, such as -2.")
    parts = [part for part in re.split(r"[/\\]", path) if part]
    return parts[int(place)] if -len(parts) <= int(place) < len(parts) else ""


def _name_start(values: Sequence[str], path: str) -> str:
    return re.split(r"[/\\]", path)[-1].partition("".join(values) or "_")[0]


def recording_start(path: str) -> tuple[str, int, str] | None:
    """The day, the seconds into it and any time zone, in a name such as 20240605_210000.wav."""
    path = path[-500:].replace("\\", "/")
    for found in reversed(list(_STAMP.finditer(path))):
        if is_date(day := "-".join(found.groups()[:3])):
            hours, minutes, rest = (int(part or 0) for part in found.groups()[3:6])
            return day, 3600 * hours + 60 * minutes + rest, found[7] or ""
    coded = _HEXADECIMAL.search(path)
    return (iso_date(0), int(coded[1], 16), "Z") if coded else None


def _time_in_path(values: Sequence[str], *sources: Column) -> _Cells:
    """A recording's start, plus the seconds into it that a second column may give."""
    start_of = cache(recording_start)

    def moment(_: object, path: str, seconds: str = "") -> str:
        if (start := start_of(path)) is None:
            return ""
        later = detection_value(seconds) if "," in seconds else plain_number(seconds or "0")
        day, second, zone = start
        since = timedelta(seconds=int(second + (later if 0 <= later < 1e7 else 0)))
        return f"{datetime.fromisoformat(day) + since}{zone}"

    return _by_cell(moment)(values, *sources)


def listed_parts(path: str, known: set[str]) -> list[str]:
    """Listed folders from the innermost. Failing that, the longest listed start of a name."""
    *folders, file = path[-500:].replace("\\", "/").split("/")
    if whole := [folder for folder in reversed(folders) if folded(folder) in known]:
        return whole
    for name in (file, *reversed(folders)):
        ends = [found.start() for found in re.finditer(r"[-_. ]", name)][:12]
        if starts := [name[:end] for end in ends if end and folded(name[:end]) in known]:
            return starts[-1:]
    return []


def _listed_in_path(values: Sequence[str], paths: Column, sites: Column) -> _Cells:
    """The part of a path that is among the second column's names. Failing that, its folder."""
    known = set(sites.spellings)

    def site(_: object, path: str) -> str:
        folders = path.replace("\\", "/").split("/")
        unlisted = folders[-2] if len(folders) > 1 else _STAMP.split(path)[0]
        return next(iter(listed_parts(path, known)), unlisted)

    return _by_cell(site)(values, paths)


def _tag(keys: Sequence[str], tags: str) -> str:
    """The value under a key in a list such as “season:winter 2020 | grid:A1”."""
    pairs = (tag.partition(":") for tag in tags.split("|"))
    return next((value.strip() for key, _, value in pairs if folded(key.strip()) in keys), "")


def _same_spot(values: Sequence[str], *sources: Column) -> _Cells:
    """The first name with these coordinates. Under four decimals, they may have been blurred."""
    first: dict[tuple[str, str], str] = {}

    def earliest(_: object, name: str, north: str, east: str) -> str:
        exact = max(len(text.replace(",", ".").partition(".")[2]) for text in (north, east)) >= 4
        return first.setdefault((north, east), name) if exact else name

    return _by_cell(earliest)(values, *sources)


def _outranked(values: Sequence[str], group: Column, *marks: Column) -> _Cells:
    """“yes” where another row of the group has one of the values, and this row has not."""
    wanted = set(map(folded, values))
    texts, rows = _by_cell(lambda _, *texts: folded(" ".join(texts)))(values, *marks)
    ranks = np.array([text in wanted for text in texts])[rows]
    led = np.bincount(group.codes, ranks, len(group.levels)) * ~group.missing > 0
    return ("no", "yes"), (led[group.codes] & ~ranks).astype(int)


def _among(values: Sequence[str], column: Column, other: Column) -> _Cells:
    """“yes” where the first column's cell is one that the second has in any row."""
    return ("no", "yes"), column.holds(other.levels[~other.missing]).astype(int)


def _respelled(values: Sequence[str], text: str) -> str:
    if len(values) != 2:
        raise InputError("The step “respelled” needs what to replace, and what with.")
    return text.replace(values[0], values[1])


def _renamed(values: Sequence[str], text: str) -> str:
    return dict(zip(map(folded, values[::2]), values[1::2], strict=False)).get(folded(text), text)


def renaming(column: Column, spellings: Mapping[str, str], recipe: Recipe) -> dict[str, Any]:
    """The option that gives cells another spelling, unless their column is a step's result."""
    key = IN_LIST * (IN_LIST + column.name in recipe.roles and bool(column.sheet)) + column.name
    before = recipe.derived.get(key, Derived("renamed", [column.name]))
    if not spellings or before.step != "renamed":
        return {}
    made = replace(before, values=[*before.values, *chain(*spellings.items())])
    label = f"Count {listed(spellings)} as {listed(dict.fromkeys(spellings.values()))}"
    return {label: {"derived": {key: made}}}


def _extreme(which: str) -> _Step:
    """The earliest or the latest date in the first column, among the rows of each group."""

    def step(_: Sequence[str], date: Column, *keys: Column) -> _Cells:
        groups = combined_keys(keys, len(date.codes))
        if (days := rough_days(date, Recipe())) is None:
            raise InputError(f"Column {quoted(date.name)} holds no dates.")
        order = np.lexsort((days if which == "earliest" else -days, groups))
        return date.texts[order[first_rows(groups[order])]], groups

    return step


def _period(values: Sequence[str], date: Column) -> _Cells:
    """The year, or else the month, of the last of the values' dates that a row has reached."""
    first_days = column_of("period", values, np.arange(len(values)))
    starts, days = (rough_days(column, Recipe()) for column in (first_days, date))
    if starts is None or np.isnan(starts).any() or days is None:
        raise InputError("The step “period” needs a column of dates, and each period's first day.")
    spelled = [iso_date(day) for day in np.sort(starts)]
    width = 4 if len({day[:4] for day in spelled}) == len(spelled) else 7
    periods = np.searchsorted(np.sort(starts), np.nan_to_num(days), side="right").clip(1) - 1
    return [day[:width] for day in spelled], periods


def _filled_down(_: Sequence[str], column: Column) -> _Cells:
    """A blank or a ditto mark takes the text above it."""
    above = np.maximum.accumulate(np.where(column.holds(DITTO), 0, np.arange(len(column.codes))))
    return column.levels, column.codes[above]


def _history(_: Sequence[str], seen: str, made: str) -> str:
    """A stand-in for a history of which only the counts are known."""
    if not (seen and made):
        return ""
    hits, visits = plain_number(seen), plain_number(made)
    if not (0 <= hits <= visits <= MAX_VISITS and hits % 1 == visits % 1 == 0):
        raise InputError(f"A site cannot have {quoted(seen)} detections on {quoted(made)} visits.")
    return "1" * int(hits) + "0" * int(visits - hits)


def _stand_ins(values: Sequence[str], seen: Column, made: Column) -> _Cells:
    texts, rows = _by_cell(_history)(values, seen, made)
    longest = max(map(len, histories := list(texts)))
    return [history.ljust(longest, ".") for history in histories], rows


def _qualified(values: Sequence[str], name: str, by: str) -> str:
    return f"{name} ({by})" if name and (not values or name in values) else name


_STEPS: dict[str, tuple[_Step, int, int]] = {
    "together": (_by_cell(lambda v, *texts: ("".join(v) or " ").join(filter(None, texts))), 1, 99),
    "first filled": (_by_cell(lambda _, *texts: next(filter(None, texts), "")), 1, 99),
    "path part": (_by_cell(_path_part), 1, 1),
    "name start": (_by_cell(_name_start), 1, 1),
    "time in path": (_time_in_path, 1, 2),
    "listed in path": (_listed_in_path, 2, 2),
    "season in name": (_by_cell(lambda _, name: split_season(name)[0] or name), 1, 1),
    "period": (_period, 1, 1),
    "filled down": (_filled_down, 1, 1),
    STAND_IN: (_stand_ins, 2, 2),
    "earliest": (_extreme("earliest"), 2, 99),
    "latest": (_extreme("latest"), 2, 99),
    "only if": (_by_cell(lambda v, text, by: text * (folded(by) in map(folded, v))), 2, 2),
    "unless": (_by_cell(lambda v, text, by: text * (folded(by) not in map(folded, v))), 2, 2),
    "qualified": (_by_cell(_qualified), 2, 2),
    "among": (_among, 2, 2),
    "respelled": (_by_cell(_respelled), 1, 1),
    "renamed": (_by_cell(_renamed), 1, 1),
    "tag": (_by_cell(_tag), 1, 1),
    "same spot": (_same_spot, 3, 3),
    "outranked": (_outranked, 2, 99),
}
