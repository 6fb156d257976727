"""Worked examples that open with one click."""

from typing import NamedTuple

import streamlit as st

from occupancy_core import examples
from occupancy_core.fitting.terms import Model
from occupancy_ui import text
from occupancy_ui.shell import links, session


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
    Model((("fish",),), (("water temperature",),)),
)
CAMERAS = Example(
    "A camera grid",
    examples.CAMERA_GRID,
    "Martens at 60 cameras over six weeks. How much of the forest do they use?",
    Model((("canopy",),)),
)
MONITORING = Example(
    "A monitoring programme",
    examples.MONITORING_PROGRAMME,
    "Owls in 80 woods over six years. Are they declining?",
    Model(),
)


def _open(example: Example) -> None:
    session.load(examples.EXAMPLES[example.name](), example.name)
    session.update(model=example.model)
    st.switch_page(links.ANALYSIS.script)


def button(example: Example) -> None:
    """Opens the example on Analysis. If that would replace the user's own survey, it asks first."""
    label, loaded = f"Open {example.title.lower()}", session.work().loaded
    help = "Loads this simulated survey, and opens the Analysis page."
    if loaded is None or loaded.name in examples.EXAMPLES:
        if st.button(label, help=help):
            _open(example)
        return
    with st.popover(label, help=help):
        text.note(f"The example takes the place of your survey, {loaded.name}, and of its model.")
        links.link(links.REPORT, "Save your project first")
        if st.button("Replace my survey", key=f"replace {example.title}", help=help):
            _open(example)


def draw() -> None:
    for column, example in zip(st.columns(3), (PONDS, CAMERAS, MONITORING), strict=True):
        with column:
            button(example)
            text.note(example.detail)
