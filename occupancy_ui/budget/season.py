"""Budget's view of a season under way: how it stands, and how to spend what is left."""

from collections import Counter
from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from occupancy_core import InputError
from occupancy_core.field.season import Calendar
from occupancy_core.field.selection import Selection
from occupancy_core.files import field_files, season_sheet
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.season import MAX_FURTHER, Remainder, Review, review
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.survey import Survey
from occupancy_core.wording import counted, margin
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget import wording
from occupancy_ui.budget.question import cost_inputs, target_inputs, target_of
from occupancy_ui.documents import sheets
from occupancy_ui.figures import budget
from occupancy_ui.report import keep, screen
from occupancy_ui.report.part import (
    Chart,
    Document,
    File,
    KeyFigure,
    Offer,
    Part,
    Question,
    TextTable,
)
from occupancy_ui.report.references import MACKENZIE_2002
from occupancy_ui.settings import Work
from occupancy_ui.shell import links
from occupancy_ui.sites import answer as sites

TITLE = "The rest of the season"
_NAMES = {
    "now": "Stop now",
    "planned": "Finish as planned",
    "all": "Revisit every site",
    "blank": "Revisit the blank sites",
    "new": "Add new sites",
}
_ADVICE = {
    "now": "What is left would not improve the estimate.",
    "planned": "Finish the season as planned.",
    "all": "Make {more} to each of the {sites}.",
    "blank": "Make up to {more} to the {sites} with no detection, and stop at the first.",
    "new": "Add {sites}, with {visits} to each.",
}


def _survey(work: Work) -> Survey:
    if not work.loaded:
        raise InputError("Load the season's part-filled field sheet on the Your data page.")
    return work.loaded.survey


def _goal(work: Work) -> Goal:
    return Goal(
        work[s.LEFT],
        work.costs.site,
        work.costs.visit,
        **target_of(work),
        protocol=PROTOCOLS[work[s.DESIGN]],
        max_sites=work[s.MAX_SITES_AVAILABLE],
        max_visits=work[s.MOST_VISITS],
    )


def review_of(work: Work) -> Review:
    survey = replace(_survey(work), daily=None)
    planned = work[s.PLANNED_VISITS] or survey.planned_visits
    return compute.job("Trying the ways on", review, survey, _goal(work), planned)


def _standing(work: Work, found: Review) -> str:
    (_, made, detected, _), pilot = _survey(work).totals, found.pilot
    planned = found.studies.get("planned")
    of = f" of the {made + planned.further.sum():,} planned" if planned else ""
    said = f"So far, {made:,}{of} visits have found the species at {counted(detected, 'site')}."
    ends = pilot.p_interval
    interval = f" (95% interval {ends[0]:.2g} to {ends[1]:.2g})" if ends else ""
    return f"{said} Detection per visit is {pilot.p:.2g}{interval}."


def _selection(work: Work) -> Selection | None:
    return compute.if_possible(sites.selection, work)


def _today(work: Work) -> date:
    return work[s.RESUME] or date.today()


def calendar_of(work: Work, found: Review) -> Calendar | None:
    if not (chosen := _selection(work)):
        return None
    crews, today = sites.crews(sites.settled(work)), _today(work)
    if crews.last and crews.last < today:
        return None
    asked = _survey(work), found.studies[found.best], chosen, sites.candidates(work).points
    crews = replace(crews, first=max(crews.first, today))
    return compute.job("Scheduling", season_sheet.updated_calendar, *asked, crews)


def answer(work: Work) -> Part:
    found, goal, unit = review_of(work), _goal(work), work.costs.unit
    best, target = found.options.to_dict("index")[found.best], goal.target_for(found.pilot.truth)
    counts = {"sites": "site", "visits": "visit"}
    words = {key: counted(best[key], noun) for key, noun in counts.items()}
    advice = _ADVICE[found.best].format(**words, more=counted(best["visits"], "more visit"))
    calendar = calendar_of(work, found)
    notes = filter(None, [calendar.shortfall if calendar else None, *found.remarks])
    options = found.options[(found.options["visits"] > 0) | (found.options.index == "now")]
    # To revisit every site is often just to finish as planned.
    options = options.drop_duplicates()
    cells = {
        "Way on": options.index.map(_NAMES),
        "Sites to go to": options["sites"].map("{:,}".format),
        "More visits, at most": options["visits"],
        "Cost": [wording.spending(cost, unit) for cost in options["cost"]],
        "Typical error": options["typical_error"].map(margin),
    }
    errors = options["typical_error"].rename(_NAMES)
    chart = budget.ways_on(errors, _NAMES[found.best], target)
    against = f", against {p:.2g} planned" if (p := work[s.PLANNED_P]) else ""
    capped = f" The planner tries at most {MAX_FURTHER} more visits to a site."
    uneven = ", and for uneven detection between sites" * bool(found.pilot.spread)
    given = s.PLANNED_VISITS, s.PLANNED_P, s.LEFT, s.MAX_SITES_AVAILABLE, s.MOST_VISITS, s.RESUME
    return Part(
        TITLE,
        f"{advice} Nine times in ten, the estimate will then be within "
        f"{wording.within(best['margin'])} of the truth.",
        key_figures=(
            KeyFigure(f"{found.pilot.p:.2g}", f"detection so far{against}"),
            KeyFigure(wording.spending(found.budget, "money"), f"left to spend, in {unit}"),
            KeyFigure(margin(errors.iloc[0]), "typical error now"),
            KeyFigure(margin(best["typical_error"]), "at the end"),
        ),
        notes=tuple(notes),
        charts=(Chart(chart, "The typical error at the end of the season, for each way on"),),
        tables=(TextTable.of(cells),),
        explanation=f"{_standing(work, found)} The errors allow for the doubt that these results "
        f"leave{uneven}.{capped * int(options['visits'].max() >= MAX_FURTHER)}",
        methods="Part-way through the season we drew occupancy and detection from their posterior "
        "under flat priors, simulated the visits to come under each way to go on, and fitted the "
        f"single-season model ({MACKENZIE_2002}) to all the data.",
        references=(MACKENZIE_2002,),
        inputs=(
            s.UNDER_WAY,
            *(each for each in given if work[each]),
            *cost_inputs(work),
            *target_inputs(work),
        ),
    )


def _to_come(work: Work) -> tuple[Survey, Remainder, date, Selection | None]:
    found = review_of(work)
    return _survey(work), found.studies[found.best], _today(work), _selection(work)


def _sheet_of_visits(work: Work) -> Part:
    if (calendar := calendar_of(work, review_of(work))) and not calendar.shortfall:
        stops = calendar.stops
    else:
        stops = season_sheet.visits_to_come(*_to_come(work))
    return sheets.by_visit("The visits to come", _fieldwork(work), stops)


def _fieldwork(work: Work) -> Fieldwork:
    survey, rest, _, _ = _to_come(work)
    if not rest.further.any():
        raise InputError("No visits are left to make.")
    sizes = Counter(sorted(rest.further[rest.further > 0].tolist(), reverse=True))
    groups = tuple(SiteGroup(number, visits) for visits, number in sizes.items())
    further = ("These visits come on top of those already made. The sheet names their sites.",)
    days, noted = survey.visit_days, season_sheet.conditions(survey)
    return Fieldwork(groups, rest.protocol, visit_days=days, instructions=further, conditions=noted)


def _files(work: Work) -> list[File]:
    sheet = partial(season_sheet.updated_sheet, *_to_come(work))
    files = [File("The updated field sheet", "field-sheet.csv", sheet)]
    if (calendar := calendar_of(work, review_of(work))) and not calendar.shortfall:
        diary = partial(field_files.icalendar, calendar)
        files.append(File("The updated calendar (iCalendar)", "fieldwork.ics", diary))
    return files


QUESTION = Question(
    "season",
    TITLE,
    links.BUDGET,
    Document.FIELD_PACK,
    (
        Offer("season_answer", TITLE, answer, main=True),
        Offer("season_visits", "The visits to come", _sheet_of_visits, main=True, positions=True),
    ),
    fieldwork=_fieldwork,
    files=_files,
    holds=("loaded", "fieldwork", "sites"),
    supersedes=("budget", "sites", "season"),
    settle=lambda work: sites.settled(work.changed({s.RESUME: _today(work)})),
    available=lambda work: bool(work.loaded and work[s.UNDER_WAY]),
)


def draw(work: Work) -> None:
    with show.explained("The rest of the season cannot be planned yet."):
        if not (work[s.LEFT] or "planned" in review_of(work).studies):
            text.answer("What is left to spend?")
            text.note("Give that in the settings, or the visits that were planned for each site.")
            return
        screen.draw(answer(work), answer=True)
        if review_of(work).best != "now":
            with st.container(horizontal=True):
                for file in _files(work):
                    show.download(file.label, file.make, file.name)
            keep.this(QUESTION)
    widgets.button("Plan a new survey instead", {s.UNDER_WAY: False}, type="tertiary")
