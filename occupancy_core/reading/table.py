"""A table of named columns, and the role that each has."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys
from occupancy_core.reading.cells.spelling import folded, tidy
from occupancy_core.reading.recipe import IN_LIST, Derived, Layout, Recipe, Role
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


@dataclass(frozen=True, eq=False)
class Roles:
    """What is known of a table's columns, and why. Each step returns a fuller one.

    The first role that a column is given stands, so the user's are given first. `derived` and
    `stated` are what `suggest` will add to the recipe: new columns, and other fields.
    """

    table: Table
    given: Mapping[str, Role] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    by_visit: bool = False
    derived: Mapping[str, Derived] = field(default_factory=dict)
    stated: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def giving(self, role: Role, *columns: Column, reason: str = "") -> "Roles":
        """These roles, with `role` for those of the columns that have none yet."""
        return self.overruling(
            role, *(c for c in columns if c.name not in self.given), reason=reason
        )

    def overruling(self, role: Role, *columns: Column, reason: str = "") -> "Roles":
        """These roles, with `role` for the columns whatever they had."""
        if not (own := [column.name for column in columns]):
            return self
        given, reasons = dict.fromkeys(own, role), dict.fromkeys(own, reason)
        return replace(self, given={**self.given, **given}, reasons={**self.reasons, **reasons})

    def stating(self, **fields: Any) -> "Roles":
        return replace(self, stated={**self.stated, **fields})

    def noting(self, *notes: Note) -> "Roles":
        return replace(self, notes=(*self.notes, *notes))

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

    @property
    def spare(self) -> list[Column]:
        """The table's own columns that were taken for covariates, or left out, by a guess."""
        others = self.columns(Role.IGNORE, *SITE_ROLES, *VISIT_ROLES)
        home = self.table.columns[0].sheet
        return [column for column in others if column.sheet == home and not self.is_chosen(column)]


def roles_in(table: Table, recipe: Recipe, *, in_list: bool = False) -> Roles:
    """The roles that the recipe states. A bare name holds for a site list's column too, except
    that leaving out the records' site does not leave out the list's."""
    given, reasons = {}, {}
    for key in sorted(recipe.roles, key=lambda key: not key.startswith(IN_LIST)):
        name, role, own = (
            key.removeprefix(IN_LIST),
            Role(recipe.roles[key]),
            key.startswith(IN_LIST),
        )
        if (own and not in_list) or (column := table.find(name)) is None:
            continue
        if in_list and not own and role is Role.IGNORE and names.means(name, names.SITE):
            continue
        if column.name not in given or (column.name == name and own == in_list):
            given[column.name], reasons[column.name] = role, recipe.guessed.get(key, CHOSEN)
    return Roles(table, given, reasons, recipe.layout != Layout.WIDE if recipe.layout else False)
