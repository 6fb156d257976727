"""The two forms that the field pack prints to write on: one by site, and one by visit."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import pandas as pd

from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_ui.documents.blocks import Table
from occupancy_ui.report.part import Part

MOST_ROWS = 3_000
TOO_LONG = "There are too many rows to print. They are in the CSV files."
PLACE = "site", "latitude", "longitude"

_VISITS_ACROSS = 8


def printed(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Those of these columns that it has, under their headings, with positions to about a metre."""
    cells = rows.filter(names)
    degrees = {name: rows[name].map("{:.5f}".format) for name in PLACE[1:] if name in cells}
    return cells.assign(**degrees).rename(columns=str.capitalize)


def _form(cells: pd.DataFrame, blank: Sequence[str], caption: str) -> Table:
    """The cells, and then empty columns with these headings."""
    empty = pd.DataFrame("", cells.index, list(blank))
    return Table.of(pd.concat([cells, empty], axis=1), caption, form=True)


def _lines(fieldwork: Fieldwork) -> tuple[str, ...]:
    """The rows that each site has."""
    results = fieldwork.species if len(fieldwork.species) > 1 else ["1 or 0"]
    return "Date", *results, *fieldwork.conditions


def fit_on_paper(fieldwork: Fieldwork, sites: int) -> bool:
    """Whether `by_site` is short enough for so many sites."""
    lines = len(_lines(fieldwork)) * -(-fieldwork.visits // _VISITS_ACROSS)
    return sites * (1 if fieldwork.rounds else lines) <= MOST_ROWS


def by_site(fieldwork: Fieldwork, roster: pd.DataFrame, caption: str) -> Iterator[Table]:
    """One year of a roster, with its visits across. A dash is a visit that is not due."""
    if fieldwork.rounds:
        days = {
            heading: [f"{day.day} {day:%b %Y}" for day in roster[name]]
            for heading, name in (("First day", "start"), ("Last day", "end"))
        }
        cells = printed(roster, "round", "unit", *PLACE).assign(**days)
        yield _form(cells, ["Set on", "Collected on", "Failed on"], caption)
        return
    lines, last = _lines(fieldwork), roster["visits"].max()
    # A site's group stands under its name, and its longitude under its latitude.
    stacked = {"Site": roster[["site", "group"]]}
    if "latitude" in roster:
        stacked["Lat., long."] = printed(roster, *PLACE[1:])
    sites = list(zip(roster["visits"], *map(pd.DataFrame.to_numpy, stacked.values()), strict=True))
    for first in range(1, last + 1, _VISITS_ACROSS):
        numbers = range(first, min(first + _VISITS_ACROSS, last + 1))
        rows = tuple(
            (*labels, *("–" * (number > due) for number in numbers), "")
            for due, *about in sites
            if due >= first
            for labels in zip_longest(*about, lines, fillvalue="")
        )
        head = (*stacked, "", *(f"Visit {number}" for number in numbers), "Notes")
        yield Table(head, rows, caption, form=True, together=len(lines))


def by_visit(title: str, fieldwork: Fieldwork, stops: pd.DataFrame) -> Part:
    """A row for each visit and species. With a calendar's `stops`, each crew has its sheet."""
    if fieldwork.rounds:
        stops, finding, blank = stops.rename(columns={"visit": "task"}), "", ["Notes"]
    else:
        finding = "Write 1 for a detection and 0 for none. Leave a missed visit empty."
        blank = ["Detected", *fieldwork.conditions, "Notes"]
        if len(fieldwork.species) > 1:
            stops = stops.merge(pd.DataFrame({"species": fieldwork.species}), how="cross")
    if len(stops) > MOST_ROWS:
        return Part(title, TOO_LONG)
    columns = "date", "order", *PLACE, "unit", "task", "species", "visit"
    if "crew" not in stops:
        sheet = _form(printed(stops, *columns), ["Date", *blank], title)
        return Part(title, finding, sheets=(sheet,))
    stops = stops.sort_values(["crew", "date", "order"])
    days = stops["date"].map(lambda day: f"{day:%a}\xa0{day.day}\xa0{day:%b}")
    whose = stops.apply(lambda stop: f"Crew {stop['crew']}, {stop['date'].year}", axis=1)
    by_crew = printed(stops.assign(date=days), *columns).groupby(whose, sort=False)
    sheets = tuple(_form(own, blank, str(caption)) for caption, own in by_crew)
    return Part(title, f"Do each day's sites in the order given. {finding}".strip(), sheets=sheets)
