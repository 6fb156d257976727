"""How many visits it takes to find the species, and what blank visits mean."""

import streamlit as st

from occupancy_ui import show, text, widgets
from occupancy_ui.detection import conditions, sections, visits
from occupancy_ui.detection.settings import CONFIDENCE, PRIOR
from occupancy_ui.report import screen
from occupancy_ui.shell import links, session

with st.sidebar:
    if pilot := session.work().pilot:
        widgets.species(instead_of_psi=(PRIOR, f"{pilot.psi:.3g}, as in the pilot"))
    else:
        widgets.species()
    widgets.draw(CONFIDENCE)
    conditions.draw()

work = session.work()
search = visits.search_of(work)
finding, blank = visits.visits_part(work, search), visits.prior_part(work, search)
screen.headline(finding, answer=True)

left, right = st.columns(2, gap="medium")
with left:
    st.subheader("If it is there, will I find it?", anchor=False)
    show.chart(*finding.charts[0])
with right:
    st.subheader("If I find nothing, is it absent?", anchor=False)
    show.chart(*blank.charts[0])
    st.markdown(text.plain(blank.finding))
    text.notes(note for note in blank.notes if note not in finding.notes)

show.table(finding.tables[0].cells)
text.note(finding.small_print)
sections.draw(search)
screen.next_step(
    screen.Step(links.BUDGET, "How many sites, to estimate occupancy?"),
    screen.Step(links.REPORT, "Put it in a report"),
)
