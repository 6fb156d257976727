"""Roles that were guessed, where another reading is as likely."""

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys, repeats
from occupancy_core.reading.roles import clues
from occupancy_core.reading.roles.assignment import IN_SERIES, Roles
from occupancy_core.reading.roles.replicates import ask_about_replicates
from occupancy_core.reading.roles.strays import ask_about_strays
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.wording import listed, quoted


def ask_about_roles(roles: Roles) -> None:
    """Ask the first question, if any, that the guesses leave open."""
    _ask_about_groups(roles)
    _ask_about_visits(roles)
    ask_about_replicates(roles)
    if roles.by_visit:
        _ask_about_nesting(roles)
    else:
        _ask_about_frequency(roles)


def _ask_about_groups(roles: Roles) -> None:
    """A MARK file need not say how many of its numbers count sites."""
    numbers = roles.table.grid.counts_or_covariates
    if not numbers or any(map(roles.is_chosen, roles.table.columns)):
        return
    options = {
        f"{count} (any further numbers are covariates)": (
            with_role(Role.SITE_COVARIATE, *numbers[count:])
            if count < len(numbers)
            else with_role(Role.FREQUENCY, *numbers)
        )
        for count in range(1, min(len(numbers), 50) + 1)
    }
    raise Question(
        f"Each history is followed by {len(numbers)} whole numbers, which could count sites or be "
        "covariates. How many groups of sites does this MARK file have?",
        options,
    )


def _ask_about_frequency(roles: Roles) -> None:
    """A column called “freq” may count the sites with each history, or be a covariate."""
    named = [c for c in roles.spare if names.means(c.name, names.FREQUENCY) and c.is_counts]
    results = roles.columns(Role.DETECTION, Role.HISTORY)
    if not (named and results) or roles.one(Role.FREQUENCY) or not (named[0].amounts > 1).any():
        return
    seasons = roles.columns(Role.SEASON)
    if (
        not roles.one(Role.SITE)
        or roles.table.seasons_stacked > 1
        or not repeats(results + seasons)
    ):
        raise Question(
            f"What is column {quoted(named[0].name)}?",
            {
                "The number of sites with that history": with_role(Role.FREQUENCY, named[0].name),
                "A covariate of one site": with_role(Role.SITE_COVARIATE, named[0].name),
            },
        )


def _ask_about_visits(roles: Roles) -> None:
    visits = [c for c in roles.columns(Role.DETECTION) if roles.reasons[c.name] == IN_SERIES]
    if not visits:
        return
    spare = roles.spare
    family = next((f for f in clues.families(visits + spare).values() if visits[0] in f), visits)
    family.sort(key=roles.table.columns.index)
    if _are_sites(family, roles):
        raise InputError(
            "The sites seem to be in columns. Transpose the table, so that each site has a row."
        )
    if odd := _odd_one_out(family):
        raise Question(
            f"Column {quoted(odd.name)} is named like a visit, but its values are unlike those of "
            "the others. What is it?",
            {
                "A visit": with_role(Role.DETECTION, odd.name),
                "The name of the site": with_role(Role.SITE, odd.name),
                "A covariate of the site": with_role(Role.SITE_COVARIATE, odd.name),
            },
        )
    ask_about_strays(roles, family)


def _odd_one_out(family: list[TextColumn]) -> TextColumn | None:
    """R names all columns V1, V2, ..., whether they are visits, site numbers or covariates."""
    larger = [column for column in family if column.share(column.amounts > 1) > 0]
    odd = [c for c in larger if c.share(c.amounts > 1) > 0.5 and (c.weights > 0).sum() > 2]
    plain = sum(column.is_binary and column not in larger for column in family)
    return odd[0] if odd and odd == larger and plain > 1 else None


def _are_sites(family: list[TextColumn], roles: Roles) -> bool:
    """Whether the table is on its side, with the visits down its first column."""
    stem, columns = family[0].stem, roles.table.columns
    if names.means(stem, names.SITE):
        return True
    if not family[0].number or names.means(stem, clues.STRONG | names.PERIOD | names.COUNT):
        return False
    return clues.is_when(columns[0]) and not any(names.means(c.name, names.SITE) for c in columns)


def _is_part(column: TextColumn) -> bool:
    named = names.means(column.name, names.PART_OF_SITE | {"sub"}, names.LABEL | names.SITE)
    return named and not column.has_zero


def _ask_about_nesting(roles: Roles) -> None:
    """Revisited plots within a site may be sites of their own, or more visits to that site."""
    sites, rows, spare = roles.columns(Role.SITE), len(roles.table.rows), roles.spare
    if not sites or any(map(roles.is_chosen, sites)):
        return
    candidates = site_candidates([c for c in roles.table.columns if c in sites or c in spare])
    candidates += [c for c in spare if c not in candidates and _is_part(c)]
    split = combined_keys(candidates, rows).max() > combined_keys(sites, rows).max()
    if split and repeats(candidates + roles.columns(Role.SPECIES)):
        every = [column.name for column in candidates]
        options = {f"Each combination of {listed(every)}": with_role(Role.SITE, *every)}
        options |= {f"Each {quoted(name)}": with_role(Role.SITE, name) for name in every}
        raise Question(
            f"The columns {listed(every)} name places. What counts as one site?", options
        )
