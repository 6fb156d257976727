"""Would a survey show a difference between two habitats, or a gradient?"""

from dataclasses import replace

import streamlit as st

from occupancy_ui import show, text
from occupancy_ui.effect import controls, report
from occupancy_ui.report import screen
from occupancy_ui.report.part import Part
from occupancy_ui.shell import links

with st.sidebar:
    asked = controls.sidebar()

plan = report.plan_part(asked)
screen.headline(plan, answer=True)
controls.offer_own_detection(asked, plan)
screen.evidence(replace(plan, notes=()))
text.notes(note for note in plan.notes if note.text not in plan.warnings)


def draw_more(part: Part) -> None:
    """Without the notes that stand above."""
    screen.draw(replace(part, notes=tuple(note for note in part.notes if note not in plan.notes)))


if len(asked.effect.layouts) > 1:
    st.subheader(report.LAYOUTS_TITLE, anchor=False)
    draw_more(report.layouts_part(asked))

with show.section("Try your own design", "own") as opened:
    if opened:
        controls.own_design(asked)
        draw_more(report.own_part(asked))

steps = [screen.Step(links.REPORT, "Put it in a report")]
if not asked.effect.name:
    steps.append(screen.Step(links.ANALYSIS, "Take the effect from a pilot survey"))
screen.next_step(*steps)
