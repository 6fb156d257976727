"""The one plan that the page and the report put forward."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from occupancy_core.notes import Note
from occupancy_core.planning.advice import Advice
from occupancy_core.planning.cautions import species_name
from occupancy_core.planning.curve import BASIN
from occupancy_core.planning.deployment_season import pilot_visit_days
from occupancy_core.planning.performance import MAX_EMPTY
from occupancy_core.planning.plan import Plan
from occupancy_core.truth import Truth
from occupancy_core.wording import counted, likely_range, margin, quoted
from occupancy_ui import text
from occupancy_ui.budget import methods, wording
from occupancy_ui.budget.question import inputs_of, truths_of
from occupancy_ui.figures import budget
from occupancy_ui.report.part import Chart, KeyFigure, Part, TextTable
from occupancy_ui.settings import Work


def _outcome(advice: Advice) -> str:
    plan = advice.plan
    several = len(plan.species) > 1
    lead = f"For {species_name(plan.limiting, plan.species)}, which limits the plan, " * several
    low, high = likely_range(plan.low, plan.high)
    if advice.hopeless:
        said = (
            "do not count on an estimate: the chance of finding nothing at all is "
            f"{text.percent(plan.no_detections)}."
        )
    elif area := plan.design.population:
        fewest, most = (f"{area * end:,.0f}" for end in (plan.low, plan.high))
        said = (
            f"if {area * plan.limiting.assumed:,.0f} of the {area:,} sites are occupied, nine "
            "surveys in ten will "
        )
        said += (
            f"estimate {fewest} to {most} of them, a share between {low} and {high}."
            if fewest != most
            else f"estimate {fewest} of them, a share of {plan.high:.2f}."
        )
    else:
        said = f"nine surveys in ten will estimate occupancy between {low} and {high}."
    return lead + said if several else said[0].upper() + said[1:]


def _sentence(advice: Advice, truths: Sequence[Truth], work: Work) -> str:
    plan, asked, unit = advice.plan, advice.question, work.costs.unit
    sentences = [f"Survey {plan.design.fieldwork}.", _outcome(advice)]
    if not advice.spends_budget:
        budget = None if asked.own else asked.goal.budget
        of_budget = f" of your {wording.spending(budget, unit)}" if budget else ""
        sentences.append(f"It costs {wording.cost(plan, unit)}{of_budget}.")
    if days := pilot_visit_days(truths) or work.typed_visit_days:
        sentences.append(f"A visit is {counted(days, 'day')} of recording.")
    return " ".join(sentences)


def _key_figures(plan: Plan) -> tuple[KeyFigure, ...]:
    sites, visits = (
        " + ".join(f"{n:,}" for n in each) for each in zip(*plan.design.groups, strict=True)
    )
    detected = plan.limiting.detected
    return (
        KeyFigure(sites, "sites"),
        KeyFigure(
            visits, "visits at most" if plan.design.protocol.stopping_rule else "visits each"
        ),
        KeyFigure(margin(plan.typical_error).removesuffix(" or better"), "typical error"),
        KeyFigure(f"{detected:,.{int(detected < 3)}f}", "sites should have a detection"),
    )


def doubts(truths: Sequence[Truth]) -> Iterator[Note]:
    """What the pilots leave in doubt, with the species' name if there are several."""
    for truth in truths:
        lead = f"For {quoted(truth.name)}: " * (len(truths) > 1)
        yield from (replace(note, text=lead + note.text) for note in truth.doubts)


def _saving(advice: Advice, unit: str) -> str:
    if not advice.saving:
        return ""
    name, (both, others) = species_name(advice.plan.limiting, advice.plan.species), advice.saving
    if others is None:
        return f"Even without {name}, no plan within your limits meets the target."
    rest = f"{wording.cost(others, unit)} ({others.design.label})"
    if both is None:
        return f"No plan meets the target for {name}. To meet it for the others costs {rest}."
    saved = both.cost - others.cost
    saving = f"which saves {wording.spending(saved, unit)}" if saved > 0 else "which saves nothing"
    return (
        f"To meet the target for every species costs {wording.cost(both, unit)} "
        f"({both.design.label}). Without {name} it costs {rest}, {saving}."
    )


def _species_table(advice: Advice, unit: str) -> TextTable:
    rows = [
        {
            "Species": each.truth.name + " (limits the plan)" * (each is advice.plan.limiting),
            "Occupancy (ψ)": f"{each.truth.psi:.3g}",
            "Nine surveys in ten": wording.span(each.performance.low, each.performance.high),
            "Typical error": margin(each.performance.typical_error),
            "Sites with a detection": f"{each.detected:,.0f}",
            "Meets the target": "Yes" if each.adequate else "No",
        }
        for each in advice.plan.species
    ]
    return TextTable(pd.DataFrame(rows), _saving(advice, unit))


def _about_curve(advice: Advice) -> str:
    plan, curve = advice.plan, advice.curve
    basin = curve["visits"].to_numpy()[curve["basin"].to_numpy()]
    if advice.question.own:
        return "The curve shows even ways to spend the same amount, with one detection throughout."
    if "error" not in curve:
        if len(basin) < 2:
            return f"No other split is within {BASIN:.0%} of the best."
        return f"The shaded plans, with {basin[0]} to {basin[-1]} visits, are about as good."
    said = (
        "The usual formula assumes a large survey, so this plan is chosen by the error over every "
        "result that the survey could give."
    )
    if (curve["error"][curve["no_detections"] > MAX_EMPTY] < plan.typical_error).any():
        said += f" Some plans look better, but have over a {MAX_EMPTY:.0%} risk of finding nothing."
    return said


def _explanation(advice: Advice, unit: str) -> str:
    plan, goal = advice.plan, advice.goal
    said = [
        _about_curve(advice),
        "The typical error is how far the estimate usually lies from the truth; in a large survey "
        "it is the standard error (SE).",
    ]
    if len(plan.species) > 1:
        scale = ", on the scale of the one that limits the plan" * goal.relative
        said.append(f"The chart shows whichever species does worst in each plan{scale}.")
    if plan.adequate:
        said.append(f"The plan meets the target of {goal.target_text}.")
    said.append(
        f"It costs {wording.cost(plan, unit)}, and its chance of an estimate of 1 is "
        f"{wording.chance(plan.at_one)}."
        if plan.at_one is not None
        else f"It costs {wording.cost(plan, unit)}."
    )
    return " ".join(said)


def part(advice: Advice, work: Work) -> Part:
    plan, truths, unit = advice.plan, truths_of(work), work.costs.unit
    paragraph, references = methods.paragraph(advice, truths)
    about = "The error of occupancy for each number of visits per site, at the same cost"
    return Part(
        "Sites and visits",
        _sentence(advice, truths, work),
        key_figures=_key_figures(plan),
        notes=(*plan.remarks, *doubts(truths)),
        charts=(Chart(budget.errors(advice), about),),
        tables=(_species_table(advice, unit),) if len(truths) > 1 else (),
        explanation=_explanation(advice, unit),
        methods=paragraph,
        references=references,
        assumptions=methods.assumptions(advice),
        inputs=inputs_of(work),
    )
