"""The way from a fitted term on Analysis to a plan for it."""

import streamlit as st

from occupancy_core.fitting.terms import Term, term_label
from occupancy_core.truth import Pilot
from occupancy_ui.effect.settings import FROM_PILOT, SOURCE, TERM
from occupancy_ui.shell import links, session


def plan_for(pilot: Pilot, term: Term) -> None:
    """Carry the pilot, and open the Habitat effect page at this term of its fit."""
    session.carry(pilot)
    session.change({SOURCE: FROM_PILOT, TERM: term_label(term)})
    st.switch_page(links.EFFECT.script)
