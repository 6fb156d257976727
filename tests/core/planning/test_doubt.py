"""Plans from a pilot, from ranges, and with uneven detection."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from occupancy_core import assess, fit, plan_deployment, recommend
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import estimate
from occupancy_core.constant.exact import TYPICAL
from occupancy_core.design import Design
from occupancy_core.doubt import Doubt
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import codes
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import errors as errors_of
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.simulate import draw_histories, simulate
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_core.truth import Pilot, Truth
from tests.core.planning.fieldwork import agrees, coyotes, follow, surveys, tally
from tests.support import reference

STUDIES = reference("studies")


def ranged(psi, p):
    return Truth(np.mean(psi), np.mean(p), doubt=Doubt.of_ranges(psi, p))


def as_in(case, plan, noise):
    for key in case.keys() & {"typical_error", "margin"}:
        assert getattr(plan, key) == pytest.approx(case[key], rel=noise)
    assert [plan.low, plan.high] == pytest.approx([case["low"], case["high"]], abs=0.006)


@pytest.mark.parametrize("case", STUDIES["plans_under_doubt"])
def test_the_reference_plans_from_a_pilot(case):
    pilot = fit(survey_from_counts(*case["pilot"]))
    as_in(case, assess(pilot, [(case["sites"], case["visits"])]), 0.015)


@pytest.mark.parametrize("case", STUDIES["plans_with_uneven_detection"])
def test_the_reference_plans_with_uneven_detection(case):
    truth = Truth(case["psi"], expit(case["mean_logit_p"]), spread=case["spread"])
    as_in(case, assess(truth, [(case["sites"], case["visits"])]), 0.015)


@pytest.mark.parametrize("sites", [15, 3000])
def test_a_pilot_with_missed_visits_is_weighed_by_its_likelihood(sites):
    histories = simulate(0.6, 0.4, sites, 4, seed=1).survey.detections
    histories[::3, 2:] = np.nan
    pilot = replace(pilot_of(fit(Survey(histories))), spread=None, uneven=None)
    drawn, fine = pilot.truth.draw(5000), (np.arange(600) + 0.5) / 600
    height = Tally.of_histories(histories).log_likelihood(fine, fine[:, None])
    weight = np.exp(height - height.max())
    for axis, values in enumerate((drawn.psi, drawn.p)):
        for moment in (1, 2):
            expected = np.average(fine**moment, weights=weight.sum(axis))
            assert np.mean(values**moment) == pytest.approx(expected, abs=2e-3)


def test_a_pilot_known_only_by_its_intervals_leads_to_about_the_same_plan():
    pilot = pilot_of(fit(survey_from_counts(39, 5, 18, 30)))
    whole, rough = (recommend(each.truth, 400) for each in (pilot, replace(pilot, doubt=None)))
    assert abs(whole.visits - rough.visits) <= 1
    assert rough.typical_error == pytest.approx(whole.typical_error, rel=0.05)


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize(("sites", "area"), [(12, None), (50, 60), (400, None)])
def test_ranges_that_leave_no_doubt_give_the_exact_error(design, sites, area):
    given = {"groups": [(sites, 4)], "design": design, "population": area}
    drawn, exact = assess(ranged((0.3, 0.3), (0.4, 0.4)), **given), assess(0.3, 0.4, **given)
    assert (drawn.basis, exact.basis) == ("simulation", "exact")
    assert drawn.typical_error == pytest.approx(exact.typical_error, rel=0.04)


@pytest.mark.parametrize("design", ["standard", "removal"])
@pytest.mark.parametrize("groups", [[(40, 5)], [(25, 6), (30, 2)]])
def test_doubt_and_spread_together_agree_with_simulated_fieldwork(design, groups):
    plan = assess(replace(ranged((0.3, 0.7), (0.25, 0.5)), spread=1), groups, design=design)
    rng, runs = np.random.default_rng(3), 4000 if len(groups) == 1 else 120
    psi, centre = rng.uniform(0.3, 0.7, runs), logit(rng.uniform(0.25, 0.5, (runs, 1, 1)))
    made = np.arange(plan.visits) < np.repeat(*np.transpose(groups)[::-1])[:, None]
    p = np.where(made, expit(centre + rng.standard_normal((runs, plan.sites, 1))), np.nan)
    drawn = follow(design, draw_histories(psi[:, None], p, rng)[0])
    if len(groups) == 1:
        errors = estimate(tally(design, drawn), "mle") - psi
    else:
        errors = np.array([fit(Survey(each)).psi for each in drawn]) - psi
    assert agrees(plan.typical_error, TYPICAL * np.abs(errors))
    assert agrees(plan.bias, errors)
    assert agrees(0.9, np.abs(errors) <= plan.margin)


def test_the_plan_and_its_adequacy_are_those_of_a_full_search_over_the_ranges():
    psi, p = (low + span * (np.arange(12) + 0.5) / 12 for low, span in ((0.3, 0.4), (0.2, 0.3)))
    known, goal = [Truth(x, y) for x in psi for y in p], Goal()
    maps = {
        k: np.array([errors_of(each, Design.even(180 // k, k), goal).mean for each in known])
        for k in range(2, 16)
    }
    plan = recommend(ranged((0.3, 0.7), (0.2, 0.5)), 180)
    assert maps[plan.visits].mean() <= 1.01 * min(each.mean() for each in maps.values())
    mean, upper = plan.errors
    assert mean == pytest.approx(maps[plan.visits].mean(), rel=0.015)
    # Each truth has few surveys, whose noise puts the quantile a little on the safe side.
    assert 1 <= upper / np.quantile(maps[plan.visits], 0.9) < 1.05


def test_a_plan_that_is_good_enough_on_average_is_not_adequate_and_names_a_budget_that_is():
    pilot = fit(survey_from_counts(20, 3, 5, 7))
    plan = recommend(pilot, 400)
    assert plan.typical_error < 0.1
    assert (plan.adequate, plan.remarks[0].code) == (False, "budget_too_small")
    assert recommend(pilot, plan.budget_needed).adequate
    assert recommend(pilot, cheapest=True).cost == pytest.approx(plan.budget_needed, rel=0.03)


def test_a_pilot_on_the_boundary_gives_a_sensible_plan():
    plan = recommend(fit(survey_from_counts(20, 3, 5, 5)), 600)
    assert 25 <= plan.sites <= 75
    assert not plan.adequate


@pytest.mark.parametrize("counts", [(20, 3, 5, 5), (20, 3, 20, 50), (12, 4, 1, 2), (30, 2, 9, 18)])
def test_the_search_from_an_awkward_pilot_is_within_noise_of_a_full_search(counts):
    truth = pilot_of(fit(survey_from_counts(*counts))).truth
    plan, every = recommend(truth, 240), [assess(truth, [(240 // k, k)]) for k in range(2, 31)]
    safe = [each for each in every if each.no_detections <= max(plan.no_detections, 0.05)]
    assert plan.typical_error <= 1.03 * min(each.typical_error for each in safe)


def test_a_large_budget_under_narrow_ranges_gets_the_formulas_plan():
    plan = recommend(ranged((0.59, 0.61), (0.3, 0.3)), 60_000)
    assert plan.visits in (6, 7)
    assert plan.typical_error == pytest.approx(plan.se, rel=0.02)


def test_the_cost_of_a_removal_survey_is_averaged_over_the_doubt_and_so_is_its_fieldwork():
    plan = assess(ranged((0.2, 0.9), (0.1, 0.7)), [(40, 6)], design="removal", site_cost=2)
    rng = np.random.default_rng(0)
    psi, p = rng.uniform(0.2, 0.9, (4000, 1)), rng.uniform(0.1, 0.7, (4000, 1, 1))
    assert agrees(
        plan.cost, 80 + tally("removal", surveys("removal", psi, p, 40, 6, 4000)).visits_made
    )
    assert sum(each.amount for each in plan.fieldwork().costs) == pytest.approx(plan.cost)


def test_each_of_several_species_keeps_its_own_doubt():
    pilots = [fit(survey_from_counts(*each)) for each in ((39, 5, 18, 30), (20, 3, 5, 7))]
    plan = recommend(pilots, 500)
    alone = [assess(each, plan.design.groups).margin for each in pilots]
    assert plan.by_species["margin"].tolist() == alone


def test_the_coyotes_uneven_detection_counts_in_a_rotations_error():
    pilot = pilot_of(coyotes())
    given = {"units": 40, "season_days": 120, "move_days": 2, "p_days": 1, "rounds": 4}
    plan, plain = (plan_deployment(each, **given) for each in (pilot.truth, pilot.truth.plain))
    assert plan.bias < -0.1
    assert plan.margin > 2 * plain.margin


def test_a_truth_warns_of_what_it_does_not_allow_for():
    pilot = Pilot(0.5, 0.3, (0.2, 0.8), (0.2, 0.4), spread=1.2)
    assert not Truth(0.5, 0.3).doubts + pilot.truth.doubts
    assert codes(pilot.truth.plain.doubts) == {"pilot_uncertain", "uneven_ignored"}


@pytest.mark.parametrize("spread", [0, 1.2])
def test_a_stratified_pilot_stands_for_its_region_unless_it_was_sampled_in_proportion(spread):
    rng, wood = np.random.default_rng(0), np.arange(1600) >= 800
    p = expit(logit(np.where(wood, 0.5, 0.25)) + rng.normal(0, spread, 1600))
    p *= rng.random(1600) < np.where(wood, 0.8, 0.2)
    histories = 1.0 * (rng.random((1600, 8)) < p[:, None])

    def pilot(*sizes):
        strata = {"stratum": np.where(wood, "wood", "farm"), "stratum_sites": np.repeat(sizes, 800)}
        return pilot_of(fit(Survey(histories, pd.DataFrame(strata))))

    assert pilot(5000, 5000) == pilot_of(fit(Survey(histories)))
    truth = pilot(9000, 1000).truth
    assert truth.psi == pytest.approx(0.9 * 0.2 + 0.1 * 0.8, abs=0.04)
    assert truth.p == pytest.approx((0.18 * 0.25 + 0.08 * 0.5) / 0.26, abs=0.05)
    drawn = truth.draw(500)
    assert (drawn.psi.mean(), drawn.p.mean()) == pytest.approx((truth.psi, truth.p), abs=0.02)
