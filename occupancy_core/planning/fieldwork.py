"""What a plan asks of the field, whichever question it answers.

Costs, sheets, the draw of sites and the schedule are all made from this one value.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError, whole_number
from occupancy_core.protocols import STANDARD, Protocol
from occupancy_core.survey import MAX_VISITS, check_size


@dataclass(frozen=True)
class SiteGroup:
    """Sites that are treated alike in one year. A programme repeats the group for each year.

    Attributes
    ----------
    visits : the most that a site gets
    name : the user's word for these sites, such as "Browsed" or "Control"
    year : of the programme, from 1
    permanent : how many of the sites are the same in every year; the others are new each time
    mean_visits : those expected at a site, where the protocol may stop early
    """

    sites: int
    visits: int
    name: str = ""
    year: int = 1
    permanent: int = 0
    mean_visits: float | None = None

    def __post_init__(self) -> None:
        limits = {"sites": (1, 10**9), "visits": (1, MAX_VISITS), "year": (1, 9999)}
        for name, (least, most) in (limits | {"permanent": (0, self.sites)}).items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))


@dataclass(frozen=True)
class Rounds:
    """Cameras or recorders that move from site to site. `seed` gives the sites to the rounds."""

    units: int
    kind: str
    start: date
    days_at_site: int
    move_days: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in {"units": 1, "days_at_site": 1, "move_days": 0, "seed": 0}.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least))

    def dates(self, number: int) -> tuple[date, date]:
        """The first and the last day of a round. Rounds count from 1."""
        try:
            first = self.start + timedelta((number - 1) * (self.days_at_site + self.move_days))
            return first, first + timedelta(self.days_at_site - 1)
        except OverflowError:
            raise InputError("The season ends too far in the future.") from None


class Cost(NamedTuple):
    item: str
    quantity: float
    price: float
    year: int = 1

    @property
    def amount(self) -> float:
        return self.quantity * self.price


@dataclass(frozen=True)
class Fieldwork:
    """Every string is a user's text.

    Attributes
    ----------
    grouping : what the groups' names are values of, such as "Habitat"
    species : the names, if the plan is for several
    visit_days : the length of a visit, where it is a run of days
    visit_names : what each visit is, in order, where they differ: "Torch", "Torch", "Trap"
    instructions : further sentences for the crew, such as where along a gradient the sites go
    unit : of the costs: "site-visits", "hours", "money" or a currency
    site_cost, visit_cost : a site's is paid once, in the year when it is first used
    other_costs : any that those two do not cover
    conditions : the covariates to note on each visit, which get columns in the sheets
    max_sites, max_visits : the limits of the plan, which bind any that is made from it
        The sites are the different ones over all groups and years, in their present proportions.
    """

    groups: tuple[SiteGroup, ...]
    protocol: Protocol = STANDARD
    grouping: str = ""
    species: tuple[str, ...] = ()
    visit_days: float | None = None
    visit_names: tuple[str, ...] = ()
    rounds: Rounds | None = None
    instructions: tuple[str, ...] = ()
    unit: str = "site-visits"
    site_cost: float = 0
    visit_cost: float = 1
    other_costs: tuple[Cost, ...] = ()
    conditions: tuple[str, ...] = ()
    max_sites: int | None = field(default=None, compare=False)
    max_visits: int | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not self.groups:
            raise InputError("Fieldwork needs at least one group of sites.")
        object.__setattr__(self, "groups", tuple(sorted(self.groups, key=lambda g: g.year)))

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(group.year for group in self.groups))

    @property
    def visits(self) -> int:
        """The most that a site gets in a year."""
        return max(group.visits for group in self.groups)

    @property
    def sites(self) -> int:
        """The different sites, over all years."""
        return sum(self.sites_by_name.values())

    @property
    def sites_by_name(self) -> dict[str, int]:
        """A group's name -> its different sites, over all years."""
        counts: Counter[str] = Counter()
        for group, returning, _ in self._turnover():
            counts[group.name] += group.sites - len(returning)
        return dict(counts)

    def limited(self, shares: Iterable[tuple[int | None, int]], visits: int | None) -> "Fieldwork":
        """With limits. Each of `shares` is a limit on some sites, and how many of those it has."""
        rooms = [self.sites * limit // used for limit, used in shares if limit]
        return replace(self, max_sites=min(rooms, default=None), max_visits=visits)

    @property
    def round_count(self) -> int:
        return math.ceil(self.sites / self.rounds.units) if self.rounds else 1

    def _turnover(self) -> Iterator[tuple[SiteGroup, range, range]]:
        """Each group, with the numbers of the sites that it returns to and of its new ones."""
        first: dict[tuple[str, int], range] = {}
        namesakes: Counter[tuple[str, int]] = Counter()
        used = 0
        for group in self.groups:
            namesakes[group.name, group.year] += 1
            identity = group.name, namesakes[group.name, group.year]
            returning = first.get(identity, range(0))[: group.permanent]
            new = range(used, used := used + group.sites - len(returning))
            first.setdefault(identity, new)
            yield group, returning, new

    @property
    def costs(self) -> tuple[Cost, ...]:
        """By year and item. What costs nothing is left out."""
        found: Counter[tuple[int, str, float]] = Counter()
        for group, _, new in self._turnover():
            whose = f" ({group.name})" if group.name else ""
            visits = group.sites * (group.mean_visits or group.visits)
            found[group.year, f"Setting up sites{whose}", self.site_cost] += len(new)
            found[group.year, f"Visits{whose}", self.visit_cost] += visits  # type: ignore[assignment]
        own = (Cost(item, count, price, year) for (year, item, price), count in found.items())
        every = sorted([*own, *self.other_costs], key=lambda cost: cost.year)
        return tuple(cost for cost in every if cost.amount)

    def roster(self) -> pd.DataFrame:
        """A row for each site in each year: `site`, `group`, `year`, `visits` and `permanent`.

        Sites are numbered S1, S2, ... With `rounds` it has `round`, `unit`, `start` and `end`
        too, and the sites fall to the rounds at random.
        """
        check_size(sum(group.sites for group in self.groups), 1)
        digits = len(str(self.sites))
        rows = pd.DataFrame(
            [
                (f"S{site + 1:0{digits}}", g.name, g.year, g.visits, place < g.permanent)
                for g, returning, new in self._turnover()
                for place, site in enumerate([*returning, *new])
            ],
            columns=["site", "group", "year", "visits", "permanent"],
        )
        if not (rounds := self.rounds):
            return rows
        order = np.random.default_rng(rounds.seed).permutation(len(rows))
        number, unit = np.divmod(np.arange(len(rows)), rounds.units)
        dates = np.array([rounds.dates(n + 1) for n in range(number[-1] + 1)])[number]
        return rows.iloc[order].reset_index(drop=True).assign(
            round=number + 1,
            unit=[f"U{n + 1:0{len(str(rounds.units))}}" for n in unit],
            start=dates[:, 0],
            end=dates[:, 1],
        )  # fmt: skip
