"""The three protocols side by side, for the same budget."""

import pandas as pd

from occupancy_core.planning.advice import Advice, ProtocolChoice, compare_protocols
from occupancy_core.planning.curve import BASIN
from occupancy_core.planning.plan import Plan
from occupancy_core.wording import margin
from occupancy_ui import compute, widgets
from occupancy_ui.budget import wording
from occupancy_ui.budget.question import NO_OWN_PLAN
from occupancy_ui.budget.settings import DESIGN
from occupancy_ui.report import screen
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.settings import Work

TITLE = "Would another design do better?"

_TRADE_OFFS = (
    "In the standard design every site gets every visit. It spends visits where the species is "
    "already known, but has a fixed cost and lets you check the model. In the removal design you "
    "stop at the first detection. It suits common species, but cannot check that detection is "
    "constant, and is biased if it is not. In the conditional design you visit every site once, "
    "and return only where the species was found. It suits rare species, but needs many sites, and "
    "says little about any one blank site. Costs with a ± depend on what is found. A limit can "
    "keep a design from spending it all."
)


def _choice(advice: Advice) -> ProtocolChoice:
    setting = advice.truths[0], advice.plan.design, advice.goal
    return compute.job("Comparing the designs", compare_protocols, *setting, shared=True)


def _finding(choice: ProtocolChoice, current: str) -> str:
    if choice.best == current:
        return f"Keep the {current} design: no other does better for this cost."
    if not choice.worthwhile:
        return f"Keep the {current} design: the {choice.best} design is under {BASIN:.0%} better."
    ours, theirs = (margin(choice.plans[name].typical_error) for name in (current, choice.best))
    return (
        f"If occupancy and detection are as you set them, the {choice.best} design gives {theirs} "
        f"for this cost, against {ours}. Weigh that against what it gives up."
    )


def _column(plan: Plan, unit: str) -> dict[str, str]:
    return {
        "Sites": f"{plan.sites:,}",
        "Most visits to a site": str(plan.visits),
        "Cost": wording.cost(plan, unit),
        "Typical error": wording.typical_error(plan),
        "Nine surveys in ten": wording.span(plan.low, plan.high),
        "Estimate of 1": wording.chance(plan.at_one),
        "Nothing found": wording.chance(plan.no_detections),
    }


def part(advice: Advice, work: Work) -> Part:
    choice = _choice(advice)
    columns = {
        name.capitalize(): _column(plan, work.costs.unit) for name, plan in choice.plans.items()
    }
    return Part(
        "Designs for the same budget",
        _finding(choice, advice.plan.design.protocol.name),
        tables=(TextTable(pd.DataFrame(columns).reset_index(names="Design")),),
        explanation=_TRADE_OFFS,
    )


def draw(advice: Advice, work: Work) -> None:
    screen.draw(part(advice, work))
    if (choice := _choice(advice)).worthwhile:
        widgets.button(
            f"Use the {choice.best} design",
            NO_OWN_PLAN | {DESIGN: choice.best},
            help="Plans the survey in that design.",
        )
