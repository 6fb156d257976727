"""Visits, and splits of the sites between groups, ranked by the expected likelihood ratio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from occupancy_core.design import Group
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.habitat import HabitatEffect
from occupancy_core.planning.power.effect.plan import cost_of
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.survey import MAX_SITES, MAX_VISITS

FEWEST_SITES = 12
"""In all. With fewer, the test's own χ² threshold means little."""

_LOPSIDED = 10
_RATIOS = np.geomspace(1 / _LOPSIDED, _LOPSIDED, 41)
_LADDER = sorted({*range(2, 13), *np.geomspace(12, MAX_VISITS, 26).round().astype(int).tolist()})
_MISSED = 0.002
_NOT_WORTH_IT = 1.005


class Option(NamedTuple):
    """Visits for each group, and each group's share of the sites that they need."""

    cost: float
    visits: tuple[int, ...]
    shares: tuple[float, ...]
    sites: float


@dataclass
class Candidates:
    """The designs that the limits allow, ranked without simulation."""

    effect: HabitatEffect
    layout: str
    goals: Sequence[Goal]
    target: float
    alpha: float

    def __post_init__(self) -> None:
        self.pools = self.effect.pools(self.layout)
        self.signal = critical_value(self.alpha) + float(ndtri(self.target))
        most = np.array([min(goal.most_sites, MAX_SITES // len(self.pools)) for goal in self.goals])
        self.most_sites = np.minimum(most, _LOPSIDED * most.min())
        self.fewest_sites = min(FEWEST_SITES, int(self.most_sites.sum()))
        useful = [math.log(_MISSED) / math.log1p(-min(pool.p, 0.999)) for pool in self.pools]
        self.apart = len(self.pools) > 1 and (self.effect.p_differs or len(set(self.goals)) > 1)
        allowed = min(goal.most_visits for goal in self.goals)
        self.most_visits = tuple(
            int(np.clip(math.ceil(each if self.apart else max(useful)), 2, allowed))
            for each in useful
        )

    def options(self) -> list[Option]:
        """The visits that could do, cheapest first. Groups that differ each get their own."""
        tried = {self.most_visits: self.option(self.most_visits)}
        for varied in [(0,), (1,), (0,)] if self.apart else [(0, 1)]:
            best = min(tried.values()).visits if self.apart else self.most_visits
            for k in (k for k in _LADDER if k < self.most_visits[varied[0]]):
                visits = tuple(k if i in varied else old for i, old in enumerate(best))
                tried[visits] = tried.get(visits) or self.option(visits)
        return sorted(option for option in tried.values() if math.isfinite(option.cost))

    def option(self, visits: tuple[int, ...]) -> Option:
        """The cheapest split of the sites, by the expected likelihood ratio."""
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
        return Option(costs[best], visits, tuple(shares[best]), sites[best])

    def groups(self, option: Option, total: int) -> tuple[Group, ...]:
        """About `total` sites. What one group cannot take goes to the other."""
        wanted = np.maximum(np.ceil(total * np.array(option.shares) - 1e-9), 2)
        spare = np.maximum(wanted - self.most_sites, 0).sum()
        sites = np.minimum(wanted + spare, self.most_sites)
        return tuple(Group(int(n), k) for n, k in zip(sites, option.visits, strict=True))
