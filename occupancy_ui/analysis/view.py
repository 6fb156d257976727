"""Analysis from its answer down. Nothing is computed for a closed section."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from occupancy_core import InputError, bootstrap
from occupancy_core.files import script
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_core.files.results import results_table
from occupancy_core.files.spreadsheet import as_text
from occupancy_core.fitting.checks.verdicts import has_days, may_be_days
from occupancy_core.fitting.terms import VISIT, covariate_names, term_label
from occupancy_core.notes import sentences
from occupancy_core.planning.questions.effect.habitat import plannable_terms
from occupancy_ui import compute, estimates, show, text, widgets
from occupancy_ui.analysis import check_parts, estimate_parts, models, report
from occupancy_ui.analysis.fitted import Fitted
from occupancy_ui.analysis.settings import REFITS, SEED, VISITS_ARE_DAYS
from occupancy_ui.effect.controls import plan_for
from occupancy_ui.report import keep, screen
from occupancy_ui.report.part import Part
from occupancy_ui.sites import region

_MOST_SITES_SHOWN = 2000


def draw(fitted: Fitted, *, is_example: bool, leads: bool) -> None:
    """`leads` is False where the page has opened on a trend."""
    part, has_terms = estimate_parts.answer(fitted), bool(fitted.fit.model.covariates)
    finding = "This is an example, not your data. " * is_example + part.finding
    screen.headline(replace(part, finding=finding, notes=()), answer=leads)
    warnings = st.empty()
    with warnings.container():
        text.warnings(part.warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        estimates.carry_button(fitted, primary=leads)
        if not is_example:
            keep.this(report.ANALYSIS)
    # Only an answer by strata has a table. Any other's chart gives way to the covariates'.
    if leads and (part.tables or not has_terms):
        show.chart(*part.charts[0])
    if part.tables:
        in_figures = replace(part, charts=part.charts * (not leads))
        show.folded("Each stratum in figures", "by_stratum", screen.evidence, in_figures)
        if has_terms:
            show.folded(estimate_parts.TERMS, "terms", _covariates, fitted)
    else:
        if has_terms:
            st.subheader(estimate_parts.TERMS, anchor=False)
            _covariates(fitted)
        text.note(f"{part.small_print} {_advice(fitted)}")
    if not fitted.survey.counts_only:
        _checks(fitted)
        if late := sentences(fitted.further_checks().doubts):
            with warnings.container():
                text.warnings(part.warnings + late)
    if report.has_rivals(fitted.work):
        show.folded(check_parts.MODELS, "models", _comparison, fitted)
    show.folded(estimate_parts.SITES, "by_site", _sites, fitted)
    show.folded("Coefficients, the bootstrap and downloads", "details", _details, fitted)
    if not is_example:
        region.section(fitted.work, fitted.fit)


def _advice(fitted: Fitted) -> str:
    if fitted.survey.counts_only:
        return "Four counts allow no covariates and no checks of the model. Load a file for those."
    unused = covariate_names(fitted.survey) != ([], [VISIT]) and not fitted.fit.model.covariates
    return "Choose covariates under Model, in the settings." * unused


def _covariates(fitted: Fitted) -> None:
    try:
        screen.draw(estimate_parts.terms(fitted))
    except InputError as error:
        text.error(str(error))
    panels = estimate_parts.panels(fitted)
    for start in range(0, len(panels), 2):
        for column, panel in zip(st.columns(2, gap="medium"), panels[start:], strict=False):
            with column:
                st.markdown(f"**{text.plain(panel.title)}**")
                show.chart(*panel.chart)
                if panel.table and panel.part == "occupancy":
                    show.table(panel.table.cells)
                text.note(panel.caption)
    with st.container(horizontal=True):
        for number, term in enumerate(plannable_terms(fitted.fit)):
            if st.button(
                text.plain(f"Plan to show the effect of {term_label(term)}"),
                key=f"plan-effect-{number}",
                help="Opens Habitat effect with this model as the pilot.",
                icon=":material/arrow_forward:",
            ):
                plan_for(fitted.pilot(), term)


def _checks(fitted: Fitted) -> None:
    """The failed ones already stand among the warnings, so only their names are in sight here."""
    st.subheader("Check the model", anchor=False)
    verdicts = check_parts.checks(fitted)
    screen.headline(verdicts)
    with show.section("Each check's verdict, and its evidence", "evidence") as is_open:
        if is_open:
            screen.evidence(verdicts)
            if may_be_days(fitted.survey) and not has_days(fitted.survey):
                widgets.draw(VISITS_ARE_DAYS)
            for part in check_parts.evidence(fitted):
                st.markdown(f"**{part.title}**")
                screen.draw(part)


def _comparison(fitted: Fitted) -> None:
    model = fitted.fit.model
    # The buttons are drawn first, so that they are there even if the models share no visits.
    results, buttons = st.container(), st.container(horizontal=True)
    buttons.button(
        "Hold this model in the table",
        help="It then stays here, and in the project, while you try others.",
        icon=":material/playlist_add:",
        disabled=models.is_kept(model) or not model.covariates,
        on_click=models.keep,
        args=(model,),
    )
    if kept := models.kept(fitted.work):
        with buttons.popover("Remove a model"):
            removals = [(f"Remove {each.label}", [each]) for each in kept]
            for number, (label, gone) in enumerate([*removals, ("Remove all that are held", kept)]):
                key, label = f"remove-model-{number}", text.plain(label)
                st.button(label, key, type="tertiary", on_click=models.remove, args=(gone,))
    with results:
        screen.draw(check_parts.ranking(fitted))
    with buttons:
        show.download("Model table", lambda: check_parts.comparison(fitted).table, "models.csv")


def _sites(fitted: Fitted) -> None:
    screen.draw(estimate_parts.sites(fitted))
    if fitted.survey.counts_only:
        return
    table = fitted.fit.by_site()
    ordered = pd.concat([estimate_parts.blank_sites(table), table[table["detections"] > 0]])
    shown = ordered.head(_MOST_SITES_SHOWN)
    ends = shown["conditional_lower"], shown["conditional_upper"]
    columns = {
        # Cells can be copied into a spreadsheet, so a name must not be a formula.
        "Site": shown.index.map(as_text),
        "Visits": shown["visits"],
        "Detections": shown["detections"],
        "Chance occupied": shown["conditional"].round(3),
        "95% interval": list(map(text.interval, *ends)),
        "From covariates alone (ψ)": shown["psi"].round(3),
    }
    st.dataframe(pd.DataFrame(columns).reset_index(drop=True), hide_index=True, height=280)
    st.caption(
        "Blank sites come first, starting with those most likely to be occupied."
        + (f" The download has all {len(table):,} sites." if len(table) > len(shown) else "")
    )
    show.download("Each site", table.reset_index, "sites.csv")


def _details(fitted: Fitted) -> None:
    screen.draw(estimate_parts.coefficients(fitted))
    shown = estimate_parts.panels(fitted) if fitted.fit.model.detection else []
    levels = tuple(each.table for each in shown if each.table and each.part == "detection")
    screen.evidence(Part("", "", tables=levels))
    _downloads(fitted)
    st.markdown(
        "**The bootstrap** draws new surveys from your own sites and refits the model to each. It "
        "leans less on large-sample theory than the Wald intervals do."
    )
    for column, setting in zip(st.columns(2), (REFITS, SEED), strict=True):
        with column:
            widgets.draw(setting)
    arguments = estimate_parts.bootstrap_arguments(fitted)
    label = f"Run the bootstrap ({arguments[1]:,} resamples)"
    help = "Refits the model many times. This takes from a moment to a minute or two."
    if (result := compute.on_request(label, help, bootstrap, *arguments)) is not None:
        screen.draw(estimate_parts.resampled(fitted, result))
        table = result.rename_axis("quantity").reset_index()
        show.download("Bootstrap results", lambda: table, "bootstrap.csv")


def _downloads(fitted: Fitted) -> None:
    fit, samples, _, seed = estimate_parts.bootstrap_arguments(fitted)
    with st.container(horizontal=True):
        show.download(
            "Estimates",
            lambda: results_table(fitted.summary, fitted.notes + fitted.further_checks().doubts),
            "estimates.csv",
        )
        if fitted.survey.counts_only:
            return
        show.download(
            "Cleaned survey",
            lambda: cleaned_csv(fitted.survey),
            script.SURVEY_FILE,
            "The survey as it was understood, one row a site. The script reads this file.",
        )
        show.download(
            "Python script",
            lambda: compute.job("Writing the script", script.script, fit, samples, seed),
            script.SCRIPT_FILE,
            "Repeats this analysis.",
        )
    text.note(script.HOW_TO_RUN)
