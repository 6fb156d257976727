"""The site list: what kind it is, when its units worked, and what in it is one site."""

import re
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.calendars import day_columns
from occupancy_core.reading.apply.deployments import NEEDS_PERIODS
from occupancy_core.reading.apply.species import name_columns
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys, pooled, repeats, splits
from occupancy_core.reading.cells.dates import counts_days, holds_dates, split_time
from occupancy_core.reading.recipe import Role, with_role
from occupancy_core.reading.sources.files import Sheet
from occupancy_core.reading.suggest import clues
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.table import Table
from occupancy_core.wording import listed, quoted

LINK = "joins the records to their list"
NEEDS_SITE = "The site list needs a column named site, with each site's name."

_FAULT = names.word_set(
    "problem problems failure failures failed fail fault malfunction malfunctioned inactive outage "
    "down downtime broken broke gap died dead stolen lost"
)
_PERIOD_WORDS = names.DATE | names.DATE_PARTS | names.CAMERA | names.VISIT
_PERIOD_WORDS |= {"day", "up", "on", "sampling", "recording", "trap", "unit", "aru", "de", "at"}
_STARTS = names.START | {"beginn", "inicio", "debut", "inizio", "placed", "installation"}
_ENDS = names.END | {"ende", "fin", "fim", "fine", "eind", "einde", "removal", "collection"}
_WORKING = {"working", "functioning", "active", "operational", "operating", "operation"}
_RUN_TOGETHER = re.compile(r"(?i)(deployment|failure|camera|problem\d*)(?=start|end|from|to)")

_DEVICE = names.CAMERA | {"unit", "aru", "device", "serial"}
_SPOT = frozenset({"location", "placename", "place", "station"})
_PLACE = _SPOT | {"site", "point", "plot", "locality"}
_BESIDE = names.LABEL | {"trap"}


class Kind(IntEnum):
    """The list that says most comes first."""

    DEPLOYMENTS = auto()
    CALENDAR = auto()
    VISITS = auto()


class Pair(NamedTuple):
    """The sheets of records and of their list, its kind, and whether the user gave it as one."""

    records: list[Sheet]
    lists: list[Sheet]
    kind: Kind | None
    supplied: bool


def kind_of(listing: Guess, *, supplied: bool = False) -> Kind | None:
    """What kind of list a table is, if any. One `supplied` as a list gets more credit."""
    if find_period(listing):
        return Kind.DEPLOYMENTS
    columns = listing.table.columns
    if len(days := day_columns(listing.table)) > 1:
        cells = pooled(days)
        working = (cells.values > 0).reshape(len(days), -1)
        # Detections under dated headings look the same, but do not come in long runs.
        in_runs = (working[1:] & working[:-1]).sum() > 0.7 * working[:-1].sum() and len(days) > 6
        numeric = cells.share(cells.amounts >= 0) > 0.9
        return Kind.CALENDAR if numeric and (supplied or in_runs) else None
    sites = listing.columns(Role.SITE) or clues.site_candidates(columns)
    results = name_columns(columns) or any(
        clues.named_detection(c) and c.has_zero and not c.means(names.COUNT) for c in columns
    )
    revisited = sites and when_of(listing) and repeats(sites[:1])
    return Kind.VISITS if revisited and not results else None


def when_of(listing: Guess) -> dict[Role, Column]:
    """The columns with the date and the number of each visit in a list of visits."""
    dated, numbered = clues.dates_and_visits(listing.free)
    found = {Role.DATE: dated, Role.VISIT: [column for column in numbered if column not in dated]}
    return {role: each[0] for role in found if (each := listing.columns(role) or found[role])}


def find_period(listing: Guess) -> bool:
    """Give the start and end roles, and say whether there are both. The hours of a visit, beside
    its date, do not get them, and a number of days may serve as the end."""
    for role, words, rival in ((Role.START, _STARTS, _ENDS), (Role.END, _ENDS, _STARTS)):
        found = [c for c in listing.free if names.means(_spaced(c), words, _PERIOD_WORDS - rival)]
        found.sort(key=lambda column: "time" in column.words)
        dated = [column for column in found if holds_dates(column, serials=True)]
        if found and not dated and any(map(holds_dates, listing.free)):
            found = [column for column in found if not _holds_hours(column)]
        listing.fill(role, dated or found)
    lengths = [c for c in listing.free if names.is_days_name(c.name) and counts_days(c)]
    if lengths and not listing.one(Role.END):
        dated = list(filter(holds_dates, listing.free[:50]))
        if len(dated) == 1 and not repeats(listing.table.columns[:1]):
            listing.fill(Role.START, dated)
        if listing.one(Role.START):
            listing.give(Role.END, lengths[0])
    return bool(listing.one(Role.START) and listing.one(Role.END))


def _spaced(column: Column) -> str:
    """DEPLOYMENTSTART and failurestart as two words."""
    return _RUN_TOGETHER.sub(r"\1 ", column.name[:200])


def _holds_hours(column: Column) -> bool:
    sample = column.levels[~column.missing][:30]
    return "time" in column.words or any(not split_time(text)[0] for text in sample)


def find_working_days(listing: Guess) -> None:
    """Give their roles to the columns that date a unit's time out, and its days out of action."""
    has_period = find_period(listing)
    for column in listing.free:
        words = set(names.tokens(_spaced(column)))
        dated = bool((_STARTS | _ENDS) & words) and not column.is_counts
        if (_FAULT | _WORKING) & words and (dated or holds_dates(column, serials=True)):
            if words & _FAULT:
                listing.give(Role.FAULT_END if words & _ENDS else Role.FAULT_START, column)
            elif words & _ENDS:
                listing.give(Role.LAST_WORKING, column)
    if not has_period:
        raise InputError(NEEDS_PERIODS)


def take_from_records(records: Guess) -> None:
    """Records that carry their site's start and end. What never changes at a site describes it."""
    sites = records.columns(Role.SITE)
    records.give(Role.SEASON, *(c for c in records.free if clues.is_season(c) and splits(sites, c)))
    steady = [c for c in records.free if not (splits(sites, c) or c.is_empty) and c.keys.max() > 0]
    records.give(Role.SITE_COVARIATE, *steady)
    text = "The site list was taken from the records, so a site with no record at all is lacking."
    if records.columns(Role.START)[0].source:
        text += (
            " So are the days before a site's first record and after its last. Both make the "
            "estimates too high."
        )
    records.warn("list_from_records", text)


def is_device(column: Column) -> bool:
    return column.means(_DEVICE, _BESIDE)


def is_place(column: Column) -> bool:
    return column.means(_PLACE, _BESIDE | {"camera", "deployment"}) and not column.missing.any()


def find_places(
    listing: Guess, records: Table, link: Column, first: np.ndarray, last: np.ndarray
) -> None:
    """Give the list its site role. `first` and `last` are the days of its rows.

    Units that follow one another at a place are one site, and a unit that is moved makes two.
    """
    if not listing.one(Role.SITE):
        places = [column for column in listing.free if column is not link and is_place(column)]
        if places and is_device(link):
            place = _finest(places)
            _place_or_unit(listing, link, place, _at_once(place, first, last))
        else:
            listing.give(Role.SITE, link)
            _doubt_pooling(listing, records, link, _at_once(link, first, last))
    listing.give(Role.IGNORE, link, reason=LINK)
    if (site := listing.one(Role.SITE)) is None:
        raise InputError(NEEDS_SITE)
    units = pd.Series(link.keys).groupby(site.keys).nunique().to_numpy()
    if (shared := (units > 1)[site.keys]).any():
        text = (
            f"Rows with the same {quoted(site)} are one site, which works on any day that one of "
            f"them does: {listed(site.distinct(shared))}."
        )
        listing.tell("deployments_joined", text)


def _finest(columns: list[Column]) -> Column:
    return max(columns, key=lambda column: int(column.keys.max()))


def _at_once(place: Column, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The most rows that ran together at each place, not counting the day of a changeover."""
    dated = last > first
    keys = np.tile(place.keys[dated], 2)
    days = np.floor(np.concatenate([last[dated], first[dated]]))
    steps = np.repeat([-1, 1], dated.sum())
    order = np.lexsort((steps, days, keys))
    most = np.ones(place.keys.max() + 1, dtype=int)
    np.maximum.at(most, keys[order], np.cumsum(steps[order]))
    return most


def _place_or_unit(listing: Guess, unit: Column, place: Column, at_once: np.ndarray) -> None:
    pairs, usual = combined_keys([unit, place], len(unit.codes)).max(), np.median(at_once)
    deployed = "deployment" in unit.words and _SPOT & place.words
    if pairs == unit.keys.max() == place.keys.max():
        return listing.give(Role.SITE, unit)
    if (usual == 1 and at_once.max() <= 2) or (deployed and usual <= 2):
        return listing.give(Role.SITE, place)
    if usual <= 2:
        text = (
            f"Each {quoted(unit)} counted as a site of its own, though some share a "
            f"{quoted(place)}, such as {listed(place.distinct(at_once[place.keys] > 1))}. Units "
            "that stand together are one site, or the estimate will seem too precise."
        )
        _doubt_site(listing, "units_apart", text, place, unit)
    if pairs > unit.keys.max():
        unit = listing.add(None, listing.worked_out(f"{place} + {unit}", "together", [place, unit]))
    return listing.give(Role.SITE, unit)


def _doubt_pooling(listing: Guess, records: Table, site: Column, at_once: np.ndarray) -> None:
    """A “site” with many cameras at once may be a study area."""
    ours = {names.bare(column.name) for column in records.columns}
    shared = [column for column in listing.free if names.bare(column.name) in ours]
    finer = [column for column in shared if is_device(column) or is_place(column)]
    if finer and np.median(at_once) > 2:
        text = (
            f"Up to {at_once.max()} units at once were pooled into one {quoted(site)}, such as "
            f"{listed(site.distinct(at_once[site.keys] > 2))}. If those are study areas, each "
            f"{quoted(_finest(finer))} should be a site."
        )
        _doubt_site(listing, "units_pooled", text, site, _finest(finer))


def _doubt_site(listing: Guess, code: str, text: str, place: Column, unit: Column) -> None:
    own = {place: [place], unit: [place, unit] if splits([unit], place) else [unit]}
    options = {f"Each {quoted(c)}": with_role(Role.SITE, *columns) for c, columns in own.items()}
    ask = f"What counts as one site, a {quoted(place)} or a {quoted(unit)}?"
    listing.warn(code, text, options, ask)
