"""A plan's methods paragraph and assumptions, for a grant or a permit."""

from collections.abc import Sequence

from occupancy_core.planning.advice import Advice
from occupancy_core.planning.performance import MAX_EMPTY, Basis
from occupancy_core.planning.simulation import RUNS
from occupancy_core.truth import Truth
from occupancy_core.wording import likely_range
from occupancy_ui.budget import wording
from occupancy_ui.report.references import (
    GUILLERA_ARROITA_2010,
    MACKENZIE_2002,
    MACKENZIE_ROYLE_2005,
    MORENO_LELE_2010,
    Reference,
)

_ESTIMATORS = {
    "mle": "maximum likelihood",
    "mple": f"maximum penalized likelihood ({MORENO_LELE_2010})",
}
_SMALL = f"Large-sample figures can mislead in small surveys ({GUILLERA_ARROITA_2010}), so we"
_BASES = {
    Basis.EXACT: f"{_SMALL} enumerated the survey's possible outcomes.",
    Basis.SIMULATION: f"{_SMALL} simulated and fitted {RUNS:,} surveys.",
    Basis.FORMULA: "The survey is too large to list its outcomes, so we used large-sample theory.",
}


def _choice(advice: Advice) -> str:
    aim = "the lowest typical error for the budget"
    if advice.question.cheapest:
        aim = "the lowest cost" if advice.plan.adequate else "the lowest error within our limits"
        aim += f", with a target of {advice.goal.target_text} for the typical error"
    if len(advice.plan.species) > 1:
        aim += " of the worst species"
    if advice.plan.no_detections <= MAX_EMPTY:
        aim += f", among plans with at most a {MAX_EMPTY:.0%} chance of no detections"
    else:
        aim += ", among the plans that are least likely to detect nothing"
    return f"Sites and visits were chosen to give {aim} (see {MACKENZIE_ROYLE_2005})."


def _assumed(truth: Truth) -> str:
    each = truth.p if isinstance(truth.p, tuple) else (truth.p,)
    whose = f" for {truth.name}" if truth.name else ""
    source = ""
    if truth.pilot:
        source = f", {'the first' if truth.by_visit else 'both'} estimated from a pilot survey"
    detection = ", ".join(f"{p:.3g}" for p in each)
    when = "on successive visits" if truth.by_visit else "per visit"
    return f"an occupancy of {truth.psi:.3g} and a detection of {detection} {when}{whose}{source}"


def paragraph(advice: Advice, truths: Sequence[Truth]) -> tuple[str, tuple[Reference, ...]]:
    """The paragraph, and the works that it cites."""
    plan, method, chosen = advice.plan, advice.goal.method, not advice.question.own
    area = plan.design.population
    aim = f"The share of the area's {area:,} sites that is occupied" if area else "Occupancy"
    whose = f"For {plan.limiting.truth.name}, the" if len(truths) > 1 else "The"
    sentences = [
        f"We will survey {plan.design.fieldwork}, within one season.",
        f"{aim} will be estimated with the single-season model of imperfect detection "
        f"({MACKENZIE_2002}), fitted by {_ESTIMATORS[method]}.",
        *[_choice(advice)] * chosen,
        f"We assumed {'; '.join(map(_assumed, truths))}.",
        _BASES[plan.basis],
        f"{whose} typical error, which is √(π/2) times the mean absolute error, is "
        f"{plan.typical_error:.3f}, against a large-sample standard error of {plan.se:.3f}. Nine "
        f"estimates in ten will lie between {' and '.join(likely_range(plan.low, plan.high))}, and "
        f"the chance of no detections is {wording.chance(plan.no_detections)}.",
    ]
    cited = {
        MACKENZIE_2002: True,
        MORENO_LELE_2010: method == "mple",
        MACKENZIE_ROYLE_2005: chosen,
        GUILLERA_ARROITA_2010: plan.basis is not Basis.FORMULA,
    }
    return " ".join(sentences), tuple(work for work, used in cited.items() if used)


def assumptions(advice: Advice) -> tuple[str, ...]:
    area = advice.plan.design.population
    whole = f"the area's {area:,} sites" if area else "a much larger area"
    return (
        f"The sites are a random sample of {whole}.",
        "The occupancy and detection that the plan rests on are about right.",
    )
