import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import InputError, assess, recommend
from occupancy_core.notes import codes, doubts_in
from occupancy_core.planning.choice import best_for_budget
from occupancy_core.planning.goal import CRITERIA, Goal
from occupancy_core.planning.plan import judge
from occupancy_core.planning.splits import affordable
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.truth import Truth
from tests.support import reference

BY_TYPICAL_ERROR = reference("plans")["computed_from_methods_md"]["plans_by_typical_error"]


def warned(plan):
    return codes(doubts_in(plan.remarks))


@pytest.mark.parametrize("case", reference("design")["computed_from_methods_md"]["recommend"])
def test_reference_recommendations(case):
    plan = recommend(case["psi"], case["p"], case["budget"], criterion="rmse")
    assert [plan.sites, plan.visits, plan.adequate] == [
        case[k] for k in ("sites", "visits", "adequate")
    ]
    assert [plan.se, plan.rmse, plan.at_one, plan.no_detections] == pytest.approx(
        [case[key] for key in ("formula_se", "exact_rmse", "at_one", "no_detections")], abs=5e-6
    )
    assert bool(plan.warnings) != plan.adequate
    assert pickle.loads(pickle.dumps(plan)) == plan


@pytest.mark.parametrize("case", BY_TYPICAL_ERROR)
def test_reference_plans_by_typical_error(case):
    given = {key: case[key] for key in ("psi", "p", "budget", "site_cost")}
    plan = recommend(**given)
    assert (plan.sites, plan.visits) == (case["sites"], case["visits"])
    for key in case.keys() & {"typical_error", "rmse", "low", "high"}:
        assert plan.by_species[key].tolist() == pytest.approx(np.atleast_1d(case[key]), abs=5e-6)
        assert getattr(plan, key) == pytest.approx(np.max(case[key]), abs=5e-6)


def every_plan(truths, goal):
    splits = affordable(truths, goal)
    return [judge(truths, splits.design(row), goal) for row in range(len(splits))]


@pytest.mark.parametrize("seed", range(36))
def test_the_search_finds_what_a_full_search_finds(seed):
    rng = np.random.default_rng(seed)
    protocol = list(PROTOCOLS.values())[seed % 3]
    species = 3 if seed % 6 == 0 else 1
    truths = [Truth(rng.uniform(0.1, 0.95), rng.uniform(0.1, 0.8)) for _ in range(species)]
    goal = Goal(
        rng.integers(40, 220),
        seed % 2,
        relative=seed % 12 == 0,
        criterion=CRITERIA[seed >= 12],
        method="mple" if seed % 8 == 1 else "mle",
        protocol=protocol,
        population=300 if seed % 5 == 0 else None,
        max_visits=25,
    )

    def worst(plan):
        return max(each.errors.mean / each.target for each in plan.species)

    plans = every_plan(truths, goal)
    risks = [plan.by_species["no_detections"].max() for plan in plans]
    leeway = min(min(risks) / 2, 0.1) * (goal.criterion == "typical")
    allowed = 0.05 if min(risks) <= 0.05 else min(risks) + leeway
    safe = [plan for plan, risk in zip(plans, risks, strict=True) if risk <= allowed]
    assert worst(judge(truths, best_for_budget(truths, goal), goal)) == pytest.approx(
        min(map(worst, safe)), abs=1e-7
    )


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(
    ("psi", "p", "design"),
    [
        (0.2, 0.3, "standard"),
        (0.05, 0.5, "standard"),
        (0.8, 0.5, "removal"),
        (0.2, 0.3, "conditional"),
    ],
)
def test_the_budget_that_would_do_does_and_a_smaller_one_does_not(psi, p, design, criterion):
    plan = recommend(psi, p, 30, design=design, criterion=criterion)
    assert (plan.adequate, plan.remarks[0].code) == (False, "budget_too_small")
    assert recommend(psi, p, plan.budget_needed, design=design, criterion=criterion).adequate
    less = math.ceil(plan.budget_needed) - 1
    goal = Goal(less, criterion=criterion, protocol=PROTOCOLS[design], max_visits=30)
    assert not any(each.adequate for each in every_plan([Truth(psi, p)], goal))


def test_a_survey_that_would_see_nothing_is_not_adequate_however_low_its_error():
    plan = recommend(0.01, 0.99, 40, criterion="rmse")
    assert plan.rmse < 0.1
    assert not plan.adequate
    assert "may_find_nothing" in warned(plan)


def test_one_species_that_may_be_missed_does_not_ruin_the_plan_for_all():
    plan = recommend([0.6, 0.08], [0.35, 0.15], 290, site_cost=2)
    assert "may_find_nothing" in warned(plan)
    assert plan.visits > 3
    assert plan.by_species["typical_error"][0] < 0.15


def test_a_plan_that_cannot_tell_half_from_whole_says_so():
    fox = {"psi": 0.09, "p": 0.233, "site_cost": 0.3}
    plan = recommend(**fox, budget=680)
    assert (plan.adequate, warned(plan)) == (True, {"wide_range"})
    strict = recommend(**fox, budget=680, target=0.2, relative=True)
    assert (strict.adequate, strict.target) == (False, pytest.approx(0.018))
    enough = recommend(**fox, budget=strict.budget_needed, target=0.2, relative=True)
    assert (enough.adequate, enough.warnings) == (True, ())


@pytest.mark.parametrize(
    ("limits", "binding"),
    [
        ({"max_visits": 4}, {"max_visits_binds"}),
        ({"max_sites": 50}, {"max_sites_binds"}),
        ({"max_sites": 200, "max_visits": 10}, set()),
        ({"max_sites": 100, "max_visits": 6}, set()),
        ({"max_sites": 100, "max_visits": 4}, {"max_sites_binds", "max_visits_binds"}),
        ({"max_sites": 150, "max_visits": 4}, {"max_visits_binds"}),
        ({"max_sites": 60, "population": 60}, set()),
        ({"max_revisited": 30}, {"max_revisited_binds"}),
        ({"max_revisited": 100}, set()),
    ],
)
def test_a_limit_is_named_only_if_lifting_it_would_help(limits, binding):
    assert warned(recommend(0.6, 0.3, 600, **limits)) == binding


def test_a_target_beyond_the_limits_says_that_no_budget_would_do():
    plan = recommend(0.5, 0.3, 600, max_sites=10)
    assert (plan.budget_needed, plan.remarks[0].code) == (None, "out_of_reach")
    nearest = recommend(0.5, 0.3, cheapest=True, max_sites=10)
    assert (nearest.sites, nearest.remarks[0].code) == (10, "out_of_reach")


@pytest.mark.parametrize(
    ("truth", "asked", "first", "limit"),
    [
        (Truth(0.6, 0.05), {"budget": 2000}, "many_visits", 20),
        (Truth(0.6, 0.05), {"cheapest": True}, "many_visits", 20),
        (Truth(0.6, 0.05), {"cheapest": True, "max_sites": 12}, "many_visits", 20),
        (Truth(0.6, 0.05), {"budget": 180}, "many_visits", 18),
        (Truth(0.6, 0.02, visit_days=1), {"budget": 2000}, "budget_too_small", None),
        (Truth(0.6, 0.05), {"budget": 2000, "max_visits": 90}, None, None),
        (Truth(0.6, 0.3), {"budget": 50, "target": 0.3}, "few_sites", 5),
        (Truth(0.6, 0.3), {"budget": 50}, "budget_too_small", None),
        (Truth(0.8, 0.3, spread=1.8), {"budget": 200}, "budget_too_small", 20),
    ],
)
def test_a_limit_on_visits_is_asked_for_where_it_is_the_remedy(truth, asked, first, limit):
    plan = recommend(truth, **asked)
    assert (next((n.code for n in doubts_in(plan.remarks)), None), plan.visit_limit) == (
        first,
        limit,
    )
    if limit:
        limited = recommend(truth, **asked, max_visits=limit)
        assert (limited.sites >= 10, limited.visit_limit) == (True, None)


def test_a_whole_reserve_can_meet_a_target_that_a_sample_of_a_region_cannot():
    ponds = {"psi": 0.5, "p": 0.4, "target": 0.05}
    assert not recommend(**ponds, budget=240, max_sites=60).adequate
    plan = recommend(**ponds, budget=240, population=60)
    assert plan.adequate
    assert plan.typical_error <= assess(0.5, 0.4, [(60, 4)], population=60).typical_error
    assert recommend(**ponds, budget=5000, population=60).sites == 60


def test_the_best_mix_keeps_to_its_limits_and_no_other_mix_is_clearly_better():
    plan = recommend(0.5, 0.4, 200, max_revisited=12, target=0.2)
    (revisited, _), (_, once) = plan.design.groups
    assert (revisited <= 12, once, plan.cost <= 200) == (True, 1, True)
    rivals = [[(some, k), (200 - some * k, 1)] for some in (6, 12) for k in (2, 4, 6, 8, 11, 15)]
    assert plan.typical_error <= 1.02 * min(assess(0.5, 0.4, mix).typical_error for mix in rivals)


def test_the_budget_that_would_do_for_a_mix_does():
    asked = {"psi": 0.5, "p": 0.5, "max_revisited": 15, "max_visits": 6}
    needed = recommend(**asked, budget=70).budget_needed
    assert recommend(**asked, budget=needed).adequate
    assert not recommend(**asked, budget=0.9 * needed).adequate


def test_the_cheapest_plan_for_several_species_serves_each():
    truths = [Truth(0.37, 0.38), Truth(0.2, 0.22), Truth(0.6, 0.15)]
    plan = recommend(truths, cheapest=True)
    assert plan.by_species["adequate"].all()
    assert plan.by_species["limiting"].tolist() == [False, False, True]
    assert not any(each.adequate for each in every_plan(truths, Goal(plan.cost - 1, max_visits=30)))


def test_a_single_number_serves_every_species():
    plan = recommend([0.3, 0.6], 0.4, 300)
    assert plan == recommend(np.array([0.3, 0.6]), (0.4, 0.4), 300)
    assert replace(plan, cost=0).warnings == plan.warnings


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"psi": [0.3, 0.4], "p": [0.3, 0.4, 0.5]}, "same species"),
        ({"psi": []}, "from 1 to 30 species"),
        ({"psi": [0.3] * 31}, "from 1 to 30 species"),
        ({"p": [[0.3, 0.4]]}, "single number"),
        ({"psi": [0.3, 0.4], "design": "removal"}, "cannot share"),
        ({"design": "removal", "max_revisited": 5}, "its own rule"),
        ({"criterion": "best"}, "criterion must be"),
        ({"budget": None}, "budget must be a number"),
        ({"population": math.inf}, "population must be"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        recommend(**{"psi": 0.5, "p": 0.4, "budget": 200} | arguments)


def test_a_survey_too_large_to_list_uses_the_formula_and_says_so():
    shares = []
    plan = recommend(0.6, 0.3, 600_000, progress=shares.append)
    assert (plan.sites, plan.visits, plan.exact, plan.rmse) == (100_000, 6, False, plan.se)
    assert warned(plan) == {"by_formula"}
    assert shares[-1] == 1


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(("psi", "p"), [(1, 1), (1, 0.3), (0.3, 1), (1e-6, 1e-6), (1, 1e-6)])
def test_the_corners_give_a_plan(design, criterion, psi, p):
    plan = recommend(psi, p, 40, design=design, max_visits=6, criterion=criterion)
    assert 0 <= plan.rmse <= 1
    assert plan.cost <= 40 + 1e-9
    assert plan.warnings or plan.adequate
