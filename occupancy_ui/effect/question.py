"""From a visitor's settings to the core's effect, goals and plans."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from occupancy_core.fitting.terms import Term, names_in, term_label
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.effect.habitat import (
    ENDS,
    GROUPS,
    HabitatEffect,
    levels_of,
    pilot_effect,
    plannable_terms,
    typed_effect,
)
from occupancy_core.planning.questions.effect.plan import EffectPlan, cheapest_design, judge_design
from occupancy_core.truth import Truth
from occupancy_core.wording import quoted
from occupancy_ui import compute
from occupancy_ui.budget.question import cost_inputs
from occupancy_ui.effect import settings as s
from occupancy_ui.settings import Setting, Work, shared

_SAY_LITTLE = {"yes", "no", "true", "false", "low", "medium", "high", "present", "absent"}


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
    return term, tuple(levels_of(work.pilot.fit, term))


def _chosen_levels(work: Work, levels: tuple[str, ...]) -> tuple[str, ...]:
    if len(levels) <= 2:
        return levels
    first = work[s.FIRST_LEVEL] if work[s.FIRST_LEVEL] in levels else levels[0]
    others = [level for level in levels if level != first]
    return first, work[s.SECOND_LEVEL] if work[s.SECOND_LEVEL] in others else others[0]


def p_differs(work: Work) -> bool:
    """Whether detection is assumed to differ between the habitats, so that it must be estimated."""
    if not from_pilot(work):
        return work[s.SECOND_P] is not None
    if work.pilot and work.pilot.fit:
        return chosen_term(work)[0][0] in names_in(work.pilot.fit.model.detection)
    return bool(work[s.PILOT_DETECTION])


def effect_of(work: Work, truth: Truth) -> HabitatEffect:
    """With as much of the doubt and the spread as `truth` has."""
    typed_p = work[s.TYPED_P] if work.pilot else None
    if not from_pilot(work):
        if typed_p:
            truth = Truth(truth.psi, typed_p, spread=truth.spread)
        values = work[s.LOW], work[s.HIGH], truth.mean_p, work[s.SECOND_P]
        effect = typed_effect(*values, gradient=work[s.KIND] == s.GRADIENT).allowing_for(truth)
    elif work.pilot and work.pilot.fit:
        term, levels = chosen_term(work)
        effect = pilot_effect(truth, term, _chosen_levels(work, levels))
    else:
        along, low, high, share = _linked_effect(work)
        first, second = next(iter(work[s.PILOT_DETECTION]), (truth.mean_p, None))
        effect = typed_effect(low, high, first, second, gradient=bool(along))
        effect = effect.linked(share * abs(effect.slope), bool(truth.doubt)).allowing_for(truth)
    if typed_p and from_pilot(work):
        effect = effect.with_p(typed_p)
    return replace(effect, own_p=work[s.OWN_P] or p_differs(work))


def for_links(work: Work, effect: HabitatEffect) -> dict[Setting[Any], Any]:
    """What a link can hold of the effect of a pilot that has its fit."""
    assert work.pilot
    if not effect.ends:
        return {s.PILOT_EFFECT: (), s.PILOT_DETECTION: ()}
    share = effect.slope_se / abs(effect.slope)
    row = work.pilot.p, ENDS in effect.layouts, *effect.ends, share
    rows: dict[Setting[Any], list[tuple[float, ...]]]
    rows = {s.PILOT_EFFECT: [row], s.PILOT_DETECTION: [effect.detection] * p_differs(work)}
    return {key: [[float(f"{x:.5g}") for x in row] for row in each] for key, each in rows.items()}


def _level_names(effect: HabitatEffect) -> tuple[str, ...]:
    if set(effect.labels) == {"0", "1"}:
        return tuple(f"{'not ' * (label == '0')}{effect.name}" for label in effect.labels)
    clear = all(
        len(label) > 2 and label[0].isalpha() and label.casefold() not in _SAY_LITTLE
        for label in effect.labels
    )
    return tuple(label if clear else f"{effect.name}: {label}" for label in effect.labels)


def typed_places(work: Work) -> tuple[str, str]:
    """Where each of the two typed occupancies holds, such as "in the first group"."""
    if work[s.KIND] == s.GRADIENT:
        of = f" of {quoted(work[s.GRADIENT_NAME])}" * bool(work[s.GRADIENT_NAME])
        return f"at the low end{of}", f"at the high end{of}"
    first, second = (
        f"in {quoted(work[each])}" if work[each] else f"in the {each.label.lower()}"
        for each in s.NAMES
    )
    return first, second


@dataclass(frozen=True, eq=False)
class EffectQuestion:
    """What the page asks of the core."""

    work: Work
    effect: HabitatEffect

    @classmethod
    def of(cls, work: Work) -> "EffectQuestion":
        return cls(work, effect_of(work, work.truth))

    @property
    def two_groups(self) -> bool:
        return GROUPS in self.effect.layouts

    @property
    def layout(self) -> str:
        chosen = self.work[s.LAYOUT]
        return chosen if chosen in self.effect.layouts else next(iter(self.effect.layouts))

    @property
    def names(self) -> tuple[str, ...]:
        """Of the two groups."""
        if self.effect.name:
            return _level_names(self.effect)
        return tuple(self.work[each] or each.label for each in s.NAMES)

    @property
    def places(self) -> tuple[str, ...]:
        effect = self.effect
        if not effect.name:
            kind = GROUPS if self.two_groups else s.GRADIENT
            return typed_places(self.work.changed({s.KIND: kind}))
        if self.two_groups:
            return tuple(f"in {quoted(name)}" for name in self.names)
        return (
            f"where {quoted(effect.name)} is {effect.labels[0]}",
            f"where it is {effect.labels[1]}",
        )

    @property
    def goals(self) -> tuple[Goal, ...]:
        work, (_, site, visit) = self.work, self.work.costs
        both = Goal(max_visits=work[s.MOST_VISITS], power=work[s.POWER] / 100, alpha=work[s.ALPHA])
        groups = [(1.0, work[s.MAX_SITES_FIRST]), (work[s.SECOND_COST], work[s.MAX_SITES_SECOND])]
        return tuple(
            replace(both, site_cost=site * times, visit_cost=visit * times, max_sites=most)
            for times, most in groups[: 1 + self.two_groups]
        )

    @property
    def inputs(self) -> tuple[Setting[Any], ...]:
        """The settings that the plans rest on."""
        work = self.work
        used: list[Setting[Any]] = [s.SOURCE] if from_pilot(work) else [s.KIND, s.LOW, s.HIGH]
        used += [s.TYPED_P if work.pilot and work[s.TYPED_P] else shared.P]
        used += [s.POWER, s.ALPHA, *cost_inputs(work)]
        optional: list[Setting[Any]] = [s.OWN_P, s.MAX_SITES_FIRST, s.MOST_VISITS]
        optional += [*shared.TRUTH[2:], *[s.SECOND_P] * (not from_pilot(work))]
        optional += [s.SECOND_COST, s.MAX_SITES_SECOND] if self.two_groups else [s.LAYOUT]
        return (*used, *(each for each in optional if work[each] != each.default))

    @cached_property
    def plan(self) -> EffectPlan:
        return self.plan_for(self.layout)

    def plan_for(self, layout: str) -> EffectPlan:
        effect, work = self.effect, self.work
        allowed = effect.doubt is not None or effect.spread
        return compute.job(
            "Simulating surveys, to find the cheapest that shows the effect",
            cheapest_design,
            effect,
            layout,
            self.goals,
            effect_of(work, work.truth.plain) if allowed else None,
            shared=work.pilot is None,
        )

    def judged(self, plan: EffectPlan, own: bool = False) -> EffectPlan:
        """The plan with all its figures. With `own`, the visitor's numbers replace the plan's."""
        *sites, visits = (self.work[each] if own else None for each in s.OWN)
        groups = [
            (n or g.sites, visits or g.visits) for n, g in zip(sites, plan.groups, strict=False)
        ]
        asked = self.effect, plan.layout, groups, self.goals
        return compute.job(
            "Simulating the design", judge_design, *asked, shared=not self.work.pilot
        )
