"""How much to simulate. The Intervals and the Covariates sections each have their own pair."""

from dataclasses import replace

import streamlit as st

from occupancy_ui import controls, text

_DATA_SETS = controls.Slider(
    "data_sets",
    "Simulated surveys",
    20,
    1000,
    100,
    20,
    "How many surveys to simulate. The paper used 100. Four times as many halves the error.",
)
_RESAMPLES = controls.Slider(
    "resamples",
    "Bootstrap resamples",
    20,
    1000,
    100,
    20,
    "How often each survey's sites are redrawn at random to see how much its estimate moves.",
)


def draw(prefix: str = "") -> tuple[int, int]:
    """The numbers of data sets and of resamples."""
    values = []
    for column, slider in zip(st.columns(2), (_DATA_SETS, _RESAMPLES), strict=True):
        with column:
            values.append(replace(slider, key=prefix + slider.key).draw())
    return values[0], values[1]


def note(what: str, seed: int) -> None:
    text.note(
        f"{what}, seed {seed}. ± is the Monte Carlo standard error: about how much the figure "
        "would move with another seed."
    )
