"""The field sheet, and plans pinned for comparison."""

from dataclasses import replace

import streamlit as st

from occupancy_core.files.field_sheet import field_sheet
from occupancy_core.files.project import MAX_PINS, Pin
from occupancy_core.planning.advice import Advice
from occupancy_ui import show, text
from occupancy_ui.budget.question import truths_of
from occupancy_ui.report import pins, screen
from occupancy_ui.settings import Work
from occupancy_ui.shell import session

TITLE = "Get a field sheet, or pin this plan to compare it"


def _pin(advice: Advice, work: Work, name: str) -> Pin:
    design = replace(advice.plan.design, visit_days=work.visit_days)
    named = name or f"Plan {len(work.pins) + 1}"
    return Pin(named, truths_of(work), design, advice.question.goal, work.costs.unit)


def draw(advice: Advice, work: Work) -> None:
    design = advice.plan.design
    show.download("Download a blank field sheet", lambda: field_sheet(design), "field-sheet.csv")
    text.note(
        "Write 1 for a detection and 0 for a visit without one, and leave a visit that was not "
        f"made empty. {design.protocol.stopping_rule} You can load the filled sheet on the Your "
        "data page."
    )
    help = "It labels the pin, here and in the report."
    name = st.text_input("Name of this plan", max_chars=100, help=help, placeholder="Optional")
    with st.container(horizontal=True):
        help, full = f"Keeps up to {MAX_PINS} plans in your project.", len(work.pins) >= MAX_PINS
        # Not a callback, which would pin the plan as it was before a box was left.
        if st.button("Pin this plan", help=help, icon=":material/push_pin:", disabled=full):
            session.update(pins=(*work.pins, _pin(advice, work, name.strip())))
            st.rerun()
        if work.pins and st.button("Remove the last pin", help="The other pins stay."):
            session.update(pins=work.pins[:-1])
            st.rerun()
    if work.pins:
        screen.draw(pins.part(work))
