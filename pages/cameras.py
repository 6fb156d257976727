"""How to rotate cameras or recorders through a season, or how many a target needs."""

import streamlit as st

from occupancy_core.files.field_sheet import sheet_table
from occupancy_core.planning.questions.cameras import USUAL_VISIT_DAYS, usual_visit
from occupancy_ui import show, text, widgets
from occupancy_ui.budget import allowance
from occupancy_ui.cameras import report
from occupancy_ui.cameras import settings as s
from occupancy_ui.report import keep, screen
from occupancy_ui.settings import Setting, shared
from occupancy_ui.shell import links, session


def costs() -> None:
    if widgets.costs().unit != shared.SITE_VISITS:
        widgets.draw(s.PRICE)


with st.sidebar:
    finding_units = widgets.draw(s.FIND) == "units"
    first: Setting = s.TARGET if finding_units else s.UNITS
    widgets.draw(first)
    widgets.draw(s.SEASON_DAYS)
    with st.container():
        truths = widgets.one_or_several(usual_days=USUAL_VISIT_DAYS)
    widgets.draw(s.VISIT_DAYS, placeholder=str(usual_visit(truths)))
    widgets.draw(shared.FOR_SEVERAL)
    widgets.panel("Moves, failures and dates", (s.MOVE_DAYS, s.FAILURE, s.START))
    seldom: list[Setting] = [s.TARGET, s.RELATIVE, s.MAX_SITES_SET, s.ROUNDS, s.KIND, s.SEED]
    widgets.panel("Target and limits", seldom[finding_units:])
    widgets.panel("Records that may be false", s.CHECKING)
    widgets.panel("Costs, for the proposal", (s.PRICE,), costs)
work = session.work()

if report.lacks_visit_length(work):
    text.answer(report.HOW_LONG)
    text.note(
        "Its file has no dates of recording. Its detection is for one visit, and how long a unit "
        "should stay depends on whether that was a night, a week or a month."
    )
    widgets.draw(shared.P_DAYS, label="Days in one visit of the pilot")
else:
    with show.explained("There is no rotation for these settings."):
        advice = report.advice_for(work)
        plan, part = advice.plan, report.rotation(work, advice)
        with st.container():
            screen.headline(part, answer=True)
            if finding_units:
                changes, help = {s.FIND: "rounds", s.UNITS: plan.units}, "Makes it your number."
                widgets.button("Plan with this many units", changes, help=help)
            elif not plan.adequate and plan.units < plan.season.most_sites:
                label = "Find the units that would reach the target"
                widgets.button(label, {s.FIND: "units"}, help="Keeps your other settings.")
            allowance.draw(advice, work)
        screen.evidence(part)
        keep.this(report.QUESTION)

        with show.section("The calendar, and the deployment sheet", "calendar") as is_open:
            if is_open:
                show.chart(*report.calendar(work, plan)[0])
                text.note(
                    "The dates run from today until you set the start. "
                    * (not work[s.START])
                    + f"Number your sites from 1 to {plan.sites_set:,} before you look at the "
                    "sheet, which gives them to the rounds at random. In the field, correct its "
                    "names and dates. It then serves as the site list for your records on the "
                    "Your data page."
                )
                show.download(
                    "Download the deployment sheet",
                    lambda: sheet_table(report.fieldwork(work)),
                    "deployment_sheet.csv",
                )
        if not plan.truth.pilot:
            screen.next_step(screen.Step(links.YOUR_DATA, "Load the records of a pilot"))
