"""The paper's Tables 2 to 5, rerun: intervals, covariates, pairs of visits and a decline."""

import math
from typing import Any

import pandas as pd
import streamlit as st

from occupancy_core.moreno_lele import published, regression
from occupancy_core.moreno_lele.scenario import (
    exact_coverage,
    paper_coverage,
    simulate_paper,
    simulate_scenario,
)
from occupancy_core.moreno_lele.single_surveys import (
    EFFECTS,
    SITES_A_YEAR,
    VISITS,
    YEARS,
    TrendStudy,
    is_salamander,
    salamander_pairs,
    survey_pairs,
    trend_study,
)
from occupancy_core.wording import counted
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.figures import estimators
from occupancy_ui.figures.chart import STYLES
from occupancy_ui.moreno_lele import settings, tables
from occupancy_ui.settings import Number

_ESTIMATES = ("mean", "median", "sd", "mse")
_INTERVALS = ("coverage", "mean_length", "median_length")
STATISTICS = ("mean", "median", "sd", "coverage", "mean_length", "median_length")
NAMES = {
    name: f"{name} (truth {truth:.2g})".replace("-", "−")
    for name, truth in zip(regression.QUANTITIES, regression.TRUTH, strict=True)
}
REFITS = 1000
BOOTSTRAP = ("estimate", "se", "lower", "upper")


def _side_by_side(*settings: Number[Any]) -> list[Any]:
    values = []
    for column, setting in zip(st.columns(len(settings)), settings, strict=True):
        with column:
            values.append(widgets.draw(setting))
    return values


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
        estimators.coverage_against_length(table, published.LEVEL),
        "Coverage against length for five kinds of interval, which the table below repeats",
    )
    show.table(tables.coverage_by_setting(table))
    text.note(
        "Exact coverage, then mean length, for 30 sites and 2 visits, with unlimited resamples. A "
        "survey with an estimate of 0 or 1 has no Wald interval, which counts as a miss and is "
        "left out of the mean length. That is why Wald intervals look short."
    )


def intervals(psi: float, p: float, sites: int, visits: int, seed: int) -> None:
    _in_the_paper()
    design = f"{counted(sites, 'site')}, {counted(visits, 'visit')}"
    st.subheader(f"At your setting: ψ {psi:.3g}, p {p:.3g}, {design}", anchor=False)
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
        show.table(tables.exact(exact.to_dict("index"), "Interval", estimators.INTERVALS))
        if "mle" not in exact.index:
            text.note("Bootstrap intervals cannot be listed at this size. Simulate them below.")
    size = _side_by_side(settings.DATA_SETS, settings.RESAMPLES)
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
        tables.error_note(what, seed)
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
        tables.error_note(f"{what} for each setting", seed)
        text.note(
            "Where a rerun and the paper differ, the exact table above shows which was nearer."
        )
    if any(run is not None and run["published"].notna().any() for run in (simulated, rerun)):
        text.note(tables.PAPER_KEY)


def covariate_table(study: regression.RegressionStudy) -> pd.DataFrame:
    return tables.beside_paper(study.figures.rename(index=NAMES), STATISTICS, "Quantity")


def one_start_sentence(study: regression.RegressionStudy, data_sets: int) -> str:
    local, best = (
        text.number(median, 2 if abs(median) < 100 else 0)
        for median in study.figures["value"]["b0", :, "median"][[regression.ONE_START, "mle"]]
    )
    return (
        "The MLE stands in the table twice. Usual software climbs from one start, which gives b0 "
        f"a median of **{local}**, and that is the row to compare with the paper's. We search "
        f"from many starts, which gives **{best}**. In {study.stopped_short} of {data_sets} "
        "surveys one start stops short of the highest likelihood, which often lies at infinity."
    )


def covariates(seed: int) -> None:
    values = _side_by_side(settings.STUDY_SITES, settings.STUDY_VISITS, settings.MEAN_P)
    size = _side_by_side(settings.STUDY_DATA_SETS, settings.STUDY_RESAMPLES)
    intercept, z1, z2 = compute.quick(regression.detection_coefficients, values[2])
    b0, b1, b2 = regression.OCCUPANCY
    text.note(
        "Occupancy follows two features of a site, and detection two of a visit, on the logit "
        "(log-odds) scale. The study estimates the three occupancy coefficients, b0, b1 and b2: "
        f"logit ψ = {b0:g} − {-b1:g} x1 + {b2:g} x2, where x1 is normal (mean 2, SD 1) and x2 is 1 "
        "at 55% of sites. The paper gives no detection coefficients, so we chose logit p = "
        f"{text.number(intercept, 2)} − {-z1:g} z1 + {z2:g} z2, where z1 is normal (mean 1, SD "
        "1.5) and z2 is 1 on 65% of visits."
    )
    study = compute.on_request(
        "Run the covariate study",
        "Fits every simulated survey and resample by both estimators. At the paper's size it "
        "takes about a quarter of a minute.",
        regression.study_piece,
        *values,
        *size,
        seed,
        shared=True,
        join=regression.joined,
    )
    if study is None:
        return
    mle, mple = (study.figures["value"]["b1", name, "median_length"] for name in ("mle", "mple"))
    diverged = study.endings["diverged"]
    lengths = (
        f"The 90% interval for the slope b1 has a median length of **{text.number(mple, 1)}** with "
        f"the MPLE and **{text.number(mle, 1)}** with the MLE."
        if math.isfinite(mle + mple)
        else "These surveys had too few detections to give any interval for the slope b1."
    )
    st.markdown(
        f"{lengths} The MLE diverged in {diverged['mle']} of {size[0]} surveys, and the MPLE in "
        f"{diverged['mple']}."
    )
    show.table(show.turned(tables.endings(study)))
    text.note(
        "A fit diverges when the likelihood keeps rising as a coefficient runs off to infinity. "
        "Such fits stay in every figure below, at the large value where the search stopped. So "
        "compare medians, not means. Where over half diverged, even the median says only “no "
        "usable estimate”."
    )
    st.markdown(one_start_sentence(study, size[0]))
    show.table(covariate_table(study))
    tables.error_note(f"{size[0]} surveys × {size[1]} resamples", seed)
    if study.figures["published"].notna().any():
        text.note(
            f"{tables.PAPER_KEY} Expect some differences, since our detection coefficients are "
            "not the paper's."
        )


def visit_pairs(seed: int) -> None:
    loaded = widgets.loaded_or(settings.PAIRS_SURVEY)
    if loaded and is_salamander(loaded.survey):
        loaded = None
    text.note(
        (f"{loaded.name}, {loaded.survey.extent}" if loaded else "Blue Ridge salamanders, 39 sites")
        + ". What would you have concluded from only two of the visits?"
    )
    button = "Compare the pairs of visits", "Fits and bootstraps each pair by both estimators."
    if loaded:
        figures = compute.on_request(*button, survey_pairs, loaded.survey, REFITS, seed)
    else:
        figures = compute.on_request(*button, salamander_pairs, REFITS, seed, shared=True)
    if figures is None:
        return
    estimates = figures["value"].xs("estimate", level="statistic").unstack()
    if len(two := estimates.drop("all").dropna()):
        st.markdown(
            f"With all visits the MLE is **{estimates['mle']['all']:.2f}**. With two, it ranges "
            f"from **{two['mle'].min():.2f} to {two['mle'].max():.2f}**, and the MPLE from "
            f"**{two['mple'].min():.2f} to {two['mple'].max():.2f}**."
        )
    labels = {name: f"Visits {name}" for name in figures.index.unique("quantity")}
    show.chart(
        estimators.intervals(
            figures, labels | {"all": "All visits"}, "Occupancy (ψ), 90% intervals"
        ),
        "Both estimates of occupancy for each pair of visits, which the table below repeats",
    )
    show.table(tables.beside_paper(figures, BOOTSTRAP, "Visits"))
    tables.error_note(f"{REFITS:,} resamples of the sites", seed)
    if failed := figures["value"][:, "mle", "no_estimate"].sum():
        text.note(f"Left out, since they allowed no estimate: {counted(failed, 'resample')}.")
    text.note(
        "Bootstrap intervals from two visits promise more than they deliver, above all at "
        "an estimate of 1: see “Which interval to trust”."
        + ("" if loaded else f" {tables.PAPER_KEY} We assume that it used 100 resamples.")
    )


def trend_table(result: TrendStudy) -> pd.DataFrame:
    cells = tables.beside_paper(result.figures, BOOTSTRAP, "Quantity")
    cells.insert(1, "Truth", [text.number(result.truth[name]) for name in cells["Quantity"]])
    theirs = {
        (name, STYLES[method].name): text.number(value)
        for method, values in published.CHICKADEE.items()
        for name, value in zip(EFFECTS, values, strict=True)
    }
    keys = zip(cells["Quantity"], cells["Estimator"], strict=True)
    return cells.assign(**{"Paper (real data)": [theirs.get(key, "–") for key in keys]})


def decline(seed: int) -> None:
    st.markdown(
        "**These data are simulated.** The paper's chickadee survey is unpublished, so we draw "
        f"one from its MPLE estimates: {SITES_A_YEAR} sites in each of three years, with "
        f"{VISITS} weekly visits. Move the seed to draw another."
    )
    result = compute.on_request(
        "Simulate and fit the survey",
        "Fits occupancy by year with both estimators, and bootstraps the intervals.",
        trend_study,
        REFITS,
        seed,
        shared=True,
    )
    if result is None:
        return
    text.warnings(
        f"The {STYLES[method].name} diverged on this survey, in which a year looks fully occupied "
        "or empty. Its effects, and their bootstrap SEs, say only where the search stopped."
        for method in result.on_boundary
    )
    for names, title in (
        ((*YEARS, EFFECTS[-1]), "Occupancy (simulated)"),
        (EFFECTS[:3], "Effect on logit ψ (simulated)"),
    ):
        labels = {name: name.capitalize().replace(" occ", "<br>occ") for name in names}
        figure = estimators.intervals(
            result.figures, labels, title, [result.truth[n] for n in names]
        )
        show.chart(figure, f"{title}, which the table below repeats")
    text.note("The lines are 90% bootstrap intervals.")
    show.table(trend_table(result))
    tables.error_note(f"One simulated survey and {REFITS:,} resamples", seed)
    text.note(
        f"The MLE diverged in {result.diverged['mle']} resamples and the MPLE in "
        f"{result.diverged['mple']}. They are kept, so a very large effect means only that year 1 "
        "could be fully occupied. Conditional occupancy is the chance that a surveyed site is "
        "occupied, given what was found there. The paper's figures come from other data, and need "
        "not match."
    )
