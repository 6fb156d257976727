"""A table of named columns, and the role that each has."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys
from occupancy_core.reading.cells.spelling import folded, tidy
from occupancy_core.reading.recipe import IN_LIST, Layout, Recipe, Role
from occupancy_core.reading.sources.grid import Grid
from occupancy_core.wording import listed, quoted

CHOSEN = "your choice"
KNOWN = "a detail of the export"
SITE_ROLES = (Role.SITE_COVARIATE, Role.SITE_CATEGORY)
PERIOD_ROLES = (Role.START, Role.END, Role.FAULT_START, Role.FAULT_END, Role.LAST_WORKING)
VISIT_ROLES = (Role.VISIT_COVARIATE, Role.VISIT_CATEGORY)


@dataclass(frozen=True, eq=False)
class Table:
    """`name` is its sheet's. `cut_from` gives, for each row that stops before the last column, the
    position in `columns` of the first cell that it lacks. `left_out` counts the rows that are not
    in it, by reason. The file's rows come `seasons_stacked` times over. If rows were filtered out,
    `whole` is the table with them, and `kept` marks the others."""

    name: str
    grid: Grid
    columns: list[Column]
    has_header: bool
    cut_from: dict[int, int]
    notes: tuple[Note, ...]
    left_out: Mapping[str, int]
    seasons_stacked: int = 1
    whole: "Table | None" = None
    kept: np.ndarray | None = None

    @property
    def rows(self) -> np.ndarray:
        return self.columns[0].rows

    @property
    def row_order(self) -> np.ndarray:
        """Each row's position among the file's rows of data, from 0."""
        return pd.factorize(self.rows)[0] if self.seasons_stacked > 1 else np.arange(len(self.rows))

    def take(self, keep: np.ndarray) -> "Table":
        columns = [column.take(keep) for column in self.columns]
        return replace(self, columns=columns, whole=None, kept=None)

    def noting(self, *notes: Note) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    @cached_property
    def _by_name(self) -> tuple[dict[str, Column], dict[str, Column]]:
        exact = {column.name: column for column in self.columns}
        return exact, {folded(column.name): column for column in reversed(self.columns)}

    def find(self, name: str) -> Column | None:
        """The column spelled so, or else one that differs from it only in case."""
        exact, loose = self._by_name
        return exact.get(name) or loose.get(folded(tidy(name)))

    def column(self, name: str) -> Column:
        if found := self.find(name):
            return found
        known = listed([column.name for column in self.columns], 12)
        raise InputError(f"There is no column {quoted(name)}. The file has {known}.")

    def named(self, *bare_names: str) -> Column | None:
        """The column with the first of these names, as `names.bare` has them, that is not empty."""
        columns = {names.bare(column.name): column for column in reversed(self.columns)}
        found = (columns[name] for name in bare_names if name in columns)
        return next((column for column in found if not column.is_empty), None)


@dataclass(eq=False)
class Roles:
    """The role of each of a table's columns and the reason for it, and whether a row is a visit."""

    table: Table
    given: dict[str, Role]
    reasons: dict[str, str]
    by_visit: bool

    def overruling(self, role: Role, *columns: Column, reason: str = "") -> "Roles":
        """These roles, with `role` for the columns whatever they had."""
        own = list(map(str, columns))
        given, reasons = dict.fromkeys(own, role), dict.fromkeys(own, reason)
        return replace(self, given=self.given | given, reasons=self.reasons | reasons)

    def columns(self, *roles: Role) -> list[Column]:
        return [column for column in self.table.columns if self.given.get(column.name) in roles]

    @property
    def site_keys(self) -> np.ndarray:
        """For each row, the number of its site in its season."""
        return combined_keys(self.columns(Role.SITE, Role.SEASON), len(self.table.rows))

    def one(self, role: Role) -> Column | None:
        return next(iter(self.columns(role)), None)

    def is_chosen(self, column: Column) -> bool:
        """Whether the user gave this column its role."""
        return self.reasons.get(column.name) == CHOSEN

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet."""
        return [column for column in self.table.columns if column.name not in self.given]


def roles_in(table: Table, recipe: Recipe, *, in_list: bool = False) -> Roles:
    """The roles that the recipe states. A bare name holds for a site list's column too, except
    that leaving out the records' site does not leave out the list's."""
    given, reasons = {}, {}
    for key in sorted(recipe.roles, key=lambda key: not key.startswith(IN_LIST)):
        name, role = key.removeprefix(IN_LIST), Role(recipe.roles[key])
        own = key.startswith(IN_LIST)
        if (own and not in_list) or (column := table.find(name)) is None:
            continue
        if in_list and not own and role is Role.IGNORE and names.means(name, names.SITE):
            continue
        if column.name not in given or (column.name == name and own == in_list):
            given[column.name], reasons[column.name] = role, recipe.guessed.get(key, CHOSEN)
    return Roles(table, given, reasons, recipe.layout not in (None, Layout.WIDE))
