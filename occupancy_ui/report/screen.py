"""A `Part` on a page, and the step that follows it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import NamedTuple

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import show, text
from occupancy_ui.report.part import Part
from occupancy_ui.shell.links import Page


def headline(part: Part, *, answer: bool = False) -> None:
    """The finding, its key figures and its warnings. `answer` is for the page's one answer."""
    if answer:
        text.answer(part.finding)
    elif part.finding:
        st.markdown(text.plain(part.finding))
    if figures := part.key_figures:
        items = (f"<li><b>{escape(value)}</b> {escape(label)}</li>" for value, label in figures)
        st.html(f'<ul class="key-figures">{"".join(items)}</ul>')
    text.warnings(part.warnings)


def evidence(part: Part) -> None:
    """The charts, the tables and the small print."""
    for figure, description in part.charts:
        show.chart(figure, description)
    for cells, caption in part.tables:
        if caption:
            text.note(caption)
        show.table(cells)
    if part.small_print:
        text.note(part.small_print)


def draw(part: Part, *, answer: bool = False) -> None:
    """All of a part but its title. To put a button under the finding, draw its two halves."""
    headline(part, answer=answer)
    evidence(part)


@contextmanager
def errors_in_place(what: str = "") -> Iterator[None]:
    """Show an `InputError` here, after `what` failed, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        text.error(f"{what} {error}")


class Step(NamedTuple):
    """A page to go on to, the question that it answers, and what to set before going there."""

    page: Page
    question: str
    prepare: Callable[[], object] | None = None


def next_step(*steps: Step) -> None:
    """The foot of a planning page: one or two natural next steps, the likeliest first.

    The style writes “Next” before them.
    """
    with st.container(key="next_step", horizontal=True, vertical_alignment="center"):
        for step in steps:
            label, icon = text.plain(step.question), ":material/arrow_forward:"
            if st.button(label, help=f"Opens the {step.page.title} page.", icon=icon):
                if step.prepare:
                    step.prepare()
                st.switch_page(step.page.script)
