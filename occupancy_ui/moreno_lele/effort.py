"""How much to simulate, and what that leaves in doubt."""

from typing import Any

import streamlit as st

from occupancy_ui import text, widgets
from occupancy_ui.settings import Number


def side_by_side(*settings: Number[Any]) -> list[Any]:
    values = []
    for column, setting in zip(st.columns(len(settings)), settings, strict=True):
        with column:
            values.append(widgets.draw(setting))
    return values


def note(what: str, seed: int) -> None:
    text.note(
        f"{what}, seed {seed}. ± is the Monte Carlo standard error: about how much the figure "
        "would move with another seed."
    )
