"""Load a survey, see how it was read, and carry its estimates to planning."""

import streamlit as st

from occupancy_ui import estimates, text
from occupancy_ui.shell import session
from occupancy_ui.your_data import inputs, overview

# Containers hold their place, so that the last survey's results clear before a new file is read.
controls, results = st.container(), st.empty()
with controls:
    entered = inputs.draw()
loaded = session.work().loaded

with results.container():
    if loaded:
        overview.headline(loaded)
        estimates.draw()
        overview.contents(loaded.survey)
    elif not entered:
        text.answer(
            "Load a pilot survey to estimate occupancy and detection, and to plan the next one "
            "from them. No survey yet? Choose “Use an example”."
        )
    if loaded or entered:
        with st.expander("What should my file look like?"):
            overview.guide()
    else:
        overview.guide()
