"""Tables with one row a visit, or one row for each species found on a visit."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply import audit
from occupancy_core.reading.apply.rows import (
    add_site_covariates,
    draft_of_sites,
    marked_rows,
    may_tell_apart,
    require_filled,
    ways_to_tell_apart,
)
from occupancy_core.reading.apply.species import Target
from occupancy_core.reading.apply.values import coded_amounts, read_covariate, read_detections
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import (
    Column,
    combined_keys,
    first_rows,
    key_of,
    per_group,
    repeats,
    splits,
)
from occupancy_core.reading.cells.dates import (
    ROMAN,
    day_of_year,
    from_day_start,
    holds_dates,
    month_order,
    read_dates,
)
from occupancy_core.reading.cells.seasons import middle_of, month_days, rough_days
from occupancy_core.reading.draft import Draft
from occupancy_core.reading.recipe import Derived, Question, Recipe, Role, with_role
from occupancy_core.reading.table import VISIT_ROLES, Roles
from occupancy_core.survey import MAX_VISITS, check_size
from occupancy_core.wording import counted, listed, quoted, rows_named

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_ONE_VISIT = "They are one visit, detected if any row says so"
_APART = {"They are separate visits": {"merge_rows": False}}
_WHICH = "Do such rows belong to one visit, as with a row for each animal or trap?"
_PERIODS = frozenset({"month", "week", "day", "night"})


def read_long(roles: Roles, recipe: Recipe, unnamed: np.ndarray) -> Callable[[Target], Draft]:
    """What makes each species' draft. `unnamed` marks the rows that name no species."""
    false = marked_rows(roles.table, recipe.false_records)
    results_in = cache(lambda columns: _results(roles, recipe, columns, unnamed))
    first = results_in(tuple(roles.columns(Role.DETECTION)))[0]
    blank, slots = gather_visits(roles, recipe, ~np.isnan(first))

    # Where every row is a detection, a numbered visit without a row may have found nothing.
    seen_only = roles.one(Role.SPECIES) and not (recipe.preset or (unnamed | (first == 0)).any())
    gap = recipe.codes.get("", "open") if seen_only and blank.visit_names else None
    if gap == "open":
        audit.visits_without_rows(blank, slots)

    @cache
    def visits_made(columns: tuple[Column, ...]) -> np.ndarray:
        made = np.full(blank.detections.size, 0.0 if gap == 0 else np.nan)
        made[slots[~np.isnan(results_in(columns)[0])]] = 0
        return made

    def draft_of(target: Target) -> Draft:
        (results, notes), rows = results_in(target.columns), target.rows
        draft = blank.with_records(rows[results[rows] > 0])
        if not recipe.merge_rows:
            audit.pooled_visits(draft, slots[rows], results[rows], roles.table.rows[rows])
        draft.notes += notes
        draft.drop_false(false)
        made = visits_made(target.columns).copy()
        made[slots[rows]] = np.nan
        if others := (made == 0).sum():
            draft.inform(
                "other_species_as_blank",
                f"{counted(others, 'visit')} with no row for {quoted(target.name)} counted as not "
                "detected. A visit on which nothing at all was found needs a row too.",
            )
        made[slots[rows[~np.isnan(results[rows])]]] = 0
        draft.detections = made.reshape(blank.detections.shape)
        draft.enter_records(slots)
        return draft

    return draft_of


def _results(
    roles: Roles, recipe: Recipe, columns: Sequence[Column], unnamed: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """Each row's count. Without a column for it, a row is a detection of its species."""
    notes: list[Note] = []
    if not columns:
        return np.ones(len(unnamed)), notes
    results = np.fmax.reduce(read_detections(columns, recipe, notes), axis=1)
    if len(columns) > 1:
        either = listed([each.name for each in columns], last="or")
        notes.append(info("signs_pooled", f"A visit counted as a detection with any of {either}."))
    if species := roles.one(Role.SPECIES):
        require_filled(species, Role.SPECIES, unnamed & (results > 0))
        # “none” with a blank count is a visit. A row with both blank may be one that was missed.
        results[unnamed & ~species.absent & columns[0].holds([""])] = 0
    audit.ask_about_blanks(columns, results, recipe)
    if date := roles.one(Role.DATE):
        audit.ask_about_dated_blanks(columns[0], date, results, recipe)
    return results, notes


def gather_visits(roles: Roles, recipe: Recipe, made: np.ndarray) -> tuple[Draft, np.ndarray]:
    """The sites and visits without their results, and each row's slot: the flat position of its
    visit among them. `made` marks the rows that have a result."""
    if not roles.one(Role.SITE):
        dates = roles.columns(Role.DATE)
        likely = [c.name for c in roles.table.columns[:50] if not (c.is_binary or c in dates)]
        raise Question(
            "The file seems to have one row for each visit. Which column names the site?",
            {name: with_role(Role.SITE, name) for name in likely},
        )
    for column in roles.columns(Role.SITE, Role.VISIT, Role.SEASON):
        require_filled(column, roles.given[column.name])
    check_size(count := int((sites := roles.site_keys).max()) + 1, 1)
    draft = draft_of_sites(roles, sites, [])
    days = _read_days(roles, recipe, draft.notes)
    if visit := roles.one(Role.VISIT):
        visits, draft.visit_names = _labelled_visits(roles, visit, recipe, sites, days)
    elif days is not None:
        visits = _dated_visits(roles, recipe, sites, days, made)
    else:
        visits = _rows_as_visits(roles, recipe, sites, draft.notes)
    check_size(*(shape := (count, int(visits.max()) + 1)))
    draft.detections, slots = np.full(shape, np.nan), sites * shape[1] + visits
    if recipe.merge_rows:
        text = "The rows of one visit counted once, as a detection if any of them is."
        draft.inform("replicates_pooled", text)
    else:
        _check_repeats(roles, slots)
    draft.notes += audit.similar_names(roles, recipe)
    audit.covariate_slips(draft, roles, sites)
    add_site_covariates(draft, roles, recipe, sites)
    _add_visit_covariates(draft, roles, recipe, days, slots)
    if (calendar := _calendar_days(roles, recipe, days)) is None:
        draft.notes += audit.unused_sessions(roles, sites)
    else:
        draft.dates = per_group(calendar, slots, shape)[0]
    for reason, marked in marked_rows(roles.table, recipe.not_working).items():
        draft.idle[reason] = per_group(np.where(marked, 1, np.nan), slots, shape)[0] == 1
    return draft, slots


def _read_days(roles: Roles, recipe: Recipe, notes: list[Note]) -> np.ndarray | None:
    """Each row's date in days, or its day number where the file gives those."""
    if (column := roles.one(Role.DATE)) is None:
        return None
    if holds_dates(column, serials=True) or column.is_text:
        days = read_dates([column], recipe, notes)[0]
        return np.floor(from_day_start(days, column, recipe)) if recipe.day_starts else days
    values = read_covariate([column], Role.VISIT_COVARIATE, roles.table, recipe, notes)
    return pd.to_numeric(values[:, 0], errors="coerce").astype(float)


def _add_visit_covariates(
    draft: Draft, roles: Roles, recipe: Recipe, days: np.ndarray | None, slots: np.ndarray
) -> None:
    # Whether a visit counts must not be lost because its merged rows differ a little.
    deciding = {*(recipe.effort or ()), *(recipe.incomplete or ())}
    for column in roles.columns(Role.DATE, *VISIT_ROLES):
        if (role := roles.given[column.name]) is not Role.DATE or days is None:
            values = read_covariate([column], role, roles.table, recipe, draft.notes)[:, 0]
        elif holds_dates(column, serials=True):
            values = day_of_year(days, column.name, draft.notes)
        else:
            values = days
        gathered, conflicts = per_group(values, slots, draft.detections.shape)
        merged = recipe.merge_rows and role is Role.DATE
        if not conflicts.size or column.name in deciding or merged:
            draft.visit_covariates[column.name] = gathered
        elif role is Role.DATE:
            raise InputError(
                f"{column.describe(conflicts[0])}, but an earlier row of that site and visit has "
                "another date. If they are different seasons, add a column named year."
            )
        else:
            row = column.rows[conflicts[0]]
            draft.left_out[column.name] = f"differs within one visit, first in row {row}"


def _calendar_days(roles: Roles, recipe: Recipe, days: np.ndarray | None) -> np.ndarray | None:
    """Each row's day, as closely as any column of dates, or of years and months, gives it."""
    date, visit = roles.one(Role.DATE), roles.one(Role.VISIT)
    if date and holds_dates(date, serials=True):
        return days
    columns = roles.columns(Role.VISIT, Role.SEASON, *VISIT_ROLES)[:50]
    if spelled := next(filter(holds_dates, columns), None):
        return rough_days(spelled, recipe)
    if visit and (monthly := month_days(visit)) is not None:
        return monthly[visit.codes]
    months = [c for c in columns if c.words == {"month"} and not c.is_text]
    month = months[0].plain_numbers[months[0].codes] if months else 6.5
    for year in (c for c in columns if names.is_season_name(c.name) or c is visit):
        if not np.isnan(middles := middle_of(year.plain_numbers[year.codes], month)).any():
            return middles
    return None


def _labelled_visits(
    roles: Roles, visit: Column, recipe: Recipe, sites: np.ndarray, days: np.ndarray | None
) -> tuple[np.ndarray, list[str]]:
    """Each row's visit, counted from 0, and the visits' names if the sites share them."""
    ranks, labels = _ranked(visit, _visit_numbers(visit, recipe))
    seasons = roles.columns(Role.SEASON)
    if any(s.keys.max() > 0 for s in seasons) and not any(splits([visit], s) for s in seasons):
        # The visits are numbered on from season to season.
        ranks = _ranks_within(combined_keys(seasons, len(ranks)), ranks)
        labels = [str(number) for number in range(1, ranks.max() + 2)]
    own, visits = _ranks_within(sites, ranks), sites * len(labels) + ranks
    own_labels = sites.max() > 0 and len(labels) == len(pd.unique(visits))
    if not own_labels and len(labels) <= min(MAX_VISITS, 3 * (own.max() + 1)):
        return ranks, labels
    if days is None or np.isnan(days).any():
        return own, []
    # Labels that are each site's own, such as checklists' codes, say nothing of order.
    return _ranks_within(sites, pd.Series(days).groupby(visits).transform("min"), ranks), []


def _dated_visits(
    roles: Roles, recipe: Recipe, sites: np.ndarray, days: np.ndarray, made: np.ndarray
) -> np.ndarray:
    """Each row's visit, counted from 0 in order of date."""
    if (undated := np.isnan(days) & made).any():
        where = roles.columns(Role.DATE)[0].describe(int(undated.argmax()))
        rows = roles.table.rows[undated].tolist()
        raise Question(
            f"{where}. Every visit needs its date, or a column with its number.",
            {f"Leave out {rows_named(rows)}": {"skip_rows": [*recipe.skip_rows, *rows]}},
        )
    if roles.one(Role.SPECIES):
        return _ranks_within(sites, days)
    if recipe.merge_rows:
        return _ranks_within(sites, np.floor(days))
    if recipe.merge_rows is None:
        _ask_about_same_day(roles, recipe, sites, days, made)
    again = pd.DataFrame({"site": sites, "day": days}).duplicated()[made].any()
    return _ranks_within(sites, days, np.arange(len(days))) if again else _ranks_within(sites, days)


def _rows_as_visits(
    roles: Roles, recipe: Recipe, sites: np.ndarray, notes: list[Note]
) -> np.ndarray:
    """Each row's visit, counted from 0. Rows of one month, week or day may be a single visit."""
    if roles.one(Role.SPECIES):
        raise InputError("A list of species needs a column with the visit's number or date.")
    periods = [c for c in roles.columns(*VISIT_ROLES) if names.means(c.name, _PERIODS)]
    keys = roles.columns(Role.SITE, Role.SEASON)
    if recipe.merge_rows is None and periods and repeats(keys + periods):
        own = [column.name for column in periods]
        visit = {" + ".join(own): Derived("together", own)}
        one = with_role(Role.VISIT, *visit) | {"merge_rows": True}
        raise Question(
            f"Several rows have the same site and {listed(own)}. {_WHICH}",
            {_ONE_VISIT: one | {"derived": visit} if own[1:] else one, **_APART},
        )
    text = "Each site's rows were read as its visits, in the file's order."
    notes.append(info("rows_as_visits", text))
    return _ranks_within(sites, np.arange(len(sites)))


def _ranks_within(groups: np.ndarray, *keys: ArrayLike) -> np.ndarray:
    """Each row's dense rank in its group, from 0, by these keys in turn. NaN comes last."""
    columns = [groups, *(np.nan_to_num(key, nan=np.inf) for key in keys)]
    order = np.lexsort(columns[::-1])
    changes = [np.r_[True, each[order][1:] != each[order][:-1]] for each in columns]
    running, ranks = np.any(changes, axis=0).cumsum(), np.empty_like(order)
    ranks[order] = running - np.maximum.accumulate(running * changes[0])
    return ranks


def _visit_numbers(column: Column, recipe: Recipe) -> np.ndarray:
    """Each level's number, or its place in time where the visits are labelled by dates or words."""
    if holds_dates(column):
        return read_dates([column], recipe, [])[0][first_rows(column.codes)]
    if (days := month_days(column)) is not None:
        return days
    for series in (ROMAN, _ORDINALS):
        if set(column.spellings) <= set(series):
            return np.array([series.index(text) for text in column.spellings], dtype=float)
    if not all(text.isalpha() and text[1:] for text in column.spellings):
        return column.plain_numbers
    months = month_order(column.levels)
    # Other words, such as early and late, are in the order in which they come.
    return 1.0 * pd.factorize(column.spellings)[0] if np.isnan(months).any() else months


def _ranked(column: Column, numbers: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Visit labels in their natural order: 2 before 10, and 2.0 the same as 2."""

    def key(text: str, value: float) -> tuple[float, tuple[str, ...]]:
        parts = re.findall(r"\d+|[^\W\d]+", text.casefold()) if np.isnan(value) else []
        return np.inf if np.isnan(value) else value, tuple(part.zfill(12) for part in parts)

    keys = list(map(key, column.levels, numbers))
    places = {each: place for place, each in enumerate(sorted(set(keys)))}
    ranks = np.array([places[each] for each in keys])
    return ranks[column.codes], column.levels[first_rows(ranks)].tolist()


def _telling(roles: Roles, identity: list[Column]) -> list[Column]:
    """The covariates that differ between all rows that agree in `identity`."""
    return [c for c in may_tell_apart(roles, *VISIT_ROLES) if not repeats([*identity, c])]


def _ask_about_same_day(
    roles: Roles, recipe: Recipe, sites: np.ndarray, days: np.ndarray, made: np.ndarray
) -> None:
    """Rows of one site and day may be visits, but also the animals, traps or species of one.

    Rows with times of their own are visits, unless only detections ever share a day."""
    rows = pd.DataFrame({"site": sites, "day": np.floor(days), "time": days})[made]
    found = [coded_amounts(column, recipe) > 0 for column in roles.columns(Role.DETECTION)]
    seen = np.any([np.zeros_like(made), *found], axis=0)
    only_detections = seen[rows.index[rows.duplicated(["site", "day"], keep=False)]].all()
    if (again := rows.index[rows.duplicated(["site", "day" if only_detections else "time"])]).empty:
        return
    identity = roles.columns(Role.SITE) + roles.columns(Role.SEASON, Role.DATE)
    telling = _telling(roles, identity) if repeats(identity) else []
    named = [c for c in telling if c.is_text and not c.text(again[0])[:1].isdigit()]
    raise Question(
        "The site and date of an earlier row come again in "
        f"{rows_named(roles.table.rows[again].tolist())}. {_WHICH}",
        {_ONE_VISIT: {"merge_rows": True}, **_APART, **ways_to_tell_apart(roles, named)},
    )


def _check_repeats(roles: Roles, slots: np.ndarray) -> None:
    """Two rows for one numbered visit are a slip, unless the rows are sightings."""
    visit, result = roles.one(Role.VISIT), roles.one(Role.DETECTION)
    species = roles.columns(Role.SPECIES)
    if visit is None or result is None or (species and not result.has_zero):
        return
    keys = key_of([slots, *(column.keys for column in species)])
    earlier, seen = first_rows(keys)[keys], result.values > 0
    if not (again := seen != seen[earlier] if species else earlier != np.arange(len(keys))).any():
        return
    row, identity = int(again.argmax()), [*roles.columns(Role.SITE, Role.SEASON), visit, *species]
    apart = with_role(Role.IGNORE, visit.name) | {"merge_rows": False}
    raise Question(
        f"{visit.describe(row)} for site {quoted(identity[0].text(row))}, as row "
        f"{visit.rows[earlier[row]]} does. Correct the repeat, or say what it means.",
        ways_to_tell_apart(roles, _telling(roles, identity))
        | {_ONE_VISIT: {"merge_rows": True}, "Every row is a separate visit": apart},
    )
