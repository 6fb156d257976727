"""Ways to spend a budget when only some sites can be revisited. The others get one visit."""

import math
from collections.abc import Sequence

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.design import Design, Group
from occupancy_core.errors import InputError
from occupancy_core.planning.costs import ROUNDING, affordable, cost_per_site
from occupancy_core.planning.formula import about_share, group_information, occupancy_variance
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.limits import MAX_SIMULATED_VISITS
from occupancy_core.planning.search import weights_of
from occupancy_core.protocols import STANDARD
from occupancy_core.truth import Truth

_SHARES_TRIED = 100
_NEVER_MISSED = 1e-4
_FEWEST_TRIED = 12


def _useful_visits(truths: Sequence[Truth]) -> float:
    """Past so many visits, even the shyest species is all but never missed."""
    shyest = min(0.99, *(truth.mean_p for truth in truths))
    enough = math.log(_NEVER_MISSED) / math.log1p(-shyest)
    return min(max(enough, _FEWEST_TRIED), MAX_SIMULATED_VISITS[False])


def _errors(truth: Truth, visits: int, revisited: Floats, once: Floats, goal: Goal) -> Floats:
    each = [group_information(truth, [Group(1, made)], STANDARD) for made in (visits, 1)]
    total = np.tensordot(np.column_stack([revisited, once]), each, 1)
    return about_share(truth.psi, occupancy_variance(truth.psi, total), goal.population)


def mixes(truths: Sequence[Truth], goal: Goal) -> list[Design]:
    """For each number of visits to the revisited sites, the mix that the formula likes best."""
    if goal.protocol != STANDARD:
        raise InputError(
            f"The {goal.protocol.name} design has its own rule for which sites are revisited. Use "
            "the standard design, or lift the limit on the sites that can be revisited."
        )
    budget = math.inf if goal.budget is None else goal.budget * (1 + ROUNDING)
    single, weights = cost_per_site(truths[0], goal, 1), weights_of(truths, goal)
    sites, options = affordable(truths, goal)
    designs = []
    for paid, visits in zip(sites, options[options <= _useful_visits(truths)], strict=False):
        most = min(paid, goal.max_revisited or paid)
        revisited = np.unique(np.linspace(1, most, _SHARES_TRIED).round())
        left = budget - revisited * cost_per_site(truths[0], goal, visits)
        once = np.clip(np.floor(left / single), 0, goal.most_sites - revisited)
        errors = np.array([_errors(truth, int(visits), revisited, once, goal) for truth in truths])
        best = (weights[:, None] * errors).max(axis=0).argmin()
        groups = Group(int(revisited[best]), int(visits)), Group(int(once[best]), 1)
        designs.append(Design(groups if once[best] else groups[:1], STANDARD, goal.population))
    return designs
