from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import InputError, assess, fit, recommend
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.error_map import error_maps
from occupancy_core.design import Design
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import codes
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.plausible import from_counts, from_pilot, from_ranges
from occupancy_core.planning.robust import robust_plan
from occupancy_core.protocols import STANDARD
from occupancy_core.simulate import simulate
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Pilot


@pytest.mark.parametrize("sites", [15, 3000])
def test_a_pilot_with_missed_visits_is_weighed_by_its_likelihood(sites):
    histories = simulate(0.6, 0.4, sites, 4, seed=1).survey.detections
    histories[::3, 2:] = np.nan
    pilot = Tally.of_histories(histories)
    grid, fine = from_counts(pilot), (np.arange(600) + 0.5) / 600
    height = pilot.log_likelihood(fine, fine[:, None])
    weight = np.exp(height - height.max())
    for axis, values in enumerate((grid.psi, grid.p)):
        for moment in (1, 2):
            expected = np.average(fine**moment, weights=weight.sum(axis))
            assert grid.weight.sum(axis) @ values**moment == pytest.approx(expected, abs=1e-3)


def test_a_pilot_that_came_by_link_leads_to_about_the_same_plan():
    pilot = pilot_of(fit(survey_from_counts(39, 5, 18, 30)), "salamander")
    whole, linked = (
        robust_plan(from_pilot(each), Design.even(50, 8), Goal(400)).best
        for each in (pilot, replace(pilot, fit=None))
    )
    assert abs(whole.design.visits - linked.design.visits) <= 1
    assert linked.typical_error == pytest.approx(whole.typical_error, rel=0.05)


def test_a_pilot_with_no_intervals_is_refused():
    with pytest.raises(InputError, match="Give ranges"):
        from_pilot(Pilot(0.5, 0.3))


def test_with_no_uncertainty_it_is_the_recommendation():
    plan = recommend(0.2, 0.3, 350, criterion="typical")
    result = robust_plan(from_ranges((0.2, 0.2), (0.3, 0.3)), plan.design, Goal(350))
    assert (result.best.design, result.best.chance_adequate) == (plan.design, 1)
    assert result.best.typical_error == pytest.approx(plan.typical_error, abs=1e-5)
    assert (result.switch, result.remarks) == (False, ())


@pytest.mark.parametrize(("psi", "p", "visits"), [(0.5, 0.4, 4), (0.3, 0.3, 6), (0.7, 0.5, 3)])
def test_the_allowance_for_an_area_is_near_the_exact_one(psi, p, visits):
    plan = assess(psi, p, [(50, visits)], population=60)
    result = robust_plan(from_ranges((psi, psi), (p, p)), plan.design, Goal(300, population=60))
    assert result.current.typical_error == pytest.approx(plan.typical_error, rel=0.05)


def test_the_plan_matches_a_full_search():
    grid = from_ranges((0.3, 0.7), (0.2, 0.5))
    maps = {
        k: error_maps(grid.psi, grid.p, 180 // k, k, STANDARD, ["mle"])["mle"].typical_error
        for k in range(2, 25)
    }
    result = robust_plan(grid, Design.even(60, 3), Goal(180))
    assert result.best.design.visits == min(maps, key=lambda k: maps[k].mean())
    assert result.current.chance_adequate == pytest.approx((maps[3] <= 0.1).mean())
    assert result.switch
    assert "safer_plan" in codes(result.remarks)


def test_a_pilot_on_the_boundary_gives_a_sensible_plan():
    grid = from_counts(Tally.of_counts(20, 3, 5, 5))
    best = robust_plan(grid, Design.even(6, 100), Goal(600)).best
    assert 25 <= best.design.sites <= 75
    assert 0.2 < best.chance_adequate < 0.9


def test_a_large_budget_falls_back_on_the_formula():
    result = robust_plan(from_ranges((0.59, 0.61), (0.3, 0.3)), Design.even(100, 6), Goal(60_000))
    assert (result.exact, result.best.design.visits) == (False, 6)
