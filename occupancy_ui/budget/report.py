"""The one plan that the Budget page puts forward, on the screen and in documents."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from occupancy_core.design import days_text
from occupancy_core.notes import codes
from occupancy_core.planning.advice import Advice
from occupancy_core.planning.estimation import Basis
from occupancy_core.planning.performance import MAX_EMPTY
from occupancy_core.planning.plan import Plan, pilot_warnings
from occupancy_ui.budget import allowance, season, sections, wording
from occupancy_ui.budget.question import advice_for, inputs_of
from occupancy_ui.budget.sections import has_several, is_even
from occupancy_ui.figures import budget
from occupancy_ui.report import references as cite
from occupancy_ui.report.part import Chart, Document, KeyFigure, Offer, Part, Question
from occupancy_ui.settings import Work
from occupancy_ui.shell import links

_MOSTLY_SPENT = 0.9
"""The cost of a plan that spends this share of its budget goes without saying."""

_ESTIMATORS = {
    "mle": "maximum likelihood",
    "mple": f"maximum penalized likelihood ({cite.MORENO_LELE_2010})",
}


def _sentence(advice: Advice, unit: str) -> str:
    plan = advice.plan
    unlimited = "many_visits" in codes(plan.remarks)
    lead = "With no limit on visits, you would survey" if unlimited else "Survey"
    sentences = [f"{lead} {plan.design.fieldwork}.", wording.outcome(plan)]
    budget = None if advice.own else plan.goal.budget
    if not budget or plan.cost < _MOSTLY_SPENT * budget:
        of_budget = f" of your {wording.spending(budget, unit)}" if budget else ""
        sentences.append(f"It costs {wording.cost(plan, unit)}{of_budget}.")
    if days := plan.truth.visit_days:
        sentences.append(f"A visit is {days_text(days)} of recording.")
    return " ".join(sentences)


def _key_figures(plan: Plan) -> tuple[KeyFigure, ...]:
    sites, visits = (
        " + ".join(f"{n:,}" for n in each) for each in zip(*plan.design.groups, strict=True)
    )
    return (
        KeyFigure(sites, "site" if sites == "1" else "sites"),
        KeyFigure(visits, f"visits {'at most' if plan.design.protocol.stopping_rule else 'each'}"),
        wording.typical_error(plan),
        KeyFigure(f"{plan.detected:,.{int(plan.detected < 3)}f}", "sites should have a detection"),
    )


def _explanation(advice: Advice, unit: str) -> str:
    plan, curve, said = advice.plan, advice.curve, []
    basin = curve.splits.visits[curve.basin].astype(int)
    if advice.own:
        said.append("The curve shows even ways to spend the same amount, with one detection.")
    elif len(basin) > 1:
        said.append(f"The shaded plans, with {basin[0]} to {basin[-1]} visits, are about as good.")
    if (curve.error[curve.risky] < plan.typical_error).any():
        said.append(
            f"Some plans look better, but risk finding nothing over {MAX_EMPTY:.0%} of the time."
        )
    if len(plan.species) > 1:
        scale = ", on the scale of the one that limits the plan" * plan.goal.relative
        said.append(f"The chart shows whichever species does worst in each plan{scale}.")
    facts = [f"costs {wording.cost(plan, unit)}"]
    if (plan.at_one or 0) >= 0.01 and "often_at_one" not in codes(plan.remarks):
        facts.append(f"gives an estimate of 1 in {wording.chance(plan.at_one)} of surveys")
    return " ".join([*said, wording.about_error(plan, *facts)])


def _choice(plan: Plan) -> str:
    aim = "the lowest typical error for the budget"
    if plan.goal.budget is None:
        aim = "the lowest cost" if plan.adequate else "the lowest error within our limits"
        aim += f", with a target of {plan.goal.target_text} for the typical error"
    if len(plan.species) > 1:
        aim += " of the worst species"
    if plan.no_detections <= MAX_EMPTY:
        aim += f", among plans with at most a {MAX_EMPTY:.0%} chance of no detections"
    else:
        aim += ", among the plans that are least likely to detect nothing"
    return f"Sites and visits were chosen to give {aim} (see {cite.MACKENZIE_ROYLE_2005}). "


def answer(advice: Advice, work: Work) -> Part:
    plan, unit, area = advice.plan, work.costs.unit, advice.plan.design.population
    aim = f"The share of the area's {area:,} sites that is occupied" if area else "Occupancy"
    whole = f"the area's {area:,} sites" if area else "a much larger area"
    cited = {
        cite.MACKENZIE_2002: True,
        cite.MORENO_LELE_2010: plan.goal.method == "mple",
        cite.MACKENZIE_ROYLE_2005: not advice.own,
        cite.GUILLERA_ARROITA_2010: plan.basis is not Basis.FORMULA,
    }
    about = "The typical error of occupancy for each number of visits per site, within the budget"
    return Part(
        "Sites and visits",
        _sentence(advice, unit),
        key_figures=_key_figures(plan),
        notes=wording.notes(plan, unit),
        charts=(Chart(budget.errors(advice), about),),
        tables=wording.species_tables(plan),
        explanation=_explanation(advice, unit),
        methods=(
            f"We will survey {plan.design.fieldwork}, within one season. {aim} will be estimated "
            f"with the single-season model of imperfect detection ({cite.MACKENZIE_2002}), fitted "
            f"by {_ESTIMATORS[plan.goal.method]}. {'' if advice.own else _choice(plan)}"
            f"{wording.methods(plan)}"
        ),
        references=tuple(each for each, used in cited.items() if used),
        assumptions=(
            f"The sites are a random sample of {whole}.",
            "The occupancy and detection that the plan rests on are about right.",
        ),
        inputs=inputs_of(work),
    )


def _plan(work: Work) -> Part:
    advice = advice_for(work)
    return allowance.added(answer(advice, work), advice, work)


def _offer(key: str, title: str, section: Callable[[Advice, Work], Part], **more: Any) -> Offer:
    def make(work: Work) -> Part:
        """It may stand in a document without the plan, so it brings the pilot's warnings."""
        advice = advice_for(work)
        part, notes = section(advice, work), tuple(pilot_warnings(advice.plan.truths))
        return replace(part, notes=notes, inputs=(*inputs_of(work), *part.inputs))

    return Offer(f"budget_{key}", title, make, **more)


QUESTION = Question(
    "budget",
    "Sites and visits",
    links.BUDGET,
    Document.PROPOSAL,
    (
        Offer("budget_plan", "Sites and visits", _plan, main=True),
        _offer("options", "Other ways to spend the same amount", sections.options),
        _offer("designs", "Designs for the same budget", sections.designs, available=is_even),
        _offer("assumptions", "If the assumptions fail", sections.assumptions, available=is_even),
        _offer("saving", "What the hardest species costs", sections.saving, available=has_several),
    ),
    fieldwork=lambda work: advice_for(work).plan.fieldwork(work.costs.unit),
)
QUESTIONS = (QUESTION, season.QUESTION)
