"""How to rotate cameras or recorders through a season, or how many a target needs."""

import streamlit as st

from occupancy_core.files.deployment_sheet import deployment_sheet
from occupancy_ui import show, text, widgets
from occupancy_ui.cameras import question, report, settings, sidebar
from occupancy_ui.report import screen
from occupancy_ui.shell import links, session

with st.sidebar:
    sidebar.draw()
work = session.work()

with show.explained("There is no rotation for these settings."):
    answer = question.answer(work)
    plan, part = answer.plan, report.rotation(work, answer)
    screen.headline(part, answer=True)
    if work[settings.FIND] == "units":
        changes = {settings.FIND: "rounds", settings.UNITS: plan.units}
        widgets.button(
            "Plan with this many units", changes, help="Makes this your number of units."
        )
    elif not plan.adequate and plan.units < plan.season.most_sites:
        widgets.button(
            "Find the units that would reach the target",
            {settings.FIND: "units"},
            help="Keeps your other settings.",
        )
    screen.evidence(part)

    st.subheader("The calendar", anchor=False)
    show.chart(*report.calendar(work, plan))
    text.note(
        ("" if work[settings.START] else "The dates run from today until you set the start. ")
        + f"Number your sites from 1 to {plan.sites_set:,} before you look at the sheet, which "
        "gives them to the rounds at random. In the field, correct its names and dates. It then "
        "serves as the site list for your records on the Your data page."
    )
    show.download(
        "Download the deployment sheet",
        lambda: deployment_sheet(plan, question.start(work), work[settings.SEED]),
        "deployment_sheet.csv",
    )

screen.next_step(
    screen.Step(links.REPORT, "Put it in a report"),
    screen.Step(links.YOUR_DATA, "Load the records of a pilot"),
)
