"""The cheapest sites and visits that show an effect with the target power.

The expected likelihood ratio ranks the visits and the split between groups. Simulation then
corrects the best few, and fresh simulations settle the number of sites.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from occupancy_core.design import Group
from occupancy_core.errors import InputError, probability
from occupancy_core.notes import Note, info
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.habitat import HabitatEffect
from occupancy_core.planning.power.effect.plan import (
    EffectPlan,
    cost_of,
    judge_effect,
    runs_for,
    signal_of,
)
from occupancy_core.planning.power.effect.simulation import (
    false_alarms,
    simulated_tests,
    tolerable_alarms,
)
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.planning.solve import least
from occupancy_core.progress import Progress
from occupancy_core.survey import MAX_SITES, MAX_VISITS

FEWEST_SITES = 12
"""In all. With fewer, the test's own χ² threshold means little."""

_LOPSIDED = 10
_RATIOS = np.geomspace(1 / _LOPSIDED, _LOPSIDED, 41)
_LADDER = sorted({*range(2, 13), *np.geomspace(12, MAX_VISITS, 26).round().astype(int).tolist()})
_MISSED = 0.002
_NOT_WORTH_IT = 1.005
_WITHIN_NOISE = 1.02
_RIVALS = 5
_MOST_SHORTFALL = 4.0
_SLACK = 0.02
_USUAL_SIMULATIONS = 7


class _Option(NamedTuple):
    """Visits for each group, and each group's share of the sites that they need."""

    cost: float
    visits: tuple[int, ...]
    shares: tuple[float, ...]
    sites: float


@dataclass
class _Search:
    effect: HabitatEffect
    layout: str
    goals: Sequence[Goal]
    target: float
    alpha: float
    progress: Progress | None
    done: float = 0

    def __post_init__(self) -> None:
        self.pools = self.effect.pools(self.layout)
        self.signal = critical_value(self.alpha) + float(ndtri(self.target))
        most = np.array([min(goal.most_sites, MAX_SITES // len(self.pools)) for goal in self.goals])
        self.most_sites = np.minimum(most, _LOPSIDED * most.min())
        self.fewest_sites = min(FEWEST_SITES, int(self.most_sites.sum()))
        useful = [math.log(_MISSED) / math.log1p(-min(pool.p, 0.999)) for pool in self.pools]
        self.apart = self.effect.p_differs and len(self.pools) > 1
        allowed = min(goal.most_visits for goal in self.goals)
        self.most_visits = tuple(
            int(np.clip(math.ceil(each if self.apart else max(useful)), 2, allowed))
            for each in useful
        )

    def options(self) -> list[_Option]:
        """The visits that could do, cheapest first. Groups that differ in p each get their own."""
        tried = {self.most_visits: self.option(self.most_visits)}
        for varied in [(0,), (1,), (0,)] if self.apart else [(0, 1)]:
            best = min(tried.values()).visits if self.apart else self.most_visits
            for k in (k for k in _LADDER if k < self.most_visits[varied[0]]):
                visits = tuple(k if i in varied else old for i, old in enumerate(best))
                tried[visits] = tried.get(visits) or self.option(visits)
        return sorted(option for option in tried.values() if math.isfinite(option.cost))

    def option(self, visits: tuple[int, ...]) -> _Option:
        """The cheapest split of the sites, by the expected likelihood ratio."""
        self.report()
        sizes = np.array([len(pool.made) for pool in self.pools])
        study, member = self.effect.study(self.layout, list(map(Group, sizes, visits)))
        shares = np.ones((1, 1))
        if len(sizes) > 1:
            shares = np.column_stack([_RATIOS, np.ones_like(_RATIOS)]) / (1 + _RATIOS[:, None])
        scale = 1e4
        evidence = study.evidence(scale * (shares / sizes)[:, member] * study.sites) / scale
        sites = np.maximum(self.signal**2 / np.maximum(evidence, 1e-30), self.fewest_sites)
        each = [cost_of([Group(1, k)], [goal]) for k, goal in zip(visits, self.goals, strict=True)]
        fits = (sites[:, None] * shares <= self.most_sites).all(axis=1)
        costs = np.where(fits, sites * (shares @ each), np.inf)
        # Equal groups are easier to run, and safer if the guesses are wrong.
        near = costs <= costs.min() * _NOT_WORTH_IT
        best = int(np.argmin(np.where(near, np.ptp(shares, axis=1), np.inf)))
        return _Option(costs[best], visits, tuple(shares[best]), sites[best])

    def groups(self, option: _Option, total: int) -> tuple[Group, ...]:
        """About `total` sites. What one group cannot take goes to the other."""
        wanted = np.maximum(np.ceil(total * np.array(option.shares) - 1e-9), 2)
        spare = np.maximum(wanted - self.most_sites, 0).sum()
        sites = np.minimum(wanted + spare, self.most_sites)
        return tuple(Group(int(n), k) for n, k in zip(sites, option.visits, strict=True))

    def report(self, _share: float = 0) -> None:
        if self.progress:
            self.progress(self.done)

    def shortfall(self, groups: Sequence[Group], runs: int, seed: int) -> float:
        """By simulation, about how many times more sites are needed: at most 1 if these will do.

        Power that comes of a test with too many false alarms is no power, so both must pass.
        """
        self.done += (1 - self.done) / _USUAL_SIMULATIONS
        study, _ = self.effect.study(self.layout, groups)
        try:
            theta = study.theta
        except InputError:  # So few sites that the other terms determine the covariate.
            return _MOST_SHORTFALL
        power = simulated_tests(study, theta, "ratio", runs, seed, self.report).power(
            study.slope, self.alpha
        )
        for_power = (self.signal / signal_of(power, self.alpha, runs)) ** 2
        excess = false_alarms(study, "ratio", self.alpha, runs, seed, self.report) - self.alpha
        for_alarms = excess / (tolerable_alarms(self.alpha, runs) - self.alpha)
        return min(max(for_power, for_alarms), _MOST_SHORTFALL)

    def corrected(self, options: Sequence[_Option], runs: int, seed: int) -> _Option:
        """The cheapest, once simulation has had its say about those that could be."""
        found: list[_Option] = []
        for option in options[:_RIVALS]:
            if found and option.cost > min(found).cost / _WITHIN_NOISE:
                break
            factor = self.shortfall(self.groups(option, math.ceil(option.sites)), runs, seed)
            factor = max(factor, self.fewest_sites / option.sites)
            found.append(option._replace(cost=option.cost * factor, sites=option.sites * factor))
        return min(found)

    def design(self, seed: int) -> tuple[tuple[Group, ...], int]:
        """The design, or else the most that is of any use; and the runs that it was judged by."""
        options, everything = self.options(), int(self.most_sites.sum())
        utmost = _Option(
            math.inf, self.most_visits, tuple(self.most_sites / everything), everything
        )
        best = options[0] if options else utmost
        runs = runs_for(self.effect.study(self.layout, self.groups(best, math.ceil(best.sites)))[0])
        known: dict[tuple[Group, ...], bool] = {}

        def reaches(groups: tuple[Group, ...]) -> bool:
            if groups not in known:
                known[groups] = self.shortfall(groups, runs, seed) <= 1 + 1e-12
            return known[groups]

        if options:
            best = self.corrected(options, runs // 2, seed + 1)
            total = least(
                lambda total: reaches(self.groups(best, total)),
                self.fewest_sites,
                everything,
                math.ceil(best.sites),
                _SLACK,
            )
            if total:
                return self.groups(best, total), runs

        def all_sites(visits: int) -> tuple[Group, ...]:
            capped = tuple(min(visits, most) for most in self.most_visits)
            return self.groups(utmost._replace(visits=capped), everything)

        most = max(self.most_visits)
        visits = least(lambda k: reaches(all_sites(k)), 2, most, max(best.visits), _SLACK)
        return all_sites(visits or most), runs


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
    search = _Search(effect, layout, goals, target, alpha, progress)
    groups, runs = search.design(seed)
    plan = judge_effect(
        effect, layout, groups, goals, alpha=alpha, runs=runs, seed=seed, progress=search.report
    )
    if plan.power.simulated > target + 2 * plan.power.margin:
        text = (
            "This has more power than you asked for, because a smaller survey would be too small "
            "for the test to be trusted."
        )
        return replace(plan, remarks=(*plan.remarks, info("sized_for_the_test", text)))
    if plan.power.simulated >= target:
        return plan
    text = (
        f"No design within the limits reaches {target:.0%} power, so this is the most that they "
        "allow. A result that is not significant would say little about whether there is an effect."
    )
    return replace(plan, reached=False, remarks=(Note("power_out_of_reach", text), *plan.remarks))
