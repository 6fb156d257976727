"""Which columns say the site, species, season and visit. The user's answers come first."""

from dataclasses import replace

import numpy as np

from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, repeats, splits
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import give_chosen
from occupancy_core.reading.roles.clues import is_season, is_when
from occupancy_core.reading.roles.detections import find_detections
from occupancy_core.reading.roles.season_columns import find_seasons, may_be_season
from occupancy_core.reading.roles.side_by_side import stacked
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.table import Table
from occupancy_core.wording import quoted


def stated_roles(table: Table, answers: Answers) -> Roles:
    """The roles that the user or the file's format gives, and the column of species."""
    table = stacked(table, answers) or table
    roles = give_chosen(Roles(table, notes=table.notes), answers)
    if table.seasons_stacked > 1:
        roles = roles.giving(Role.SEASON, table.columns[0])
    for role in set(table.grid.roles.values()):
        roles = roles.giving(role, *(c for c in roles.free if table.grid.roles.get(c.name) is role))
    if roles.one(Role.SPECIES):
        return roles
    species = [column for column in roles.free if _lists_species(column) and not column.is_empty]
    return roles.giving(Role.SPECIES, *species[:1])


def find_structure(roles: Roles, answers: Answers) -> Roles:
    """Find the detections, and the columns that say which site and visit they belong to."""
    sites = _likely_sites(roles)
    if _are_signs(roles, sites):
        return find_keys(replace(roles, by_visit=True), signs=True)
    sites_repeat = any(repeats([site]) for site in sites[:1])
    return find_keys(find_detections(roles, answers, sites_repeat=sites_repeat), sites)


def find_keys(roles: Roles, sites: list[TextColumn] | None = None, *, signs: bool = False) -> Roles:
    """Find the columns of sites, seasons and visits, also while the detections are in question."""
    sites = _likely_sites(roles) if sites is None else sites
    wide = (len(roles.columns(Role.DETECTION)) > 1 and not signs) or bool(roles.one(Role.HISTORY))
    keyed = bool(roles.columns(Role.VISIT, Role.DATE)) or (
        not sites and roles.one(Role.DETECTION) is not None and any(map(is_when, roles.free))
    )
    if not wide and (roles.by_visit or keyed or any(repeats([site]) for site in sites[:1])):
        return _find_site(_find_visit(replace(roles, by_visit=True), sites[:1]))
    return _find_site(_find_frequency(replace(roles, by_visit=False), sites))


def _likely_sites(roles: Roles) -> list[TextColumn]:
    return roles.columns(Role.SITE) or site_candidates(roles.free)


def _lists_species(column: TextColumn) -> bool:
    found = {"seen", "heard", "observed", "detected", "found", "recorded", "list"}
    extra = names.LABEL | found if column.is_text else names.LABEL
    return names.means(column.name, names.SPECIES, extra) and not column.is_binary


def _are_signs(roles: Roles, sites: list[TextColumn]) -> bool:
    """Whether the chosen detections are ways to find the species on one visit: seen, heard."""
    chosen = roles.columns(Role.DETECTION)
    if len(chosen) > 1 and roles.one(Role.VISIT):
        return True
    if len(chosen) < 2 or not sites or any(column.number is not None for column in chosen):
        return False
    seasons = list(filter(is_season, roles.table.columns))
    dated = roles.columns(Role.VISIT, Role.DATE) or any(map(is_when, roles.free))
    return bool(dated) and repeats(sites + roles.columns(Role.SPECIES) + seasons)


def site_candidates(columns: list[TextColumn]) -> list[TextColumn]:
    """The columns that may name the sites, likeliest first."""
    filled = [c for c in columns if not c.is_empty or (c.levels != "").any()]
    named = [c for c in filled if c.named and names.means(c.name, names.SITE)]
    named = [c for c in named if not (c.is_binary and c.has_zero) or folded(c.name) == "site"]
    if named:
        return sorted(named, key=lambda column: "site" not in names.tokens(column.name))
    labels = [c for c in filled if c.named and names.means(c.name, names.LABEL - {"number"})]
    keys = (
        names.VISIT | names.SEASON | names.DATE | names.DETECTION | names.REMARK | names.FREQUENCY
    )
    first = [
        column
        for column in filled[:1]
        if not (column.is_binary or names.means(column.name, keys) or holds_dates(column))
        and (column.is_text or not column.named or (column.is_counts and _ascends(column)))
        and (column.is_text or column.is_counts)
    ]
    return labels or first


def _ascends(column: TextColumn) -> bool:
    steps = np.diff(column.amounts)
    return bool((steps == 1).sum() >= 0.5 * len(steps))


def _find_visit(roles: Roles, sites: list[TextColumn]) -> Roles:
    free = [column for column in roles.free if not column.is_empty]
    if not roles.one(Role.DATE):
        dated = [c for c in free if names.is_date_name(c.name)] or list(filter(holds_dates, free))
        roles = roles.giving(Role.DATE, *dated[:1])
    if not roles.one(Role.VISIT):
        site_seasons = sites + list(filter(is_season, roles.table.columns))
        numbered = [c for c in free if names.means(c.name, names.VISIT)]
        if sites and roles.one(Role.DATE) and splits(site_seasons, roles.columns(Role.DATE)[0]):
            # A code that stays the same from date to date names a site's survey, and no visit.
            numbered = [column for column in numbered if splits(site_seasons, column)]
        months = any(names.tokens(column.name) == ["month"] for column in free)
        if not (numbered or roles.one(Role.DATE) or months):
            others = sites + roles.columns(Role.SPECIES) + list(filter(is_season, free))
            periods = [c for c in free if names.means(c.name, names.PERIOD)]
            numbered = [column for column in periods if not repeats([column, *others])]
        roles = roles.giving(
            Role.VISIT, *[column for column in numbered if column not in sites][:1]
        )
    return roles


def _find_site(roles: Roles) -> Roles:
    """Name sites by as few columns as tell the rows apart: a site, its plots, then its years."""
    when = roles.columns(Role.VISIT) or roles.columns(Role.DATE)
    others = roles.columns(Role.SPECIES, Role.SEASON) + when
    seasons = list(filter(may_be_season, roles.free))
    if not roles.one(Role.SITE):
        candidates = site_candidates(roles.free)
        options = [[column] for column in candidates] + [candidates] * (len(candidates) > 1)
        if roles.by_visit:
            options = [option for option in options if repeats(option)] or options
        apart = [option for option in options if not repeats(option + others + seasons)]
        plainly = candidates and names.means(candidates[0].name, names.SITE | names.LABEL)
        fallback = options[:1] if plainly or roles.by_visit or not roles.table.has_header else []
        if candidates and len(candidates[0].levels) > 0.7 * len(candidates[0].codes):
            fallback = options[:1]
        roles = roles.giving(Role.SITE, *next(iter(apart or fallback), []))
    return find_seasons(roles)


def _find_frequency(roles: Roles, sites: list[TextColumn]) -> Roles:
    """A list of distinct histories, with no site names, may count the sites that have each."""
    results = roles.columns(Role.DETECTION, Role.HISTORY)
    if not results or roles.columns(Role.FREQUENCY):
        return roles
    counts = [c for c in roles.free if c.is_counts and c.share(c.amounts > 1) > 0]
    if not roles.free:
        return roles
    place = roles.table.columns.index
    named = any(c not in results and (c.is_text or place(c) < place(results[0])) for c in sites)
    listing = (
        not (named or roles.one(Role.SITE)) and len(roles.table.rows) > 2 and not repeats(results)
    )
    if listing or roles.one(Role.HISTORY):
        plain = [c for c in roles.free if names.means(c.name, names.FREQUENCY) and c.is_counts]
        roles = roles.giving(Role.FREQUENCY, *plain)
    if not listing or roles.one(Role.FREQUENCY):
        return roles
    words = names.COUNT | names.SITE | names.TOTAL
    likely = [c for c in counts if len(roles.free) == 1 or words & set(names.tokens(c.name))]
    if likely:
        raise Question(
            f"Every row has a different history. What is column {quoted(likely[0].name)}?",
            {
                "The number of sites with that history": with_role(Role.FREQUENCY, likely[0].name),
                "A covariate of one site": with_role(Role.SITE_COVARIATE, likely[0].name),
            },
        )
    return roles
