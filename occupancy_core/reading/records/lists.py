"""The three kinds of second file: deployments, a calendar of working days, or the visits made."""

import re
from dataclasses import replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, pooled, repeats
from occupancy_core.reading.cells.dates import (
    holds_dates,
    is_date,
    iso_date,
    read_dates,
    split_time,
)
from occupancy_core.reading.exports.camtrapr import station_and_session
from occupancy_core.reading.exports.joining import derived
from occupancy_core.reading.records import taxa
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.clues import named_detection
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.reading.spelling import number
from occupancy_core.reading.tables.table import Table
from occupancy_core.wording import listed

_FAULT = {"problem", "problems", "failure", "failures", "failed", "fail", "fault", "malfunction"}
_FAULT |= {"malfunctioned", "inactive", "outage", "down", "downtime", "broken", "broke", "gap"}
_FAULT |= {"died", "dead", "stolen", "lost"}
_PERIOD_WORDS = names.DATE | names.DATE_PARTS | names.CAMERA | names.VISIT
_PERIOD_WORDS |= {"day", "up", "on", "sampling", "recording", "trap", "unit", "aru", "de", "at"}
_STARTS = names.START | {"beginn", "inicio", "debut", "inizio", "placed", "installation"}
_ENDS = names.END | {"ende", "fin", "fim", "fine", "eind", "einde", "removal", "collection"}
_WORKING = {"working", "functioning", "active", "operational", "operating", "operation"}


class Kind(Enum):
    DEPLOYMENTS = auto()
    CALENDAR = auto()
    VISITS = auto()


def kind_of(listing: Roles, *, supplied: bool = False) -> Kind | None:
    """What kind of list a table is, if any. One `supplied` as a list gets more credit."""
    listing = find_period(listing)
    if listing.one(Role.START) and listing.one(Role.END):
        return Kind.DEPLOYMENTS
    columns = listing.table.columns
    if len(days := _day_columns(listing.table)) > 1:
        cells = pooled(days)
        working = (_amounts(cells) > 0)[cells.codes].reshape(len(days), -1)
        # Detections under dated headings look the same, but do not come in long runs.
        in_runs = (working[1:] & working[:-1]).sum() > 0.7 * working[:-1].sum() and len(days) > 6
        numeric = cells.share(_amounts(cells) >= 0) > 0.9
        return Kind.CALENDAR if numeric and (supplied or in_runs) else None
    sites = listing.columns(Role.SITE) or site_candidates(columns)
    results = taxa.name_columns(columns) or any(
        named_detection(c) and c.has_zero for c in columns if not names.means(c.name, names.COUNT)
    )
    if sites and when_of(listing) and repeats(sites[:1]) and not results:
        return Kind.VISITS
    return None


def when_of(listing: Roles) -> dict[Role, TextColumn]:
    """The columns with the date and the number of each visit in a list of visits."""
    free = [column for column in listing.free if not column.is_empty]
    dated = [c for c in free if names.is_date_name(c.name)] or list(filter(holds_dates, free))
    numbered = [c for c in free if names.means(c.name, names.VISIT) and c not in dated]
    found = {Role.DATE: dated, Role.VISIT: numbered}
    return {role: each[0] for role in found if (each := listing.columns(role) or found[role])}


def find_period(listing: Roles) -> Roles:
    """Give the start and end roles. The hours of a visit, beside its date, do not get them."""
    for role, words, rival in ((Role.START, _STARTS, _ENDS), (Role.END, _ENDS, _STARTS)):
        if not listing.one(role):
            found = [
                c for c in listing.free if names.means(_spaced(c), words, _PERIOD_WORDS - rival)
            ]
            found.sort(key=lambda column: "time" in names.tokens(column.name))
            dated = [column for column in found if holds_dates(column, serials=True)]
            if dated or not any(map(holds_dates, listing.free)):
                listing = listing.giving(role, *(dated or found)[:1])
            else:
                listing = listing.giving(role, *[c for c in found if not _holds_hours(c)][:1])
    return listing


def _spaced(column: TextColumn) -> str:
    """DEPLOYMENTSTART and failurestart as two words."""
    return re.sub(
        r"(?i)(deployment|failure|camera|problem\d*)(?=start|end|from|to)",
        r"\1 ",
        column.name[:200],
    )


def _holds_hours(column: TextColumn) -> bool:
    sample = column.levels[~column.missing][:30]
    return "time" in names.tokens(column.name) or any(not split_time(text)[0] for text in sample)


def breaks_of(listing: Roles) -> list[tuple[TextColumn, TextColumn | None]]:
    """The first and last day of each spell out of action. Without a last, it runs to the end."""
    firsts: dict[frozenset[str], TextColumn] = {}
    lasts: dict[frozenset[str], TextColumn] = {}
    for column in _fault_dates(listing):
        words = frozenset(names.tokens(_spaced(column)))
        if words & _FAULT:
            (lasts if words & _ENDS else firsts)[words - _STARTS - _ENDS] = column
    return [(first, lasts.get(words)) for words, first in firsts.items()]


def last_working_day(listing: Roles) -> TextColumn | None:
    """A column such as “last working date”, which ends a deployment before it was collected."""
    for column in _fault_dates(listing):
        words = set(names.tokens(column.name))
        if words & _WORKING and words & _ENDS:
            return column
    return None


def _fault_dates(listing: Roles) -> list[TextColumn]:
    return [
        column
        for column in listing.free
        if (_FAULT | _WORKING) & set(words := names.tokens(_spaced(column)))
        and (
            holds_dates(column, serials=True)
            or (bool((_STARTS | _ENDS) & set(words)) and not column.is_counts)
        )
    ]


def _day_columns(table: Table) -> list[TextColumn]:
    return [column for column in table.columns if column.named and is_date(_day(column))]


def _day(column: TextColumn) -> str:
    """R writes a date as X2024.06.03, and camtrapR adds the hour at which its days start."""
    text = column.name.removeprefix("X").partition("+")[0]
    return f"{text[:4]}-{text[4:6]}-{text[6:]}" if len(text) == 8 and text.isdigit() else text


def _amounts(cells: TextColumn) -> np.ndarray:
    with_comma = [number(text, ",") for text in cells.levels]
    return np.where(np.isnan(cells.amounts) & ~cells.missing, with_comma, cells.amounts)


def calendar_as_deployments(table: Table, answers: Answers) -> Table:
    """A row for each run of working days. A day counts if anything worked for any part of it."""
    columns, notes = _day_columns(table), list[Note]()
    texts = np.array([_day(column) for column in columns], dtype=object)
    headings = TextColumn(
        "headings", texts, np.arange(len(texts)), np.full(len(texts), table.header_row)
    )
    days = read_dates([replace(headings, sheet=columns[0].sheet)], answers, notes)[0]
    if np.isnan(days).any() or np.median(np.diff(np.sort(days))) > 1:
        raise InputError(
            "The site list has dates for headings, but not one for each day. A calendar needs a "
            "column for every day, with 1 where the site was being watched."
        )
    cells = pooled(columns)
    amounts = _amounts(cells)
    if (unread := ~(amounts >= 0) & ~cells.missing).any():
        raise InputError(
            f"{cells.describe(cells.first(unread))}. A calendar has 1 for a working day, and 0 or "
            "nothing for any other."
        )
    order = np.argsort(days)
    days, working = (
        np.floor(days[order]),
        (amounts > 0)[cells.codes].reshape(len(days), -1).T[:, order],
    )
    if not working.any():
        raise InputError("The calendar has no working day. Enter 1 where a site was being watched.")
    joined = working[:, :-1] & working[:, 1:] & (np.diff(days) <= 1)
    rows, first = np.nonzero(working & ~np.pad(joined, ((0, 0), (1, 0))))
    last = np.nonzero(working & ~np.pad(joined, ((0, 0), (0, 1))))[1]
    others = [column for column in table.columns if column not in columns]
    if not others:
        raise InputError("The calendar needs a first column with each site's name.")
    text = "In the calendar, a day counted as working if its cell is above 0."
    kept = [column.take(rows) for column in (*_row_names(table, others[0]), *others[1:])]
    for name, ends in (("start", days[first]), ("end", days[last])):
        codes, distinct = pd.factorize(ends)
        levels = np.array([iso_date(day) for day in distinct], dtype=object)
        kept.append(TextColumn(name, levels, codes, kept[0].rows, sheet=kept[0].sheet))
    notes = [*table.notes, *notes, info("calendar_read", text)]
    if (idle := ~working.any(axis=1)).any():
        text = f"Left out with no working day in the calendar: {listed(others[0].texts[idle])}."
        notes.append(info("sites_not_surveyed", text))
    return replace(table, columns=kept, cut_from={}, notes=tuple(notes))


def _row_names(table: Table, first: TextColumn) -> list[TextColumn]:
    """R leaves the column of row names without a name, and camtrapR packs the session into it."""
    parts = [station_and_session(text) for text in first.levels]
    if first.named and [station for station, _ in parts] == list(first.levels):
        return [first]
    columns = [derived(table, "station", [first], lambda text: station_and_session(text)[0])]
    if any(session for _, session in parts):
        columns.append(
            derived(table, "session", [first], lambda text: station_and_session(text)[1])
        )
    return columns
