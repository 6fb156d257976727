"""The Power page's answers, for the screen and for documents."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from occupancy_core.design import days_text
from occupancy_core.fitting.pilot import conditions_to_note
from occupancy_core.monte_carlo import monte_carlo_margin
from occupancy_core.notes import Note
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.questions import monitoring_advice as advice
from occupancy_core.planning.questions.impact import ImpactStudy
from occupancy_core.planning.questions.monitoring import Programme
from occupancy_core.planning.questions.monitoring_advice import Appraisal, Schedule
from occupancy_core.planning.study import Option
from occupancy_core.wording import amount_text, rounded_up
from occupancy_ui import compute, text
from occupancy_ui.budget.question import cost_inputs
from occupancy_ui.budget.wording import spending
from occupancy_ui.figures import power as figures
from occupancy_ui.power import settings, wording
from occupancy_ui.report.part import Chart, Document, Offer, Part, Question, TextTable
from occupancy_ui.report.references import GUILLERA_ARROITA_2012, MACKENZIE_2002
from occupancy_ui.settings import Work
from occupancy_ui.settings.assumed import with_allowance, without_allowance
from occupancy_ui.shell import links

Result = TypeVar("Result")

ADDITIONS = {
    "own": "As you set it",
    "before": "One more year before",
    "after": "One more year after",
    "sites": "More sites instead",
}
_NOISE = 0.02


def asked(function: Callable[..., Result], work: Work, *more: Any) -> Result:
    """What one of the core's functions says of the study and the goal that are set."""
    given = settings.study_of(work), settings.goal_of(work), *more
    return compute.job("Simulating surveys", function, *given, shared=True)


def planned(work: Work) -> Programme:
    return settings.study_of(work).within(settings.goal_of(work))


def appraisal(work: Work) -> Appraisal:
    allowed = work.truth.doubt or work.truth.spread
    return asked(
        advice.appraise, work, settings.study_of(without_allowance(work)) if allowed else None
    )


def _power(option: Option, work: Work) -> str:
    if not option.reached and option.power >= work[settings.TARGET] / 100:
        return "spoilt by false alarms"
    return text.simulated_percent(option.power) + ", short of the target" * (not option.reached)


def _cost(cost: float, work: Work) -> str:
    return spending(rounded_up(cost), work.costs.unit)


def allowance_effect(work: Work, found: Appraisal) -> str:
    """With the reason, where the plain study is of another change, or has less power."""
    if found.plain is None or not found.valid:
        return ""
    said, plain = f"the power would be {text.simulated_percent(found.plain)}", work.truth.plain
    if round(plain.psi, 2) != round(work.truth.psi, 2):
        change = wording.change(replace(found.study, truth=plain))
        return f"{said}, at the usual model's occupancy: {change}"
    if work.truth.doubt and found.plain < found.power - _NOISE:
        return f"{said}. Doubt can raise a low power, as the truth may be kinder than the estimate"
    return said


def beside_answer(remarks: Iterable[Note], valid: bool) -> tuple[Note, ...]:
    """Where the test is not valid, the answer itself says so, and no remark may quote its power."""
    said = () if valid else ("too_many_alarms", "out_of_reach", "no_number_of_sites")
    return tuple(note for note in remarks if note.code not in said)


def answer_part(work: Work, found: Appraisal) -> Part:
    """Without the line on the pilot's doubt, which the page draws with its switches."""
    study, goal, days = found.study, settings.goal_of(work), work.visit_days
    title = f"Sites in {'each' if len(set(study.sites)) == 1 else 'the first'} survey"
    assumption = "Occupancy changes at a steady rate, and good and bad years come at random."
    if impact := settings.is_impact(work):
        title = "Impact sites, with controls in proportion"
        assumption = (
            "But for the event, the impact sites would change as the controls do. Sites within "
            "one development speak only for that development."
        )
    chart = figures.by_sites(found.curve, (study.sites[0], found.power), goal.power, title)
    return Part(
        "Power to detect an impact" if impact else "Power to detect a change",
        wording.answer(found, goal) + (f" A visit is {days_text(days)}." if days else ""),
        notes=(*beside_answer(found.remarks, found.valid), *work.truth.doubts),
        charts=(Chart(chart, "Power by the number of sites"),) * found.valid,
        explanation=wording.years_allowed_for(found) * found.valid,
        methods=wording.methods(study, goal),
        references=(MACKENZIE_2002, GUILLERA_ARROITA_2012),
        assumptions=(assumption,),
        inputs=settings.inputs(work),
    )


def power_part(work: Work) -> Part:
    part = answer_part(work, found := appraisal(work))
    return with_allowance(part, work, allowance_effect(work, found), several=False)


def analysis_part(work: Work) -> Part:
    plan = wording.analysis_plan(planned(work), settings.goal_of(work))
    return Part("The analysis plan", plan, inputs=settings.of_the_test(work))


def checks_part(work: Work) -> Part:
    power, alpha = asked(advice.checks, work), work[settings.ALPHA]

    def simulated(share: float) -> str:
        return f"{share:.1%} ± {100 * monte_carlo_margin(share, power.runs):.1f}"

    rows = [
        ("Power", f"{power.formula:.1%}", simulated(power.simulated)),
        ("False alarms with no change", f"{alpha:.1%}", simulated(power.false_alarms)),
        ("Too few detections to test", "–", simulated(power.failed)),
    ]
    return Part(
        "Simulation against the usual formula",
        f"The power comes from {power.runs:,} simulated studies, each tested as the Analysis page "
        "would test it. The usual formula is for large surveys, with nothing in doubt.",
        notes=power.remarks,
        tables=(TextTable.of(rows, "Result", "By the formula", "By simulation"),),
        explanation="The ± is the 95% margin of the simulation.",
        inputs=settings.inputs(work),
    )


def sites_part(work: Work) -> Part:
    (best, remarks), target = asked(advice.sites_needed, work), work[settings.TARGET]
    finding = "No number of sites is enough."
    if best and best.reached:
        finding = f"For {target}% power, plan on about {wording.effort(best.study)}."
    elif best:
        finding = f"With {wording.effort(best.study)}, the power is {_power(best, work)}."
    return Part("The sites needed", finding, notes=remarks, inputs=settings.inputs(work))


def _cheapest_sentence(best: Option | None, work: Work) -> str:
    own, target = planned(work).cost(settings.goal_of(work)), work[settings.TARGET]
    said = f"No number of sites gives {target}% power in these years."
    if best:
        design = f"survey {wording.effort(best.study)} {wording.calendar(best.study)}"
        said = (
            f"The cheapest way to {target}% power is to {design}, which costs"
            if best.reached
            else f"The nearest that you can come is to {design}. Its power is "
            f"{_power(best, work)}, and it costs"
        ) + f" {_cost(best.cost, work)}."
    return f"{said} The study as you set it costs {_cost(own, work)}."


def cheapest_part(work: Work) -> Part:
    best, remarks = asked(advice.cheapest, work)
    finding = _cheapest_sentence(best, work)
    return Part(
        "The cheapest design",
        finding,
        notes=remarks,
        inputs=settings.inputs(work) + cost_inputs(work),
    )


def best_schedule(found: Iterable[Schedule]) -> Option | None:
    options = (each.best for each in found if each.best)
    return min(options, key=lambda o: (0, o.cost) if o.reached else (1, -o.power), default=None)


def schedules_part(work: Work) -> Part:
    found, study = asked(advice.schedules, work), planned(work)

    def row(every: int, own: Option, best: Option | None) -> tuple[str, ...]:
        start = wording.schedule(own.study.years, every), text.simulated_percent(own.power)
        if best is None:
            return *start, "No number of sites is enough", "–", "–"
        return (
            *start,
            wording.effort(best.study),
            amount_text(rounded_up(best.cost)),
            _power(best, work),
        )

    columns = "Power as set", "Best within the limits", f"Cost ({work.costs.unit})", "Its power"
    same_p = "Schedules of more than two surveys have the first survey's detection throughout. "
    return Part(
        "The cost of monitoring, and the cheapest schedule",
        _cheapest_sentence(best_schedule(found), work),
        tables=(TextTable.of((row(*each) for each in found), "Schedule", *columns),),
        explanation=same_p * (len(set(study.p)) > 1 and len(found) > 1)
        + "Costs are for the whole programme, at today's prices. A site's own cost is paid once. "
        + "Surveys between the first and the last give earlier warning, and even out good and bad "
        "years. But the test must then measure such years, which costs power if the surveys are "
        "few." * (len(found) > 1),
        methods="For each schedule, the sites and visits that reach the target power at the least "
        "cost were searched for by simulation. The sites are good to a few percent.",
        inputs=settings.inputs(work) + cost_inputs(work),
    )


def additions_part(work: Work) -> Part:
    found = asked(advice.more_years_or_sites, work)
    finding = "The limits allow no more sites, so only years can be added."
    if {"before", "sites"} <= found.keys():
        year, sites = found["before"].power, found["sites"].power
        verdict = "beats" if year > sites else "does less than"
        verdict = "does about as well as" if abs(year - sites) < 0.025 else verdict
        finding = (
            f"Another year before {verdict} spending as much on more sites: "
            f"{text.simulated_percent(year)} against {text.simulated_percent(sites)}."
        )
    rows = (
        (
            ADDITIONS[key],
            wording.sites(each.study),
            amount_text(rounded_up(each.cost)),
            _power(each, work),
        )
        for key, each in found.items()
    )
    return Part(
        "More years, or more sites",
        finding,
        tables=(TextTable.of(rows, "Design", "Sites", f"Cost ({work.costs.unit})", "Power"),),
        explanation="Years before the event cannot be added later.",
        inputs=settings.inputs(work) + cost_inputs(work),
    )


def smallest_part(work: Work) -> Part:
    fall, rise = (
        wording.change(found.study) if found else f"no {kind}, however large"
        for found, kind in zip(asked(advice.smallest_changes, work), ("fall", "rise"), strict=True)
    )
    return Part(
        "The smallest change that could be detected",
        f"With {work[settings.TARGET]}% power, this study can detect {fall}. It can detect {rise}.",
        inputs=settings.inputs(work),
    )


def examples_part(work: Work) -> Part:
    estimates, shown = asked(advice.examples, work)
    chart = figures.examples(planned(work), estimates, shown)
    return Part(
        "What the results could look like",
        f"The test found the change in {shown.sum()} of these {len(shown)} simulated programmes. "
        "Each thin line joins the estimates of one.",
        charts=(Chart(chart, "Estimates scatter around the truth"),),
        inputs=settings.inputs(work),
    )


def fieldwork(work: Work) -> Fieldwork:
    study, goal = planned(work), settings.goal_of(work)
    found = priced(work, study.site_groups(), "Group" if settings.is_impact(work) else "")
    shares = [(goal.max_sites, max(study.sites)), (goal.population, study.layout.different_sites)]
    if isinstance(study, ImpactStudy):
        shares.append((study.most_controls, study.controls.layout.different_sites))
    return found.limited(shares, goal.max_visits)


def priced(work: Work, groups: tuple[SiteGroup, ...], grouping: str = "") -> Fieldwork:
    """These groups of sites, with the costs and the kind of visit that are set."""
    unit, site_cost, visit_cost = work.costs
    return Fieldwork(
        groups,
        grouping=grouping,
        visit_days=work.visit_days,
        unit=unit,
        site_cost=site_cost,
        visit_cost=visit_cost,
        conditions=conditions_to_note(work.pilot),
    )


_OF_BOTH = (
    Offer("power_sites", "The sites needed", sites_part),
    Offer("power_smallest", "The smallest change that could be detected", smallest_part),
    Offer("power_checks", "Simulation against the usual formula", checks_part),
    Offer("power_analysis", "The analysis plan", analysis_part, main=True),
)
MONITORING = Question(
    "monitoring",
    "Monitoring",
    links.POWER,
    Document.PROPOSAL,
    (
        Offer("power_programme", "Power to detect a change", power_part, main=True),
        Offer("power_schedules", "The cost, and the cheapest schedule", schedules_part),
        Offer("power_examples", "What the results could look like", examples_part),
        *_OF_BOTH,
    ),
    fieldwork=fieldwork,
    available=lambda work: not settings.is_impact(work),
)
IMPACT_PLAN = Question(
    "impact_plan",
    "Impact study",
    links.POWER,
    Document.PROPOSAL,
    (
        Offer("power_impact", "Power to detect an impact", power_part, main=True),
        Offer("power_cheapest", "The cheapest design", cheapest_part),
        Offer("power_additions", "More years, or more sites", additions_part, main=True),
        *_OF_BOTH,
    ),
    fieldwork=fieldwork,
    available=settings.is_impact,
)
QUESTIONS = (MONITORING, IMPACT_PLAN)
