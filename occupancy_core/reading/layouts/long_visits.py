"""Which visit each row belongs to, and when it was, in a table with one row a visit."""

import re

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import dates, names
from occupancy_core.reading.cells.column import (
    TextColumn,
    combined_keys,
    first_rows,
    repeats,
    splits,
)
from occupancy_core.reading.cells.visit_dates import middle_of, rough_days
from occupancy_core.reading.layouts.draft import place_names, sites_named, ways_to_tell_apart
from occupancy_core.reading.layouts.site_questions import ask_about_new_year
from occupancy_core.reading.roles.assignment import VISIT_ROLES, Roles
from occupancy_core.reading.roles.replicates import is_sample
from occupancy_core.reading.tables.values import read_covariate
from occupancy_core.survey import MAX_VISITS
from occupancy_core.wording import counted, quoted, rows_named

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")


def read_days(roles: Roles, answers: Answers, notes: list[Note]) -> np.ndarray | None:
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
    return days


def calendar_days(roles: Roles, answers: Answers, days: np.ndarray | None) -> np.ndarray | None:
    """Each row's day, as closely as any column of dates, or of years and months, gives it."""
    date = roles.one(Role.DATE)
    if date and dates.holds_dates(date, serials=True):
        return days
    columns = roles.columns(Role.VISIT, Role.SEASON, *VISIT_ROLES)[:50]
    if spelled := next(filter(dates.holds_dates, columns), None):
        return rough_days(spelled, answers)
    years = [
        c for c in columns if names.is_season_name(c.name) or roles.given[c.name] is Role.VISIT
    ]
    months = [c for c in columns if names.tokens(c.name) == ["month"] and not c.is_text]
    for year in years:
        month = months[0].plain_numbers[months[0].codes] if months else 6.5
        if not np.isnan(middles := middle_of(year.plain_numbers[year.codes], month)).any():
            return middles
    return None


def number_visits(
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
        if (seasons := roles.columns(Role.SEASON)) and _runs_on(column, seasons):
            # The visits are numbered on from season to season.
            ranks = _within_site(combined_keys(seasons, len(ranks)), ranks)
            labels = [str(number) for number in range(1, ranks.max() + 2)]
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
        rows = roles.table.rows[undated].tolist()
        raise Question(
            f"{where}. Every visit needs its date, or a column with its number.",
            {f"Leave out {rows_named(rows)}": {"skip_rows": [*answers.skip_rows, *rows]}},
        )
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
                "counted as separate visits, at "
                f"{sites_named(place_names(roles, np.flatnonzero(again)))}, "
                f"first row {roles.table.rows[again.argmax()]}. Delete "
                "any that were entered twice.",
            )
        )
        return _within_site(sites, ranks * len(order) + order), []
    return visits, []


def _runs_on(visit: TextColumn, seasons: list[TextColumn]) -> bool:
    several = any(season.keys.max() > 0 for season in seasons)
    return several and not any(splits([visit], season) for season in seasons)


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


def has_replicates(roles: Roles) -> bool:
    """Whether the user chose samples as the visits, or left out what tells a visit's rows apart."""
    visit = roles.one(Role.VISIT)
    if visit is None or not roles.is_chosen(visit):
        return False
    keys = [*roles.columns(Role.SITE, Role.SEASON, Role.SPECIES), visit]
    told_apart = any(roles.is_chosen(c) and splits(keys, c) for c in roles.columns(Role.IGNORE))
    return told_apart or (is_sample(visit) and repeats(keys))


def check_repeats(roles: Roles, slots: np.ndarray) -> None:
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
