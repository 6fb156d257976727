"""A design for showing an effect, its cost, and how it will do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.design import Group
from occupancy_core.errors import InputError, repeat_visits, whole_number
from occupancy_core.notes import Note
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.confounding import confounding
from occupancy_core.planning.power.effect.habitat import ENDS, HabitatEffect
from occupancy_core.planning.power.effect.simulation import EffectPower, power_of
from occupancy_core.planning.power.effect.study import EffectStudy
from occupancy_core.planning.power.effect.verdicts import run_effort
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.progress import Progress
from occupancy_core.survey import MAX_SITES, MAX_VISITS

_RUNS = {4000: 6e4, 2000: 6e5, 1000: 3e6, 500: 1e7}
"""Runs -> the most work in each at which so many are affordable."""

_FEWEST_RUNS = 200


@dataclass(frozen=True)
class EffectPlan:
    """`groups` has the two groups in order, or the one set of sites along a gradient.

    Attributes
    ----------
    signal : the effect / SE at which a normal test would have the simulated power
    doubt : the pilot's standard error as a share of its effect; None if the effect was typed
    reached : whether the target power was reached, if there was one
    """

    layout: str
    groups: tuple[Group, ...]
    cost: float
    power: EffectPower
    alpha: float
    signal: float
    doubt: float | None
    remarks: tuple[Note, ...]
    reached: bool = True

    @property
    def sites(self) -> int:
        return sum(group.sites for group in self.groups)

    @property
    def averaged(self) -> float | None:
        """The power averaged over the pilot's doubt about the effect."""
        return None if self.doubt is None else float(self.power_at(self.sites, averaged=True))

    def power_at(self, sites: ArrayLike, *, averaged: bool = False) -> Floats:
        """The simulated power, scaled by formula to the same design with other totals of sites."""
        signal = self.signal * np.sqrt(np.divide(sites, self.sites))
        doubt = (self.doubt or 0) if averaged else 0
        return ndtr((signal - critical_value(self.alpha)) / np.hypot(1, signal * doubt))


def cost_of(groups: Sequence[Group], goals: Sequence[Goal]) -> float:
    return sum(
        sites * (goal.site_cost + visits * goal.visit_cost)
        for (sites, visits), goal in zip(groups, goals, strict=True)
    )


def signal_of(power: float, alpha: float, runs: int) -> float:
    """The effect / SE at which a normal test has this power."""
    inside = np.clip(power, 0.5 / runs, 1 - 0.5 / runs)
    return max(critical_value(alpha) + float(ndtri(inside)), 0.01)


def runs_for(study: EffectStudy) -> int:
    """As many simulated surveys as a page can wait for."""
    effort = run_effort(study)
    return next((runs for runs, most in _RUNS.items() if effort <= most), _FEWEST_RUNS)


def judge_effect(
    effect: HabitatEffect,
    layout: str,
    groups: Sequence[tuple[int, int]],
    goals: Sequence[Goal],
    *,
    alpha: float = 0.05,
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> EffectPlan:
    """How a given design does. There is a group, and a goal with its costs, for each pool."""
    if not len(groups) == len(goals) == len(effect.pools(layout)):
        raise InputError(f"This layout takes {len(effect.pools(layout))} groups of sites.")
    checked = tuple(
        Group(whole_number("sites", sites, 1, MAX_SITES), whole_number("visits", k, 1, MAX_VISITS))
        for sites, k in groups
    )
    repeat_visits([group.visits for group in checked])
    study, _ = effect.study(layout, checked)
    power = power_of(study, alpha=alpha, runs=runs or runs_for(study), seed=seed, progress=progress)
    signal = signal_of(power.simulated, alpha, power.runs)
    if power.simulated + power.margin > 1:
        signal = max(signal, float(np.sqrt(study.evidence(study.sites[None])[0])))
    remarks = [*effect.remarks, *power.remarks]
    if not effect.p_differs:
        remarks.append(confounding(study, alpha, power.runs, seed))
    if layout == ENDS:
        text = (
            "With sites only at the two ends, you cannot see the shape of the response. A peak, a "
            "threshold and a straight line all look alike, and nothing is learnt about the middle."
        )
        remarks.append(Note("ends_hide_shape", text))
    doubt = None if effect.slope_se is None else effect.slope_se / abs(effect.slope)
    cost = cost_of(checked, goals)
    return EffectPlan(layout, checked, cost, power, alpha, signal, doubt, tuple(remarks))
