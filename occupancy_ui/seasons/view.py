"""What Analysis shows first of a survey with seasons, and the way from there to a plan."""

from dataclasses import replace
from typing import Any

import streamlit as st

from occupancy_core import InputError
from occupancy_core.fitting.seasons.baseline import baseline_of
from occupancy_core.survey import Survey
from occupancy_ui import show, widgets
from occupancy_ui.power import settings as power
from occupancy_ui.report import screen
from occupancy_ui.seasons import report
from occupancy_ui.seasons.settings import BY_SEASON, FLUCTUATION
from occupancy_ui.settings import Setting, Work
from occupancy_ui.shell import links, session

_PROGRAMME_YEARS = 10


def draw(survey: Survey, name: str) -> None:
    """Gives the page its answer. A survey that can show no trend says why, and raises nothing."""
    work = session.work()
    with show.explained("No trend can be estimated from this survey."):
        part = report.trend_part(survey, work)
        screen.headline(part, answer=True)
        show.chart(*part.charts[0])
        if st.button(
            "Plan monitoring from this survey",
            help="Opens the Power page with the latest occupancy, the mean detection, the "
            "persistence and the good and bad years that this survey shows.",
            type="primary",
            icon=":material/arrow_forward:",
        ):
            _carry(survey, name, work)
            st.switch_page(links.POWER.script)
        screen.evidence(replace(part, charts=(), tables=()))
        with show.section("Each season, and good and bad years", "seasons") as is_open:
            if is_open:
                show.table(part.tables[0].cells)
                widgets.draw(FLUCTUATION)
    with show.section("How often are sites colonised and lost?", "turnover") as is_open:
        if is_open:
            widgets.draw(BY_SEASON)
            screen.draw(report.turnover_part(survey, work))


def _carry(survey: Survey, name: str, work: Work) -> None:
    try:
        turnover = report.turnover_of(survey, work)
    except InputError:
        turnover = None
    baseline = baseline_of(survey, name, report.trend_of(survey, work), turnover)
    changes: dict[Setting[Any], Any] = {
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
    session.change(changes)
    session.carry(baseline.pilot)
