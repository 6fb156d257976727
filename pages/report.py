"""What the user has kept, the documents that are made of it, and the project's file."""

import streamlit as st

from occupancy_core.wording import counted
from occupancy_ui import show, text
from occupancy_ui.project import file
from occupancy_ui.report import customise, downloads, kept
from occupancy_ui.shell import session

if count := len(session.work().findings):
    text.answer(f"You have kept {counted(count, 'finding')}. Documents hold only what you keep.")
else:
    text.answer(
        "You have kept nothing yet. Press Keep this under any answer, and it stays here as it was, "
        "ready for a document."
    )
kept.draw()

st.subheader("Documents", anchor=False)
downloads.draw()

st.subheader("The project", anchor=False)
show.folded("Its title, author, species and objective", "about", customise.details)
file.draw()
