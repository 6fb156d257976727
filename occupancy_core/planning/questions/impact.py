"""Would surveys before and after, at control and impact sites, show an impact?"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self, cast

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.errors import InputError, whole_number
from occupancy_core.fitting.seasons.line import usual_fluctuation
from occupancy_core.fitting.seasons.records import MAX_YEARS
from occupancy_core.planning.fieldwork import SiteGroup
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.monitoring import (
    Programme,
    Source,
    last_occupancy,
    source_truth,
)
from occupancy_core.planning.solve import Family
from occupancy_core.planning.study import RUNS, Power, diagnose
from occupancy_core.truth import plannable

_MOST_LOPSIDED = 10
"""A group gains little by being more than so many times the size of the other."""


def _fields_of(programme: Programme) -> dict[str, Any]:
    return {each.name: getattr(programme, each.name) for each in fields(Programme)}


@dataclass(frozen=True)
class ImpactStudy(Programme):
    """A programme at impact sites, whose occupancy steps after `before` years, and at controls.

    `sites`, and a goal's limit on them, are the impact sites. `most_controls` is the
    controls' population, for all the surveys.
    `fluctuation` is that of the difference between the groups, since shared years cancel.
    """

    control: int
    before: int
    most_controls: int | None = None

    @classmethod
    def planned(
        cls,
        psi: Source,
        change: float,
        p: float | None,
        control: int,
        impact: int,
        visits: int,
        before: int,
        after: int,
        **more: Any,
    ) -> "ImpactStudy":
        """Checks what `impact_power` is given. `more` is as for `Programme.of`."""
        if isinstance(change, bool) or not isinstance(change, Real) or not -1 <= change < np.inf:
            raise InputError(
                "change must be a share of occupancy from -1 up, such as -0.4 for a loss of 40%; "
                f"got {change!r:.60}."
            )
        before = whole_number("The years before", before, 1, MAX_YEARS)
        years = range(before + whole_number("The years after", after, 1, MAX_YEARS))
        control = whole_number("The control sites", control, 1, MAX_PLAN_SITES)
        impact = whole_number("The impact sites", impact, 1, MAX_PLAN_SITES)
        truth = source_truth(psi)
        first = truth.psi if truth else plannable("psi", cast(float, psi))
        last = last_occupancy(first, change)
        own = Programme.of(truth or first, last, p, impact, visits, years, **more)
        return cls(**_fields_of(own), control=control, before=before)

    @property
    def after(self) -> int:
        return len(self.years) - self.before

    @cached_property
    def controls(self) -> Programme:
        sites = (self.control,) * len(self.years)
        return replace(Programme(**_fields_of(self)), ratio=1.0, sites=sites)

    @cached_property
    def control_room(self) -> int:
        """The most controls in a survey."""
        return self.room(self.most_controls)

    @property
    def groups(self) -> tuple[Programme, ...]:
        return self, self.controls

    @cached_property
    def sigma(self) -> float:
        usual = float(usual_fluctuation(self.truth.psi))
        return usual if self.fluctuation is None else self.fluctuation

    @property
    def x(self) -> Floats:
        return np.where(np.array(self.years) >= self.before, 1.0, 0.0)

    @property
    def course(self) -> Floats:
        return 1 + (self.ratio - 1) * self.x

    def sampling_variance(self, times: Floats) -> Floats:
        theirs = self.contrast @ self.controls.covariance @ self.contrast
        more_controls = np.minimum(times, self.control_room / self.control)
        return super().sampling_variance(times) + theirs / more_controls

    def with_sites(self, first: int) -> Self:
        """So many impact sites, and controls in proportion while there are any."""
        return self.with_groups(round(first * self.control / self.sites[0]), first)

    def with_groups(self, control: int, impact: int) -> Self:
        control = min(max(control, 1), self.control_room)
        return replace(self, control=control, sites=(impact,) * len(self.years))

    def with_years(self, before: int, after: int) -> Self:
        longer = self.with_schedule(tuple(range(before + after)), self.visits[0])
        return replace(longer, before=before)

    def within(self, goal: Goal) -> Self:
        return replace(super().within(goal), control=min(self.control, self.control_room))

    def by_sites(self, goal: Goal) -> Family[Self]:
        """Equal groups do best, until one runs out. The other then grows alone."""
        fewer, more = sorted([impact := self.most_sites(goal), self.control_room])
        high = min(more, _MOST_LOPSIDED * fewer, super().by_sites(Goal()).high)
        return Family(lambda n: self.with_groups(n, min(n, impact)), high=high)

    def site_groups(self, name: str = "") -> tuple[SiteGroup, ...]:
        return *self.controls.site_groups("Control"), *super().site_groups("Impact")


def impact_power(
    psi: Source,
    change: float,
    p: float | None,
    control: int,
    impact: int,
    visits: int,
    before: int,
    after: int,
    *,
    persistence: float | None = None,
    fluctuation: float | None = None,
    alpha: float = 0.05,
    runs: int = RUNS,
    seed: int = 0,
) -> Power:
    """The power of `impact` when occupancy at the impact sites steps to `psi` × (1 + `change`).

    Parameters
    ----------
    psi : in both groups at first. A pilot's `Fit` may stand here, with None for `p`.
    control, impact : the sites in each group
    before, after : the yearly surveys on each side of the event
    persistence : as for `trend_power`. Without it, each survey has new sites.
    fluctuation : the SD of the groups' difference between years; the usual one by default

    >>> round(impact_power(0.6, -0.4, 0.45, 100, 100, 4, 2, 3, persistence=0.85).formula, 2)
    0.8
    """
    design = control, impact, visits, before, after
    more: dict[str, Any] = {"persistence": persistence, "fluctuation": fluctuation}
    return diagnose(ImpactStudy.planned(psi, change, p, *design, **more), runs, seed).power(alpha)
