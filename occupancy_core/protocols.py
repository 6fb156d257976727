"""The three ways to spend visits on a site: standard, removal and conditional.

In each, a site is either blank or has a detection, and then one count says the rest: its further
detections, or in a removal survey its blank visits before the first. So with a constant p, a
survey comes down to the sites with a detection and the total of their counts.

The first two, with their variances, are those of MacKenzie & Royle (2005).

No method checks its arguments.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaln, xlog1py, xlogy

from occupancy_core.arrays import Floats
from occupancy_core.detection import chance_of_detection
from occupancy_core.errors import choice
from occupancy_core.wording import counted


def binomial_chance(k: np.ndarray, trials: int | np.ndarray, chance: float | Floats) -> Floats:
    """The probability of `k` successes, which must be from 0 to `trials`. Broadcasts."""
    ways = gammaln(trials + 1) - gammaln(k + 1) - gammaln(trials - k + 1)
    return np.exp(ways + xlogy(k, chance) + xlog1py(trials - k, -chance))


def binomial(trials: int, chance: float | Floats, first: int | None = None) -> Floats:
    """The probabilities of 0 to `trials` successes, or the `first` so many of them."""
    return binomial_chance(np.arange(first or trials + 1), trials, chance)


def chance_of_repeat(p: ArrayLike, visits: ArrayLike) -> Floats:
    """The chance of two or more detections at an occupied site: p* − K p q^(K−1)."""
    return betainc(2, np.subtract(visits, 1), p)


@dataclass(frozen=True)
class Protocol(ABC):
    """`visits` is always the most that a site gets. `stopping_rule` is for the field sheet."""

    name: ClassVar[str]
    stopping_rule: ClassVar[str] = ""

    @abstractmethod
    def _cost_of_misses(self, p: Floats, visits: Floats) -> Floats: ...

    @abstractmethod
    def site_counts(self, p: float | Floats, visits: int) -> Floats:
        """The chance that an occupied site has a detection and each count, 0 to `visits` − 1.

        A column of p gives a row for each.
        """

    @abstractmethod
    def chances_made(self, p: Floats) -> Floats:
        """The chance that each visit is made at an occupied site. Visits are the last axis."""

    @abstractmethod
    def fieldwork(self, sites: int, visits: int) -> str:
        """What is done, in words that follow "survey"."""

    def site_variance(self, psi: ArrayLike, p: ArrayLike, visits: ArrayLike) -> Floats:
        """The large-sample variance of ψ̂, times the sites."""
        with np.errstate(divide="ignore", over="ignore"):
            misses = self._cost_of_misses(np.asarray(p, float), np.asarray(visits, float))
        return np.multiply(psi, np.subtract(1.0, psi) + misses)

    def blank_visits(self, visits: ArrayLike) -> np.ndarray:
        """The visits that a site gets if nothing is found there."""
        return np.asarray(visits)

    def _chances_visited(self, psi: float, p: ArrayLike, visits: int) -> Floats:
        """`chances_made` at a site that may be empty, with a row for each p."""
        stopped = np.arange(visits) >= self.blank_visits(visits)
        made = self.chances_made(np.multiply.outer(p, np.ones(visits)))
        return 1 - psi * (1 - made) - (1 - psi) * stopped

    def expected_visits(self, psi: float, p: ArrayLike, visits: ArrayLike) -> Floats:
        """The mean number of visits made to a site, for each p and each of these `visits`."""
        visits = np.asarray(visits, int)
        return self._chances_visited(psi, p, visits.max()).cumsum(axis=-1)[..., visits - 1]

    def visits_variance(self, psi: float, p: float, visits: np.ndarray) -> Floats:
        """The variance of the visits made to a site, for each of these `visits`."""
        made = self._chances_visited(psi, p, visits.max())
        # Visits are made in order, and the j-th adds 2j − 1 to the square of their number.
        square = np.cumsum((2 * np.arange(len(made)) + 1) * made)
        return np.maximum(square - made.cumsum() ** 2, 0)[visits - 1]

    def totals(self, detected: Floats, count: Floats, visits: int) -> tuple[Floats, Floats]:
        """The detections and the visits made at `detected` sites whose counts add up to `count`."""
        return detected + count, detected * visits


class _Standard(Protocol):
    name = "standard"

    def _cost_of_misses(self, p: Floats, visits: Floats) -> Floats:
        return (1 - p) ** visits / chance_of_repeat(p, visits)

    def site_counts(self, p: float | Floats, visits: int) -> Floats:
        return binomial(visits, p)[..., 1:]

    def chances_made(self, p: Floats) -> Floats:
        return np.ones_like(p)

    def fieldwork(self, sites: int, visits: int) -> str:
        times = "once" if visits == 1 else f"{visits:,} times"
        return f"{sites:,} sites, {times} each" if sites > 1 else f"1 site {times}"


class _Removal(Protocol):
    name = "removal"
    stopping_rule = "Stop at the first detection."

    def _cost_of_misses(self, p: Floats, visits: Floats) -> Floats:
        reach = chance_of_detection(p, visits)
        middle = visits * p * (1 - p) ** ((visits - 1) / 2)
        # With q = exp(−2t), reach − middle = 2 exp(−Kt) (sinh Kt − K sinh t). The subtraction
        # loses every digit as Kt falls, and the series of the sinh terms loses none.
        t = -np.log1p(-np.minimum(p, 0.5)) / 2
        series = sum((visits**j - visits) * t**j / math.factorial(j) for j in (3, 5, 7, 9))
        gap = np.where(visits * t < 0.1, 2 * np.exp(-visits * t) * series, reach - middle)
        return reach / (reach + middle) * (1 - p) ** visits / gap

    def site_counts(self, p: float | Floats, visits: int) -> Floats:
        return p * (1 - p) ** np.arange(visits)

    def chances_made(self, p: Floats) -> Floats:
        made = np.ones_like(p)
        made[..., 1:] = np.cumprod(1 - p[..., :-1], axis=-1)
        return made

    def totals(self, detected: Floats, count: Floats, visits: int) -> tuple[Floats, Floats]:
        return detected, detected + count

    def fieldwork(self, sites: int, visits: int) -> str:
        most = f"up to {counted(visits, 'time')} each"
        return f"{counted(sites, 'site')}, {most}, stopping at the first detection"


class _Conditional(Protocol):
    name = "conditional"
    stopping_rule = "Stop after visit 1 if it is blank. After a detection there make every visit."

    def _cost_of_misses(self, p: Floats, visits: Floats) -> Floats:
        return (1 - p) / p * (1 + 1 / (p * (visits - 1)))

    def site_counts(self, p: float | Floats, visits: int) -> Floats:
        return p * binomial(visits - 1, p)

    def chances_made(self, p: Floats) -> Floats:
        made = np.ones_like(p)
        made[..., 1:] = p[..., :1]
        return made

    def blank_visits(self, visits: ArrayLike) -> np.ndarray:
        return np.ones_like(visits)

    def fieldwork(self, sites: int, visits: int) -> str:
        more = counted(visits - 1, "more time")
        return f"{counted(sites, 'site')} once, then {more} wherever that visit finds the species"


STANDARD, REMOVAL, CONDITIONAL = _Standard(), _Removal(), _Conditional()
PROTOCOLS = {protocol.name: protocol for protocol in (STANDARD, REMOVAL, CONDITIONAL)}


def protocol_named(design: str) -> Protocol:
    """The protocol that a public function's `design` argument names."""
    return PROTOCOLS[choice("design", design, PROTOCOLS)]
