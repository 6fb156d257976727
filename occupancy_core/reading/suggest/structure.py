"""Which columns say the site, species, season and visit."""

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.species import name_columns
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, repeats, splits
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.seasons import month_days
from occupancy_core.reading.recipe import Layout, Question, Role
from occupancy_core.reading.suggest import clues, seasons
from occupancy_core.reading.suggest.detections import find_detections
from occupancy_core.reading.suggest.guess import Guess, which_role
from occupancy_core.wording import quoted

_FOUND = frozenset({"seen", "heard", "observed", "detected", "found", "recorded", "list"})


def find_given(roles: Guess) -> None:
    """The roles that the file's format gives, and the columns that name species."""
    table, corner = roles.table, roles.table.columns[0]
    if table.seasons_stacked > 1 or roles.recipe.side_by_side:
        roles.give(Role.SEASON, corner)
    for column in table.columns:
        if role := table.grid.roles.get(column.name):
            roles.give(role, column)
    if table.grid.on_its_side and corner.is_text and not (repeats([corner]) or holds_dates(corner)):
        # Its name is that of the visits, which stood below it before the table was turned.
        roles.fill(Role.SITE, [corner])
    named = clues.meaning(roles.free, names.SPECIES, names.LABEL | _FOUND)
    named = [c for c in named if not (c.is_binary or c.is_empty)]
    roles.fill(Role.SPECIES, (c for c in named if c.is_text or not c.words & _FOUND))
    if roles.one(Role.SPECIES):
        find_species(roles)


def find_species(roles: Guess) -> None:
    """Give the species role to the column that says most, with the others that name it."""
    given = roles.one(Role.SPECIES)
    found = name_columns([*filter(None, [given]), *roles.free])
    if given and (roles.is_chosen(given) or (given not in found.values() and given.source)):
        if found.get("species") is given:
            roles.give(Role.OTHER_NAME, found.get("genus"))
    elif found:
        first = next(found[k] for k in ("scientific", "species", "common", "genus") if k in found)
        roles.overrule(Role.OTHER_NAME, *found.values(), given)
        roles.overrule(Role.SPECIES, first)


def find_structure(roles: Guess) -> InputError | None:
    """Find the detections, and the columns that say which site and visit they belong to.

    If something keeps the detections from being found, it is returned, and the rest is found."""
    before = dict(roles.given), list(roles.notes), roles.by_visit
    sites, layout = clues.likely_sites(roles), roles.recipe.layout
    try:
        if layout == Layout.WIDE:
            find_detections(roles, sites_repeat=False)
            _find_frequency(roles, sites)
            _find_site(roles)
        elif layout:
            find_detections(roles, sites_repeat=True)
            find_keys(roles, sites, signs=True)
        elif _are_signs(roles, sites):
            find_keys(roles, by_visit=True, signs=True)
        else:
            again = bool(sites) and repeats([sites[0], *roles.columns(Role.SEASON)])
            find_detections(roles, sites_repeat=again)
            find_keys(roles, sites)
    except InputError as problem:
        roles.given, roles.notes, roles.by_visit = before
        find_keys(roles)
        return problem
    return None


def find_keys(
    roles: Guess, sites: list[Column] | None = None, *, by_visit: bool = False, signs: bool = False
) -> None:
    """Find the columns of sites, seasons and visits, also while the detections are in question.

    `by_visit` says that rows are probably visits, and `signs` that one may have several results."""
    sites = clues.likely_sites(roles) if sites is None else sites
    wide = (len(roles.columns(Role.DETECTION)) > 1 and not signs) or roles.one(Role.HISTORY)
    timed = not sites and roles.one(Role.DETECTION) and any(map(clues.is_when, roles.free))
    keyed = by_visit or roles.by_visit or timed or roles.columns(Role.VISIT, Role.DATE)
    roles.by_visit = not wide and bool(keyed or (sites and repeats(sites[:1])))
    if roles.by_visit:
        _find_visit(roles, sites[:1])
    else:
        _find_frequency(roles, sites)
    _find_site(roles)


def _are_signs(roles: Guess, sites: list[Column]) -> bool:
    """Whether the chosen detections are ways to find the species on one visit: seen, heard."""
    chosen = roles.columns(Role.DETECTION)
    if len(chosen) > 1 and roles.one(Role.VISIT):
        return True
    if len(chosen) < 2 or not sites or any(column.number is not None for column in chosen):
        return False
    years = list(filter(clues.is_season, roles.table.columns))
    dated = roles.one(Role.DATE) or any(map(clues.is_when, roles.free))
    return bool(dated) and repeats(sites + roles.columns(Role.SPECIES) + years)


def _find_visit(roles: Guess, sites: list[Column]) -> None:
    free = [column for column in roles.free if not column.is_empty]
    dated, numbered = clues.dates_and_visits(free)
    monthly = [c for c in free if names.is_date_name(c.name) and month_days(c) is not None]
    roles.fill(Role.DATE, (column for column in dated if column not in monthly))
    date, numbered = roles.one(Role.DATE), numbered or monthly
    site_seasons = sites + list(filter(clues.is_season, roles.table.columns))
    if sites and date and splits(site_seasons, date):
        # A code that stays the same from date to date names a site's survey, and no visit.
        numbered = [column for column in numbered if splits(site_seasons, column)]
    if not (numbered or date or any(column.words == {"month"} for column in free)):
        others = sites + roles.columns(Role.SPECIES) + list(filter(clues.is_season, free))
        numbered = [c for c in clues.meaning(free, names.PERIOD) if not repeats([c, *others])]
    roles.fill(Role.VISIT, (column for column in numbered if column not in sites))


def _find_site(roles: Guess) -> None:
    """Name sites by as few columns as tell the rows apart: a site, its plots, then its years."""
    if not roles.one(Role.SITE) and (candidates := clues.site_candidates(roles.free)):
        others = roles.columns(Role.SPECIES, Role.SEASON)
        others += roles.columns(Role.VISIT) or roles.columns(Role.DATE)
        others += filter(seasons.may_be_season, roles.free)
        options = [[column] for column in candidates] + [candidates] * (len(candidates) > 1)
        if roles.by_visit:
            options = list(filter(repeats, options)) or options
        first = candidates[0]
        distinct = len(first.levels) > 0.7 * len(first.codes)
        plainly = distinct or first.means(names.SITE | names.LABEL)
        fallback = options[0] if plainly or roles.by_visit or not roles.table.has_header else []
        roles.give(Role.SITE, *next((o for o in options if not repeats(o + others)), fallback))
    seasons.find_in_columns(roles)


def _find_frequency(roles: Guess, sites: list[Column]) -> None:
    """A list of distinct histories, with no site names, may count the sites that have each."""
    results, free = roles.columns(Role.DETECTION, Role.HISTORY), roles.free
    if not results or not free or roles.one(Role.FREQUENCY):
        return
    place, plain = roles.table.columns.index, _frequencies(free)
    named = any(c not in results and (c.is_text or place(c) < place(results[0])) for c in sites)
    listing = not (named or roles.one(Role.SITE) or repeats(results)) and len(roles.table.rows) > 2
    if plain and (listing or roles.one(Role.HISTORY)):
        roles.give(Role.FREQUENCY, *plain)
    elif listing:
        for column in free:
            if column.words & (names.COUNT | names.SITE | names.TOTAL) or len(free) == 1:
                _ask_if_frequency(column, "Every row has a different history. ")


def ask_about_frequency(roles: Guess) -> None:
    """A column called “freq” may count the sites with each history, or be a covariate."""
    named, results = _frequencies(roles.spare), roles.columns(Role.DETECTION, Role.HISTORY)
    if named and results and not roles.one(Role.FREQUENCY):
        unnamed = not roles.one(Role.SITE) or roles.table.seasons_stacked > 1
        if unnamed or not repeats(results + roles.columns(Role.SEASON)):
            _ask_if_frequency(named[0])


def _frequencies(columns: list[Column]) -> list[Column]:
    return [column for column in clues.meaning(columns, names.FREQUENCY) if column.is_counts]


def _ask_if_frequency(column: Column, why: str = "") -> None:
    if (column.amounts > 1).any() and column.is_counts and not (column.amounts % 1 > 0).any():
        ways = {
            "The number of sites with that history": Role.FREQUENCY,
            "A covariate of one site": Role.SITE_COVARIATE,
        }
        raise Question(f"{why}What is column {quoted(column)}?", which_role([column], ways))
