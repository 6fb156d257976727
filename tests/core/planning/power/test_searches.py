from dataclasses import replace

import numpy as np
import pytest

from occupancy_core.errors import InputError
from occupancy_core.notes import codes
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.appraisal import appraise, examples, smallest_rise
from occupancy_core.planning.power.formula import formula_power, formula_sites
from occupancy_core.planning.power.programme import Programme, survey_years
from occupancy_core.planning.power.schedules import compare_schedules, cost_of
from occupancy_core.planning.power.trend_power import simulate_tests
from occupancy_core.planning.power.trials import Trials, approximate_tests
from occupancy_core.planning.solve import least
from tests.core.planning.power.test_trend_power import enumerated_power

OWLS = Programme.of(0.6, 0.42, 0.49, 140, 4, range(10), persistence=0.87)


def afresh(programme):
    """The power with random numbers that no search has seen."""
    return simulate_tests(programme, 6000, 99).towards(programme)


def test_the_sites_and_the_fall_reach_the_target_by_enumeration():
    found = appraise(Programme.of(0.6, 0.15, 0.4, 60, 3), 0.8)
    assert found.sites > found.formula_sites
    assert enumerated_power(0.6, 0.15, 0.4, found.sites, 3) == pytest.approx(0.8, abs=0.015)
    last = found.fall.programme.psi_last
    assert enumerated_power(0.6, last, 0.4, 60, 3) > 0.79
    assert enumerated_power(0.6, last + 0.01, 0.4, 60, 3) < 0.81


def test_the_owls():
    found = appraise(OWLS, 0.8)
    assert afresh(OWLS.with_sites(found.sites)) == pytest.approx(0.8, abs=0.025)
    assert afresh(found.fall.programme) == pytest.approx(0.82, abs=0.04)
    assert afresh(smallest_rise(OWLS, 0.8).programme) == pytest.approx(0.82, abs=0.04)
    assert found.fluctuating == pytest.approx(0.5779, abs=0.025)


def test_no_fall_is_promised_where_the_last_survey_would_find_nothing():
    rare = Programme.of(0.2, 0.1, 0.3, 100, 4)
    assert formula_power(replace(rare, psi_last=0.03)) > 0.8
    assert appraise(rare, 0.8).fall is None


def test_good_and_bad_years_put_a_ceiling_on_power():
    programme = Programme.of(0.6, 0.42, 0.49, 140, 4, fluctuation=0.05)
    found = appraise(programme, 0.8)
    assert (found.sites, codes(found.remarks)) == (None, {"years_limit_power"})
    assert afresh(programme.with_sites(10**8)) < 0.75


def test_the_approximation_for_very_many_sites_keeps_what_the_formula_misses():
    large = Programme.of(0.6, 0.55, 0.49, 1800, 4, [0, 5, 9], persistence=0.87)
    simulated = afresh(large)
    assert approximate_tests(large).falls == pytest.approx(simulated, abs=0.025)
    assert formula_power(large) > simulated + 0.06
    slight = appraise(replace(OWLS, psi_last=0.59), 0.8)
    assert slight.sites > slight.formula_sites > 10_000
    assert "too_large_to_follow" in codes(slight.remarks)


def test_the_schedules_of_the_owls():
    goal, shares = Goal(site_cost=2), []
    found = compare_schedules(OWLS, 0.8, goal, shares.append)
    yearly, five = found.each[:2]
    assert [len(schedule.years) for schedule in found.each] == [10, 5, 4, 3, 2]
    assert (yearly.as_planned, five.as_planned) == pytest.approx((0.7918, 0.7576), abs=0.025)
    assert found.own_cost == 140 * (2 + 40)
    assert found.cheapest.best.cost == min(schedule.best.cost for schedule in found.each)
    assert codes(found.remarks) == {"cheapest_is_fragile"}
    for schedule in found.each:
        assert afresh(schedule.best.programme) == pytest.approx(0.8, abs=0.03)
    assert len(shares) > 10
    assert shares == sorted(shares)


@pytest.mark.parametrize(("p", "site_cost"), [(0.35, 0), (0.6, 10)])
def test_the_cheapest_against_enumeration_at_every_number_of_visits(p, site_cost):
    def exact_cost(visits):
        start = formula_sites(Programme.of(0.6, 0.25, p, 50, visits), 0.8)
        sites = least(lambda n: enumerated_power(0.6, 0.25, p, n, visits) >= 0.8, 1, 999, start)
        return 2 * sites * (site_cost + visits)

    found = compare_schedules(Programme.of(0.6, 0.25, p, 50, 3), 0.8, Goal(site_cost=site_cost))
    # With about 40 sites, one site more is 2.5% of the cost.
    assert found.cheapest.best.cost == pytest.approx(min(map(exact_cost, range(3, 9))), rel=0.03)


def test_the_limits_of_a_survey_hold():
    programme = Programme.of(0.6, 0.3, 0.3, 50, 3, [0, 2])
    best = compare_schedules(programme, 0.8, Goal(max_sites=55)).cheapest.best.programme
    assert best.sites[0] <= 55 < Trials().sites_needed(programme.with_schedule((0, 2), 6), 0.8)
    none = compare_schedules(programme, 0.8, Goal(max_sites=55, max_visits=4))
    assert (none.cheapest, codes(none.remarks)) == (None, {"no_schedule"})


def test_a_permanent_site_is_set_up_once():
    core = Programme.of(0.6, 0.4, 0.5, 100, 3, [0, 1, 2], persistence=0.9, permanent=0.4)
    assert cost_of(core, Goal(site_cost=10, visit_cost=2)) == 10 * (40 + 3 * 60) + 2 * 900


def test_the_examples_scatter_around_the_line():
    drawn = examples(OWLS, 1000)
    assert drawn.psi.mean(axis=0) == pytest.approx(np.linspace(0.6, 0.42, 10), abs=0.008)
    assert drawn.shown.mean() == pytest.approx(0.7918, abs=0.04)


@pytest.mark.parametrize(
    ("years", "every", "surveys"),
    [(2, 5, (0, 1)), (10, 3, (0, 3, 6, 9)), (20, 5, (0, 5, 10, 15, 19)), (3, 1, (0, 1, 2))],
)
def test_a_programme_starts_and_ends_with_a_survey(years, every, surveys):
    assert survey_years(years, every) == surveys


def test_a_target_below_alpha_is_refused():
    with pytest.raises(InputError, match="above alpha"):
        appraise(OWLS, 0.01)
