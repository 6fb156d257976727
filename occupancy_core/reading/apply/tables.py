"""One sheet as a table of named columns, without the rows that are not data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply.headings import heading_of, spread_names
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, column_of, compacted, remembered
from occupancy_core.reading.cells.spelling import detection_value, folded, plain_number, plain_whole
from occupancy_core.reading.recipe import Part, Question, Recipe, Use
from occupancy_core.reading.sources.files import Sheet, unreadable
from occupancy_core.reading.sources.grid import Grid, StrayCharacter
from occupancy_core.reading.table import Table
from occupancy_core.wording import counted, listed, quoted, rows_named

BY_CHOICE = "by your choice"
HEADER_AGAIN = "the column names again"
BLOCK = "table on the sheet"


def main_sheet(sheets: Sequence[Sheet], recipe: Recipe) -> Sheet | None:
    """The sheet that the recipe names, or else its first of detections."""
    own, wanted = [sheet for sheet in sheets if not sheet.supplied], recipe.sheet
    if wanted is None:
        first = next(iter(used_for(sheets, recipe, Use.DETECTIONS)), None)
        return first or (own[0] if len(own) == 1 else None)
    if isinstance(wanted, int) and 0 <= wanted < len(own):
        return own[wanted]
    for sheet in sorted(sheets, key=lambda sheet: sheet.name != wanted):
        if folded(sheet.name.strip()) == folded(str(wanted).strip()):
            return sheet
    if not own[0].name:
        raise InputError(f"There is no sheet {quoted(wanted)}: the file is not a workbook.")
    raise Question(
        f"There is no sheet {quoted(wanted)} with data. The workbook has "
        f"{listed([sheet.name for sheet in own], 10)}.",
        {sheet.name: {"sheet": sheet.name} for sheet in own},
    )


def used_for(sheets: Sequence[Sheet], recipe: Recipe, *uses: Use) -> list[Sheet]:
    return [sheet for sheet in sheets if recipe.tables.get(sheet.name, Part()).use in uses]


def part_of(sheet: Sheet, recipe: Recipe, *, main: bool) -> Part:
    """How the sheet is read, with what the recipe itself says of the `main` one."""
    part = recipe.tables.get(sheet.name, Part())
    own = {name: getattr(recipe, name) for name in ("encoding", "separator", "header_row")}
    return replace(part, **{name: v for name, v in own.items() if main and v is not None})


def table_of(sheet: Sheet, recipe: Recipe, *, main: bool = False, top: bool = False) -> Table:
    """One sheet's table. Messages about any but the `main` one name it."""
    part = replace(part_of(sheet, recipe, main=main), use=None, keys=None, checksum=None)
    try:
        grid = sheet.grid(part, top=top)
        if main:
            return _table(grid, part, recipe.skip_rows, sheet.name, "")
        return _table(grid, part, (), sheet.name, sheet.label)
    except InputError as problem:
        raise (problem if main else unreadable(sheet.label, problem)) from None


@remembered
def _table(grid: Grid, part: Part, skip_rows: Sequence[int], name: str, label: str) -> Table:
    """The named columns under the header, without the rows that are not data."""
    header, notes = header_position(grid, part), list(grid.notes)
    body, left_out = _body(grid, header, part, skip_rows, notes)
    words, cells, rows = grid.words, _body_cells(grid, body, notes), grid.rows[body]
    titles = np.full(grid.cells.shape[1], "", dtype=object)
    if header is not None:
        titles, length = heading_of(grid, header, two_rows=bool(part.two_rows))
        if cells[:, length:].any() and _lacks_first_name(grid, titles, length, body):
            titles = np.roll(titles, 1)
        elif cells[:, length:].any():
            longer = rows_named(rows[cells[:, length:].any(axis=1)])
            words = _with_rest_in_last(grid, cells, length, body, loose=bool(part.loose))
            text = f"In {longer}, cells past the last column's name were read as part of it."
            notes.append(info("cells_joined", text))
    kept = np.flatnonzero(cells.any(axis=0) | (titles != ""))
    given = np.array(spread_names(titles.tolist(), words[cells[:200]]), dtype=object)[kept].tolist()
    columns = []
    for j, title, original in zip(kept.tolist(), _distinct(given, kept), given, strict=True):
        codes, used = pd.factorize(cells[:, j])
        levels = words[used]
        if names.is_season_name(title) or names.is_session_name(title):
            levels, codes = compacted(map(plain_whole, levels), codes)
        column = Column(title, levels, codes, rows, bool(original), label)
        columns.append(replace(column, place=j, as_text=j in grid.as_text))
    if header is not None and HEADER_AGAIN in left_out:
        columns.append(_blocks(grid, header, part, columns[0]))
    short = body[(grid.lengths[body] <= kept[-1]) & (grid.lengths[body] > kept[0] + 1)]
    cuts = np.searchsorted(kept, grid.lengths[short])
    cut_from = dict(zip(grid.rows[short].tolist(), cuts.tolist(), strict=True))
    if label:
        notes = [replace(note, text=f"{note.text[:-1]} (in {label}).") for note in notes]
    return Table(name, grid, columns, header is not None, cut_from, tuple(notes), left_out)


def _blocks(grid: Grid, header: int, part: Part, first: Column) -> Column:
    """Which of the sheet's tables each row is in, by their titles or else by their order."""
    gone = part.not_data or {}
    above = grid.rows[:header][grid.cells[:header].any(axis=1)][-1:]
    rows = grid.words[grid.cells[np.isin(grid.rows, [*above, *gone.get("titles", ())])]]
    titles, count = [" ".join(filter(None, row)) for row in rows], len(gone[HEADER_AGAIN]) + 1
    if len(titles) != count or len(set(titles)) == 1:
        titles = [f"{place} of {count}" for place in range(1, count + 1)]
    texts = np.array(titles)[np.searchsorted(sorted(gone[HEADER_AGAIN]), first.rows)].tolist()
    return column_of(BLOCK, texts, first.rows, named=False, sheet=first.sheet, source=first)


def _body(
    grid: Grid, header: int | None, part: Part, skip_rows: Sequence[int], notes: list[Note]
) -> tuple[np.ndarray, dict[str, int]]:
    """The positions of the rows of data, and how many others are left out for each reason."""
    if not (occupied := grid.cells.max(axis=1) > 0).any():
        raise InputError("The file is empty.")
    left_out = {}
    if header is not None:
        above = grid.rows[:header][occupied[:header]]
        if part.two_rows and above.size:
            text = f"Rows {above[-1]} and {grid.rows[header]} together name the columns."
            notes.append(info("two_row_header", text))
            above = above[:-1]
        if above.size:
            notes.append(info("title_rows", f"Left out above the table: {rows_named(above)}."))
        occupied[: header + 1] = False
    for reason, rows in {BY_CHOICE: skip_rows, **(part.not_data or {})}.items():
        if (gone := np.isin(grid.rows, rows) & occupied).any():
            left_out[reason], where = int(gone.sum()), rows_named(grid.rows[gone])
            firsts = [grid.words[next(filter(None, row))] for row in grid.cells[gone][:6]]
            notes.append(
                info("rows_skipped", f"Left out {BY_CHOICE}: {where}, starting {listed(firsts)}.")
                if reason == BY_CHOICE
                else info("rows_not_data", f"Left out as {reason}: {where}.")
            )
            occupied &= ~gone
    if not occupied.any():
        raise InputError(
            "No rows are left to read."
            if header is None
            else "The file has column names, but no rows of data under them."
        )
    return np.flatnonzero(occupied), left_out


def header_position(grid: Grid, part: Part) -> int | None:
    if grid.has_header or not part.header_row:
        return 0 if grid.has_header else None
    found = np.flatnonzero(grid.rows == part.header_row)
    if not grid.cells[found].any():
        raise InputError(f"Row {part.header_row} is empty, so it cannot hold the column names.")
    return int(found[0])


def _lacks_first_name(grid: Grid, titles: np.ndarray, length: int, body: np.ndarray) -> bool:
    """R leaves out the name of its first column, which holds a different label in each row."""
    labels = grid.cells[body, 0]
    whole = (grid.lengths[body] == length + 1).all() and grid.cells[body, length].all()
    if not whole or len(np.unique(labels)) < len(body):
        return False
    digits = grid.words[labels[0]].isdigit()
    if names.means(titles[length - 1], names.PATH | names.REMARK) and not digits:
        return False
    return (digits and grid.separator in " \t") or not names.means(titles[0], names.SITE)


def _with_rest_in_last(
    grid: Grid, cells: np.ndarray, length: int, body: np.ndarray, *, loose: bool
) -> np.ndarray:
    """Join the cells past the header to the last column, in place. Returns the grid's words."""
    beyond = np.flatnonzero(cells[:, length:].any(axis=1))
    rests = [list(filter(None, row)) for row in grid.words[cells[beyond, length - 1 :]]]
    if not loose:
        row, extra = body[beyond[0]], rests[0][-1]
        raise (StrayCharacter if np.isnan(plain_number(extra)) else InputError)(
            f"Row {grid.rows[row]} has {grid.lengths[row]} cells, but only {length} columns have "
            f"names, so {quoted(extra)} is left over. Look for a separator inside a name or a "
            "number."
        )
    codes, texts = pd.factorize(np.array(list(map(f"{grid.separator} ".join, rests)), dtype=object))
    cells[beyond, length - 1], cells[:, length:] = len(grid.words) + codes, 0
    return np.append(grid.words, texts)


def _body_cells(grid: Grid, body: np.ndarray, notes: list[Note]) -> np.ndarray:
    """The cells of these rows. Merged text is not spread sideways, for it is a remark."""
    cells, filled = grid.cells[body], 0
    for top, left, bottom, right in grid.merged:
        first, last = np.searchsorted(body, [top, bottom + 1])
        if first == last or body[first] != top or not (word := cells[first, left : left + 1].sum()):
            continue
        sideways = left > 0 and not np.isnan(detection_value(grid.words[word]))
        area = cells[first:last, left : (right if sideways else left) + 1]
        area[:] = word
        filled += area.size > 1
    if filled:
        text = f"The value of {counted(filled, 'merged cell')} was used for every cell covered."
        notes.append(info("merged_cells", text))
    return cells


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
