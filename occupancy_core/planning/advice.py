"""All that the Budget page says: one plan, the curve that it lies on, and what else would do."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from occupancy_core.design import Design
from occupancy_core.errors import InputError
from occupancy_core.notes import Note, codes, info
from occupancy_core.planning.best import best_for_budget, cheapest_for_target
from occupancy_core.planning.curve import BASIN, even_curve, mixed_curve, with_small_sample_errors
from occupancy_core.planning.engine import judge, remarked, shortfalls
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.mixes import mixes
from occupancy_core.planning.performance import MAX_EMPTY, Basis
from occupancy_core.planning.plan import Plan
from occupancy_core.planning.recommendation import OutOfReach, best_plan, cheapest_plan
from occupancy_core.progress import Progress
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.truth import Truth
from occupancy_core.wording import rounded_up

_MOSTLY_SPENT = 0.9
_OFTEN_EMPTY = 0.2


@dataclass(frozen=True)
class BudgetQuestion:
    """How would this `own` design do; or else which is `cheapest`, or best for the budget?"""

    truths: tuple[Truth, ...]
    goal: Goal
    cheapest: bool = False
    own: Design | None = None


class Saving(NamedTuple):
    """The cheapest adequate plans with and without the limiting species; None for out of reach."""

    with_it: Plan | None
    without_it: Plan | None


@dataclass(frozen=True, eq=False)
class Advice:
    """The answer to a `BudgetQuestion`.

    Attributes
    ----------
    goal : has the budget that `curve` splits, which is the plan's cost unless a budget led to it
    truths : those behind the curve: the limiting species first, each with one p
    curve, designs : a row and a design for each split. The curve has small-sample errors if those
        differ from the formula's.
    saving : with several species, what the limiting one costs
    census : if no plan can speak for a wider region, the cheapest for the available sites alone
    """

    question: BudgetQuestion
    plan: Plan
    goal: Goal
    truths: tuple[Truth, ...]
    curve: pd.DataFrame
    designs: tuple[Design, ...]
    saving: Saving | None
    census: Design | None

    @property
    def hopeless(self) -> bool:
        """Whether the survey is so likely to find nothing that no range should be promised."""
        return self.plan.no_detections > _OFTEN_EMPTY

    @property
    def spends_budget(self) -> bool:
        """Whether the plan costs about the budget, so that its cost goes without saying."""
        asked = self.question
        split = not (asked.own or asked.cheapest)
        return split and self.plan.cost >= _MOSTLY_SPENT * (asked.goal.budget or 0)

    @property
    def even(self) -> bool:
        """Whether it is one species with one p, and every site gets the same visits."""
        one = len(self.plan.species) == len(self.plan.design.groups) == 1
        return one and not self.plan.limiting.truth.by_visit


def _plan(question: BudgetQuestion, progress: Progress | None) -> Plan:
    truths, goal = question.truths, question.goal
    if question.own:
        plan = judge(truths, question.own, goal)
        return remarked(plan, shortfalls(plan, goal))
    if not question.cheapest:
        return best_plan(truths, goal, progress)
    try:
        return cheapest_plan(truths, goal)
    except OutOfReach as refusal:
        if not (goal.max_sites or goal.population):
            raise
        # The nearest that the limits allow shows how far off the target is.
        plan = judge(truths, best_for_budget(truths, replace(goal, budget=None)), goal)
        return remarked(plan, [Note("out_of_reach", str(refusal))])


def _cheapest(truths: Sequence[Truth], goal: Goal) -> Plan | None:
    design = cheapest_for_target(truths, goal)
    return judge(truths, design, goal) if design else None


def _census(plan: Plan, question: BudgetQuestion) -> tuple[Design | None, list[Note]]:
    """Users with few sites often care about those alone, which is far easier."""
    goal = question.goal
    if goal.population or not goal.max_sites:
        return None, []
    if "out_of_reach" in codes(plan.remarks):
        area = replace(goal, population=goal.max_sites)
        if design := cheapest_for_target(question.truths, area):
            text = (
                f"That is for a wider region, which these sites stand for. If only these "
                f"{goal.max_sites:,} sites matter to you, {design.label} would meet the target."
            )
            return design, [Note("census_would_do", text)]
    text = (
        "The plan covers most of the available sites, and treats them as a sample of a wider "
        "region. If only these sites matter to you, the error is smaller."
    )
    return None, [info("most_sites_covered", text)] * (2 * plan.sites > goal.max_sites)


def _formula_will_do(plan: Plan, curve: pd.DataFrame, goal: Goal) -> bool:
    if plan.basis is Basis.FORMULA:
        return True
    error = plan.limiting.performance.error(goal.criterion)
    in_basin = plan.visits in curve["visits"].to_numpy()[curve["basin"].to_numpy()]
    return in_basin and abs(error - plan.se) <= BASIN * plan.se and plan.no_detections <= MAX_EMPTY


def advise(question: BudgetQuestion, progress: Progress | None = None) -> Advice:
    """The plan that the Budget page puts forward.

    >>> advice = advise(BudgetQuestion((Truth(0.2, 0.3),), Goal(budget=120)))
    >>> advice.plan.design.label, advice.plan.budget_needed
    ('15 sites × 8 visits', 196.0)
    """
    plan, goal = _plan(question, progress), question.goal
    census, notes = _census(plan, question)
    first = plan.remarks[:1] if census else ()
    plan = replace(plan, remarks=(*first, *notes, *plan.remarks[len(first) :]))
    if question.own or question.cheapest:
        goal = replace(goal, budget=rounded_up(plan.cost))
    others = [each.truth for each in plan.species if each is not plan.limiting]
    truths = tuple(Truth(truth.psi, truth.mean_p) for truth in (plan.limiting.truth, *others))
    if len(plan.design.groups) > 1 and not question.own:
        designs = mixes(truths, goal)
        curve = mixed_curve(truths, designs, goal, plan.visits)
    else:
        revisited = min(goal.most_sites, goal.max_revisited or goal.most_sites)
        curve = even_curve(truths, replace(goal, max_sites=revisited), plan.visits)
        designs = list(map(goal.even, curve["sites"], curve["visits"]))
    if not _formula_will_do(plan, curve, goal):
        curve = with_small_sample_errors(curve, truths, designs, goal, plan.visits, progress)
    saving = Saving(_cheapest(question.truths, goal), _cheapest(others, goal)) if others else None
    return Advice(question, plan, goal, truths, curve, tuple(designs[: len(curve)]), saving, census)


def every_option(advice: Advice, progress: Progress | None = None) -> pd.DataFrame:
    """The advice's curve, with its small-sample errors in any case."""
    if "error" in advice.curve:
        return advice.curve
    setting = advice.truths, advice.designs, advice.goal, advice.plan.visits
    return with_small_sample_errors(advice.curve, *setting, progress)


@dataclass(frozen=True)
class ProtocolChoice:
    """Each protocol's plan for one cost. The `best` is `worthwhile` if it is clearly better."""

    plans: dict[str, Plan]
    best: str
    worthwhile: bool


def compare_protocols(
    truth: Truth, design: Design, goal: Goal, progress: Progress | None = None
) -> ProtocolChoice:
    """This design beside the best of each other protocol that the goal's budget can pay for."""
    plans = {}
    for done, (name, protocol) in enumerate(PROTOCOLS.items(), start=1):
        other = replace(goal, protocol=protocol)
        with suppress(InputError):
            best = design if protocol == design.protocol else best_for_budget([truth], other)
            plans[name] = judge([truth], best, other)
        if progress:
            progress(done / len(PROTOCOLS))

    def rank(name: str, leeway: float = 0) -> tuple[bool, float]:
        figures = plans[name].limiting.performance
        return figures.no_detections > MAX_EMPTY, figures.error(goal.criterion) * (1 + leeway)

    winner = min(plans, key=rank)
    return ProtocolChoice(plans, winner, rank(winner, BASIN) < rank(design.protocol.name))
