"""The plan when detection varies between sites, or visits are missed."""

import pandas as pd
import streamlit as st

from occupancy_core.planning.stress import detection_range, stress_test
from occupancy_ui import compute, controls, text
from occupancy_ui.budget import wording
from occupancy_ui.budget.headline import Headline
from occupancy_ui.report import parts

SPREAD = controls.Slider(
    "spread",
    "Differences in detection between sites",
    0.0,
    2.0,
    0.8,
    0.1,
    "0 means that the species is equally easy to find wherever it lives; 0.5 is a mild difference "
    "and 1.5 a strong one, as when numbers vary a lot. It is the SD of p on the logit scale.",
    "%g",
)
MISSED = controls.Slider(
    "missed",
    "Visits missed",
    0,
    60,
    20,
    5,
    "The share of visits lost at random, to weather or broken equipment.",
    "%d%%",
)


def _shift(bias: float) -> str:
    if abs(bias) < 0.005:
        return "about right"
    return f"{abs(bias):.2f} too {'high' if bias > 0 else 'low'}"


def draw(headline: Headline) -> parts.Part:
    left, right = st.columns(2, gap="medium")
    with left:
        spread = SPREAD.draw()
    with right:
        missed = MISSED.draw() / 100
    scenario, plan = headline.scenario, headline.plan
    settings = scenario, plan.sites, plan.visits, spread, missed
    cases = compute.job("Breaking the assumptions", stress_test, *settings, shared=True)
    low, high = detection_range(scenario.p, spread)
    names = ["As planned", "Detection varies", f"{missed:.0%} of visits missed", "Both"]
    table = pd.DataFrame(
        {
            "Case": names,
            "Average estimate": [text.number(scenario.psi + bias) for bias in cases["bias"]],
            "Bias": [text.number(bias) for bias in cases["bias"]],
            "True error": [wording.margin(error) for error in cases["rmse"]],
        }
    )
    finding = (
        f"As planned, the estimate of occupancy is {_shift(cases['bias']['planned'])} on average. "
        f"If detection runs from {low:.2f} to {high:.2f} over nine sites in ten, it "
        f"will be {_shift(cases['bias']['varying'])}. If {missed:.0%} of "
        f"visits are missed, it will be {_shift(cases['bias']['missed'])}, with an error of "
        f"{wording.margin(cases['rmse']['missed'])}."
    )
    note = (
        "More sites do not cure the bias from uneven detection. More visits help, and so does "
        "recording what makes the species easy to find. Missed visits count as blanks here; "
        "leaving their cells empty in your data does a little better."
    )
    if not cases["exact"].all():
        note += " The survey is too large to list its outcomes, so these are large-sample figures."
    return parts.draw(parts.Part("If the assumptions fail", finding, table, note=note))
