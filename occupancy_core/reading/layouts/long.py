"""Tables with one row a visit, or one row for each species found on a visit."""

import re

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import dates
from occupancy_core.reading.cells.column import TextColumn, combined_keys, first_rows, repeats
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
    season_names,
    site_covariates,
    ways_to_tell_apart,
)
from occupancy_core.reading.layouts.false_records import false_rows
from occupancy_core.reading.layouts.site_questions import ask_about_new_year
from occupancy_core.reading.roles.assignment import VISIT_ROLES, Roles
from occupancy_core.reading.roles.species import species_rows
from occupancy_core.reading.tables.values import per_group, read_covariate, read_detections
from occupancy_core.survey import MAX_VISITS, check_size
from occupancy_core.wording import counted, listed, quoted

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")


def read_long(roles: Roles, answers: Answers) -> Draft:
    """Gather the rows into sites and visits."""
    table, rows = roles.table, len(roles.table.rows)
    notes: list[Note] = []
    if not roles.one(Role.SITE):
        raise Question(
            "The file seems to have one row for each visit. Which column names the site?",
            {c.name: with_role(Role.SITE, c.name) for c in table.columns[:50] if not c.is_binary},
        )
    for column in roles.columns(Role.SITE, Role.SEASON, Role.VISIT):
        require_filled(column, np.ones(rows, dtype=bool), roles.given[column.name])
    sites = combined_keys(roles.columns(Role.SITE, Role.SEASON), rows)
    count = int(sites.max()) + 1
    check_size(count, 1)
    results, chosen = _results(roles, answers, notes)
    results[false_rows(roles, answers, chosen & (results > 0), notes, any_yes_no=False)] = 0
    days = _days(roles, answers, sites, notes)
    visits, visit_names = _visits(roles, answers, sites, days, ~np.isnan(results), notes)
    shape = (count, int(visits.max()) + 1)
    check_size(*shape)
    slots = sites * shape[1] + visits
    _check_repeats(roles, slots)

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
    places = place_names(roles, first_rows(sites))
    _note_similar_names(places, notes)
    by_site = site_covariates(roles, answers, sites, count, notes)
    by_visit, left_out = _visit_covariates(roles, answers, days, slots, shape, notes)
    seasons = season_names(roles, first_rows(sites))
    return Draft(
        detections.reshape(shape), places, visit_names, by_site, by_visit, notes, left_out, seasons
    )


def _note_similar_names(labels: np.ndarray, notes: list[Note]) -> None:
    """“Pond 1” and “pond01” may be one site, split in two by its spelling."""
    seen: dict[str, str] = {}
    for label in labels:
        bare = " ".join(re.findall(r"[^\W\d_]+|[1-9]\d*", label.casefold()))
        if seen.setdefault(bare, label) != label:
            notes.append(
                Note(
                    "similar_site_names",
                    f"{listed([seen[bare], label])} were read as different sites.",
                )
            )
            return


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
    drop_visits_not_made(results, roles.table.columns, notes)
    return results, chosen


def _days(
    roles: Roles, answers: Answers, sites: np.ndarray, notes: list[Note]
) -> np.ndarray | None:
    """Each row's date in days, or its day number where the file gives those."""
    if (column := roles.one(Role.DATE)) is None:
        ask_about_new_year(roles, None)
        return None
    if not dates.holds_dates(column, serials=True) and not column.is_text:
        return read_covariate([column], Role.VISIT_COVARIATE, roles.table, answers, notes)[
            :, 0
        ].astype(float)
    days = dates.read_dates([column], answers, notes)[0]
    ask_about_new_year(roles, days)
    by_site = pd.Series(days).groupby(sites)
    if (by_site.max() - by_site.min()).max() > 300:
        notes.append(
            Note(
                "long_season",
                "Visits to one site are more than ten months apart, but were read as one season. "
                "To keep the seasons apart, label them in a column named season.",
            )
        )
    return days


def _visits(
    roles: Roles,
    answers: Answers,
    sites: np.ndarray,
    days: np.ndarray | None,
    made: np.ndarray,
    notes: list[Note],
) -> tuple[np.ndarray, list[str]]:
    """Each row's visit, counted from 0, and the visits' names if the sites share them."""
    if column := roles.one(Role.VISIT):
        ranks, labels = _ranked(column, _visit_numbers(column, answers))
        own = _within_site(sites, ranks)
        own_labels = sites.max() > 0 and len(labels) == len(pd.unique(sites * len(labels) + ranks))
        shared = not own_labels and len(labels) <= min(MAX_VISITS, 3 * (own.max() + 1))
        return (ranks, labels) if shared else (own, [])
    order = np.arange(len(sites))
    if days is None:
        if roles.one(Role.SPECIES):
            raise InputError("A list of species needs a column with the visit's number or date.")
        notes.append(
            info("rows_as_visits", "Each site's rows were read as its visits, in the file's order.")
        )
        return _within_site(sites, order), []
    if (undated := np.isnan(days) & made).any():
        where = roles.columns(Role.DATE)[0].describe(int(undated.argmax()))
        raise InputError(f"{where}. Every visit needs its date, or a column with its number.")
    ranks = np.unique(days, return_inverse=True)[1]
    visits = _within_site(sites, ranks)
    species = roles.columns(Role.SPECIES)
    again = pd.Series(sites * (visits.max() + 1) + visits).duplicated().to_numpy() & made
    if again.any() and not species:
        _ask_about_same_day(roles, int(again.argmax()))
        notes.append(
            Note(
                "same_day_rows",
                f"{counted(int(again.sum()), 'row')} with the site and date of an earlier row "
                f"counted as separate visits, first row {roles.table.rows[again.argmax()]}. Delete "
                "any that were entered twice.",
            )
        )
        return _within_site(sites, ranks * len(order) + order), []
    return visits, []


def _telling(roles: Roles, identity: list[TextColumn]) -> list[TextColumn]:
    """The covariates that differ between all rows that agree in `identity`."""
    return [c for c in roles.columns(*VISIT_ROLES)[:50] if not repeats([*identity, c])]


def _ask_about_same_day(roles: Roles, position: int) -> None:
    """Rows of one site and day may be several species, under a name that we do not know."""
    identity = roles.columns(Role.SITE) + roles.columns(Role.SEASON, Role.DATE)
    named = [
        c for c in _telling(roles, identity) if c.is_text and not c.text(position)[:1].isdigit()
    ]
    if named and not any(map(roles.is_chosen, named)):
        options = ways_to_tell_apart(roles, named)
        options["They are separate visits"] = with_role(Role.VISIT_COVARIATE, named[0].name)
        raise Question(
            f"Row {roles.table.rows[position]} has the site and date of an earlier row. What tells "
            "such rows apart?",
            options,
        )


def _visit_numbers(column: TextColumn, answers: Answers) -> np.ndarray:
    """Each level's number, or its day where the visits are labelled by their dates."""
    if not dates.holds_dates(column):
        return column.plain_numbers
    return dates.read_dates([column], answers, [])[0][first_rows(column.codes)]


def _ranked(column: TextColumn, numbers: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Visit labels in their natural order: 2 before 10, and 2.0 the same as 2."""

    def key(text: str, value: float) -> tuple[float, list[str]]:
        if not np.isnan(value):
            return value, []
        if text.casefold() in _ORDINALS:
            return _ORDINALS.index(text.casefold()) + 1, []
        return np.inf, [part.zfill(12) for part in re.findall(r"\d+|[^\W\d]+", text.casefold())]

    keys = [key(*level) for level in zip(column.levels, numbers, strict=True)]
    ranks, labels, previous = np.zeros(len(keys), dtype=np.int64), [], None
    for level in sorted(range(len(keys)), key=keys.__getitem__):
        if keys[level] != previous:
            labels.append(column.levels[level])
        ranks[level], previous = len(labels) - 1, keys[level]
    return ranks[column.codes], labels


def _within_site(sites: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Renumber the ranks from 0 at each site. Equal ranks stay equal."""
    order = np.lexsort((ranks, sites))
    new_site = np.diff(sites[order], prepend=-1) != 0
    running = np.cumsum(new_site | (np.diff(ranks[order], prepend=-1) != 0))
    visits = np.empty_like(running)
    visits[order] = running - np.maximum.accumulate(np.where(new_site, running, 0))
    return visits


def _check_repeats(roles: Roles, slots: np.ndarray) -> None:
    """Two rows for one numbered visit are a slip, unless the rows are sightings."""
    visit, result = roles.one(Role.VISIT), roles.one(Role.DETECTION)
    species = roles.columns(Role.SPECIES)
    if visit is None or result is None or (species and not result.has_zero):
        return
    keys = pd.factorize(slots * len(slots) + combined_keys(species, len(slots)))[0]
    earlier = first_rows(keys)[keys]
    again = earlier != np.arange(len(keys))
    if species:
        seen = result.amounts[result.codes] > 0
        again &= seen != seen[earlier]
    if not again.any():
        return
    position = int(again.argmax())
    identity = [*roles.columns(Role.SITE, Role.SEASON), visit, *species]
    options = ways_to_tell_apart(roles, _telling(roles, identity))
    options["Every row is a separate visit"] = with_role(Role.IGNORE, visit.name)
    raise Question(
        f"{visit.describe(position)} for site {quoted(identity[0].text(position))}, as row "
        f"{visit.rows[earlier[position]]} does. Correct the repeat, or say what it means.",
        options,
    )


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
