"""The controls and the sections of the Power page."""

from dataclasses import replace

import streamlit as st

from occupancy_core.planning.power.appraisal import check_question
from occupancy_ui import show, widgets
from occupancy_ui.figures import power as figures
from occupancy_ui.power import report, settings, wording
from occupancy_ui.report import catalogue, screen
from occupancy_ui.settings import Work
from occupancy_ui.shell import session


def controls() -> Work:
    work = session.work()
    widgets.species()
    for setting in (settings.CHANGE, *settings.design_settings(work)):
        widgets.draw(setting)
    widgets.panel("Good and bad years, and the test", (settings.FLUCTUATION, *settings.TEST))
    if settings.has_two_surveys(work):
        widgets.panel("If the second survey differs", settings.SECOND)
    return work


def answer(work: Work) -> None:
    """If the simulation is slow, the formula's curve is drawn first, and gets its marks later."""
    programme, target = report.question(work)
    check_question(programme, target)
    above, chart = st.container(), st.empty()

    def formula() -> None:
        with chart:
            show.chart(figures.by_sites(programme, target), report.BY_SITES)

    with above:
        found = report.appraisal(work, meanwhile=formula)
        part = report.power_part(work, found)
        screen.headline(part, answer=True)
        if found.sites and found.sites != programme.sites[0]:
            advised = programme.with_sites(found.sites)
            widgets.button(
                f"Use {wording.sites_in_each(advised)}",
                settings.effort_of(advised),
                help=f"Sets the sites that reach a power of {target:.0%}.",
            )
    with chart:
        show.chart(*part.charts[0])
    screen.evidence(replace(part, charts=()))


def sections(work: Work) -> list[str]:
    """Draw them, and return the keys of those that are open."""
    opened = []
    for key, label, draw in (
        ("schedules", "What would it cost, and how often should I survey?", _schedules),
        ("smallest", "What is the smallest change that I could detect?", _smallest),
        ("examples", "What could the results look like?", _examples),
    ):
        with show.section(label, key) as is_open:
            if is_open:
                opened.append(key)
                draw(work)
    return opened


def add_to_report(opened: list[str]) -> None:
    keys = [f"power_{key}" for key in opened]
    session.change(catalogue.ticked(session.work(), keys, wanted=True))


def _smallest(work: Work) -> None:
    screen.draw(report.smallest_part(work))


def _examples(work: Work) -> None:
    screen.draw(report.examples_part(work))


def _schedules(work: Work) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        widgets.costs()
    with right:
        for limit in settings.LIMITS:
            widgets.draw(limit)
    part, found = report.schedules_part(work), report.schedules(work)
    screen.draw(part)
    with st.container(horizontal=True):
        for schedule in found.each:
            if schedule.best:
                widgets.button(
                    f"Use: {wording.schedule(schedule.years, schedule.every).lower()}",
                    {settings.EVERY: schedule.every, **settings.effort_of(schedule.best.programme)},
                    type="primary" if schedule == found.cheapest else "secondary",
                    help=f"Sets this schedule, with {wording.effort(schedule.best.programme)}.",
                )
