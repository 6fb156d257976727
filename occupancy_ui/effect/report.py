"""A plan for a habitat effect in words: what the page shows, and what a proposal holds."""

from collections.abc import Callable
from dataclasses import replace

from occupancy_core.notes import codes, doubts_in
from occupancy_core.planning.fieldwork import Cost, Fieldwork, SiteGroup
from occupancy_core.planning.questions.effect.habitat import ENDS, EVEN, PILOT
from occupancy_core.planning.questions.effect.plan import EffectPlan
from occupancy_core.wording import amount_text, counted, likely_range, quoted, rounded_up
from occupancy_ui import compute
from occupancy_ui.budget.wording import spending
from occupancy_ui.effect import settings as s
from occupancy_ui.effect.question import EffectQuestion
from occupancy_ui.figures.power import by_sites
from occupancy_ui.power.report import beside_answer, priced
from occupancy_ui.power.wording import why_not
from occupancy_ui.report.part import Chart, Document, KeyFigure, Offer, Part, Question, TextTable
from occupancy_ui.report.references import MACKENZIE_2002
from occupancy_ui.settings import Work, shared
from occupancy_ui.settings.assumed import days_text, with_allowance, without_allowance
from occupancy_ui.shell import links
from occupancy_ui.text import percent, simulated_percent

PLAN_TITLE = "Sites and visits to show a habitat effect"
LAYOUTS_TITLE = "Where to place sites along the gradient"
CHECKS_TITLE = "How far could a significant result be trusted?"
OWN_TITLE = "Another design for the habitat effect"

_PLACED = {
    EVEN: "spread evenly along the gradient",
    PILOT: "spread as in the pilot",
    ENDS: "half at each end of the gradient",
}
_FIGURES_EXPLAINED = (
    "A false alarm is a significant result when there is no effect. The exaggeration is how "
    "many times too large a significant estimate is on average, on the logit scale."
)


def _occupancies(asked: EffectQuestion) -> tuple[str, ...]:
    assert asked.effect.ends
    low, high = asked.effect.ends
    return likely_range(low, high) if low < high else likely_range(high, low)[::-1]


def _effect(asked: EffectQuestion) -> str:
    """The end of a sentence, such as "a difference in occupancy between 0.40 and 0.70."."""
    effect = f"the pilot's effect of {quoted(asked.effect.name)}"
    if asked.effect.ends:
        (low, high), (first, second) = _occupancies(asked), asked.places
        if asked.effect.name:
            first, second = f"({first})", f"({second})"
        effect = f"a change in occupancy from {low} {first} to {high} {second}"
        if asked.two_groups:
            effect = f"a difference in occupancy between {low} and {high}"
    days = asked.work.visit_days
    length = f" A visit is {days_text(days)}." if days else ""
    return f"{effect}.{length}"


def _chance(asked: EffectQuestion, plan: EffectPlan) -> str:
    power = simulated_percent(plan.power.simulated)
    article = "an" if power.startswith(("8", "11%", "18%", "over", "under")) else "a"
    return f"{article} {power} chance of showing {_effect(asked)}"


def _verdict(asked: EffectQuestion, plan: EffectPlan) -> str:
    """What a survey of this design would do, and whether that is enough."""
    survey, target = (
        f"A survey of {_design(asked, plan)},",
        f"the target of {asked.work[s.POWER]:g}%",
    )
    if not plan.power.valid:
        return f"{survey} cannot be trusted to show {_effect(asked)} {why_not(plan.remarks)}"
    verb = "meets" if plan.reached else "misses"
    if not plan.reached and plan.power.simulated >= asked.goals[0].power:
        verb = "comes with too many false alarms to meet"
    return f"{survey} has {_chance(asked, plan)} That {verb} {target}."


def _design(asked: EffectQuestion, plan: EffectPlan) -> str:
    """The design, to follow "survey"."""
    sites = [counted(group.sites, "site") for group in plan.groups]
    times = ["twice each" if k == 2 else f"{k:,} times each" for _, k in plan.groups]
    if not asked.two_groups:
        return f"{sites[0]}, {_PLACED[plan.layout]}, {times[0]}"
    first, second = asked.places
    if plan.groups[0] == plan.groups[1] and "“" not in first + second:
        return f"{sites[0]} in each group, {times[0]}"
    first, second = (
        f"{group.sites:,} {place[3:]} sites" if "“" in place else f"{group.sites:,} sites {place}"
        for group, place in zip(plan.groups, asked.places, strict=True)
    )
    return f"{first}{f', {times[0]},' * (times[0] != times[1])} and {second}, {times[1]}"


def _figures(work: Work, plan: EffectPlan) -> tuple[KeyFigure, ...]:
    unit, cost, power = work.costs.unit, rounded_up(plan.cost), plan.power
    sized = power.exaggeration > 0 and "effect_unbounded" not in codes(doubts_in(plan.remarks))
    return (
        KeyFigure(amount_text(cost), f"cost in {unit}")
        if unit in (shared.SITE_VISITS, "hours")
        else KeyFigure(spending(cost, unit), "cost"),
        KeyFigure(simulated_percent(power.simulated) if power.valid else "–", "power"),
        KeyFigure(percent(power.false_alarms), "false alarms"),
        KeyFigure(f"{power.exaggeration:.1f}×" if sized else "–", "exaggeration"),
    )


def _groups(asked: EffectQuestion, plan: EffectPlan) -> TextTable:
    cells = {
        "Group": asked.names,
        "Occupancy (ψ)": _occupancies(asked),
        "Detection per visit (p)": [f"{p:.2g}" for p in asked.effect.detection],
        "Sites": [f"{group.sites:,}" for group in plan.groups],
        "Visits to each": [f"{group.visits:,}" for group in plan.groups],
    }
    return TextTable.of(cells)


def _methods(asked: EffectQuestion, plan: EffectPlan) -> str:
    pilot, kept = asked.work.pilot, ""
    if asked.effect.name and pilot:
        kept = (
            f" The effect of {quoted(asked.effect.name)} and all other terms were taken from the "
            f"pilot's model, {pilot.model}, at sites and on visits like the pilot's."
        )
    own_p = "may depend" if asked.effect.own_p else "is, by choice, taken not to depend"
    return (
        "The habitat effect is to be tested by a two-sided score test at "
        f"α = {asked.goals[0].alpha:g}, in an occupancy model ({MACKENZIE_2002}) in which "
        f"detection {own_p} on the habitat.{kept} Power and false alarms were each estimated from "
        f"{plan.power.runs:,} simulated surveys. A survey that could not be fitted counted as "
        "finding no effect."
    )


def allowance_effect(asked: EffectQuestion) -> str:
    """What the doubt and the spread cost: the end of the sentence "Without that, …"."""
    if asked.plan.plain_power is None or not asked.plan.power.valid:
        return ""
    said = f"this design would seem to have {simulated_percent(asked.plan.plain_power)} power"
    if asked.effect.ends and asked.effect.spread:
        usual = _occupancies(EffectQuestion.of(without_allowance(asked.work)))
        if usual != _occupancies(asked):
            said += f", for the usual model's occupancies of {usual[0]} and {usual[1]}"
    return said


def _part(title: str, finding: str, asked: EffectQuestion, plan: EffectPlan) -> Part:
    margin = f"±{100 * plan.power.margin:.1f} percentage points"
    explanation = (
        "Power is the chance of a significant result in the right direction, if the effect is "
        f"real. From {plan.power.runs:,} simulated surveys, it is good to {margin}."
    )
    return Part(
        title,
        finding,
        key_figures=_figures(asked.work, plan) * plan.power.valid,
        notes=(*beside_answer(plan.remarks, plan.power.valid), *asked.work.truth.doubts),
        explanation=explanation * plan.power.valid,
        methods=_methods(asked, plan),
        references=(MACKENZIE_2002,),
        inputs=asked.inputs,
    )


def plan_part(asked: EffectQuestion) -> Part:
    plan = asked.plan
    if not plan.power.valid:
        finding = f"No survey within the limits can be trusted to show {_effect(asked)}"
        return _part(PLAN_TITLE, f"{finding} {why_not(plan.remarks)}", asked, plan)
    finding = _verdict(asked, plan)
    if plan.reached:
        finding = f"Survey {_design(asked, plan)}, for {_chance(asked, plan)}"
    point = plan.sites, plan.power.simulated
    chart = Chart(
        by_sites(plan.curve, point, asked.goals[0].power, "Sites in all", "The plan"),
        "Power rises with the number of sites. The marked point is the plan, and the curve is "
        "scaled from it.",
    )
    part = _part(PLAN_TITLE, finding, asked, plan)
    steady = "Occupancy changes steadily along the gradient: a straight line in its logit."
    advice = " When you analyse the survey, let detection depend on the habitat too."
    return replace(
        part,
        key_figures=part.key_figures[:2],
        charts=(chart,),
        tables=(_groups(asked, plan),) if asked.two_groups else (),
        explanation=part.explanation + advice * asked.effect.own_p,
        assumptions=(steady,) if asked.effect.ends and not asked.two_groups else (),
    )


def checks_part(asked: EffectQuestion) -> Part:
    figures = _figures(asked.work, asked.judged(asked.plan))[2:]
    return Part(CHECKS_TITLE, "", key_figures=figures, explanation=_FIGURES_EXPLAINED)


def _proposal(asked: EffectQuestion) -> Part:
    part, checks = plan_part(asked), checks_part(asked)
    part = replace(
        part,
        key_figures=part.key_figures + checks.key_figures,
        explanation=f"{checks.explanation} {part.explanation}",
    )
    return with_allowance(part, asked.work, several=False)


def layouts_part(asked: EffectQuestion) -> Part:
    plans = {layout: asked.judged(asked.plan_for(layout)) for layout in asked.effect.layouts}
    table = TextTable.of(
        {
            "Sites are placed": s.LAYOUT.label_of(layout),
            "Sites × visits": f"{plan.sites:,} × {plan.groups[0].visits:,}",
            **{label[0].upper() + label[1:]: value for value, label in _figures(asked.work, plan)},
            "Reaches the target": "Yes" if plan.reached else "No",
        }
        for layout, plan in plans.items()
    )
    cheapest = min(plans.values(), key=lambda plan: (not plan.reached, plan.cost))
    given_up = next(note.text for note in plans[ENDS].remarks if note.code == "ends_hide_shape")
    return Part(
        LAYOUTS_TITLE,
        f"It takes the least effort with the sites {_PLACED[cheapest.layout]}. {given_up}"
        if cheapest.reached
        else f"No way to place the sites reaches the target. {given_up}",
        notes=asked.work.truth.doubts,
        tables=(table,),
        explanation="Each row is about the cheapest design of its kind that reaches the target "
        "within the limits. A dash for the power means too many false alarms. One for the "
        "exaggeration means that too many estimates would be 0 or 1 to measure the effect.",
        inputs=asked.inputs,
    )


def own_part(asked: EffectQuestion) -> Part:
    plan = asked.judged(asked.plan, own=True)
    inputs = (*asked.inputs, *(each for each in s.OWN if asked.work[each]))
    return replace(_part(OWN_TITLE, _verdict(asked, plan), asked, plan), inputs=inputs)


def fieldwork(work: Work) -> Fieldwork:
    asked, (_, site_cost, visit_cost) = EffectQuestion.of(work), work.costs
    plan = asked.plan
    shares = [(goal.max_sites, g.sites) for goal, g in zip(asked.goals, plan.groups, strict=True)]
    if not asked.two_groups:
        ends = " Its ends are {} and {}.".format(*asked.places) * bool(asked.effect.labels[0])
        placed = f"The sites are to be {_PLACED[plan.layout]}.{ends}"
        found = replace(priced(work, (SiteGroup(*plan.groups[0]),)), instructions=(placed,))
        return found.limited(shares, work[s.MOST_VISITS])
    groups = tuple(SiteGroup(*g, name) for g, name in zip(plan.groups, asked.names, strict=True))
    (sites, visits), extra = plan.groups[1], work[s.SECOND_COST] - 1
    dearer = Cost(
        f"Difference in cost {asked.places[1]}", sites, extra * (site_cost + visits * visit_cost)
    )
    found = priced(work, groups, asked.effect.name or "Habitat")
    return replace(found, other_costs=(dearer,) * bool(extra)).limited(shares, work[s.MOST_VISITS])


def _is_gradient(work: Work) -> bool:
    asked = compute.if_possible(EffectQuestion.of, work)
    return asked is not None and len(asked.effect.layouts) > 1


def _asking(make: Callable[[EffectQuestion], Part]) -> Callable[[Work], Part]:
    return lambda work: make(EffectQuestion.of(work))


QUESTION = Question(
    "effect",
    "A habitat effect",
    links.EFFECT,
    Document.PROPOSAL,
    (
        Offer("effect_plan", PLAN_TITLE, _asking(_proposal), main=True),
        Offer("effect_layouts", LAYOUTS_TITLE, _asking(layouts_part), available=_is_gradient),
        Offer(
            "effect_own", OWN_TITLE, _asking(own_part), available=lambda w: any(w[e] for e in s.OWN)
        ),
    ),
    fieldwork=fieldwork,
)
QUESTIONS = (QUESTION,)
