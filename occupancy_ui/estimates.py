"""A survey's estimates without covariates, and the button that carries them to planning."""

import math

import pandas as pd
import streamlit as st

from occupancy_core.fitting.summary import Summary, summarise_survey
from occupancy_core.survey import Survey
from occupancy_ui import compute, controls, show, text
from occupancy_ui.figures.chart import STYLES
from occupancy_ui.figures.estimates import side_by_side
from occupancy_ui.shell import links, session

NO_ESTIMATE = "Occupancy cannot be estimated from this survey."
KEY = (
    "**Naive** is the share of sites where the species was found. **MLE** (maximum likelihood) "
    "corrects that for missed detections. **MPLE** (maximum penalized likelihood) is the MLE "
    "pulled back towards the naive figure by a penalty, which steadies it in small surveys."
)


def summary_of(survey: Survey) -> Summary:
    """Raises `InputError`, with the reason, if the survey allows no estimate."""
    return compute.job("Fitting the model", summarise_survey, Survey(survey.detections))


def interval(lower: float, upper: float) -> str:
    return f"{lower:.3f} to {upper:.3f}" if math.isfinite(lower + upper) else "–"


def sentence(summary: Summary) -> str:
    psi, _, lower, upper = summary.psi.loc["mle"]
    p = summary.p["estimate"]["mle"]
    if psi == 1:
        return (
            f"This survey cannot pin occupancy down: the estimate is at its limit of 1, and "
            f"anything from {lower:.2f} to 1 fits (95% interval)."
        )
    return (
        f"Occupancy is estimated at {psi:.3f} (95% interval {lower:.2f} to {upper:.2f}), and "
        f"detection per visit at {p:.3f}."
    )


def table(summary: Summary) -> None:
    psi, p = summary.psi, summary.p
    wald = {name: interval(*ends) for name, ends in summary.wald.items()}
    wald["naive"] = f"{interval(psi['lower']['naive'], psi['upper']['naive'])} (Wilson)"
    profile = {"mle": interval(psi["lower"]["mle"], psi["upper"]["mle"])}
    cells = pd.DataFrame(
        {
            "Estimator": STYLES[name].name,
            "Occupancy (ψ)": text.number(psi["estimate"][name]),
            "SE of ψ": text.number(psi["se"][name]),
            "95% profile interval": profile.get(name, "–"),
            "95% Wald interval": wald.get(name, "–"),
            "Detection (p)": text.number(p["estimate"][name]),
            "SE of p": text.number(p["se"][name]),
        }
        for name in psi.index
    )
    show.table(show.turned(cells))
    st.caption(
        f"{KEY} Report the MLE's profile interval, as charted: it holds up in small surveys. "
        "The Wald interval is what most other programs print, and has no meaning when an estimate "
        "is 0 or 1. Wilson's is the usual interval for a plain proportion. The naive, or raw, p "
        "counts only sites with a detection, so it runs high."
    )


def carry_button(
    psi: float, p: float, ends: tuple[float, float], source: str, doubts: tuple[str, ...]
) -> None:
    """A button that sets ψ and p, and opens the budget page. `ends` is the interval of ψ."""
    psi, p = controls.PSI.nearest(psi), controls.P.nearest(p)
    if st.button(
        f"Plan a survey with {source}",
        help=f"Sets occupancy to {psi:g} and detection to {p:g} on every page, and opens Budget.",
        type="primary",
    ):
        session.carry(session.Pilot(psi, p, *ends, doubts))
        # A plan that was fixed for an earlier pilot must not pass for this one's.
        controls.request({"psi": psi, "p": p, "own_sites": None, "own_visits": None})
        st.switch_page(links.BUDGET.script)


def draw(survey: Survey) -> None:
    """The answer, its warnings, the button, the chart and the table, or why there are none."""
    with show.explained(NO_ESTIMATE):
        _draw(summary_of(survey), survey.warnings)


def _draw(summary: Summary, doubts: tuple[str, ...]) -> None:
    text.answer(sentence(summary))
    text.warnings(doubts + summary.warnings)
    carry_button(
        *summary.for_planning,
        (summary.psi["lower"]["mle"], summary.psi["upper"]["mle"]),
        "these estimates" if summary.steadier == "mle" else "the MPLE estimates",
        doubts,
    )
    show.chart(
        side_by_side(summary.psi, "Occupancy (ψ), with 95% intervals"),
        "The naive, MLE and MPLE estimates of occupancy, which the table below repeats",
    )
    table(summary)
