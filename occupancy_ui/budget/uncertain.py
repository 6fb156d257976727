"""The plan when ψ and p are known only roughly."""

import pandas as pd
import streamlit as st

from occupancy_core.constant.counts import Tally
from occupancy_core.planning.accuracy import MAX_EMPTY
from occupancy_core.planning.old_budget import BASIN
from occupancy_core.planning.plausible import LIKELY, Plausible, from_pilot, from_ranges
from occupancy_core.planning.robust import Prospects, RobustPlan, robust_plan
from occupancy_core.planning.scenario import Scenario
from occupancy_core.wording import counted
from occupancy_ui import compute, controls, text
from occupancy_ui.budget import boxes, settings, wording
from occupancy_ui.budget.headline import Headline
from occupancy_ui.figures.budget import loss_map
from occupancy_ui.report import parts
from occupancy_ui.shell import session

_NO_LOSS = 0.01
_EVEN_ODDS = 0.5


def _range(slider: controls.Slider[float], noun: str, leeway: float) -> tuple[float, float]:
    """Two boxes. An empty one follows the slider."""
    ends = []
    for column, end, sign in zip(st.columns(2), ("low", "high"), (-1, 1), strict=True):
        guess = slider.nearest(st.session_state[slider.key] + sign * leeway)
        help = f"The {end}est {noun} that would not surprise you. If empty, {guess:g} is used."
        with column:
            typed = boxes.optional(
                f"{slider.key}_{end}",
                f"{end.capitalize()}est {noun}",
                (0.01, 1.0),
                help,
                f"{guess:g}",
            )
        ends.append(typed or guess)
    return min(ends), max(ends)


def _plausible() -> tuple[Plausible, str]:
    """The values to plan for, and a phrase that says where they came from."""
    loaded = session.loaded()
    sources = ["Your pilot survey", "Ranges that you type"]
    help = "The pilot is the survey loaded on the Your data page. A copied link never holds it."
    if loaded and st.radio("Plausible values", sources, help=help, horizontal=True) == sources[0]:
        grid = from_pilot(Tally.of_histories(loaded.survey.detections))
        sites, made, _, _ = loaded.survey.totals
        size = f"{counted(sites, 'site')}, {counted(made, 'visit')} in all"
        return grid, f"the values that the pilot “{loaded.name}” ({size}) leaves plausible"
    if not loaded:
        text.note(
            "No pilot is loaded, and a link never holds one. Load it on Your data, or type the "
            "ranges that you find believable. An empty box uses the value shown in grey."
        )
    psi, p = _range(controls.PSI, "occupancy", 0.15), _range(controls.P, "detection", 0.1)
    phrase = f"occupancy from {psi[0]:g} to {psi[1]:g} and detection from {p[0]:g} to {p[1]:g}"
    return from_ranges(psi, p), phrase


def _chance(plan: Prospects) -> str:
    """The grid leaves out the far tails, so it can never show a certainty."""
    return "over 99%" if plan.chance_adequate > 0.99 else text.percent(plan.chance_adequate)


def _row(name: str, plan: Prospects, target: float) -> dict[str, str]:
    return {
        "Plan": f"{name}: {wording.split(plan.sites, plan.visits)}",
        "Average error": wording.margin(plan.mean_rmse),
        f"Chance of meeting ±{target:g}": _chance(plan),
        "Nothing found": text.percent(plan.no_detections),
    }


def _verdict(result: RobustPlan, target: float, switch: bool) -> str:
    best, current, riskier = result.best, result.current, result.riskier
    lowest_risk = max(MAX_EMPTY, best.no_detections)
    if switch:
        verdict = (
            f"{wording.split(best.sites, best.visits)} is safer, with "
            f"{1 - best.mean_rmse / current.mean_rmse:.0%} less error on average. Unless you are "
            "sure of your guess, use the safer plan."
        )
    elif current.no_detections > lowest_risk * (1 + BASIN):
        verdict = (
            f"the chance that the plan above finds nothing is {text.percent(current.no_detections)}"
            ". Plans that are more likely to find the species are no more precise."
        )
    elif riskier:
        verdict = "the plan above is about the best of those that are least likely to find nothing."
    else:
        verdict = f"the plan above is within {BASIN:.0%} of the best on average, so keep it."
    if riskier:
        verdict += (
            f" {wording.split(riskier.sites, riskier.visits)} has a lower error, but finds "
            f"nothing {text.percent(riskier.no_detections)} of the time."
        )
    if max(best.chance_adequate, current.chance_adequate) < _EVEN_ODDS:
        verdict += (
            f" No split of this cost is likely to meet ±{target:g}: that takes a larger budget, "
            "wider limits or another design."
        )
    return verdict


def _part(result: RobustPlan, source: str, scenario: Scenario, switch: bool) -> parts.Part:
    best, current, target = result.best, result.current, scenario.target
    verdict = _verdict(result, target, switch)
    rows = [_row("The plan above", current, target)]
    if best.mean_rmse < current.mean_rmse:
        rows.append(_row("Best on average", best, target))
    elif current.no_detections > max(MAX_EMPTY, best.no_detections):
        rows.append(_row("More likely to find it", best, target))
    if result.riskier:
        rows.append(_row("Riskier", result.riskier, target))
    about = "The plan's extra error at each true occupancy and detection"
    share = result.grid.likelier_share()
    worst = current.loss[share <= max(LIKELY, share.min())].max()
    flat = current.loss.max() <= _NO_LOSS
    mapped = min(current.loss.shape) > 1 and not flat
    note = (
        "The map shows what a wrong guess costs: the extra error of the plan above, over a plan "
        f"made for the truth. For likely values it is at most {max(worst, _NO_LOSS):.0%}. "
    )
    return parts.Part(
        "If occupancy and detection are uncertain",
        f"Over {source}, {verdict}",
        pd.DataFrame(rows),
        ((loss_map(result.grid, current.loss, scenario.psi, scenario.p), about),) if mapped else (),
        (note if mapped else "No map is drawn, since it would show no difference. " if flat else "")
        + (
            "Errors are true errors (RMSE)."
            if result.exact
            else "The survey is too large to list its outcomes, so errors are by the formula."
        ),
        methods=(
            f"Over {source}, the plan's mean error is {current.mean_rmse:.3f}, and its chance "
            f"of meeting the target of {target:g} is {_chance(current)}."
        ),
        objection=(
            "Given the doubt about occupancy and detection, "
            f"{wording.split(best.sites, best.visits)} would be safer than this plan."
            if switch
            else ""
        ),
    )


def draw(headline: Headline) -> parts.Part:
    grid, source = _plausible()
    scenario, plan = headline.scenario, headline.plan
    result = compute.job(
        "Trying plans on every plausible value",
        robust_plan,
        scenario,
        grid,
        plan.sites,
        plan.visits,
    )
    best = result.best
    switch = result.current.mean_rmse > best.mean_rmse * (1 + BASIN)
    part = parts.draw(_part(result, source, scenario, switch))
    if switch:
        st.button(
            f"Use {wording.split(best.sites, best.visits)}",
            help="Makes it the plan on this page, in the report and on the field sheet.",
            type="primary",
            on_click=settings.use_plan,
            args=(best.sites, best.visits),
        )
    return part
