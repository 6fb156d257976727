"""Table 2: how often each kind of interval holds the truth, and how long it is."""

import pandas as pd
import streamlit as st

from occupancy_core.moreno_lele import published
from occupancy_core.moreno_lele.coverage import exact_coverage, paper_coverage
from occupancy_core.moreno_lele.scenario import simulate_paper, simulate_scenario
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.figures import study
from occupancy_ui.moreno_lele import effort, settings, tables

_ESTIMATES = ("mean", "median", "sd", "mse")
_INTERVALS = ("coverage", "mean_length", "median_length")


def _span(table: pd.DataFrame, name: str) -> str:
    low, high = table.xs(name, level=1)[["coverage", "mean_length"]].agg(["min", "max"]).to_numpy()
    return f"**{100 * low[0]:.0f} to {high[0]:.0%}** (mean length {low[1]:.2f} to {high[1]:.2f})"


def _in_the_paper() -> None:
    table = compute.job("Listing every outcome", paper_coverage, shared=True)
    st.markdown(
        "**Report the profile interval.** In the paper's six settings, a 90% profile interval "
        f"holds the truth in {_span(table, 'profile')} of surveys, the MPLE bootstrap in "
        f"{_span(table, 'mple')} and the MLE bootstrap in {_span(table, 'mle')}. The profile "
        "interval is long because these surveys really do say that little."
    )
    show.chart(
        study.coverage_against_length(table, published.LEVEL),
        "Coverage against length for five kinds of interval, which the table below repeats",
    )
    show.table(tables.coverage_by_setting(table))
    text.note(
        "Exact coverage, then mean length, for 30 sites and 2 visits, with unlimited resamples. A "
        "survey with an estimate of 0 or 1 has no Wald interval, which counts as a miss and is "
        "left out of the mean length. That is why Wald intervals look short."
    )


def draw(psi: float, p: float, sites: int, visits: int, seed: int) -> None:
    _in_the_paper()
    st.subheader(
        f"At your setting: ψ {psi:.3g}, p {p:.3g}, {sites} sites, {visits} visits", anchor=False
    )
    level = widgets.draw(settings.LEVEL) / 100
    setting = psi, p, sites, visits
    exact = compute.on_request(
        "Compute the exact coverage",
        "Lists every possible survey, with its Wald and profile intervals.",
        exact_coverage,
        *setting,
        level,
        shared=True,
    )
    if exact is not None:
        st.markdown(f"**Exact at your setting, for {level:.0%} intervals**")
        show.table(tables.coverage(exact))
        if "mle" not in exact.index:
            text.note("Bootstrap intervals cannot be listed at this size. Simulate them below.")
    size = effort.side_by_side(settings.DATA_SETS, settings.RESAMPLES)
    simulated = compute.on_request(
        "Simulate the bootstrap intervals",
        "Simulates surveys at your setting, and bootstraps each one.",
        simulate_scenario,
        *setting,
        *size,
        level,
        seed,
        shared=True,
    )
    what = f"{size[0]} surveys × {size[1]} resamples"
    if simulated is not None:
        st.markdown(f"**Simulated at your setting, with {level:.0%} bootstrap intervals**")
        show.table(show.turned(tables.beside_paper(simulated, _ESTIMATES + _INTERVALS)))
        effort.note(what, seed)
    rerun = compute.on_request(
        "Rerun the paper's Tables 1 and 2",
        "Simulates all six of the paper's settings, with 90% intervals.",
        simulate_paper,
        *size,
        seed,
        shared=True,
    )
    if rerun is not None:
        st.markdown("**Table 1, rerun:** the estimates of occupancy")
        show.table(tables.beside_paper(rerun, _ESTIMATES, "Setting"))
        st.markdown("**Table 2, rerun:** coverage is how often a 90% interval holds the truth")
        show.table(tables.beside_paper(rerun, _INTERVALS, "Setting"))
        effort.note(f"{what} for each setting", seed)
        text.note("Where a rerun and the paper differ, the exact table above shows which had luck.")
    if any(run is not None and run["published"].notna().any() for run in (simulated, rerun)):
        text.note(tables.PAPER_KEY)
