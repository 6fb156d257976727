"""The one judge of a design: given these truths, what would the survey tell me?"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from occupancy_core.design import Design
from occupancy_core.errors import InputError, whole_number
from occupancy_core.notes import Note
from occupancy_core.planning.cautions import ERROR_NAMES, cautions, species_name
from occupancy_core.planning.costs import ROUNDING, cost_of
from occupancy_core.planning.formula import chances_found
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.limits import MAX_SPECIES
from occupancy_core.planning.performance import MAX_EMPTY, Basis, assumed_share, performance
from occupancy_core.planning.plan import Outlook, Plan
from occupancy_core.protocols import STANDARD, Protocol, protocol_named
from occupancy_core.truth import Truth
from occupancy_core.wording import amount_text, counted, quoted

AnyPlan = TypeVar("AnyPlan", bound=Plan)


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


def outlook(truth: Truth, design: Design, goal: Goal, seed: int = 0) -> Outlook:
    """What the design holds for one species."""
    _check_detection(truth, design)
    figures, target = performance(truth, design, goal.method, seed), goal.target_for(truth)
    found = chances_found(truth, design) @ [group.sites for group in design.groups]
    adequate = figures.error(goal.criterion) <= target and figures.no_detections <= MAX_EMPTY
    return Outlook(
        truth, figures, truth.psi * float(found), target, adequate, assumed_share(truth, design)
    )


def judge(truths: Sequence[Truth], design: Design, goal: Goal, seed: int = 0) -> Plan:
    """The plan that this design makes. The goal gives its costs, target and estimator.

    Whether it misses the target, the budget or a limit is for `shortfalls` to say, or for the
    search that chose it.
    """
    check_species(truths, design.protocol)
    species = tuple(outlook(truth, design, goal, seed) for truth in truths)
    limiting = max(
        species,
        key=lambda one: (not one.adequate, one.performance.error(goal.criterion) / one.target),
    )
    figures = limiting.performance
    cost, cost_sd = cost_of(truths[0], design, replace(goal, protocol=design.protocol))
    return Plan(
        sites=design.sites,
        visits=design.visits,
        cost=cost,
        cost_sd=cost_sd,
        se=figures.se,
        rmse=figures.rmse,
        exact=figures.basis is Basis.EXACT,
        at_one=figures.at_one,
        no_detections=figures.no_detections,
        adequate=limiting.adequate,
        budget_needed=None,
        typical_error=figures.typical_error,
        low=figures.low,
        high=figures.high,
        basis=figures.basis,
        design=design,
        species=species,
        limiting=limiting,
        remarks=tuple(cautions(species, limiting, design, goal)),
    )


def shortfalls(plan: Plan, goal: Goal) -> list[Note]:
    """Where a given plan misses the target, the budget or the limits."""
    found, worst = [], plan.limiting
    if (error := worst.performance.error(goal.criterion)) > worst.target:
        whose = f" for {species_name(worst, plan.species)}" if len(plan.species) > 1 else ""
        text = (
            f"The plan misses the target of {goal.target_text}{whose}: its "
            f"{ERROR_NAMES[goal.criterion]} is ±{error:#.3g}."
        )
        found.append(Note("misses_target", text))
    if goal.budget is not None and plan.cost > goal.budget * (1 + ROUNDING):
        text = f"The plan costs more than the budget of {amount_text(goal.budget)}."
        found.append(Note("over_budget", text))
    revisited = sum(sites for sites, visits in plan.design.groups if visits > 1)
    if (
        plan.sites > goal.most_sites
        or plan.visits > goal.most_visits
        or revisited > (goal.max_revisited or revisited)
    ):
        found.append(
            Note("over_limits", "The plan has more sites or visits than the limits allow.")
        )
    return found


def remarked(plan: AnyPlan, notes: Iterable[Note]) -> AnyPlan:
    """The plan with these notes before its own."""
    return replace(plan, remarks=(*notes, *plan.remarks))


def assess(
    psi: float,
    p: float | Sequence[float],
    groups: Iterable[tuple[int, int]],
    *,
    population: int | None = None,
    design: str = "standard",
    site_cost: float = 0,
    visit_cost: float = 1,
    target: float = 0.10,
    relative: bool = False,
    method: str = "mle",
    seed: int = 0,
) -> Plan:
    """How well a given survey would estimate occupancy.

    One group with one p is judged exactly, over every outcome. Anything else is judged by seeded
    simulation, and a very large survey by the formula; the plan's `basis` says which.

    Parameters
    ----------
    p : detection per visit, or a list with one for each visit, each of which is then estimated
    groups : pairs of sites and visits. A group with fewer visits gets the first ones.
    population : the sites in the area, if the aim is the share of those that is occupied
    target, relative : the highest typical error that is adequate, and whether it is a share of ψ

    `recommend` explains the other arguments.

    >>> round(assess(0.4, 0.3, [(12, 8), (24, 2)]).se, 3)
    0.12
    >>> round(assess(0.5, 0.4, [(60, 5)], population=60).typical_error, 3)
    0.032
    """
    goal = Goal(None, site_cost, visit_cost, target, relative, method=method)
    planned = Design(groups, protocol_named(design), population)  # type: ignore[arg-type]
    truth = Truth(psi, p)  # type: ignore[arg-type]
    plan = judge([truth], planned, goal, whole_number("seed", seed, 0))
    return remarked(plan, shortfalls(plan, goal))
