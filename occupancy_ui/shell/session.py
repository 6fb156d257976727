"""The survey that this visitor has loaded. It lives in their session's memory and nowhere else."""

from typing import NamedTuple

import streamlit as st

from occupancy_core.survey import Survey

_KEY = "_loaded_survey"
_CARRIED = "_carried_pilot"


class Loaded(NamedTuple):
    """`name` is the user's text, such as a file name."""

    survey: Survey
    name: str


class Pilot(NamedTuple):
    """The ψ and p that were carried to planning, and the 95% interval of ψ (NaN if it has none).

    `doubts` are the warnings about its file, and from failed checks of its model.
    """

    psi: float
    p: float
    lower: float
    upper: float
    doubts: tuple[str, ...] = ()


def carry(pilot: Pilot) -> None:
    st.session_state[_CARRIED] = pilot


def carried(psi: float, p: float) -> Pilot | None:
    """The pilot that this ψ and p came from, unless the sliders have moved since."""
    pilot = st.session_state.get(_CARRIED)
    return pilot if pilot and (pilot.psi, pilot.p) == (psi, p) else None


def loaded() -> Loaded | None:
    return st.session_state.get(_KEY)


def load(survey: Survey, name: str) -> None:
    st.session_state[_KEY] = Loaded(survey, name)


def unload() -> None:
    st.session_state.pop(_KEY, None)
