"""An assumed effect of habitat on occupancy, and the ways to place sites in order to show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from occupancy_core.arrays import Floats
from occupancy_core.design import Group
from occupancy_core.errors import InputError, choice, probability
from occupancy_core.fitting.grouping import Indices, distinct
from occupancy_core.notes import Note, info
from occupancy_core.planning.power.effect.simulation import detection_logit
from occupancy_core.planning.power.effect.study import EffectStudy
from occupancy_core.truth import Ends, plannable

GROUPS, EVEN, PILOT, ENDS = "groups", "even", "pilot", "ends"
"""The layouts: two groups; or along a gradient evenly, as in the pilot, or half at each end."""

EVEN_STEPS = (np.arange(40) + 0.5) / 40
"""Sites that are spread evenly stand at these shares of the way along the gradient."""

_MOST_SLOTS = 10
_GOLDEN = 0.6180339887
_CLEAR = 1.96


@dataclass(frozen=True, eq=False)
class SitePool:
    """Sites that a plan's sites will be like, in order along the covariate.

    The arrays are those of `EffectStudy`, with one site of each kind and one visit in each slot.
    `made` says how many of a site's slots are filled.
    """

    tested: Floats
    others: Floats
    occupancy: Floats
    conditions: Floats
    detection: Floats
    made: Indices

    @property
    def p(self) -> float:
        """Mean detection on a visit."""
        filled = np.arange(len(self.detection))[:, None] < self.made
        return float(expit(self.detection[filled]).mean())


@dataclass(frozen=True, eq=False)
class HabitatEffect:
    """What is assumed. The names are a user's text, or empty if the values were typed.

    Attributes
    ----------
    layouts : the pools of each layout: one for each of two groups, and otherwise one
    ends : occupancy in the two groups or at the two ends; None for a square or an interaction
    p_differs : whether detection depends on the covariate too, and is modelled so
    slope_se : the pilot's standard error of the slope
    name, labels : the covariate, and its two levels or the values at its two ends
    """

    slope: float
    layouts: Mapping[str, tuple[SitePool, ...]]
    ends: Ends | None
    p_differs: bool = False
    slope_se: float | None = None
    name: str = ""
    labels: tuple[str, str] = ("", "")
    remarks: tuple[Note, ...] = ()

    def in_doubt(self, slope_se: float) -> "HabitatEffect":
        """The same effect as a pilot's estimate, with this standard error."""
        if abs(self.slope) < _CLEAR * slope_se:
            text = (
                "The pilot is not sure of this effect: its 95% interval includes no effect at all. "
                "Consider planning for the smallest effect that would matter to you instead."
            )
            note = Note("effect_unsure", text)
        else:
            text = (
                "An effect that was picked because it stood out in a pilot is usually smaller "
                "than it looked there."
            )
            note = info("effect_picked", text)
        return replace(self, slope_se=slope_se, remarks=(*self.remarks, note))

    def pools(self, layout: str) -> tuple[SitePool, ...]:
        return self.layouts[choice("layout", layout, self.layouts)]

    def study(self, layout: str, groups: Sequence[Group]) -> tuple[EffectStudy, Indices]:
        """The survey with a group of sites from each pool, and each kind of site's group."""
        pools = self.pools(layout)
        slots = 1
        if any(len(pool.detection) > 1 for pool in pools):
            slots = min(max(group.visits for group in groups), _MOST_SLOTS)
        drawn = [_sample(pool, group, slots) for pool, group in zip(pools, groups, strict=True)]
        member = np.repeat(np.arange(len(drawn)), [len(arrays[0]) for arrays in drawn])
        sites, *arrays = (np.concatenate(each, axis=-1) for each in zip(*drawn, strict=True))
        first, kind = distinct([member, *np.vstack([a.reshape(-1, len(sites)) for a in arrays])])
        tested, *rest = (np.ascontiguousarray(array[..., first]) for array in arrays)
        totals = np.asarray(np.bincount(kind, sites), float)
        return EffectStudy(totals, tested, self.slope, *rest), member[first]


def spread_over(count: int, items: int) -> Indices:
    """`count` positions among `items`, at equal steps. Some recur if there are too few."""
    return ((np.arange(count) + 0.5) * items / count).astype(np.intp)


def _sample(pool: SitePool, group: Group, slots: int) -> tuple[Floats, ...]:
    """A study's arrays. A site's visits are spread over those of the site that it is like."""
    like, sites = np.unique(spread_over(group.sites, len(pool.made)), return_counts=True)
    used = min(slots, group.visits)
    turn = np.arange(slots)[:, None] % used + like * _GOLDEN % 1
    visit = (turn * pool.made[like] / used).astype(np.intp)
    visits = np.bincount(np.arange(group.visits) % used, minlength=slots)
    return (
        sites.astype(float),
        pool.tested[like],
        pool.others[:, like],
        pool.occupancy[like],
        pool.conditions[:, visit, like],
        pool.detection[visit, like],
        np.outer(visits, np.ones(len(like))),
    )


def typed_effect(
    low: float, high: float, p: float, p_high: float | None = None, *, gradient: bool = False
) -> HabitatEffect:
    """Occupancy in each of two groups, or at the two ends of a straight line in logit ψ.

    With `p_high`, detection differs too: `p` is then for the first group or the low end.
    """
    ends = probability("Occupancy", low, one=False), probability("Occupancy", high, one=False)
    if ends[0] == ends[1]:
        raise InputError(
            "The two occupancies are the same, so there is no effect to show. Make them differ "
            "by the smallest amount that would matter to you."
        )
    start, slope = logit(ends[0]), float(logit(ends[1]) - logit(ends[0]))
    first, last = (detection_logit(plannable("p", v)) for v in (p, p if p_high is None else p_high))

    def pool(*positions: float) -> SitePool:
        at = np.array(positions, float)
        return SitePool(
            tested=at,
            others=np.empty((0, len(at))),
            occupancy=start + slope * at,
            conditions=at[None, None][: int(p_high is not None)],
            detection=(first + (last - first) * at)[None],
            made=np.ones(len(at), np.intp),
        )

    layouts: dict[str, tuple[SitePool, ...]] = {GROUPS: (pool(0), pool(1))}
    if gradient:
        layouts = {EVEN: (pool(*EVEN_STEPS),), ENDS: (pool(0, 1),)}
    return HabitatEffect(slope, layouts, ends, p_high is not None)


def effect_without_model(
    low: float, high: float, p: float, doubt: float, *, gradient: bool = False
) -> HabitatEffect:
    """A pilot's effect as a link holds it. `doubt` is its standard error as a share of itself."""
    text = (
        "This effect came with its doubt but without the pilot's survey, so the plan leaves out "
        "any other terms of the pilot's model. It may ask for too few sites."
    )
    effect = typed_effect(low, high, p, gradient=gradient)
    effect = replace(effect, remarks=(Note("effect_without_model", text),))
    return effect.in_doubt(doubt * abs(effect.slope))
