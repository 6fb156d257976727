"""Whether two surveys, or a programme of many years, will show that occupancy has changed."""

import streamlit as st

from occupancy_ui import show
from occupancy_ui.power import report, view
from occupancy_ui.report import screen
from occupancy_ui.shell import links

with st.sidebar:
    work = view.controls()
view.answer(work)

with show.section("What would it cost, and how often should I survey?", "schedules") as is_open:
    if is_open:
        view.schedules(work)
with show.section("What is the smallest change that I could detect?", "smallest") as is_open:
    if is_open:
        screen.draw(report.smallest_part(work))
with show.section("What could the results look like?", "examples") as is_open:
    if is_open:
        screen.draw(report.examples_part(work))

screen.next_step(screen.Step(links.REPORT, "Put it in a report"))
