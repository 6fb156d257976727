"""Seasons that stand side by side, as in y2019_1 and y2020_1, stacked one under another."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from occupancy_core.notes import info
from occupancy_core.reading.answers import Answers
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, pooled
from occupancy_core.reading.cells.season_labels import named_years, split_season
from occupancy_core.reading.limits import check_table
from occupancy_core.reading.roles import clues
from occupancy_core.reading.roles.chosen import columns_named
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.table import Table
from occupancy_core.wording import listed

_HISTORY = "history"
_BySeason = dict[str, dict[str, TextColumn]]


def stacked(table: Table, answers: Answers) -> Table | None:
    """The table with a row for each site in each season, and the season as its first column.

    None if the names mark no seasons, or if the user has picked among the columns as they stand.
    """
    groups = _by_season(table, any_number=answers.split_seasons)
    if not _holds_the_visits(table, groups):
        return None
    marked = [column for group in groups.values() for column in group.values()]
    stems = {folded(column.stem) for column in marked} - {folded(_stem(name)) for name in groups}
    if any(columns_named(answers.roles, marked).values()) or folded(str(answers.species)) in stems:
        return None
    seasons = list(dict.fromkeys(season for group in groups.values() for season in group))
    rows = np.tile(table.rows, len(seasons))
    check_table(len(rows), len(table.columns) - len(marked) + len(groups))
    homes = {column: name for name, group in groups.items() for column in group.values()}
    taken = {column.name for column in table.columns if column not in homes}
    title = _free("season" if named_years(seasons) is None else "year", taken | set(groups))
    codes = np.repeat(np.arange(len(seasons)), len(table.rows))
    columns = {title: TextColumn(title, np.array(seasons, dtype=object), codes, rows)}
    places = []
    for column in table.columns:
        name = _free(homes[column], taken) if column in homes else column.name
        if column not in homes:
            columns[name] = replace(column, codes=np.tile(column.codes, len(seasons)), rows=rows)
        elif name not in columns:
            columns[name] = _end_to_end(name, groups[homes[column]], seasons, rows)
        places.append(list(columns).index(name))
    note = info("seasons_side_by_side", f"The columns' names mark the seasons {listed(seasons)}.")
    return replace(
        table,
        columns=list(columns.values()),
        cut_from={row: min(places[cut:]) for row, cut in table.cut_from.items()},
        notes=(*table.notes, note),
        seasons_stacked=len(seasons),
        unplaced=_unplaced(table, homes, seasons),
    )


def _unplaced(table: Table, homes: dict[TextColumn, str], seasons: list[str]) -> tuple[str, ...]:
    """0/1 columns among the seasons' own, or that have a season and no visit in their name."""
    marked = [place for place, column in enumerate(table.columns) if column in homes]
    return tuple(
        column.name
        for place, column in enumerate(table.columns)
        if column not in homes
        and column.is_binary
        and not names.CONDITION & set(names.tokens(column.name))
        and (
            marked[0] < place < marked[-1]
            or (
                place in (marked[0] - 1, marked[-1] + 1) and split_season(column.name)[0] in seasons
            )
        )
    )


def has_numbered_seasons(table: Table) -> bool:
    """Whether names such as y1.1, y1.2, y2.1 could stand for a season and a visit."""
    return _holds_the_visits(table, _by_season(table, any_number=True))


def _by_season(table: Table, *, any_number: bool) -> _BySeason:
    """For each name without its season, its column in each season."""
    groups: _BySeason = defaultdict(dict)
    spellings: dict[str, str] = {}
    number = _slower_number(table) if any_number else None
    for column in table.columns if table.has_header and not table.grid.roles else ():
        season, rest = split_season(column.name, number=number)
        if season and _holds_histories(column, rest):
            rest = _HISTORY
        if season and rest and column.named:
            name, season = _series_name(rest), spellings.setdefault(folded(season), season)
            if (
                groups[spellings.setdefault(folded(name), name)].setdefault(season, column)
                is not column
            ):
                return {}
    visited = {
        season
        for name, group in groups.items()
        if _stem(name) != name or name == _HISTORY
        for season in group
    }
    # A covariate of some other year, such as cover1990, belongs to the site.
    kept = {
        name: {s: c for s, c in group.items() if s in visited} for name, group in groups.items()
    }
    return {name: group for name, group in kept.items() if len(group) > 1 or _stem(name) != name}


def _slower_number(table: Table) -> int:
    """Which of two numbers changes less often from column to column, and so is the season."""
    pairs = [found for c in table.columns if len(found := re.findall(r"\d+", c.name)) == 2]
    changes = [sum(a[k] != b[k] for a, b in pairwise(pairs)) for k in (0, 1)]
    return int(changes[1] < changes[0])


def _holds_histories(column: TextColumn, rest: str) -> bool:
    """Under “ch2019”, or under a bare year if a leading zero shows that they are no counts."""
    if names.means(rest, names.HISTORY, names.HISTORY_PARTS):
        return clues.holds_histories(column, named=True)
    zeros = not rest and any(text[:2] in ("00", "01") for text in column.levels[:200])
    return zeros and clues.holds_histories(column)


def _series_name(rest: str) -> str:
    """A bare 2, or the b of “2019b”, is visit 2."""
    if rest in tuple("abcdefgh"):
        rest = str(ord(rest) - ord("a") + 1)
    return f"visit {rest}" if rest.isdigit() else rest


def _stem(name: str) -> str:
    return names.split_number(name)[0]


def _holds_the_visits(table: Table, groups: _BySeason) -> bool:
    """Whether a series of detections recurs in two seasons, and no other columns are the visits."""
    series: dict[str, list[TextColumn]] = defaultdict(list)
    for name, group in groups.items():
        if _stem(name) != name and len(group) > 1:
            series[" ".join(names.tokens(_stem(name)))] += group.values()
    if _HISTORY not in groups and not any(
        len(group) > 2 and clues.plausible(stem, group) for stem, group in series.items()
    ):
        return False
    marked = {column for group in groups.values() for column in group.values()}
    others = clues.families([column for column in table.columns if column not in marked])
    return not any(
        len(group) > 1 and clues.is_strong(stem) and clues.plausible(stem, group)
        for stem, group in others.items()
    )


def _free(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _end_to_end(
    name: str, group: dict[str, TextColumn], seasons: list[str], rows: np.ndarray
) -> TextColumn:
    """One column from those of each season. It is empty in a season that lacks it."""
    any_one = next(iter(group.values()))
    blank = replace(any_one, levels=np.array([""], dtype=object), codes=0 * any_one.codes)
    parts = [group.get(season, blank) for season in seasons]
    whole = pooled(parts)
    headings = np.repeat(np.array([part.name for part in parts], dtype=object), len(any_one.codes))
    return TextColumn(name, whole.levels, whole.codes, rows, headings=headings)
