"""The columns that the user has named, in `roles` or in `false_records`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.roles.assignment import CHOSEN, Roles
from occupancy_core.reading.spelling import folded, tidy
from occupancy_core.wording import listed


def columns_named(
    wanted: Iterable[str], columns: Sequence[TextColumn]
) -> dict[str, list[TextColumn]]:
    """For each name, the column spelled so, or else those that differ from it only in case."""
    exact = {column.name: [column] for column in columns}
    loose = defaultdict(list)
    for column in columns:
        loose[folded(column.name)].append(column)
    return {name: exact.get(str(name)) or loose[folded(tidy(str(name)))] for name in wanted}


def give_chosen(roles: Roles, answers: Answers) -> Roles:
    """Give the roles that the user chose. An exact name goes before a loose one."""
    found = columns_named(answers.roles, roles.table.columns)
    for name in sorted(found, key=lambda name: [c.name for c in found[name]] != [name]):
        roles = roles.giving(Role(answers.roles[name]), *found[name], reason=CHOSEN)
    return roles


def set_verdicts_aside(roles: Roles, answers: Answers) -> Roles:
    """A column that marks the false detections is no covariate, unless the user says so."""
    used = [name for name, values in answers.false_records.items() if values]
    marks = [c for found in columns_named(used, roles.spare).values() for c in found]
    return roles.overruling(Role.IGNORE, *marks, reason="marks the false detections")


def check_chosen(tables: Sequence[Roles], answers: Answers) -> None:
    """Refuse answers that cannot be followed. The main table comes first."""
    main = tables[0].table.columns
    for wanted, columns in (
        (answers.roles, [column for roles in tables for column in roles.table.columns]),
        (answers.false_records, main),
    ):
        if unknown := [name for name, found in columns_named(wanted, columns).items() if not found]:
            known = listed([column.name for column in main], 12)
            raise InputError(f"There is no column {listed(unknown)}. The file has {known}.")
    for role in (Role.SPECIES, Role.VISIT, Role.DATE, Role.HISTORY):
        if len(columns := tables[0].columns(role)) > 1:
            raise InputError(
                f"Only one column can be the {role}, but {listed([c.name for c in columns])} are."
            )
