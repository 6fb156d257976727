"""The path of a table with one row a site or one row a visit, once its structure is known."""

from collections.abc import Iterator
from dataclasses import replace

from occupancy_core.errors import InputError
from occupancy_core.notes import info
from occupancy_core.reading.account import Layout, Reading
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.conclusion import conclude
from occupancy_core.reading.layouts.long import read_long
from occupancy_core.reading.layouts.short_rows import check_short_rows
from occupancy_core.reading.layouts.wide import read_wide
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import check_chosen, give_chosen, set_verdicts_aside
from occupancy_core.reading.roles.covariates import find_covariates
from occupancy_core.reading.roles.detections import NOT_FOUND
from occupancy_core.reading.roles.questions import ask_about_roles
from occupancy_core.reading.roles.replicates import control_notes
from occupancy_core.reading.roles.season_columns import season_heading_notes
from occupancy_core.reading.roles.species import choose_species
from occupancy_core.reading.roles.strays import neighbour_notes
from occupancy_core.wording import quoted


def table_accounts(reading: Reading, roles: Roles, answers: Answers) -> Iterator[Reading]:
    """A table with one row a site, or one row a visit."""
    roles = set_verdicts_aside(find_covariates(give_chosen(roles, answers)), answers)
    reading = replace(reading, layout=Layout.LONG if roles.by_visit else Layout.WIDE)
    yield reading.describing([roles])
    check_chosen([roles], answers)
    ask_about_roles(roles)
    roles = check_short_rows(roles)
    if not (
        roles.columns(Role.DETECTION, Role.HISTORY) or (roles.by_visit and roles.one(Role.SPECIES))
    ):
        raise InputError(NOT_FOUND)
    doubts = *neighbour_notes(roles), *control_notes(roles), *season_heading_notes(roles)
    roles = choose_species(roles.noting(*doubts), answers)
    yield reading.describing([roles])
    draft = (read_long if roles.by_visit else read_wide)(roles, answers)
    if answers.species is not None and roles.chosen is None:
        text = (
            f"The file does not name its species, so it was taken to be {quoted(answers.species)}."
        )
        draft = draft.noting(info("species_assumed", text))
    yield from conclude(reading, [roles], draft, answers)
