"""Says, on every page, that work is gone or that the tab cannot keep it."""

import streamlit as st

from occupancy_core.wording import quoted
from occupancy_ui import text
from occupancy_ui.project import file, tab
from occupancy_ui.shell import links

_HIDE = "Hides this message."


def draw() -> None:
    state = tab.state()
    if state.gone is not None:
        what = f"Your survey {quoted(state.gone)}" if state.gone else "Your earlier work"
        text.warnings(
            [
                f"{what} is gone: this browser tab could not keep it. Until you load a survey or "
                "open a saved project, any survey that you see is an example."
            ]
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            links.link(links.YOUR_DATA, "Load the survey again")
            links.link(links.REPORT, "Open a saved project")
            st.button("Go on without it", help=_HIDE, on_click=setattr, args=(state, "gone", None))
    if state.unkept:
        text.warnings(
            [
                "Your work is too large for this browser tab's storage, so a reload or a long "
                "break could lose the survey. Save the project to keep it."
            ]
        )
        with st.container(horizontal=True):
            file.save_button("Save the project now")
            st.button("Hide this", help=_HIDE, on_click=setattr, args=(state, "unkept", False))
