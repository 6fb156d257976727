"""Which of the remaining columns are covariates of sites or of visits, and which are neither."""

import numpy as np

from occupancy_core.notes import info
from occupancy_core.reading.answers import Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.clues import families, is_season, numbers_the_visits
from occupancy_core.reading.tables.values import per_group
from occupancy_core.wording import listed

_SUMMARY = names.TOTAL | names.DETECTION | names.COUNT | {"ever", "any", "naive"}
_SUMMARY -= {"y", "n", "number", "mean", "average"}


def find_covariates(roles: Roles) -> Roles:
    """Give a role to every column that is still without one."""
    if not roles.by_visit:
        roles = _find_visit_families(roles)
    sites = combined_keys(roles.columns(Role.SITE, Role.SEASON), len(roles.table.rows))
    visits = roles.columns(Role.DETECTION)
    totals = np.nansum(_amounts(visits).clip(0, 1e12), axis=1) if len(visits) > 1 else None
    has_species = roles.one(Role.SPECIES) is not None
    for column in roles.free:
        if has_species and names.means(column.name, names.SPECIES):
            roles = roles.giving(Role.IGNORE, column, reason="the species again")
        elif reason := _reason_to_leave_out(column, roles.table.has_header, totals):
            roles = roles.giving(Role.IGNORE, column, reason=reason)
        elif roles.by_visit and _varies(column, sites):
            roles = roles.giving(Role.VISIT_COVARIATE, column, reason="changes between visits")
        else:
            roles = roles.giving(
                Role.SITE_CATEGORY if is_season(column) else Role.SITE_COVARIATE, column
            )
    return roles


def _varies(column: TextColumn, sites: np.ndarray) -> bool:
    amounts = np.where(column.missing, np.nan, column.plain_numbers)[column.codes]
    if np.isnan(amounts).sum() > column.missing[column.codes].sum():
        amounts = np.where(column.missing[column.codes], np.nan, column.keys)
    return per_group(amounts, sites, len(sites))[1].size > 0


def _find_visit_families(roles: Roles) -> Roles:
    """Numbered columns are a visit covariate if there is one for each visit."""
    visits = roles.columns(Role.DETECTION)
    numbers = {visit.number for visit in visits}
    kin = [c for c in roles.table.columns if visits and c.named and c.stem == visits[0].stem]
    count = len(visits) or max(
        (len(t) for c in roles.columns(Role.HISTORY) for t in c.levels), default=0
    )
    patterns = (numbers, {column.number for column in kin}, set(range(1, count + 1)))
    for stem, family in families(roles.table.columns).items():
        free = [column for column in family if column.name not in roles.given]
        if not free or {column.number for column in family} not in patterns:
            if len(free) > 1 and names.CONDITION & set(stem.split()):
                roles = roles.noting(
                    info(
                        "series_as_site_covariates",
                        f"{listed([c.name for c in free])} do not match the {count} visits one to "
                        "one, so they were read as covariates of the site.",
                    )
                )
        elif all(column.is_empty for column in family):
            roles = roles.giving(Role.IGNORE, *free, reason="empty")
        elif numbers_the_visits(family):
            roles = roles.giving(Role.IGNORE, *free, reason="the visit's number")
        elif names.means(stem, names.REMARK):
            roles = roles.giving(Role.IGNORE, *free, reason="remarks")
        elif _echoes(family, visits) and not names.CONDITION & set(stem.split()):
            roles = roles.giving(Role.IGNORE, *free, reason="a copy or sum of the detections")
        else:
            roles = roles.giving(Role.VISIT_COVARIATE, *free)
    return roles


def _amounts(columns: list[TextColumn]) -> np.ndarray:
    ordered = sorted(columns, key=lambda column: column.number or 0)
    return np.column_stack([column.amounts[column.codes] for column in ordered])


def _echoes(family: list[TextColumn], visits: list[TextColumn]) -> bool:
    """Whether these columns are above 0 where the species was detected, but for a few slips."""
    if len(family) != len(visits) or not all(c.is_counts or c.is_empty for c in family):
        return False
    seen = _amounts(visits) > 0
    slips = ((_amounts(family) > 0) != seen).sum()
    return bool(slips < 0.1 * min(seen.sum(), (~seen).sum()))


def _reason_to_leave_out(column: TextColumn, has_header: bool, totals: np.ndarray | None) -> str:
    if column.is_empty:
        return "empty"
    if has_header and not column.named:
        return "no name"
    if names.means(column.name, names.REMARK, names.SITE | names.VISIT):
        return "remarks"
    if _summarises(column, totals):
        return "a copy or sum of the detections"
    if column.weights.sum() > 10 and column.weights.max() == 1 and column.is_text:
        # Dates, times and numbers with a decimal comma differ in every row too.
        measured = column.levels[~column.missing][0][:1].isdigit()
        return "" if measured else "different text in every row"
    return ""


def _summarises(column: TextColumn, totals: np.ndarray | None) -> bool:
    """`totals` holds each row's sum over its visits."""
    if names.means(column.name, _SUMMARY, names.LABEL | {"of", "n"}):
        return True
    if names.means(column.name, names.HISTORY, names.HISTORY_PARTS) and not column.is_text:
        return True
    if totals is None or totals.max() <= 1:
        return False
    return bool((column.amounts[column.codes] == totals).all())
