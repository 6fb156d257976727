"""A guided tour for a workshop."""

import streamlit as st

from occupancy_ui import compute, show, text
from occupancy_ui.shell import links
from occupancy_ui.tour.exercises import EXERCISES

text.answer(
    f"These {len(EXERCISES)} exercises take you from a single pond to a monitoring programme: for "
    "each, make a guess, open the page to find out, then check the answer."
)

for number, exercise in enumerate(EXERCISES, 1):
    with st.container(border=True):
        st.subheader(f"{number}. {exercise.title}", anchor=False)
        st.markdown(exercise.question.format(**exercise.settings))
        st.link_button(
            f"Open {exercise.page.title} for exercise {number}",
            exercise.address,
            help="Opens in a new tab, with the sliders set for this exercise.",
            icon=":material/open_in_new:",
        )
        with show.section(f"Show answer {number}", f"answer{number}") as is_open:
            if is_open:
                st.markdown(compute.quick(exercise.answer, **exercise.settings))

links.link(links.YOUR_DATA, "Now try it with your own pilot survey")
