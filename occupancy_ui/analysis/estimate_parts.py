"""The parts on what a model estimates: the answer, covariates, sites and coefficients."""

import math
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from occupancy_core.files.results import estimates_table
from occupancy_core.fitting import Fit, predictions
from occupancy_core.fitting.checks.replicates import p_value_text
from occupancy_core.fitting.checks.term_tests import SEASONS, TermTest
from occupancy_core.fitting.intervals import PROFILE, WALD, occupied_share
from occupancy_core.fitting.limits import samples_within_limit
from occupancy_core.fitting.predictions import Effect
from occupancy_core.fitting.resampling import bootstrap_effort, bootstrap_remarks
from occupancy_core.fitting.result import checked_solution
from occupancy_core.fitting.summary import LEVEL, UNEVEN
from occupancy_core.fitting.terms import VISIT, covariate_values, names_in, term_label
from occupancy_core.notes import codes
from occupancy_core.wording import counted, listed
from occupancy_ui import compute, estimates, text
from occupancy_ui.analysis.fitted import Fitted
from occupancy_ui.analysis.settings import ESTIMATOR, REFITS, SEED, STANDARDISE
from occupancy_ui.figures.analysis import effect_chart, site_chart
from occupancy_ui.figures.estimates import side_by_side
from occupancy_ui.report.part import Chart, KeyFigure, Part, TextTable
from occupancy_ui.report.references import MACKENZIE_2002, MORENO_LELE_2010
from occupancy_ui.sites import region

ANSWER = "Occupancy and detection in the survey"
TERMS = "Which covariates matter?"
SITES = "Which sites are occupied?"

_ALLOWANCES = {
    "places_repeat": " Since the same sites were surveyed in several seasons, variances came from "
    "a sandwich estimator by site, and the profile intervals were widened to match.",
    "short_visits_allowed_for": " A visit with only a share w of its working days was given the "
    "detection probability 1 − (1 − p)^w, where p is that of a full visit.",
    "uneven_detection": " A model with the logit of detection normally distributed between sites "
    "had an AIC lower by more than 2, so we give both estimates, and intervals that span both "
    "models' intervals.",
}
COEFFICIENTS = "Coefficients"
BOOTSTRAP = "Bootstrap intervals"


class Panel(NamedTuple):
    """One covariate's chart, and for a category the same values as a table."""

    part: str
    title: str
    chart: Chart
    table: TextTable | None
    caption: str


def panels(fitted: Fitted) -> list[Panel]:
    effects = compute.job("Drawing the covariates", predictions.effects, fitted.fit)
    strata = region.in_the_answer(fitted.work, fitted.fit)
    return [
        _panel(effect, fitted.fit.method)
        for effect in effects
        if effect.part == "detection" or effect.by or effect.covariate not in strata
    ]


def _panel(effect: Effect, method: str) -> Panel:
    title = f"{effect.part.capitalize()} by {effect.covariate}"
    caption = f"{'The lines show' if effect.is_category else 'The band shows'} 95% intervals"
    caption += ", where the data allow any." if effect.table["lower"].isna().any() else "."
    held = [
        f"{name} at {v if isinstance(v, str) else 'its mean'}" for name, v in effect.held.items()
    ]
    if held:
        caption += f" Held fixed: {', '.join(held)}."
    chart = Chart(effect_chart(effect, method), f"{title}. {caption}")
    table = None
    if effect.is_category:
        rows = [
            (f"{value}, {group}" if effect.by else value, f"{estimate:.2f}", text.interval(*ends))
            for value, group, estimate, *ends in effect.table.to_numpy()
        ]
        table = TextTable.of(rows, "Level", effect.part.capitalize(), "95% interval", caption=title)
    return Panel(effect.part, title, chart, table, caption)


def answer(fitted: Fitted) -> Part:
    summary, fit = fitted.summary, fitted.fit
    chart = side_by_side(
        summary.psi.loc[summary.worth_showing], "Occupancy (ψ), with 95% intervals"
    )
    psi, p = (table.to_dict("index")[fit.method] for table in (summary.psi, summary.p))
    uneven = summary.psi["estimate"][summary.psi.index == UNEVEN]
    part = Part(
        ANSWER,
        estimates.sentence(summary, fitted.survey, 2, of_sites=True),
        key_figures=(
            KeyFigure(f"{fit.psi:.2f}", f"occupancy{_in_brackets(psi['lower'], psi['upper'])}"),
            *(KeyFigure(f"{each:.2f}", "with uneven detection") for each in uneven),
            KeyFigure(
                f"{fit.p:.2f}" if fit.p >= 0.1 else f"{fit.p:.2g}",
                f"detection{_in_brackets(p['lower'], p['upper'])}",
            ),
            KeyFigure(
                text.percent(summary.psi["estimate"]["naive"]),
                f"of {_unit(fitted)}s had a detection",
            ),
        ),
        notes=fitted.notes,
        charts=(Chart(chart, "Estimated occupancy, beside the share of sites with a detection"),),
        explanation=f"Survey: {fitted.name}. Model: {fit.model.label}.",
        methods=_methods(fitted),
        references=(MACKENZIE_2002, MORENO_LELE_2010)[: 1 + (fit.method == "mple")],
        inputs=(ESTIMATOR, STANDARDISE),
    )
    return region.headline(part, fitted.work, fit, summary.seasons)


def _unit(fitted: Fitted) -> str:
    return "site-season" if fitted.summary.seasons > 1 else "site"


def _in_brackets(lower: float, upper: float) -> str:
    decimals = 3 if upper < 0.1 else 2
    return f" ({text.interval(lower, upper, decimals)})" if math.isfinite(lower + upper) else ""


def _methods(fitted: Fitted) -> str:
    fit, kind = fitted.fit, WALD if fitted.summary.mean.kind == WALD else PROFILE
    penalized = f"maximum penalized likelihood ({MORENO_LELE_2010})"
    return (
        f"We fitted the single-season occupancy model ({MACKENZIE_2002}) to "
        f"{fitted.survey.extent}, as {fit.model.label}, by "
        f"{penalized if fit.method == 'mple' else 'maximum likelihood'}. "
        f"The 95% intervals for mean occupancy and mean detection are {kind} intervals."
        + " Those for covariates are Wald intervals on the logit scale."
        * bool(fit.model.covariates)
        + "".join(words for code, words in _ALLOWANCES.items() if code in codes(fit.remarks))
        + f" The model failed the test of fit, so variances were multiplied by ĉ = {fit.c_hat:.1f}."
        * (fit.c_hat > 1)
    )


def effects(fitted: Fitted) -> Part:
    """The test of each term, with each covariate's chart."""
    shown, part = panels(fitted), terms(fitted)
    levels = tuple(panel.table for panel in shown if panel.table)
    return replace(part, charts=tuple(each.chart for each in shown), tables=part.tables + levels)


def terms(fitted: Fitted) -> Part:
    fit = fitted.fit
    tests = fit.checks.tests
    clear = [f"{term_label(test.term)} on {test.part}" for test in tests if test.significant]
    finding = "No term has a clear effect. In a small survey, that does not show that it has none."
    if clear:
        finding = f"There is evidence of an effect of {listed(clear, 8, quote=False)}."
    rows = [(_tested(t), f"{t.statistic:.2f}", t.df, p_value_text(t.p_value)) for t in tests]
    allowed = ""
    if yearly := [term_label(test.term) for test in tests if test.test == SEASONS]:
        allowed += (
            f" For {listed(yearly)} there is only one value a season, so the test is on the "
            "seasons' own estimates, with good and bad years allowed for."
        )
    if "places_repeat" in codes(fit.remarks) or fit.checks.is_uneven:
        allowed += " The variance of each score was taken by site."
    if fit.c_hat > 1:
        allowed += f" The statistics allow for ĉ = {fit.c_hat:.1f}."
    shared = [t for t in tests if t.part == "occupancy" and t.significant and t.test != SEASONS]
    alone = set(names_in(test.term for test in shared)) - set(names_in(fit.model.detection))
    caution = (
        f" Detection is taken to be the same whatever the {listed(sorted(alone))}, so a species "
        "that is only easier to find there would show this effect too."
    )
    unclear = [term_label(test.term) for test in tests if not test.significant]
    both = sorted({name for name in unclear if unclear.count(name) > 1})
    masked = (
        f" With {listed(both)} in both occupancy and detection, the data may show an effect "
        "without showing which of the two it acts on. Take it out of detection, then out of "
        "occupancy instead, and compare the two models."
    )
    values = covariate_values(fitted.survey, [n for n in fit.model.covariates if n != VISIT])
    indicators = sum(set(each[pd.notna(each)]) == {0, 1} for each in values.values())
    dummies = " A 0/1 column for one level of a category is compared with the level with no row."
    table = TextTable.of(rows, "Term", "χ²", "df", "Test", caption="The test of each term")
    return Part(
        TERMS,
        finding + caution * bool(alone),
        tables=(table,) * bool(rows),
        explanation="Each row is a score test of one term, with the others allowed for. A P below "
        f"0.05 counts as evidence.{dummies * (indicators > 1)}{allowed}{masked * bool(both)}",
        methods="We tested each term by the score test, with the expected information, at the "
        f"maximum likelihood fit without that term to the same visits.{allowed}",
    )


def _tested(test: TermTest) -> str:
    others = listed([term_label(term) for term in test.along_with], quote=False)
    return f"{test.part.capitalize()}: {term_label(test.term)}" + f", with {others}" * bool(others)


def blank_sites(table: pd.DataFrame) -> pd.DataFrame:
    """Those rows of `Fit.by_site` that had no detection, likeliest to be occupied first."""
    return table[table["detections"] == 0].sort_values("conditional", ascending=False)


def sites(fitted: Fitted) -> Part:
    fit = fitted.fit
    estimate, share = occupied_share(checked_solution(fit), 0.95, fitted.summary.mean)
    table = fit.by_site()
    count, blank = len(table), blank_sites(table)
    doubt = f" (95% interval {share.lower * count:,.0f} to {share.upper * count:,.0f})"
    strata, charts = region.in_the_answer(fitted.work, fit), []
    categories = [name for name in predictions.occupancy_categories(fit) if name not in strata]
    if len(blank) and not fitted.survey.counts_only:
        description = "The chance that each site with no detection is occupied"
        charts.append(Chart(site_chart(blank, fit.method), description))
    return Part(
        SITES,
        f"About {estimate * count:,.0f} of the {counted(count, _unit(fitted))} are occupied"
        f"{doubt * (share.lower < share.upper)}, counting the {count - len(blank):,} where the "
        f"species was found. That is a mean conditional occupancy of {estimate:.2f}.",
        charts=tuple(charts),
        tables=tuple(_by_level(fitted, name) for name in categories),
        explanation="This is about the surveyed sites alone, given what was found at each, so it "
        "is surer than the estimate of occupancy. Report that one for the wider area.",
    )


def _by_level(fitted: Fitted, category: str) -> TextTable:
    rows = [
        {
            "Level": level,
            "Sites": f"{row['sites']:,.0f}",
            "Found at": text.percent(row["naive"]),
            "Occupancy (ψ)": f"{row['psi']:.2f}{_in_brackets(row['lower'], row['upper'])}",
        }
        for level, row in predictions.occupancy_by_level(fitted.fit, category).iterrows()
    ]
    caption = f"Mean occupancy in each {category}, where each site keeps its own covariates"
    return TextTable.of(rows, caption=caption)


def significant(value: float) -> str:
    """Three significant digits, since covariates come in any units."""
    if not math.isfinite(value) or not value or 100 <= abs(value) < 1e9:
        return text.number(value, 0)
    return f"{value:#.3g}".rstrip(".").replace("-", "−")


def _coefficient_table(fitted: Fitted, errors: pd.DataFrame) -> TextTable:
    """The fit's estimates, with the `se`, `lower` and `upper` of `errors`."""
    fit = fitted.fit
    names = [f"{each.part.capitalize()}: {each.label}" for each in fit.coefficient_terms]
    arbitrary = fit.coefficients["se"].isna() & fit.on_boundary
    rows = []
    for name, estimate, unknown, (se, lower, upper) in zip(
        ["Mean occupancy", "Mean detection", *names],
        [fit.psi, fit.p, *fit.coefficients["estimate"]],
        [False, False, *arbitrary],
        errors[["se", "lower", "upper"]].to_numpy(),
        strict=True,
    ):
        ends = f"{significant(lower)} to {significant(upper)}" if lower <= upper else "–"
        cells = significant(estimate), significant(se), ends
        rows.append((name, *(("not estimable", "–", "–") if unknown else cells)))
    return TextTable.of(rows, "Quantity", "Estimate", "SE", "95% interval")


def coefficients(fitted: Fitted) -> Part:
    fit = fitted.fit
    unit = "standard deviation" if fit.model.standardise else "unit"
    penalty = significant(fit.penalty) if math.isfinite(fit.penalty) else "unlimited"
    return Part(
        COEFFICIENTS,
        f"The log-likelihood is {text.number(fit.log_likelihood, 2)}."
        + f" The penalty (λ) is {penalty}." * (fit.method == "mple"),
        tables=(_coefficient_table(fitted, estimates_table(fitted.summary)),),
        explanation=f"Coefficients are on the logit scale, per {unit} of the covariate. Above 0, "
        "the chance rises with it, and an interval that spans 0 leaves the direction open. A level "
        "of a category is compared with the first level, which has no row. The two means have "
        f"{fitted.summary.mean.kind} intervals, and the other rows Wald intervals."
        + " The SEs are wider than other programs print, since they allow for the failed checks."
        * (fit.c_hat > 1 or fit.checks.is_uneven),
    )


def bootstrap_arguments(fitted: Fitted) -> tuple[Fit, int, float, int]:
    fit, work = fitted.fit, fitted.work
    samples = samples_within_limit(work[REFITS], bootstrap_effort(fit, [fit.method]))
    return fit, samples, LEVEL, work[SEED]


def resampled(fitted: Fitted, result: pd.DataFrame) -> Part:
    """`result` is that of `bootstrap` with `bootstrap_arguments`."""
    fit, samples, _, seed = bootstrap_arguments(fitted)
    lower, upper, diverged, failed = result[["lower", "upper", "diverged", "no_estimate"]].iloc[0]
    return Part(
        BOOTSTRAP,
        f"The bootstrap's 95% interval for mean occupancy is {lower:.2f} to {upper:.2f}.",
        notes=bootstrap_remarks(fit, int(diverged), samples),
        tables=(_coefficient_table(fitted, result),),
        explanation=f"Percentile intervals from {samples:,} resamples with seed {seed}. On a "
        f"boundary or separated: {diverged:,.0f}. Left out for giving no estimate: {failed:,.0f}.",
        methods=f"Bootstrap intervals are percentiles of {samples:,} refits to resamples of whole "
        "sites, each with all of its visits.",
        inputs=(REFITS, SEED),
    )
