"""A survey on this page takes the place of the loaded one only if the user says so."""

import streamlit as st

from occupancy_core.survey import Survey
from occupancy_ui import text
from occupancy_ui.shell import session

_SOURCE = "_loaded_from"


def is_from(way: str) -> bool:
    """Whether the loaded survey came by this way in, and not from a project or another page."""
    loaded, (source, survey) = session.work().loaded, st.session_state.get(_SOURCE, ("", None))
    return loaded is not None and source == way and loaded.survey is survey


def load(way: str, survey: Survey, name: str) -> None:
    session.load(survey, name)
    loaded = session.work().loaded
    st.session_state[_SOURCE] = way, loaded and loaded.survey


def offer(way: str, survey: Survey, name: str, label: str) -> None:
    """Load the survey if that loses nothing. Otherwise draw a button that does."""
    loaded = session.work().loaded
    if loaded is None or is_from(way):
        load(way, survey, name)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            label,
            help="Makes this the survey that every page uses. The models that you have tried stay.",
            on_click=load,
            args=(way, survey, name),
        )
        text.note(f"Until then, {loaded.name} stays loaded, and the results below are its own.")


def unload() -> None:
    session.unload()
    st.session_state.pop(_SOURCE, None)
