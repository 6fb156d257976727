"""Series of columns, such as temp1 and temp2, matched to the visits of a row."""

from collections import defaultdict

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, pooled
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.visit_dates import heading_days, middle_of, rough_days
from occupancy_core.reading.roles.assignment import VISIT_ROLES, Roles
from occupancy_core.reading.tables.values import read_covariate
from occupancy_core.wording import listed


def covariate_families(
    roles: Roles, numbers: list[int]
) -> tuple[dict[str, dict[int, TextColumn]], dict[str, str]]:
    """Match columns to visits by their numbers, or failing that by their order."""
    stems: defaultdict[str, list[TextColumn]] = defaultdict(list)
    for column in roles.columns(*VISIT_ROLES):
        stems["" if column.number is None else " ".join(names.tokens(column.stem))].append(column)
    found, left_out = {}, {}
    for columns in stems.values():
        own = {column.number: column for column in columns}
        shared = {number: own[number] for number in numbers if number in own}
        by_order = len(columns) % len(numbers) == 0 and len(shared) < len(numbers)
        if shared and len(own) == len(columns) and not (by_order and len(shared) < len(columns)):
            found[columns[0].stem] = shared
            for column in set(columns) - set(shared.values()):
                left_out[column.name] = "for a visit that was left out"
        elif by_order:
            for start in range(0, len(columns), len(numbers)):
                run = columns[start : start + len(numbers)]
                name = run[0].name if start or not run[0].stem else run[0].stem
                found[name] = dict(zip(numbers, run, strict=True))
        else:
            raise InputError(
                f"A visit covariate needs one column for each of the {len(numbers)} visits, such "
                f"as temp1 and temp2. {listed([c.name for c in columns])} cannot be matched."
            )
    return found, left_out


def visit_covariates(
    roles: Roles,
    answers: Answers,
    families: dict[str, dict[int, TextColumn]],
    numbers: list[int],
    notes: list[Note],
) -> dict[str, np.ndarray]:
    covariates = {}
    for name, by_number in families.items():
        columns = list(by_number.values())
        kinds = {roles.given[column.name] for column in columns}
        role = Role.VISIT_CATEGORY if Role.VISIT_CATEGORY in kinds else Role.VISIT_COVARIATE
        values = read_covariate(columns, role, roles.table, answers, notes)
        blank = None if values.dtype == object else np.nan
        covariates[name] = np.full((len(values), len(numbers)), blank, dtype=values.dtype)
        covariates[name][:, [numbers.index(number) for number in by_number]] = values
    return covariates


def visit_dates(
    visits: list[TextColumn],
    families: dict[str, dict[int, TextColumn]],
    numbers: list[int],
    rows: int,
    answers: Answers,
) -> np.ndarray | None:
    """The day of each visit, from a series of dates or of years, or else from the headings."""
    for name, by_number in sorted(families.items(), key=lambda each: names.is_season_name(each[0])):
        cells = pooled(list(by_number.values()))
        if holds_dates(cells, serials=names.is_date_name(name)):
            days = rough_days(cells, answers)
        else:
            days = (
                middle_of(cells.plain_numbers)[cells.codes] if names.is_season_name(name) else None
            )
        if days is not None:
            dates = np.full((rows, len(numbers)), np.nan)
            dates[:, [numbers.index(number) for number in by_number]] = days.reshape(-1, rows).T
            return dates
    days = heading_days([visit.name for visit in visits], answers)
    return None if days is None else np.broadcast_to(days, (rows, len(days)))
