"""From a visitor's settings to the core's effect, goals and plans."""

import math
from dataclasses import dataclass
from typing import Any

from occupancy_core import InputError
from occupancy_core.fitting.terms import Term, term_label
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.habitat import (
    EVEN,
    GROUPS,
    HabitatEffect,
    effect_without_model,
    typed_effect,
)
from occupancy_core.planning.power.effect.pilot import levels_of, pilot_effect, plannable_terms
from occupancy_core.planning.power.effect.plan import EffectPlan, judge_effect
from occupancy_core.planning.power.effect.search import cheapest_design
from occupancy_ui import compute
from occupancy_ui.effect import settings as s
from occupancy_ui.settings import Setting, Work, shared


def terms(work: Work) -> dict[str, Term]:
    """The pilot's terms that a survey can be planned for, by their labels."""
    fit = work.pilot.fit if work.pilot else None
    return {term_label(term): term for term in plannable_terms(fit)} if fit else {}


def _linked_effect(work: Work) -> tuple[float, ...]:
    """The effect that came in a link, if it belongs to the pilot that came with it."""
    if work.pilot and not work.pilot.fit:
        for p, *effect in work[s.PILOT_EFFECT]:
            if math.isclose(p, work.pilot.p, rel_tol=1e-3):
                return tuple(effect)
    return ()


def pilot_has_effect(work: Work) -> bool:
    return bool(terms(work) or _linked_effect(work))


def from_pilot(work: Work) -> bool:
    return work[s.SOURCE] == s.FROM_PILOT and pilot_has_effect(work)


def chosen_term(work: Work) -> tuple[Term, tuple[str, ...]]:
    """The term, and all of its levels. The pilot must have a fit."""
    assert work.pilot
    assert work.pilot.fit
    offered = terms(work)
    term = offered.get(work[s.TERM]) or next(iter(offered.values()))
    return term, levels_of(work.pilot.fit, term)


def chosen_levels(work: Work, levels: tuple[str, ...]) -> tuple[str, ...]:
    if len(levels) <= 2:
        return levels
    first = work[s.FIRST_LEVEL] if work[s.FIRST_LEVEL] in levels else levels[0]
    others = [level for level in levels if level != first]
    return first, work[s.SECOND_LEVEL] if work[s.SECOND_LEVEL] in others else others[0]


def effect_of(work: Work) -> HabitatEffect:
    p = work[shared.P]
    if not from_pilot(work):
        gradient = work[s.KIND] == s.GRADIENT
        return typed_effect(work[s.LOW], work[s.HIGH], p, work[s.SECOND_P], gradient=gradient)
    if work.pilot and work.pilot.fit:
        term, levels = chosen_term(work)
        return pilot_effect(work.pilot.fit, term, chosen_levels(work, levels))
    along, low, high, doubt = _linked_effect(work)
    return effect_without_model(low, high, p, doubt, gradient=bool(along))


def for_links(effect: HabitatEffect, p: float) -> tuple[tuple[float, ...], ...]:
    """A pilot's effect as the value of `PILOT_EFFECT`."""
    if not effect.ends or effect.slope_se is None:
        return ()
    row = p, EVEN in effect.layouts, *effect.ends, effect.slope_se / abs(effect.slope)
    return (tuple(float(f"{value:.5g}") for value in row),)


@dataclass(frozen=True, eq=False)
class EffectQuestion:
    """What the page asks of the core."""

    work: Work
    effect: HabitatEffect

    @classmethod
    def of(cls, work: Work) -> "EffectQuestion":
        return cls(work, effect_of(work))

    @property
    def two_groups(self) -> bool:
        return GROUPS in self.effect.layouts

    @property
    def layout(self) -> str:
        chosen = self.work[s.LAYOUT]
        return chosen if chosen in self.effect.layouts else next(iter(self.effect.layouts))

    @property
    def target(self) -> float:
        return self.work[s.POWER] / 100

    @property
    def goals(self) -> tuple[Goal, ...]:
        work, (_, site, visit) = self.work, self.work.costs
        groups = [(1.0, work[s.MAX_SITES_FIRST]), (work[s.SECOND_COST], work[s.MAX_SITES_SECOND])]
        return tuple(
            Goal(None, site * times, visit * times, max_sites=most, max_visits=work[s.MOST_VISITS])
            for times, most in groups[: 1 + self.two_groups]
        )

    @property
    def inputs(self) -> tuple[Setting[Any], ...]:
        """The settings that the plans rest on."""
        work = self.work
        used: list[Setting[Any]] = [shared.P, s.POWER, s.ALPHA, shared.UNIT]
        if from_pilot(work):
            used.insert(0, s.SOURCE)
        else:
            used[:0] = s.KIND, s.LOW, s.HIGH, s.SECOND_P
        in_visits = work[shared.UNIT] == shared.SITE_VISITS
        used += [shared.SETUP] if in_visits else [shared.SITE_COST, shared.VISIT_COST]
        optional: list[Setting[Any]] = [s.MAX_SITES_FIRST, s.MOST_VISITS]
        optional += [s.SECOND_COST, s.MAX_SITES_SECOND] if self.two_groups else [s.LAYOUT]
        return (*used, *(each for each in optional if work[each] != each.default))

    def plan(self, layout: str | None = None) -> EffectPlan:
        return compute.job(
            "Simulating surveys, to find the cheapest that shows the effect",
            cheapest_design,
            self.effect,
            layout or self.layout,
            self.goals,
            self.target,
            alpha=self.work[s.ALPHA],
            shared=self.work.pilot is None,
        )

    def own_plan(self) -> EffectPlan:
        """The visitor's own numbers, and the plan's where they gave none."""
        first, second, visits = (self.work[each] for each in s.OWN)
        groups = tuple(
            (sites or group.sites, visits or group.visits)
            for sites, group in zip((first, second), self.plan().groups, strict=False)
        )
        return compute.job(
            "Simulating your design",
            judge_effect,
            self.effect,
            self.layout,
            groups,
            self.goals,
            alpha=self.work[s.ALPHA],
            shared=self.work.pilot is None,
        )


def is_gradient(work: Work) -> bool:
    """Whether there are several ways to place the sites."""
    try:
        return len(effect_of(work).layouts) > 1
    except InputError:
        return False
