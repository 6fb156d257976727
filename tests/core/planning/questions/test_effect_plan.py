from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit, ndtri

from occupancy_core import InputError, fit, read_survey
from occupancy_core.design import Group
from occupancy_core.fitting.pilot import truth_of
from occupancy_core.notes import codes, doubts_in
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.effect.habitat import (
    ENDS,
    EVEN,
    GROUPS,
    PILOT,
    levels_of,
    pilot_effect,
    plannable_terms,
    typed_effect,
)
from occupancy_core.planning.questions.effect.overdispersion import inflations
from occupancy_core.planning.questions.effect.plan import cheapest_design, judge_design
from occupancy_core.planning.questions.effect.study import EffectStudy
from occupancy_core.planning.study import diagnose
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import Survey
from occupancy_core.truth import Truth
from tests.support import sample

BOTH = [Goal(site_cost=1)] * 2


def made_up(sites, visits, seed):
    """Three habitats and a gradient, with detection that depends on each visit's wind."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"habitat": np.resize(["bog", "fen", "wood"], sites), "height": rng.normal(300, 50, sites)}
    )
    wind = rng.normal(size=(sites, visits))
    level = table["habitat"].map({"bog": -0.5, "fen": 0.2, "wood": 0.9})
    psi = expit(level + (table["height"] - 300) / 80).to_numpy(float)
    return Survey(draw_histories(psi, expit(-0.8 * wind), rng)[0], table, {"wind": wind})


@pytest.fixture(scope="module")
def pilot():
    return truth_of(fit(made_up(240, 4, 0), ["habitat", "height"], ["wind"]))


def study_of(effect, layout, *groups):
    return EffectStudy(effect, layout, tuple(Group(int(n), k) for n, k in groups))


def test_no_design_that_is_clearly_cheaper_reaches_the_target():
    effect, goals = (
        typed_effect(0.3, 0.6, 0.4),
        [Goal(site_cost=1), Goal(site_cost=9, visit_cost=2)],
    )
    plan = cheapest_design(effect, GROUPS, goals)
    assert plan.groups[0].sites > 1.4 * plan.groups[1].sites
    fresh = diagnose(study_of(effect, GROUPS, *plan.groups), 8000, 9).found()
    assert fresh == pytest.approx(plan.power.simulated, abs=1.5 * plan.power.margin)
    for visits in (2, 3, 4, 5, 6, 8):
        for share in (0.25, 0.4, 0.55):
            money = 0.9 * plan.cost * np.array([share, 1 - share])
            sites = money // [1 + visits, 9 + 2 * visits]
            study = study_of(effect, GROUPS, *((n, visits) for n in sites))
            assert diagnose(study, 2000, 5).found() < 0.8


def test_the_first_view_takes_about_70_sites_a_group_and_6_visits():
    plan = cheapest_design(typed_effect(0.4, 0.7, 0.3), GROUPS, [Goal()] * 2)
    assert [visits for _, visits in plan.groups] == [6, 6]
    assert plan.sites == pytest.approx(140, rel=0.07)


def test_a_group_where_the_species_is_rare_gets_more_sites():
    rare, common = cheapest_design(typed_effect(0.1, 0.6, 0.3), GROUPS, [Goal()] * 2).groups
    assert rare.sites > 1.5 * common.sites


def test_the_group_that_is_harder_to_search_gets_more_visits():
    hard, easy = cheapest_design(typed_effect(0.4, 0.7, 0.2, 0.6), GROUPS, BOTH).groups
    assert hard.visits > 2 * easy.visits


def test_scarce_sites_are_made_up_for_in_the_other_group():
    plan = cheapest_design(typed_effect(0.4, 0.7, 0.3), GROUPS, [Goal(max_sites=35), Goal()])
    assert plan.reached
    assert plan.groups[0].sites <= 35 < plan.groups[1].sites


def test_limits_that_allow_no_design_are_said_to():
    goals = [Goal(max_sites=15, max_visits=3)] * 2
    plan = cheapest_design(typed_effect(0.4, 0.6, 0.3), GROUPS, goals)
    assert (plan.groups, plan.reached) == ((Group(15, 3),) * 2, False)
    assert "out_of_reach" in codes(plan.remarks)
    assert plan.curve[0].max() == 30
    own = judge_design(typed_effect(0.4, 0.6, 0.3), GROUPS, [(99, 2), (9, 9)], goals, runs=100)
    assert own.groups == (Group(15, 2), Group(9, 3))
    assert "cut_to_limits" in codes(own.remarks)


def test_power_is_not_bought_with_false_alarms():
    plan = cheapest_design(typed_effect(0.05, 0.95, 0.5, gradient=True), EVEN, [Goal()])
    assert plan.reached
    assert "too_many_alarms" not in codes(plan.remarks)


def test_the_ends_of_a_gradient_need_a_third_of_the_sites_and_say_what_is_lost():
    effect = typed_effect(0.35, 0.65, 0.6, gradient=True)
    even, ends = (cheapest_design(effect, layout, [Goal()]) for layout in (EVEN, ENDS))
    assert even.cost / ends.cost == pytest.approx(3, rel=0.15)
    assert codes(ends.remarks) - codes(even.remarks) == {"ends_hide_shape"}


def test_the_curve_follows_simulation_at_other_sizes():
    effect = typed_effect(0.4, 0.65, 0.4)
    plan = judge_design(effect, GROUPS, [(80, 4)] * 2, BOTH, runs=6000)
    for sites in (40, 140):
        other = judge_design(effect, GROUPS, [(sites, 4)] * 2, BOTH, runs=6000)
        assert np.interp(2 * sites, *plan.curve) == pytest.approx(other.power.simulated, abs=0.03)


@pytest.mark.parametrize("spread", [0, 1.2])
@pytest.mark.parametrize("by_visit", [False, True])
def test_drawn_and_expected_counts_are_those_of_histories_drawn_one_by_one(pilot, by_visit, spread):
    effect = typed_effect(0.3, 0.8, 0.1, 0.3, gradient=True)
    effect = pilot_effect(pilot.plain, ("height",)) if by_visit else effect
    effect = replace(effect, coefficients=np.append(effect.coefficients[:-1], spread))
    study, rng, runs = study_of(effect, EVEN, (10, 8)), np.random.default_rng(0), 10_000
    sites, truth = study.sites, study.assumed
    slots = np.arange(8) % len(sites.visits)
    p = expit(truth.p[0, slots].T + spread * rng.normal(size=(runs, 10, 1)))
    histories, _ = draw_histories(expit(truth.psi[0]), p, rng)
    score = np.einsum("bks,csk->bc", histories, sites.full.z[:, slots])
    drawn = sites.draw(truth, runs, rng)
    for ours in drawn, sites.expected(truth, sites.count[None]):
        assert ours.found.mean(0) == pytest.approx(histories.any(axis=2).mean(0), abs=0.025)
        assert ours.score.mean(0) == pytest.approx(score.mean(0), abs=0.4)
    assert drawn.score.std(0) == pytest.approx(score.std(0), rel=0.04)


def test_the_pilots_own_layout_gives_back_its_standard_error(pilot):
    effect = pilot_effect(pilot, ("height",))
    estimate, se = pilot.pilot.fit.coefficients.loc["psi(height)"]
    assert (effect.slope, effect.slope_se) == pytest.approx((estimate, se), rel=1e-3)
    errors = {name: study_of(effect, name, (240, 4)).formula().se for name in effect.layouts}
    assert errors[PILOT] == pytest.approx(se, rel=0.08)
    assert errors[ENDS] < errors[EVEN] < errors[PILOT]


def test_two_levels_of_a_category_are_contrasted(pilot):
    assert tuple(levels_of(pilot.pilot.fit, ("habitat",))) == ("bog", "fen", "wood")
    fen, wood = pilot.pilot.fit.coefficients["estimate"].iloc[1:3]
    assert pilot_effect(pilot, ("habitat",), ("wood", "fen")).slope == pytest.approx(fen - wood)
    with pytest.raises(InputError, match="two different levels"):
        pilot_effect(pilot, ("habitat",), ("fen", "fen"))


def test_a_term_inside_a_square_is_not_tested_alone():
    curved = fit(made_up(240, 4, 0), ["height", "height^2", "habitat"])
    assert plannable_terms(curved) == [("height", "height"), ("habitat",)]
    square = pilot_effect(truth_of(curved), ("height", "height"))
    assert study_of(square, PILOT, (240, 4)).formula().se == pytest.approx(
        square.slope_se, rel=0.25
    )
    with pytest.raises(InputError, match="tested alone"):
        pilot_effect(truth_of(curved), ("height",))


def test_a_separated_pilot_gives_no_effect_size():
    histories = np.array([[1, 0, 1], [0, 1, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0]] * 4, float)
    survey = Survey(histories, pd.DataFrame({"wet": [1.0, 1, 1, 0, 0] * 4}))
    with pytest.raises(InputError, match="no size"):
        pilot_effect(truth_of(fit(survey, ["wet"])), ("wet",))


def test_the_wetas_plan_has_its_power_over_the_doubt_where_a_nominal_80_percent_is_about_67():
    truth = truth_of(fit(read_survey(sample("data/weta.xls")), ["Browsed"]))
    effect, plain = (pilot_effect(each, ("Browsed",)) for each in (truth, truth.plain))
    nominal = cheapest_design(plain, GROUPS, BOTH)
    averaged = diagnose(study_of(effect, GROUPS, *nominal.groups)).found()
    assert averaged == pytest.approx(0.67, abs=0.03)

    plan = cheapest_design(effect, GROUPS, BOTH, plain)
    assert plan.plain_power > 0.95
    assert "effect_unsure" in codes(plan.remarks)
    powers, middle = [], logit(effect.ends).mean()
    for slope in effect.slope + effect.slope_se * ndtri((np.arange(20) + 0.5) / 20):
        typed = typed_effect(*expit([middle - slope / 2, middle + slope / 2]), effect.detection[0])
        surveys = diagnose(study_of(typed, GROUPS, *plan.groups), 300, 1)
        powers.append(surveys.estimates.significant(direction=1).mean())
    assert np.mean(powers) == pytest.approx(0.8, abs=0.03)


def test_an_effect_that_the_pilot_leaves_open_is_out_of_reach():
    effect = typed_effect(0.4, 0.6, 0.5)
    plan = cheapest_design(effect.linked(2 * effect.slope), GROUPS, BOTH, effect)
    assert (plan.reached, plan.plain_power) == (False, pytest.approx(0.81, abs=0.02))
    assert "no_number_of_sites" in codes(plan.remarks)


def test_a_typed_p_keeps_the_pilots_effect_and_its_doubt(pilot):
    effect = pilot_effect(pilot, ("habitat",))
    typed = effect.with_p(0.2)
    assert (typed.ends, typed.slope, typed.slope_se) == (effect.ends, effect.slope, effect.slope_se)
    assert np.mean(typed.detection) == pytest.approx(0.2)


def test_uneven_detection_costs_power():
    effect = typed_effect(0.4, 0.7, 0.3)
    plan = cheapest_design(effect.allowing_for(Truth(0.5, 0.3, spread=1.5)), GROUPS, BOTH, effect)
    assert plan.reached
    assert plan.cost > 1.05 * cheapest_design(effect, GROUPS, BOTH).cost


def test_the_divisor_under_uneven_detection_is_the_c_hat_that_fit_finds():
    rng, found = np.random.default_rng(0), []
    for _ in range(30):
        p = np.tile(expit(logit(0.3) + 1.2 * rng.normal(size=(230, 1))), 5)
        found.append(fit(Survey(draw_histories(np.array(0.55), p, rng)[0])).c_hat)
    drawn = inflations([Group(230, 5)], Truth(0.55, 0.3, spread=1.2), own_p=False)
    assert drawn.mean() > 1.3
    assert drawn.mean() == pytest.approx(np.mean(found), abs=2.5 * drawn.std() / np.sqrt(30))


def test_one_p_is_warned_of_where_a_difference_in_detection_would_fool_it():
    effect = replace(typed_effect(0.4, 0.7, 0.3), own_p=False)
    for visits, warned in (2, True), (14, False):
        plan = judge_design(effect, GROUPS, [(150, visits)] * 2, BOTH, runs=500)
        assert ("detection_shared" in codes(doubts_in(plan.remarks))) is warned


def test_equal_occupancies_are_refused():
    with pytest.raises(InputError, match="no effect"):
        typed_effect(0.5, 0.5, 0.3)


def test_a_group_that_is_dear_and_scarce_gets_its_own_number_of_visits():
    goals = [Goal(), Goal(visit_cost=3, max_sites=35)]
    plentiful, scarce = cheapest_design(typed_effect(0.3, 0.6, 0.4), GROUPS, goals).groups
    assert plentiful.visits < scarce.visits
    assert scarce.sites <= 35


def test_the_bias_of_uneven_detection_is_met_with_visits_and_not_with_sites():
    effect = typed_effect(0.4, 0.7, 0.1, 0.3).allowing_for(Truth(0.5, 0.1, spread=1.5))
    plan = cheapest_design(effect, GROUPS, BOTH)
    again = judge_design(effect, GROUPS, plan.groups, BOTH, seed=5).power
    assert (plan.reached, again.valid, again.false_alarms < 0.08) == (True, True, True)
    limited = cheapest_design(effect, GROUPS, [Goal(max_visits=3)] * 2)
    assert (limited.reached, limited.power.valid, limited.sites < 1000) == (False, False, True)
