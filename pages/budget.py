"""How to split a budget between sites and visits, and how far to trust the result."""

import streamlit as st

from occupancy_ui import show
from occupancy_ui.budget import (
    actions,
    answer,
    assumptions,
    designs,
    options,
    sidebar,
    takeaway,
    uncertain,
)
from occupancy_ui.budget.question import advice_for
from occupancy_ui.report import screen
from occupancy_ui.settings.shared import FOR_SEVERAL
from occupancy_ui.shell import session

with st.sidebar:
    sidebar.draw()
work = session.work()
with st.container():
    advice = advice_for(work)
    part = answer.part(advice, work)
    screen.headline(part, answer=True)
    actions.apply_advice(advice, work)
screen.evidence(part)

with show.section(options.TITLE, "options") as is_open:
    if is_open:
        options.draw(advice)
if advice.even and not work[FOR_SEVERAL]:
    for key, test in (("designs", designs), ("uncertain", uncertain), ("assumptions", assumptions)):
        with show.section(test.TITLE, key) as is_open:
            if is_open:
                test.draw(advice, work)
with show.section(takeaway.TITLE, "report") as is_open:
    if is_open:
        takeaway.draw(advice, work)
actions.next_steps(advice)
