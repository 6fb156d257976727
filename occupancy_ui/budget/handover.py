"""How other pages open Budget for a pilot. Call these in the script, after a button."""

from collections.abc import Sequence

import streamlit as st

from occupancy_core.truth import Pilot
from occupancy_ui.budget.question import NO_OWN_PLAN
from occupancy_ui.shell import links, session


def _open() -> None:
    # A plan that was fixed for an earlier pilot must not pass for this one's.
    session.change(NO_OWN_PLAN)
    st.switch_page(links.BUDGET.script)


def plan_from(pilot: Pilot) -> None:
    session.carry(pilot)
    _open()


def plan_for_species(pilots: Sequence[Pilot]) -> None:
    session.carry_species(pilots)
    _open()
