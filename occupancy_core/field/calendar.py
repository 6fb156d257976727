"""Which crew makes which visit on which day, for any list of visits that are still to make."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, whole_number
from occupancy_core.field.draw import Positions

MAX_CREWS, MAX_A_DAY, MAX_DAYS = 100, 200, 731
MAX_SCHEDULED, MAX_STOPS = 3_000, 60_000
"""In one year's calendar."""

_PASSES = 6


@dataclass(frozen=True)
class Crews:
    """Who can work, and when.

    Attributes
    ----------
    sites_a_day : what one crew can do
    first, last : the season's days. With no `last`, it may take a year.
    weekdays : the working days, with 0 for Monday
    gap : the least days from one visit of a site to its next: 1 allows the next day
    """

    count: int
    sites_a_day: int
    first: date
    last: date | None = None
    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4)
    gap: int = 1

    def __post_init__(self) -> None:
        whole_number("The number of crews", self.count, 1, MAX_CREWS)
        whole_number("The number of sites a day", self.sites_a_day, 1, MAX_A_DAY)
        whole_number("The least gap", self.gap, 1)
        if self.last and not 0 <= (self.last - self.first).days < MAX_DAYS:
            raise InputError("The season must end after it starts, and within two years.")
        if not len(self.days):
            raise InputError("The season has no working day.")

    @property
    def days(self) -> np.ndarray:
        """The working days, as ordinals."""
        last = self.last or self.first + timedelta(364)
        days = np.arange(self.first.toordinal(), last.toordinal() + 1)
        return days[np.isin((days - 1) % 7, self.weekdays)]

    def for_visits_of(self, days: float | None) -> "Crews":
        """A visit that is a run of days cannot start before the last has ended."""
        return replace(self, gap=max(self.gap, math.ceil(days or 1)))

    def later(self, years: int) -> "Crews":
        """The same season in a later year."""
        if self.first.year + years > 2250:
            raise InputError("The programme ends too far in the future for a calendar.")
        shift = pd.DateOffset(years=years)
        first, last = (day and (day + shift).date() for day in (self.first, self.last))
        return replace(self, first=first, last=last)  # type: ignore[arg-type]

    def most_sites(self, visits: int) -> int:
        """The most sites that can each get so many visits."""
        days, daily = self.days, self.count * self.sites_a_day
        again = np.searchsorted(days, days + self.gap).tolist()

        def too_many(sites: int) -> bool:
            freed, ready, made = [sites] + [0] * len(days), 0, 0
            for day, next_day in enumerate(again):
                today = min(ready := ready + freed[day], daily)
                ready, made, freed[next_day] = ready - today, made + today, freed[next_day] + today
            return made < sites * visits

        return bisect_left(range(1, daily * len(days) // visits + 1), True, key=too_many)


def schedule(visits: pd.DataFrame, crews: Crews) -> pd.DataFrame:
    """`visits` with a `date`, a `crew` and an `order` in its day. What does not fit has no date.

    Parameters
    ----------
    visits : a row for each, with `site`, and `x` and `y` in metres. A site's rows are in order.
        `after` may give the date of the last visit that a site has had. Cameras have `unit` and
        `wait`: a unit's rows follow one another, each at least `wait` days after the one before.

    Each visit is made as early as it can be. Sites keep their day's neighbours for the season,
    unless only full days make the visits fit.
    """
    chain, _ = pd.factorize(visits["unit" if "unit" in visits else "site"])
    if len(visits) > MAX_STOPS or chain.max(initial=0) >= MAX_SCHEDULED:
        most = f"{MAX_SCHEDULED:,} sites and {MAX_STOPS:,} visits"
        raise InputError(f"A calendar holds {most} a year.")
    firsts = np.unique(chain, return_index=True)[1]
    wait = visits["wait"].to_numpy() if "wait" in visits else np.full(len(visits), crews.gap)
    ready = np.zeros(len(firsts), int)
    if "after" in visits:
        made = visits["after"].iloc[firsts]
        ready = np.array([0 if pd.isna(d) else d.toordinal() + crews.gap for d in made], int)
    days = None
    if "unit" not in visits and len(visits):
        points = visits[["x", "y"]].to_numpy(float)[firsts]
        order = tour(points)
        chain, ready = np.argsort(order)[chain], ready[order]
        days = list(_days(chain, wait, ready, crews, _stretches(points[order], crews.sites_a_day)))
    if days is None or sum(len(rows) for _, today in days for rows in today) < len(visits):
        days = list(_days(chain, wait, ready, crews))
    dates, crew, place = np.full(len(visits), None), *np.zeros((2, len(visits)), int)
    rota = _Rota(len(firsts), crews)
    for day, today in days:
        for rows, who in zip(today, rota.crews([chain[rows] for rows in today]), strict=True):
            dates[rows], crew[rows] = date.fromordinal(day), who + 1
            place[rows] = rota.order(chain[rows]) + 1
    return visits.assign(date=dates, crew=crew, order=place)


def tour(points: Floats) -> Positions:
    """A short round of the points, by nearest neighbours and 2-opt. Its longest leg comes last."""
    spots = points @ np.array([1, 1j])
    order, left = [0], np.arange(1, len(spots))
    while len(left):
        order.append(left[nearest := np.abs(spots[left] - spots[order[-1]]).argmin()])
        left = np.delete(left, nearest)
    route = np.array([*order, 0])
    for _ in range(_PASSES):
        before, at = route.copy(), spots[route]
        for i in range(len(route) - 3):
            now = abs(at[i + 1] - at[i]) + np.abs(np.diff(at[i + 2 :]))
            gain = now - np.abs(at[i + 2 : -1] - at[i]) - np.abs(at[i + 3 :] - at[i + 1])
            if gain.max() > 1e-6:
                turned = slice(i + 1, i + 3 + gain.argmax())
                route[turned], at[turned] = route[turned][::-1], at[turned][::-1]
        if np.array_equal(before, route):
            break
    return np.roll(route[:-1], -1 - np.abs(np.diff(spots[route])).argmax())


def _stretches(points: Floats, most: int) -> Positions:
    """Cut a route into the fewest days of at most so many sites, at its longest legs."""
    legs = np.append(0, np.hypot(*np.diff(points, axis=0).T))
    a_day, cost, start = 2 * legs.sum() + 1, np.zeros(len(points) + 1), [0]
    for end in range(1, len(points) + 1):
        low = max(end - most, 0)
        start.append(low + int((cost[low:end] - legs[low:end]).argmin()))
        cost[end] = cost[start[end]] - legs[start[end]] + a_day
    stretch, end = np.zeros(len(points), np.intp), len(points)
    while end:
        stretch[start[end] : end], end = start[end], start[end]
    return stretch


def _days(
    chain: Positions,
    wait: np.ndarray,
    ready: np.ndarray,
    crews: Crews,
    stretch: Positions | None = None,
) -> Iterator[tuple[int, list[Positions]]]:
    """Each day with its crews' rows. Those with most visits left go first, then the longest due."""
    rows, left, ready = np.argsort(chain, kind="stable"), np.bincount(chain), ready.copy()
    ends, size = np.cumsum(left), crews.sites_a_day
    for day in crews.days.tolist():
        due = np.flatnonzero((left > 0) & (ready <= day))
        due = due[np.lexsort((ready[due], -left[due]))]
        if stretch is None:
            batches = [due[i : i + size] for i in range(0, min(len(due), size * crews.count), size)]
        else:
            batches = [due[stretch[due] == s] for s in pd.unique(stretch[due])[: crews.count]]
        if batches:
            yield day, [rows[ends[each] - left[each]] for each in map(np.sort, batches)]
            left[done := np.concatenate(batches)] -= 1
            ready[done] = day + wait[rows[(ends[done] - left[done]) % len(rows)]]


class _Rota:
    """Gives each site the crew, and the time of day, that it has had least."""

    def __init__(self, sites: int, crews: Crews) -> None:
        self.by_crew = np.zeros((sites, crews.count))
        self.by_place = np.zeros((sites, crews.sites_a_day))
        self.lateness = np.zeros(sites)
        self.worked: Counter[int] = Counter()

    def crews(self, batches: list[Positions]) -> Positions:
        worked = np.array([self.worked[crew] for crew in range(self.by_crew.shape[1])])
        costs = [(self.by_crew[sites] ** 2).sum(axis=0) + 1e-4 * worked for sites in batches]
        chosen = linear_sum_assignment(costs)[1]
        for sites, crew in zip(batches, chosen.tolist(), strict=True):
            # Older visits count a little less, so that a tie goes against the latest crew.
            self.by_crew[sites] *= 0.999
            self.by_crew[sites, crew] += 1
            self.worked[crew] += 1
        return chosen

    def order(self, sites: Positions) -> Positions:
        """The route may start at any of its sites, and run either way."""
        steps = np.arange(len(sites))
        forward = (steps + steps[:, None]) % len(sites)
        options = np.vstack([forward, len(sites) - 1 - forward])
        late = (options + 0.5) / len(sites) - 0.5
        cost = self.by_place[sites, options] + (self.lateness[sites] + late) ** 2
        best = cost.sum(axis=1).argmin()
        self.by_place[sites, options[best]] += 1
        self.lateness[sites] += late[best]
        return options[best]
