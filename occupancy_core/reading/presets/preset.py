"""What is known about one program's export. `suggest` starts from it, and fills in the rest."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.recipe import Layout, Role
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.table import KNOWN, Table

_SPECIFIED = "by the export's specification"


@dataclass(frozen=True)
class Fields:
    """One table of an export, by the names of its columns as `names.bare` has them.

    The table is recognised by having every word of `marks`, where `a|b` is either. `settle` does
    what a list of names cannot. It gets the table's roles, with the user's given already, and the
    export's other table. It may add columns with `made`, and other fields of the recipe with
    `Guess.state`. Then each of `roles` that is still free goes to the first of its names that
    is there. `details` are the specification's columns that say nothing about occupancy. Columns
    that a user has added are read as in any file.
    """

    marks: str
    roles: Mapping[Role, str] = field(default_factory=dict)
    details: str = ""
    settle: Callable[[Guess, Table | None], None] | None = None

    def describes(self, table: Table) -> bool:
        present = {names.bare(column.name) for column in table.columns}
        return all(present & set(mark.split("|")) for mark in self.marks.split())

    def follow(self, roles: Guess, other: Table | None) -> None:
        if self.settle:
            self.settle(roles, other)
        specify(roles, self.roles)

    def details_in(self, roles: Guess) -> list[Column]:
        """The details without a role, and the columns that only served to work out others."""
        details = set(self.details.split())
        return [c for c in roles.free if names.bare(c.name) in details or c.name in roles.added]

    def leave_out_details(self, roles: Guess) -> None:
        roles.give(Role.IGNORE, *self.details_in(roles), reason=KNOWN)


@dataclass(frozen=True)
class Preset:
    """`records` may be split over several files. `listing` is the export's list of deployments or
    of visits, which `needs` names. Of the other tables, `joined` adds columns to the records by
    its first column, and the `unused` ones, or files whose names `also` matches, add nothing.

    `layout` is given where the export has only one. `link` names the column of the list that holds
    the records' SITE, if its name differs. For a list of visits, that may be a visit's identifier.
    If it is `unquoted`, a quotation mark in its tab-separated files never joins two lines.
    """

    name: str
    records: Fields
    listing: Fields | None = None
    joined: Fields | None = None
    unused: tuple[Fields, ...] = ()
    also: str = ""
    needs: str = "a table with each site's name, start date and end date"
    layout: Layout | None = None
    link: str = ""
    unquoted: bool = False

    def fields_of(self, listing: Table) -> Fields | None:
        """The specification of this list, unless it is one of the user's own making."""
        return self.listing if self.listing and self.listing.describes(listing) else None

    def is_companion(self, name: str) -> bool:
        return bool(self.also and re.search(self.also, name, re.IGNORECASE))

    def ignores(self, table: Table) -> bool:
        used = self.records.describes(table) or self.fields_of(table)
        unused = not used and any(fields.describes(table) for fields in self.unused)
        return unused or self.is_companion(table.name)


def specify(roles: Guess, columns: Mapping[Role, str]) -> None:
    """Give each role that is still open to the first of its bare names that is there."""
    for role, own in columns.items():
        roles.fill(role, [roles.table.named(*own.split())], _SPECIFIED)


def made(
    roles: Guess, role: Role | None, name: str, step: str, sources: str, values: Sequence[str] = ()
) -> Column | None:
    """Add a new column, if its `role` is still open and all its `sources` are there.

    `sources` are bare names, where `a|b` is the first that is there, and `a?` may be lacking. A
    source that the user has given a role is not used.
    """
    found = {own: roles.table.named(*own.rstrip("?").split("|")) for own in sources.split()}
    columns = [column for column in found.values() if column]
    lacking = any(column is None and not own.endswith("?") for own, column in found.items())
    if lacking or not columns or (role and (roles.one(role) or roles.is_chosen(columns[0]))):
        return None
    if role and len(columns) == 1 and step in ("first filled", "together"):
        roles.give(role, columns[0], reason=_SPECIFIED)
        return columns[0]
    new = roles.worked_out(name, step, columns, values)
    return None if new[0].is_empty else roles.add(role, new, "worked out from other columns")


def drop_marked(
    roles: Guess, name: str, step: str, sources: str, values: Sequence[str] = ()
) -> None:
    """Leave out the rows for which this step says yes."""
    if marks := made(roles, None, name, step, sources, values):
        roles.state(drop={marks.name: ["yes"]})
