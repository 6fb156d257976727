"""The last steps, which every layout shares: from its draft to the survey and its account."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from occupancy_core.notes import Note, info
from occupancy_core.reading.account import Reading
from occupancy_core.reading.answers import Answers, Aside, Role
from occupancy_core.reading.layouts.draft import Draft
from occupancy_core.reading.layouts.finish import as_survey, finish, with_results
from occupancy_core.reading.roles.assignment import VISIT_ROLES, Roles
from occupancy_core.wording import listed


def conclude(
    reading: Reading, tables: list[Roles], draft: Draft, answers: Answers
) -> Iterator[Reading]:
    """The steps that every layout ends with."""
    tables = [_without(roles, draft.left_out) for roles in tables]
    notes = [*(note for roles in tables for note in roles.notes), *draft.notes, *_unused(tables)]
    yield (reading := reading.describing(tables))
    draft = with_results(replace(draft, notes=notes), answers, _visit_columns(tables[0]))
    yield (reading := replace(reading, seasons=tuple(draft.season_times)))
    draft = finish(draft, answers)
    asides = tuple(note.question for note in draft.notes if isinstance(note, Aside))
    yield replace(reading, survey=as_survey(draft), asides=asides)


def _visit_columns(roles: Roles) -> dict[str, list[str]]:
    columns = defaultdict(list)
    for column in roles.columns(*VISIT_ROLES):
        columns[column.name if roles.by_visit else column.stem].append(column.name)
    return columns


def _without(roles: Roles, left_out: Mapping[str, str]) -> Roles:
    for column in roles.table.columns:
        if column.name in left_out:
            roles = roles.overruling(Role.IGNORE, column, reason=left_out[column.name])
    return roles


def _unused(tables: list[Roles]) -> list[Note]:
    by_reason = defaultdict(list)
    for roles in tables:
        for column in roles.columns(Role.IGNORE):
            by_reason[roles.reasons[column.name]].append(column.name)
    return [
        info(
            "columns_unused",
            f"Not used as {'a covariate' if len(columns) == 1 else 'covariates'}: "
            f"{listed(columns)} "
            f"({reason}).",
        )
        for reason, columns in by_reason.items()
    ]
