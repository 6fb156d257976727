"""Occupancy Planner. Start it with `streamlit run app.py`."""

import streamlit as st

from occupancy_ui.shell import frame, links, server


def main() -> None:
    frame.draw(st.navigation(links.menu(), position="top", expanded=True))


app = st.App(
    main, lifespan=server.lifespan, middleware=server.MIDDLEWARE, on_script_error=frame.explain
)
