"""Occupancy Planner. Start it with `streamlit run app.py`."""

import streamlit as st

from occupancy_ui.shell import frame, server
from occupancy_ui.shell.links import SECTIONS


def main() -> None:
    st.set_page_config(layout="wide")
    pages = {
        section: [st.Page(page.script, title=page.title) for page in listed]
        for section, listed in SECTIONS.items()
    }
    frame.draw(st.navigation(pages, position="top", expanded=True))


app = st.App(
    main, lifespan=server.lifespan, middleware=server.MIDDLEWARE, on_script_error=frame.explain
)
