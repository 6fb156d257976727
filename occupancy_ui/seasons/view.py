"""What Analysis shows first of a survey with seasons, and the way from there to a plan."""

from dataclasses import replace
from typing import Any

import streamlit as st

from occupancy_core import InputError
from occupancy_core.fitting.seasons.baseline import baseline_of
from occupancy_core.survey import Survey
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.power import settings as power
from occupancy_ui.report import findings, keep, screen
from occupancy_ui.report.part import Part
from occupancy_ui.seasons import report, settings
from occupancy_ui.settings import Setting, Work
from occupancy_ui.shell import links, session

_PROGRAMME_YEARS = 10


def draw(survey: Survey, name: str) -> None:
    """Gives the page its answer. A survey that can show no change says why, and raises nothing."""
    work = session.work()
    if report.has_groups(work):
        if _has_plan(work) and settings.ASKED.name not in work.settings:
            session.change({settings.ASKED: settings.IMPACT})
        if widgets.draw(settings.ASKED) == settings.IMPACT:
            _impact(work)
            return
    elif work[settings.ASKED] == settings.IMPACT:
        text.note(
            "An impact study needs a column that says which sites are controls, in every year."
        )
    with show.explained("No change can be estimated from this survey."):
        work = _as_planned(work)
        part = report.trend_part(work)
        by_group = part.tables[:1] if len(part.tables) > 1 else ()
        screen.draw(replace(part, tables=by_group), answer=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button(
                "Plan monitoring from this survey",
                help="Opens the Power page with the occupancy, the detection, the persistence and "
                "the good and bad years that this survey shows, and with their doubt.",
                type="primary",
                icon=":material/arrow_forward:",
            ):
                try:
                    _carry(survey, name, work)
                    st.switch_page(links.POWER.script)
                except InputError as error:
                    text.error(str(error))
            keep.this(report.TREND)
        _each_season(replace(part, tables=part.tables[len(by_group) :]))
    with show.section("How often are sites colonised and lost?", "turnover") as is_open:
        if is_open:
            widgets.draw(settings.BY_SEASON)
            screen.draw(report.turnover_part(work))


def _as_planned(work: Work) -> Work:
    """Until the user sets them, the test has the good and bad years of the latest kept plan."""
    kept = [each for each in work.findings if each.question == "monitoring"]
    if kept and settings.FLUCTUATION.name not in work.settings:
        floor = power.study_of(findings.work_of(kept[-1])).floor_to_give
        session.change({} if floor is None else {settings.FLUCTUATION: round(floor, 3)})
    return session.work()


def _has_plan(work: Work) -> bool:
    return any(each.question == "impact_plan" for each in work.findings)


def _each_season(part: Part, planned: bool = False) -> None:
    with show.section("Each season, and good and bad years", "seasons") as is_open:
        if is_open:
            screen.evidence(Part("", "", tables=part.tables))
            if not planned:
                widgets.draw(settings.FLUCTUATION)


def _impact(work: Work) -> None:
    for column, setting in zip(st.columns(3), settings.CHOICES, strict=True):
        with column:
            widgets.draw(setting, options=report.options_for(setting, work))
    if work[settings.PLAN] or _has_plan(work):
        widgets.draw(settings.FOLLOW)
    if not all(report.chosen(setting, work) for setting in settings.CHOICES):
        sites = "the impact sites, and " * (not report.chosen(settings.IMPACTED, work))
        text.answer(f"Choose {sites}the first season after the event.")
        return
    with show.explained("No impact can be estimated from this survey."):
        work = report.with_plan(work)
        part = report.impact_part(work)
        screen.draw(replace(part, tables=()), answer=True)
        keep.this(report.IMPACT)
        _each_season(part, bool(work[settings.PLAN]))


def _carry(survey: Survey, name: str, work: Work) -> None:
    turnover = compute.if_possible(report.turnover_of, work)
    given = survey, name, report.trend_of(work), turnover
    baseline = compute.job("Checking detection", baseline_of, *given)
    changes: dict[Setting[Any], Any] = {
        power.QUESTION: power.OVER_TIME,
        power.SITES: baseline.sites,
        power.VISITS: baseline.visits,
        power.FLUCTUATION: baseline.fluctuation,
        power.REVISIT: power.NEW,
        **dict.fromkeys(power.SECOND),
    }
    if baseline.persistence is not None:
        changes |= {power.REVISIT: power.SAME, power.PERSISTENCE: baseline.persistence}
    if work[power.YEARS] == power.YEARS.default:
        changes[power.YEARS] = _PROGRAMME_YEARS
    session.hand_over("Took the survey to a plan for monitoring", changes, baseline.pilot)
