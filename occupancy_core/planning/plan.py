"""A survey plan: a design, judged for each species, with what to beware of."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from occupancy_core.design import Design
from occupancy_core.errors import InputError
from occupancy_core.fitting.pilot import conditions_to_note
from occupancy_core.notes import Note, Remarked, Severity, info, prefixed
from occupancy_core.planning.estimation import LATTICE_RUNS, Basis
from occupancy_core.planning.expectations import ROUNDING, cost_of, mixture
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import MAX_EMPTY, Performance, performance
from occupancy_core.protocols import STANDARD, Protocol
from occupancy_core.truth import Truth
from occupancy_core.wording import amount_text, counted, likely_range, listed, margin, quoted

MAX_SPECIES = 30
FEW_SITES = 10

_ERROR_NAMES = {"typical": "typical error", "rmse": "root mean square error"}
_OFTEN = 0.05
_OPTIMISM = 1.1
"""How far the error may exceed the formula's before that is worth saying."""


@dataclass(frozen=True)
class Plan(Performance, Remarked):
    """A design, its cost, and how it will do for the one of its `species` that is `limiting`.

    That species is `adequate` only if all are.

    Attributes
    ----------
    sites, visits : all the sites, and the most visits that any of them gets
    cost, cost_sd : the expected cost, and its standard deviation from survey to survey
    remarks : what to beware of, with codes; `warnings` has the sentences that matter
    budget_needed : a budget that would do, if `recommend` found this one too small
    visit_limit : a `max_visits` to try, if `recommend` ran to many visits or too few sites
    """

    sites: int
    visits: int
    cost: float
    cost_sd: float
    species: tuple[Performance, ...] = field(repr=False)
    limiting: int = field(repr=False)
    remarks: tuple[Note, ...]
    budget_needed: float | None
    visit_limit: int | None

    @property
    def truths(self) -> list[Truth]:
        return [each.truth for each in self.species]

    @property
    def limiting_name(self) -> str:
        """Empty if there is only one species."""
        return _name(self.truth, self.limiting) if len(self.species) > 1 else ""

    @property
    def by_species(self) -> pd.DataFrame:
        """A row for each species, in the order given."""
        figures = "se", "rmse", "typical_error", "margin", "low", "high", "at_one", "no_detections"
        return pd.DataFrame(
            {name: getattr(each.truth, name) for name in ("name", "psi", "p")}
            | {name: getattr(each, name) for name in (*figures, "detected", "target", "adequate")}
            | {"limiting": place == self.limiting}
            for place, each in enumerate(self.species)
        )

    def remarked(self, first: Iterable[Note] = (), last: Iterable[Note] = ()) -> Self:
        """With these notes before and after its own."""
        return replace(self, remarks=(*first, *self.remarks, *last))

    def fieldwork(self, unit: str = "site-visits") -> Fieldwork:
        """What the plan asks of the field. Its costs, in this `unit`, add up to `cost`."""
        truths, protocol = self.truths, self.design.protocol
        made = mixture(truths[0]).visits_made
        groups = (
            SiteGroup(sites, visits, mean_visits=float(made([visits], protocol).mean()))
            for sites, visits in self.design.groups
        )
        return Fieldwork(
            tuple(groups),
            protocol,
            species=tuple(truth.name for truth in truths if len(truths) > 1),
            visit_days=self.truth.visit_days,
            unit=unit,
            site_cost=self.goal.site_cost,
            visit_cost=self.goal.visit_cost,
            conditions=conditions_to_note(*(truth.pilot for truth in truths)),
            max_sites=self.goal.max_sites or self.goal.population,
            max_visits=self.goal.max_visits,
        )


def check_species(truths: Sequence[Truth], protocol: Protocol) -> None:
    """Refuse species that cannot share a plan."""
    if not 0 < len(truths) <= MAX_SPECIES:
        raise InputError(f"A plan can serve from 1 to {MAX_SPECIES} species; got {len(truths):,}.")
    names = [truth.name for truth in truths if truth.name]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two species are called {quoted(twice[0])}. Give each a name of its own.")
    if len(truths) > 1 and protocol != STANDARD:
        raise InputError(
            f"In the {protocol.name} design, what is found of one species decides the visits, so "
            "several species cannot share it. Use the standard design, or plan for one species."
        )


def _check_detection(truth: Truth, design: Design) -> None:
    if not isinstance(truth.p, tuple):
        return
    if design.protocol != STANDARD:
        raise InputError(
            f"The {design.protocol.name} design cannot estimate occupancy when each visit has a "
            "detection of its own. Use the standard design, or one detection for all visits."
        )
    if len(truth.p) != design.visits:
        raise InputError(
            f"Detection is given for {counted(len(truth.p), 'visit')}, but the plan has up to "
            f"{design.visits:,}. Give one number for all visits, or one for each."
        )


def judge(truths: Sequence[Truth], design: Design, goal: Goal, seed: int = 0) -> Plan:
    """The plan that this design makes. The goal gives its costs, target and estimator.

    Whether it misses the target, the budget or a limit is for `shortfalls` to say, or for the
    search that chose it.
    """
    check_species(truths, design.protocol)
    for truth in truths:
        _check_detection(truth, design)
    species = tuple(performance(truth, design, goal, seed) for truth in truths)
    limiting = max(species, key=lambda one: (not one.adequate, one.errors.mean / one.target))
    cost, cost_sd = cost_of(truths[0], design, goal)
    return Plan(
        **vars(limiting),
        sites=design.sites,
        visits=design.visits,
        cost=cost,
        cost_sd=cost_sd,
        species=species,
        limiting=species.index(limiting),
        remarks=(*_of_species(species), *_of_design(limiting), *pilot_warnings(truths)),
        budget_needed=None,
        visit_limit=None,
    )


def shortfalls(plan: Plan) -> Iterator[Note]:
    """Where a given plan misses the target, the budget or the limits."""
    goal, (mean, upper) = plan.goal, plan.errors
    if upper > plan.target:
        whose = plan.limiting_name and f" for {plan.limiting_name}"
        surely = mean > plan.target
        verbs, error = (("misses", "is"), mean) if surely else (("may miss", "could be"), upper)
        yield Note(
            "misses_target",
            f"The plan {verbs[0]} the target of {goal.target_text}{whose}: its "
            f"{_ERROR_NAMES[goal.criterion]} {verbs[1]} ±{error:#.3g}.",
        )
    if goal.budget is not None and plan.cost > goal.budget * (1 + ROUNDING):
        text = f"The plan costs more than the budget of {amount_text(goal.budget)}."
        yield Note("over_budget", text)
    revisited = sum(sites for sites, visits in plan.design.groups if visits > 1)
    if (
        plan.sites > goal.most_sites
        or plan.visits > goal.most_visits
        or revisited > (goal.max_revisited or revisited)
    ):
        yield Note("over_limits", "The plan has more sites or visits than the limits allow.")


def too_few_sites(design: Design) -> bool:
    return design.sites < min(FEW_SITES, design.population or FEW_SITES)


def _name(truth: Truth, place: int) -> str:
    """Its name in quotation marks, or else its place in the list."""
    return quoted(truth.name) if truth.name else f"species {place + 1}"


def _problems(one: Performance) -> Iterator[Note]:
    truth, criterion, error = one.truth, one.goal.criterion, one.errors.mean
    if error > max(_OPTIMISM * one.se, 1e-3) and not (truth.doubt or truth.spread):
        yield Note(
            "formula_too_hopeful",
            f"This survey is too small for the usual formula, which promises {margin(one.se)}. "
            f"Its {_ERROR_NAMES[criterion]} is {margin(error)}.",
            # A plan by typical error never quotes the formula, so nothing rests on it.
            Severity.WARNING if criterion == "rmse" else Severity.INFO,
        )
    if one.no_detections > MAX_EMPTY:
        text = f"There is a {one.no_detections:.1%} chance that the species is never detected."
        yield Note("may_find_nothing", text)
    if (one.at_one or 0) > _OFTEN:
        yield Note(
            "often_at_one",
            f"About {one.at_one:.0%} of such surveys will estimate that every site is occupied, "
            "with no standard error.",
        )
    psi, low, high = one.design.share(truth.psi), one.low, one.high
    if truth.doubt:
        low, high = max(psi - one.margin, 0), min(psi + one.margin, 1)
    confused = ["half"] * (low <= psi / 2) + ["double"] * (high >= 2 * psi)
    if confused and one.adequate:
        yield Note(
            "wide_range",
            f"The plan meets the target, but it cannot tell an occupancy of {psi:.3g} from "
            f"{' or '.join(confused)} of that: estimates from "
            f"{' to '.join(likely_range(low, high))} are all likely. A target relative to "
            "occupancy suits a rare species better.",
            Severity.INFO if criterion == "rmse" else Severity.WARNING,
        )
    if truth.psi == 1 and not truth.doubt:
        yield Note(
            "certain_occupancy",
            "The plan takes it as certain that every site is occupied, so it has too few sites "
            "to show otherwise. Plan for a lower occupancy.",
        )


# Each problem, with the figure that says which species has it worst.
_WORST_BY = {
    "formula_too_hopeful": "typical_error",
    "may_find_nothing": "no_detections",
    "often_at_one": "at_one",
    "wide_range": "typical_error",
    "certain_occupancy": "se",
}


def _of_species(species: Sequence[Performance]) -> Iterator[Note]:
    """With several species, each problem is told for the worst, and names the others."""
    problems = [{note.code: note for note in _problems(one)} for one in species]
    for code, figure in _WORST_BY.items():
        places = [place for place, found in enumerate(problems) if code in found]
        places.sort(key=lambda place: -getattr(species[place], figure))
        if places and len(species) > 1:
            first, *others = (_name(species[place].truth, place) for place in places)
            also = f" This is a problem for {listed(others, quote=False)} too." if others else ""
            note = problems[places[0]][code]
            yield replace(note, text=f"For {first}: {note.text}{also}")
        elif places:
            yield problems[0][code]


def _of_design(limiting: Performance) -> Iterator[Note]:
    if too_few_sites(limiting.design):
        text = f"Fewer than {FEW_SITES} sites cannot stand for an area, whatever the error says."
        yield Note("few_sites", text)
    if limiting.design.groups[-1].visits == 1 and not limiting.truth.by_visit:
        yield info(
            "single_visits",
            "Sites with one visit borrow their detection from the others. The sites that you "
            "revisit must be like the rest, and not chosen by what was found there.",
        )
    if limiting.basis is Basis.FORMULA:
        text = "The survey is too large to list its outcomes, so its error is the formula's."
        yield Note("by_formula", text)
    elif limiting.basis is Basis.SIMULATION and not limiting.truth.doubt:
        yield info(
            "simulated",
            f"The typical error comes from {LATTICE_RUNS:,} simulated surveys, and is good to "
            f"{margin(limiting.monte_carlo_margin)}.",
        )


def pilot_warnings(truths: Sequence[Truth]) -> Iterator[Note]:
    """What the truths do not allow for, with the species' name if there are several."""
    for truth in truths:
        lead = f"For {quoted(truth.name)}: " * bool(len(truths) > 1 and truth.name)
        yield from prefixed(lead, truth.doubts)
