"""The blank sheets of a plan and of its chosen sites. Filled in, `read_survey` reads them back."""

import pandas as pd

from occupancy_core.field.season import COLLECT, SET, Calendar
from occupancy_core.field.selection import Selection
from occupancy_core.fitting.region import STRATUM
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.survey import check_size
from occupancy_core.wording import counted

_ROSTER = ("site", "group", "year", "visits", "permanent", "round", "unit", "start", "end")


def numbered(stem: str, visits: int) -> list[str]:
    """wind1, wind2, ..., but co2_1, co2_2, ..., which would otherwise be read as co 21 and 22."""
    return [f"{stem}{'_' * stem[-1].isdigit()}{visit}" for visit in range(1, visits + 1)]


def sheet_table(fieldwork: Fieldwork, roster: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each site, year and species, with visit1, ..., date1, ..., wind1, ... and notes.

    `roster` is the fieldwork's own, with real names and any further columns, which go before the
    notes. The notes say when to stop, wherever a site may not get every visit. Cameras get a
    deployment sheet in its place, which serves as the site list of their records.
    """
    species = 1 if fieldwork.rounds else max(len(fieldwork.species), 1)
    rows = sum(group.sites for group in fieldwork.groups) if roster is None else len(roster)
    check_size(rows * species, 1 if fieldwork.rounds else fieldwork.visits)
    roster = (fieldwork.roster() if roster is None else roster).reset_index(drop=True)
    further = roster.drop(columns=list(_ROSTER), errors="ignore")
    if fieldwork.rounds:
        return pd.concat([roster[["unit", "site", "start", "end", "round"]], further], axis=1)
    stems = "visit", "date", *fieldwork.conditions
    blank = [name for stem in stems for name in numbered(stem, fieldwork.visits)]
    first = roster[["site", "year"] if len(fieldwork.years) > 1 else ["site"]]
    if any(group.name for group in fieldwork.groups):
        grouping = fieldwork.grouping
        name = "group" if grouping.lower() in ("", "notes", "species", *_ROSTER) else grouping
        further = further.drop(columns=name, errors="ignore")
        further.insert(0, name, roster["group"])
    columns = [first, pd.DataFrame("", roster.index, blank), further, _notes(fieldwork, roster)]
    sheet = pd.concat(columns, axis=1)
    if species > 1:
        sheet = sheet.loc[sheet.index.repeat(species)].reset_index(drop=True)
        sheet.insert(first.shape[1], "species", fieldwork.species * rows, allow_duplicates=True)
    return sheet


def _notes(fieldwork: Fieldwork, roster: pd.DataFrame) -> pd.Series:
    uneven = len({group.visits for group in fieldwork.groups}) > 1
    stop = roster["visits"].map(lambda visits: f"Stop after {counted(visits, 'visit')}." * uneven)
    return (stop + f" {fieldwork.protocol.stopping_rule}").str.strip().rename("notes")


def _own_columns(selection: Selection) -> list[str]:
    """Those after the site's name: its position, its stratum and the list's own."""
    return [name for name in selection.sites.columns[1:] if name != "role"]


def site_sheet(selection: Selection, calendar: Calendar | None = None) -> pd.DataFrame:
    """The plan's field sheet with real sites, or for cameras its deployment sheet."""
    roster = selection.roster.drop(columns="drawn")
    if calendar and not calendar.shortfall:
        stops = calendar.stops
        if selection.fieldwork.rounds:
            start, end = (stops[stops["visit"] == each] for each in (SET, COLLECT))
            dated = {"start": start["date"].array, "end": end["date"].array}
            roster = start[list(roster.columns)].assign(**dated)
        else:
            roster = roster.assign(year=roster["year"] + calendar.crews.first.year - 1)
    return sheet_table(selection.fieldwork, roster)


def spare_sheet(selection: Selection) -> pd.DataFrame:
    """The spares that are left, numbered in each stratum's order of use."""
    spares = selection.spares
    order = spares.groupby(STRATUM).cumcount() + 1
    return spares.assign(spare=order)[["spare", "site", *_own_columns(selection)]]


def crew_sheet(selection: Selection, calendar: Calendar) -> pd.DataFrame:
    """A row for each visit and species, by crew and day. Filled in, it is a survey."""
    plan = selection.fieldwork
    stops = calendar.stops.sort_values(["crew", "date", "order"])
    stops = stops.assign(crew="Crew " + stops["crew"].astype(str), detected="")
    own = _own_columns(selection)
    if plan.rounds:
        stops = stops.rename(columns={"visit": "task"})
        return stops[["crew", "date", "order", "site", "unit", "task", "round", *own]]
    stops["year"] += calendar.crews.first.year - 1
    first = ["site", *["year"] * (len(plan.years) > 1)]
    if len(plan.species) > 1:
        stops = stops.merge(pd.DataFrame({"species": plan.species}), how="cross")
        first.append("species")
    own += ["group"] * (len(plan.sites_by_name) > 1)
    first += ["visit", "date", "crew", "order", "detected"]
    taken = {name.lower() for name in (*first, *own, "notes")}
    blank = [name + " at the visit" * (name.lower() in taken) for name in plan.conditions]
    sheet = stops.assign(**dict.fromkeys(blank, ""))[[*first, *blank, *own]]
    return sheet.assign(notes=plan.protocol.stopping_rule)
