"""Keeping a page's answer as a finding, and putting one back on its page."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import streamlit as st

from occupancy_core.files.project import Finding
from occupancy_core.wording import listed, quoted
from occupancy_ui import text
from occupancy_ui.report import findings, screen, superseded
from occupancy_ui.report.part import Document, Question
from occupancy_ui.shell import links, session

_ON_ITS_PAGE = "_findings_on_their_pages"


def _on_pages() -> dict[str, Finding]:
    """A question's key -> the finding that was last kept from its page, or reopened there."""
    return st.session_state.setdefault(_ON_ITS_PAGE, {})


def this(question: Question) -> None:
    """Draw "Keep this", or what the answer is kept as. Put it under the answer's chart."""
    work, is_plan = session.work(), question.document is Document.PROPOSAL
    kept = next((each for each in work.findings if findings.is_of(each, question, work)), None)
    old = None if kept else _to_update(question)
    alone = not (old or is_plan)
    with nullcontext() if alone else st.container(horizontal=True, vertical_alignment="center"):
        if kept := kept or _offer(question, old):
            _on_pages()[question.key] = kept
            label = f"Kept as {quoted(kept.name)}. Make a document of it"
            st.page_link(links.REPORT.script, label=text.plain(label), icon=":material/check:")
        if is_plan:
            _on_to_sites(question)
    if kept and (names := superseded.left_out_for(kept, session.work().findings)):
        text.note(
            f"In the field pack it takes the place of {listed(names, 10)}. You can change that "
            f"under Customise, on {links.REPORT.title}."
        )


def _on_to_sites(question: Question) -> None:
    label, help = "Choose the sites and days", f"Takes this plan to {links.SITES.title}."
    look: dict[str, Any] = {"type": "tertiary", "icon": ":material/arrow_forward:"}
    if question.fieldwork and st.button(label, f"sites-{question.key}", help, **look):
        with session.undoable("Took another plan to the sites"):
            session.update(fieldwork=question.fieldwork(session.work()))
        st.switch_page(links.SITES.script)


def _to_update(question: Question) -> Finding | None:
    work, last = session.work(), _on_pages().get(question.key)
    same = (each for each in work.findings if last and each.inputs is last.inputs)
    return next((each for each in same if findings.may_replace(each, question, work)), None)


def _offer(question: Question, old: Finding | None) -> Finding | None:
    """Keep the answer if a button was pressed for that, or else draw the buttons.

    They have no callbacks, which would keep the answer as it was before a box was left.
    """
    new, update = f"keep-{question.key}", f"update-{question.key}"
    with screen.errors_in_place("This was not kept."):
        if st.session_state.get(new):
            return store(question)
        if old and st.session_state.get(update):
            return store(question, old)
    help = "Stores this answer with all that it rests on, to compare it or to put it in a document."
    st.button("Keep this", new, help, icon=":material/bookmark_add:")
    if old:
        help = "Puts this answer in the place of the one that you kept."
        st.button(text.plain(f"Update {quoted(old.name)}"), update, help, type="tertiary")
    return None


def store(question: Question, old: Finding | None = None) -> Finding:
    """Keep the page's answer, in the place of `old` if that is given. Raises `InputError`."""
    work = session.work()
    new = findings.found(question, work)
    session.take_room(replace(work, findings=(*work.findings, new)))
    if old:
        new = replace(old, inputs=new.inputs, answer=new.answer)
        with session.undoable(f"Updated {quoted(old.name)}"):
            amend(old.number, lambda _: new)
    else:
        gone = superseded.by(new, work.findings)
        earlier = (
            held_by(f, Document.FIELD_PACK, False) if f in gone else f for f in work.findings
        )
        session.update(findings=(*earlier, new))
    _on_pages()[question.key] = new
    return new


def held_by(finding: Finding, document: Document, wanted: bool) -> Finding:
    """The finding, put in this document or left out of it."""
    others = tuple(each for each in finding.paperwork.left_out if each != document)
    left_out = others if wanted else (*others, document.value)
    return replace(finding, paperwork=replace(finding.paperwork, left_out=left_out))


def amend(number: int, change: Callable[[Finding], Finding]) -> None:
    """Change what the user says of a finding: its name, its parts or its paperwork."""
    every = session.work().findings
    session.update(findings=tuple(change(f) if f.number == number else f for f in every))


def reopen(finding: Finding) -> None:
    """Put the finding on its page, and go there."""
    with session.undoable(f"Reopened {quoted(finding.name)}"):
        session.keep(findings.reopened(session.work(), finding))
    _on_pages()[finding.question] = finding
    st.switch_page(findings.question_of(finding).page.script)
