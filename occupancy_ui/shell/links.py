"""The pages, and links between them. A page's address is its script's name, and is a promise."""

from copy import copy
from functools import cache
from typing import NamedTuple

import streamlit as st


class Page(NamedTuple):
    name: str
    title: str

    @property
    def script(self) -> str:
        return f"pages/{self.name}.py"


HOME = Page("home", "Home")
DETECTION = Page("detection", "Cumulative detection")
BUDGET = Page("budget", "Budget")
POWER = Page("power", "Power")
EFFECT = Page("effect", "Habitat effect")
CAMERAS = Page("cameras", "Cameras and recorders")
REPORT = Page("report", "Project and report")
YOUR_DATA = Page("your_data", "Your data")
ANALYSIS = Page("analysis", "Analysis")
LIKELIHOOD = Page("likelihood", "Likelihood surface")
MPLE = Page("mple", "MPLE vs MLE")
TOUR = Page("tour", "Workshop tour")
GLOSSARY = Page("glossary", "Glossary")

SECTIONS = {
    "": [HOME],
    "Plan a survey": [DETECTION, BUDGET, POWER, EFFECT, CAMERAS],
    "Analyse a survey": [YOUR_DATA, ANALYSIS],
    "Take it away": [REPORT],
    "Learn": [LIKELIHOOD, MPLE, TOUR, GLOSSARY],
}


@cache
def _found(page: Page) -> st.Page:
    return st.Page(page.script, title=page.title)


def menu() -> dict[str, list[st.Page]]:
    """Copies, since a run marks its page, and to look for each script again would be slow."""
    return {name: [copy(_found(page)) for page in pages] for name, pages in SECTIONS.items()}


def link(page: Page, label: str | None = None) -> None:
    """A link that keeps the session: ψ, p and the loaded survey go along."""
    st.page_link(page.script, label=label or page.title, icon=":material/arrow_forward:")
