"""The ways to split a budget between sites and visits, as arrays, since there can be a thousand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.design import Design, Group
from occupancy_core.errors import InputError
from occupancy_core.planning.expectations import (
    ROUNDING,
    central,
    chance_empty,
    cost_per_site,
    mixture,
)
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.mixed_effort import MAX_SIMULATED_VISITS
from occupancy_core.planning.precision import (
    about_share,
    even_errors,
    formula_error,
    group_information,
    occupancy_variance,
)
from occupancy_core.protocols import STANDARD
from occupancy_core.truth import Truth
from occupancy_core.wording import amount_text, rounded_up

_SHARES_TRIED = 100
_NEVER_MISSED = 1e-4
_FEWEST_TRIED = 12


@dataclass(frozen=True, eq=False)
class Splits:
    """Designs for one goal, by strictly rising visits. Slice it like an array.

    `groups` is (groups, 2, designs) sites and visits. A second group, which may be empty, has the
    sites with one visit.
    """

    goal: Goal
    groups: Floats

    @classmethod
    def even(cls, goal: Goal, sites: ArrayLike, visits: ArrayLike) -> "Splits":
        """The same visits at every site. A pair with no sites is left out."""
        return cls(goal, np.array([[sites, visits]], float))[np.greater(sites, 0)]

    def __len__(self) -> int:
        return self.groups.shape[-1]

    def __getitem__(self, rows: slice | np.ndarray) -> "Splits":
        return Splits(self.goal, self.groups[..., rows])

    @property
    def sites(self) -> Floats:
        return self.groups[:, 0].sum(axis=0)

    @property
    def visits(self) -> Floats:
        return self.groups[0, 1]

    @property
    def mixed(self) -> bool:
        return len(self.groups) > 1

    def design(self, row: int) -> Design:
        groups = (Group(*each) for each in self.groups[..., row].astype(int).tolist() if each[0])
        return Design(tuple(groups), self.goal.protocol, self.goal.population)

    def se(self, truth: Truth) -> Floats:
        """The large-sample standard errors."""
        if self.mixed:
            return np.array([formula_error(truth, self.design(row)) for row in range(len(self))])
        return even_errors(truth.psi, truth.mean_p, self.sites, self.visits, self.goal)

    def no_detections(self, truths: Sequence[Truth]) -> Floats:
        """The chance to detect nothing, for the species that risks it most."""
        chances = []
        for each in map(mixture, truths):
            psi = each.truths.psi[:, None]
            log_empty: Any = sum(
                xlog1py(sites, -psi * each.reach(visits, self.goal.protocol))
                for sites, visits in self.groups
            )
            chances.append(chance_empty(psi, log_empty, self.goal.population))
        return np.max(chances, axis=0)


def affordable(truths: Sequence[Truth], goal: Goal) -> Splits:
    """Every even way to spend the budget on whole sites. Refuses if it pays for none."""
    per_site = cost_per_site(truths[0], goal, goal.visit_options)
    budget = math.inf if goal.budget is None else goal.budget
    sites = np.floor(budget / per_site * (1 + ROUNDING))
    if not sites.any():
        least = amount_text(rounded_up(per_site.min()))
        raise InputError(
            f"A budget of {amount_text(budget)} does not cover one site with 2 visits. "
            f"Raise the budget to at least {least}, or lower the costs."
        )
    return Splits.even(goal, np.minimum(sites, goal.most_sites), goal.visit_options)


def _useful_visits(truths: Sequence[Truth]) -> float:
    """Past so many visits, even the shyest species is all but never missed."""
    shyest = min(0.99, *(truth.mean_p for truth in truths))
    enough = math.log(_NEVER_MISSED) / math.log1p(-shyest)
    return min(max(enough, _FEWEST_TRIED), MAX_SIMULATED_VISITS[False])


def _mix_errors(truth: Truth, visits: int, revisited: Floats, once: Floats, goal: Goal) -> Floats:
    each = [group_information(truth, [Group(1, made)], STANDARD) for made in (visits, 1)]
    total = np.tensordot(np.column_stack([revisited, once]), each, 1)
    return about_share(truth.psi, occupancy_variance(truth.psi, total), goal.population)


def mixes(truths: Sequence[Truth], goal: Goal) -> Splits:
    """For each number of visits to the revisited sites, the mix that the formula likes best."""
    if goal.protocol != STANDARD:
        raise InputError(
            f"The {goal.protocol.name} design has its own rule for which sites are revisited. Use "
            "the standard design, or lift the limit on the sites that can be revisited."
        )
    budget = math.inf if goal.budget is None else goal.budget * (1 + ROUNDING)
    single, weights = cost_per_site(truths[0], goal, 1)[0], goal.weights(truths)[:, None]
    middles, even, groups = [central(truth) for truth in truths], affordable(truths, goal), []
    for paid, visits in even[even.visits <= _useful_visits(middles)].groups[0].T:
        most = min(paid, goal.max_revisited or paid)
        revisited = np.unique(np.linspace(1, most, _SHARES_TRIED).round())
        left = budget - revisited * cost_per_site(truths[0], goal, visits)
        once = np.clip(np.floor(left / single), 0, goal.most_sites - revisited)
        found = [_mix_errors(truth, int(visits), revisited, once, goal) for truth in middles]
        best = (weights * found).max(axis=0).argmin()
        groups.append([(revisited[best], visits), (once[best], 1)])
    return Splits(goal, np.stack(groups, axis=-1))
