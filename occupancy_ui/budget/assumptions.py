"""The plan when detection varies between sites, or visits are missed."""

import pandas as pd
import streamlit as st

from occupancy_core.planning.advice import Advice
from occupancy_core.planning.performance import Basis
from occupancy_core.planning.stress import MAX_SPREAD, detection_range, stress_test
from occupancy_core.wording import margin
from occupancy_ui import compute, text, widgets
from occupancy_ui.budget.settings import MISSED, SPREAD, USE_PILOT_SPREAD
from occupancy_ui.report import screen
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.settings import Work

TITLE = "What if detection varies, or visits are missed?"


def _pilot_spread(work: Work) -> float | None:
    return work.pilot.spread if work.pilot else None


def _shift(bias: float) -> str:
    if abs(bias) < 0.005:
        return "about right"
    return f"{abs(bias):.2f} too {'high' if bias > 0 else 'low'}"


def part(advice: Advice, work: Work) -> Part:
    truth, missed = advice.truths[0], work[MISSED] / 100
    found = _pilot_spread(work) if work[USE_PILOT_SPREAD] else None
    spread = work[SPREAD] if found is None else min(found, MAX_SPREAD)
    setting = truth, advice.plan.design, advice.goal.method, spread, missed
    cases = compute.job("Breaking the assumptions", stress_test, *setting, shared=found is None)
    low, high = detection_range(truth.mean_p, spread)
    names = ["As planned", "Detection varies", f"{missed:.0%} of visits missed", "Both"]
    rows = [
        {
            "Case": name,
            "Average estimate": text.number(truth.psi + case.bias),
            "Bias": text.number(case.bias),
            "Typical error": margin(case.typical_error),
        }
        for name, case in zip(names, cases.values(), strict=True)
    ]
    as_found = "" if found is None else f", as the pilot's spread of {found:.2f} suggests"
    finding = (
        f"As planned, the estimate of occupancy is {_shift(cases['planned'].bias)} on average. If "
        f"detection runs from {low:.2f} to {high:.2f} over nine sites in ten{as_found}, it will be "
        f"{_shift(cases['varying'].bias)}. If {missed:.0%} of visits are missed, it will be "
        f"{_shift(cases['missed'].bias)}, with an error of {margin(cases['missed'].typical_error)}."
    )
    explanation = (
        "More sites do not cure the bias from uneven detection. More visits help, and so does "
        "recording what makes the species easy to find. Missed visits count as blanks here; in "
        "your own data, leave their cells empty."
    )
    if any(case.basis is Basis.FORMULA for case in cases.values()):
        explanation += " The survey is too large to list its outcomes, so these are by the formula."
    return Part(
        "If the assumptions fail",
        finding,
        tables=(TextTable(pd.DataFrame(rows)),),
        explanation=explanation,
        inputs=(SPREAD if found is None else USE_PILOT_SPREAD, MISSED),
    )


def draw(advice: Advice, work: Work) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        if _pilot_spread(work) is None or not widgets.draw(USE_PILOT_SPREAD):
            widgets.draw(SPREAD)
    with right:
        widgets.draw(MISSED)
    screen.draw(part(advice, work))
