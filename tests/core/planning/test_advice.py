import itertools

import pytest

from occupancy_core import exact_performance
from occupancy_core.design import Design
from occupancy_core.notes import codes, doubts_in
from occupancy_core.planning.advice import BudgetQuestion, advise, compare_protocols, every_option
from occupancy_core.planning.goal import Goal
from occupancy_core.protocols import CONDITIONAL
from occupancy_core.truth import Pilot, Truth


def asked(psi, p, *, cheapest=False, own=None, **goal):
    return advise(BudgetQuestion((Truth(psi, p),), Goal(**goal), cheapest, own))


def test_the_curve_has_small_sample_errors_only_where_they_differ():
    assert "error" not in asked(0.6, 0.3, budget=600).curve
    small = asked(0.2, 0.3, budget=120)
    assert small.curve.set_index("visits")["error"][8] == small.plan.typical_error
    assert small.curve.query("best")["visits"].tolist() == [5]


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
    assert advice.plan.design in advice.designs


def test_a_plan_of_ones_own_is_held_against_target_budget_and_limits():
    advice = asked(0.4, 0.3, own=Design(((12, 8), (24, 2))), budget=100, max_visits=6)
    assert codes(doubts_in(advice.plan.remarks)) == {"misses_target", "over_budget", "over_limits"}
    assert (advice.goal.budget, advice.even) == (144, False)


def test_a_mix_lies_on_its_curve():
    advice = asked(0.5, 0.4, budget=200, max_revisited=12)
    assert advice.plan.design in advice.designs
    assert len(advice.designs) == len(advice.curve)


@pytest.mark.parametrize("mode", [{"budget": 600}, {"cheapest": True}])
def test_a_reserve_is_told_that_its_own_sites_are_within_reach(mode):
    advice = asked(0.5, 0.4, target=0.05, max_sites=60, **mode)
    assert [note.code for note in advice.plan.remarks[:2]] == ["out_of_reach", "census_would_do"]
    reserve = asked(0.5, 0.4, target=0.05, population=60, own=advice.census, budget=240)
    assert (reserve.plan.adequate, reserve.plan.warnings) == (True, ())


def test_dropping_the_limiting_species_saves_what_the_cheapest_plans_differ_by():
    truths = (Truth(0.37, 0.38, "Fox"), Truth(0.6, 0.15, "Marten"), Truth(0.2, 0.22, "Hare"))
    advice = advise(BudgetQuestion(truths, Goal(680, 0.3)))
    assert advice.plan.limiting.truth.name == "Marten"
    both, others = advice.saving
    assert others.by_species["name"].tolist() == ["Fox", "Hare"]
    assert (both.adequate, others.adequate, others.cost < both.cost) == (True, True, True)


def test_protocols_are_compared_at_equal_cost():
    choice = compare_protocols(Truth(0.1, 0.5), Design.even(100, 3), Goal(300))
    assert all(290 <= plan.cost <= 300 for plan in choice.plans.values())
    assert (choice.best, choice.worthwhile) == ("conditional", True)
    only = compare_protocols(Truth(0.1, 0.5), Design.even(1, 2, CONDITIONAL), Goal(1.5))
    assert (list(only.plans), only.worthwhile) == (["conditional"], False)


def test_a_truth_knows_its_pilots_doubts():
    assert not Truth(0.5, 0.3).doubts
    assert not Pilot(0.5, 0.3, (0.4, 0.6)).truth.doubts
    assert codes(Pilot(0.5, 0.3, (0.2, 0.8)).truth.doubts) == {"pilot_uncertain"}
