from dataclasses import replace

import numpy as np
import pytest

from occupancy_core.errors import InputError
from occupancy_core.notes import codes
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions import monitoring_advice as advice
from occupancy_core.planning.questions.monitoring import Programme
from occupancy_core.planning.solve import least
from occupancy_core.planning.study import diagnose
from occupancy_core.truth import Truth

TWO = Programme.of(0.6, 0.4, 0.3, 100, 4)
OWLS = Programme.of(0.6, 0.42, 0.49, 140, 4, range(10), persistence=0.87)
GOAL = Goal()


def afresh(study, runs=4000):
    """The power with random numbers that no search has seen."""
    return diagnose(study, runs, 99).found()


def test_the_sites_and_the_smallest_changes_reach_the_target():
    needed = advice.sites_needed(TWO, GOAL).best
    assert afresh(needed.study) == pytest.approx(0.8, abs=0.025)
    for found, sign in zip(advice.smallest_changes(TWO, GOAL), (-1, 1), strict=True):
        assert np.sign(found.study.change) == sign
        assert afresh(found.study) == pytest.approx(0.81, abs=0.03)


@pytest.mark.parametrize("sites", range(232, 250, 4))
def test_the_sites_needed_never_contradict_the_own_power(sites):
    own, needed = (
        advice.appraise(TWO.with_sites(sites), GOAL),
        advice.sites_needed(TWO.with_sites(sites), GOAL),
    )
    assert (own.power >= 0.8) == (needed.best.study.sites[0] <= sites)


def test_the_owls_have_good_and_bad_years_by_default():
    found = advice.appraise(OWLS, GOAL)
    assert (found.power, found.steady) == pytest.approx((0.5534, 0.7846), abs=0.03)
    at = found.curve[0].searchsorted(280)
    larger = OWLS.with_sites(int(found.curve[0, at]))
    assert found.curve[1, at] == pytest.approx(afresh(larger, 2000), abs=0.04)
    assert np.interp(140, *found.curve) == pytest.approx(found.power)


def test_good_and_bad_years_put_a_ceiling_on_power():
    ends = OWLS.with_schedule((0, 9), 4)
    assert codes(advice.appraise(ends, GOAL).remarks) == {"no_number_of_sites"}
    for search in (advice.sites_needed, advice.cheapest):
        best, remarks = search(ends, GOAL)
        assert (best, codes(remarks)) == (None, {"no_number_of_sites"})
    endless = replace(ends, permanent=0).with_sites(10**6)
    assert ends.ceiling(GOAL) == pytest.approx(afresh(endless, 2000), abs=0.035)


def test_schedules_are_priced_and_reach_the_target():
    programme, shares = Programme.of(0.6, 0.3, 0.49, 60, 4, range(6)), []
    found = advice.schedules(programme, Goal(site_cost=2), shares.append)
    assert [len(each.as_planned.study.years) for each in found] == [6, 3, 3, 2]
    assert found[0].as_planned.cost == 6 * 60 * (2 + 4)
    reached = [each.best for each in found if each.best]
    assert len(reached) >= 2
    for best in reached:
        assert afresh(best.study, 2000) == pytest.approx(0.8, abs=0.035)
    assert len(shares) > 5
    assert shares == sorted(shares)


@pytest.mark.parametrize(("p", "site_cost"), [(0.35, 0), (0.6, 10)])
def test_the_cheapest_against_a_search_at_every_number_of_visits(p, site_cost):
    def cost(visits):
        def enough(sites):
            return afresh(Programme.of(0.6, 0.25, p, sites, visits), 2000) >= 0.8

        return 2 * least(enough, 10, 999, 50) * (site_cost + visits)

    best = advice.cheapest(Programme.of(0.6, 0.25, p, 50, 3), Goal(site_cost=site_cost)).best
    assert best.cost == pytest.approx(min(map(cost, range(3, 8))), rel=0.06)


def test_every_limit_binds_every_figure():
    goal, large = Goal(max_sites=120, max_visits=3), TWO.with_sites(200)
    found = advice.appraise(large, goal)
    assert (found.study.size, found.curve[0].max()) == ((120, 3), 120)
    assert codes(found.remarks) == {"beyond_limits"}
    for search in (advice.sites_needed, advice.cheapest):
        best, remarks = search(TWO, goal)
        assert (best.study.size, best.reached) == ((120, 3), False)
        assert codes(remarks) == {"out_of_reach"}
    assert advice.smallest_changes(large, goal)[0].study.size == (120, 3)
    assert advice.checks(large, goal).simulated == found.power
    best = advice.cheapest(Programme.of(0.6, 0.3, 0.3, 50, 3), Goal(max_sites=55)).best
    assert (best.reached, best.study.sites[0] <= 55) == (True, True)


def test_the_warnings_of_a_tiny_survey_stand_beside_the_answer():
    tiny = advice.appraise(Programme.of(0.1, 0.05, 0.15, 30, 2), GOAL)
    assert "tests_failed" in codes(tiny.remarks)


def test_false_alarms_are_counted_at_few_sites_however_many_the_detections():
    few = Programme.of(0.73, 0.3, 0.89, 9, 7, range(6), persistence=0.95, fluctuation=0)
    assert "too_many_alarms" in codes(advice.appraise(few, GOAL).remarks)


def test_a_permanent_site_is_set_up_once():
    core = Programme.of(0.6, 0.4, 0.5, 100, 3, [0, 1, 2], persistence=0.9, permanent=0.4)
    fieldwork = Fieldwork(core.site_groups(), site_cost=10, visit_cost=2)
    assert core.cost(Goal(site_cost=10, visit_cost=2)) == 10 * (40 + 3 * 60) + 2 * 900
    assert sum(each.amount for each in fieldwork.costs) == 10 * (40 + 3 * 60) + 2 * 900


def test_the_examples_scatter_around_the_line():
    psi, shown = advice.examples(OWLS, GOAL, 1000)
    assert psi.mean(axis=0) == pytest.approx(np.linspace(0.6, 0.42, 10), abs=0.008)
    assert shown.mean() == pytest.approx(0.5534, abs=0.05)


def test_a_target_below_alpha_is_refused():
    with pytest.raises(InputError, match="above the significance"):
        advice.sites_needed(TWO, Goal(power=0.01))


def test_the_curve_follows_simulation_under_very_uneven_detection():
    study = Programme.of(Truth(0.9, 0.09, spread=2.2), 0.6, None, 100, 4)
    curve = advice.appraise(study, GOAL).curve
    for sites in (50, 240):
        simulated = afresh(study.with_sites(sites), 2000)
        assert np.interp(sites, *curve) == pytest.approx(simulated, abs=0.05)


@pytest.mark.parametrize("permanent", [0, 0.4, 1])
def test_the_sites_available_bind_all_the_surveys_together(permanent):
    study = Programme.of(0.6, 0.4, 0.5, 100, 3, range(4), 0.9, permanent, 0)
    goal = Goal(population=60)
    found, plans = advice.appraise(study, goal), advice.schedules(study, goal)
    assert found.curve[0].max() == found.study.sites[0]
    options = [advice.sites_needed(study, goal).best, *(o for each in plans for o in each[1:])]
    used = [each.study.layout.different_sites for each in (found, *options)]
    assert 57 <= used[0] <= max(used) <= 60
