"""What the planner answers, and what it assumes."""

import streamlit as st

from occupancy_ui import text
from occupancy_ui.shell import links

QUESTIONS = (
    (
        links.DETECTION,
        "How many visits until I would have found it?",
        "The visits that one site needs, and what a run of blank visits really means.",
    ),
    (
        links.BUDGET,
        "How many sites and visits should my budget buy?",
        "The best split, its real error in a small survey, and a report to take away.",
    ),
    (
        links.YOUR_DATA,
        "What does my pilot survey say?",
        "Upload a spreadsheet, get occupancy and detection, and plan next season from them.",
    ),
    (
        links.MPLE,
        "Can I trust an estimate from a small survey?",
        "How far off each estimator can be, and which one to use.",
    ),
)

text.answer(
    "A species can be present and missed, so find out how many sites to survey, how often to "
    "visit them, and how far to trust the result."
)

for row in (QUESTIONS[:2], QUESTIONS[2:]):
    for column, (page, question, detail) in zip(st.columns(2, border=True), row, strict=True):
        with column:
            links.link(page, f"**{question}**")
            st.caption(detail)

st.subheader("Two numbers drive every plan", anchor=False)
st.markdown(
    "**Occupancy (ψ)** is the share of sites where the species lives. **Detection per visit (p)** "
    "is the chance that one visit finds it at such a site. Set them with the sliders, from a "
    "similar study, or let your pilot survey set them."
)

st.subheader("What the model assumes", anchor=False)
st.markdown(
    """
- **Closure.** No site gains or loses the species between the first visit and the last.
- **Independence.** What happens at one site, or on one visit, does not affect another.
- **No false positives.** Every record of the species is correct.
- **No hidden differences.** Detection is the same everywhere, or your covariates explain why not.

This is the single-season occupancy model of MacKenzie et al. (2002).
"""
)
links.link(links.TOUR, "New to this? Take the workshop tour")
