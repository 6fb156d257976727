import math
import pickle

import numpy as np
import pytest

from occupancy_core.constant.exact import exact_performance
from occupancy_core.errors import InputError
from occupancy_core.planning.old_costs import affordable
from occupancy_core.planning.old_plan import assess
from occupancy_core.planning.precision import DESIGNS
from occupancy_core.planning.recommendation import (
    best_plan,
    cheapest_plan,
    compare_designs,
    recommend,
    true_curve,
)
from occupancy_core.planning.scenario import Scenario
from tests.support import reference


@pytest.mark.parametrize("case", reference("design")["computed_from_methods_md"]["recommend"])
def test_reference_recommendations(case):
    plan = recommend(case["psi"], case["p"], case["budget"])
    assert (plan.sites, plan.visits, plan.adequate) == (
        case["sites"],
        case["visits"],
        case["adequate"],
    )
    assert [plan.se, plan.rmse, plan.at_one, plan.no_detections] == pytest.approx(
        [case[key] for key in ("formula_se", "exact_rmse", "at_one", "no_detections")], abs=5e-6
    )
    assert bool(plan.warnings) != plan.adequate
    assert pickle.loads(pickle.dumps(plan)) == plan


def every_plan(scenario):
    return [assess(scenario, int(s), int(k)) for s, k in zip(*affordable(scenario), strict=True)]


@pytest.mark.parametrize("seed", range(18))
def test_the_search_finds_what_a_full_search_finds(seed):
    rng = np.random.default_rng(seed)
    psi, p, budget = rng.uniform(0.1, 0.95), rng.uniform(0.1, 0.8), rng.integers(40, 220)
    method = "mple" if seed % 4 == 0 else "mle"
    scenario = Scenario(psi, p, budget, seed % 2, 1, DESIGNS[seed % 3], 0.1, method, max_visits=25)
    plans = every_plan(scenario)
    allowed = max(0.05, min(plan.no_detections for plan in plans))
    lowest = min(plan.rmse for plan in plans if plan.no_detections <= allowed)
    assert best_plan(scenario).rmse == pytest.approx(lowest, abs=1e-8)


@pytest.mark.parametrize(
    ("psi", "p", "design"),
    [
        (0.2, 0.3, "standard"),
        (0.05, 0.5, "standard"),
        (0.8, 0.5, "removal"),
        (0.2, 0.3, "conditional"),
    ],
)
def test_the_budget_that_would_do_does_and_a_smaller_one_does_not(psi, p, design):
    plan = recommend(psi, p, 30, design=design)
    assert not plan.adequate
    assert f"A budget of {plan.budget_needed:g} would do" in plan.warnings[0]
    assert recommend(psi, p, plan.budget_needed, design=design).adequate
    less = Scenario(psi, p, math.ceil(plan.budget_needed) - 1, design=design, max_visits=30)
    assert not any(each.adequate for each in every_plan(less))


def test_a_survey_that_would_see_nothing_is_not_adequate_however_low_its_error():
    plan = recommend(0.01, 0.99, 40)
    assert plan.rmse < 0.1
    assert not plan.adequate
    assert any("never detected" in warning for warning in plan.warnings)


def test_limits_that_bind_are_named():
    assert "limit on visits holds" in recommend(0.6, 0.3, 600, max_visits=4).warnings[0]
    assert "limit on sites holds" in recommend(0.6, 0.3, 600, max_sites=50).warnings[0]
    assert not recommend(0.6, 0.3, 600, max_sites=200, max_visits=10).warnings


def test_a_target_beyond_the_limits_says_that_no_budget_would_do():
    plan = recommend(0.5, 0.3, 600, max_sites=10)
    assert plan.budget_needed is None
    assert "whatever the budget" in plan.warnings[0]
    with pytest.raises(InputError, match="Allow more sites"):
        cheapest_plan(Scenario(0.5, 0.3, 600, max_sites=10))


def test_a_survey_too_large_to_list_uses_the_formula_and_says_so():
    shares = []
    plan = recommend(0.6, 0.3, 600_000, progress=shares.append)
    assert (plan.sites, plan.visits, plan.exact, plan.rmse) == (100_000, 6, False, plan.se)
    assert "formula" in plan.warnings[0]
    assert shares[-1] == 1


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("psi", "p"), [(1, 1), (1, 0.3), (0.3, 1), (1e-6, 1e-6), (1, 1e-6)])
def test_the_corners_give_a_plan(design, psi, p):
    plan = recommend(psi, p, 40, design=design, max_visits=6)
    assert 0 <= plan.rmse <= 1
    assert plan.cost <= 40 + 1e-9
    assert plan.warnings or plan.adequate


def test_the_true_curve_is_the_exact_performance_of_each_row():
    curve = true_curve(Scenario(0.2, 0.3, 120, method="mple"), 8)
    columns = ["rmse", "at_one", "no_detections"]
    for _, row in curve.iterrows():
        expected = exact_performance(0.2, 0.3, row["sites"], row["visits"]).loc["mple", columns]
        assert row[columns].tolist() == pytest.approx(expected.tolist(), abs=1e-8)


def test_designs_are_compared_at_equal_cost():
    plans = compare_designs(Scenario(0.1, 0.5, 300), 100, 3)
    assert all(290 <= plan.cost <= 300 for plan in plans.values())
    assert min(plans, key=lambda design: plans[design].rmse) == "conditional"
    assert list(compare_designs(Scenario(0.1, 0.5, 1.5, design="conditional"), 1, 2)) == [
        "conditional"
    ]
