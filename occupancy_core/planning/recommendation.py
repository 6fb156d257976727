"""The plan to recommend, with what stands between it and a better one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from occupancy_core.design import Design
from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.planning.best import best_for_budget, cheapest_for_target
from occupancy_core.planning.cautions import FEW_SITES, species_name
from occupancy_core.planning.engine import check_species, judge, remarked
from occupancy_core.planning.goal import Goal, payable
from occupancy_core.planning.plan import Plan
from occupancy_core.progress import Progress
from occupancy_core.protocols import protocol_named
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth, plannable
from occupancy_core.wording import amount_text, counted, listed, rounded_up

_WORTHWHILE = 0.99
"""Lifting a limit must bring the error, or the cost, down to this share."""

_LIMITS = {
    "max_sites": ("sites", "available"),
    "max_visits": ("visits", "allowed"),
    "max_revisited": ("revisited sites", "that can be revisited"),
}


class OutOfReach(InputError):
    """No plan within the limits meets the target, whatever the budget."""


def _out_of_reach(goal: Goal) -> str:
    limits = [counted(goal.most_sites, "site")] * bool(goal.max_sites or goal.population)
    limits += [f"{goal.max_visits or 0:,} visits to each"] * bool(goal.max_visits)
    limits += [counted(goal.max_revisited or 0, "revisited site")] * bool(goal.max_revisited)
    if goal.max_revisited:
        return (
            f"No plan was found with at most {listed(limits, quote=False)} that reaches "
            f"{goal.target_text}, even at 50 times the cost of revisiting every site. Raise a "
            "limit, or accept a larger error."
        )
    within = f"with at most {' and '.join(limits)}" if limits else "within the planner's limits"
    more = ["sites"] * bool(goal.max_sites and not goal.population)
    more += ["visits"] * bool(goal.max_visits)
    advice = f"Allow more {' or '.join(more)}, or accept" if more else "Accept"
    return (
        f"No plan {within} reaches {goal.target_text}, whatever the budget. "
        f"{advice} a larger error."
    )


def _limits_that_bind(
    plan: Plan, goal: Goal, lifted: Callable[[Goal], Design | None], loss: Callable[[Plan], float]
) -> Iterator[Note]:
    """The limits that the plan has reached, and without which it would really be better."""
    used = {
        "max_sites": plan.sites if plan.sites != goal.population else 0,
        "max_visits": plan.visits,
        "max_revisited": plan.design.groups[0].sites,
    }
    reached = [name for name in _LIMITS if getattr(goal, name) == used[name]]
    truths = [each.truth for each in plan.species]

    def helps(names: Sequence[str]) -> bool:
        without: dict[str, Any] = dict.fromkeys(names)
        design = lifted(replace(goal, **without))
        return design is not None and loss(judge(truths, design, goal)) < _WORTHWHILE * loss(plan)

    for size in range(1, len(reached) + 1):
        binding = {name for names in combinations(reached, size) if helps(names) for name in names}
        for name in filter(binding.__contains__, reached):
            noun, state = _LIMITS[name]
            text = f"The limit on {noun} holds the plan back: it uses all {used[name]:,} {state}."
            yield Note(f"{name}_binds", text)
        if binding:
            break
    if plan.visits == MAX_VISITS:
        text = f"The planner tries no more than {MAX_VISITS:,} visits to a site, and uses them all."
        yield Note("most_visits_tried", text)


def _budget_too_small(plan: Plan, goal: Goal) -> Plan:
    truths = [each.truth for each in plan.species]
    if (needed := cheapest_for_target(truths, goal)) is None:
        return remarked(plan, [Note("out_of_reach", _out_of_reach(goal))])
    budget = rounded_up(judge(truths, needed, goal).cost)
    whose = f" for {species_name(plan.limiting, plan.species)}" if len(truths) > 1 else ""
    text = (
        f"The budget is too small to estimate occupancy reliably to {goal.target_text}{whose}. "
        f"A budget of {amount_text(budget)} would do: {needed.label}."
    )
    if needed.sites < min(FEW_SITES, goal.population or FEW_SITES):
        text += f" For {FEW_SITES} sites, the fewest that can stand for an area, allow more."
    return replace(remarked(plan, [Note("budget_too_small", text)]), budget_needed=budget)


def best_plan(truths: Sequence[Truth], goal: Goal, progress: Progress | None = None) -> Plan:
    """The best plan for the goal's budget. If it is not adequate, its first note says what is."""
    check_species(truths, goal.protocol)
    plan = judge(truths, best_for_budget(truths, goal), goal)
    if not plan.adequate:
        if progress:
            progress(0.3)
        plan = _budget_too_small(plan, goal)

    def loss(plan: Plan) -> float:
        worst = plan.limiting
        return worst.performance.error(goal.criterion) / worst.target

    binding = _limits_that_bind(plan, goal, lambda free: best_for_budget(truths, free), loss)
    plan = replace(plan, remarks=(*plan.remarks, *binding))
    if progress:
        progress(1.0)
    return plan


def cheapest_plan(truths: Sequence[Truth], goal: Goal) -> Plan:
    """The cheapest adequate plan, whatever the goal's budget. Raises `OutOfReach` for none."""
    check_species(truths, goal.protocol)
    if (design := cheapest_for_target(truths, goal)) is None:
        raise OutOfReach(_out_of_reach(goal))
    plan = judge(truths, design, goal)
    binding = _limits_that_bind(
        plan, goal, lambda free: cheapest_for_target(truths, free), lambda plan: plan.cost
    )
    return replace(plan, remarks=(*plan.remarks, *binding))


def truths_of(psi: Any, p: Any) -> list[Truth]:
    """A truth for each species that the arguments list. A single number serves them all."""
    lists = [list(x) if np.iterable(x) and not isinstance(x, str) else None for x in (psi, p)]
    lengths = [len(each) for each in lists if each is not None] or [1]
    if lengths[0] != lengths[-1]:
        raise InputError(
            f"psi and p must list the same species; got {lengths[0]} and {lengths[1]}."
        )
    pairs = zip(lists[0] or [psi] * lengths[0], lists[1] or [p] * lengths[0], strict=True)
    return [Truth(plannable("psi", one), plannable("p", other)) for one, other in pairs]


def recommend(
    psi: float | Sequence[float],
    p: float | Sequence[float],
    budget: float,
    *,
    site_cost: float = 0,
    visit_cost: float = 1,
    design: str = "standard",
    target: float = 0.10,
    method: str = "mle",
    max_sites: int | None = None,
    max_visits: int | None = None,
    progress: Progress | None = None,
    criterion: str = "rmse",
    population: int | None = None,
    relative: bool = False,
    max_revisited: int | None = None,
) -> Plan:
    """The plan with the lowest exact error, among those with at most a 5% chance of no detections.

    If it misses the target, it is not `adequate`, and its first warning names a budget that would
    do. If every plan risks more than 5%, the one with the lowest risk is returned; by typical
    error, the best of those near it.

    Parameters
    ----------
    psi, p : numbers, or lists with one for each species. The worst species then decides.
    budget, site_cost, visit_cost : in one unit, such as site-visits, hours or money
    design : "standard", "removal" or "conditional"; see `standard_error`
    target, relative : the highest error that is adequate, and whether it is a share of ψ
    method : how the survey will be analysed, "mle" or "mple"
    max_sites, max_visits : the sites available, and the visits to a site that fit into a season
    criterion : the error that counts. "typical" is what the pages use, and the better guide: for
        a rare species, the lowest "rmse" goes to plans that see almost nothing.
    population : the sites in the area, if the aim is the share of those that is occupied
    max_revisited : the sites that can get more than one visit

    >>> plan = recommend(0.09, 0.233, 680, site_cost=0.3, criterion="typical")
    >>> plan.sites, plan.visits, round(plan.low, 2), round(plan.high, 2)
    (73, 9, 0.04, 0.16)
    """
    truths = truths_of(psi, p)
    goal = Goal(
        payable("budget", budget),
        site_cost,
        visit_cost,
        target,
        relative,
        criterion,
        method,
        protocol_named(design),
        population,
        max_sites,
        max_visits,
        max_revisited,
    )
    return best_plan(truths, goal, progress)
