"""Which sheet holds the survey, and the covariates that the other sheets add to it."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, doubts_in, info
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, repeats
from occupancy_core.reading.cells.season_labels import YEAR
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.clues import could_be_detections
from occupancy_core.reading.roles.structure import (
    find_keys,
    find_structure,
    site_candidates,
    stated_roles,
)
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.table import Table, make_table
from occupancy_core.wording import counted, listed, quoted

_OUTCOMES = {
    "sheet_unmatched": "Left out {}, where the rows do not match the sites one to one.",
    "sheet_of_other_detections": "Left out {}, with other detections.",
    "sheet_of_a_visit": "Left out {}, which seems to hold further visits. Copy all visits to one "
    "sheet, with a column for each.",
    "sheet_of_a_season": "Left out {}, which seems to hold other seasons, so the estimates are for "
    "one season alone. To use them all, copy them to one table with a column for the year.",
    "sheet_joined_by_name": "Covariates from {} were matched by site name.",
    "sheet_joined_by_order": "Covariates from {} were matched row by row, so the sites must be in "
    "the same order.",
}


def choose_sheet(grids: list[Grid], answers: Answers) -> Grid:
    """The sheet that the user named, or else the first that holds detections."""
    wanted = answers.sheet
    if wanted is None:
        return grids[0] if len(grids) == 1 else max(grids, key=_promise)
    if isinstance(wanted, int) and 0 <= wanted < len(grids):
        return grids[wanted]
    for grid in sorted(grids, key=lambda grid: grid.name != wanted):
        if folded(grid.name.strip()) == folded(str(wanted).strip()):
            return grid
    if not grids[0].name:
        raise InputError(f"There is no sheet {quoted(wanted)}: the file is not a workbook.")
    raise Question(
        f"There is no sheet {quoted(wanted)} with data. The workbook has "
        f"{listed([grid.name for grid in grids], 10)}.",
        {grid.name: {"sheet": grid.name} for grid in grids},
    )


def _promise(grid: Grid) -> tuple[int, bool]:
    """How surely a sheet holds detections. A typo in them does not send us to the next sheet."""
    top = replace(grid, cells=grid.cells[:500], lengths=grid.lengths[:500], rows=grid.rows[:500])
    try:
        stated = stated_roles(make_table(top), Answers())
    except InputError:
        return 0, False
    try:
        roles, asks = find_structure(stated, Answers()), False
    except InputError as problem:
        roles, asks = find_keys(stated), isinstance(problem, Question)
    results = [c for c in roles.columns(Role.DETECTION, Role.HISTORY) if not c.is_empty]
    if roles.by_visit:
        rank = 3 if results or roles.one(Role.SPECIES) else 2
    elif len(results) > 1 or roles.one(Role.HISTORY):
        rank = 3
    else:
        rank = int(bool(results) or asks)
    return rank, bool((names.DETECTION | names.HISTORY) & set(names.tokens(grid.name)))


def side_tables(grids: list[Grid]) -> tuple[dict[str, Table], list[Note]]:
    """The tables on a workbook's other sheets, by the words that name them in a message."""
    tables, notes = {}, []
    for grid in grids:
        label = f"sheet {quoted(grid.name)}"
        try:
            tables[label] = side_table(grid, label)
        except InputError:
            notes.append(info("sheet_without_table", f"Left out {label}: it holds no table."))
    return tables, notes


def side_table(grid: Grid, label: str) -> Table:
    """A table whose messages say that it is not the main one."""
    table = make_table(grid)
    return replace(table, columns=[replace(column, sheet=label) for column in table.columns])


def join_all(roles: Roles, others: dict[str, Table]) -> Roles:
    """Add the other tables' columns to the survey's rows, and note what became of each table."""
    outcomes = defaultdict(list)
    for label, other in others.items():
        roles, outcome = _join(roles, other, label)
        outcomes[outcome].append(label)
    return roles.noting(
        *(
            (Note if code in ("sheet_of_a_visit", "sheet_of_a_season") else info)(
                code, _OUTCOMES[code].format(listed(labels, quote=False))
            )
            for code, labels in outcomes.items()
        )
    )


def _join(roles: Roles, other: Table, label: str) -> tuple[Roles, str]:
    table = roles.table
    keys, positions = _match(roles, other)
    columns = [column for column in other.columns if column not in keys]
    if positions is None or not columns:
        return roles, "sheet_unmatched"
    columns = [_aligned(column, positions) for column in columns]
    if _holds_detections(roles, other, columns):
        stem, number = names.split_number(re.sub(r"\.[a-z]{3,4}$", "", other.grid.name))
        visit = number is not None and names.means(stem, names.VISIT | names.PERIOD - names.SESSION)
        if not visit and all(YEAR.search(each.grid.name) for each in (table, other)):
            return roles, "sheet_of_a_season"
        return roles, "sheet_of_a_visit" if visit else "sheet_of_other_detections"
    taken = {folded(column.name) for column in table.columns}
    joined = list(table.columns)
    for place, column in enumerate(columns, 1):
        name, title = column.name, other.grid.name or "site list"
        if not other.has_header:
            name = title if len(columns) == 1 else f"{title}.{place}"
        elif column.number is not None and (
            not column.stem or names.means(column.stem, names.VISIT)
        ):
            name = f"{title}.{column.number}"
        while folded(name) in taken:
            name = f"{title} {name}"
        taken.add(folded(name))
        joined.append(replace(column, name=name, named=column.named or not other.has_header))
    if lacking := int((positions < 0).sum()):
        roles = roles.noting(
            info(
                "rows_unmatched",
                f"{counted(lacking, 'row')} of the survey had no match in {label}.",
            )
        )
    roles = replace(roles, table=replace(table, columns=joined)).noting(*doubts_in(other.notes))
    return roles, "sheet_joined_by_name" if keys else "sheet_joined_by_order"


def _match(roles: Roles, other: Table) -> tuple[list[TextColumn], np.ndarray | None]:
    """The other table's key columns, and its row for each of the survey's (-1 for none)."""
    sites = roles.columns(Role.SITE)
    by_name = {folded(column.name): column for column in other.columns if column.named}
    theirs = [by_name[folded(site.name)] for site in sites if folded(site.name) in by_name]
    if len(theirs) != len(sites) or not sites:
        theirs = site_candidates(other.columns)[:1] if len(sites) == 1 else []
        if len(sites) == 1 and not theirs:
            theirs = [c for c in other.columns[:2] if _same_names(c, sites[0])][:1]
    if theirs:
        shared = roles.columns(Role.SEASON, Role.VISIT, Role.DATE)
        shared = [column for column in shared if folded(column.name) in by_name]
        keys = theirs + [by_name[folded(column.name)] for column in shared]
        index = {key: row for row, key in enumerate(_keys(keys))}
        positions = np.array([index.get(key, -1) for key in _keys(sites + shared)])
        if (positions >= 0).any():
            return keys, None if repeats(keys) else positions
        if names.means(theirs[0].name, names.SITE):
            return keys, None
    order = roles.table.row_order
    return [], order if len(other.rows) == order.max() + 1 and not roles.by_visit else None


def _same_names(column: TextColumn, sites: TextColumn) -> bool:
    """Whether a column lists the sites once each, whatever it is called."""
    theirs, ours = ({folded(text) for text in c.levels} for c in (column, sites))
    return len(theirs) == len(column.codes) > 2 and len(theirs & ours) >= 0.8 * len(ours)


def _keys(columns: list[TextColumn]) -> list[tuple[str, ...]]:
    texts = [np.array([folded(text) for text in c.levels], dtype=object)[c.codes] for c in columns]
    return list(zip(*texts, strict=True))


def _aligned(column: TextColumn, positions: np.ndarray) -> TextColumn:
    codes, levels = pd.factorize(np.append(column.texts, "")[positions])
    return replace(column, levels=levels, codes=codes, rows=column.rows[positions])


def _holds_detections(roles: Roles, other: Table, columns: list[TextColumn]) -> bool:
    """Whether the sheet is another species, another year or another copy of the survey."""
    visits = roles.columns(Role.DETECTION, Role.HISTORY)
    binary = [column for column in columns if column.is_binary or column.is_empty]
    if other.has_header and roles.table.has_header:
        theirs = {folded(c.name) for c in columns if c in binary or (c.is_counts and c.has_zero)}
        own = [v.name if v.headings is None else v.headings[0] for v in visits]
        return any(folded(name) in theirs for name in own) and not (
            names.CONDITION & set(names.tokens(other.grid.name))
        )
    if _is_another_species(other, columns, len(visits)):
        return True
    if len(binary) != len(visits) or not visits:
        return False
    ours, copy = (np.array([c.amounts[c.codes] for c in group]) for group in (visits, binary))
    both = ~np.isnan(ours + copy)
    return bool((ours == copy).sum() >= 0.95 * both.sum())


def _is_another_species(other: Table, columns: list[TextColumn], visits: int) -> bool:
    """Whether unnamed columns are all like visits, with more blank rows than chance would give."""
    described = (
        names.CONDITION
        | names.SITE
        | {"obs", "habitat", "cov", "covs", "covar", "covariate", "covariates"}
    )
    if other.has_header or described & set(names.tokens(other.grid.name)):
        return False
    if len(columns) < 2 or not all(c.is_empty or could_be_detections(c) for c in columns):
        return False
    seen = np.column_stack([column.amounts[column.codes] > 0 for column in columns])
    if len(columns) not in (2, visits) and all(c.is_binary or c.is_empty for c in columns):
        return True
    expected = len(seen) * np.prod(1 - seen.mean(axis=0))
    return bool((~seen.any(axis=1)).sum() > expected + 1.5 * np.sqrt(expected))
