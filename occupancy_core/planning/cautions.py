"""What to beware of in a plan. Each function looks for one problem."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from occupancy_core.design import Design
from occupancy_core.notes import Note, Severity, info
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import MAX_EMPTY, OPTIMISM, Basis
from occupancy_core.planning.plan import Outlook
from occupancy_core.planning.simulation import RUNS
from occupancy_core.wording import likely_range, listed, margin, quoted

FEW_SITES = 10
ERROR_NAMES = {"typical": "typical error", "rmse": "root mean square error"}

_OFTEN = 0.05


def species_name(outlook: Outlook, species: Sequence[Outlook]) -> str:
    """Its name in quotation marks, or else its place in the list."""
    place = next(place for place, each in enumerate(species, 1) if each is outlook)
    return quoted(outlook.truth.name) if outlook.truth.name else f"species {place}"


def _formula_too_hopeful(outlook: Outlook, goal: Goal) -> Iterator[Note]:
    se, error = outlook.performance.se, outlook.performance.error(goal.criterion)
    if error > OPTIMISM * se and error > 1e-3:
        yield Note(
            "formula_too_hopeful",
            f"This survey is too small for the usual formula, which promises {margin(se)}. "
            f"Its {ERROR_NAMES[goal.criterion]} is {margin(error)}.",
            # A plan by typical error never quotes the formula, so nothing rests on it.
            Severity.WARNING if goal.criterion == "rmse" else Severity.INFO,
        )


def _may_find_nothing(outlook: Outlook, _goal: Goal) -> Iterator[Note]:
    if (empty := outlook.performance.no_detections) > MAX_EMPTY:
        text = f"There is a {empty:.1%} chance that the species is never detected."
        yield Note("may_find_nothing", text)


def _often_at_one(outlook: Outlook, _goal: Goal) -> Iterator[Note]:
    if (share := outlook.performance.at_one or 0) > _OFTEN:
        yield Note(
            "often_at_one",
            f"About {share:.0%} of such surveys will estimate that every site is occupied, "
            "with no standard error.",
        )


def _wide_range(outlook: Outlook, goal: Goal) -> Iterator[Note]:
    psi, low, high = outlook.assumed, outlook.performance.low, outlook.performance.high
    confused = ["half"] * (low <= psi / 2) + ["double"] * (high >= 2 * psi)
    if confused and outlook.adequate:
        yield Note(
            "wide_range",
            f"The plan meets the target, but it cannot tell an occupancy of {psi:.3g} from "
            f"{' or '.join(confused)} of that: estimates from "
            f"{' to '.join(likely_range(low, high))} are all likely. A target relative to "
            "occupancy suits a rare species better.",
            Severity.INFO if goal.criterion == "rmse" else Severity.WARNING,
        )


def _certain_occupancy(outlook: Outlook, _goal: Goal) -> Iterator[Note]:
    if outlook.truth.psi == 1:
        yield Note(
            "certain_occupancy",
            "The plan takes it as certain that every site is occupied, so it has too few sites "
            "to show otherwise. Plan for a lower occupancy.",
        )


# Each check, with the figure that says which species has its problem worst.
_OF_A_SPECIES = (
    (_formula_too_hopeful, "typical_error"),
    (_may_find_nothing, "no_detections"),
    (_often_at_one, "at_one"),
    (_wide_range, "typical_error"),
    (_certain_occupancy, "se"),
)


def _of_species(species: Sequence[Outlook], goal: Goal) -> Iterator[Note]:
    """With several species, each problem is told for the worst, and names the others."""
    for check, figure in _OF_A_SPECIES:
        found = [(each, note) for each in species for note in check(each, goal)]
        found.sort(key=lambda pair: -getattr(pair[0].performance, figure))
        if found and len(species) > 1:
            (first, *others), note = [species_name(each, species) for each, _ in found], found[0][1]
            also = f" This is a problem for {listed(others, quote=False)} too." if others else ""
            yield replace(note, text=f"For {first}: {note.text}{also}")
        elif found:
            yield found[0][1]


def _of_basis(outlook: Outlook) -> Iterator[Note]:
    if outlook.performance.basis is Basis.FORMULA:
        text = "The survey is too large to list its outcomes, so its error is the formula's."
        yield Note("by_formula", text)
    elif outlook.performance.basis is Basis.SIMULATION:
        yield info(
            "simulated",
            f"These figures come from {RUNS:,} simulated surveys, so the typical error is good to "
            f"{margin(outlook.performance.margin)}.",
        )


def cautions(
    species: Sequence[Outlook], limiting: Outlook, design: Design, goal: Goal
) -> Iterator[Note]:
    yield from _of_species(species, goal)
    if design.sites < min(FEW_SITES, design.population or FEW_SITES):
        text = f"Fewer than {FEW_SITES} sites cannot stand for an area, whatever the error says."
        yield Note("few_sites", text)
    if design.groups[-1].visits == 1 and not limiting.truth.by_visit:
        yield info(
            "single_visits",
            "Sites with one visit borrow their detection from the others. The sites that you "
            "revisit must be like the rest, and not chosen by what was found there.",
        )
    yield from _of_basis(limiting)
