"""What is wrong with the plans of a proposal or a field pack, and a button that mends the first."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from occupancy_core.files.project import Finding
from occupancy_core.wording import day_text, quoted
from occupancy_ui import text
from occupancy_ui.budget.question import budget_setting
from occupancy_ui.budget.wording import spending
from occupancy_ui.documents import field_pack, proposal
from occupancy_ui.documents.sections import Kept
from occupancy_ui.report import findings, keep
from occupancy_ui.report.part import Document
from occupancy_ui.shell import session


def _within(plan: Kept, budget: float, left: float) -> Finding:
    """The plan made again for what is `left` of its whole budget."""
    new = findings.found(plan.question, plan.work.changed({budget_setting(plan.work): left}))
    paperwork = replace(plan.finding.paperwork, whole_budget=budget)
    return replace(plan.finding, inputs=new.inputs, answer=new.answer, paperwork=paperwork)


def _remedy(plan: Kept, code: str) -> Finding | None:
    """Draw the button, if there is one. Once it is pressed, return the mended finding."""
    finding, fieldwork, paperwork = plan.finding, plan.fieldwork, plan.finding.paperwork
    if code == "season_too_short":
        last = paperwork.earliest_close(fieldwork.visits, fieldwork.visit_days)
        if st.button(f"End the season on {day_text(last)}", help="The earliest day that would do."):
            return replace(finding, paperwork=replace(paperwork, closes=last))
    elif code == "rival_plan":
        label = text.plain(f"Leave out {quoted(finding.name)}")
        if st.button(label, help="You can put it back under Customise."):
            return keep.held_by(finding, Document.FIELD_PACK, False)
    elif code == "over_budget" and proposal.own_budget(plan):
        budget = proposal.whole_budget(plan) or 0
        left = paperwork.left_for_fieldwork(fieldwork, budget)
        label = text.plain(f"Plan again with {spending(left, fieldwork.unit)} for the fieldwork")
        if left > 0 and st.button(label, help="That is what the other costs leave."):
            return _within(plan, budget, left)
    return None


def draw(document: Document, held: Sequence[Kept]) -> None:
    """The same cautions as the document prints."""
    if document is Document.FIELD_PACK:
        plans = [plan for plan, _ in field_pack.by_plan(held)]
    else:
        plans = [each for each in held if each.at_home and each.question.fieldwork]
    found = [(plan, note) for plan in plans for note in field_pack.faults(plan, held)]
    if document is Document.PROPOSAL:
        found += [(plan, note) for plan in plans for note in proposal.over_budget(plan)]
    if not found:
        return
    text.warnings(note.text for _, note in found)
    plan, first = found[0]
    if mended := _remedy(plan, first.code):
        with session.undoable(f"Changed {quoted(mended.name)}"):
            keep.amend(mended.number, lambda _: mended)
        st.rerun()
