"""A part of a plan's write-up, which the page and the report both show."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from occupancy_ui import show, text


@dataclass(frozen=True, eq=False)
class Part:
    """All strings are plain text. Each chart comes with a description of it.

    `methods` is a sentence for the report's methods paragraph, and `objection` is set if the part
    advises against the plan.
    """

    title: str
    finding: str
    table: pd.DataFrame | None = None
    charts: tuple[tuple[go.Figure, str], ...] = ()
    note: str = ""
    methods: str = ""
    objection: str = ""


def draw(part: Part) -> Part:
    st.markdown(text.plain(part.finding))
    if part.table is not None:
        show.table(part.table)
    for figure, alt in part.charts:
        show.chart(figure, alt)
    if part.note:
        text.note(part.note)
    return part
