"""The idea in one picture, then the questions that the planner answers."""

import streamlit as st

from occupancy_core.simulate import simulate
from occupancy_ui import text, widgets
from occupancy_ui.home import landscape, starts
from occupancy_ui.home.settings import SEED, SITES, VISITS
from occupancy_ui.report import screen
from occupancy_ui.shell import links, session

top = st.container()
picture, sliders = st.columns((5, 2), gap="medium")
with sliders:
    truth, visits = widgets.species(), widgets.draw(VISITS)
    seed = session.work()[SEED]
    widgets.button(
        "Another landscape",
        {SEED: seed % 99 + 1},
        help="Simulates new ponds with the same settings, so that you can see the part luck plays.",
    )
drawn = simulate(truth.psi, truth.p, SITES, visits, seed)
part = landscape.part(drawn)
with top:
    screen.headline(part, answer=True)
with picture:
    landscape.draw(drawn)
screen.evidence(part)

st.subheader("What is your survey for?", anchor=False)
starts.draw_questions()

st.subheader("Or try a worked example", anchor=False)
text.note("All three are simulated, so you can check each estimate against the truth.")
starts.draw_examples()

st.subheader("What the model assumes", anchor=False)
st.markdown(
    """
- **Closure.** No site gains or loses the species between the first visit and the last.
- **Independence.** What happens at one site, or on one visit, does not affect another.
- **No false positives.** Every record of the species is correct.
- **No hidden differences.** Detection is the same everywhere, or your covariates explain why not.

This is the occupancy model of MacKenzie et al. (2002).
"""
)
links.link(links.TOUR, "New to this? Take the workshop tour")
links.link(links.GLOSSARY, "Look up a word in the glossary")
