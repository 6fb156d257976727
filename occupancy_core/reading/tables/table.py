"""A grid as named columns, without its titles, totals and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.tables.data_rows import data_rows, left_out_like_data
from occupancy_core.reading.tables.grouped_header import (
    plain_whole,
    spread_names,
    with_one_header_row,
)
from occupancy_core.reading.tables.header import find_header
from occupancy_core.reading.tables.merged import body_cells
from occupancy_core.wording import listed, quoted, rows_named


@dataclass(frozen=True, eq=False)
class Table:
    """`header_row` is 0 if there is none. `cut_from` gives, for each row that stops before the
    last column, the position in `columns` of the first cell that it lacks. `restarts` is True
    if the header comes again further down. The file's rows come `seasons_stacked` times over,
    and `unplaced` then names the columns that look like visits, but whose season is not known."""

    grid: Grid
    columns: list[TextColumn]
    header_row: int
    has_header: bool
    cut_from: dict[int, int]
    notes: tuple[Note, ...]
    restarts: bool = False
    seasons_stacked: int = 1
    unplaced: tuple[str, ...] = ()

    @property
    def rows(self) -> np.ndarray:
        return self.columns[0].rows

    @property
    def row_order(self) -> np.ndarray:
        """Each row's position among the file's rows of data, from 0."""
        if self.seasons_stacked == 1:
            return np.arange(len(self.rows))
        return np.unique(self.rows, return_inverse=True)[1]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that the file uses where they cannot be grouping thousands."""
        text = "\n".join(["", *self.grid.words, ""])
        pattern = r"\n-?(?:\d+M(?:\d\d?|\d{4,})|0M\d+|\d{4,}M\d+)\n"
        return {mark for mark in ".," if re.search(pattern.replace("M", re.escape(mark)), text)}

    def take(self, keep: np.ndarray) -> "Table":
        return replace(self, columns=[column.take(keep) for column in self.columns])


def make_table(grid: Grid, header_row: int | None = None, skip_rows: Sequence[int] = ()) -> Table:
    """Find the table in a grid. `header_row` says which row names the columns; 0 for none."""
    grid = with_one_header_row(grid, header_row)
    skipped = np.isin(grid.rows, skip_rows)
    occupied = np.flatnonzero(grid.cells.any(axis=1) & ~skipped)
    if not occupied.size:
        raise InputError("No rows are left to read.")
    notes = list(grid.notes)
    if skipped.any():
        firsts = [grid.words[next(filter(None, row), 0)] for row in grid.cells[skipped]]
        notes.append(
            info(
                "rows_skipped",
                f"Left out by your choice: {rows_named(grid.rows[skipped])}, starting "
                f"{listed(firsts)}.",
            )
        )
    left = int(grid.cells.any(axis=0).argmax())
    header, start = _locate(grid, occupied, left, header_row)
    if above := start - (header is not None):
        notes.append(
            info(
                "title_rows",
                f"Left out above the table: {rows_named(grid.rows[occupied[:above]])}.",
            )
        )
    heading = np.zeros_like(grid.cells[0]) if header is None else grid.cells[occupied[header]]
    body = data_rows(grid, occupied[start:], heading, notes)
    if not body.size:
        raise InputError("The file has column names, but no rows of data under them.")
    if header is not None:
        heading = _aligned(grid, heading, int(grid.lengths[occupied[header]]), body)

    cells, rows = body_cells(grid, body, notes), grid.rows[body]
    kept = np.flatnonzero(cells.any(axis=0) | (heading != 0))
    titles = [re.sub(r"^Unnamed: \d+$", "", name) for name in grid.words[heading]]
    given = np.array(spread_names(titles, grid.words[cells[:200]]), dtype=object)[kept].tolist()
    notes += left_out_like_data(grid, occupied, body, header)
    columns = []
    for j, name, original in zip(kept, _distinct(given, kept), given, strict=True):
        codes, used = pd.factorize(cells[:, j])
        column = TextColumn(name, grid.words[used], codes, rows, named=bool(original))
        labels = names.is_season_name(name) or names.is_session_name(name)
        columns.append(_without_decimals(column) if labels else column)
    short = body[(grid.lengths[body] <= kept[-1]) & (grid.lengths[body] > left + 1)]
    cuts = np.searchsorted(kept, grid.lengths[short])
    cut_from = dict(zip(grid.rows[short].tolist(), cuts.tolist(), strict=True))
    restarts = bool((grid.cells[occupied[start:]] == heading).all(axis=1).any())
    number = 0 if header is None else int(grid.rows[occupied[header]])
    return Table(grid, columns, number, header is not None, cut_from, tuple(notes), restarts)


def _without_decimals(column: TextColumn) -> TextColumn:
    """The year 2019.0 is 2019."""
    recode, levels = pd.factorize(np.array(list(map(plain_whole, column.levels)), dtype=object))
    return replace(column, levels=levels, codes=recode[column.codes])


def _locate(
    grid: Grid, occupied: np.ndarray, left: int, header_row: int | None
) -> tuple[int | None, int]:
    if grid.has_header:
        return 0, 1
    if header_row is None:
        return find_header(grid.words, grid.cells[occupied[:200], left:])
    if header_row == 0:
        return None, 0
    found = np.flatnonzero(grid.rows[occupied] == header_row)
    if not found.size:
        raise InputError(f"Row {header_row} is empty, so it cannot hold the column names.")
    return int(found[0]), int(found[0]) + 1


def _aligned(grid: Grid, heading: np.ndarray, length: int, body: np.ndarray) -> np.ndarray:
    """R leaves out the name of its first column. Other rows past the header are mistakes."""
    beyond = grid.cells[body, length:].any(axis=1)
    if not beyond.any():
        return heading
    labels = grid.cells[body, 0]
    if (grid.lengths[body] == length + 1).all() and len(np.unique(labels)) == len(body):
        if beyond.all() and not names.means(grid.words[heading[0]], names.SITE):
            return np.roll(heading, 1)
        if beyond.all() and grid.words[labels[0]].isdigit() and grid.separator in " \t":
            return np.roll(heading, 1)
    row = body[beyond.argmax()]
    extra = next(word for word in grid.words[grid.cells[row, length:]] if word)
    raise InputError(
        f"Row {grid.rows[row]} has {grid.lengths[row]} cells, but only {length} columns have "
        f"names, so {quoted(extra)} is left over. Look for a separator inside a name or a number."
    )


def _distinct(given: list[str], positions: np.ndarray) -> list[str]:
    """Names for blank headings, and numbers for repeated ones: visit.1, visit.2."""
    totals = Counter(given)
    seen: Counter[str] = Counter()
    distinct: dict[str, None] = {}
    for name, position in zip(given, positions, strict=True):
        seen[name] += 1
        if not name:
            name = f"column {position + 1}"
        elif totals[name] > 1 and names.split_number(name)[1] is None:
            name = f"{name}.{seen[name]}"
        while name in distinct:
            name += f" (column {position + 1})"
        distinct[name] = None
    return list(distinct)
