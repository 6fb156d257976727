"""Would a survey show a difference between two habitats, or a gradient?"""

from dataclasses import replace

import streamlit as st

from occupancy_core.notes import doubts_in
from occupancy_core.planning.questions.effect.habitat import NoEffectSizeError
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.effect import controls, report
from occupancy_ui.effect.question import EffectQuestion
from occupancy_ui.report import keep, screen
from occupancy_ui.report.part import Part
from occupancy_ui.settings.assumed import without_allowance
from occupancy_ui.shell import links, session


def answer(asked: EffectQuestion) -> None:
    part = report.plan_part(asked)
    screen.headline(part, answer=True)
    controls.remedy(asked)
    controls.unused_columns(asked.work)
    # Of an effect that was typed, the table would only repeat the settings and the answer.
    screen.evidence(part if asked.effect.name else replace(part, tables=()))
    widgets.allowance(report.allowance_effect(asked))
    if asked.plan.power.valid:
        keep.this(report.QUESTION)

    def draw_more(more: Part) -> None:
        """Without the notes that stand above."""
        notes = tuple(note for note in doubts_in(more.notes) if note not in part.notes)
        screen.draw(replace(more, notes=notes))

    if len(asked.effect.layouts) > 1:
        show.folded(report.LAYOUTS_TITLE, "layouts", lambda: draw_more(report.layouts_part(asked)))
    with show.section("Try your own design", "own") as opened:
        if opened:
            controls.own_design(asked)
            draw_more(report.own_part(asked))
    show.folded(report.CHECKS_TITLE, "checks", lambda: screen.draw(report.checks_part(asked)))


try:
    with st.sidebar:
        question = controls.sidebar()
except NoEffectSizeError as error:
    text.answer(str(error))
    controls.own_effect(compute.if_possible(EffectQuestion.of, without_allowance(session.work())))
    widgets.allowances()
else:
    answer(question)

if session.work().pilot:
    screen.next_step(screen.Step(links.BUDGET, "How many sites, to estimate occupancy itself?"))
else:
    screen.next_step(screen.Step(links.ANALYSIS, "Take the effect from a pilot survey"))
