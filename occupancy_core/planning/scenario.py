"""What a plan has to work with: the species, the budget, the costs and the limits."""

from dataclasses import dataclass

from occupancy_core.constant.estimators import METHODS
from occupancy_core.errors import (
    InputError,
    amount,
    choice,
    probability,
    repeat_visits,
    whole_number,
)
from occupancy_core.planning.limits import (
    MAX_AMOUNT,
    MAX_PLAN_SITES,
    MAX_PLAN_VISITS,
    MIN_PROBABILITY,
)
from occupancy_core.planning.precision import DESIGNS


def plannable(name: str, value: float) -> float:
    """Check a probability that a plan rests on."""
    value = probability(name, value)
    if value < MIN_PROBABILITY:
        raise InputError(
            f"{name} must be at least the limit of {MIN_PROBABILITY:g}; got {value:g}."
        )
    return value


def _money(name: str, value: float, *, zero: bool = False) -> float:
    value = amount(name, value, zero=zero)
    if value > MAX_AMOUNT:
        raise InputError(
            f"{name} must be at most the limit of {MAX_AMOUNT:,.0f}; got {value:g}. "
            "Use a larger unit."
        )
    return value


@dataclass(frozen=True)
class Scenario:
    """The checked arguments of `recommend`, which explains them. Equal scenarios hash alike."""

    psi: float
    p: float
    budget: float
    site_cost: float = 0
    visit_cost: float = 1
    design: str = "standard"
    target: float = 0.10
    method: str = "mle"
    max_sites: int | None = None
    max_visits: int | None = None

    def __post_init__(self) -> None:
        checked = {
            "psi": plannable("psi", self.psi),
            "p": plannable("p", self.p),
            "budget": _money("budget", self.budget),
            "site_cost": _money("site_cost", self.site_cost, zero=True),
            "visit_cost": _money("visit_cost", self.visit_cost),
            "design": choice("design", self.design, DESIGNS),
            "target": plannable("target", self.target),
            "method": choice("method", self.method, METHODS),
        }
        if self.max_sites is not None:
            checked["max_sites"] = whole_number("max_sites", self.max_sites, 1, MAX_PLAN_SITES)
        if self.max_visits is not None:
            checked["max_visits"] = whole_number("max_visits", self.max_visits, 1, MAX_PLAN_VISITS)
            repeat_visits(self.max_visits)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.budget > self.visit_cost * MAX_PLAN_SITES:
            raise InputError(
                f"The budget pays for more than the limit of {MAX_PLAN_SITES:,} visits. "
                "Lower the budget, or raise the cost of a visit."
            )

    @property
    def most_sites(self) -> int:
        return self.max_sites or MAX_PLAN_SITES

    @property
    def most_visits(self) -> int:
        return self.max_visits or MAX_PLAN_VISITS
