"""The list of what the user has kept, and those findings side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import pandas as pd
import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.project import Finding
from occupancy_core.wording import quoted
from occupancy_ui import show, text, widgets
from occupancy_ui.documents import proposal, sections
from occupancy_ui.documents.sections import Kept
from occupancy_ui.report import findings, keep, screen
from occupancy_ui.report.part import Question
from occupancy_ui.shell import session

_COMPARED_AT_FIRST = 4


def _move(number: int, by: int) -> None:
    order = list(session.work().findings)
    for place, each in enumerate(session.work().findings):
        if each.number == number and 0 <= place + by < len(order):
            order.insert(place + by, order.pop(place))
    session.update(findings=tuple(order))


def _remove(finding: Finding) -> None:
    with session.undoable(f"Removed {quoted(finding.name)}"):
        others = (each for each in session.work().findings if each.number != finding.number)
        session.update(findings=tuple(others))


def _answer(finding: Finding) -> str:
    """One that came from a version 1 project gets its sentence when it is first listed."""
    if finding.answer:
        return finding.answer
    try:
        answer = Kept.of(finding, session.work()).answer.finding
    except InputError as error:
        return str(error)
    keep.amend(finding.number, lambda old: replace(old, answer=answer))
    return answer


def _button(finding: Finding, label: str, help: str, icon: str, **more: Any) -> bool:
    key, look = f"{icon}-{finding.number}", {"icon": f":material/{icon}:", "type": "tertiary"}
    return st.button(label, key, help, **look, **more)  # type: ignore[arg-type]


def _with_its_page(finding: Finding, question: Question) -> None:
    page, work = question.page.title, session.work()
    if _button(finding, "Reopen", f"Puts it back on the {page} page, to see or change.", "edit"):
        keep.reopen(finding)
    if not findings.may_replace(finding, question, work) or findings.is_of(finding, question, work):
        return
    help = f"Puts what the {page} page shows now in its place. You can undo that."
    if _button(finding, "Update", help, "sync"):
        with screen.errors_in_place("This was not updated."):
            keep.store(question, finding)
            st.rerun()


def _card(finding: Finding, place: int, count: int) -> None:
    def rename(typed: str) -> None:
        if name := " ".join(typed.split()):
            keep.amend(number, lambda old: replace(old, name=name))

    number, label = finding.number, f"Name of finding {place + 1}"
    look = {"max_chars": findings.LONGEST_NAME, "label_visibility": "collapsed"}
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.control(st.text_input, label, f"name-{number}", finding.name, rename, **look)
        if question := findings.questions().get(finding.question):
            _with_its_page(finding, question)
        for way, by, icon in (("Up", -1, "arrow_upward"), ("Down", 1, "arrow_downward")):
            if 0 <= place + by < count:
                help = "Documents follow this order."
                _button(finding, way, help, icon, on_click=_move, args=(number, by))
        help = "You can undo that."
        _button(finding, "Remove", help, "delete", on_click=_remove, args=(finding,))
    st.markdown(text.plain(_answer(finding)))


def _facts(kept: Kept) -> Iterator[tuple[str, str]]:
    answer = kept.answer
    yield "Question", kept.question.title
    yield "Answer", answer.finding
    if kept.question.fieldwork:
        yield "Different sites", f"{kept.fieldwork.sites:,}"
        yield "Most visits to a site", f"{kept.fieldwork.visits:,}"
        yield "Cost in all", proposal.total_cost(kept)
    for value, label in answer.key_figures:
        # An interval in a label would give each finding a row of its own.
        name, bracket, interval = label.partition(" (")
        yield name[:1].upper() + name[1:], value + bracket + interval
    if kept.work.loaded:
        yield "Survey", kept.work.loaded.name
    if truths := kept.truths([answer]):
        yield "Source of ψ and p", "; ".join(dict.fromkeys(map(sections.source, truths)))
    if len(truths) == 1:
        yield from sections.estimates(truths[0], [answer]).items()
    yield "Warnings", " ".join(answer.warnings) or "None"


def side_by_side(kept: Sequence[Kept]) -> pd.DataFrame:
    """A column for each finding: its answer, then the settings in which like findings differ."""
    facts = [dict(_facts(each)) for each in kept]
    settings = [each.settings([each.answer]) for each in kept]
    labels = [label for column in facts for label in column]
    for (one, own), (other, theirs) in permutations(zip(kept, settings, strict=True), 2):
        if one.question is other.question:
            labels += [label for label, value in own.items() if theirs.get(label) != value]
    columns = [own | column for own, column in zip(settings, facts, strict=True)]
    rows = [[key, *(column.get(key, "–") for column in columns)] for key in dict.fromkeys(labels)]
    return pd.DataFrame(rows, columns=["Finding", *(each.finding.name for each in kept)])


def _compare() -> None:
    work = session.work()
    known = {each.number: each for each in work.findings if each.question in findings.questions()}
    numbers = list(known)
    if len(numbers) > 2:
        names = {n: f"{place}. {known[n].name}" for place, n in enumerate(numbers, 1)}
        first = numbers[:_COMPARED_AT_FIRST]
        numbers = st.multiselect("Findings to compare", numbers, first, names.__getitem__)
    if numbers:
        show.table(side_by_side([Kept.of(known[number], work) for number in numbers]))


def draw() -> None:
    every = session.work().findings
    for place, finding in enumerate(every):
        with st.container(border=True, key=f"finding-{finding.number}", gap="xsmall"):
            _card(finding, place, len(every))
    if len(every) > 1:
        show.folded("Compare them side by side", "compare", _compare)
