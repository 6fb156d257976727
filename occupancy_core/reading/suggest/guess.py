"""One table's roles in the making, and the answers with which a user can change them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from occupancy_core.notes import Note, info
from occupancy_core.reading.apply.steps import derive
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.recipe import IN_LIST, Derived, Recipe, Role, doubt, with_role
from occupancy_core.reading.table import SITE_ROLES, VISIT_ROLES, Roles, Table, roles_in

if TYPE_CHECKING:
    from occupancy_core.reading.suggest.proposal import Proposal

Options = dict[str, dict[str, Any]]
"""A question's answers, by their labels."""

_BY_COLUMN = ("keep", "drop", "not_working")
_STATED_WHOLE = ("incomplete", "not_working")


class Guess(Roles):
    """What each step of `suggest` adds to. New columns and fields go into the proposal's recipe.

    What is said first stands, of a column's role as of a field, and the user has the first word.
    """

    def __init__(self, proposal: "Proposal", table: Table, *, in_list: bool = False) -> None:
        super().__init__(**vars(roles_in(table, proposal.recipe, in_list=in_list)))
        self.proposal, self.prefix = proposal, IN_LIST if in_list else ""
        self.notes: list[Note] = []
        self.added: set[str] = set()

    @property
    def recipe(self) -> Recipe:
        return self.proposal.recipe

    @property
    def spare(self) -> list[Column]:
        """The table's own columns that were taken for covariates, or left out, by a guess."""
        others = self.columns(Role.IGNORE, *SITE_ROLES, *VISIT_ROLES)
        home = self.table.columns[0].sheet
        return [column for column in others if column.sheet == home and not self.is_chosen(column)]

    def overrule(self, role: Role, *columns: Column | None, reason: str = "") -> None:
        for column in filter(None, columns):
            self.given[column.name], self.reasons[column.name] = role, reason

    def give(self, role: Role, *columns: Column | None, reason: str = "") -> None:
        """Give the role to those of the columns that have none yet."""
        self.overrule(role, *(c for c in columns if c and c.name not in self.given), reason=reason)

    def fill(self, role: Role, candidates: Iterable[Column | None], reason: str = "") -> None:
        """If no column has the role, give it to the first candidate."""
        if not self.one(role):
            self.give(role, next(iter(candidates), None), reason=reason)

    def change_table(self, table: Table) -> None:
        """The user may have given a role to a column that has only now been added."""
        self.table, stated = table, roles_in(table, self.recipe, in_list=bool(self.prefix))
        for name, role in stated.given.items():
            self.give(role, table.column(name), reason=stated.reasons[name])

    def worked_out(
        self, name: str, step: str, sources: Sequence[Column], values: Sequence[str] = ()
    ) -> tuple[Column, Derived]:
        """A new column that is not yet in the table, and how a recipe states it."""
        name = names.unused(name, {column.name for column in self.table.columns})
        keys = [c.name if c in self.table.columns else IN_LIST + c.name for c in sources]
        return derive(name, how := Derived(step, keys, values), sources), how

    def add(self, role: Role | None, new: tuple[Column, Derived], reason: str = "") -> Column:
        """Put a column that was `worked_out` in the table and in the recipe."""
        column, how = new
        self.added.add(column.name)
        self.proposal.set(derived={**self.recipe.derived, self.prefix + column.name: how})
        self.change_table(replace(self.table, columns=[*self.table.columns, column]))
        if role:
            self.give(role, column, reason=reason)
        return column

    def state(self, **fields: Any) -> None:
        """Suggest fields of the recipe. A dictionary adds to the entries that are there."""
        for name, value in fields.items():
            known = getattr(self.recipe, name)
            # A user who gives one of these says that there are no other entries.
            closed = name in _STATED_WHOLE and getattr(self.proposal.stated, name) is not None
            if isinstance(value, dict) and not closed:
                known, prefix = dict(known or {}), self.prefix if name in _BY_COLUMN else ""
                new = {prefix + key: entry for key, entry in value.items()}
                self.proposal.set(**{name: known | new | known})
            elif known is None:
                self.proposal.set(**{name: value})

    def tell(self, code: str, text: str) -> None:
        self.notes.append(info(code, text))

    def warn(self, code: str, text: str, options: Options | None = None, ask: str = "") -> None:
        """A doubt that does not stop the reading, with any answers that settle it."""
        self.notes.append(doubt(code, text, options or {}, ask))


def with_roles(roles: Mapping[Role, Iterable[Column | str]], **fields: Any) -> dict[str, Any]:
    """The answer that gives several roles at once. Of two for one column, the later holds."""
    given = {str(column): role.value for role, own in roles.items() for column in own}
    return fields | {"roles": given}


def which_role(columns: Sequence[Column | str], roles: Mapping[str, Role]) -> Options:
    """The answers to “What are these columns?”, from each label's role."""
    return {label: with_role(role, *columns) for label, role in roles.items()}


def which_column(role: Role, columns: Iterable[Column]) -> Options:
    """The answers to “Which column has this role?”"""
    return {column.name: with_role(role, column) for column in columns}
