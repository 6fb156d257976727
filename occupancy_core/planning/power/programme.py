"""A monitoring programme, the change that it should find, and the test that will judge it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.errors import InputError, probability, repeat_visits, whole_number
from occupancy_core.fitting.seasons.line import checked_fluctuation
from occupancy_core.fitting.seasons.records import MAX_YEARS
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import plannable

_ROUNDING = 1e-9
_LATEST_YEAR = 9999


@dataclass(frozen=True)
class Programme:
    """Build one with `of`, which checks it. `p`, `sites` and `visits` have a value for each survey.

    Attributes
    ----------
    psi_first, psi_last : occupancy runs on a straight line between these
    years : of the surveys, counted from the first
    persistence : the share of occupied sites that are occupied a year later, if there is no trend
    permanent : the share of the sites that are in every survey; the others are new each time
    fluctuation : the SD of good and bad years around the line
    alpha, sides : of the test. One side is that of the true change.
    """

    psi_first: float
    psi_last: float
    p: tuple[float, ...]
    sites: tuple[int, ...]
    visits: tuple[int, ...]
    years: tuple[int, ...]
    persistence: float | None
    permanent: float
    fluctuation: float
    alpha: float
    sides: int

    @classmethod
    def of(
        cls,
        psi_first: float,
        psi_last: float,
        p: float | Sequence[float],
        sites: int | Sequence[int],
        visits: int | Sequence[int],
        years: Sequence[int] = (0, 1),
        *,
        persistence: float | None = None,
        permanent: float = 1,
        fluctuation: float = 0,
        alpha: float = 0.05,
        sides: int = 2,
    ) -> "Programme":
        psi_first, years = plannable("psi_first", psi_first), _checked_years(years)
        permanent = probability("permanent", permanent, zero=True)
        if persistence is not None:
            persistence = probability("persistence", persistence, zero=True)
            if permanent and persistence < psi_first - _ROUNDING:
                raise InputError(
                    f"A persistence of {persistence:.3g} is below the occupancy of "
                    f"{psi_first:.3g}, so an occupied site would be less likely to hold the "
                    "species next year than an empty one. Raise persistence to at least the "
                    "occupancy, or survey new sites each time."
                )
        if isinstance(sides, bool) or not np.isscalar(sides) or sides not in (1, 2):
            raise InputError(f"sides must be 1 or 2; got {sides!r:.60}.")

        def each(name: str, value: Any, check: Callable[[Any], Any]) -> tuple:
            if isinstance(value, str) or not np.iterable(value):
                return (check(value),) * len(years)
            if len(values := tuple(value)) != len(years):
                raise InputError(
                    f"{name} must be one number, or one for each of the {len(years)} surveys; "
                    f"got {len(values):,}."
                )
            return tuple(map(check, values))

        return cls(
            psi_first,
            probability("psi_last", psi_last, zero=True),
            each("p", p, lambda value: plannable("p", value)),
            each("sites", sites, lambda value: whole_number("sites", value, 1, MAX_PLAN_SITES)),
            each("visits", visits, _checked_visits),
            years,
            persistence if permanent else None,
            0.0 if persistence is None else permanent,
            checked_fluctuation(fluctuation),
            probability("alpha", alpha, one=False),
            int(sides),
        )

    @property
    def change(self) -> float:
        """From the first survey to the last, as a share of the first."""
        return self.psi_last / self.psi_first - 1

    @property
    def permanent_sites(self) -> int:
        return round(self.permanent * min(self.sites))

    @property
    def different_sites(self) -> int:
        return sum(self.sites) - self.permanent_sites * (len(self.years) - 1)

    @property
    def line(self) -> Floats:
        """Occupancy in every year, surveyed or not, without its fluctuation."""
        return np.linspace(self.psi_first, self.psi_last, self.years[-1] + 1)

    def memories(self, psi: Floats) -> Floats:
        """How much of a site's state lasts from each survey to the next, given (..., years) ψ.

        It is the rise in its chance of being occupied that comes of having been so before.
        """
        lasting = 1.0
        if self.psi_first < 1:
            lasting = max((self.persistence or 0) - self.psi_first, 0) / (1 - self.psi_first)
        now, then = psi[..., :-1], psi[..., 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            yearly = np.fmin(np.fmin(lasting, then / now), (1 - then) / (1 - now))
        return np.multiply.reduceat(yearly, self.years[:-1], axis=-1)

    def with_sites(self, first: int) -> "Programme":
        """The same with so many sites in the first survey, and the others in proportion."""
        scaled = (round(first * sites / self.sites[0]) for sites in self.sites)
        return replace(self, sites=tuple(min(max(1, each), MAX_PLAN_SITES) for each in scaled))

    def with_schedule(self, years: tuple[int, ...], visits: int) -> "Programme":
        """Surveys in these years, with the first one's sites. In other years, with its p too."""
        p = self.p if years == self.years else self.p[:1] * len(years)
        sites = self.sites[:1] * len(years)
        return replace(self, years=years, p=p, sites=sites, visits=(visits,) * len(years))


def survey_years(years: int, every: int) -> tuple[int, ...]:
    """The surveys of a programme that lasts so many years, from its first year to its last.

    One that would come just before the last is left out.

    >>> survey_years(10, 2)
    (0, 2, 4, 6, 9)
    """
    last = whole_number("The number of years", years, 1, MAX_YEARS) - 1
    every = whole_number("The years between surveys", every, 1)
    return _checked_years(sorted({0, *range(0, last - every // 2, every), last}))


def last_occupancy(psi: float, change: float) -> float:
    """Occupancy after a change, which is a share of it."""
    last = round(psi * (1 + change), 12)
    if last > 1:
        raise InputError(
            f"A rise of {change:.0%} would take occupancy from {psi:.3g} to above 1. The most "
            f"that it can rise is {np.floor(100 / psi - 100):.0f}%."
        )
    return last


def _checked_visits(visits: float) -> int:
    return int(repeat_visits(whole_number("visits", visits, 1, MAX_VISITS)))


def _checked_years(years: Sequence[int]) -> tuple[int, ...]:
    listed = list(years) if np.iterable(years) and not isinstance(years, str) else []
    if len(listed) < 2:
        raise InputError("A single year cannot show a change. Plan surveys in two years or more.")
    whole = [whole_number("years", year, 0, _LATEST_YEAR) for year in listed[: MAX_YEARS + 1]]
    if any(later <= earlier for earlier, later in pairwise(whole)):
        raise InputError("years must list each survey's year once, from the first to the last.")
    if whole[-1] - whole[0] >= MAX_YEARS:
        raise InputError(f"A programme can last at most the limit of {MAX_YEARS} years.")
    return tuple(year - whole[0] for year in whole)
