"""What every layout takes from its rows: the sites, their seasons and their covariates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.apply.assembly import where
from occupancy_core.reading.apply.tables import BLOCK
from occupancy_core.reading.apply.values import read_covariate
from occupancy_core.reading.cells.column import Column, first_rows, per_group
from occupancy_core.reading.draft import Draft
from occupancy_core.reading.recipe import Recipe, Role, with_role
from occupancy_core.reading.table import SITE_ROLES, Roles, Table
from occupancy_core.wording import quoted


def draft_of_sites(roles: Roles, sites: np.ndarray, notes: list[Note]) -> Draft:
    """A draft with no visits yet. `sites` gives each table row's row in it.

    A name is spelled as it first was. Without a column of names, the rows' numbers serve."""
    first = first_rows(sites)

    def named(role: Role) -> np.ndarray:
        parts = [c.levels[c.codes[first_rows(c.keys)]][c.keys[first]] for c in roles.columns(role)]
        return np.array(list(map(" ".join, zip(*parts, strict=True))), dtype=object)

    places = named(Role.SITE) if roles.one(Role.SITE) else numbered(roles.table.row_order[first])
    return Draft(places, named(Role.SEASON) if roles.one(Role.SEASON) else None, notes)


def numbered(positions: np.ndarray) -> np.ndarray:
    """Names for sites that have none: 1, 2 and so on."""
    return (positions + 1).astype(str).astype(object)


def add_site_covariates(
    draft: Draft, roles: Roles, recipe: Recipe, sites: np.ndarray, *, strict: bool = True
) -> None:
    """One that differs between the rows of a site is refused, or else left out."""
    for column in roles.columns(*SITE_ROLES, Role.SEASON):
        role = roles.given[column.name]
        values = read_covariate([column], role, roles.table, recipe, draft.notes)
        gathered, conflicts = per_group(values[:, 0], sites, len(draft.places))
        if not conflicts.size:
            draft.site_covariates[column.name] = gathered
        elif not strict:
            draft.left_out[column.name] = "differs between the rows of one site"
        else:
            raise InputError(
                f"{column.describe(conflicts[0])}, but an earlier row of that site differs. A site "
                "covariate has one value for each site."
            )


def require_filled(column: Column, what: str, among: np.ndarray | bool = True) -> None:
    """Refuse a row that lacks its site, species, visit or season. “NA” would be one more season."""
    blank = column.missing if what == Role.SEASON else column.levels == ""
    if (lacking := blank[column.codes] & among).any():
        where = column.describe(int(lacking.argmax()))
        raise InputError(f"{where}. Every row needs its {what}. Fill it down if it repeats.")


def may_tell_apart(roles: Roles, *kinds: Role) -> list[Column]:
    """The columns that could say why rows repeat: covariates, or which table they are in."""
    return [*roles.columns(*kinds)[:50], *filter(None, [roles.table.find(BLOCK)])]


def ways_to_tell_apart(roles: Roles, columns: list[Column]) -> dict[str, dict[str, Any]]:
    """The answers that make one of these columns the species, season or site of repeated rows."""
    options, sites = {}, [site.name for site in roles.columns(Role.SITE)]
    for column in columns:
        if column.words & {"observer", "surveyor", "method", "sex", "stage"}:
            continue
        name = quoted(column.name)
        if column.is_text and not roles.one(Role.SPECIES):
            options[f"{name} is the species"] = with_role(Role.SPECIES, column.name)
        if len(column.levels) <= 30:
            options[f"{name} is the season"] = with_role(Role.SEASON, column.name)
        options[f"{name} is part of the site's name"] = with_role(Role.SITE, *sites, column.name)
    return options


def marked_rows(table: Table, marks: Mapping[str, Sequence[str]] | None) -> dict[str, np.ndarray]:
    """The rows that each column marks with its values, under words that say so."""
    columns = [(table.column(name), values) for name, values in (marks or {}).items() if values]
    return {where(column.name, values): column.holds(values) for column, values in columns}
