"""What lies under the plan, each worked out only when its section is open or in a document."""

import pandas as pd
import streamlit as st

from occupancy_core.planning import advice as core
from occupancy_core.planning.advice import Advice
from occupancy_core.planning.plan import Plan
from occupancy_core.planning.questions.budget import BASIN
from occupancy_core.wording import amount_text, margin
from occupancy_ui import compute, show, text, widgets
from occupancy_ui.budget import settings as s
from occupancy_ui.budget import wording
from occupancy_ui.budget.question import NO_OWN_PLAN, is_public, own_groups
from occupancy_ui.figures import budget
from occupancy_ui.report import screen
from occupancy_ui.report.part import Chart, Part, TextTable
from occupancy_ui.settings import Setting, Work, shared

_RISKS = "The chances of an estimate of 1 and of no detections, for each number of visits"
_FILE_COLUMNS = {
    "visits": "Visits per site",
    "sites": "Sites",
    "cost": "Cost",
    "cost_sd": "SD of cost",
    "se": "Standard error",
    "error": "Typical error",
    "basin": "Within 5% of the lowest",
    "margin": "Margin, nine times in ten",
    "low": "Likely range from",
    "high": "Likely range to",
    "at_one": "Chance of an estimate of 1",
    "no_detections": "Chance of no detections",
}
_TRADE_OFFS = (
    "In the standard design every site gets every visit. It spends visits where the species is "
    "already known, but has a fixed cost and lets you check the model. In the removal design you "
    "stop at the first detection. It suits common species, but cannot check that detection is "
    "constant, and is biased if it is not. In the conditional design you visit every site once, "
    "and return only where the species was found. It suits rare species, but needs many sites, and "
    "says little about any one blank site. Costs with a ± depend on what is found. A limit can "
    "keep a design from spending it all."
)
_CASES = {
    "planned": "As planned",
    "guesses": "The guesses are off",
    "varying": "Detection varies",
    "missed": "Visits are missed",
    "both": "It varies, and visits are missed",
}


def _every_option(advice: Advice) -> pd.DataFrame:
    return compute.job("Judging every option", core.every_option, advice)


def options(advice: Advice, work: Work) -> Part:
    curve, truth = _every_option(advice), advice.plan.truth
    rows = [
        {
            "Plan": row["plan"] + " (this plan)" * (row["plan"] == advice.plan.design.label),
            f"Cost ({work.costs.unit})": amount_text(row["cost"]),
            "SE by formula": text.number(row["se"]),
            "Typical error": text.number(row["error"]),
            "Nine in ten": wording.nine_in_ten(truth, row["low"], row["high"], row["margin"]),
            "Estimate of 1": wording.chance(row["at_one"]),
            "Nothing found": wording.chance(row["no_detections"]),
        }
        for row in curve.to_dict("records")
    ]
    risky = curve["at_one"].max() > 0.01
    return Part(
        "Other ways to spend the same amount",
        "",
        tables=(TextTable.of(rows),),
        charts=(Chart(budget.risks(curve, advice.plan), _RISKS),) if risky else (),
    )


def draw_options(advice: Advice, work: Work) -> None:
    def table() -> pd.DataFrame:
        curve = _every_option(advice).round({"cost": 2, "cost_sd": 2}).round(4)
        curve["basin"] = curve["basin"].map({True: "yes", False: "no"})
        return curve[list(_FILE_COLUMNS)].rename(columns=_FILE_COLUMNS)

    screen.draw(options(advice, work))
    show.download("Download the table", table, "budget-options.csv")


def _protocols(advice: Advice) -> core.ProtocolChoice:
    plan, label = advice.plan, "Comparing the designs"
    setting = plan.truth, plan.design, advice.goal
    return compute.job(label, core.compare_protocols, *setting, shared=is_public(plan.truths))


def _column(plan: Plan, unit: str) -> dict[str, str]:
    return {
        "Sites": f"{plan.sites:,}",
        "Most visits to a site": str(plan.visits),
        "Cost": wording.cost(plan, unit),
        "Typical error": margin(plan.typical_error),
        "Nine in ten": wording.nine_in_ten(plan.truth, plan.low, plan.high, plan.margin),
        "Estimate of 1": wording.chance(plan.at_one),
        "Nothing found": wording.chance(plan.no_detections),
    }


def designs(advice: Advice, work: Work) -> Part:
    choice, current = _protocols(advice), advice.plan.design.protocol.name
    ours, theirs = (margin(choice.plans[name].typical_error) for name in (current, choice.best))
    finding = f"Keep the {current} design: no other does better for this cost."
    if choice.worthwhile:
        finding = (
            f"The {choice.best} design gives {theirs} for this cost, against {ours}. Weigh that "
            "against what it gives up."
        )
    elif choice.best != current:
        finding = f"Keep the {current} design: the {choice.best} one is under {BASIN:.0%} better."
    columns = {name.title(): _column(plan, work.costs.unit) for name, plan in choice.plans.items()}
    table = TextTable(pd.DataFrame(columns).reset_index(names="Design"))
    return Part("Designs for the same budget", finding, tables=(table,), explanation=_TRADE_OFFS)


def draw_designs(advice: Advice, work: Work) -> None:
    screen.draw(designs(advice, work))
    if (choice := _protocols(advice)).worthwhile:
        changes, help = NO_OWN_PLAN | {s.DESIGN: choice.best}, "Plans the survey in that design."
        widgets.button(f"Use the {choice.best} design", changes, help=help)


def _shift(bias: float) -> str:
    return f"{abs(bias):.2f} too {'high' if bias > 0 else 'low'}" if abs(bias) >= 0.005 else "right"


def assumptions(advice: Advice, work: Work) -> Part:
    truth, spread, missed = advice.plan.truth, work[s.IF_SPREAD], work[s.MISSED] / 100
    setting = truth, advice.plan.design, advice.goal, spread, missed
    label, public = "Breaking the assumptions", is_public([truth])
    cases = compute.job(label, core.if_assumptions_fail, *setting, shared=public)
    said = [f"As planned, the estimate of occupancy is {_shift(cases['planned'].bias)} on average."]
    if "guesses" in cases:
        ends = "occupancy is anywhere from {:g} to {:g}, and detection from {:g} to {:g}"
        error = margin(cases["guesses"].typical_error)
        said.append(f"If {ends.format(*core.usual_ranges(truth))}, its typical error is {error}.")
    if "varying" in cases:
        ends = "{:.2f} to {:.2f}".format(*core.detection_range(truth.mean_p, spread))
        shift = _shift(cases["varying"].bias)
        said.append(f"If detection runs from {ends} over nine sites in ten, it will be {shift}.")
    error = margin(cases["missed"].typical_error)
    said.append(f"If {missed:.0%} of visits are missed, its typical error is {error}.")
    rows = [
        (name, text.number(cases[case].bias), margin(cases[case].typical_error))
        for case, name in _CASES.items()
        if case in cases
    ]
    return Part(
        "If the assumptions fail",
        " ".join(said),
        tables=(TextTable.of(rows, "Case", "Bias", "Typical error"),),
        explanation="More sites do not cure the bias from uneven detection. More visits help, and "
        "so does recording what makes the species easy to find. Missed visits count as blanks "
        "here; in your own data, leave their cells empty.",
        inputs=(s.MISSED,) if truth.spread else (s.IF_SPREAD, s.MISSED),
    )


def draw_assumptions(advice: Advice, work: Work) -> None:
    truth = advice.plan.truth
    settings: list[Setting] = [s.MISSED] if truth.spread else [s.IF_SPREAD, s.MISSED]
    for column, setting in zip(st.columns(2, gap="medium"), settings, strict=False):
        with column:
            widgets.draw(setting)
    screen.draw(assumptions(advice, work))
    help = f"The planner then chooses with that in mind. Change it under “{widgets.UNSURE}”"
    with st.container(horizontal=True):
        if not (truth.doubt or truth.pilot):
            ranges: dict[Setting, object] = dict(
                zip(shared.RANGES, core.usual_ranges(truth), strict=True)
            )
            changes = NO_OWN_PLAN | ranges | {shared.ALLOW_DOUBT: True}
            widgets.button("Plan for guesses that are off", changes, help=help)
        if work[s.IF_SPREAD] and not (truth.spread or truth.pilot):
            changes = {**NO_OWN_PLAN, shared.SPREAD: work[s.IF_SPREAD], shared.ALLOW_UNEVEN: True}
            widgets.button("Plan for detection that varies", changes, help=help)


def saving(advice: Advice, work: Work) -> Part:
    both, others = compute.job("Planning without the hardest species", core.saving, advice)
    name, unit = advice.plan.limiting_name, work.costs.unit
    finding = f"Even without {name}, no plan within your limits meets the target."
    if others:
        rest = f"{wording.cost(others, unit)} ({others.design.label})"
        finding = f"No plan meets the target for {name}. To meet it for the others costs {rest}."
    if others and both:
        saved = wording.spending(both.cost - others.cost, unit) * (both.cost > others.cost)
        finding = (
            f"To meet the target for every species costs {wording.cost(both, unit)} "
            f"({both.design.label}). Without {name} it costs {rest}, which saves "
            f"{saved or 'nothing'}."
        )
    return Part("What the hardest species costs", finding)


def is_even(work: Work) -> bool:
    """Whether the plan is for one species with one p, and surely visits all sites alike."""
    own = own_groups(work)
    mixed = len(own) > 1 or work[s.OWN_DETECTION] if own else work[s.MOST_REVISITED]
    return not (work[shared.FOR_SEVERAL] or mixed)


def has_several(work: Work) -> bool:
    return work[shared.FOR_SEVERAL] and len(work[shared.SEVERAL]) > 1
