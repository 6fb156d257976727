"""What Budget and Cameras set around a plan: the curve that it lies on, and what else would do."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri

from occupancy_core.arrays import Flags, Floats
from occupancy_core.design import Design
from occupancy_core.doubt import Doubt
from occupancy_core.errors import InputError, probability
from occupancy_core.notes import Note, codes, info
from occupancy_core.planning.choice import best_for_budget, cheapest_for_target
from occupancy_core.planning.expectations import cost_of
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import (
    MAX_EMPTY,
    Performance,
    errors,
    performance,
    worst_error,
)
from occupancy_core.planning.plan import Plan, judge
from occupancy_core.planning.questions.budget import BASIN, assess, recommend, rows_shown
from occupancy_core.planning.splits import Splits, affordable, mixes
from occupancy_core.progress import Progress, reporting
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.truth import MIN_PROBABILITY, Truth
from occupancy_core.wording import rounded_up

_CHARTED, _TABULATED = 12, 30

AnyPlan = TypeVar("AnyPlan", bound=Plan)


class Curve(NamedTuple):
    """The `splits` among which a plan lies, for whichever species does worst in each.

    Attributes
    ----------
    se : by the formula, with nothing allowed for
    error : the plan's own kind of error; NaN between the rows that are picked from a long curve
    basin, risky : which are about as good as the best, and which may well detect nothing
    """

    splits: Splits
    se: Floats
    error: Floats
    basin: Flags
    risky: Flags


@dataclass(frozen=True, eq=False)
class Advice(Generic[AnyPlan]):
    """A plan in its setting.

    Attributes
    ----------
    plain_error : the plan's typical error with no doubt and no spread, if it allows for either
    plain_cost : if it is also the cheapest plan, what that would cost without them
    own : whether the design was given, and not chosen
    census : if no plan can speak for a wider region, the cheapest for the available sites alone
    """

    plan: AnyPlan
    curve: Curve
    plain_error: float | None
    plain_cost: float | None = None
    own: bool = False
    census: Design | None = None

    @property
    def goal(self) -> Goal:
        """It has the budget that the curve splits."""
        return replace(self.plan.goal, budget=self.curve.splits.goal.budget)


def limiting_first(plan: Plan) -> list[Truth]:
    """The truths behind a curve, each with one p."""
    truths = [replace(truth, p=truth.mean_p) if truth.by_visit else truth for truth in plan.truths]
    return [truths.pop(plan.limiting), *truths]


def _formula(plan: Plan, splits: Splits) -> Floats:
    each = [splits.se(one.truth.plain) * (plan.target / one.target) for one in plan.species]
    return np.max(each, axis=0)


def _picked(plan: Plan, splits: Splits, most: int) -> np.ndarray:
    """Rows at even steps, with the plan's own."""
    steps = np.linspace(0, len(splits) - 1, most).round().astype(int)
    return np.union1d(steps, np.flatnonzero(splits.visits == plan.visits))


def among(plan: AnyPlan, splits: Splits, points: int = _CHARTED) -> Advice[AnyPlan]:
    """The plan on the curve of these splits, whose error is worked out at so many points."""
    truths, rows, goal = limiting_first(plan), _picked(plan, splits, points), plan.goal
    error, risk = np.full(len(splits), np.nan), splits.no_detections(truths)
    error[rows] = [worst_error(truths, splits.design(row), goal) for row in rows]
    between = np.interp(np.arange(len(error)), rows, error[rows])
    safe = risk <= max(MAX_EMPTY, plan.no_detections * 1.001)
    basin = safe & (between <= between[safe].min(initial=1) * (1 + BASIN))
    curve = Curve(splits, _formula(plan, splits), error, basin, risk > MAX_EMPTY)
    allowed = plan.truth.doubt or plan.truth.spread
    plain_error = errors(plan.truth.plain, plan.design, goal).mean if allowed else None
    return Advice(plan, curve, plain_error)


def advise(
    truths: Sequence[Truth],
    groups: Sequence[tuple[int, int]] = (),
    progress: Progress | None = None,
    **arguments: Any,
) -> Advice[Plan]:
    """`recommend` with these arguments, or `assess` if there are `groups`, and what goes with it.

    The curve splits the plan's cost, unless a budget led to the plan.

    >>> advice = advise([Truth(0.2, 0.3)], budget=120)
    >>> advice.plan.design.label, advice.plan.budget_needed
    ('15 sites × 8 visits', 196.0)
    """
    if groups:
        plan = assess(truths, groups=groups, **arguments)
    else:
        plan = recommend(truths, **arguments, progress=progress and (lambda s: progress(0.8 * s)))
    goal, truths = plan.goal, limiting_first(plan)
    census, notes = _census(plan)
    at = [note.code for note in plan.remarks].index("out_of_reach") + 1 if census else 0
    plan = replace(plan, remarks=(*plan.remarks[:at], *notes, *plan.remarks[at:]))
    if groups or goal.budget is None:
        goal = replace(goal, budget=rounded_up(plan.cost))
    if len(plan.design.groups) > 1 and not groups:
        splits = mixes(truths, goal)
    else:
        revisited = min(goal.most_sites, goal.max_revisited or goal.most_sites)
        splits = affordable(truths, replace(goal, max_sites=revisited))
    shown = splits[rows_shown(splits, _formula(plan, splits), plan.visits)]
    advice, cost = among(plan, shown), None
    if advice.plain_error and plan.goal.budget is None and not groups:
        plain = [truth.plain for truth in truths]
        cheapest = cheapest_for_target(plain, plan.goal)
        cost = rounded_up(cost_of(plain[0], cheapest, goal)[0]) if cheapest else None
    return replace(advice, plain_cost=cost, own=bool(groups), census=census)


def _census(plan: Plan) -> tuple[Design | None, list[Note]]:
    goal = plan.goal
    if goal.population or not goal.max_sites:
        return None, []
    if "out_of_reach" in codes(plan.remarks):
        area = replace(goal, population=goal.max_sites)
        if design := cheapest_for_target(plan.truths, area):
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


def every_option(advice: Advice[Plan], progress: Progress | None = None) -> pd.DataFrame:
    """More rows of the advice's curve, each with its `plan` and more of that plan's figures."""
    truths, curve, goal, found = limiting_first(advice.plan), advice.curve, advice.goal, []
    rows = _picked(advice.plan, curve.splits, _TABULATED)
    figures = "visits", "sites", "cost", "cost_sd", "margin", "low", "high"
    for row in reporting(rows.tolist(), progress):
        plan = judge(truths, curve.splits.design(row), goal)
        found.append(
            {
                "plan": plan.design.label,
                **{name: getattr(plan, name) for name in figures},
                "error": max(goal.weights(truths) * [each.errors.mean for each in plan.species]),
                "no_detections": max(each.no_detections for each in plan.species),
                "at_one": np.nan if plan.at_one is None else plan.at_one,
            }
        )
    return pd.DataFrame(found).assign(se=curve.se[rows], basin=curve.basin[rows])


def saving(advice: Advice[Plan], progress: Progress | None = None) -> list[Plan | None]:
    """The cheapest adequate plans with and without the limiting species; None for out of reach."""
    every, plans = limiting_first(advice.plan), []
    for truths in reporting([every, every[1:]], progress):
        design = cheapest_for_target(truths, advice.goal)
        plans.append(judge(truths, design, advice.goal) if design else None)
    return plans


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
    for name, protocol in reporting(PROTOCOLS.items(), progress):
        other = replace(goal, protocol=protocol)
        with suppress(InputError):
            best = design if protocol == design.protocol else best_for_budget([truth], other)
            plans[name] = judge([truth], best, other)

    def rank(name: str, leeway: float = 0) -> tuple[bool, float]:
        return plans[name].no_detections > MAX_EMPTY, plans[name].errors.mean * (1 + leeway)

    winner = min(plans, key=rank)
    return ProtocolChoice(plans, winner, rank(winner, BASIN) < rank(design.protocol.name))


def usual_ranges(truth: Truth) -> tuple[float, ...]:
    """The lowest and highest ψ, then p, to try if none are given: nearer, for a small value."""
    return tuple(
        float(f"{np.clip(value + sign * min(leeway, 0.75 * value), MIN_PROBABILITY, 1):.3g}")
        for value, leeway in ((truth.psi, 0.15), (truth.mean_p, 0.1))
        for sign in (-1, 1)
    )


def detection_range(p: float, spread: float) -> list[float]:
    """The values between which p lies at nine sites in ten."""
    return expit(logit(p) + spread * ndtri([0.05, 0.95])).tolist()


def if_assumptions_fail(
    truth: Truth,
    design: Design,
    goal: Goal,
    spread: float,
    missed: float,
    progress: Progress | None = None,
) -> dict[str, Performance]:
    """How a design with equal visits does as `planned`, and in each case that it leaves out.

    They are `guesses` (ψ and p lie anywhere in their `usual_ranges`), `varying` (logit p has this
    SD between sites), `missed` (that share of the visits is missed at random, and counted as
    blank) and `both` of the last two.
    """
    made = 1 - probability("missed", missed, zero=True, one=False)
    cases = {"planned": (truth, 1.0), "missed": (truth, made)}
    if not (truth.doubt or truth.pilot):
        ends = usual_ranges(truth)
        doubt = Doubt.of_ranges((ends[0], ends[1]), (ends[2], ends[3]))
        cases["guesses"] = replace(truth, doubt=doubt), 1.0
    if not truth.spread:
        varying = replace(truth, spread=spread)
        cases |= {"varying": (varying, 1.0), "both": (varying, made)}
    return {
        case: performance(assumed, design, goal, made=share)
        for case, (assumed, share) in reporting(cases.items(), progress)
    }
