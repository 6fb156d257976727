"""The trend, an impact and the turnover of a survey, for the screen and for documents."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from occupancy_core import InputError
from occupancy_core.fitting.seasons.dynamics import Dynamics, dynamics, spoken
from occupancy_core.fitting.seasons.estimates import of_one_season
from occupancy_core.fitting.seasons.impact import impact
from occupancy_core.fitting.seasons.line import ALPHA, Change
from occupancy_core.fitting.seasons.records import calendar, has_seasons
from occupancy_core.fitting.seasons.strata import unweighted
from occupancy_core.fitting.seasons.trend import (
    SurveyedChange,
    Trend,
    group_names,
    groups_of,
    trend,
)
from occupancy_core.fitting.terms import Model, names_in, term_label
from occupancy_core.notes import codes
from occupancy_core.wording import listed, quoted
from occupancy_ui import compute, text
from occupancy_ui.analysis.fitted import chosen_model
from occupancy_ui.figures.seasons import trend_line, two_groups
from occupancy_ui.power import settings as power
from occupancy_ui.report import findings
from occupancy_ui.report.part import (
    SURVEY,
    Chart,
    Document,
    KeyFigure,
    Offer,
    Part,
    Question,
    TextTable,
)
from occupancy_ui.report.references import MACKENZIE_2002, MACKENZIE_2003
from occupancy_ui.seasons import settings
from occupancy_ui.seasons.settings import BY_SEASON, FLUCTUATION
from occupancy_ui.settings import Choice, Setting, Work
from occupancy_ui.shell import links
from occupancy_ui.sites.settings import SIZES, STRATA, strata

Result = TypeVar("Result", bound=SurveyedChange)


def _detection(work: Work) -> Model:
    return of_one_season(work.survey, chosen_model(work))


def _fitted(test: Callable[..., Result], work: Work, *given: Any, **more: Any) -> Result:
    """With the model's terms for detection, and with the strata if their sizes are known."""
    model, remarks = _detection(work), []
    try:
        column, sizes = strata(work)
        more["strata"] = (column, sizes) if sizes else None
    except InputError as error:
        remarks.append(unweighted(error))
    more |= {"detection": model.detection, "categories": model.categories}
    found = compute.job("Fitting each season", test, work.survey, *given, **more)
    return replace(found, remarks=(*remarks, *found.remarks))


def _group(work: Work) -> str | None:
    """The first covariate of occupancy that splits the sites into a few groups."""
    names = names_in(chosen_model(work).occupancy)
    return next((name for name in names if name in group_names(work.survey)), None)


def trend_of(work: Work) -> Trend:
    return _fitted(trend, work, work[FLUCTUATION], group=_group(work))


def turnover_of(work: Work) -> Dynamics:
    return compute.job("Fitting turnover", dynamics, work.survey, work[BY_SEASON])


def _signed(value: float, decimals: int = 2) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")


def _doubt(change: Change, decimals: int = 2, *, as_size: bool = False) -> str:
    """`as_size` goes with an amount whose direction is given in words, as in "fell by 0.08"."""
    ends = change.interval
    if as_size and change.estimate < 0:
        ends = -ends[1], -ends[0]
    low, high = (_signed(end, decimals).removeprefix("+" * as_size) for end in ends)
    p_value = "P < 0.001" if change.p_value < 0.001 else f"P = {change.p_value:.2g}"
    return f"(95% interval {low} to {high}, {p_value})"


def _headline(found: Trend) -> str:
    psi, what = found.seasons.psi, "occupancy"
    if found.weighted:
        what += " in the region"
    elif "strata_not_weighted" in codes(found.remarks):
        what += " at the surveyed sites"
    span = f"from {psi.index[0]} to {psi.index[-1]}"
    change = found.ends if found.finding == "sudden" else found.overall
    moved = f"{what.capitalize()} {'fell' if change.estimate < 0 else 'rose'}"
    if found.finding == "trend":
        total = "" if found.change is None else f", or {abs(found.change):.0%} in all"
        doubt = _doubt(found, 3, as_size=True)
        said = f"{moved} by {abs(found.slope):.3f} a year {span} {doubt}{total}."
    elif found.finding == "none" and len(psi) > 2:
        said = (
            f"There is no clear trend in {what} {span}: it changed by {_signed(found.slope, 3)} a "
            f"year {_doubt(found, 3)}."
        )
    else:
        moved = f"There is no clear change: {what} went" if found.finding == "none" else moved
        said = (
            f"{moved} from {psi.iloc[0]:.2f} in {psi.index[0]} to {psi.iloc[-1]:.2f} in "
            f"{psi.index[-1]}, a change of {_signed(change.estimate)} {_doubt(change)}."
        )
    if found.last_detected:
        said = f"The species has not been detected since {found.last_detected}. {said}"
    return said


def _each_season(seasons: pd.DataFrame, caption: str = "") -> TextTable:
    table = {
        "Season": seasons.index,
        "Sites": [f"{sites:,}" for sites in seasons.sites],
        "With a detection": [f"{sites:,}" for sites in seasons.detected],
        "Occupancy (ψ)": [text.number(psi, 2) for psi in seasons.psi],
        "95% interval": list(map(text.interval, seasons.lower, seasons.upper)),
        "Detection (p)": [text.number(p, 2) for p in seasons.p],
    }
    return TextTable.of(table, caption=caption)


def _own_detection(work: Work) -> str:
    terms = [term_label(term) for term in _detection(work).detection]
    return "its own detection" + (f", which depends on {listed(terms)}" if terms else "")


def _methods(work: Work, found: SurveyedChange, fitted: str, slope: str) -> str:
    against = "the normal distribution" if found.df > 1e4 else f"t with {found.df:.1f} df"
    if found.weighted:
        slope = f"Each stratum was fitted apart, and weighted by its number of sites. {slope}"
    return (
        f"{fitted} was fitted alone with the single-season occupancy model ({MACKENZIE_2002}), "
        f"with {_own_detection(work)}. Where there were fewer than five repeat detections, logit "
        "p had a normal prior (SD 0.75) about the value from all seasons, ψ had Jeffreys' prior, "
        f"and its posterior mean was used. {slope} Its variance allowed for sites that recur, by a "
        "sandwich estimate of the correlations between seasons, and for a fluctuation between "
        f"years with an SD of {found.fluctuation:.2g}. The test was two-sided, against {against}."
    )


def _allowance(found: SurveyedChange) -> str:
    said = "The test makes no allowance for good and bad years."
    if found.fluctuation:
        said = (
            "The test allows for good and bad years, in which occupancy strays by about "
            f"{found.fluctuation:.2g}."
        )
    return "Each stratum is weighted by its size. " * found.weighted + said


def _sizes(work: Work) -> tuple[Setting[Any], ...]:
    return (STRATA, SIZES) if work[SIZES] else ()


def trend_part(work: Work) -> Part:
    found, group = trend_of(work), _group(work)
    two, tables = len(found.seasons) == 2, [_each_season(found.seasons)]
    low, high = found.overall.interval
    explanation = f"{_allowance(found)} Each season has {_own_detection(work)}."
    if found.finding == "none" and not two:
        span = f"{_signed(low)} to {_signed(high)}"
        explanation = f"Over the whole period, the change could be {span}. {explanation}"
    if unused := [name for name in names_in(chosen_model(work).occupancy) if name != group]:
        explanation += f" The seasons' estimates are of all sites, whatever their {listed(unused)}."
    if found.groups:
        rows = [(name, _headline(each)) for name, each in found.groups.items()]
        tables = [TextTable.of(rows, str(group), "Finding")]
        tables += [_each_season(each.seasons, name) for name, each in found.groups.items()]
    return Part(
        "The change in occupancy" if two else "The trend in occupancy",
        _headline(found),
        notes=found.remarks,
        charts=(Chart(trend_line(found), "Occupancy in each season, with 95% intervals"),),
        tables=tuple(tables),
        explanation=explanation,
        methods=_methods(
            work, found, "Each season", "The estimates were regressed on time by least squares."
        )
        + " The last season was also compared with the first, at α = 0.01." * (not two),
        references=(MACKENZIE_2002,),
        assumptions=("Each season's sites stand for the same area.",),
        inputs=(FLUCTUATION, *_sizes(work)),
    )


def options_for(setting: Choice, work: Work) -> list[str]:
    """What can be chosen to describe an impact. An empty text stands for no choice yet."""
    survey = work.survey
    if setting is settings.GROUP:
        return group_names(survey)
    if setting is settings.IMPACTED:
        groups = list(groups_of(survey, chosen(settings.GROUP, work)))
        first = next((each for each in groups if each.lower() == "impact"), "")
        return list(dict.fromkeys([first, *groups]))
    return ["", *calendar(survey)[0][1:]]


def chosen(setting: Choice, work: Work) -> str:
    options = options_for(setting, work)
    return work[setting] if work[setting] in options else options[0]


def with_plan(work: Work) -> Work:
    """With the choices as shown, and a copy of the latest kept plan if that is to be followed."""
    work = work.changed({each: chosen(each, work) for each in settings.CHOICES})
    kept = [each for each in work.findings if each.question == "impact_plan"]
    if not work[settings.FOLLOW]:
        return work.changed({settings.PLAN: ()})
    if not kept:
        return work
    plan = findings.work_of(kept[-1])
    design = power.design_of(power.study_of(plan).within(power.goal_of(plan)))
    test = plan[power.FLUCTUATION], plan[power.ALPHA]
    return work.changed({settings.PLAN: [(kept[-1].name, *design.values(), *test)]})


def impact_part(work: Work) -> Part:
    group, impacted, first = (chosen(each, work) for each in settings.CHOICES)
    if not (impacted and first):
        raise InputError("Choose the impact sites, and the first season after the event.")
    plan = next(iter(work[settings.PLAN]), ())
    floor, alpha = plan[-2:] or (work[FLUCTUATION], ALPHA)
    found = _fitted(impact, work, group, impacted, first, floor)
    means = found.seasons.groupby("after")[["impact", "control"]].mean()
    if found.p_value >= alpha:
        finding = (
            f"There is no clear impact: from {first}, occupancy at the impact sites changed by "
            f"{_signed(found.effect)} against the controls {_doubt(found)}. That does not show "
            f"that there was none: the data allow a {'loss' if found.effect < 0 else 'gain'} as "
            f"large as {max(map(abs, found.interval)):.2f}."
        )
    else:
        verb = "fell" if found.effect < 0 else "rose"
        size = f"{verb} {abs(found.effect):.2f} more than"
        if means.impact.diff().iloc[-1] * found.effect <= 0:
            size = f"{verb} by {abs(found.effect):.2f} relative to"
        doubt = _doubt(found, as_size=True)
        finding = f"From {first}, occupancy at the impact sites {size} at controls {doubt}."
    moved = (f"{before:.2f} → {after:.2f}" for before, after in means.to_numpy().T)
    return Part(
        "The impact on occupancy",
        finding,
        key_figures=tuple(map(KeyFigure, moved, ("impact sites", "control sites"))),
        notes=(*found.remarks, *([found.against_plan(plan[0], plan[1:-2])] if plan else [])),
        charts=(Chart(two_groups(found, impacted), "Both groups by season, with 95% intervals"),),
        tables=(
            _each_season(found.control, "Controls"),
            _each_season(found.impact, "Impact sites"),
        ),
        explanation=f"{_allowance(found)} A year that is good or bad for both groups cancels."
        + f" An impact counts as shown if P is below {alpha:g}." * (alpha != ALPHA),
        methods=f"Impact sites were those whose {quoted(group)} is {quoted(impacted)}. "
        + _methods(
            work,
            found,
            "Each group in each season",
            f"The effect is the groups' mean difference from {first}, less that before.",
        ),
        references=(MACKENZIE_2002,),
        assumptions=(
            "But for the event, the impact sites would have changed as the controls did.",
        ),
        inputs=(*settings.CHOICES, settings.PLAN if plan else FLUCTUATION, *_sizes(work)),
    )


def turnover_part(work: Work) -> Part:
    found, varying = turnover_of(work), work[BY_SEASON]
    when = "In a year" if found.step == 1 else "From one season to the next"
    averaged = " on average" if set(varying) - {"detection"} else ""
    gain, loss = text.percent(found.colonisation), text.percent(found.extinction)
    rates, seasons = found.rates, found.seasons
    estimates = {
        "Chance": [name[0].upper() + name[1:] for name in map(spoken, rates.index)],
        "Estimate": [text.number(value, 2) for value in rates.estimate],
        "95% interval": list(map(text.interval, rates.lower, rates.upper)),
    }
    occupancy = {
        "Season": seasons.index,
        "Occupancy by this model": [text.number(psi, 2) for psi in seasons.psi],
        "Standard error": [text.number(se) for se in seasons.se],
    }
    varied = listed(varying, quote=False) or "no rate"
    return Part(
        "Colonisation and extinction",
        f"{when}, {gain} of empty sites were colonised and {loss} of occupied sites were "
        f"lost{averaged}.",
        key_figures=(KeyFigure(gain, "colonisation"), KeyFigure(loss, "extinction")),
        notes=found.remarks,
        tables=(TextTable.of(estimates), TextTable.of(occupancy)),
        explanation=f"This model has {len(rates)} parameters, a log-likelihood of "
        f"{text.number(found.log_likelihood, 2)} and an AIC of {text.number(found.aic, 1)}.",
        methods="Colonisation and extinction were estimated by maximum likelihood with the "
        f"multi-season occupancy model ({MACKENZIE_2003}), from several starting points, with "
        f"{varied} varying by season. Intervals are Wald intervals on the logit scale.",
        references=(MACKENZIE_2003,),
        assumptions=("All sites have the same chances of colonisation and extinction.",),
        inputs=(BY_SEASON,),
    )


def _has_seasons(work: Work) -> bool:
    return work.loaded is not None and has_seasons(work.loaded.survey)


def has_groups(work: Work) -> bool:
    return _has_seasons(work) and bool(group_names(work.survey))


TREND = Question(
    "trend",
    "Change over the seasons",
    links.ANALYSIS,
    Document.RESULTS,
    (
        Offer("seasons_trend", "The trend in occupancy", trend_part, main=True),
        Offer("seasons_turnover", "Colonisation and extinction", turnover_part),
    ),
    holds=SURVEY,
    available=_has_seasons,
)
IMPACT = Question(
    "impact",
    "Impact on occupancy",
    links.ANALYSIS,
    Document.RESULTS,
    (Offer("seasons_impact", "The impact on occupancy", impact_part, main=True),),
    holds=SURVEY,
    settle=with_plan,
    available=has_groups,
)
QUESTIONS = (TREND, IMPACT)
