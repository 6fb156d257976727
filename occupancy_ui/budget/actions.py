"""Buttons that apply the page's advice."""

import streamlit as st

from occupancy_core.design import Design
from occupancy_core.planning.advice import Advice
from occupancy_ui import text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget import wording
from occupancy_ui.budget.question import NO_OWN_PLAN, with_budget
from occupancy_ui.power import settings as power
from occupancy_ui.report.screen import Step, next_step
from occupancy_ui.settings import Work
from occupancy_ui.shell import links, session


def apply_advice(advice: Advice, work: Work) -> None:
    with st.container(horizontal=True):
        if needed := advice.plan.budget_needed:
            changes = with_budget(work, needed)
            (value,) = changes.values()
            amount = wording.spending(value, work.costs.unit)
            widgets.button(
                f"Set the budget to {text.plain(amount)}",
                changes,
                type="primary",
                help="The least that meets your target.",
            )
        if advice.census:
            help = "Plans for the share of the available sites that is occupied."
            widgets.button("Plan for these sites only", {s.SCOPE: s.THESE_SITES}, help=help)
        if advice.question.own:
            help = "Empties the boxes under Check a plan of your own."
            label = "You have fixed this plan. Let the planner choose again"
            widgets.button(label, NO_OWN_PLAN, help=help)


def next_steps(advice: Advice) -> None:
    plan, steps = advice.plan, [Step(links.REPORT, "Put this plan in a report")]
    design = {power.SITES: plan.sites, power.VISITS: plan.visits, **dict.fromkeys(power.SECOND)}
    # Power is for the standard design in a wider region.
    like_power = plan.design == Design.even(plan.sites, plan.visits)
    if advice.even and like_power and not session.refusal_of(design):
        question = "Would this plan detect a change?"
        steps.append(Step(links.POWER, question, lambda: session.change(design)))
    next_step(*steps)
