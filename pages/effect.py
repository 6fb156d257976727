"""Would a survey show a difference between two habitats, or a gradient?"""

from dataclasses import replace

import streamlit as st

from occupancy_core.notes import doubts_in
from occupancy_ui import show, widgets
from occupancy_ui.effect import controls, report
from occupancy_ui.report import keep, screen
from occupancy_ui.report.part import Part
from occupancy_ui.shell import links

with st.sidebar:
    asked = controls.sidebar()

part = report.plan_part(asked)
screen.headline(part, answer=True)
controls.remedy(asked)
# Of an effect that was typed, the table would only repeat the settings and the answer.
screen.evidence(part if asked.effect.name else replace(part, tables=()))
widgets.allowance(report.without_allowance(asked.plan))
keep.this(report.QUESTION)


def draw_more(more: Part) -> None:
    """Without the notes that stand above."""
    screen.draw(replace(more, notes=tuple(n for n in doubts_in(more.notes) if n not in part.notes)))


if len(asked.effect.layouts) > 1:
    show.folded(report.LAYOUTS_TITLE, "layouts", lambda: draw_more(report.layouts_part(asked)))

with show.section("Try your own design", "own") as opened:
    if opened:
        controls.own_design(asked)
        draw_more(report.own_part(asked))

show.folded(report.CHECKS_TITLE, "checks", lambda: screen.draw(report.checks_part(asked)))

if asked.work.pilot:
    screen.next_step(screen.Step(links.BUDGET, "How many sites, to estimate occupancy itself?"))
else:
    screen.next_step(screen.Step(links.ANALYSIS, "Take the effect from a pilot survey"))
