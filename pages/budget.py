"""How to split a budget between sites and visits, and how far to trust the result."""

import math
from functools import partial

import streamlit as st

from occupancy_core.design import Design
from occupancy_core.files.field_sheet import sheet_table
from occupancy_ui import show, text, widgets
from occupancy_ui.budget import (
    allowance,
    question,
    report,
    season,
    sections,
    settings,
    sidebar,
    wording,
)
from occupancy_ui.power import settings as power
from occupancy_ui.report import keep, screen
from occupancy_ui.settings import Setting, Work
from occupancy_ui.shell import links, session


def new_survey(work: Work) -> None:
    unit = work.costs.unit

    with st.container():
        advice = question.advice_for(work)
        plan, part = advice.plan, report.answer(advice, work)
        screen.headline(part, answer=True)
        if plan.visit_limit:
            label = f"Plan for at most {plan.visit_limit:,} visits to a site"
            help = "Fills in Most visits per site, where you can type your own number."
            changes: dict[Setting, object] = {settings.MOST_VISITS: plan.visit_limit}
            widgets.button(label, changes, type="primary", help=help)
        elif plan.budget_needed:
            setting = question.budget_setting(work)
            amount = math.ceil(plan.budget_needed) if setting.whole else plan.budget_needed
            label = f"Set the budget to {text.plain(wording.spending(amount, unit))}"
            help = "The least that meets your target."
            widgets.button(label, {setting: amount}, type="primary", help=help)
        if advice.census:
            help = "Plans for the share of the available sites that is occupied."
            changes = {settings.SCOPE: settings.THESE_SITES}
            widgets.button("Plan for these sites only", changes, help=help)
        if advice.own:
            help = "Empties the boxes under Check a plan of your own."
            label = "You have fixed this plan. Let the planner choose again"
            widgets.button(label, question.NO_OWN_PLAN, help=help)
        allowance.draw(advice, work)
    screen.evidence(part)
    keep.this(report.QUESTION)

    show.folded("Every option, as a table", "options", sections.draw_options, advice, work)
    if sections.is_even(work):
        label = "Would another design do better?"
        show.folded(label, "designs", sections.draw_designs, advice, work)
        label = "What if the guesses are off, detection varies, or visits are missed?"
        show.folded(label, "assumptions", sections.draw_assumptions, advice, work)
    if sections.has_several(work):
        label = "What does the hardest species cost?"
        show.folded(label, "saving", lambda: screen.draw(sections.saving(advice, work)))
    with show.section("Get a blank field sheet", "sheet") as is_open:
        if is_open:
            label = "Download a blank field sheet"
            show.download(label, lambda: sheet_table(plan.fieldwork()), "field-sheet.csv")
            text.note(
                "Write 1 for a detection and 0 for a visit without one, and leave a visit that was "
                f"not made empty. {plan.design.protocol.stopping_rule} You can load the sheet on "
                "the Your data page, also when the season is half gone."
            )

    # Power is for the standard design in a wider region.
    one_p = len(plan.species) == 1 and not plan.truth.by_visit
    if one_p and plan.design == Design.even(plan.sites, plan.visits):
        same = power.for_plan(work, plan)
        if not session.refusal_of(same):
            prepare = partial(session.hand_over, f"Took the plan to {links.POWER.title}", same)
            screen.next_step(screen.Step(links.POWER, "Would this plan detect a change?", prepare))


with st.sidebar:
    sidebar.draw()
(season.draw if session.work()[settings.UNDER_WAY] else new_survey)(session.work())
