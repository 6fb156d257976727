"""Headers of two rows, where a merged cell such as “Visit 1” spans the names under it."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from occupancy_core.notes import info
from occupancy_core.reading.cells import names
from occupancy_core.reading.formats.grid import Grid

_TOP_ROWS = 20


def _spans(top: np.ndarray, bottom: np.ndarray, below: np.ndarray) -> bool:
    """Whether the first column has one name for both rows, and a name spans several columns."""
    visits_above = not top[0] and all(_visit_number(name) for name in top if name)
    one_name = bottom[0] if visits_above else top[0] and not bottom[0]
    if not (one_name and below[0]) or {"0", "1"} & set(top) or "0" in set(bottom):
        return False
    over, under = top != "", bottom != ""
    across = over[:-1] & under[:-1] & ~over[1:] & under[1:]
    return bool(across.any()) and not any(name.startswith(("(", "[")) for name in bottom)


def _visit_number(name: str) -> int | None:
    stem, number = names.split_number(name)
    return number if not stem or names.means(stem, names.VISIT | names.PERIOD) else None


def _joined(top: np.ndarray, bottom: np.ndarray) -> list[str]:
    """“Visit 2” over “Temp”, and “Temp” over “2” or “visit2”, all give “Temp 2”."""
    groups: list[str] = list(accumulate(top.tolist(), lambda last, name: name or last))
    joined = []
    for own, group, name in zip(top, groups, bottom, strict=True):
        if not name:
            joined.append(own)
        elif (number := _visit_number(name)) is not None:
            joined.append(f"{group} {number}")
        elif (number := _visit_number(group)) is not None:
            joined.append(f"{name} {number}")
        else:
            joined.append(name)
    return joined


def with_one_header_row(grid: Grid, header_row: int | None) -> Grid:
    """The grid with such a header joined into its second row, unless the user chose another row."""
    occupied = np.flatnonzero(grid.cells[: 3 * _TOP_ROWS].any(axis=1))[:_TOP_ROWS]
    if grid.has_header or len(occupied) < 3:
        return grid
    left = int(grid.cells[occupied].any(axis=0).argmax())
    rows = grid.words[grid.cells[occupied, left:]]
    first = int(((rows != "").sum(axis=1) > 1).argmax())
    if first + 3 > len(rows) or not _spans(*rows[first : first + 3]):
        return grid
    top, bottom = occupied[first : first + 2]
    if header_row not in (None, grid.rows[bottom]):
        return grid
    joined = np.array(_joined(*rows[first : first + 2]), dtype=object)
    cells, lengths = grid.cells.copy(), grid.lengths.copy()
    cells[top] = 0
    cells[bottom, left:] = np.where(joined == "", 0, len(grid.words) + np.arange(len(joined)))
    lengths[bottom] = lengths[[top, bottom]].max()
    note = info(
        "two_row_header",
        f"Rows {grid.rows[top]} and {grid.rows[bottom]} together name the columns.",
    )
    words = np.append(grid.words, joined)
    return replace(grid, words=words, cells=cells, lengths=lengths, notes=[*grid.notes, note])
