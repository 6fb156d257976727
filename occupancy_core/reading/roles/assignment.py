"""The role that each column of a table has been given, and why."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.tables.table import Table

CHOSEN = "your choice"
IN_SERIES = "one of a series of visits"
SITE_ROLES = (Role.SITE_COVARIATE, Role.SITE_CATEGORY)
VISIT_ROLES = (Role.VISIT_COVARIATE, Role.VISIT_CATEGORY)


@dataclass(frozen=True, eq=False)
class Roles:
    """What is known of a table so far. Each step takes one of these, and returns a fuller one.

    The first role that a column is given stands, so the user's are given first. `species` lists
    what the user can choose between, and `chosen` is the one in use.
    """

    table: Table
    given: Mapping[str, Role] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    by_visit: bool = False
    species: tuple[str, ...] = ()
    chosen: str | None = None
    notes: tuple[Note, ...] = ()

    def giving(self, role: Role, *columns: TextColumn, reason: str = "") -> "Roles":
        """These roles, with `role` for those of the columns that have none yet."""
        return self.overruling(
            role, *(c for c in columns if c.name not in self.given), reason=reason
        )

    def overruling(self, role: Role, *columns: TextColumn, reason: str = "") -> "Roles":
        """These roles, with `role` for the columns whatever they had."""
        names = [column.name for column in columns]
        return replace(
            self,
            given={**self.given, **dict.fromkeys(names, role)},
            reasons={**self.reasons, **dict.fromkeys(names, reason)},
        )

    def noting(self, *notes: Note) -> "Roles":
        return replace(self, notes=(*self.notes, *notes))

    def columns(self, *roles: Role) -> list[TextColumn]:
        return [column for column in self.table.columns if self.given.get(column.name) in roles]

    def one(self, role: Role) -> TextColumn | None:
        return next(iter(self.columns(role)), None)

    def is_chosen(self, column: TextColumn) -> bool:
        """Whether the user gave this column its role."""
        return self.reasons.get(column.name) == CHOSEN

    @property
    def free(self) -> list[TextColumn]:
        """The columns that have no role yet."""
        return [column for column in self.table.columns if column.name not in self.given]

    @property
    def spare(self) -> list[TextColumn]:
        """The table's own columns that were taken for covariates, or left out, by a guess."""
        others = self.columns(Role.IGNORE, *SITE_ROLES, *VISIT_ROLES)
        home = self.table.columns[0].sheet
        return [column for column in others if column.sheet == home and not self.is_chosen(column)]
