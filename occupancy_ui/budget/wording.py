"""A plan in an ecologist's words, for Budget and Cameras alike."""

import math
from dataclasses import replace

from occupancy_core.design import days_text
from occupancy_core.notes import Note
from occupancy_core.planning.advice import Advice
from occupancy_core.planning.estimation import LATTICE_RUNS, Basis
from occupancy_core.planning.performance import SURE
from occupancy_core.planning.plan import Plan
from occupancy_core.truth import Truth
from occupancy_core.wording import amount_text, likely_range, listed, margin
from occupancy_ui import text
from occupancy_ui.report.part import KeyFigure, TextTable
from occupancy_ui.report.references import GUILLERA_ARROITA_2010
from occupancy_ui.settings import shared

_OFTEN_EMPTY = 0.2
_SMALL = f"Large-sample figures can mislead in small surveys ({GUILLERA_ARROITA_2010}), so we"
_BASES = {
    Basis.EXACT: f"{_SMALL} enumerated the survey's possible outcomes.",
    Basis.SIMULATION: f"{_SMALL} simulated and fitted {LATTICE_RUNS:,} surveys.",
    Basis.FORMULA: "The survey is too large to list its outcomes, so we used large-sample theory.",
}
_DRAWN = {
    True: "from the pilot's posterior under flat priors",
    False: "evenly from the stated ranges",
}


def spending(amount: float, unit: str) -> str:
    """Such as "600 hours". Money with no currency named is a bare number."""
    figure = amount_text(amount)
    if unit in ("£", "$", "€", "¥"):
        return f"{unit}{figure}"
    if unit == shared.MONEY:
        return figure
    return f"{figure} {unit.removesuffix('s') if figure == '1' else unit}"


def cost(plan: Plan, unit: str) -> str:
    """The expected cost, with its standard deviation if it depends on what is found."""
    spread = amount_text(float(f"{plan.cost_sd:.2g}"))
    return spending(plan.cost, unit) + (f" (± {spread})" if plan.cost_sd > 1e-6 else "")


def notes(plan: Plan, unit: str) -> tuple[Note, ...]:
    """The plan's remarks, with the unit of a budget that they name, which the core is not told."""

    def with_unit(note: Note) -> Note:
        amounts = {"budget_too_small": plan.budget_needed, "over_budget": plan.goal.budget}
        if not (amount := amounts.get(note.code)):
            return note
        bare, full = (f"budget of {each}" for each in (amount_text(amount), spending(amount, unit)))
        return replace(note, text=note.text.replace(bare, full))

    return tuple(map(with_unit, plan.remarks))


def chance(share: float | None) -> str:
    return "–" if share is None or math.isnan(share) else text.percent(share)


def within(distance: float) -> str:
    """A margin, rounded up, so that it holds as often as it says."""
    decimals = 2 if distance > 0.05 else 3 if distance > 0.005 else 4
    return f"{max(math.ceil(distance * 10**decimals - 1e-6), 1) / 10**decimals:.{decimals}f}"


def nine_in_ten(truth: Truth, low: float, high: float, distance: float) -> str:
    """For a table: the likely range or, where occupancy itself is in doubt, the margin."""
    if truth.doubt or truth.spread:
        return f"within {within(distance)} of the truth"
    return " to ".join(likely_range(low, high))


def typical_error(plan: Plan) -> KeyFigure:
    return KeyFigure(margin(plan.typical_error).removesuffix(" or better"), "typical error")


def outcome(plan: Plan) -> str:
    """The sentence that a plan promises."""
    truth, (low, high) = plan.truth, likely_range(plan.low, plan.high)
    if plan.no_detections > _OFTEN_EMPTY:
        empty = text.percent(plan.no_detections)
        said = f"do not count on an estimate: the chance of finding nothing at all is {empty}."
    elif truth.doubt or truth.spread:
        said = f"nine times in ten, the estimate will be within {within(plan.margin)} of the truth."
    elif area := plan.design.population:
        fewest, most = (f"{area * end:,.0f}" for end in (plan.low, plan.high))
        occupied = plan.design.occupied(truth.psi)
        said = f"if {occupied:,} of the {area:,} sites are occupied, nine surveys in ten will "
        said += (
            f"estimate {fewest} to {most} of them, a share between {low} and {high}."
            if fewest != most
            else f"estimate {fewest} of them, a share of {plan.high:.2f}."
        )
    else:
        said = f"nine surveys in ten will estimate occupancy between {low} and {high}."
    if plan.limiting_name:
        return f"For {plan.limiting_name}, which limits the plan, {said}"
    return said[0].upper() + said[1:]


def if_plain(advice: Advice, unit: str) -> str:
    """What the allowance costs, to end the sentence "Without that, …"."""
    plan, error = advice.plan, advice.plain_error
    if advice.plain_cost:
        return f"{spending(advice.plain_cost, unit)} would seem enough"
    if error is None:
        return ""
    if margin(error) == margin(plan.typical_error):
        return "the typical error would be much the same"
    return f"the typical error would seem to be {margin(error)}, not {margin(plan.typical_error)}"


def about_uneven(plan: Plan) -> str:
    """Why a plan starts from other figures than the pilot's usual ones, and what that costs it."""
    truth, plain, said = plan.truth, plan.truth.plain, []
    if truth.spread and truth.pilot:
        whose = plan.limiting_name or "the species"
        said.append(
            f"In the pilot, {whose} was harder to find at some sites, where it can be missed "
            f"altogether. So the plan starts from an occupancy of {truth.psi:#.2g} and a "
            f"detection of {truth.mean_p:#.2g} at the middle site, not from the usual estimates "
            f"of {plain.psi:#.2g} and {plain.mean_p:#.2g}."
        )
    if truth.spread and plan.bias < -0.01:
        said.append(
            f"Uneven detection will put this survey's estimate {-plan.bias:.2f} too low on "
            "average. More effort at each site lessens that, and more sites do not."
        )
    return " ".join(said)


def about_error(plan: Plan, *facts: str) -> str:
    """Small print: what the error is and whether it is enough. `facts` follow "The plan"."""
    said = [
        "The typical error is how far the estimate usually lies from the truth. The dotted line "
        "holds only for a large survey with known, even detection."
    ]
    sure = f" over {SURE:.0%} of what is plausible" * bool(plan.truth.doubt)
    facts += (f"meets the target of {plan.goal.target_text}{sure}",) * plan.adequate
    if facts:
        said.append(f"The plan {listed(facts, quote=False)}.")
    if (pilot := plan.truth.pilot) and not pilot.spread:
        said.append("A small pilot can hide uneven detection, which makes estimates too low.")
    return " ".join(said)


def species_tables(plan: Plan) -> tuple[TextTable, ...]:
    if len(plan.species) == 1:
        return ()
    rows = [
        {
            "Species": each.truth.name + " (limits the plan)" * (place == plan.limiting),
            "Occupancy (ψ)": f"{each.truth.psi:.3g}",
            "Detection per visit (p)": f"{each.truth.mean_p:.3g}",
            "Nine estimates in ten": nine_in_ten(each.truth, each.low, each.high, each.margin),
            "Typical error": margin(each.typical_error),
            "Sites with a detection": f"{each.detected:,.0f}",
            "Meets the target": "Yes" if each.adequate else "No",
        }
        for place, each in enumerate(plan.species)
    ]
    return (TextTable.of(rows),)


def _assumed(truth: Truth) -> str:
    each = truth.p if isinstance(truth.p, tuple) else (truth.p,)
    detection = ", ".join(f"{p:.3g}" for p in each)
    when = "on successive visits" if truth.by_visit else "per visit"
    when += f" of {days_text(truth.visit_days)}" if truth.visit_days else ""
    if truth.spread:
        when += f" at the median site, with an SD between sites of {truth.spread:.2f} logits,"
    whose = f" for {truth.name}" if truth.name else ""
    said = f"an occupancy of {truth.psi:.3g} and a detection of {detection} {when}{whose}"
    if truth.pilot:
        which = "the first " if truth.by_visit else ""
        return f"{said.rstrip(',')}, {which}estimated from a pilot survey"
    return said.rstrip(",")


def methods(plan: Plan) -> str:
    """Sentences for a grant or a permit: what was assumed, and how the error was found."""
    truths = plan.truths
    whose = f"For {plan.truth.name}, the" if len(truths) > 1 else "The"
    sources = {_DRAWN[bool(truth.pilot)] for truth in truths if truth.doubt}
    doubt = (
        "Each simulated survey had its own occupancy and detection, drawn "
        f"{', or '.join(sorted(sources))}. "
    ) * bool(sources)
    noise = plan.monte_carlo_margin
    exactly = f" (Monte Carlo margin {margin(noise)})" * bool(noise)
    usual = " at the pilot's usual estimates" * bool(plan.truth.pilot)
    even = f" with even detection{usual}" * bool(plan.truth.spread)
    return (
        f"We assumed {'; '.join(map(_assumed, truths))}. {_BASES[plan.basis]} {doubt}"
        f"{whose} typical error, which is √(π/2) times the mean absolute error, is "
        f"{plan.typical_error:.3f}{exactly}, against a large-sample standard error of "
        f"{plan.se:.3f}{even}. Nine estimates in ten will lie within {within(plan.margin)} of the "
        f"truth, and the chance of no detections is {chance(plan.no_detections)}."
    )
