"""How should a budget be split between sites and visits?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from occupancy_core.arrays import Floats
from occupancy_core.design import MAX_PLAN_SITES, Design
from occupancy_core.errors import InputError, whole_number
from occupancy_core.fitting.pilot import truth_of
from occupancy_core.fitting.result import Fit
from occupancy_core.notes import Note
from occupancy_core.planning.choice import (
    best_for_budget,
    cheapest_by_formula,
    cheapest_for_target,
    first_of_the_best,
)
from occupancy_core.planning.expectations import cost_of, cost_per_site
from occupancy_core.planning.goal import MAX_AMOUNT, Goal, payable
from occupancy_core.planning.performance import adequate, worst_error
from occupancy_core.planning.plan import (
    FEW_SITES,
    Plan,
    check_species,
    judge,
    shortfalls,
    too_few_sites,
)
from occupancy_core.planning.splits import Splits, affordable
from occupancy_core.progress import Progress
from occupancy_core.protocols import protocol_named
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth, plannable
from occupancy_core.wording import amount_text, counted, listed, rounded_up

Occupancy = float | Fit | Truth | Sequence[float | Fit | Truth]
"""What may stand as `psi`: a number or a pilot's fit, or one of them for each species."""

BASIN = 0.05
"""Plans whose error is within this share of the lowest count as about as good."""

_FEWEST_SHOWN = 12
_MOST_RAISES = 40
_USUAL_VISITS, _USUAL_DAYS = 20, 120
"""Few seasons hold more visits to a site than this or, if that is more, days of recording."""

_WORTHWHILE = 0.99
"""Lifting a limit must bring the error, or the cost, down to this share."""

_LIMITS = {
    "max_sites": ("sites", "available"),
    "max_visits": ("visits", "allowed"),
    "max_revisited": ("revisited sites", "that can be revisited"),
}


def truths_of(psi: Any, p: Any) -> list[Truth]:
    """A truth for each species that the arguments list. A single number serves them all."""
    lists = [list(x) if np.iterable(x) and not isinstance(x, str) else None for x in (psi, p)]
    lengths = [len(each) for each in lists if each is not None] or [1]
    if lengths[0] != lengths[-1]:
        raise InputError(
            f"psi and p must list the same species; got {lengths[0]} and {lengths[1]}."
        )

    def truth(psi: Any, p: Any) -> Truth:
        if not isinstance(psi, Fit | Truth):
            return Truth(plannable("psi", psi), plannable("p", p))
        if p is not None:
            raise InputError("A pilot's fit gives both occupancy and detection, so leave p out.")
        return truth_of(psi)

    pairs = zip(lists[0] or [psi] * lengths[0], lists[1] or [p] * lengths[0], strict=True)
    return [truth(*pair) for pair in pairs]


def _from_pilots(psi: Any) -> bool:
    given = psi if isinstance(psi, list | tuple) else [psi]
    return any(isinstance(each, Fit | Truth) for each in given)


def recommend(
    psi: Occupancy,
    p: float | Sequence[float] | None = None,
    budget: float | None = None,
    *,
    site_cost: float = 0,
    visit_cost: float = 1,
    design: str = "standard",
    target: float = 0.10,
    method: str = "mle",
    max_sites: int | None = None,
    max_visits: int | None = None,
    progress: Progress | None = None,
    criterion: str = "typical",
    population: int | None = None,
    relative: bool = False,
    max_revisited: int | None = None,
    cheapest: bool = False,
) -> Plan:
    """The plan with the lowest error, among those with at most a 5% chance of no detections.

    If it misses the target, it is not `adequate`, and a warning names a budget that would do. If
    every plan risks more than 5%, the best of those that risk least is returned. If it has more
    visits than most seasons hold, its first warning asks for `max_visits`.

    Parameters
    ----------
    psi, p : numbers, or lists with one for each species. The worst species then decides.
        A pilot's fit may stand in place of `psi`, with `p` left out. The plan then allows for the
        pilot's doubt, and for uneven detection if the pilot shows it.
    budget, site_cost, visit_cost : in one unit, such as site-visits, hours or money
    design : "standard", "removal" or "conditional"; see `standard_error`
    target, relative : the highest error that is adequate, and whether it is a share of ψ
    method : how the survey will be analysed, "mle" or "mple"
    max_sites, max_visits : the sites available, and the visits to a site that fit into a season
    criterion : the error that counts, "typical" or "rmse". For a rare species, the lowest RMSE
        goes to plans that see almost nothing.
    population : the sites in the area, if the aim is the share of those that is occupied
    max_revisited : the sites that can get more than one visit
    cheapest : in place of a budget, find the cheapest plan that is adequate

    >>> plan = recommend(0.09, 0.233, 680, site_cost=0.3)
    >>> plan.sites, plan.visits, round(plan.low, 2), round(plan.high, 2)
    (73, 9, 0.04, 0.16)
    """
    if budget is None and _from_pilots(psi):
        p, budget = None, p
    truths = truths_of(psi, p)
    goal = Goal(
        None if cheapest else payable("budget", budget),  # type: ignore[arg-type]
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
    check_species(truths, goal.protocol)
    plan = _chosen(truths, goal, progress)
    if progress:
        progress(1.0)
    return plan


def assess(
    psi: Occupancy,
    p: float | Sequence[float] | None = None,
    groups: Iterable[tuple[int, int]] | None = None,
    *,
    population: int | None = None,
    design: str = "standard",
    site_cost: float = 0,
    visit_cost: float = 1,
    target: float = 0.10,
    relative: bool = False,
    method: str = "mle",
    seed: int = 0,
    budget: float | None = None,
    max_sites: int | None = None,
    max_visits: int | None = None,
    max_revisited: int | None = None,
) -> Plan:
    """How well a given survey would estimate occupancy.

    One group with a known ψ and p is judged exactly, over every outcome. Anything else is judged by
    seeded simulation, and a very large survey by the formula; the plan's `basis` says which.

    Parameters
    ----------
    p : detection per visit, or a list with one for each visit, each of which is then estimated
    groups : pairs of sites and visits. A group with fewer visits gets the first ones.
    budget, max_sites, max_visits, max_revisited : a plan that goes beyond them gets a warning

    `recommend` explains the other arguments.

    >>> round(assess(0.4, 0.3, [(12, 8), (24, 2)]).se, 3)
    0.12
    >>> round(assess(0.5, 0.4, [(60, 5)], population=60).typical_error, 3)
    0.032
    """
    if groups is None and _from_pilots(psi):
        p, groups = None, p
    truths = truths_of(psi, p) if _from_pilots(psi) else [Truth(psi, p)]  # type: ignore[arg-type]
    planned = Design(groups, protocol_named(design), population)  # type: ignore[arg-type]
    limits = population, max_sites, max_visits, max_revisited
    goal = Goal(
        budget,
        site_cost,
        visit_cost,
        target,
        relative,
        "typical",
        method,
        planned.protocol,
        *limits,
    )
    plan = judge(truths, planned, goal, whole_number("seed", seed, 0))
    return plan.remarked(shortfalls(plan))


def _search(truths: Sequence[Truth], goal: Goal, progress: Progress | None = None) -> Design | None:
    if goal.budget is None:
        return cheapest_for_target(truths, goal, progress)
    return best_for_budget(truths, goal)


def _chosen(truths: Sequence[Truth], goal: Goal, progress: Progress | None) -> Plan:
    if (design := _search(truths, goal, progress)) is None:
        if not (goal.max_sites or goal.population):
            raise InputError(_out_of_reach(truths, goal).text)
        # The nearest that the limits allow shows how far off the target is.
        nearest = judge(truths, best_for_budget(truths, goal), goal)
        return _with_visit_limit(nearest.remarked([_out_of_reach(truths, goal)]))
    plan = judge(truths, design, goal)
    if not plan.adequate:
        plan = _budget_too_small(plan, progress)
    return _with_visit_limit(plan.remarked(last=_limits_that_bind(plan)))


def _usual_limit(plan: Plan, design: Design) -> int | None:
    """The visits that most seasons hold, if this design has more and the goal sets no limit."""
    usual = max(_USUAL_VISITS, int(_USUAL_DAYS / (plan.truth.visit_days or _USUAL_DAYS)))
    return usual if design.visits > usual and not plan.goal.max_visits else None


def _with_visit_limit(plan: Plan) -> Plan:
    """Many visits, or too few sites, come before all else if a limit on visits is their remedy."""
    usual, roomy = _usual_limit(plan, plan.design), None
    raise_budget = plan.budget_needed and not (usual or plan.visit_limit)
    if too_few_sites(plan.design) and plan.goal.budget and not raise_budget:
        splits = affordable(plan.truths, plan.goal)
        roomy = int(splits.visits[splits.sites >= FEW_SITES].max(initial=0))
    if not (usual or roomy):
        return plan
    limit = min(filter(None, (usual, roomy, plan.visit_limit)))
    few = f"{counted(plan.sites, 'site')} cannot stand for an area"
    if usual:
        also = f", and {few}" * too_few_sites(plan.design)
        first = Note(
            "many_visits",
            f"Few seasons have room for {plan.visits:,} visits to a site{also}. Set the most "
            "visits that yours can hold, and the plan will keep to that.",
        )
    else:
        text = f"{few}. At {limit:,} visits to each, the budget covers {FEW_SITES} or more."
        first = Note("few_sites", text)
    others = (note for note in plan.remarks if note.code != "few_sites")
    return replace(plan, remarks=(first, *others), visit_limit=limit)


@cached(LRUCache(256), key=lambda *arguments: arguments[:3], lock=Lock())
def _enough(
    truths: tuple[Truth, ...], goal: Goal, above: float, progress: Progress | None
) -> tuple[float, Design] | None:
    """The least budget that would do, with its plan. The goal has none, so that this is shared."""
    if (needed := cheapest_for_target(truths, goal, progress)) is None:
        return None
    budget = rounded_up(cost_of(truths[0], needed, goal)[0])
    if not any(truth.doubt for truth in truths):
        return budget, needed
    # Under a doubt the errors are simulated, so make sure that this budget finds such a plan.
    for raises in range(_MOST_RAISES):
        if budget > min(MAX_AMOUNT, MAX_PLAN_SITES * goal.visit_cost):
            break
        needed = best_for_budget(truths, replace(goal, budget=budget))
        if budget > above and adequate(truths, needed, goal):
            return budget, needed
        budget = rounded_up(max(budget, above) * (1.02 + 0.01 * raises))
    return None


def _budget_too_small(plan: Plan, progress: Progress | None) -> Plan:
    goal = plan.goal
    truths, free = tuple(truth.bare for truth in plan.truths), replace(goal, budget=None)
    found, doubted = _enough(truths, free, 0, progress), any(truth.doubt for truth in truths)
    if found and found[0] <= (goal.budget or 0):
        found = _enough(truths, free, goal.budget or 0, progress)
    if found is None:
        return plan.remarked([_out_of_reach(truths, goal)])
    budget, needed = found
    whose = plan.limiting_name and f" for {plan.limiting_name}"
    aim = "be sure of a typical error of" if doubted else "estimate occupancy reliably to"
    text = (
        f"The budget is too small to {aim} {goal.target_text}{whose}. "
        f"A budget of {amount_text(budget)} would do: {needed.label}."
    )
    if too_few_sites(needed):
        text += f" For {FEW_SITES} sites, the fewest that can stand for an area, allow more."
    if limit := _usual_limit(plan, needed):
        text += " Few seasons have room for so many visits, so set a limit on them first."
    plan = plan.remarked([Note("budget_too_small", text)])
    return replace(plan, budget_needed=budget, visit_limit=limit)


def _out_of_reach(truths: Sequence[Truth], goal: Goal) -> Note:
    limits = [counted(goal.most_sites, "site")] * bool(goal.max_sites or goal.population)
    limits += [f"{goal.max_visits or 0:,} visits to each"] * bool(goal.max_visits)
    limits += [counted(goal.max_revisited or 0, "revisited site")] * bool(goal.max_revisited)
    if goal.max_revisited:
        return Note(
            "out_of_reach",
            f"No plan was found with at most {listed(limits, quote=False)} that reaches "
            f"{goal.target_text}, even at 50 times the cost of revisiting every site. Raise a "
            "limit, or accept a larger error.",
        )
    within = f"with at most {' and '.join(limits)}" if limits else "within the planner's limits"
    sites_help = goal.max_sites and cheapest_by_formula(truths, replace(goal, max_sites=None))
    more = ["sites"] * bool(sites_help and not goal.population)
    more += ["visits"] * bool(goal.max_visits)
    advice = f"Allow more {' or '.join(more)}, or accept" if more else "Accept"
    uneven = (
        " Uneven detection leaves a bias that more sites cannot cure. A method that finds the "
        "species more easily would lessen it."
    ) * any(truth.spread for truth in truths)
    return Note(
        "out_of_reach",
        f"No plan {within} reaches {goal.target_text}, whatever the budget. "
        f"{advice} a larger error.{uneven}",
    )


def _limits_that_bind(plan: Plan) -> Iterator[Note]:
    """The limits that the plan has reached, and without which it would really be better."""
    goal, truths = plan.goal, plan.truths
    used = {
        "max_sites": plan.sites if plan.sites != goal.population else 0,
        "max_visits": plan.visits,
        "max_revisited": plan.design.groups[0].sites,
    }
    reached = [name for name in _LIMITS if getattr(goal, name) == used[name]]

    def loss(design: Design) -> float:
        if goal.budget is None:
            return cost_of(truths[0], design, goal)[0]
        return worst_error(truths, design, goal)

    def helps(names: Sequence[str]) -> bool:
        without: dict[str, Any] = dict.fromkeys(names)
        design = _search(truths, replace(goal, **without))
        return design is not None and loss(design) < _WORTHWHILE * loss(plan.design)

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


def rows_shown(splits: Splits, se: Floats, reach: int = 0) -> slice:
    """Those that go well past the best by the formula, and past `reach` visits."""
    visits, best = splits.visits, first_of_the_best(splits.goal, splits.sites, se)
    edge = min(visits[se <= se[best] * (1 + BASIN)][-1], 2 * visits[best])
    return slice(int(max(_FEWEST_SHOWN, 1.25 * max(edge, reach) + 2)) - 1)


def budget_curve(
    psi: float,
    p: float,
    budget: float,
    *,
    site_cost: float = 0,
    visit_cost: float = 1,
    design: str = "standard",
    max_sites: int | None = None,
    max_visits: int | None = None,
) -> pd.DataFrame:
    """The large-sample standard error of ψ̂ for each way to split a budget, with whole sites.

    It is the trade-off of MacKenzie & Royle (2005).
    `recommend` explains the arguments.

    Returns
    -------
    DataFrame with a row for each number of visits, from 2 to well past the best. Its columns are
    `visits`, `sites`, `cost` (expected), `se`, `cost_sd`, and the flags `best` (one row) and
    `basin` (within 5% of the best).

    >>> budget_curve(0.6, 0.3, 600).query("basin")["visits"].tolist()
    [5, 6, 7, 8]
    """
    truth = Truth(plannable("psi", psi), plannable("p", p))
    goal = Goal(
        payable("budget", budget),
        site_cost,
        visit_cost,
        protocol=protocol_named(design),
        max_sites=max_sites,
        max_visits=max_visits,
    )
    splits = affordable([truth], goal)
    sites, visits, se = splits.sites, splits.visits.astype(int), splits.se(truth)
    best = first_of_the_best(goal, sites, se)
    variance = goal.protocol.visits_variance(truth.psi, truth.mean_p, visits)
    columns = {
        "visits": visits,
        "sites": sites.astype(int),
        "cost": sites * cost_per_site(truth, goal, visits),
        "se": se,
        "cost_sd": goal.visit_cost * np.sqrt(sites * variance),
        "best": visits == visits[best],
        "basin": se <= se[best] * (1 + BASIN),
    }
    return pd.DataFrame(columns)[rows_shown(splits, se)]
