"""A guided tour for a workshop."""

import streamlit as st

from occupancy_ui import show, text
from occupancy_ui.shell import links
from occupancy_ui.tour import field_file
from occupancy_ui.tour.exercises import EXERCISES

text.answer(
    f"In about {sum(exercise.minutes for exercise in EXERCISES)} minutes, these exercises take you "
    "from a single pond to a monitoring programme. For each one, make a guess, open the page to "
    "find out, and then check the answer."
)

for number, exercise in enumerate(EXERCISES):
    name = f"exercise {number}" if number else "the warm-up"
    with st.container(border=True):
        st.subheader(f"{number or 'Warm-up'}. {exercise.title}", anchor=False)
        st.markdown(f"{exercise.question.format(**exercise.query)} *({exercise.minutes} minutes)*")
        with st.container(horizontal=True):
            if exercise.page == links.YOUR_DATA:
                show.download("Download the field file", field_file.content, field_file.NAME)
            st.link_button(
                f"Open {exercise.page.title} for {name}",
                exercise.address,
                help="Opens in a new tab, with the settings for this exercise.",
                icon=":material/open_in_new:",
            )
        with show.section(f"Show the answer to {name}", f"answer{number}") as is_open:
            for paragraph in exercise.answer() if is_open else ():
                st.markdown(text.plain(paragraph))

links.link(links.HOME, "Now choose the question for your own survey")
