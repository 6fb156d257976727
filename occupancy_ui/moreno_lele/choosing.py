"""Which estimator to use, and what the penalty does."""

import pandas as pd
import streamlit as st

from occupancy_core import InputError
from occupancy_core.moreno_lele import published
from occupancy_core.moreno_lele.penalty_path import penalty_pull
from occupancy_core.moreno_lele.scenario import exact_table_1, scenario_name
from occupancy_core.moreno_lele.verdict import TIE, error_map, winner
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey
from occupancy_ui import compute, controls, estimates, show, text
from occupancy_ui.figures import estimators
from occupancy_ui.moreno_lele import tables
from occupancy_ui.shell import session

_POOR_RMSE = 0.10
_NOTABLE_CHANCE = 0.05
_SCENARIO = "_scenario"


def verdict(table: pd.DataFrame, sites: int, visits: int) -> None:
    """Say who wins in an `exact_performance` table, and whether winning is good enough."""
    naive, mle, mple = table["rmse"]
    errors = f"its typical error (RMSE) is {mle:.3f}, and the MPLE's {mple:.3f}"
    outcome = {
        "mple": f"the MPLE beats the MLE: its typical error (RMSE) is {mple:.3f}, and the "
        f"MLE's {mle:.3f}",
        "mle": f"the MLE beats the MPLE: {errors}",
        None: f"it is a tie (within {TIE:.0%}), so use the MLE: {errors}",
    }[winner(mle, mple)]
    text.answer(f"With {sites} sites and {visits} visits, {outcome}.")
    doubts = []
    if min(mle, mple) > _POOR_RMSE:
        doubts.append(
            f"Neither is precise here: both errors are above {_POOR_RMSE:.2f}. More visits or "
            "sites would help more than the choice of estimator."
        )
    if naive < 0.95 * min(mle, mple):
        doubts.append(
            f"Even the naive estimate does better ({naive:.3f}), although it runs low: the survey "
            "says too little about detection to correct for it."
        )
    if (empty := table["no_detections"].iloc[0]) > _NOTABLE_CHANCE:
        doubts.append(
            f"The chance of no detections at all is {text.percent(empty)}; that counts as 0."
        )
    text.warnings([" ".join(doubts)] if doubts else [])


def own_setting(setting: tuple[float, float, int, int]) -> None:
    """With a survey loaded, say whether the sliders describe it, and offer to make them."""
    if (loaded := session.loaded()) is None:
        return
    try:
        summary = estimates.summary_of(loaded.survey)
    except InputError:
        text.note("This is for the sliders' setting. Your survey gives no estimate to set them by.")
        return
    values = (*summary.for_planning, len(loaded.survey.detections), loaded.survey.planning_visits)
    sliders: tuple[controls.Slider, ...] = controls.PSI, controls.P, controls.SITES, controls.VISITS
    own = {each.key: each.nearest(value) for each, value in zip(sliders, values, strict=True)}
    if tuple(own.values()) == setting:
        text.note(f"The sliders are as near as they can be to your survey, {loaded.name}.")
        return
    st.button(
        "This is not your survey's setting. Use that instead",
        help="Sets the sliders to your survey's estimates, sites and mean number of visits.",
        on_click=controls.request,
        args=[own],
    )


def _load_scenario() -> None:
    if scenario := st.session_state[_SCENARIO]:
        psi, p = scenario
        controls.request({"psi": psi, "p": p, "sites": published.SITES, "visits": published.VISITS})


def scenarios(psi: float, p: float, sites: int, visits: int) -> None:
    """The paper's six settings, one click each, and its Table 1 when one is loaded."""
    loaded = bool(published.tables_1_and_2(psi, p, sites, visits))
    st.session_state[_SCENARIO] = (psi, p) if loaded else None
    st.pills(
        "Load one of the six scenarios of Moreno & Lele (2010)",
        published.SCENARIOS,
        format_func=lambda scenario: scenario_name(*scenario),
        key=_SCENARIO,
        help="Sets the sliders to that scenario, with the paper's 30 sites and 2 visits.",
        on_change=_load_scenario,
    )
    if loaded:
        figures = compute.quick(exact_table_1, psi, p)
        show.table(tables.beside_paper(figures, ("mean", "median", "sd", "mse")))
        text.note(
            f"MSE is the RMSE squared. Ours are exact; the paper simulated 100 surveys. "
            f"{tables.PAPER_KEY}"
        )


def where_each_wins(psi: float, p: float, sites: int, visits: int) -> None:
    errors = compute.job("Listing every outcome", error_map, sites, visits, shared=True)
    show.chart(
        estimators.winner_map(errors, psi, p),
        "A map over occupancy and detection of which estimator has the lower error",
    )
    text.note(
        f"Exact, for {sites} sites and {visits} visits. The lines give the MPLE's RMSE as a "
        "percentage above (+, solid) or below (−, dashed) the MLE's. The penalty pulls estimates "
        "down, which helps for a rare, shy species and hurts for a common one."
    )


def pull(psi: float, p: float, sites: int, visits: int, seed: int) -> None:
    loaded = controls.loaded_or("A simulated survey", "pull_survey")
    survey = loaded.survey if loaded else simulate(psi, p, sites, visits, seed).survey
    text.note(
        f"Your survey, {loaded.name}."
        if loaded
        else f"One survey simulated from the sliders, seed {seed}. Move the seed to see another."
    )
    try:
        result = compute.job("Tracing the estimate", penalty_pull, Survey(survey.detections))
    except InputError as reason:
        st.markdown(text.plain(str(reason)))
        return
    st.markdown(
        f"This survey gives a penalty of **λ = {result.penalty:.2f}**, which moves the "
        f"estimate from {result.mle:.3f} to **{result.mple:.3f}**."
    )
    show.chart(estimators.pull(result), "The estimate falls to the naive one as the penalty grows")
