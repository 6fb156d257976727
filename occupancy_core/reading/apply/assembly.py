"""The recipe's two tables: the detections, and the site list if there is one.

Each is stacked from its sheets, put season under season, joined to its covariates, given its new
columns and filtered, in that order.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import doubts_in, info
from occupancy_core.reading import limits
from occupancy_core.reading.apply.calendars import as_deployments
from occupancy_core.reading.apply.steps import LOOK_UPS, derive
from occupancy_core.reading.apply.tables import main_sheet, table_of, used_for
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import (
    Column,
    blank_column,
    combined_keys,
    compacted,
    first_rows,
    pooled,
    remembered,
    repeats,
)
from occupancy_core.reading.cells.seasons import season_title
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.recipe import IN_LIST, Recipe, Use
from occupancy_core.reading.sources.files import SITE_LIST, Sheet
from occupancy_core.reading.table import Table
from occupancy_core.wording import counted, listed, quoted

SHEET = "sheet"
"""The column that says which of several stacked sheets a row is from."""


def site_list(sheets: Sequence[Sheet], recipe: Recipe) -> Table | None:
    calendars = used_for(sheets, recipe, Use.CALENDAR)
    if not (parts := used_for(sheets, recipe, Use.SITE_LIST) + calendars):
        return None
    tables = {sheet: table_of(sheet, recipe) for sheet in parts}
    for sheet in calendars:
        tables[sheet] = as_deployments(tables[sheet], recipe.day_first)
    table = _stacked(*tables.values())
    return _filtered(_with_derived(table, recipe, table), recipe, in_list=True)


def detections(sheets: Sequence[Sheet], recipe: Recipe, listing: Table | None = None) -> Table:
    if (main := main_sheet(sheets, recipe)) is None:
        raise InputError("The recipe does not say which sheet holds the detections.")
    more = [table_of(s, recipe) for s in used_for(sheets, recipe, Use.DETECTIONS) if s is not main]
    table = _stacked(table_of(main, recipe, main=True), *more)
    if recipe.side_by_side:
        table = _season_under_season(table, *recipe.side_by_side.items())
    for sheet in used_for(sheets, recipe, Use.COVARIATES):
        other, keys = table_of(sheet, recipe), recipe.tables[sheet.name].keys or {}
        theirs = tuple(map(other.column, keys))
        ours = tuple(map(_with_derived(table, recipe, None, keys.values()).column, keys.values()))
        table = _joined(table, other, theirs, ours)
    return _filtered(_with_derived(table, recipe, listing), recipe, in_list=False)


@remembered
def _stacked(first: Table, *more: Table) -> Table:
    """The rows of all the tables, one under another. A column that a table lacks is blank there,
    and a table without a header has the columns of the first."""
    if not more:
        return first
    tables = [first, *more]
    for table in tables:
        if (last := int(table.rows[-1])) in table.cut_from and len(table.cut_from) == 1:
            where = f"Row {last} of {table.name}"
            raise InputError(f"{where} stops short. Check that the file is complete.")
    rows = np.concatenate([table.rows for table in tables])
    origins = np.repeat(np.arange(len(tables)), [len(table.rows) for table in tables])
    sheets = Column(SHEET, np.array([table.name for table in tables], dtype=object), origins, rows)
    at = {column.place: column.name for column in first.columns}
    own = [
        {_loosely(c.name if t.has_header else at.get(c.place, c.name)): c for c in t.columns}
        for t in tables
    ]
    titles = {key: c for columns in own for key, c in columns.items()} | own[0]
    limits.check_table(len(rows), len(titles))
    columns, label = [], first.columns[0].sheet
    for key, title in titles.items():
        parts = [o.get(key) or blank_column(t.rows) for o, t in zip(own, tables, strict=True)]
        whole = pooled(parts)
        stack = Column(title.name, whole.levels, whole.codes, rows, title.named, label)
        columns.append(replace(stack, sheets=sheets, as_text=title.as_text))
    name = names.unused(SHEET, {column.name for column in columns})
    short = np.array([without_extension(table.name) for table in tables], dtype=object)
    own_names = short if len(set(short)) == len(short) else sheets.levels
    columns.append(replace(sheets, name=name, levels=own_names, sheet=label))
    text = f"The rows of {listed(sheets.levels)} were put one under another."
    notes = (*(note for table in tables for note in table.notes), info("tables_stacked", text))
    left_out = sum((Counter(table.left_out) for table in tables), Counter[str]())
    return replace(first, columns=columns, cut_from={}, notes=notes, left_out=left_out)


def without_extension(name: str) -> str:
    return re.sub(r"(?i)\.(csv|tsv|txt|tab|xls[xm]?|ods|pao|inp)$", "", name)


def _loosely(name: str) -> str:
    """deploymentID and deployment_id are one column, but y1.11 and y11.1 are two."""
    return folded(name) if re.search(r"\d", name) else names.bare(name) or name


@remembered
def _season_under_season(table: Table, *beside: tuple[str, Sequence[str]]) -> Table:
    """A row for each site in each season, and the season as the first column."""
    homes = {table.column(name): pair for name, pair in beside}
    groups: dict[str, dict[str, Column]] = defaultdict(dict)
    for column, (season, name) in homes.items():
        if groups[name].setdefault(season, column) is not column:
            raise InputError(f"Season {quoted(season)} has two columns for {quoted(name)}.")
    seasons = list(dict.fromkeys(season for season, _ in homes.values()))
    rows = np.tile(table.rows, len(seasons))
    limits.check_table(len(rows), len(table.columns) - len(homes) + len(groups))
    taken = {column.name for column in table.columns if column not in homes}
    title = names.unused(season_title(seasons), taken | set(groups))
    codes = np.repeat(np.arange(len(seasons)), len(table.rows))
    columns, places = {title: Column(title, np.array(seasons, dtype=object), codes, rows)}, []
    for column in table.columns:
        name = names.unused(homes[column][1], taken) if column in homes else column.name
        if column not in homes:
            columns[name] = column.take(np.tile(np.arange(len(table.rows)), len(seasons)))
        elif name not in columns:
            parts = [groups[homes[column][1]].get(s) or blank_column(table.rows) for s in seasons]
            whole, headings = pooled(parts), [part.name or name for part in parts]
            own = np.array(headings, dtype=object)[codes]
            columns[name] = Column(name, whole.levels, whole.codes, rows, headings=own)
        places.append(list(columns).index(name))
    cut_from = {row: min(places[cut:]) for row, cut in table.cut_from.items()}
    note = info("seasons_side_by_side", f"The columns' names mark the seasons {listed(seasons)}.")
    stacked = replace(table, columns=list(columns.values()), cut_from=cut_from)
    return replace(stacked, seasons_stacked=len(seasons)).noting(note)


def matching_rows(theirs: Sequence[Column], ours: Sequence[Column]) -> np.ndarray:
    """For each of our rows, the first of theirs that agrees in these columns, or -1."""
    count = len(theirs[0].codes)
    both = [pooled(pair) for pair in zip(theirs, ours, strict=True)]
    keys = combined_keys(both, len(both[0].codes))
    return np.where((found := first_rows(keys)[keys[count:]]) < count, found, -1)


@remembered
def _joined(table: Table, other: Table, theirs: Sequence[Column], ours: Sequence[Column]) -> Table:
    """Add the other table's columns, from the row in which their keys are ours."""
    label = other.columns[0].sheet
    if not theirs:
        positions, code = table.row_order, "sheet_joined_by_order"
        how = "row by row, so the sites must be in the same order"
        if len(other.rows) != positions.max() + 1:
            raise InputError(
                f"The covariates in {label} have {counted(len(other.rows), 'row')}, and the "
                f"detections {positions.max() + 1:,}. Say which columns match them."
            )
    elif repeats(theirs):
        raise InputError(f"In {label}, {listed(theirs)} must name each row once to match it.")
    else:
        positions, code = matching_rows(theirs, ours), "sheet_joined_by_name"
        how = f"by {listed(theirs)}"
    taken, joined = {folded(column.name) for column in table.columns}, list(table.columns)
    columns, title = [c for c in other.columns if c not in theirs], other.name or SITE_LIST
    for place, column in enumerate(columns, 1):
        # A name that says nothing takes its sheet's.
        name, nameless = column.name, not column.stem or names.means(column.stem, names.VISIT)
        if not other.has_header:
            name = title if len(columns) == 1 else f"{title}.{place}"
        elif column.number is not None and nameless:
            name = f"{title}.{column.number}"
        while folded(name) in taken:
            name = f"{title} {name}"
        taken.add(folded(name))
        # The position -1 gives a blank.
        cells = np.append(column.codes, len(column.levels))[positions]
        levels, codes = compacted([*column.levels, ""], cells)
        added = replace(column, name=name, levels=levels, codes=codes, rows=column.rows[positions])
        joined.append(replace(added, named=column.named or not other.has_header))
    notes = [info(code, f"Covariates from {label} were matched {how}."), *doubts_in(other.notes)]
    if lacking := int((positions < 0).sum()):
        text = f"{counted(lacking, 'row')} of the survey had no match in {label}."
        notes.append(info("rows_unmatched", text))
    return replace(table, columns=joined).noting(*notes if not other.grid.has_header else ())


def _with_derived(
    table: Table, recipe: Recipe, listing: Table | None, only: Collection[str] | None = None
) -> Table:
    """The recipe's new columns for this table, which may be the `listing` itself."""
    in_list = table is listing
    for key, made in recipe.derived.items():
        if key.startswith(IN_LIST) == in_list and (only is None or key in only):
            sources: list[Column] = []
            for name in made.columns:
                foreign = name.startswith(IN_LIST) and not in_list
                if foreign and not (sources and made.step in LOOK_UPS):
                    raise InputError("A new column needs columns of one table.")
                home = listing if foreign and listing else table
                sources.append(home.column(name.removeprefix(IN_LIST)))
            new = derive(key.removeprefix(IN_LIST), made, sources)
            # A new column under an old one's name takes its place.
            columns = {column.name: column for column in (*table.columns, new)}
            table = replace(table, columns=list(columns.values()))
    return table


def _filtered(table: Table, recipe: Recipe, *, in_list: bool) -> Table:
    kept, left_out, notes = np.ones(len(table.rows), dtype=bool), dict(table.left_out), []
    for keeps, filters in ((True, recipe.keep), (False, recipe.drop)):
        for key, values in filters.items():
            if key.startswith(IN_LIST) == in_list and values:
                column = table.column(key.removeprefix(IN_LIST))
                if (gone := kept & (column.holds(values) != keeps)).any():
                    reason = where(column.name, values, negated=keeps)
                    left_out[reason], kept = int(gone.sum()), kept & ~gone
                    text = f"Left out {counted(gone.sum(), 'row')} {reason}."
                    notes.append(info("rows_filtered", text))
    if kept.all():
        return table
    if not kept.any():
        raise InputError(f"No rows are left to read. {' '.join(note.text for note in notes)}")
    return replace(table.take(kept), left_out=left_out, whole=table, kept=kept).noting(*notes)


def where(name: str, values: Sequence[str], *, negated: bool = False) -> str:
    """where “status” is “false” or empty"""
    shown = [quoted(value) if value else "empty" for value in values]
    return f"where {quoted(name)} is {'not ' * negated}{listed(shown, quote=False, last='or')}"
