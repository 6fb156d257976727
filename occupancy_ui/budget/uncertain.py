"""The plan when ψ and p are known only roughly."""

import pandas as pd
import streamlit as st

from occupancy_core.planning.advice import Advice
from occupancy_core.planning.curve import BASIN
from occupancy_core.planning.plausible import Plausible, from_pilot, from_ranges, usual_ranges
from occupancy_core.planning.robust import Prospects, RobustPlan, robust_plan
from occupancy_core.wording import margin, quoted
from occupancy_ui import compute, text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget.question import own_plan
from occupancy_ui.report import screen
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.settings import Work

TITLE = "What if occupancy and detection are uncertain?"

_ENDS = (s.PSI_LOW, s.PSI_HIGH, s.P_LOW, s.P_HIGH)


def _by_pilot(work: Work) -> bool:
    return bool(work.pilot and work[s.USE_PILOT])


def _plausible(work: Work) -> tuple[Plausible, str]:
    """The values to plan for, and a phrase that says where they came from."""
    if work.pilot and _by_pilot(work):
        named = f" {quoted(work.pilot.name)}" if work.pilot.name else ""
        return from_pilot(work.pilot), f"the values that the pilot{named} leaves plausible"
    ends = [work[end] or usual for end, usual in zip(_ENDS, usual_ranges(work.truth), strict=True)]
    psi, p = (min(ends[:2]), max(ends[:2])), (min(ends[2:]), max(ends[2:]))
    phrase = f"occupancy from {psi[0]:g} to {psi[1]:g} and detection from {p[0]:g} to {p[1]:g}"
    return from_ranges(psi, p), phrase


def _result(advice: Advice, grid: Plausible) -> RobustPlan:
    label = "Trying plans on every plausible value"
    return compute.job(label, robust_plan, grid, advice.plan.design, advice.goal)


def _chance(plan: Prospects) -> str:
    """The grid leaves out the far tails, so it can never show a certainty."""
    return "over 99%" if plan.chance_adequate > 0.99 else text.percent(plan.chance_adequate)


def _row(name: str, plan: Prospects, target: str) -> dict[str, str]:
    return {
        "Plan": f"{name}: {plan.design.label}",
        "Typical error, on average": margin(plan.typical_error),
        f"Chance of meeting {target}": _chance(plan),
        "Nothing found": text.percent(plan.no_detections),
    }


def _verdict(result: RobustPlan) -> str:
    best, current = result.best, result.current
    if not result.switch:
        return f"no other safe plan is more than {BASIN:.0%} better on average, so keep this one."
    gain = 1 - best.typical_error / current.typical_error
    reason = (
        f"has {gain:.0%} less error on average"
        if gain > 0.005
        else "is likelier to find the species"
    )
    return f"a plan of {best.design.label} {reason}. Unless you are sure of your guess, use that."


def part(advice: Advice, work: Work) -> Part:
    grid, source = _plausible(work)
    result, target = _result(advice, grid), advice.goal.target_text
    rows = [_row("This plan", result.current, target)]
    if result.switch or result.best.typical_error < result.current.typical_error:
        rows.append(
            _row("The safer plan" if result.switch else "Best on average", result.best, target)
        )
    explanation = "Errors are over every result that the survey could give."
    if not result.exact:
        explanation = "The survey is too large to list its outcomes, so errors are by the formula."
    elif advice.goal.population:
        explanation = "Here the allowance for the size of the area is approximate."
    return Part(
        "If occupancy and detection are uncertain",
        f"Over {source}, {_verdict(result)}",
        notes=result.remarks,
        tables=(TextTable(pd.DataFrame(rows)),),
        explanation=explanation,
        methods=(
            f"Over {source}, the plan's mean typical error is {result.current.typical_error:.3f}, "
            f"and its chance of meeting the target of {target} is {_chance(result.current)}."
        ),
        inputs=(s.USE_PILOT,) * bool(work.pilot) + tuple(end for end in _ENDS if work[end]),
    )


def draw(advice: Advice, work: Work) -> None:
    if work.pilot:
        widgets.draw(s.USE_PILOT)
    if not _by_pilot(work):
        text.note("Type the ranges that you find believable. An empty box uses the value in grey.")
        for column, end, usual in zip(st.columns(4), _ENDS, usual_ranges(work.truth), strict=True):
            with column:
                widgets.draw(end, placeholder=f"{usual:g}")
    screen.draw(part(advice, work))
    if (result := _result(advice, _plausible(work)[0])).switch:
        help = "Makes it the plan on this page, in the report and on the field sheet."
        design = result.best.design
        widgets.button(f"Use {design.label}", own_plan(design), help=help, type="primary")
