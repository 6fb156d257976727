"""Columns made from other columns, and one table made from several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading import limits
from occupancy_core.reading.answers import Role
from occupancy_core.reading.cells.column import TextColumn, first_rows, pooled
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.tables.table import Table


@dataclass(frozen=True, eq=False)
class _Stacked(TextColumn):
    """A column that runs through several files. Cell i is from `files[origins[i]]`."""

    files: tuple[str, ...] = ()
    origins: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))

    def take(self, positions: np.ndarray) -> TextColumn:
        taken = super().take(positions)
        assert isinstance(taken, _Stacked)
        return replace(taken, origins=self.origins[positions])

    def describe(self, position: int) -> str:
        return TextColumn.describe(
            replace(self, sheet=self.files[self.origins[position]]), position
        )


@dataclass(frozen=True, eq=False)
class Derived(TextColumn):
    """A column that is not in the file. A message about a cell points to that of its `source`."""

    source: TextColumn = field(kw_only=True)

    def take(self, positions: np.ndarray) -> TextColumn:
        taken = super().take(positions)
        assert isinstance(taken, Derived)
        return replace(taken, source=self.source.take(positions))

    def describe(self, position: int) -> str:
        return self.source.describe(position)


def bare(name: str) -> str:
    """A column's name as specifications are matched: deploymentID and deployment_id are one."""
    return "".join(filter(str.isalnum, name[:200])).casefold()


def named(table: Table, *names: str) -> TextColumn | None:
    """The column with the first of these bare names that has any values."""
    columns = {bare(column.name): column for column in reversed(table.columns)}
    return next((columns[n] for n in names if n in columns and not columns[n].is_empty), None)


def derived(
    table: Table, name: str, sources: Sequence[TextColumn], make: Callable[..., str]
) -> TextColumn:
    """A new column. `make` gets the sources' texts, with "" if missing, once a combination."""
    keys = np.zeros(len(table.rows), dtype=np.int64)
    for source in sources:
        keys = pd.factorize(keys * len(source.levels) + source.codes)[0]
    first = first_rows(keys)
    texts = [np.where(source.missing, "", source.levels)[source.codes[first]] for source in sources]
    codes, levels = pd.factorize(np.array(list(map(make, *texts)), dtype=object))
    while any(column.name == name for column in table.columns):
        name += "_"
    return Derived(name, levels, codes[keys], table.rows, sheet=sources[0].sheet, source=sources[0])


def adding(roles: Roles, column: TextColumn, role: Role | None = None) -> Roles:
    """These roles, with one more column in their table."""
    roles = replace(roles, table=replace(roles.table, columns=[*roles.table.columns, column]))
    return roles.giving(role, column, reason="worked out from other columns") if role else roles


def stacked(tables: Sequence[Table]) -> Table:
    """The rows of all the tables, one under another. A column that a table lacks is blank there."""
    if len(tables) == 1:
        return tables[0]
    for table in tables:
        if (last := int(table.rows[-1])) in table.cut_from and len(table.cut_from) == 1:
            raise InputError(
                f"Row {last} of {table.grid.name} stops short. Check that the file is complete."
            )
    rows = np.concatenate([table.rows for table in tables])
    origins = np.repeat(np.arange(len(tables)), [len(table.rows) for table in tables])
    files = tuple(table.grid.name for table in tables)
    own = [{bare(column.name) or column.name: column for column in t.columns} for t in tables]
    titles = {key: column for columns in own for key, column in columns.items()}
    limits.check_table(len(rows), len(titles))
    columns: list[TextColumn] = []
    for key, title in titles.items():
        whole = pooled([o.get(key) or _blank(t) for o, t in zip(own, tables, strict=True)])
        columns.append(
            _Stacked(
                title.name,
                whole.levels,
                whole.codes,
                rows,
                title.named,
                files=files,
                origins=origins,
            )
        )
    notes = tuple(note for table in tables for note in table.notes)
    return replace(tables[0], columns=columns, cut_from={}, notes=notes)


def _blank(table: Table) -> TextColumn:
    return TextColumn("", np.array([""], dtype=object), np.zeros_like(table.rows), table.rows)
