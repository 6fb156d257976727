"""The cheapest sites and visits that show an effect with the target power.

The expected likelihood ratio ranks the visits and the split between groups. Simulation then
corrects the best few, and fresh simulations settle the number of sites.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from occupancy_core.design import Group
from occupancy_core.errors import InputError, probability
from occupancy_core.notes import Note, codes, info
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.candidates import Candidates, Option
from occupancy_core.planning.power.effect.habitat import HabitatEffect
from occupancy_core.planning.power.effect.plan import EffectPlan, judge_effect, runs_for, signal_of
from occupancy_core.planning.power.effect.simulation import tolerable_alarms
from occupancy_core.planning.power.effect.verdicts import false_alarms, simulated_tests
from occupancy_core.planning.solve import least
from occupancy_core.progress import Progress

_WITHIN_NOISE = 1.02
_RIVALS = 5
_MOST_SHORTFALL = 4.0
_SLACK = 0.025
_USUAL_SIMULATIONS = 7

_Check = Callable[[tuple[Group, ...], int, int], float]


@dataclass
class _Search(Candidates):
    progress: Progress | None
    done: float = 0

    def report(self, _share: float = 0) -> None:
        if self.progress:
            self.progress(self.done)

    def power_shortfall(self, groups: tuple[Group, ...], runs: int, seed: int) -> float:
        """By simulation, about how many times more sites the power needs; 1 or less for none."""
        self.done += (1 - self.done) / _USUAL_SIMULATIONS
        study, _ = self.effect.study(self.layout, groups)
        try:
            theta = study.theta
        except InputError:  # So few sites that the other terms determine the covariate.
            return _MOST_SHORTFALL
        found = simulated_tests(study, theta, "ratio", runs, seed, self.report)
        signal = signal_of(found.power(study.slope, self.alpha), self.alpha, runs)
        return min((self.signal / signal) ** 2, _MOST_SHORTFALL)

    def alarm_shortfall(self, groups: tuple[Group, ...], runs: int, seed: int) -> float:
        """The same for the false alarms, whose excess falls in step with the sites."""
        study, _ = self.effect.study(self.layout, groups)
        try:
            alarms = false_alarms(study, "ratio", self.alpha, runs, seed, self.report)
        except InputError:
            return _MOST_SHORTFALL
        allowed = tolerable_alarms(self.alpha, runs) - self.alpha
        return min((alarms - self.alpha) / allowed, _MOST_SHORTFALL)

    def corrected(
        self, options: Sequence[Option], checks: Sequence[_Check], runs: int, seed: int
    ) -> Option:
        """The cheapest, once simulation has had its say about those that could be."""
        found: list[Option] = []
        for option in options[:_RIVALS]:
            if found and option.cost > min(found).cost / _WITHIN_NOISE:
                break
            groups = self.groups(option, math.ceil(option.sites))
            shortfall = max(check(groups, runs, seed) for check in checks)
            factor = max(shortfall, self.fewest_sites / option.sites)
            found.append(option._replace(cost=option.cost * factor, sites=option.sites * factor))
        return min(found)

    def design(
        self, options: Sequence[Option], checks: Sequence[_Check], seed: int
    ) -> tuple[tuple[Group, ...], int]:
        """The cheapest design that passes the checks, or else the most that is of any use.

        With it come the runs that it was judged by.
        """
        everything = int(self.most_sites.sum())
        shares = tuple(self.most_sites / everything)
        utmost = Option(math.inf, self.most_visits, shares, everything)
        best = options[0] if options else utmost
        runs = runs_for(self.effect.study(self.layout, self.groups(best, math.ceil(best.sites)))[0])

        @cache
        def passes(groups: tuple[Group, ...]) -> bool:
            return all(check(groups, runs, seed) <= 1 + 1e-12 for check in checks)

        if options:
            best = self.corrected(options, checks, runs // 2, seed + 1)
            low, start = self.fewest_sites, math.ceil(best.sites)
            if total := least(
                lambda n: passes(self.groups(best, n)), low, everything, start, _SLACK
            ):
                return self.groups(best, total), runs

        def all_sites(visits: int) -> tuple[Group, ...]:
            capped = tuple(min(visits, most) for most in self.most_visits)
            return self.groups(utmost._replace(visits=capped), everything)

        most = max(self.most_visits)
        visits = least(lambda k: passes(all_sites(k)), 2, most, max(best.visits), _SLACK)
        return all_sites(visits or most), runs

    def plan(self, seed: int) -> EffectPlan:
        """Power that comes of too many false alarms is no power, so then the search starts anew."""
        options = self.options()
        for checks in [self.power_shortfall], [self.power_shortfall, self.alarm_shortfall]:
            groups, runs = self.design(options, checks, seed)
            plan = judge_effect(
                self.effect,
                self.layout,
                groups,
                self.goals,
                alpha=self.alpha,
                runs=runs,
                seed=seed,
                progress=self.report,
            )
            if "false_alarms_high" not in codes(plan.remarks) or plan.power.simulated < self.target:
                break
        return plan


def cheapest_design(
    effect: HabitatEffect,
    layout: str,
    goals: Sequence[Goal],
    target: float = 0.8,
    *,
    alpha: float = 0.05,
    seed: int = 0,
    progress: Progress | None = None,
) -> EffectPlan:
    """The cheapest design whose simulated power reaches `target` in the likelihood-ratio test.

    `goals` has the costs and the limits of each group, or of the one set of sites along a
    gradient. If the limits allow no such design, the plan is the most that they do allow.

    >>> from occupancy_core.planning.power.effect.habitat import typed_effect
    >>> plan = cheapest_design(typed_effect(0.4, 0.6, p=0.3), "groups", [Goal(site_cost=1)] * 2)
    >>> plan.reached, plan.groups[0].visits
    (True, 5)
    """
    target = probability("The target power", target, one=False)
    if target <= probability("alpha", alpha, one=False):
        raise InputError("The target power must be higher than the significance level.")
    if len(goals) != len(effect.pools(layout)):
        raise InputError(f"This layout takes costs for {len(effect.pools(layout))} groups.")
    plan = _Search(effect, layout, goals, target, alpha, progress).plan(seed)
    if plan.power.simulated > target + 2 * plan.power.margin:
        text = (
            "The power is above your target because the test could not be trusted in a smaller "
            "survey."
        )
        return replace(plan, remarks=(*plan.remarks, info("sized_for_the_test", text)))
    if plan.power.simulated >= target:
        return plan
    text = (
        f"No design within the limits reaches {target:.0%} power, so this is the most that they "
        "allow. A result that is not significant would say little about whether there is an effect."
    )
    return replace(plan, reached=False, remarks=(Note("power_out_of_reach", text), *plan.remarks))
