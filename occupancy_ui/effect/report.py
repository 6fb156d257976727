"""What the Habitat effect page shows, and the report with it."""

import pandas as pd

from occupancy_core.notes import sentences
from occupancy_core.planning.power.effect.habitat import ENDS, HabitatEffect
from occupancy_core.planning.power.effect.plan import EffectPlan
from occupancy_core.wording import quoted
from occupancy_ui.detection.wording import visit_length, with_article
from occupancy_ui.effect import question, wording
from occupancy_ui.effect import settings as s
from occupancy_ui.effect.question import EffectQuestion
from occupancy_ui.figures import effect_power
from occupancy_ui.report.part import Chart, KeyFigure, Offer, Part, TextTable
from occupancy_ui.report.references import MACKENZIE_2002
from occupancy_ui.settings import Work
from occupancy_ui.text import percent

PLAN_TITLE = "Sites and visits to show a habitat effect"
LAYOUTS_TITLE = "Where to place sites along the gradient"
OWN_TITLE = "Your own design for the habitat effect"

_EXPLANATION = (
    "Power is the chance of a significant result in the right direction, if the effect is real. "
    "A false alarm is a significant result when there is no effect. The exaggeration is how "
    "many times too large a significant estimate is on average, on the logit scale."
)
_DASH = (
    " A dash means that too many estimates would be 0 or 1 for the size of the effect to be "
    "measured."
)


def _power(plan: EffectPlan) -> str:
    """No simulation can show that a survey is sure to succeed."""
    return "over 99%" if plan.power.simulated == 1 else percent(plan.power.simulated)


def _chance(effect: HabitatEffect, plan: EffectPlan) -> str:
    chance = with_article(_power(plan))
    sentence = f"{chance} chance of showing {wording.described(effect)}."
    if plan.averaged is None:
        return sentence
    return (
        f"{sentence} Averaged over the pilot's doubt about the effect, the chance is about "
        f"{percent(plan.averaged)}."
    )


def _exaggeration(plan: EffectPlan) -> str:
    return f"{plan.power.exaggeration:.1f}×" if plan.power.exaggeration_holds else "–"


def _key_figures(work: Work, plan: EffectPlan) -> tuple[KeyFigure, ...]:
    return (
        KeyFigure(
            wording.cost(plan), wording.cost_label(work.costs.unit).replace("Cost", "cost", 1)
        ),
        KeyFigure(_power(plan), "power"),
        KeyFigure(percent(plan.power.false_alarms), "false alarms"),
        KeyFigure(_exaggeration(plan), "exaggeration, if significant"),
    )


def _groups(asked: EffectQuestion, plan: EffectPlan) -> TextTable:
    effect = asked.effect
    cells = {
        "Group": [f"{effect.name}: {label}" for label in effect.labels]
        if effect.name
        else ["First", "Second"],
        "Occupancy (ψ)": wording.occupancies(effect),
        "Detection per visit (p)": [f"{pool.p:.2g}" for pool in effect.pools(plan.layout)],
        "Sites": [f"{group.sites:,}" for group in plan.groups],
        "Visits to each": [f"{group.visits:,}" for group in plan.groups],
    }
    return TextTable(pd.DataFrame(cells))


def _methods(asked: EffectQuestion, plan: EffectPlan) -> str:
    pilot = asked.work.pilot
    kept = ""
    if asked.effect.name and pilot:
        kept = (
            f" The effect of {quoted(asked.effect.name)} and all other terms were taken from the "
            f"pilot's model, {pilot.model}, at sites and on visits like the pilot's."
        )
    return (
        "The habitat effect is to be tested by a two-sided likelihood-ratio test at "
        f"α = {plan.alpha:g}, between occupancy models with and without it ({MACKENZIE_2002})."
        f"{kept} Power and false alarms were each estimated by refitting {plan.power.runs:,} "
        "simulated surveys. A survey that could not be fitted counted as finding no effect."
    )


def _precision(plan: EffectPlan) -> str:
    power = plan.power
    return (
        f"The power comes from {power.runs:,} simulated surveys, and is good to about "
        f"±{100 * power.margin:.1f} percentage points."
    )


def plan_part(asked: EffectQuestion) -> Part:
    plan, effect = asked.plan(), asked.effect
    design, chance = wording.fieldwork(effect, plan), _chance(effect, plan)
    finding = f"Survey {design}. That gives {chance}"
    why = [note for note in plan.remarks if note.code == "sized_for_the_test"]
    finding = " ".join([finding, *sentences(why)])
    if not plan.reached:
        finding = f"The target is out of reach. Even {design}, give only {chance}"
    chart = Chart(
        effect_power.against_sites(plan, asked.target),
        "Power rises with the number of sites. The marked point is the plan, and the curve is "
        "scaled from it.",
    )
    return Part(
        PLAN_TITLE,
        finding + visit_length(asked.work),
        key_figures=_key_figures(asked.work, plan),
        notes=(*(note for note in plan.remarks if note not in why), *asked.work.truth.doubts),
        charts=(chart,),
        tables=(_groups(asked, plan),) if asked.two_groups else (),
        explanation=f"{_EXPLANATION} {_precision(plan)}",
        methods=_methods(asked, plan),
        references=(MACKENZIE_2002,),
        assumptions=()
        if asked.two_groups or not effect.ends
        else ("Occupancy changes steadily along the gradient: a straight line in its logit.",),
        inputs=asked.inputs,
    )


def layouts_part(asked: EffectQuestion) -> Part:
    plans = {layout: asked.plan(layout) for layout in asked.effect.layouts}
    cells = pd.DataFrame(
        {
            "Sites are placed": s.LAYOUT.label_of(layout),
            "Sites × visits": f"{plan.sites:,} × {plan.groups[0].visits:,}",
            wording.cost_label(asked.work.costs.unit): wording.cost(plan),
            "Power": _power(plan),
            **({} if plan.averaged is None else {"With the pilot's doubt": percent(plan.averaged)}),
            "False alarms": percent(plan.power.false_alarms),
            "Exaggeration": _exaggeration(plan),
        }
        for layout, plan in plans.items()
    )
    given_up = next(note.text for note in plans[ENDS].remarks if note.code == "ends_hide_shape")
    return Part(
        LAYOUTS_TITLE,
        f"A steady trend is usually cheapest to show from its two ends. {given_up}",
        notes=asked.work.truth.doubts,
        tables=(TextTable(cells),),
        explanation="Each row is about the cheapest design of its kind that reaches the target "
        "without too many false alarms."
        + ("" if all(plan.power.exaggeration_holds for plan in plans.values()) else _DASH),
        inputs=asked.inputs,
    )


def own_part(asked: EffectQuestion) -> Part:
    plan, effect = asked.own_plan(), asked.effect
    return Part(
        OWN_TITLE,
        f"If you survey {wording.fieldwork(effect, plan)}, you have {_chance(effect, plan)}"
        + visit_length(asked.work),
        key_figures=_key_figures(asked.work, plan),
        notes=(*plan.remarks, *asked.work.truth.doubts),
        explanation=_precision(plan),
        methods=_methods(asked, plan),
        references=(MACKENZIE_2002,),
        inputs=(*asked.inputs, *(each for each in s.OWN if asked.work[each])),
    )


PARTS = (
    Offer("effect_plan", PLAN_TITLE, lambda work: plan_part(EffectQuestion.of(work)), main=True),
    Offer(
        "effect_layouts",
        LAYOUTS_TITLE,
        lambda work: layouts_part(EffectQuestion.of(work)),
        available=question.is_gradient,
    ),
    Offer(
        "effect_own",
        OWN_TITLE,
        lambda work: own_part(EffectQuestion.of(work)),
        available=lambda work: any(work[each] for each in s.OWN),
    ),
)
