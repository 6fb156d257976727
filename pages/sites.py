"""Which sites a plan surveys, and which crew visits them on which day."""

from dataclasses import replace

import streamlit as st

from occupancy_core import InputError
from occupancy_core.field.selection import Selection
from occupancy_ui import show, text
from occupancy_ui.report import keep, screen
from occupancy_ui.settings import Work
from occupancy_ui.shell import links, session
from occupancy_ui.sites import answer, controls, listing, report, settings


def invitation() -> None:
    text.answer(
        f"Your plan has {report.plan_words(answer.plan(session.work()))}. List the places that "
        "could be surveyed, and this page draws the sites and gives each visit a day and a crew."
    )
    listing.box()
    text.note(
        "Give a table with a row for each candidate and its coordinates, or a file from a GIS or a "
        "GPS unit. A boundary gets a grid. Further columns can serve as strata and covariates."
    )
    listing.example_button()


def sites_and_days() -> bool:
    """Returns whether there is a draw."""
    try:
        chosen = answer.selection(work := session.work())
    except InputError as error:
        text.answer("The sites cannot be drawn with these settings.")
        text.warnings([str(error)])
        return False
    # From here on the draw is the project's, whatever a planning page or a later release does.
    drawn = replace(answer.sites_of(work), drawn=chosen.drawn)
    session.update(fieldwork=chosen.fieldwork, sites=drawn)
    work = answer.settled(session.work())
    part = report.the_sites(work, on_paper=False)
    try:
        calendar = answer.calendar(work)
        when = report.season_words(calendar)
    except InputError as error:
        calendar, when = None, f"There is no calendar. {error}"
    screen.headline(replace(part, finding=f"{part.finding} {when}"), answer=True)
    if calendar and calendar.shortfall:
        controls.remedies(work)
    if calendar and not (session.work()[settings.FIRST] or chosen.fieldwork.rounds):
        text.note("The dates run from today until you set the first day of the season.")
    screen.evidence(part)
    controls.unusable(chosen)
    st.subheader("For the field", anchor=False)
    keep.this(report.QUESTION)
    with st.container(horizontal=True):
        for label, name, make in report.files(work):
            show.download(label, make, name, f"Saves {name}.")
    text.note(
        "Once it is filled in, a sheet loads on Your data, and Analysis then maps the region. "
        "The sheets and the GPS files hold positions, so share them with care."
    )
    details(work, chosen)
    return True


def details(work: Work, chosen: Selection) -> None:
    label = "The calendar: each crew's days"
    show.folded(label, "calendar", lambda: screen.evidence(report.the_calendar(work)))
    with show.section("Each stratum's sites and precision", "strata") as is_open:
        if is_open:
            screen.draw(report.strata(work))
            if chosen.strata["value"].nunique() > 1:
                controls.shares(work, chosen)
            controls.species(work)
    show.folded("The spares, in their order", "spares", lambda: screen.draw(report.spares(work)))


listing.collect()
with st.sidebar:
    controls.plan()
    of_the_draw = st.container()
    controls.crews()

if session.work().sites is None:
    invitation()
elif candidates := listing.located():
    with of_the_draw:
        controls.draw(candidates)
    is_drawn = sites_and_days()
    with show.section("The list of candidates", "list") as is_open:
        if is_open:
            listing.controls(candidates)
            listing.box()
    if is_drawn:
        screen.next_step(
            screen.Step(links.REPORT, "Make the field pack", controls.keep_for_the_pack),
            screen.Step(links.YOUR_DATA, "Load the filled sheet"),
        )
else:
    listing.box()
