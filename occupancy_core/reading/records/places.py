"""What joins the records to their list, and what counts as one site."""

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import info
from occupancy_core.reading.answers import Aside, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys
from occupancy_core.reading.exports.joining import adding, bare, derived
from occupancy_core.reading.records import paths
from occupancy_core.reading.roles.assignment import CHOSEN, Roles
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.reading.spelling import folded
from occupancy_core.wording import listed, quoted

_DEVICE = names.CAMERA | {"unit", "aru", "device", "serial"}
_SPOT = frozenset({"location", "placename", "place", "station"})
_PLACE = _SPOT | {"site", "point", "plot", "locality"}
_BESIDE = names.LABEL | {"trap"}
JOINS = "joins the records to their list"


def _is_device(column: TextColumn) -> bool:
    return names.means(column.name, _DEVICE, _BESIDE)


def _is_place(column: TextColumn) -> bool:
    named = names.means(column.name, _PLACE, _BESIDE | {"camera", "deployment"})
    return named and not column.missing.any()


def join(records: Roles, listing: Roles, *, settled: bool) -> tuple[Roles, Roles, TextColumn]:
    """Give the records one site column, and find the column of the list that it refers to.

    The records' site column is `settled` if a specification named it.
    """
    records, listing = _one_site_column(records), _one_site_column(listing)
    free = listing.free
    named = [*site_candidates(free), *filter(_is_place, free), *filter(_is_device, free)]
    candidates = list(dict.fromkeys([*listing.columns(Role.SITE), *named]))
    records = paths.site_from_path(records, candidates)
    guessed = records.columns(Role.SITE)
    if not (guessed and (settled or records.is_chosen(guessed[0]))):
        ours = {bare(c.name): c for c in (*records.free, *guessed) if c.named and not c.is_empty}
        if shared := [column for column in candidates if bare(column.name) in ours]:
            # Cameras may be numbered within their stations, or moved from one to the next.
            finer = [c for c in shared if _is_place(c) and c.keys.max() > shared[0].keys.max()]
            first = (finer if _is_device(shared[0]) and not listing.one(Role.SITE) else []) + shared
            reason = "not the site list's name for the site"
            records = records.overruling(Role.IGNORE, *guessed, reason=reason)
            records = records.overruling(Role.SITE, ours[bare(first[0].name)])
    if (site := records.one(Role.SITE)) is None:
        raise InputError("A list of detections needs a column for the site and one for the date.")
    alike = [c for c in listing.table.columns if bare(c.name) == bare(site.name) and c.named]
    known = {folded(text) for text in site.levels}
    candidates.sort(key=lambda column: -len(known & {folded(text) for text in column.levels}))
    if not alike + candidates:
        raise InputError("The site list needs a column named site, with each site's name.")
    return records, listing, (alike + candidates)[0]


def _one_site_column(roles: Roles) -> Roles:
    parts = [column for column in roles.columns(Role.SITE) if roles.is_chosen(column)]
    if len(parts) < 2:
        return roles
    parts.sort(key=lambda column: bare(column.name))
    whole = derived(roles.table, " + ".join(c.name for c in parts), parts, _together)
    roles = roles.overruling(Role.IGNORE, *parts, reason="part of the site's name")
    return adding(roles, whole).giving(Role.SITE, whole, reason=CHOSEN)


def _together(*texts: str) -> str:
    return " ".join(texts)


def find_places(
    listing: Roles, records: Roles, link: TextColumn, first: np.ndarray, last: np.ndarray
) -> Roles:
    """Give the list its site role. `first` and `last` are the days of its rows.

    Units that follow one another at a place are one site, and a unit that is moved makes two.
    """
    if not listing.one(Role.SITE):
        places = [c for c in listing.free if c is not link and _is_place(c)]
        if places and _is_device(link):
            place = max(places, key=lambda column: int(column.keys.max()))
            listing = _place_or_unit(listing, link, place, _at_once(place, first, last))
        else:
            listing = _doubt_pooling(listing.giving(Role.SITE, link), records, first, last)
    listing = listing.giving(Role.IGNORE, link, reason=JOINS)
    site = listing.one(Role.SITE) or link
    units = pd.Series(link.keys).groupby(site.keys).nunique().to_numpy()
    if (shared := (units > 1)[site.keys]).any():
        text = (
            f"Rows with the same {quoted(site.name)} are one site, which works on any day that "
            f"one of them does: {listed(dict.fromkeys(site.texts[shared]))}."
        )
        listing = listing.noting(info("deployments_joined", text))
    return listing


def _at_once(place: TextColumn, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The most rows that ran together at each place, not counting the day of a changeover."""
    dated = last > first
    keys = np.tile(place.keys[dated], 2)
    days = np.floor(np.concatenate([last[dated], first[dated]]))
    steps = np.repeat([-1, 1], dated.sum())
    order = np.lexsort((steps, days, keys))
    most = np.ones(place.keys.max() + 1, dtype=int)
    np.maximum.at(most, keys[order], np.cumsum(steps[order]))
    return most


def _place_or_unit(
    listing: Roles, unit: TextColumn, place: TextColumn, at_once: np.ndarray
) -> Roles:
    pairs = combined_keys([unit, place], len(unit.codes)).max()
    if pairs == unit.keys.max() == place.keys.max():
        return listing.giving(Role.SITE, unit)
    deployed = "deployment" in names.tokens(unit.name) and _SPOT & set(names.tokens(place.name))
    if (np.median(at_once) == 1 and at_once.max() <= 2) or (deployed and np.median(at_once) <= 2):
        return listing.giving(Role.SITE, place)
    if pairs > unit.keys.max():
        both = derived(listing.table, f"{place.name} + {unit.name}", [place, unit], _together)
        listing = adding(listing, both, Role.SITE)
    else:
        listing = listing.giving(Role.SITE, unit)
    if np.median(at_once) > 2:
        return listing
    shared = dict.fromkeys(place.texts[at_once[place.keys] > 1])
    text = (
        f"Each {quoted(unit.name)} counted as a site of its own, though some share a "
        f"{quoted(place.name)}, such as {listed(shared)}."
        " Units that stand together are one site, or the estimate will seem too precise."
    )
    return listing.noting(Aside("units_apart", text, question=_what_is_a_site(place, unit)))


def _doubt_pooling(listing: Roles, records: Roles, first: np.ndarray, last: np.ndarray) -> Roles:
    """A “site” with many cameras at once may be a study area."""
    site = listing.one(Role.SITE)
    ours = {bare(column.name) for column in records.table.columns}
    finer = [c for c in listing.free if (_is_device(c) or _is_place(c)) and bare(c.name) in ours]
    if not (site and finer) or np.median(at_once := _at_once(site, first, last)) <= 2:
        return listing
    unit = max(finer, key=lambda column: int(column.keys.max()))
    text = (
        f"Up to {at_once.max()} units at once were pooled into one {quoted(site.name)}, such as "
        f"{listed(dict.fromkeys(site.texts[at_once[site.keys] > 2]))}. If those are study areas, "
        f"each {quoted(unit.name)} should be a site."
    )
    return listing.noting(Aside("units_pooled", text, question=_what_is_a_site(site, unit)))


def _what_is_a_site(place: TextColumn, unit: TextColumn) -> Question:
    unique = combined_keys([unit, place], len(unit.codes)).max() == unit.keys.max()
    finer = [unit.name] if unique else [place.name, unit.name]
    return Question(
        f"What counts as one site, a {quoted(place.name)} or a {quoted(unit.name)}?",
        {
            f"Each {quoted(place.name)}": with_role(Role.SITE, place.name),
            f"Each {quoted(unit.name)}": with_role(Role.SITE, *finer),
        },
    )
