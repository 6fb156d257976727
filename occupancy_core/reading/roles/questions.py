"""Roles that were guessed, where another reading is as likely."""

from collections import Counter
from difflib import SequenceMatcher

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys, repeats
from occupancy_core.reading.roles import clues
from occupancy_core.reading.roles.assignment import IN_SERIES, Roles
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.reading.spelling import folded
from occupancy_core.wording import listed, quoted


def ask_about_roles(roles: Roles) -> None:
    """Ask the first question, if any, that the guesses leave open."""
    _ask_about_groups(roles)
    _ask_about_visits(roles)
    if roles.by_visit:
        _ask_about_nesting(roles)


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
    # A column in a numbered series of its own is a covariate.
    series = Counter(folded(column.stem) for column in spare if column.number is not None)
    alone = [c for c in spare if c in family or series[folded(c.stem)] < 2]
    if stray := next((column for column in alone if _is_stray(column, family, roles)), None):
        raise Question(
            f"Column {quoted(stray.name)} looks like a visit, but is not named like the others. "
            "What is it?",
            {
                "Another visit": with_role(Role.DETECTION, stray.name),
                "A covariate of the site": with_role(Role.SITE_COVARIATE, stray.name),
                "Leave it out": with_role(Role.IGNORE, stray.name),
            },
        )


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


def _is_stray(column: TextColumn, family: list[TextColumn], roles: Roles) -> bool:
    """Whether this may be a visit whose name was mistyped, repeated or forgotten."""
    if not clues.could_be_detections(column):
        return False
    if column in family:
        return True
    if not column.named:
        places = [roles.table.columns.index(c) for c in (family[0], column, family[-1])]
        return column.is_binary and places[0] < places[1] <= places[2] + 1
    stem, own = folded(family[0].stem), folded(column.stem)
    if column.number is None:
        return column.is_binary and bool({stem, "visit"} & set(names.tokens(column.name)))
    numbers = {member.number or 0 for member in family}
    adjoins = column.number not in numbers and min(numbers) - 1 <= column.number <= max(numbers) + 1
    alike = SequenceMatcher(None, stem, own).ratio() > 0.7
    return alike or (adjoins and column.is_binary)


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
