"""The three designs side by side, for the same budget."""

import pandas as pd

from occupancy_core.planning.accuracy import MAX_EMPTY
from occupancy_core.planning.old_budget import BASIN
from occupancy_core.planning.old_plan import Plan
from occupancy_core.planning.recommendation import compare_designs
from occupancy_ui import compute
from occupancy_ui.budget import wording
from occupancy_ui.budget.headline import Headline
from occupancy_ui.report.parts import Part

_TRADE_OFFS = (
    "Standard: every site gets every visit. It spends visits where the species is already known, "
    "but has a fixed cost and lets you check the model. Removal: stop at the first detection. It "
    "suits common species, but cannot check that detection is constant, and is biased if it "
    "is not. Conditional: visit every site once, and return only where the species was found. It "
    "suits rare species, but needs many sites, and says little about any one blank site. "
    "Costs with a ± depend on what is found. A limit can keep a design from spending it all."
)


def _finding(plans: dict[str, Plan], current: str) -> str:
    best = min(plans, key=lambda name: (plans[name].no_detections > MAX_EMPTY, plans[name].rmse))
    if best == current:
        return f"Keep the {current} design: no other does better for this cost."
    ours, theirs = (wording.margin(plans[name].rmse) for name in (current, best))
    if plans[current].no_detections <= MAX_EMPTY and plans[current].rmse <= plans[best].rmse * (
        1 + BASIN
    ):
        return f"Keep the {current} design: the {best} design is less than {BASIN:.0%} better."
    return (
        f"If occupancy and detection are as you set them, the {best} design gives {theirs} for "
        f"this cost, against {ours}. Weigh that against what it gives up."
    )


def _column(plan: Plan) -> dict[str, str]:
    return {
        "Sites": f"{plan.sites:,}",
        "Most visits to a site": str(plan.visits),
        "Cost": wording.cost(plan, "money"),
        "Error by formula": wording.margin(plan.se),
        "True error": wording.true_error(plan),
        "Estimate of 1": wording.chance(plan.at_one),
        "Nothing found": wording.chance(plan.no_detections),
    }


def part(headline: Headline) -> Part:
    plans = compute.job(
        "Comparing the designs",
        compare_designs,
        headline.scenario,
        headline.plan.sites,
        headline.plan.visits,
        by_true_error=headline.by_true_error,
        shared=True,
    )
    current = headline.scenario.design
    columns = {design.capitalize(): _column(plan) for design, plan in plans.items()}
    table = pd.DataFrame(columns).reset_index(names="Design")
    return Part("Designs for the same budget", _finding(plans, current), table, note=_TRADE_OFFS)
