"""What is known about one program's export."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from occupancy_core.reading.answers import Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.exports.joining import bare, named
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.tables.table import Table


@dataclass(frozen=True)
class Fields:
    """One table of an export, by the bare names of its columns.

    The table is recognised by having every word of `marks`, where `a|b` is either. Each role goes
    to the first of its names that is there. `details` are the specification's other columns that
    say nothing about occupancy. Columns that a user has added are read as in any file.
    """

    marks: str
    roles: Mapping[Role, str] = field(default_factory=dict)
    details: str = ""

    def describes(self, table: Table) -> bool:
        return self.has(bare(column.name) for column in table.columns)

    def has(self, names: Iterable[str]) -> bool:
        present = set(names)
        return all(present & set(mark.split("|")) for mark in self.marks.split())

    def with_roles(self, roles: Roles) -> Roles:
        for role, names in self.roles.items():
            if not roles.one(role) and (column := named(roles.table, *names.split())):
                roles = roles.giving(role, column)
        return roles

    def details_among(self, columns: Iterable[TextColumn]) -> list[TextColumn]:
        details = set(self.details.split())
        return [column for column in columns if bare(column.name) in details]


def _as_it_is(roles: Roles, others: Sequence[Table]) -> Roles:
    return roles


@dataclass(frozen=True)
class Export:
    """`records` may be split over several files, and `unused` are tables that add nothing.

    `needs` names the second file, and `typed` says that people spell the species' names themselves.
    `settle_records` and `settle_deployments` do what a list of names cannot. They get the table's
    roles, with the user's given already, and the export's other tables.
    """

    name: str
    records: Fields
    deployments: Fields | None = None
    unused: tuple[Fields, ...] = ()
    needs: str = "a table with each site's name, start date and end date"
    typed: bool = False
    settle_records: Callable[[Roles, Sequence[Table]], Roles] = _as_it_is
    settle_deployments: Callable[[Roles, Sequence[Table]], Roles] = _as_it_is

    def ignores(self, table: Table) -> bool:
        """Whether this is one of the export's tables of cameras, media, projects or the like."""
        listed = self.deployments is not None and self.deployments.describes(table)
        return not listed and any(fields.describes(table) for fields in self.unused)
