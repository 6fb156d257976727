"""What a survey can be for, and the page that answers each question."""

import streamlit as st

from occupancy_ui.shell import links

QUESTIONS = (
    (
        links.BUDGET,
        "How widespread is the species?",
        "Split a budget between sites and visits, and see how precise the estimate will be.",
    ),
    (
        links.DETECTION,
        "Is it absent from this site?",
        "Find the visits that one site needs, and what a run of blank visits means.",
    ),
    (
        links.POWER,
        "Is it declining?",
        "Find the sites and years that it takes to detect a change.",
    ),
    (
        links.EFFECT,
        "Does habitat or management matter?",
        "Find the sites that it takes to show a difference in occupancy.",
    ),
    (
        links.CAMERAS,
        "How should I use my cameras or recorders?",
        "Decide how long to leave each unit in place before you move it.",
    ),
    (
        links.YOUR_DATA,
        "What does my pilot survey say?",
        "Upload a spreadsheet, get occupancy and detection, and plan from them.",
    ),
)


def draw() -> None:
    for row in (QUESTIONS[:3], QUESTIONS[3:]):
        for column, (page, question, detail) in zip(st.columns(3, border=True), row, strict=True):
            with column:
                links.link(page, f"**{question}**")
                st.caption(detail)
