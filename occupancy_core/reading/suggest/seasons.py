"""How seasons are marked: side by side as in y2019_1 and y2020_1, in a column, or in a list."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from occupancy_core.reading.apply.seasons import without_season
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys, pooled, repeats, splits
from occupancy_core.reading.cells.dates import iso_date
from occupancy_core.reading.cells.seasons import (
    SHORTEST_BREAK_DAYS,
    named_years,
    rough_days,
    season_breaks,
    split_season,
)
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.recipe import IN_LIST, Question, Recipe, Role
from occupancy_core.reading.suggest import clues
from occupancy_core.reading.suggest.guess import Guess, which_role
from occupancy_core.reading.table import VISIT_ROLES, Table
from occupancy_core.survey import SEASON_TIME
from occupancy_core.wording import listed, quoted

_HISTORY = "history"
_BySeason = dict[str, dict[str, Column]]
# Spring1 and Spring2 are two visits in one spring.
_SEASON_HEADING = re.compile(
    r"(?i)(year|yr|season|(?:spring|summer|autumn|fall|winter)(?=\D*[12]\d$))[ ._'’-]*\d\d?"
)
_BESIDE_SEASON = names.LABEL | {"survey", "trapping", "field", "study"}
_FEWEST_SITES_A_SEASON = 3
_PLAIN_BREAK_DAYS = 120
_NEARLY_A_YEAR = 270


def side_by_side(table: Table, recipe: Recipe) -> dict[str, tuple[str, str]]:
    """Each marked column's season, and its name without that. There are none if the names mark no
    seasons, or if the user has picked among the columns as they stand."""
    groups = _by_season(table, any_number=recipe.split_seasons)
    homes = {c: (season, name) for name, group in groups.items() for season, c in group.items()}
    stems = {folded(column.stem) for column in homes} - {folded(_stem(name)) for name in groups}
    picked = any(table.find(name) in homes for name in recipe.roles)
    if picked or folded(str(recipe.species)) in stems or not _has_visits(groups):
        return {}
    for stem, group in clues.families([c for c in table.columns if c not in homes]).items():
        if len(group) > 1 and clues.is_strong(stem) and clues.plausible(stem, group):
            return {}
    return {column.name: homes[column] for column in table.columns if column in homes}


def _by_season(table: Table, *, any_number: bool) -> _BySeason:
    """For each name without its season, its column in each season."""
    groups: _BySeason = defaultdict(dict)
    spellings: dict[str, str] = {}
    number = _slower_number(table) if any_number else None
    for column in table.columns if table.has_header and not table.grid.roles else ():
        season, rest = split_season(column.name, number=number)
        if season and column.named and (name := _series_name(column, rest)):
            season, name = (spellings.setdefault(folded(text), text) for text in (season, name))
            if groups[name].setdefault(season, column) is not column:
                return {}
    series = [group for name, group in groups.items() if _stem(name) != name or name == _HISTORY]
    # A covariate of some other year, such as cover1990, belongs to the site.
    visited = {season for group in series for season in group}
    kept = {name: {s: c for s, c in own.items() if s in visited} for name, own in groups.items()}
    return {name: group for name, group in kept.items() if len(group) > 1 or _stem(name) != name}


def _slower_number(table: Table) -> int:
    """Which of two numbers changes less often from column to column, and so is the season."""
    pairs = [found for c in table.columns if len(found := re.findall(r"\d+", c.name)) == 2]
    changes = [sum(a[k] != b[k] for a, b in pairwise(pairs)) for k in (0, 1)]
    return int(changes[1] < changes[0])


def _series_name(column: Column, rest: str) -> str:
    """A bare 2, or the b of “2019b”, is visit 2. Histories stand under “ch2019”, or under a bare
    year if a leading zero shows that they are no counts."""
    named = names.means(rest, names.HISTORY, names.HISTORY_PARTS)
    zeros = not rest and any(text[:2] in ("00", "01") for text in column.levels[:200])
    if (named or zeros) and clues.holds_histories(column, named=named):
        return _HISTORY
    if rest in tuple("abcdefgh"):
        rest = str(ord(rest) - ord("a") + 1)
    return f"visit {rest}" if rest.isdigit() else rest


def _stem(name: str) -> str:
    return names.split_number(name)[0]


def _has_visits(groups: _BySeason) -> bool:
    """Whether a series of detections recurs in two seasons."""
    series: dict[str, list[Column]] = defaultdict(list)
    for name, group in groups.items():
        if _stem(name) != name and len(group) > 1:
            series[" ".join(names.tokens(_stem(name)))] += group.values()
    recurs = any(len(own) > 2 and clues.plausible(stem, own) for stem, own in series.items())
    return recurs or _HISTORY in groups


def unplaced(table: Table, beside: Mapping[str, Sequence[str]]) -> list[str]:
    """0/1 columns among the seasons' own, or that have a season and no visit in their name."""
    if not (marked := [place for place, c in enumerate(table.columns) if c.name in beside]):
        return []
    seasons, near = {season for season, _ in beside.values()}, (marked[0] - 1, marked[-1] + 1)
    return [
        c.name
        for place, c in enumerate(table.columns)
        if c.name not in beside and c.is_binary and not names.CONDITION & c.words
        if marked[0] < place < marked[-1] or (place in near and split_season(c.name)[0] in seasons)
    ]


def doubt_headings(roles: Guess) -> None:
    """Visits under headings such as Year1 and Year2, or Spring21 and Spring22."""
    results = roles.columns(Role.DETECTION)
    named = [found for column in results if (found := _SEASON_HEADING.fullmatch(column.name))]
    if len({each[1].casefold() for each in named}) < len(named):
        text = (
            f"{listed([each[0] for each in named])} were read as visits within one season, but "
            "their names suggest different years. The model assumes that no site gains or loses "
            "the species between visits."
        )
        roles.warn("long_season", text)


def may_be_season(column: Column) -> bool:
    return clues.is_season(column) or (names.is_session_name(column.name) and not column.is_empty)


def find_in_columns(roles: Guess) -> None:
    """Give the season role to each column of years or sessions that parts a site's rows."""
    sites = roles.columns(Role.SITE)
    for column in sorted(filter(may_be_season, roles.free), key=clues.is_season, reverse=True):
        known = sites + roles.columns(Role.SEASON)
        if sites and splits(known, column) and _parts_seasons(roles, known, column):
            roles.give(Role.SEASON, column)


def _parts_seasons(roles: Guess, known: list[Column], column: Column) -> bool:
    visit, date = roles.one(Role.VISIT), roles.one(Role.DATE)
    if not roles.by_visit:
        return repeats(known + roles.columns(Role.SPECIES))
    if visit and splits([*known, visit], column):
        return True
    if clues.is_season(column):
        # Visits may be numbered on from year to year. With one a year, they are no seasons.
        labels = column.levels[~column.missing].tolist()
        years = "season" not in column.words or named_years(labels) is not None
        return visit is None or (years and splits([*known, column], visit))
    days = rough_days(date, Recipe()) if date and splits([*known, column], date) else None
    if days is None:
        return False
    # Sessions are seasons if they are months apart at each site. Mornings and evenings are not.
    days = np.where(column.absent, np.nan, days)
    breaks = season_breaks(combined_keys(known, len(days)), column.keys, days, days)
    return bool(breaks.size and breaks.min() >= SHORTEST_BREAK_DAYS)


def find_new_sites_each_year(roles: Guess) -> None:
    """A column of years marks seasons also where no site's name comes twice."""
    if roles.one(Role.SEASON) or roles.recipe.season_visits is not None:
        return
    site = roles.one(Role.SITE)
    sites = int(roles.site_keys.max()) + 1 if roles.by_visit else len(roles.table.rows)
    for column in filter(clues.is_season, roles.columns(Role.SITE_CATEGORY)):
        many = sites >= _FEWEST_SITES_A_SEASON * len(column.levels) and not roles.is_chosen(column)
        named = roles.table.find(SEASON_TIME) or (site and without_season(site.texts, column.texts))
        if not column.missing.any() and (named or (many and _are_apart(roles, column))):
            roles.overrule(Role.SEASON, column)
            return


def _are_apart(roles: Guess, seasons: Column) -> bool:
    """December's sites and January's are not two seasons."""
    dated = [c for c in roles.columns(*VISIT_ROLES) if names.is_date_name(c.stem)]
    dated += roles.columns(Role.DATE)
    if not dated or (days := rough_days(pooled(dated), roles.recipe)) is None:
        return True
    keys = np.tile(seasons.keys, len(dated))
    return not (season_breaks(0 * keys, keys, days, days) < SHORTEST_BREAK_DAYS).any()


def ask_about_new_year(roles: Guess) -> None:
    """A column of calendar years must not cut one winter, or one southern summer, in two."""
    year = roles.one(Role.SEASON)
    if year is None or year.is_text or roles.is_chosen(year) or names.is_session_name(year.name):
        return
    date, visit, why = roles.one(Role.DATE), roles.one(Role.VISIT), ""
    days, month = rough_days(date, roles.recipe) if date else None, roles.table.named("month")
    if month and not date:
        days = 30.0 * (12 * year.values + month.values)
    if days is not None:
        sites = combined_keys(roles.columns(Role.SITE), len(days))
        breaks = season_breaks(sites, year.keys, days, days)
        if (close := breaks[(breaks > 0) & (breaks < SHORTEST_BREAK_DAYS)]).size:
            why = f"A visit is only {close.min():.0f} days after one to that site the year before."
    elif visit and not date and np.ptp(year.amounts) == 1 and not splits([visit], year):
        why = f"The visits are numbered on from one {quoted(year)} to the next."
    if why:
        ways = {
            "Yes: all visits are one season": Role.IGNORE,
            "No: each year is a season": Role.SEASON,
        }
        raise Question(
            f"{why} Does one season run past New Year? For several such seasons, label them in "
            f"{quoted(year)} as 2023/24 and so on.",
            which_role([year], ways),
        )


def find_in_list(listing: Guess, first: np.ndarray, last: np.ndarray) -> None:
    """Give the season role. `first` and `last` are each row's days, or NaN if it is left out."""
    if listing.one(Role.SEASON):
        return
    dated, sites = ~np.isnan(first + last), listing.columns(Role.SITE)[0].keys
    named = clues.meaning(listing.free, names.SEASON | {"session"}, _BESIDE_SEASON)
    if labels := [column for column in named if len(column.distinct(dated)) > 1]:
        seasons = combined_keys(labels, len(first))
        breaks = season_breaks(sites[dated], seasons[dated], first[dated], last[dated])
        if breaks.size and np.median(breaks) < SHORTEST_BREAK_DAYS:
            ways = {
                "Yes: each is a season": Role.SEASON,
                "No: they are all one season": Role.IGNORE,
            }
            raise Question(
                f"In the site list, sites come back under another {quoted(labels[0])} after about "
                f"{max(np.median(breaks), 0):.0f} days. Is each a season of its own, between which "
                "the species may have come or gone?",
                which_role([IN_LIST + column.name for column in labels], ways),
            )
        starts = np.sort(pd.Series(first).groupby(seasons).median().dropna())
        if breaks.size or np.diff(starts).max(initial=0) > _NEARLY_A_YEAR:
            listing.give(Role.SEASON, *labels)
            return
    _split_at_breaks(listing, sites[dated], first[dated], last[dated])


def _split_at_breaks(
    listing: Guess, sites: np.ndarray, first: np.ndarray, last: np.ndarray
) -> None:
    """A new season starts after months in which nothing was out, if sites are then used again."""
    order = np.argsort(first)
    idle = first[order][1:] - np.maximum.accumulate(last[order])[:-1]
    openings = first[order][np.append(True, idle >= _PLAIN_BREAK_DAYS)[: len(order)]]
    if not season_breaks(sites, np.searchsorted(openings, first, side="right"), first, last).size:
        return
    start, firsts = listing.columns(Role.START)[:1], list(map(iso_date, openings))
    new = listing.worked_out("season", "period", start, firsts)
    column = listing.add(Role.SEASON, new, "from the breaks between deployments")
    if listing.one(Role.SEASON):
        text = (
            f"The fieldwork stopped for {idle[idle >= _PLAIN_BREAK_DAYS].min():.0f} days or more "
            f"between {listed(sorted(column.levels))}, so those were read as separate seasons."
        )
        listing.tell("seasons_from_breaks", text)
