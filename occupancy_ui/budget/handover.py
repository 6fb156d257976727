"""How other pages open a plan on Budget, or take its limits. Call these in the script."""

from collections.abc import Sequence

import streamlit as st

from occupancy_core.planning.questions.season import under_way
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot
from occupancy_core.wording import counted, listed, quoted
from occupancy_ui import text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget.question import NO_OWN_PLAN
from occupancy_ui.cameras.settings import ROUNDS
from occupancy_ui.report import findings
from occupancy_ui.settings import Number, Setting, shared
from occupancy_ui.shell import links, session

_AFRESH = {**NO_OWN_PLAN, ROUNDS: None, s.UNDER_WAY: False}
"""A plan that was fixed for an earlier pilot must not pass for the next one's."""


def planning_page(visit_days: float | None) -> links.Page:
    """Visits that last for days are those of cameras or recorders."""
    return links.CAMERAS if visit_days else links.BUDGET


def plan_from(pilot: Pilot) -> None:
    named = quoted(pilot.name) if pilot.name else "a pilot"
    session.hand_over(f"Took ψ and p from {named}", _AFRESH, pilot)
    st.switch_page(planning_page(pilot.visit_days).script)


def plan_for_species(pilots: Sequence[Pilot]) -> None:
    with session.undoable("Filled the table of species"):
        session.carry_species(pilots)
        session.change(_AFRESH)
    st.switch_page(planning_page(pilots[0].visit_days).script)


def plan_the_rest() -> None:
    """For the loaded survey, with the terms of the last plan kept, or of the one in hand."""
    work = session.work()
    kept = [each for each in work.findings if each.question == "budget"]
    then = findings.work_of(kept[-1]) if kept else work
    terms = (*shared.COSTS, s.TARGET, s.RELATIVE, s.RELATIVE_TARGET, s.DESIGN)
    changes = {each: then[each] for each in (*terms, s.MAX_SITES_AVAILABLE, s.MOST_VISITS)}
    chosen = kept or then.pilot or then[shared.P] != shared.P.default
    assumed = then.truth.plain.p if chosen and not then[shared.FOR_SEVERAL] else None
    changes |= {s.UNDER_WAY: True, s.PLANNED_P: assumed}
    session.hand_over("Turned Budget to the rest of the season", changes)
    st.switch_page(links.BUDGET.script)


def season_button(survey: Survey) -> bool:
    """Offer to plan the rest of the season, if the survey is a part-filled sheet, and say if so."""
    if found := under_way(survey):
        help = "The sheet has visits still to make. Compares the ways to spend what is left."
        if st.button("Plan the rest of this season", help=help, type="primary"):
            plan_the_rest()
    return found


def offer_limits(sites: int, visits: int, of_sites: Sequence[Number], of_visits: Number) -> None:
    """Where another page's design breaks Budget's limits, and that page has none of its own.

    `of_sites` has a setting for each group, and they share the sites equally.
    """
    work, broken = session.work(), []
    most_sites, most_visits = work[s.MAX_SITES_AVAILABLE], work[s.MOST_VISITS]
    changes: dict[Setting, object] = {}
    if most_sites and not any(work[each] for each in of_sites):
        changes |= dict.fromkeys(of_sites, most_sites // len(of_sites))
        broken += [counted(most_sites, "site")] * (sites > most_sites)
    if most_visits and not work[of_visits]:
        changes[of_visits] = most_visits
        broken += [f"{counted(most_visits, 'visit')} to a site"] * (visits > most_visits)
    if broken:
        limits = listed(broken, quote=False)
        text.note(f"On {links.BUDGET.title} you allowed at most {limits}. This design takes more.")
        help = "Fills them in under Sites available, and other limits, where you can change them."
        widgets.button("Keep to those limits here too", changes, help=help)
