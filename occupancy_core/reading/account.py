"""How a file was understood, for a user to check and correct."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Question, Role
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.survey import Survey


class Layout(StrEnum):
    """What one row of the file stands for."""

    WIDE = "one row a site"
    LONG = "one row a visit"
    RECORDS = "one row a dated detection"
    SIGHTINGS = "one row a sighting, with a list of the visits made"


@dataclass(frozen=True)
class ColumnUse:
    """A column's role, the reason for it where that is not plain, and its first values."""

    name: str
    role: Role
    reason: str
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    """Either `survey` or `problem` is set. The rest is as much as was understood.

    `sheets` and `species` list what can be chosen. `header_row` is 0 if no row names the columns.
    `asides` are questions that did not stop the reading, and whose answers settle warnings.
    `seasons` lists all the file's seasons, also when only one of them was read.
    """

    survey: Survey | None = None
    problem: InputError | None = None
    layout: Layout | None = None
    columns: tuple[ColumnUse, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    species: tuple[str, ...] = ()
    chosen_species: str | None = None
    header_row: int | None = None
    asides: tuple[Question, ...] = ()
    seasons: tuple[str, ...] = ()

    def describing(self, tables: Sequence[Roles]) -> "Reading":
        """This account with the roles of these tables, of which the main one comes first."""
        return replace(
            self,
            columns=tuple(use for roles in tables for use in _column_uses(roles)),
            species=tables[0].species,
            chosen_species=tables[0].chosen,
            header_row=tables[0].table.header_row,
        )


def _column_uses(roles: Roles) -> list[ColumnUse]:
    return [
        ColumnUse(
            column.name,
            roles.given.get(column.name, Role.IGNORE),
            roles.reasons.get(column.name, ""),
            tuple(text[:40] for text in column.levels[column.codes[:5]]),
        )
        for column in roles.table.columns
    ]
