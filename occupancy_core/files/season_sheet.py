"""The field sheet and the calendar of a season under way, brought up to date with its new plan."""

from datetime import date, timedelta
from itertools import chain, count, islice

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.field.calendar import Crews
from occupancy_core.field.season import Calendar, dated
from occupancy_core.field.selection import Selection
from occupancy_core.files.field_sheet import numbered
from occupancy_core.notes import Note, codes
from occupancy_core.planning.questions.season import Remainder
from occupancy_core.survey import Survey, check_size
from occupancy_core.wording import counted


def _dates(survey: Survey, today: date) -> np.ndarray | None:
    """(sites, visits) dates, or None for a visit without one. The reading keeps no year, but in a
    season under way the last visit is within the year before `today`."""
    days = survey.visit_covariates.get("date")
    if days is None or "day_of_year" not in codes(survey.remarks) or np.isnan(days).all():
        return None
    eves = (date(today.year - back, 1, 1) - timedelta(1) for back in count())
    eve = next(each for each in eves if each + timedelta(np.nanmax(days)) <= today)
    return np.array([[eve + timedelta(x) if x == x else None for x in row] for row in days])


def _to_do(
    survey: Survey, rest: Remainder, today: date, selection: Selection | None
) -> pd.DataFrame:
    """A row for each site, with its `further` visits, the number of the `first`, and the date that
    they come `after`. New sites are those of the sheet that are untouched, then the spares."""
    taken, new = {*survey.site_names, *survey.unsurveyed.index}, len(rest.made) - len(survey.places)
    spares = selection.spares["site"] if selection else ()
    others = (n for n in chain(spares, (f"New {n}" for n in count(1))) if n not in taken)
    names = [*survey.site_names, *islice(chain(survey.unsurveyed.index, others), new)]
    last = [np.flatnonzero(row)[-1] + 1 for row in ~np.isnan(survey.detections)]
    dates = _dates(survey, today)
    after = [] if dates is None else [max(filter(None, row), default=None) for row in dates]
    return pd.DataFrame(
        {
            "site": names,
            "first": np.pad(last, (0, new)) + 1,
            "further": rest.further,
            "after": after + [None] * (len(names) - len(after)),
        }
    )


def visits_to_come(
    survey: Survey, rest: Remainder, today: date, selection: Selection | None = None
) -> pd.DataFrame:
    """A row for each, with its `site`, its number as `visit`, and the date it comes `after`."""
    due = _to_do(survey, rest, today, selection)
    rows = due.loc[due.index.repeat(due["further"])]
    rows = rows.assign(visit=rows["first"] + rows.groupby(level=0).cumcount())
    return rows[["site", "visit", "after"]].reset_index(drop=True)


def conditions(survey: Survey) -> tuple[str, ...]:
    """The covariates that crews have noted on each visit, but for those that a calendar gives."""
    return tuple(name for name in survey.visit_covariates if name not in ("date", "crew", "order"))


def updated_sheet(
    survey: Survey, rest: Remainder, today: date, selection: Selection | None = None
) -> pd.DataFrame:
    """The results so far, with room for the visits to come and a note on what each site needs."""
    due = _to_do(survey, rest, today, selection)
    visits = max((due["first"] + due["further"] - 1).max(), survey.detections.shape[1])
    check_size(len(due), visits)
    dates = _dates(survey, today)
    by_visit = {"visit": survey.detections, "date": np.empty((0, 0)), **survey.visit_covariates}
    by_visit |= {} if dates is None else {"date": dates}
    blocks = [
        pd.DataFrame(values)
        .reindex(index=due.index, columns=range(visits))
        .convert_dtypes()
        .set_axis(numbered(name, visits), axis=1)
        for name, values in by_visit.items()
    ]
    known = [survey.site_covariates.set_axis(list(survey.site_names)), survey.unsurveyed]
    known += [selection.sites.set_index("site")] if selection else []
    sites = pd.concat([each.reindex(columns=known[0].columns) for each in known if len(each)])
    sites = sites[~sites.index.duplicated()].reindex(due["site"]).set_axis(due.index)
    notes = [
        f"Make {counted(n, 'more visit')}. {rest.protocol.stopping_rule}".strip() if n else "Done."
        for n in due["further"]
    ]
    sheet = pd.concat([due["site"], *blocks, sites], axis=1)
    return sheet.assign(notes=notes)


def updated_calendar(
    survey: Survey, rest: Remainder, selection: Selection, points: Floats, crews: Crews
) -> Calendar | None:
    """The visits to come, from the crews' first day. None if the survey is of other sites."""
    stops = visits_to_come(survey, rest, crews.first, selection).assign(year=1)
    places = selection.sites.assign(drawn=selection.sites.index).set_index("site")
    if stops.empty or not set(survey.site_names) <= set(places.index):
        return None
    if lacking := len(set(stops["site"]) - set(places.index)):
        text = (
            f"To date the new sites, draw {counted(lacking, 'more spare')} on Sites and schedule."
        )
        return Calendar(stops, crews, Note("too_few_spares", text))
    crews = crews.for_visits_of(survey.visit_days)
    stops = dated(stops.join(places, on="site", rsuffix=" (list)"), points, crews, stops["after"])
    late = int(stops["date"].isna().sum())
    text = (
        f"{counted(late, 'visit')} would not fit the calendar's season. Add crews or days on Sites "
        "and schedule, or limit the visits."
    )
    return Calendar(stops, crews, Note("season_too_short", text) if late else None)
