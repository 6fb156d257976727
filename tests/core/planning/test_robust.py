import numpy as np
import pytest

from occupancy_core.constant.counts import Tally
from occupancy_core.errors import InputError
from occupancy_core.planning.accuracy import accuracy
from occupancy_core.planning.error_map import exact_map
from occupancy_core.planning.plausible import Plausible, from_pilot, from_ranges
from occupancy_core.planning.precision import DESIGNS
from occupancy_core.planning.recommendation import recommend
from occupancy_core.planning.robust import robust_plan
from occupancy_core.planning.scenario import METHODS, Scenario
from occupancy_core.simulate import simulate


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("method", METHODS)
def test_the_map_matches_each_point_worked_out_alone(design, method):
    grid = Plausible(np.array([0.05, 0.5, 1.0]), np.array([0.1, 0.6, 1.0]), np.ones((3, 3)) / 9)
    expected = [
        [
            accuracy(Scenario(psi, p, 1, design=design, method=method), 25, 4).rmse
            for psi in grid.psi
        ]
        for p in grid.p
    ]
    np.testing.assert_allclose(exact_map(grid, 25, 4, design, method), expected, atol=1e-6)


@pytest.mark.parametrize("sites", [15, 3000])
def test_a_pilot_with_missed_visits_is_weighed_by_its_likelihood(sites):
    histories = simulate(0.6, 0.4, sites, 4, seed=1).survey.detections
    histories[::3, 2:] = np.nan
    pilot = Tally.of_histories(histories)
    grid, fine = from_pilot(pilot), (np.arange(600) + 0.5) / 600
    height = pilot.log_likelihood(fine, fine[:, None])
    weight = np.exp(height - height.max())
    for axis, values in enumerate((grid.psi, grid.p)):
        for moment in (1, 2):
            expected = np.average(fine**moment, weights=weight.sum(axis))
            assert grid.weight.sum(axis) @ values**moment == pytest.approx(expected, abs=1e-3)


def test_the_likeliest_points_hold_the_share_of_the_weight_that_they_claim():
    grid = from_pilot(Tally.of_counts(39, 5, 18, 30))
    inside = grid.likelier_share() <= 0.9
    assert grid.weight[inside].sum() == pytest.approx(0.9, abs=0.005)
    assert grid.weight[inside].min() > grid.weight[~inside].max()


def test_with_no_uncertainty_it_is_the_recommendation():
    plan = recommend(0.2, 0.3, 350)
    best = robust_plan(Scenario(0.9, 0.9, 350), from_ranges((0.2, 0.2), (0.3, 0.3)), 70, 5).best
    assert (best.sites, best.visits, best.chance_adequate) == (plan.sites, plan.visits, 1)
    assert best.mean_rmse == pytest.approx(plan.rmse, abs=1e-5)
    assert best.loss.max() == 0


def test_the_plan_and_its_losses_match_a_full_search():
    grid = from_ranges((0.3, 0.7), (0.2, 0.5))
    maps = {k: exact_map(grid, 180 // k, k, "standard", "mle") for k in range(2, 25)}
    result = robust_plan(Scenario(0.5, 0.35, 180), grid, 45, 4)
    assert result.best.visits == min(maps, key=lambda k: maps[k].mean())
    assert result.current.chance_adequate == pytest.approx((maps[4] <= 0.1).mean())
    empty = {k: (1 - grid.psi * (1 - (1 - grid.p[:, None]) ** k)) ** (180 // k) for k in maps}
    lowest = np.min([np.where(empty[k] <= 0.05, maps[k], 1) for k in maps], axis=0)
    full_loss = maps[4] / lowest - 1
    np.testing.assert_allclose(1 + result.current.loss, 1 + full_loss, rtol=0.05)


def test_a_pilot_on_the_boundary_gives_a_sensible_plan():
    grid = from_pilot(Tally.of_counts(20, 3, 5, 5))
    best = robust_plan(Scenario(0.99, 0.08, 600), grid, 6, 100).best
    assert 25 <= best.sites <= 75
    assert 0.2 < best.chance_adequate < 0.9


def test_a_large_budget_falls_back_on_the_formula():
    result = robust_plan(Scenario(0.6, 0.3, 60_000), from_ranges((0.59, 0.61), (0.3, 0.3)), 100, 6)
    assert (result.exact, result.best.visits) == (False, 6)


def test_a_pilot_with_no_detections_is_refused():
    with pytest.raises(InputError, match="Give ranges"):
        from_pilot(Tally.of_counts(20, 3, 0, 0))
