"""The sections on the estimates: coefficients, sites, the bootstrap and the downloads."""

import math
from dataclasses import replace

import pandas as pd
import streamlit as st

from occupancy_core import bootstrap
from occupancy_core.files import results
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_core.files.spreadsheet import as_text
from occupancy_core.fitting import Fit
from occupancy_core.fitting.limits import samples_within_limit
from occupancy_core.fitting.overview import Overview
from occupancy_core.fitting.resampling import bootstrap_effort
from occupancy_core.notes import Note
from occupancy_core.survey import Survey
from occupancy_core.wording import counted
from occupancy_ui import compute, show, text
from occupancy_ui.analysis.choices import Choices, failed_checks
from occupancy_ui.analysis.headline import significant
from occupancy_ui.estimates import interval
from occupancy_ui.figures.effects import site_chart

_MOST_SITES_SHOWN = 2000


def _in_words(name: str) -> str:
    """A row's name in the core, such as "psi(elev)", as "Occupancy: elev"."""
    symbol, _, term = name.partition("(")
    part = "occupancy" if symbol == "psi" else "detection"
    return f"{part.capitalize()}: {term.rpartition(')')[0]}" if term else f"Mean {part}"


def _estimates(fit: Fit, table: pd.DataFrame) -> None:
    """The fit's estimates, with the `se`, `lower` and `upper` of `table`."""
    own = results.estimates_table(fit)
    arbitrary = own["se"].isna() & fit.on_boundary & ~own.index.isin(["psi", "p"])
    rows = []
    for name, (se, lower, upper) in zip(
        table.index, table[["se", "lower", "upper"]].to_numpy(), strict=True
    ):
        estimate = "not estimable" if arbitrary[name] else significant(own["estimate"][name])
        doubt = significant(se), f"{significant(lower)} to {significant(upper)}"
        if arbitrary[name] or math.isnan(se):
            doubt = "–", "–"
        rows.append((_in_words(name), estimate, *doubt))
    show.table(pd.DataFrame(rows, columns=["Quantity", "Estimate", "SE", "95% interval"]))


def coefficients(fit: Fit, choices: Choices) -> None:
    _estimates(fit, results.estimates_table(fit))
    unit = "standard deviation" if choices.model.standardise else "unit"
    st.caption(
        f"Coefficients are on the logit scale, per {unit} of the covariate. Above 0, the chance "
        "rises with it; an interval that spans 0 leaves the direction open. A level of a category "
        "is compared with the first level, which has no row. These are Wald intervals. "
        f"The log-likelihood is {text.number(fit.log_likelihood, 2)}."
    )
    if fit.method == "mple":
        penalty = significant(fit.penalty) if math.isfinite(fit.penalty) else "unlimited"
        st.caption(f"The penalty (λ) is {penalty}. These SEs ignore it; the bootstrap does not.")


def sites(result: Overview, survey: Survey) -> None:
    share, table = result.occupied_share, result.fit.by_site()
    count = len(table)
    doubt = (
        f" (95% interval {share.lower * count:,.0f} to {share.upper * count:,.0f})"
        if share.lower < share.upper
        else ""
    )
    st.markdown(
        f"About **{share.estimate * count:,.0f} of the {counted(count, 'site')}** are "
        f"occupied{doubt}, counting the {result.naive * count:,.0f} where the species was found. "
        f"That is a mean conditional occupancy of {share.estimate:.2f}"
        + (f" ({share.lower:.2f} to {share.upper:.2f})." if doubt else ".")
    )
    if result.fit.on_boundary:
        text.warnings(["The model is on a boundary, so these figures look surer than they are."])
    st.caption(
        "This is about the surveyed sites alone, given what was found at each, so it is surer than "
        "the occupancy at the top. Report that one for the wider area."
    )
    if survey.counts_only:
        return
    blank = table[table["detections"] == 0].sort_values("conditional", ascending=False)
    if len(blank):
        show.chart(
            site_chart(blank, result.fit.method),
            "The chance that each site with no detection is occupied, which the table repeats",
        )
    shown = pd.concat([blank, table[table["detections"] > 0]]).head(_MOST_SITES_SHOWN)
    columns = {
        # Cells can be copied into a spreadsheet, so a name must not be a formula.
        "Site": shown.index.map(as_text),
        "Visits": shown["visits"],
        "Detections": shown["detections"],
        "Chance occupied": shown["conditional"].round(3),
        "95% interval": list(map(interval, shown["conditional_lower"], shown["conditional_upper"])),
        "From covariates alone (ψ)": shown["psi"].round(3),
    }
    st.dataframe(pd.DataFrame(columns).reset_index(drop=True), hide_index=True, height=280)
    st.caption(
        "Blank sites come first, starting with those most likely to be occupied."
        + (f" The download has all {count:,} sites." if count > len(shown) else "")
    )


def _resamples(fit: Fit, choices: Choices) -> int:
    return samples_within_limit(choices.samples, bootstrap_effort(fit, [fit.method]))


def resampling(fit: Fit, choices: Choices) -> None:
    st.markdown(
        "The bootstrap draws new surveys from your own sites and refits the model to each. It "
        "leans less on large-sample theory than the Wald intervals do."
    )
    samples = _resamples(fit, choices)
    table = compute.on_request(
        f"Run the bootstrap ({samples:,} resamples)",
        "Refits the model many times. This takes from a moment to a minute or two.",
        bootstrap,
        fit,
        samples,
        results.LEVEL,
        choices.seed,
    )
    if table is None:
        return
    diverged, failed = table[["diverged", "no_estimate"]].iloc[0]
    if fit.psi == 1:
        text.warnings(
            [
                "With occupancy estimated at 1, most resamples give 1 too, so the bootstrap looks "
                "far surer than it is. Report the profile interval."
            ]
        )
    elif diverged:
        text.warnings(
            [
                f"{diverged:,} of {samples:,} resamples ended on a boundary or were separated. "
                "They are kept, so read a huge SE or limit for a coefficient as “no limit”. A "
                "few of them inflate the SEs, but hardly move the intervals."
            ]
        )
    _estimates(fit, table)
    st.caption(
        f"Percentile intervals from {samples:,} resamples with seed {choices.seed}. On a boundary "
        f"or separated: {diverged:,}. Left out for giving no estimate: {failed:,}."
    )
    show.download(
        "Bootstrap results", lambda: table.rename_axis("quantity").reset_index(), "bootstrap.csv"
    )


def downloads(fit: Fit, survey: Survey, choices: Choices) -> None:
    doubts = (*survey.warnings, *failed_checks(choices.model).values())
    reported = replace(fit, remarks=(*(Note("doubt", d) for d in doubts), *fit.remarks))
    row = st.container(horizontal=True)
    with row:
        show.download("Estimates", lambda: results.results_table(reported), "estimates.csv")
        if survey.counts_only:
            return
        show.download("Each site", lambda: fit.by_site().reset_index(), "sites.csv")
    script = compute.job(
        "Writing the script", results.script, fit, _resamples(fit, choices), choices.seed
    )
    for label, make, name, kind, help in (
        (
            "Cleaned survey",
            lambda: cleaned_csv(survey).encode(),
            results.SURVEY_FILE,
            "text/csv",
            "The survey as it was understood, one row a site. The script reads this file.",
        ),
        ("Python script", script, "analysis.py", "text/x-python", "Repeats this analysis."),
    ):
        row.download_button(
            label, make, name, kind, help=help, on_click="ignore", icon=":material/download:"
        )
    st.markdown(
        "To repeat the analysis, put the script and the cleaned survey in one folder and run "
        "`python analysis.py` where Occupancy Planner is installed."
    )
    st.code(script, language="python")
