"""What a plan has to work with, and what it should reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import METHODS
from occupancy_core.design import MAX_PLAN_SITES, Design
from occupancy_core.errors import (
    InputError,
    amount,
    choice,
    probability,
    repeat_visits,
    whole_number,
)
from occupancy_core.protocols import STANDARD, Protocol
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth, plannable

MAX_AMOUNT = 1e12
"""A budget or a cost, in any unit."""

CRITERIA = ("rmse", "typical")


def payable(name: str, value: float, *, zero: bool = False) -> float:
    """Check a budget or a cost."""
    value = amount(name, value, zero=zero)
    if value > MAX_AMOUNT:
        raise InputError(
            f"{name} must be at most the limit of {MAX_AMOUNT:,.0f}; got {value:g}. "
            "Use a larger unit."
        )
    return value


def checked_sides(sides: int) -> int:
    if isinstance(sides, bool) or not np.isscalar(sides) or sides not in (1, 2):
        raise InputError(f"sides must be 1 or 2; got {sides!r:.60}.")
    return int(sides)


@dataclass(frozen=True)
class Goal:
    """Costs, budget, target and limits. `recommend` explains them. Equal goals hash alike.

    Attributes
    ----------
    budget : None where nothing is to be split, as when a given design is judged
    relative : whether `target` is a share of ψ
    protocol, population : those of the designs that a search may choose from
    max_revisited : how many of the sites can get more than one visit
    power, alpha, sides : for a test: the power to reach, at this level, one- or two-sided
    """

    budget: float | None = None
    site_cost: float = 0
    visit_cost: float = 1
    target: float = 0.10
    relative: bool = False
    criterion: str = "typical"
    method: str = "mle"
    protocol: Protocol = STANDARD
    population: int | None = None
    max_sites: int | None = None
    max_visits: int | None = None
    max_revisited: int | None = None
    power: float = 0.8
    alpha: float = 0.05
    sides: int = 2

    def __post_init__(self) -> None:
        checked = {
            "budget": None if self.budget is None else payable("budget", self.budget),
            "site_cost": payable("site_cost", self.site_cost, zero=True),
            "visit_cost": payable("visit_cost", self.visit_cost),
            "target": plannable("target", self.target),
            "method": choice("method", self.method, METHODS),
            "criterion": choice("criterion", self.criterion, CRITERIA),
            "power": probability("The target power", self.power, one=False),
            "alpha": probability("alpha", self.alpha, one=False),
            "sides": checked_sides(self.sides),
        }
        for name in ("population", "max_sites", "max_revisited", "max_visits"):
            if (limit := getattr(self, name)) is not None:
                most = MAX_VISITS if name == "max_visits" else MAX_PLAN_SITES
                checked[name] = whole_number(name, limit, 1, most)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.max_visits == 1:
            repeat_visits(self.max_visits)
        if (self.budget or 0) > self.visit_cost * MAX_PLAN_SITES:
            raise InputError(
                f"The budget pays for more than the limit of {MAX_PLAN_SITES:,} visits. "
                "Lower the budget, or raise the cost of a visit."
            )

    @property
    def most_sites(self) -> int:
        return min(self.max_sites or MAX_PLAN_SITES, self.population or MAX_PLAN_SITES)

    @property
    def most_visits(self) -> int:
        return self.max_visits or MAX_VISITS

    @property
    def visit_options(self) -> Floats:
        """Every number of visits that the season allows, from 2."""
        return np.arange(2.0, self.most_visits + 1)

    def target_for(self, truth: Truth) -> float:
        """The highest error that is adequate for this species."""
        return self.target * truth.psi if self.relative else self.target

    def weights(self, truths: Sequence[Truth]) -> Floats:
        """What puts each species' error on the scale of the first one's target."""
        targets = np.array([self.target_for(truth) for truth in truths])
        return targets[0] / targets

    @property
    def target_text(self) -> str:
        """Such as "±0.1" or "±20% of occupancy"."""
        return f"±{100 * self.target:g}% of occupancy" if self.relative else f"±{self.target:g}"

    def even(self, sites: float, visits: float) -> Design:
        """The design with these sites and visits that a search for this goal would try."""
        return Design.even(int(sites), int(visits), self.protocol, self.population)
