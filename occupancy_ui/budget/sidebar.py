"""The Budget page's controls. The few that every plan needs come first."""

import streamlit as st

from occupancy_ui import text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget.question import budget_setting, own_groups
from occupancy_ui.settings import shared
from occupancy_ui.shell import session


def _target() -> None:
    widgets.draw(s.RELATIVE_TARGET if widgets.draw(s.RELATIVE) else s.TARGET)
    widgets.draw(s.CHEAPEST, disabled=bool(own_groups(session.work())))


def _limits() -> None:
    if widgets.draw(s.MAX_SITES_AVAILABLE):
        widgets.draw(s.SCOPE)
    widgets.draw(s.MOST_VISITS)
    widgets.draw(s.MOST_REVISITED)


def _own_plan() -> None:
    widgets.draw(s.OWN_SITES)
    widgets.draw(s.OWN_VISITS)
    if own_groups(session.work()):
        widgets.draw(s.OWN_GROUPS)
        if not session.work()[shared.FOR_SEVERAL]:
            widgets.draw(s.OWN_DETECTION)
    elif any(session.work()[setting] for setting in s.OWN_PLAN):
        text.warnings(["Your plan is not used until both of these boxes are filled in."])


def _species() -> None:
    widgets.one_or_several()
    work = session.work()
    if own_groups(work) and work[s.OWN_DETECTION] and not work[shared.FOR_SEVERAL]:
        text.note("Your plan has a detection for each visit, which replaces this one.")


def _rest_of_season() -> None:
    work = session.work()
    widgets.draw(s.LEFT, label=f"Left to spend ({work[shared.UNIT]})")
    with st.container():
        widgets.costs()
    widgets.draw(s.RELATIVE_TARGET if work[s.RELATIVE] else s.TARGET)
    widgets.panel("What was planned", (s.PLANNED_VISITS, s.PLANNED_P, s.DESIGN, s.RELATIVE))
    widgets.panel("Limits and dates", (s.MAX_SITES_AVAILABLE, s.MOST_VISITS, s.RESUME))


def draw() -> None:
    if session.work()[s.UNDER_WAY]:
        _rest_of_season()
    else:
        _new_survey()
    if session.work().loaded or session.work()[s.UNDER_WAY]:
        widgets.draw(s.UNDER_WAY)


def _new_survey() -> None:
    with st.container():
        _species()
    work = session.work()
    if work[s.CHEAPEST] and not own_groups(work):
        text.note("There is no budget to set while you look for the cheapest plan.")
    elif (setting := budget_setting(work)) is s.AMOUNT:
        widgets.draw(setting, label=f"Budget ({work[shared.UNIT]})")
    else:
        widgets.draw(setting)
    with st.container():
        widgets.costs()
    widgets.draw(shared.FOR_SEVERAL)
    widgets.panel("Target precision", (s.TARGET, s.RELATIVE, s.CHEAPEST), _target)
    limits = (s.MAX_SITES_AVAILABLE, s.MOST_VISITS, s.MOST_REVISITED)
    widgets.panel("Sites available, and other limits", limits, _limits)
    widgets.panel("Design and estimator", (s.DESIGN, s.METHOD))
    widgets.panel("Check a plan of your own", s.OWN_PLAN, _own_plan)
