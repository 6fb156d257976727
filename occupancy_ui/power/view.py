"""The controls and the sections of the Power page."""

from typing import Any

import streamlit as st

from occupancy_core.notes import codes
from occupancy_core.planning.questions import monitoring_advice as advice
from occupancy_core.planning.questions.monitoring_advice import Appraisal
from occupancy_core.planning.study import Option
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.budget.handover import offer_limits
from occupancy_ui.power import report, settings, wording
from occupancy_ui.report import keep, screen
from occupancy_ui.settings import Work
from occupancy_ui.settings.work import Changes
from occupancy_ui.shell import session

_WORKED_OUT = "_power_sites_asked_for"


def controls() -> Work:
    widgets.draw(settings.QUESTION)
    widgets.species(doubt=True)
    work = session.work()
    for setting in (settings.CHANGE, *settings.design_settings(work)):
        widgets.draw(setting)
    widgets.panel("Sites available, and other limits", settings.limits(work))
    widgets.panel("Good and bad years, and the test", settings.of_the_test(work))
    if settings.has_two_surveys(work):
        widgets.panel("If the second survey differs", settings.SECOND)
    return work


def answer(work: Work) -> None:
    found = report.appraisal(work)
    screen.headline(part := report.answer_part(work, found), answer=True)
    if "sites_used_up" in codes(found.remarks):
        widgets.button("Go back to the same sites", settings.same_sites(work), type="primary")
    elif found.power < work[settings.TARGET] / 100 and found.valid:
        _remedy(work, found)
    sites, visits = found.study.different_sites, max(found.study.visits)
    limits = settings.AVAILABLE if settings.is_impact(work) else (settings.SITES_AVAILABLE,)
    offer_limits(sites, visits, limits, settings.MAX_VISITS_A_SURVEY)
    screen.evidence(part)
    widgets.allowance(report.allowance_effect(work, found))
    keep.this(report.IMPACT_PLAN if settings.is_impact(work) else report.MONITORING)


def _remedy(work: Work, found: Appraisal) -> None:
    """No search runs until it is asked for."""
    if "no_number_of_sites" in codes(found.remarks):
        _more_surveys(work)
        return
    asked = found.study, settings.goal_of(work)
    if "few_visits" in codes(found.remarks):
        visits = advice.enough_visits(*asked)
        widgets.button(
            f"Make {visits:,} visits to each site", {settings.VISITS: visits}, type="primary"
        )
        return
    if st.session_state.get(_WORKED_OUT) != asked:
        st.button(
            f"Work out the sites for {work[settings.TARGET]}% power",
            help="At these visits and years. One more click then sets them.",
            on_click=lambda: st.session_state.update({_WORKED_OUT: asked}),
            type="primary",
        )
        return
    screen.draw(part := report.sites_part(work))
    _use_sites(work, key="remedy")
    if (best := report.asked(advice.sites_needed, work).best) and not best.reached:
        _years_needed(work, best)
    elif "near_the_ceiling" in codes(part.notes):
        _more_surveys(work)


def _years_needed(work: Work, best: Option) -> None:
    """Where the limits leave too few sites, with as many as they allow."""
    design = settings.design_of(best.study)
    if not (steps := [{**design, **each} for each in settings.longer(work)]):
        return
    studies = [settings.study_of(work.changed(each)) for each in steps]
    asked = advice.years_needed, studies, settings.goal_of(work)
    place, found = compute.job("Trying more years", *asked, shared=True)
    when, power = wording.calendar(found.study), text.simulated_percent(found.power)
    if found.reached:
        widgets.button(f"Survey {when}, for {power} power", steps[place], type="primary")
    else:
        text.note(f"Surveys {when} would give only {power}. Plan for a larger change.")


def _more_surveys(work: Work) -> None:
    label, changes = settings.more_surveys(work)
    widgets.button(label, changes, type="primary", help="Only more years even out bad ones.")


def _use(label: str, option: Option, more: Changes | None = None, **look: Any) -> None:
    help = f"Sets {wording.effort(option.study)} {wording.calendar(option.study)}."
    widgets.button(label, {**(more or {}), **settings.design_of(option.study)}, help=help, **look)


def _use_sites(work: Work, key: str | None = None) -> None:
    best = report.asked(advice.sites_needed, work).best
    if best and best.study != report.planned(work):
        _use(f"Use {wording.effort(best.study)}", best, key=key)


def _use_cheapest(work: Work) -> None:
    if best := report.asked(advice.cheapest, work).best:
        _use("Use this design", best)


def _use_addition(work: Work) -> None:
    for key, option in report.asked(advice.more_years_or_sites, work).items():
        if key != "own":
            _use(f"Use: {report.ADDITIONS[key].lower()}", option)


def _use_schedule(work: Work) -> None:
    for every, _, best in (found := report.asked(advice.schedules, work)):
        if best:
            label = f"Use: {wording.schedule(best.study.years, every).lower()}"
            kind = "primary" if best == report.best_schedule(found) else "secondary"
            _use(label, best, {settings.EVERY: every}, type=kind)


_SECTIONS = {
    "needed": ("How many sites give {}% power?", report.sites_part),
    "schedules": ("What would it cost, and how often should I survey?", report.schedules_part),
    "examples": ("What could the results look like?", report.examples_part),
    "cheapest": ("What is the cheapest design?", report.cheapest_part),
    "additions": ("Would another year before beat more sites?", report.additions_part),
    "smallest": ("What is the smallest change that I could detect?", report.smallest_part),
    "checks": ("How does this compare with the usual formula?", report.checks_part),
}
_BUTTONS = {
    "needed": _use_sites,
    "schedules": _use_schedule,
    "cheapest": _use_cheapest,
    "additions": _use_addition,
}


def sections(work: Work) -> None:
    own = ("cheapest", "additions") if settings.is_impact(work) else ("schedules", "examples")
    for key in ("needed", *own, "smallest", "checks"):
        label, part = _SECTIONS[key]
        with show.section(label.format(work[settings.TARGET]), key) as is_open:
            if is_open:
                if key in ("schedules", "cheapest"):
                    with st.container(horizontal=True):
                        widgets.costs()
                screen.draw(part(work))
                if key in _BUTTONS:
                    with st.container(horizontal=True):
                        _BUTTONS[key](work)
