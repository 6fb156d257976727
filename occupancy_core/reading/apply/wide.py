"""Tables with one row a site: a column for each visit, or a history."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply import audit
from occupancy_core.reading.apply.assembly import where
from occupancy_core.reading.apply.rows import (
    add_site_covariates,
    draft_of_sites,
    may_tell_apart,
    numbered,
    require_filled,
    ways_to_tell_apart,
)
from occupancy_core.reading.apply.species import Target
from occupancy_core.reading.apply.values import read_covariate, read_detections, read_histories
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, blanks, first_rows, key_of, pooled, repeats
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.seasons import heading_days, is_dated, middle_of, rough_days
from occupancy_core.reading.draft import MERGED, Draft
from occupancy_core.reading.recipe import Question, Recipe, Role, with_role
from occupancy_core.reading.table import SITE_ROLES, VISIT_ROLES, Roles
from occupancy_core.survey import check_size
from occupancy_core.wording import counted, listed, quoted

Series = dict[str, dict[int, list[Column]]]


def read_wide(roles: Roles, recipe: Recipe, unnamed: np.ndarray) -> Callable[[Target], Draft]:
    """What makes each species' draft. `unnamed` marks the rows that name no species."""
    if any(recipe.false_records.values()):
        raise InputError("With one row a site, change a false detection to 0 in the file itself.")
    sites = roles.site_keys
    covariates = cache(lambda numbers: _with_covariates(roles, recipe, numbers))

    @cache
    def every_row(columns: tuple[Column, ...]) -> tuple[Draft, np.ndarray]:
        notes: list[Note] = []
        results, seen, labels = _results(roles, recipe, columns, notes)
        surveyed = ~np.isnan(results).all(axis=1)
        for column in roles.columns(Role.SITE)[:1] + roles.columns(Role.SPECIES, Role.SEASON):
            role = roles.given[column.name]
            require_filled(column, role, surveyed & unnamed if role is Role.SPECIES else surveyed)
        draft = covariates(tuple(labels)).copy()
        draft.detections, draft.visit_names = results, list(labels.values())
        draft.notes += notes
        draft.idle = _idle(roles, recipe, columns, list(labels))
        return draft, seen

    def draft_of(target: Target) -> Draft:
        whole, seen = every_row(target.columns)
        draft, rows, surveyed = whole.copy(), target.rows, whole.surveyed
        _check_sites(roles, sites, rows[surveyed[rows]])
        if len(rows) < len(surveyed):
            draft.keep_rows(rows)
            if (lacking := np.setdiff1d(sites[surveyed], sites[rows])).size:
                draft.book("with no row for the species", sites=len(lacking))
                draft.warn(
                    "sites_without_species_row",
                    f"Left out {counted(len(lacking), 'site')} with no row for "
                    f"{quoted(target.name)}: {listed(whole.places[first_rows(sites)[lacking]])}. "
                    "If it was looked for there, add rows of zeros, or occupancy will come out too "
                    "high.",
                )
        if frequencies := [column.take(rows) for column in roles.columns(Role.FREQUENCY)]:
            rows = rows[_expand(draft, frequencies)]
        draft.found = int(seen[rows].sum())
        draft.book(MERGED, detections=(seen[rows] - 1).clip(0).sum())
        return draft

    return draft_of


def by_visit_number(columns: Sequence[Column], recipe: Recipe) -> dict[int, list[Column]]:
    """The columns of each visit, in the visits' order."""
    visits = defaultdict(list)
    for column in columns:
        if column.name not in recipe.visits:
            raise InputError(f"The recipe does not say which visit {quoted(column.name)} is.")
        visits[recipe.visits[column.name]].append(column)
    return dict(sorted(visits.items()))


def _results(
    roles: Roles, recipe: Recipe, columns: Sequence[Column], notes: list[Note]
) -> tuple[np.ndarray, np.ndarray, dict[int, str]]:
    """Each visit's result, how many of its cells hold a detection, and each number's name."""
    history = roles.one(Role.HISTORY)
    if history and columns:
        raise InputError("Use either a column of histories or a column for each visit, not both.")
    if history:
        counts = read_histories(history, notes)
        return np.minimum(counts, 1), counts > 0, {n: str(n) for n in range(1, counts.shape[1] + 1)}
    visits = by_visit_number(columns, recipe)
    check_size(len(roles.table.rows), len(visits))
    ordered = [column for each in visits.values() for column in each]
    counts = read_detections(ordered, recipe, notes)
    audit.ask_about_blanks(ordered, counts, recipe)
    starts = np.cumsum([0, *map(len, visits.values())])[:-1]
    results = np.minimum(np.fmax.reduceat(counts, starts, axis=1), 1)
    dates = [c for c in roles.columns(*VISIT_ROLES) if names.is_date_name(c.stem)]
    if merged := len(ordered) > len(visits):
        shown = listed([column.name for column in max(visits.values(), key=len)])
        text = (
            f"Columns such as {shown} counted as one visit, and as a detection if any of them is."
        )
        notes.append(info("columns_merged", text))
    elif [recipe.visits.get(column.name) for column in dates] == list(visits):
        audit.ask_about_dated_blanks(pooled(ordered), pooled(dates), counts.T.ravel(), recipe)
    plain = merged or all(
        not c.named or (c.number == n and not is_dated(c.name)) for n, (c,) in visits.items()
    )
    labels = {n: str(n) if plain else each[0].name for n, each in visits.items()}
    return results, np.add.reduceat(counts > 0, starts, axis=1, dtype=np.int32), labels


def _idle(
    roles: Roles, recipe: Recipe, results: Sequence[Column], numbers: list[int]
) -> dict[str, np.ndarray]:
    """The visits that `not_working` marks. A column that is not one visit's marks them all."""
    idle, by_own = {}, {column.number: recipe.visits[column.name] for column in results}
    for name, values in (recipe.not_working or {}).items():
        column = roles.table.column(name)
        visit = recipe.visits.get(column.name, by_own.get(column.number) if column.number else None)
        own = np.array([visit in (None, number) for number in numbers])
        idle[where(column.name, values)] = column.holds(values)[:, None] & own
    return idle


def covariate_series(
    roles: Roles, recipe: Recipe, numbers: Sequence[int]
) -> tuple[Series, dict[str, str]]:
    """Each visit covariate's columns by visit, and why any column is of no use.

    Columns with one stem are one covariate. Where the visits start again, another begins."""
    series: Series = {}
    left_out, current = {}, dict[str, str]()
    merged = Counter(recipe.visits.get(column.name) for column in roles.columns(Role.DETECTION))
    for column in roles.columns(*VISIT_ROLES):
        if (visit := recipe.visits.get(column.name)) not in numbers or visit is None:
            left_out[column.name] = "for a visit that was left out"
            continue
        stem = "" if column.number is None else " ".join(names.tokens(column.stem))
        if stem not in current or len(series[current[stem]].get(visit, ())) >= (merged[visit] or 1):
            title = column.name if stem in current or not column.stem else column.stem
            current[stem] = names.unused(title, series)
        series.setdefault(current[stem], {}).setdefault(visit, []).append(column)
    return series, left_out


def _with_covariates(roles: Roles, recipe: Recipe, numbers: Sequence[int]) -> Draft:
    """A draft of every row, with all but the results of the visits that have these numbers."""
    rows = np.arange(len(roles.table.rows))
    draft = draft_of_sites(roles, rows, [])
    yearly = any(names.is_season_name(column.name) for column in roles.table.columns)
    if yearly or roles.columns(Role.SEASON, Role.SPECIES):
        draft.notes += audit.similar_names(roles, recipe)

    def by_number(values: np.ndarray, visits: Iterable[int]) -> np.ndarray:
        placed = blanks((len(rows), len(numbers)), values)
        placed[:, [numbers.index(visit) for visit in visits]] = values
        return placed

    series, draft.left_out = covariate_series(roles, recipe, numbers)
    for name, by_visit in series.items():
        if (values := _read_series(draft, roles, recipe, name, by_visit)) is not None:
            draft.visit_covariates[name] = by_number(values, by_visit)
    add_site_covariates(draft, roles, recipe, rows)
    # The days of the visits come from a series of dates, or of years, or else from the headings.
    for name in sorted(series, key=names.is_season_name):
        if (days := _days_in(name, series[name], recipe)) is not None:
            draft.dates = by_number(days.reshape(-1, len(rows)).T, series[name])
            return draft
    visits = by_visit_number(roles.columns(Role.DETECTION), recipe).values()
    if (days := heading_days([each[0].name for each in visits], recipe)) is not None:
        draft.dates = np.broadcast_to(days, (len(rows), len(days)))
    return draft


def _read_series(
    draft: Draft, roles: Roles, recipe: Recipe, name: str, by_visit: dict[int, list[Column]]
) -> np.ndarray | None:
    """Where columns are merged into one visit, effort is their sum, other numbers their mean, and
    a category has to agree."""
    columns = [column for each in by_visit.values() for column in each]
    kinds = {roles.given[column.name] for column in columns}
    role = Role.VISIT_CATEGORY if Role.VISIT_CATEGORY in kinds else Role.VISIT_COVARIATE
    values = read_covariate(columns, role, roles.table, recipe, draft.notes)
    if len(columns) == len(by_visit):
        return values
    # An array, since pandas takes a list for the names of columns.
    visits = np.array([recipe.visits[column.name] for column in columns])
    groups = pd.DataFrame(values.T).groupby(visits, sort=False)
    if values.dtype != object:
        return groups.agg("sum" if name in (recipe.effort or ()) else "mean").to_numpy().T
    if (groups.nunique() > 1).any(axis=None):
        draft.left_out |= dict.fromkeys((c.name for c in columns), "differs within one visit")
        return None
    return groups.first().to_numpy(object).T


def _days_in(name: str, by_visit: dict[int, list[Column]], recipe: Recipe) -> np.ndarray | None:
    cells = pooled([each[0] for each in by_visit.values()])
    if holds_dates(cells, serials=names.is_date_name(name)):
        return rough_days(cells, recipe)
    return middle_of(cells.plain_numbers)[cells.codes] if names.is_season_name(name) else None


def _check_sites(roles: Roles, places: np.ndarray, rows: np.ndarray) -> None:
    """Each of these rows must be another site, or the same in another season."""
    if not (sites := roles.columns(Role.SITE)) or len(pd.unique(places[rows])) == len(rows):
        return
    again = rows[pd.Series(places[rows]).duplicated().argmax()]
    earlier = rows[(places[rows] == places[again]).argmax()]
    keys = [column.take(rows) for column in sites + roles.columns(Role.SEASON)]
    telling = [
        column
        for column in may_tell_apart(roles, *SITE_ROLES)
        if len(column.levels) < len(column.codes) and not repeats([*keys, column.take(rows)])
    ]
    options = ways_to_tell_apart(roles, telling)
    options["Every row is a different site"] = with_role(Role.IGNORE, *(s.name for s in sites))
    raise Question(
        f"{sites[0].describe(again)}, as row {sites[0].rows[earlier]} does. Each site needs one "
        "row. Remove or rename the repeat, or say what it means.",
        options,
    )


def _expand(draft: Draft, frequencies: list[Column]) -> np.ndarray:
    """Repeat each row as often as the sites that it counts, and return which row each copy is of.
    Several columns of counts are groups."""
    for column in frequencies:
        if (wrong := ~((column.plain_numbers >= 0) & (column.plain_numbers % 1 == 0))).any():
            raise InputError(
                f"{column.describe_first(wrong)}, which is not a number of sites. Frequencies must "
                "be whole numbers, and 0 or more."
            )
    counts = np.column_stack([c.plain_numbers[c.codes] for c in frequencies]).clip(max=1e15)
    check_size(int(counts.sum()), draft.detections.shape[1])
    cells = np.repeat(np.arange(counts.size), counts.astype(int).ravel())
    rows, groups = np.divmod(cells, len(frequencies))
    draft.keep_rows(rows)
    if len(frequencies) > 1:
        draft.site_covariates["group"] = np.array([c.name for c in frequencies], object)[groups]
    if (counts.sum(axis=1) != 1).any():
        # Where seasons were stacked, a row's second copy is the same site in each of them.
        copies = np.arange(len(rows)) - np.searchsorted(rows, rows)
        draft.places = numbered(key_of([draft.places, copies]))
    return rows
