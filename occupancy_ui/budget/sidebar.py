"""The Budget page's controls. The few that every plan needs come first."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from occupancy_ui import text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget.question import budget_setting, has_own_plan
from occupancy_ui.settings import shared
from occupancy_ui.settings.kinds import Setting
from occupancy_ui.shell import session


def _panel(label: str, settings: Sequence[Setting[Any]], draw: Callable[[], object]) -> None:
    """Its controls are drawn only while it is open, and it starts open if any is in use."""
    key, work = f"panel-{label}", session.work()
    if key not in st.session_state:
        st.session_state[key] = any(work[setting] != setting.default for setting in settings)
    panel = st.expander(label, key=key, on_change="rerun")
    if panel.open:
        with panel:
            draw()


def _target() -> None:
    widgets.draw(s.RELATIVE_TARGET if widgets.draw(s.RELATIVE) else s.TARGET)
    widgets.draw(s.CHEAPEST, disabled=has_own_plan(session.work()))


def _limits() -> None:
    if widgets.draw(s.MAX_SITES_AVAILABLE):
        widgets.draw(s.SCOPE)
    widgets.draw(s.MOST_VISITS)
    widgets.draw(s.MOST_REVISITED)


def _own_plan() -> None:
    widgets.draw(s.OWN_SITES)
    widgets.draw(s.OWN_VISITS)
    if has_own_plan(session.work()):
        widgets.draw(s.OWN_GROUPS)
        if not session.work()[shared.FOR_SEVERAL]:
            widgets.draw(s.OWN_DETECTION)
    elif any(session.work()[setting] for setting in s.OWN_PLAN):
        text.warnings(["Your plan is not used until both of these boxes are filled in."])


def _species() -> None:
    work = session.work()
    if work[shared.FOR_SEVERAL]:
        widgets.draw(shared.SEVERAL)
    else:
        widgets.species()
        if has_own_plan(work) and work[s.OWN_DETECTION]:
            text.note("Your plan has a detection for each visit, which replaces this one.")


def draw() -> None:
    with st.container():
        _species()
    work = session.work()
    with st.container():
        if work[s.CHEAPEST] and not has_own_plan(work):
            text.note("There is no budget to set while you look for the cheapest plan.")
        elif (setting := budget_setting(work)) is s.AMOUNT:
            widgets.draw(setting, label=f"Budget ({work[shared.UNIT]})")
        else:
            widgets.draw(setting)
    with st.container():
        widgets.costs()
    widgets.draw(shared.FOR_SEVERAL)
    _panel("Target precision", (s.TARGET, s.RELATIVE, s.CHEAPEST), _target)
    limits = (s.MAX_SITES_AVAILABLE, s.MOST_VISITS, s.MOST_REVISITED)
    _panel("Sites available, and other limits", limits, _limits)
    choices = (s.DESIGN, s.METHOD)
    _panel("Design and estimator", choices, lambda: [widgets.draw(each) for each in choices])
    _panel("Check a plan of your own", s.OWN_PLAN, _own_plan)
