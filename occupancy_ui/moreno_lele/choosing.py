"""Which estimator to use, and what the penalty does."""

import streamlit as st

from occupancy_core import InputError
from occupancy_core.moreno_lele import published
from occupancy_core.moreno_lele.scenario import exact_table_1, scenario_name
from occupancy_core.moreno_lele.verdict import (
    error_map,
    penalty_pull,
    scenario_winners,
)
from occupancy_core.simulate import simulate
from occupancy_core.wording import counted
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.analysis.fitted import without_covariates
from occupancy_ui.figures import estimators
from occupancy_ui.moreno_lele import report, settings, tables
from occupancy_ui.report import screen
from occupancy_ui.settings import Number, shared
from occupancy_ui.shell import session

_SCENARIO = "_scenario"
_SLIDERS: tuple[Number, ...] = (*shared.SPECIES, settings.SITES, settings.VISITS)


def own_setting(setting: tuple[float, float, int, int]) -> None:
    """With a survey loaded, say whether the sliders describe it, and offer to make them."""
    work = session.work()
    if (loaded := work.loaded) is None:
        return
    if not (fitted := compute.if_possible(without_covariates, work)):
        text.note("This is for the sliders' setting. Your survey gives no estimate to set them by.")
        return
    summary = fitted.summary
    values = *summary.for_planning, summary.sites, loaded.survey.planning_visits
    own = {each: each.nearest(value) for each, value in zip(_SLIDERS, values, strict=True)}
    if all(abs(a - b) < 1e-4 for a, b in zip(own.values(), setting, strict=True)):
        text.note(f"The sliders are as near as they can be to your survey, {loaded.name}.")
        return
    widgets.button(
        "Set the sliders to your survey",
        own,
        help="Sets the sliders to your survey's estimates, and to its sites and mean number of "
        "visits in one season.",
    )


def _load_scenario() -> None:
    if scenario := st.session_state[_SCENARIO]:
        values = *scenario, published.SITES, published.VISITS
        session.change(dict(zip(_SLIDERS, values, strict=True)))


def scenarios(psi: float, p: float, sites: int, visits: int) -> None:
    """The paper's six settings, one click each, with the verdict of each."""
    winners = compute.quick(scenario_winners)
    now = (psi, p) if published.tables_1_and_2(psi, p, sites, visits) else None
    if st.session_state.get(_SCENARIO) != now:
        st.session_state[_SCENARIO] = now
    st.pills(
        "The six scenarios of Moreno & Lele (2010), with 30 sites and 2 visits, and who wins each",
        published.SCENARIOS,
        format_func=lambda each: f"{scenario_name(*each)} · {(winners[each] or 'tie').upper()}",
        key=_SCENARIO,
        help="Sets the sliders to that scenario. After the dot stands the winner.",
        on_change=_load_scenario,
    )


def figures(psi: float, p: float, sites: int, visits: int) -> None:
    """The numbers behind the chart, and the paper's Table 1 if this is one of its settings."""
    screen.draw(report.figures(session.work()))
    if not published.tables_1_and_2(psi, p, sites, visits):
        text.note("Choose one of the six scenarios above to see the paper's Table 1 beside ours.")
        return
    st.markdown("**Table 1 of Moreno & Lele (2010)**, beside the exact figures")
    theirs = compute.quick(exact_table_1, psi, p)
    show.table(tables.beside_paper(theirs, ("mean", "median", "sd", "mse")))
    text.note(f"MSE is the RMSE squared. The paper simulated 100 surveys. {tables.PAPER_KEY}")


def where_each_wins(psi: float, p: float, sites: int, visits: int) -> None:
    errors = compute.job("Listing every outcome", error_map, sites, visits, shared=True)
    show.chart(
        estimators.winner_map(errors, psi, p),
        "A map over occupancy and detection of which estimator has the lower error",
    )
    text.note(
        f"Exact, for {counted(sites, 'site')} and {visits} visits. The lines give the MPLE's RMSE "
        "as a percentage above (+, solid) or below (−, dashed) the MLE's. The penalty pulls "
        "estimates down, which helps for a rare, shy species and hurts for a common one."
    )


def pull(psi: float, p: float, sites: int, visits: int, seed: int) -> None:
    loaded = widgets.loaded_or(settings.PULL_SURVEY)
    survey = loaded.survey if loaded else simulate(psi, p, sites, visits, seed).survey
    text.note(
        f"Your survey, {loaded.name}."
        if loaded
        else f"One survey simulated from the sliders, seed {seed}. Move the seed to see another."
    )
    try:
        result = compute.job("Tracing the estimate", penalty_pull, survey)
    except InputError as reason:
        st.markdown(text.plain(str(reason)))
        return
    st.markdown(
        f"This survey gives a penalty of **λ = {result.penalty:.2f}**, which moves the "
        f"estimate from {result.mle:.3f} to **{result.mple:.3f}**."
    )
    show.chart(estimators.pull(result), "The estimate falls to the naive one as the penalty grows")
