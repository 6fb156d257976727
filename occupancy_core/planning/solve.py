"""Find the sites, the effect or the design that reaches a goal's power, in few simulations.

The formula says where to look. Each simulation shows how far off the formula is there, and the
next goes where the corrected formula reaches the target. All use one seed.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Generic, NamedTuple

import numpy as np
from scipy.special import ndtri

from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.study import (
    RUNS,
    AnyStudy,
    Diagnosis,
    Option,
    Study,
    critical_value,
    diagnose,
)
from occupancy_core.progress import Progress
from occupancy_core.wording import amount_text, counted, listed

SLACK = 0.03
"""The share by which an answer may be too high. The Monte Carlo error is larger."""

MAX_TRIAL_EFFORT = 2e9
"""Runs × `Study.effort` in one trial of a search. A larger study is beyond its limits."""

_FIRST_STEP = 0.04
_GUIDED_TRIALS = 5
_MOST_PROBES, _MOST_SETTLED = 14, 4
_WITHIN_NOISE = 1.04
_HOPE_PER_STEP = 0.35


def least(
    reaches: Callable[[int], bool], low: int, high: int, start: int | None = None, slack: float = 0
) -> int | None:
    """The least whole number from `low` to `high` that `reaches`, or None if `high` does not.

    More is taken never to do worse. Where that is not quite so, the answer still reaches, and lies
    near `start`: give the formula's answer, so that few costly trials are needed. With `slack`,
    the answer may be too high by that share, which suits a simulation.

    >>> least(lambda visits: 1 - 0.7**visits >= 0.95, 1, 1000)
    9
    """
    too_few, enough = low - 1, high + 1
    trial = min(max(low if start is None else start, low), high)
    step = max(1.0, _FIRST_STEP * trial)
    while enough - too_few > (max(1, slack * too_few) if enough <= high else 1):
        too_few, enough = (too_few, trial) if reaches(trial) else (trial, enough)
        if enough > high:
            trial = min(too_few + math.ceil(step), high)
        elif too_few < low:
            trial = max(enough - math.ceil(step), low)
        else:
            trial = (too_few + enough) // 2
        step *= 3
    return enough if enough <= high else None


class Family(NamedTuple, Generic[AnyStudy]):
    """Studies that differ in one whole number, and gain power with it: sites, or steps of effect.

    `solve` lowers `high` to the goal's limits.
    """

    study: Callable[[int], AnyStudy]
    low: int = 1
    high: int = MAX_PLAN_SITES


class Solved(NamedTuple, Generic[AnyStudy]):
    """The `best` is the least design that reaches the goal, or else the most that it allows."""

    best: Option[AnyStudy]
    remarks: tuple[Note, ...]
    diagnosis: Diagnosis


def within(study: Study, goal: Goal) -> bool:
    """Whether the goal's limits and its budget allow the study."""
    sites, visits = study.size
    affordable = goal.budget is None or study.cost(goal) <= goal.budget * (1 + 1e-12)
    return sites <= goal.most_sites and visits <= goal.most_visits and affordable


class _Search(Generic[AnyStudy]):
    """Within one family. A signal is the effect / SE at which a normal test has a given power.

    Attributes
    ----------
    number : where the answer is thought to lie, or where it does once the search is `settled`
    ratio : how much of the formula's signal the simulations bear out; 0 before the first
    """

    def __init__(
        self, family: Family[AnyStudy], goal: Goal, run: Callable[[Study], Diagnosis], runs: int
    ) -> None:
        self.family, self.goal, self.runs, self.high = family, goal, runs, family.high
        self.needed = critical_value(goal.alpha, goal.sides) + float(ndtri(goal.power))
        self.study = study = cache(family.study)
        self.guide = cache(lambda number: max(study(number).guide(), 1e-9))
        self.diagnosis = cache(lambda number: run(study(number)))
        self.number, self.ratio = 0, 0.0
        self.settled = self.reached = self.for_alarms = False

    def allows(self, number: int) -> bool:
        study = self.study(number)
        return within(study, self.goal) and study.effort * self.runs <= MAX_TRIAL_EFFORT

    def capped(self, number: int) -> int:
        """The nearest that the limits allow. They are looked for only once they are met."""
        number = max(min(number, self.high), self.family.low)
        if not self.allows(number):
            self.high = (least(lambda n: not self.allows(n), self.family.low, number) or number) - 1
        return min(number, self.high)

    def where(self, guide: float, near: int) -> int:
        """About the least number with this guide, or else the highest, by secants in logs."""
        number, slope = self.capped(near), 0.5
        short, enough = self.family.low - 1, math.inf
        for _ in range(40):
            gap = math.log(guide / self.guide(number))
            short, enough = (number, enough) if gap > 0 else (short, number)
            if enough - short <= max(1, 0.004 * short) or -0.002 < gap <= 0:
                return int(enough)
            aim = math.ceil(number * math.exp(min(max(gap / slope + 0.001, -3), 3)))
            if (aim := self.capped(int(min(max(aim, short + 1), enough - 1)))) == number:
                break
            rise = math.log(self.guide(aim) / self.guide(number))
            slope, number = max(rise / math.log(aim / number), 0.01), aim
        return int(min(enough, self.high, max(number, short)))

    def power(self, number: int) -> float:
        return self.diagnosis(number).found(self.goal.alpha, self.goal.sides)

    def signal(self, number: int) -> float:
        power = np.clip(self.power(number), 0.5 / self.runs, 1 - 0.5 / self.runs)
        return max(self.needed + float(ndtri(power) - ndtri(self.goal.power)), 0.3)

    def fewest(self, number: int) -> tuple[int, bool]:
        """The least number that has the power, and True; or the highest allowed, and False."""
        short, enough = self.family.low - 1, 0
        for step in itertools.count():
            if self.power(number) >= self.goal.power:
                enough = number
            elif (short := number) == self.capped(number + 1):
                return number, False
            if enough and enough - short <= max(1, SLACK * short):
                break
            guide = self.needed / self.signal(number) * self.guide(number)
            if enough and short >= self.family.low:
                ends = short, enough
                guide = np.interp(self.needed, [*map(self.signal, ends)], [*map(self.guide, ends)])
            aim = self.where(guide, number)
            if enough and aim * (1 + SLACK) >= enough:
                break
            # A little beyond the estimate, so that this trial is likely to be the last.
            aim = math.ceil(max(aim, short) * (1 + SLACK / 2))
            if not enough:
                number = self.capped(max(aim, math.ceil(short * (1 + 0.02 * 3**step))))
            elif step < _GUIDED_TRIALS:
                number = min(aim, enough - 1)
            else:
                number = min(max(round(math.sqrt(max(short, 1) * enough)), short + 1), enough - 1)
        return enough, True

    def settle(self, check_alarms: bool) -> None:
        """Power that comes of too many false alarms is no power, so then the search goes on."""
        number, self.reached = self.fewest(self.number)

        def sound(n: int) -> bool:
            return self.diagnosis(n).reaches(self.goal)

        def alarms(n: int) -> float:
            return self.diagnosis(n).false_alarms(self.goal.alpha, self.goal.sides)

        if self.reached and check_alarms and not sound(number):
            self.for_alarms, high = True, self.capped(50 * number)
            found = least(sound, number + 1, high, math.ceil(1.3 * number), 3 * SLACK)
            self.reached = found is not None
            # Where a bias raises the false alarms, more sites only raise more.
            number = found or min(high, number, key=alarms)
        self.number, self.settled = number, True
        self.ratio = (self.needed if self.reached else self.signal(number)) / self.guide(number)

    def remarks(self) -> tuple[Note, ...]:
        goal, number, power = self.goal, self.number, self.power(self.number)
        if self.reached:
            text = (
                "Fewer sites would have the power, but the test would raise too many false alarms."
            )
            return (info("sized_for_the_test", text),) * self.for_alarms
        sites, visits = self.study(number).size
        target, remedy = f"a power of {goal.power:.0%}", "Allow more, or plan for a larger effect."
        if power >= goal.power:
            text = f"No design within the limits has {target} without too many false alarms."
            return (Note("out_of_reach", text),)
        limited = number < self.family.high and not within(self.study(number + 1), goal)
        if limited or sites == goal.max_sites or sites < 1000:
            limits = [counted(sites, "site")] * (sites == goal.max_sites)
            limits += [f"{counted(goal.population or 0, 'site')} in all"] * bool(goal.population)
            limits += [f"{counted(visits, 'visit')} to each"] * (visits == goal.max_visits)
            limits += [f"a budget of {amount_text(goal.budget or 0)}"] * bool(goal.budget)
            named = f" of {listed(limits, quote=False)}" if limits else ""
            text = f"Nothing within the limits{named} reaches {target}. The most is {power:.0%}."
            return (Note("out_of_reach", f"{text} {remedy}"),)
        text = (
            f"Even {sites:,} sites would give only {power:.0%}, and not {target}. Plan for a "
            "larger effect, or raise any limit that you have set."
        )
        return (Note("no_number_of_sites", text),)


def solve(
    families: Sequence[Family[AnyStudy]],
    goal: Goal,
    *,
    runs: int = RUNS,
    seed: int = 0,
    check_alarms: bool = True,
    progress: Progress | None = None,
) -> Solved[AnyStudy]:
    """The least number in a family that reaches the goal's power; of several, the cheapest.

    List the families so that neighbours are alike, such as by rising visits: what simulation shows
    of one is assumed of the next. With `check_alarms`, a design with too many false alarms does
    not count. The solution's diagnosis is `diagnose(solution.best.study, runs, seed)`.
    """
    if goal.power <= goal.alpha:
        raise InputError(
            f"The target power must be above the significance level, {goal.alpha:g}; "
            f"got {goal.power:g}."
        )
    trials = itertools.count()

    def run(study: Study) -> Diagnosis:
        done = next(trials)
        report = progress and (lambda share: progress(1 - 0.8 ** (done + share)))
        return diagnose(study, runs, seed, report)

    each = (_Search(family, goal, run, runs) for family in families if family.low <= family.high)
    if not (searches := [search for search in each if search.allows(search.family.low)]):
        raise InputError("The limits allow no design at all. Allow more sites, visits or money.")
    best = _cheapest(searches, check_alarms)
    study, power = best.study(best.number), best.power(best.number)
    option = Option(study, study.cost(goal), power, best.reached)
    return Solved(option, best.remarks(), best.diagnosis(best.number))


def _cheapest(searches: Sequence[_Search[AnyStudy]], check_alarms: bool) -> _Search[AnyStudy]:
    """Best first: try the family that could be the cheapest, until the tried ones beat the rest."""
    tried: list[int] = []

    def prospect(at: int) -> tuple[float, float]:
        """How far short of the signal it may stay, and what it may cost."""
        search, favour = searches[at], 1 if at in tried else _WITHIN_NOISE
        if search.settled:
            short = max(1 - search.signal(search.number) / search.needed, 1e-3) * (
                not search.reached
            )
        else:
            near = min(
                tried, key=lambda other: (abs(other - at), -searches[other].ratio), default=at
            )
            ratio = searches[near].ratio or 1
            ratio += min(1, _HOPE_PER_STEP * abs(near - at)) * max(1 - ratio, 0)
            start = search.number or searches[at - 1].number or 100
            search.number = search.where(search.needed / ratio, start)
            short = max(1 - search.guide(search.number) * ratio / search.needed, 0)
        return short * favour, search.study(search.number).cost(search.goal) * favour

    prospects = {at: prospect(at) for at in range(len(searches))}
    while True:
        settled = [at for at in tried if searches[at].settled]
        open_ = tried if len(tried) >= _MOST_PROBES else [*prospects]
        at = min(settled if len(settled) >= _MOST_SETTLED else open_, key=prospects.__getitem__)
        # Learning changes the others' prospects, but only the leader's needs to be up to date.
        if (now := prospect(at)) > (before := prospects[at]):
            prospects[at] = now
            continue
        if (search := searches[at]).settled:
            return search
        if at in tried or len(searches) == 1:
            search.settle(check_alarms)
        else:
            search.ratio = search.signal(search.number) / search.guide(search.number)
            tried.append(at)
        prospects[at] = prospect(at)
        if prospects[at] < before and not search.settled:
            prospects |= {near: prospect(near) for near in (at - 1, at + 1) if near in prospects}
