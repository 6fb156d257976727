"""The sections that question the model: comparison, goodness of fit and closure."""

import pandas as pd
import streamlit as st

from occupancy_core.fitting import Fit
from occupancy_core.fitting.checks.closure import closure_check, closure_effort
from occupancy_core.fitting.checks.comparison import Comparison, compare
from occupancy_core.fitting.checks.goodness import goodness_effort, goodness_of_fit
from occupancy_core.fitting.limits import samples_within_limit
from occupancy_core.notes import sentences
from occupancy_core.survey import Survey
from occupancy_ui import compute, show, text
from occupancy_ui.analysis.choices import Choices, failed_checks, forget_models, models_tried
from occupancy_ui.figures.checks import closure_chart, frequency_chart

_DOUBT = 0.05
_SIMULATING = "Simulates many surveys from the model. This takes from a moment to a minute or two."


def _p_value(value: float) -> str:
    return "P < 0.001" if value < 0.001 else f"P = {value:.3f}"


def _simulation_note(samples: int, failed: int, seed: int) -> str:
    left_out = f", of which {failed:,} gave no estimate" if failed else ""
    return f"From {samples:,} surveys simulated from the MLE with seed {seed}{left_out}."


def _failed(choices: Choices, check: str, p_value: float, sentence: str) -> bool:
    """Whether the check failed. If so, the page's answer and its download say so too."""
    failed = failed_checks(choices.model)
    failed.pop(check, None)
    if p_value < _DOUBT:
        failed[check] = f"{sentence} Its estimate may be biased, and its interval too narrow."
    return check in failed


def comparison(survey: Survey) -> None:
    if len(models_tried()) == 1:
        st.markdown("Choose covariates under **Model**. Each model that you try is listed here.")
        return
    # Drawn first, so that it is there even if the models have no visits in common.
    results, buttons = st.container(), st.container(horizontal=True)
    buttons.button(
        "Start the list again",
        help="Keeps only the current model and the one without covariates.",
        on_click=forget_models,
    )
    with results:
        result = compute.job("Refitting the models", compare, survey, models_tried())
        _ranking(result)
    with buttons:
        show.download("Model table", lambda: result.table, "models.csv")


def _ranking(result: Comparison) -> None:
    table, best = result.table, result.table.iloc[0]
    st.markdown(
        f"The best supported is **{text.plain(best['model'])}**, with "
        f"{text.percent(best['weight'])} of the weight."
    )
    text.warnings(sentences(result.remarks))
    show.table(
        pd.DataFrame(
            {
                "Model": row["model"] + (" (on a boundary)" if row["on_boundary"] else ""),
                "Weight": text.number(row["weight"], 2),
                f"Δ{result.criterion}": text.number(row["delta"], 1),
                "AICc": text.number(row["aicc"], 1),
                "AIC": text.number(row["aic"], 1),
                "Parameters": row["parameters"],
                "Mean ψ": text.number(row["psi"], 2),
            }
            for _, row in table.iterrows()
        )
    )
    st.caption(
        "ψ(…) lists what occupancy depends on, and p(…) detection; a dot is no covariate. Lower is "
        "better, and models within about 2 of the best are hard to tell apart. All are fitted by "
        "maximum likelihood, and AICc counts sites. The best of a list can still fit badly."
    )


def goodness(fit: Fit, choices: Choices) -> None:
    st.markdown(
        "This compares your sites' detection histories with those that the model produces "
        "(MacKenzie & Bailey 2004)."
    )
    samples = samples_within_limit(choices.samples, goodness_effort(fit))
    result = compute.on_request(
        "Test the fit", _SIMULATING, goodness_of_fit, fit, samples, choices.seed
    )
    if result is None:
        return
    figures = f"{_p_value(result.p_value)}, ĉ = {result.c_hat:,.3g}"
    if _failed(choices, "fit", result.p_value, f"This model failed the test of fit ({figures})."):
        text.warnings(
            [
                f"The model does not fit ({figures}). Often detection differs between sites in a "
                "way that the model lacks, which makes occupancy too low and its interval too "
                "narrow. Try more detection covariates. Otherwise, multiply SEs by "
                f"{result.c_hat**0.5:.2f}, the square root of ĉ."
            ]
        )
    else:
        st.markdown(
            f"**No sign of a poor fit** ({text.plain(figures)}). ĉ is near 1 when the "
            "histories vary as much as the model expects. A small survey can hide a poor fit."
        )
    text.warnings(sentences(result.remarks))
    show.chart(
        frequency_chart(result.frequencies),
        "Sites by their number of detections, observed and as the model expects",
    )
    st.caption(
        f"χ² = {result.chi_square:,.4g}. "
        + _simulation_note(samples, result.no_estimate, choices.seed)
    )


def closure(fit: Fit, choices: Choices) -> None:
    st.markdown(
        "The model assumes that no site gains or loses the species between visits (closure). If "
        "that holds, the early and the late visits should each give about the same occupancy as "
        "all of them together."
    )
    samples = samples_within_limit(choices.samples, closure_effort(fit))
    result = compute.on_request(
        "Check closure", _SIMULATING, closure_check, fit, samples, choices.seed
    )
    if result is None:
        return
    if fit.psi == 1:
        text.warnings(["With occupancy estimated at 1, this check says nothing about closure."])
        return
    doubt = f"This model failed the check of closure ({_p_value(result.p_value)})."
    if _failed(choices, "closure", result.p_value, doubt):
        text.warnings(
            [
                f"Closure is in doubt ({_p_value(result.p_value)}): part of the season gives a "
                "different occupancy from the whole. Read ψ as the share of sites used at some "
                "time, or analyse a shorter season. Detection that differs between sites or "
                "visits can have the same effect, so test the fit too."
            ]
        )
    else:
        st.markdown(
            f"**No sign that occupancy changed** ({text.plain(_p_value(result.p_value))}). "
            "Where the grey ranges are wide, only a large change would show."
        )
    show.chart(
        closure_chart(result),
        "Occupancy from the early and the late visits, against the range that closure allows",
    )
    st.caption(_simulation_note(samples, result.no_estimate, choices.seed))
