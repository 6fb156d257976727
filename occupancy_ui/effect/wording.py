"""An effect and a plan for it, in words."""

from occupancy_core.planning.power.effect.habitat import ENDS, EVEN, GROUPS, PILOT, HabitatEffect
from occupancy_core.planning.power.effect.plan import EffectPlan
from occupancy_core.wording import amount_text, counted, likely_range, quoted, rounded_up
from occupancy_ui.settings import shared

AT_THE_ENDS = ("at the low end", "at the high end")
PLACED = {
    EVEN: "spread evenly along the gradient",
    PILOT: "spread as in the pilot",
    ENDS: "half at each end of the gradient",
}


def places(effect: HabitatEffect) -> tuple[str, ...]:
    """Where the two occupancies hold, such as "in the first group"."""
    if effect.name:
        return tuple(f"where {quoted(effect.name)} is {label}" for label in effect.labels)
    return (
        ("in the first group", "in the second group") if GROUPS in effect.layouts else AT_THE_ENDS
    )


def occupancies(effect: HabitatEffect) -> tuple[str, ...]:
    assert effect.ends
    low, high = effect.ends
    return likely_range(low, high) if low < high else likely_range(high, low)[::-1]


def described(effect: HabitatEffect) -> str:
    """The effect, to follow "showing"."""
    if not effect.ends:
        return f"the pilot's effect of {quoted(effect.name)}"
    (low, high), (first, second) = occupancies(effect), places(effect)
    if GROUPS in effect.layouts:
        return f"a difference in occupancy between {low} and {high}"
    if effect.name:
        start, end = effect.labels
        span = f"as {quoted(effect.name)} goes from {start} to {end}"
        return f"a change in occupancy from {low} to {high}, {span}"
    return f"a change in occupancy from {low} {first} to {high} {second}"


def _times(visits: int) -> str:
    return "twice each" if visits == 2 else f"{visits:,} times each"


def fieldwork(effect: HabitatEffect, plan: EffectPlan) -> str:
    """The design, to follow "survey"."""
    if plan.layout != GROUPS:
        ((sites, visits),) = plan.groups
        return f"{counted(sites, 'site')}, {PLACED[plan.layout]}, {_times(visits)}"
    (one, other), (first, second) = plan.groups, places(effect)
    if effect.name:
        second = f"where it is {effect.labels[1]}"
    if one.visits != other.visits:
        return (
            f"{counted(one.sites, 'site')} {first} {_times(one.visits)}, and "
            f"{counted(other.sites, 'site')} {second} {_times(other.visits)}"
        )
    if one == other and not effect.name:
        return f"{counted(one.sites, 'site')} in each group, {_times(one.visits)}"
    return (
        f"{counted(one.sites, 'site')} {first} and {other.sites:,} {second}, {_times(one.visits)}"
    )


def cost(plan: EffectPlan) -> str:
    return amount_text(rounded_up(plan.cost))


def cost_label(unit: str) -> str:
    return "Cost" if unit == shared.MONEY else f"Cost in {unit}"
