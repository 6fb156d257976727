"""A site list with a column for each day, such as camtrapR's camera operation matrix."""

import re
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.cells.column import Column, column_of, pooled, remembered
from occupancy_core.reading.cells.dates import dashed, is_date, iso_date, read_dates
from occupancy_core.reading.recipe import Recipe
from occupancy_core.reading.table import Table
from occupancy_core.wording import listed

_ROW_NAME = re.compile(r"(.+?)(?:__SESS_(.+?))?(?:__CAM_.+)?")


def day_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if column.named and is_date(_day(column))]


def _day(column: Column) -> str:
    """R writes a date as X2024.06.03, and camtrapR adds the hour at which its days start."""
    return dashed(column.name.removeprefix("X").partition("+")[0])


@remembered
def as_deployments(table: Table, day_first: bool | None) -> Table:
    """A calendar with a row for each run of days on which anything worked, however briefly."""
    columns, notes = day_columns(table), list[Note]()
    if len(columns) < 2:
        raise InputError("A calendar needs a column for each day, headed by its date.")
    row = np.full(len(columns), table.rows[0] - 1)
    headings = column_of("headings", map(_day, columns), row, sheet=columns[0].sheet)
    days = read_dates([headings], Recipe(day_first=day_first), notes)[0]
    if np.isnan(days).any() or np.median(np.diff(np.sort(days))) > 1:
        raise InputError(
            "The site list has dates for headings, but not one for each day. A calendar needs a "
            "column for every day, with 1 where the site was being watched."
        )
    cells = pooled(columns)
    if (unread := ~(cells.amounts >= 0) & ~cells.missing).any():
        raise InputError(
            f"{cells.describe_first(unread)}. A calendar has 1 for a working day, and 0 or "
            "nothing for any other."
        )
    order = np.argsort(days)
    days, working = np.floor(days[order]), (cells.values > 0).reshape(len(days), -1)[order].T
    if not working.any():
        raise InputError("The calendar has no working day. Enter 1 where a site was being watched.")
    joined = working[:, :-1] & working[:, 1:] & (np.diff(days) <= 1)
    rows, first = np.nonzero(working & ~np.pad(joined, ((0, 0), (1, 0))))
    last = np.nonzero(working & ~np.pad(joined, ((0, 0), (0, 1))))[1]
    others = [column for column in table.columns if column not in columns]
    if not others:
        raise InputError("The calendar needs a first column with each site's name.")
    text = "In the calendar, a day counted as working if its cell is above 0."
    kept = [column.take(rows) for column in (*_row_names(others[0]), *others[1:])]
    for name, ends in (("start", days[first]), ("end", days[last])):
        kept.append(column_of(name, map(iso_date, ends), kept[0].rows, sheet=kept[0].sheet))
    notes = [*table.notes, *notes, info("calendar_read", text)]
    if (idle := ~working.any(axis=1)).any():
        text = f"Left out with no working day in the calendar: {listed(others[0].texts[idle])}."
        notes.append(info("sites_not_surveyed", text))
    return replace(table, columns=kept, cut_from={}, notes=tuple(notes))


def _row_names(first: Column) -> list[Column]:
    """R leaves the column of row names without a name, and camtrapR packs the session into it:
    “A__SESS_2009__CAM_1” is station A in the session 2009."""
    found = [_ROW_NAME.fullmatch(text[:500]) for text in first.texts]
    stations, sessions = ([(each and each[n]) or "" for each in found] for n in (1, 2))
    if first.named and stations == first.texts.tolist():
        return [first]
    own = {"station": stations} | ({"session": sessions} if any(sessions) else {})
    return [column_of(n, own[n], first.rows, sheet=first.sheet, source=first) for n in own]
