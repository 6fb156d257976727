"""A survey's estimates in words and tables, and the button that carries them to planning."""

import math
from collections.abc import Sequence

import pandas as pd
import streamlit as st

from occupancy_core.fitting.region import STRATUM
from occupancy_core.fitting.summary import UNEVEN, Summary, Unchecked
from occupancy_core.survey import Survey
from occupancy_core.wording import counted
from occupancy_ui import show, text
from occupancy_ui.analysis.fitted import Fitted
from occupancy_ui.budget.handover import plan_from, planning_page, season_button
from occupancy_ui.figures.chart import STYLES

NO_ESTIMATE = "Occupancy cannot be estimated from this survey."


def sentence(summary: Summary, survey: Survey, decimals: int = 3, *, of_sites: bool = False) -> str:
    """`of_sites` is for a page that can also give the occupancy of the region."""
    mean, fit = summary.mean, summary.fit
    if summary.undetermined:
        fits = f", and anything from {mean.lower:.2f} to 1 fits (95% interval)"
        return (
            "This survey cannot pin occupancy down: the estimate is at its limit of 1"
            f"{fits if math.isfinite(mean.lower) else ''}."
        )
    subject = "mean occupancy" if fit.model.occupancy else "occupancy"
    subject += " of the surveyed sites" * (of_sites or STRATUM in survey.site_covariates)
    if summary.seasons > 1:
        subject = f"averaged over {summary.seasons:,} seasons, {subject}"
    psi = text.number(fit.psi, decimals * (fit.psi < 1))
    doubt = "with no interval: see the warning"
    if math.isfinite(mean.lower):
        doubt = f"95% interval {text.interval(mean.lower, mean.upper)}"
    visit = f"{survey.visit_days:g}-day visit" if survey.visit_days else "visit"
    p = f"{fit.p:.{decimals if fit.p >= 0.1 else 3}f}"
    start = f"{subject.capitalize()} is estimated at {psi}"
    if summary.unchecked:
        return (
            f"{start} ({doubt}), and detection per {visit} at {p}. "
            f"{_may_be_too_high(summary.unchecked, decimals)}"
        )
    if UNEVEN not in summary.psi.index:
        return f"{start} ({doubt}), and detection per {visit} at {p}."
    return (
        f"{start}, or at {text.number(summary.psi['estimate'][UNEVEN], decimals)} allowing for "
        f"uneven detection, which fits better ({doubt}, spanning both). Detection per {visit} "
        f"is {p}."
    )


def _may_be_too_high(unchecked: Unchecked, decimals: int) -> str:
    doubt = "Until the classifier's records are checked, that occupancy may be too high"
    if not unchecked.sites or math.isnan(unchecked.psi):
        return f"{doubt}."
    rest = f"{counted(unchecked.sites, 'site')} that rest{'s' * (unchecked.sites == 1)}"
    return (
        f"{doubt}: without the detections at the {rest} on one or two clips, it is "
        f"{text.number(unchecked.psi, decimals)}."
    )


def cells(summary: Summary, estimators: Sequence[str]) -> pd.DataFrame:
    """Each estimator's ψ and p, each with one interval."""

    def cell(estimate: float, _se: float, lower: float, upper: float) -> str:
        ends = text.interval(lower, upper, 3 if upper < 0.15 else 2)
        return f"{estimate:.3f}" + (f" ({ends})" if lower <= upper else "")

    values = zip(summary.psi.index, summary.psi.to_numpy(), summary.p.to_numpy(), strict=True)
    return pd.DataFrame(
        [
            (STYLES[name].name, cell(*psi), cell(*p))
            for name, psi, p in values
            if name in estimators
        ],
        columns=["Estimator", "Occupancy (ψ), 95% interval", "Detection (p), 95% interval"],
        dtype=object,
    )


def table(summary: Summary) -> None:
    """The estimates to report, with all the others a click away."""
    show.table(cells(summary, summary.worth_showing))
    report = "The MLE allows for missed detections, and is the one to report."
    if UNEVEN in summary.psi.index:
        report = "Report the MLE and the estimate with uneven p, and the interval that spans both."
    penalized = " The MPLE is steadier in a small survey." * ("mple" in summary.worth_showing)
    st.caption(f"The naive figures count only what was found. {report}{penalized}")
    title = "Standard errors, other intervals and the MPLE"
    show.folded(title, "all_estimates", _every_estimate, summary)


def _every_estimate(summary: Summary) -> None:
    rows = []
    for name in summary.psi.index:
        row = {"Estimator": STYLES[name].name}
        for key, title, values in (
            ("psi", "Occupancy", summary.psi),
            ("p", "Detection", summary.p),
        ):
            estimate, se, *ends = values.loc[name]
            lower = upper = math.nan
            if name in summary.fits:
                lower, upper = summary.fits[name].wald().loc[[key]].to_numpy()[0]
            row |= {
                title: text.number(estimate),
                f"{title}: SE": text.number(se),
                f"{title}: 95% interval": text.interval(ends[0], ends[1], 3),
                f"{title}: Wald's interval": text.interval(lower, upper, 3),
            }
        rows.append(row)
    show.table(show.turned(pd.DataFrame(rows)))
    st.caption(
        "Report the 95% interval: it comes from the profile likelihood, holds up in small surveys, "
        "and allows for the checks of the model. Wald's is what most other programs print, and "
        "does neither. The naive figures have Wilson's interval for a plain proportion. The naive "
        "p counts only sites with a detection, so it runs high."
    )


def carry_button(fitted: Fitted, primary: bool = True) -> None:
    """A button that makes the fit the pilot of every plan, and opens the page that suits it."""
    summary = fitted.summary
    psi, p = summary.for_planning
    primary &= not season_button(fitted.survey)
    source = "these averages" if summary.seasons > 1 else "these estimates"
    values = f"occupancy to {psi:.3g} and detection to {p:.3g}"
    if (strata := fitted.strata) and len(strata[1]) > 1:
        source, values = "the region's estimates", "the region's occupancy and detection"
    if st.button(
        f"Plan a survey with {source if summary.steadier is summary.fit else 'the MPLE estimates'}",
        help=f"Sets {values} on every page, with their intervals and warnings, and opens "
        f"{planning_page(fitted.survey.visit_days).title}.",
        type="primary" if primary else "secondary",
    ):
        plan_from(fitted.pilot())
