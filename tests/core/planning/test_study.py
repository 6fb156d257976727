"""The engine, on a toy question whose answers are known: a normal mean with a known SD."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from occupancy_core import InputError
from occupancy_core.doubt import Doubt
from occupancy_core.notes import codes
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.solve import Family, solve
from occupancy_core.planning.study import Estimates, Formula, Study, diagnose
from occupancy_core.truth import Truth

EVEN = Truth(0.5, 0.5)


@dataclass(frozen=True)
class Toy(Study):
    """Its formula is too hopeful with few visits. Below `trusty` sites its test is too eager."""

    sites: int
    visits: int = 4
    effect: float = 0.3
    floor: float = 0.0
    trusty: int = 0
    failing: float = 0.0
    truth: Truth = EVEN

    @property
    def se(self):
        return math.hypot(self.formula().se * (1 + 3 / self.visits**2), self.floor)

    def draw(self, truths, rng):
        actual = self.effect * truths.psi / 0.5
        values = actual + self.se * rng.standard_normal(len(truths))
        return np.where(rng.random(len(truths)) < self.failing, np.nan, values), actual

    def analyse(self, surveys):
        eager = 1.4 if self.sites < self.trusty else 1
        return Estimates(surveys, 2 * ndtr(-eager * np.abs(surveys) / self.se))

    def formula(self):
        return Formula(self.effect, math.sqrt((1 + 4 / self.visits) / self.sites))

    def cost(self, goal):
        return self.sites * (goal.site_cost + self.visits * goal.visit_cost)

    @property
    def size(self):
        return self.sites, self.visits

    def without_effect(self):
        return replace(self, effect=0)


def solved(families, goal, **more):
    """The best design, the codes of the remarks, and the trials, which the progress counts."""
    shares = []
    best, remarks, diagnosis = solve(families, goal, progress=shares.append, **more)
    assert diagnosis.power() == diagnose(best.study, diagnosis.runs).power()
    return best, codes(remarks), round(math.log(1 - shares[-1], 0.8))


def exact_sites(visits, effect=0.3):
    return (Toy(1, visits).se * (ndtri(0.975) + ndtri(0.8)) / effect) ** 2


def by_visits(**fields):
    return [Family(lambda n, k=k: Toy(n, k, **fields)) for k in range(2, 21)]


def test_power_and_false_alarms_are_those_of_the_normal_test_at_any_level():
    found = diagnose(Toy(200), 20_000)
    for alpha, sides in (0.05, 2), (0.1, 1):
        power = found.power(alpha, sides)
        expected = ndtr(0.3 / Toy(200).se + ndtri(alpha / sides))
        assert power.simulated == pytest.approx(expected, abs=1.5 * power.margin)
        assert power.false_alarms == pytest.approx(alpha, abs=0.006)
        assert power.formula > power.simulated
        assert power.exaggeration > 1
        assert not power.remarks
    assert found.typical_error == pytest.approx(Toy(200).se, rel=0.02)
    assert found.margin == pytest.approx(1.645 * Toy(200).se, rel=0.02)


def test_failed_fits_are_counted_and_find_nothing():
    power = diagnose(Toy(5000, failing=0.3)).power()
    assert power.failed == pytest.approx(0.3, abs=0.03)
    assert power.simulated == pytest.approx(1 - power.failed)
    assert codes(power.remarks) == {"tests_failed"}


def test_power_is_averaged_over_the_doubt():
    truth = Truth(0.5, 0.5, doubt=Doubt.of_ranges((0.1, 0.9), (0.5, 0.5)))
    effects = 0.6 * np.linspace(0.1, 0.9, 999)
    expected = ndtr(effects / Toy(400).se - 1.96).mean()
    assert diagnose(Toy(400, truth=truth), 20_000).found() == pytest.approx(expected, abs=0.008)


@pytest.mark.parametrize("effect", [0.02, 0.3, -1.5])
def test_the_sites_are_found_in_a_few_simulations(effect):
    found, _, trials = solved([Family(lambda n: Toy(n, effect=effect))], Goal(), runs=8000)
    assert found.reached
    assert trials <= 4
    assert found.power >= 0.8
    assert found.study.sites == pytest.approx(exact_sites(4, effect), rel=0.07, abs=1)
    assert found.power == diagnose(found.study, 8000).found()


def test_the_smallest_effect_is_found():
    found, _, _ = solved(
        [Family(lambda steps: Toy(300, effect=steps / 100), 1, 99)], Goal(), runs=8000
    )
    assert found.study.effect == pytest.approx(2.8 * Toy(300).se, abs=0.015)


@pytest.mark.parametrize("site_cost", [0, 3, 40])
@pytest.mark.parametrize("max_sites", [None, 150])
def test_the_cheapest_design_is_near_that_of_a_full_search(site_cost, max_sites):
    found, _, trials = solved(
        by_visits(), Goal(site_cost=site_cost, max_sites=max_sites), runs=8000
    )
    costs = [
        exact_sites(k) * (site_cost + k)
        for k in range(2, 21)
        if exact_sites(k) <= (max_sites or 1e9)
    ]
    assert found.reached
    assert found.study.sites <= (max_sites or 1e9)
    assert trials <= 16
    assert found.cost == pytest.approx(min(costs), rel=0.1)


@pytest.mark.parametrize("limits", [{"max_sites": 60, "max_visits": 6}, {"budget": 400}])
def test_limits_bind_and_the_answer_says_so(limits):
    goal = Goal(**limits)
    found, remarks, _ = solved(by_visits(), goal)
    assert not found.reached
    assert remarks == {"out_of_reach"}
    assert found.study.size == (60, 6) if goal.max_sites else 380 <= found.cost <= 400


def test_it_says_when_no_number_of_sites_would_do():
    found, remarks, _ = solved(by_visits(floor=0.15), Goal())
    assert not found.reached
    assert remarks == {"no_number_of_sites"}
    assert found.power == pytest.approx(ndtr(2 - 1.96), abs=0.04)


def test_power_that_comes_of_false_alarms_does_not_count():
    assert codes(diagnose(Toy(200, trusty=400)).power().remarks) == {"too_many_alarms"}
    found, remarks, _ = solved([Family(lambda n: Toy(n, trusty=400))], Goal())
    assert 400 <= found.study.sites <= 440
    assert remarks == {"sized_for_the_test"}


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="limits"):
        solve([Family(Toy)], Goal(max_visits=2))
    with pytest.raises(InputError, match="significance"):
        solve([Family(Toy)], Goal(power=0.04))
