"""Whether two surveys, or a programme of many years, will show that occupancy has changed."""

import streamlit as st

from occupancy_ui.power import view
from occupancy_ui.report import screen
from occupancy_ui.shell import links

with st.sidebar:
    work = view.controls()
view.answer(work)
opened = view.sections(work)
screen.next_step(
    screen.Step(links.REPORT, "Put it in a report", lambda: view.add_to_report(opened))
)
