import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit

from occupancy_core import assess, exact_performance, standard_error
from occupancy_core.constant.estimators import estimate
from occupancy_core.design import Design
from occupancy_core.notes import codes, doubts_in
from occupancy_core.planning.advice import (
    advise,
    compare_protocols,
    detection_range,
    every_option,
    if_assumptions_fail,
    saving,
)
from occupancy_core.planning.goal import Goal
from occupancy_core.protocols import CONDITIONAL, PROTOCOLS
from occupancy_core.truth import Pilot, Truth
from tests.core.planning.fieldwork import agrees, surveys, tally


def asked(psi, p, **arguments):
    return advise([Truth(psi, p)], **arguments)


def designs(advice):
    return [advice.curve.splits.design(row) for row in range(len(advice.curve.error))]


def test_the_curve_has_the_plans_own_error_where_the_formula_would_choose_another():
    small = asked(0.2, 0.3, budget=120)
    visits = small.curve.splits.visits
    assert small.curve.error[visits == 8] == small.plan.typical_error
    assert visits[small.curve.se.argmin()] == 5


def test_a_long_curve_flags_just_the_plans_that_risk_finding_nothing():
    advice = asked(0.1, 0.03, budget=500)
    risks = np.array(
        [assess(0.1, 0.03, each.groups).no_detections for each in designs(advice)[:25]]
    )
    assert np.isnan(advice.curve.error).any()
    assert advice.curve.risky[:25].tolist() == (risks > 0.05).tolist()
    assert (risks[advice.curve.basin[:25]] <= max(0.05, 1.001 * advice.plan.no_detections)).all()


def test_every_option_is_the_exact_performance_of_its_row():
    curve = every_option(asked(0.7, 0.5, budget=150, method="mple", criterion="rmse"))
    for row in curve.itertuples():
        expected = exact_performance(0.7, 0.5, row.sites, row.visits).loc["mple"]
        assert [row.error, row.at_one, row.no_detections] == pytest.approx(
            expected[["rmse", "at_one", "no_detections"]].tolist(), abs=1e-8
        )


@pytest.mark.parametrize(
    ("psi", "p", "target"), list(itertools.product((0.2, 0.6), (0.2, 0.5), (0.05, 0.1)))
)
def test_the_cheapest_plan_meets_its_target_and_lies_on_its_curve(psi, p, target):
    advice = asked(psi, p, cheapest=True, target=target)
    assert advice.plan.adequate
    assert advice.plan.typical_error <= target
    assert advice.plan.design in designs(advice)


def test_a_plan_of_ones_own_is_held_against_target_budget_and_limits():
    advice = asked(0.4, 0.3, groups=[(12, 8), (24, 2)], budget=100, max_visits=6)
    assert codes(doubts_in(advice.plan.remarks)) == {"misses_target", "over_budget", "over_limits"}
    assert (advice.goal.budget, len(advice.plan.design.groups)) == (144, 2)


def test_the_formulas_curve_keeps_a_detection_for_each_visit_but_no_other_allowance():
    truth = replace(Pilot(0.5, 0.2, spread=1.0).truth, p=(0.5, 0.4, 0.3))
    curve = advise([truth], [(40, 3)]).curve
    assert curve.se[1] == pytest.approx(standard_error(0.5, 0.4, 40, 3))


def test_a_mix_lies_on_its_curve():
    advice = asked(0.5, 0.4, budget=200, max_revisited=12, target=0.2)
    assert advice.plan.design in designs(advice)
    assert advice.curve.splits.mixed
    assert len(advice.curve.splits) == len(advice.curve.error)


@pytest.mark.parametrize("mode", [{"budget": 600}, {"cheapest": True}])
def test_a_reserve_is_told_that_its_own_sites_are_within_reach(mode):
    advice = asked(0.5, 0.4, target=0.05, max_sites=60, **mode)
    assert [note.code for note in advice.plan.remarks[:2]] == ["out_of_reach", "census_would_do"]
    reserve = asked(0.5, 0.4, target=0.05, population=60, groups=advice.census.groups, budget=240)
    assert (reserve.plan.adequate, reserve.plan.warnings) == (True, ())


def test_dropping_the_limiting_species_saves_what_the_cheapest_plans_differ_by():
    truths = (Truth(0.37, 0.38, "Fox"), Truth(0.6, 0.15, "Marten"), Truth(0.2, 0.22, "Hare"))
    advice = advise(truths, budget=680, site_cost=0.3)
    assert advice.plan.truth.name == "Marten"
    both, others = saving(advice)
    assert others.by_species["name"].tolist() == ["Fox", "Hare"]
    assert (both.adequate, others.adequate, others.cost < both.cost) == (True, True, True)


def test_protocols_are_compared_at_equal_cost():
    choice = compare_protocols(Truth(0.1, 0.5), Design.even(100, 3), Goal(300))
    assert all(290 <= plan.cost <= 300 for plan in choice.plans.values())
    assert (choice.best, choice.worthwhile) == ("conditional", True)
    only = compare_protocols(Truth(0.1, 0.5), Design.even(1, 2, CONDITIONAL), Goal(1.5))
    assert (list(only.plans), only.worthwhile) == (["conditional"], False)


@pytest.mark.parametrize("design", PROTOCOLS)
def test_each_broken_assumption_agrees_with_simulated_fieldwork(design):
    rng, shape = np.random.default_rng(1), (3000, 50, 5)
    varying = expit(logit(0.4) + 1.2 * rng.standard_normal((*shape[:2], 1)))
    assert np.quantile(varying, [0.05, 0.95]) == pytest.approx(detection_range(0.4, 1.2), abs=0.005)
    made, guessed = rng.random(shape) >= 0.25, rng.uniform(0.3, 0.5, (3000, 1, 1))
    cases = {"planned": 0.4, "varying": varying, "missed": 0.4 * made, "both": varying * made}
    planned = Design.even(50, 5, PROTOCOLS[design])
    table = if_assumptions_fail(Truth(0.6, 0.4), planned, Goal(), 1.2, 0.25)
    for case, p in (cases | {"guesses": guessed}).items():
        psi = rng.uniform(0.45, 0.75, (3000, 1)) if case == "guesses" else np.array([[0.6]])
        errors = estimate(tally(design, surveys(design, psi, p, 50, 5, 3000)), "mle") - psi[:, 0]
        assert agrees(table[case].bias, errors)
        assert agrees(table[case].rmse ** 2, errors**2)


@pytest.mark.parametrize("design", PROTOCOLS)
def test_the_bias_of_a_huge_survey_is_the_limit_of_the_exact_bias(design):
    large, huge = (
        if_assumptions_fail(Truth(0.6, 0.4), Design.even(n, 4, PROTOCOLS[design]), Goal(), 1, 0.1)
        for n in (500, 10**6)
    )
    for case in ("planned", "varying", "missed", "both"):
        assert large[case].basis == "exact" != huge[case].basis
        assert huge[case].bias == pytest.approx(large[case].bias, abs=0.006)


def test_missed_visits_count_when_each_visit_has_its_own_detection():
    each = if_assumptions_fail(Truth(0.5, (0.3,) * 4), Design.even(60, 4), Goal(), 1, 0.4)
    lower = assess(0.5, (0.6 * 0.3,) * 4, [(60, 4)])
    assert each["missed"].typical_error == pytest.approx(lower.typical_error, rel=0.03)
    assert each["missed"].detected == pytest.approx(lower.detected)
