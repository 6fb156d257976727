"""The manual's glossary."""

from pathlib import Path

import streamlit as st

from occupancy_ui import text

glossary = (Path(__file__).parents[1] / "docs" / "glossary.md").read_text(encoding="utf-8")

text.answer("These are the words that the planner uses, in the order that you will meet them.")
for section in glossary.split("\n## ")[1:]:
    heading, _, entries = section.partition("\n")
    st.subheader(heading, anchor=False)
    st.markdown(entries, width=720)
