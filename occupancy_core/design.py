"""What will be done in one season of fieldwork."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from occupancy_core.errors import InputError, repeat_visits, whole_number
from occupancy_core.protocols import STANDARD, Protocol
from occupancy_core.survey import MAX_VISITS
from occupancy_core.wording import counted

MAX_PLAN_SITES = 10**9
"""Sites in a plan, and visits that a budget could buy."""

MAX_GROUPS = 20


class Group(NamedTuple):
    """Sites that get the same number of visits."""

    sites: int
    visits: int


@dataclass(frozen=True)
class Design:
    """Groups of sites × visits, at least one of them with repeat visits.

    `population` is how many sites there are, if the aim is the share of those that is occupied.
    """

    groups: tuple[Group, ...]
    protocol: Protocol = STANDARD
    population: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "groups", _checked(self.groups))
        if self.visits < 2:
            repeat_visits(self.visits)
        if self.population is not None:
            population = whole_number("population", self.population, 1, MAX_PLAN_SITES)
            object.__setattr__(self, "population", population)
            if population < self.sites:
                raise InputError(
                    f"The plan has {counted(self.sites, 'site')}, but the area has only "
                    f"{population:,}. Survey fewer sites, or raise the number in the area."
                )

    @classmethod
    def even(
        cls, sites: int, visits: int, protocol: Protocol = STANDARD, population: int | None = None
    ) -> "Design":
        """The same visits at every site."""
        return cls((Group(sites, visits),), protocol, population)

    @property
    def sites(self) -> int:
        return sum(group.sites for group in self.groups)

    @property
    def visits(self) -> int:
        """The most that a site gets."""
        return max(group.visits for group in self.groups)

    @property
    def unsurveyed(self) -> int:
        """The area's other sites."""
        return (self.population or self.sites) - self.sites

    def occupied(self, psi: float) -> int:
        """The whole number of the area's sites that stands for this occupancy: at least one."""
        return max(1, round(psi * (self.population or self.sites)))

    def share(self, psi: float) -> float:
        """ψ or, in an area, the nearest share that whole sites can make."""
        return self.occupied(psi) / self.population if self.population else psi

    @property
    def label(self) -> str:
        """Such as "12 sites × 8 visits plus 24 sites × 2 visits"."""
        return " plus ".join(
            f"{counted(sites, 'site')} × {counted(visits, 'visit')}"
            for sites, visits in self.groups
        )

    @property
    def fieldwork(self) -> str:
        """Such as "100 sites, 6 times each", to follow the word "survey"."""
        return ", and ".join(self.protocol.fieldwork(*group) for group in self.groups)


def _checked(groups: Iterable[Iterable[int]]) -> tuple[Group, ...]:
    """The groups by falling visits, with those of equal visits joined."""
    try:
        pairs = [(sites, visits) for sites, visits in groups]
    except (TypeError, ValueError):
        pairs = []
    if not 0 < len(pairs) <= MAX_GROUPS:
        raise InputError(
            f"groups must list from 1 to {MAX_GROUPS} pairs of sites and visits, such as "
            f"[(12, 8), (24, 2)]; got {groups!r:.60}."
        )
    joined: dict[int, int] = {}
    for sites, visits in pairs:
        visits = whole_number("visits", visits, 1, MAX_VISITS)
        joined[visits] = joined.get(visits, 0) + whole_number("sites", sites, 1, MAX_PLAN_SITES)
    return tuple(Group(joined[visits], visits) for visits in sorted(joined, reverse=True))


def days_text(days: float) -> str:
    """The length of a visit.

    >>> [days_text(days) for days in (1, 1.5, 0.25, 1 / 144)]
    ['1 day', '1.5 days', '6 hours', '10 minutes']
    """
    lengths = (days, "day"), (24 * days, "hour"), (1440 * days, "minute")
    length, unit = next((each for each in lengths if each[0] >= 0.995), lengths[-1])
    return f"{length:.3g} {unit}s" if round(length, 2) % 1 else counted(length, unit)
