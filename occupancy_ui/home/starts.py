"""Where to start: each question with the page that answers it, and the worked examples."""

from typing import NamedTuple

import streamlit as st

from occupancy_core import examples
from occupancy_core.fitting.terms import Model
from occupancy_ui import text, widgets
from occupancy_ui.power import settings as power
from occupancy_ui.settings.work import Changes
from occupancy_ui.shell import links, session


class Entry(NamedTuple):
    """`changes` choose the question on a page that answers several."""

    page: links.Page
    question: str
    detail: str
    changes: Changes | None = None

    @property
    def key(self) -> str:
        return f"question-{ENTRIES.index(self)}"


ENTRIES = (
    Entry(
        links.BUDGET,
        "How widespread is the species?",
        "Split a budget between sites and visits, and see how precise the estimate will be.",
    ),
    Entry(
        links.DETECTION,
        "Is it absent from this site?",
        "Find the visits that one site needs, and what a run of blank visits means.",
    ),
    Entry(
        links.POWER,
        "Is it declining?",
        "Find the sites and years that it takes to detect a change.",
        {power.QUESTION: power.OVER_TIME},
    ),
    Entry(
        links.POWER,
        "Will a development or a restoration change it?",
        "Plan surveys before and after it, at impact sites and at controls.",
        {power.QUESTION: power.IMPACT, power.REVISIT: power.SAME},
    ),
    Entry(
        links.EFFECT,
        "Does habitat or management matter?",
        "Find the sites that it takes to show a difference in occupancy.",
    ),
    Entry(
        links.CAMERAS,
        "How should I use my cameras or recorders?",
        "Decide how long to leave each unit in place before you move it.",
    ),
    Entry(
        links.SITES,
        "Which sites, and on which days?",
        "Draw a plan's sites from your list or your map, and fit the visits into the season.",
    ),
    Entry(
        links.YOUR_DATA,
        "What does my survey say?",
        "Upload a spreadsheet, get occupancy and detection, and plan from them.",
    ),
)


def draw_questions() -> None:
    for row in (ENTRIES[:4], ENTRIES[4:]):
        for column, entry in zip(st.columns(len(row), border=True), row, strict=True):
            with column:
                label = f"**{entry.question}**\N{NO-BREAK SPACE}→"
                help = f"Opens the {entry.page.title} page."
                look = {"type": "tertiary", "wrap": True, "help": help}
                widgets.button(label, entry.changes or {}, entry.page, key=entry.key, **look)
                st.caption(entry.detail)


class Example(NamedTuple):
    """`name` is the survey's in `examples.EXAMPLES`, and `model` is the one that it opens with."""

    title: str
    name: str
    detail: str
    model: Model


PONDS = Example(
    "A pond survey",
    examples.POND_SURVEY,
    "Newts in 60 ponds, searched on four nights. Do fish keep them out?",
    Model((("fish",),), (("fish",), ("water temperature",))),
)
CAMERAS = Example(
    "A camera grid",
    examples.CAMERA_GRID,
    "Martens at 60 cameras over six weeks. How much of the forest do they use?",
    Model((("canopy",),), (("canopy",),)),
)
MONITORING = Example(
    "A monitoring programme",
    examples.MONITORING_PROGRAMME,
    "Owls in 80 woods over six years. Are they declining?",
    Model(),
)


def _open_button(example: Example) -> None:
    """Opens the example on Analysis. If that replaces the user's own survey, Undo is offered."""
    help = "Loads this simulated survey, and opens the Analysis page."
    if st.button(f"Open {example.title.lower()}", help=help):
        with session.undoable(f"Opened {example.title.lower()}"):
            session.load(examples.EXAMPLES[example.name](), example.name)
            session.update(model=example.model)
        st.switch_page(links.ANALYSIS.script)


def draw_examples() -> None:
    for column, example in zip(st.columns(3), (PONDS, CAMERAS, MONITORING), strict=True):
        with column:
            _open_button(example)
            text.note(example.detail)
