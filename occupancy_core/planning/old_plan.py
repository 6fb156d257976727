"""A survey plan, with how well it will do and what to beware of."""

from dataclasses import dataclass

from occupancy_core.planning.accuracy import (
    MAX_EMPTY,
    accuracy,
    chance_empty,
    large_sample_accuracy,
)
from occupancy_core.planning.old_costs import cost_per_site, cost_sd
from occupancy_core.planning.precision import chance_of_repeat
from occupancy_core.planning.scenario import Scenario

_OPTIMISM = 1.1
_OFTEN = 0.05
FEW_SITES = 10
_AMPLE_REPEATS = 50


@dataclass(frozen=True)
class Plan:
    """A number of sites and of visits, and what to expect of them.

    Attributes
    ----------
    sites, visits : in the removal and conditional designs, `visits` is the most that a site gets
    cost, cost_sd : the expected cost, and its standard deviation from survey to survey
    se : the large-sample standard error of ψ̂
    rmse : the true error (root mean square) if `exact`, and otherwise `se`
    at_one : the chance of ψ̂ = 1, or None unless `exact`
    no_detections : the chance that the survey detects nothing
    adequate : whether `rmse` meets the target, with at most a 5% chance of no detections
    warnings : sentences on what to beware of
    budget_needed : a budget that would do, if `recommend` found this one too small
    """

    sites: int
    visits: int
    cost: float
    cost_sd: float
    se: float
    rmse: float
    exact: bool
    at_one: float | None
    no_detections: float
    adequate: bool
    warnings: tuple[str, ...]
    budget_needed: float | None = None

    @property
    def formula_misleads(self) -> bool:
        """Whether the survey is too small for `se` to be quoted."""
        return self.rmse > _OPTIMISM * self.se or self.no_detections > MAX_EMPTY


def _small_survey_warnings(se: float, rmse: float, at_one: float, empty: float) -> list[str]:
    found = []
    if rmse > _OPTIMISM * se:
        found.append(
            f"This survey is too small for the usual formula, which promises ±{se:#.2g}. "
            f"The true error is ±{rmse:#.2g}."
        )
    if empty > MAX_EMPTY:
        found.append(f"There is a {empty:.1%} chance that the species is never detected.")
    if at_one > _OFTEN:
        found.append(
            f"About {at_one:.0%} of such surveys will estimate that every site is occupied, "
            "with no standard error."
        )
    return found


def _limit_warnings(scenario: Scenario, sites: int, visits: int) -> list[str]:
    found = [
        f"The limit on {noun} holds the plan back: it uses all {used:,} {state}."
        for noun, used, most, state in (
            ("sites", sites, scenario.most_sites, "available"),
            ("visits", visits, scenario.most_visits, "allowed"),
        )
        if used == most
    ]
    if sites < FEW_SITES:
        found.append(
            f"Fewer than {FEW_SITES} sites cannot stand for an area, whatever the error says."
        )
    if scenario.psi == 1:
        found.append(
            "The plan takes it as certain that every site is occupied, so it has too few sites "
            "to show otherwise. Plan for a lower occupancy."
        )
    return found


def assess(scenario: Scenario, sites: int, visits: int, *, exact: bool = True) -> Plan:
    """The plan with these sites and visits. Without `exact`, the formula is taken on trust."""
    setting = scenario.psi, scenario.p, sites, visits, scenario.design
    formula = large_sample_accuracy(*setting)
    true = accuracy(scenario, sites, visits) if exact else formula
    empty = float(chance_empty(*setting))
    return Plan(
        sites=sites,
        visits=visits,
        cost=float(sites * cost_per_site(scenario, visits)),
        cost_sd=float(cost_sd(scenario, sites, visits)),
        se=formula.rmse,
        rmse=true.rmse,
        exact=true.exact,
        at_one=true.at_one,
        no_detections=empty,
        adequate=true.rmse <= scenario.target and empty <= MAX_EMPTY,
        warnings=(
            *_small_survey_warnings(formula.rmse, true.rmse, true.at_one or 0, empty),
            *_limit_warnings(scenario, sites, visits),
        ),
    )


def quick_assess(scenario: Scenario, sites: int, visits: int) -> Plan:
    """`assess`, skipping the exact error where repeat detections are so many that `se` holds."""
    repeats = sites * scenario.psi * chance_of_repeat(scenario.p, visits)
    ample = scenario.design == "standard" and repeats >= _AMPLE_REPEATS
    return assess(scenario, sites, visits, exact=not ample)
