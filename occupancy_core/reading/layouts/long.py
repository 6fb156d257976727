"""Tables with one row a visit, or one row for each species found on a visit."""

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import dates
from occupancy_core.reading.cells.column import combined_keys, first_rows
from occupancy_core.reading.layouts.cell_questions import (
    ask_about_absence,
    ask_about_blanks,
    ask_about_dated_blanks,
    drop_visits_not_made,
)
from occupancy_core.reading.layouts.draft import (
    Draft,
    place_names,
    require_filled,
    require_seasons,
    season_names,
    site_covariates,
)
from occupancy_core.reading.layouts.false_records import false_rows
from occupancy_core.reading.layouts.long_visits import (
    calendar_days,
    check_repeats,
    has_replicates,
    number_visits,
    read_days,
)
from occupancy_core.reading.layouts.slips import (
    covariate_slips,
    pooled_visits,
    similar_names,
    unused_sessions,
)
from occupancy_core.reading.roles.assignment import VISIT_ROLES, Roles
from occupancy_core.reading.roles.species import species_rows
from occupancy_core.reading.tables.values import per_group, read_covariate, read_detections
from occupancy_core.survey import check_size
from occupancy_core.wording import counted, listed, quoted


def read_long(roles: Roles, answers: Answers) -> Draft:
    """Gather the rows into sites and visits."""
    table, rows = roles.table, len(roles.table.rows)
    notes: list[Note] = []
    if not roles.one(Role.SITE):
        raise Question(
            "The file seems to have one row for each visit. Which column names the site?",
            {
                c.name: with_role(Role.SITE, c.name)
                for c in table.columns[:50]
                if not (c.is_binary or roles.given[c.name] is Role.DATE)
            },
        )
    for column in roles.columns(Role.SITE, Role.VISIT):
        require_filled(column, np.ones(rows, dtype=bool), roles.given[column.name])
    require_seasons(roles, np.ones(rows, dtype=bool))
    sites = combined_keys(roles.columns(Role.SITE, Role.SEASON), rows)
    count = int(sites.max()) + 1
    check_size(count, 1)
    places = place_names(roles, first_rows(sites))
    results, chosen = _results(roles, answers, notes)
    drop_visits_not_made(results, table.columns, places[sites], notes)
    results[false_rows(roles, answers, chosen & (results > 0), notes, any_yes_no=False)] = 0
    days = read_days(roles, answers, notes)
    visits, visit_names = number_visits(roles, answers, sites, days, ~np.isnan(results), notes)
    shape = (count, int(visits.max()) + 1)
    check_size(*shape)
    slots = sites * shape[1] + visits
    if not (replicated := has_replicates(roles)):
        check_repeats(roles, slots)

    detections = np.full(shape[0] * shape[1], np.nan)
    np.fmax.at(detections, slots[~chosen], results[~chosen] * 0)
    detections[slots[chosen]] = np.nan
    if blank := int((detections == 0).sum()):
        notes.append(
            info(
                "other_species_as_blank",
                f"{counted(blank, 'visit')} with no row for {quoted(roles.chosen)} counted as not "
                "detected. A visit on which nothing at all was found needs a row too.",
            )
        )
    np.fmax.at(detections, slots[chosen], results[chosen])
    notes += similar_names(places) + covariate_slips(roles, sites, places[sites])
    if replicated:
        text = "The rows of one visit counted once, as a detection if any of them is."
        notes.append(info("replicates_pooled", text))
    else:
        notes += pooled_visits(roles, slots, np.where(chosen, results, np.nan), places[sites])
    by_site = site_covariates(roles, answers, sites, count, notes)
    by_visit, left_out = _visit_covariates(roles, answers, days, slots, shape, notes)
    seasons = season_names(roles, first_rows(sites))
    if (calendar := calendar_days(roles, answers, days)) is None:
        notes += unused_sessions(roles, sites)
    return Draft(
        detections.reshape(shape),
        places,
        visit_names,
        by_site,
        by_visit,
        notes,
        left_out,
        seasons,
        dates=None
        if calendar is None
        else per_group(calendar, slots, detections.size)[0].reshape(shape),
    )


def _results(roles: Roles, answers: Answers, notes: list[Note]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's count, and whether it is about the chosen species."""
    chosen, unnamed = species_rows(roles)
    species = roles.one(Role.SPECIES)
    if not (columns := roles.columns(Role.DETECTION)):
        return np.ones(len(chosen)), chosen
    column = columns[0]
    ask_about_absence(column, answers)
    results = np.fmax.reduce(read_detections(columns, answers, notes), axis=1)
    if len(columns) > 1:
        either = listed([each.name for each in columns], last="or")
        notes.append(info("signs_pooled", f"A visit counted as a detection with any of {either}."))
    if species:
        require_filled(species, results > 0, "species")
        # “none” with a blank count is a visit. A row with both blank may be one that was missed.
        results[unnamed & ~species.missing[species.codes] & (column.texts == "")] = 0
    ask_about_blanks(columns, results, answers)
    if date := roles.one(Role.DATE):
        ask_about_dated_blanks(column, date, results, answers)
    return results, chosen


def _visit_covariates(
    roles: Roles,
    answers: Answers,
    days: np.ndarray | None,
    slots: np.ndarray,
    shape: tuple[int, int],
    notes: list[Note],
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """The covariates, and why any column could not be one."""
    covariates, left_out = {}, {}
    for column in roles.columns(Role.DATE, *VISIT_ROLES):
        role = roles.given[column.name]
        if role is Role.DATE and days is not None:
            values = days
            if dates.holds_dates(column, serials=True):
                notes.append(
                    info("day_of_year", f"{quoted(column.name)} was read as the day of the year.")
                )
                values = dates.day_of_year(days)
        else:
            values = read_covariate([column], role, roles.table, answers, notes)[:, 0]
        gathered, conflicts = per_group(values, slots, shape[0] * shape[1])
        if not conflicts.size:
            covariates[column.name] = gathered.reshape(shape)
        elif role is Role.DATE:
            raise InputError(
                f"{column.describe(conflicts[0])}, but an earlier row of that site and visit has "
                "another date. If they are different seasons, add a column named year."
            )
        else:
            row = column.rows[conflicts[0]]
            left_out[column.name] = f"differs within one visit, first in row {row}"
    return covariates, left_out
