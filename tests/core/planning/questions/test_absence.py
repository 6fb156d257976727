from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.special import expit, logit, softmax

from occupancy_core import InputError, fit, read_survey
from occupancy_core.examples import camera_grid
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.likelihood import occupancy_likelihood
from occupancy_core.notes import codes
from occupancy_core.planning.questions.absence.detectability import conditions_of
from occupancy_core.planning.questions.absence.search import (
    VisitKind,
    cheapest_mix,
    clearance,
    edna_designs,
    visits_needed,
)
from occupancy_core.simulate import draw_histories, simulate
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_core.truth import Truth
from tests.core.planning.fieldwork import coyotes
from tests.support import reference, sample

CASES = reference("plans")["computed_from_methods_md"]["absence"]
KNOWN = Truth(0.5, 0.3)


def pilot_with(*counts):
    return pilot_of(fit(survey_from_counts(*counts)), "pilot")


def windy(sites, seed):
    rng = np.random.default_rng(seed)
    wind, shade = rng.normal(size=(sites, 3)), np.resize([0.0, 1.0], sites)
    histories, _ = draw_histories(0.7, expit(0.3 - 0.8 * wind - shade[:, None]), rng)
    survey = Survey(histories, pd.DataFrame({"shade": shade}), {"wind": wind})
    return fit(survey, [], ["wind", "shade"])


@pytest.mark.parametrize("case", CASES)
def test_the_reference_values(case):
    pilot = pilot_with(*case["pilot"])
    result = clearance(pilot.truth)
    assert result.detection.estimates[0] == pytest.approx(case["p"], abs=1e-5)
    assert visits_needed(pilot.p) == case["visits_if_p_were_known"]
    averaged = result.chance([visits_needed(pilot.p)])
    assert averaged == pytest.approx(case["their_averaged_chance"], abs=1e-5)
    assert result.visits == visits_needed(pilot.fit) == case["visits"]
    assert result.detection.lower == pilot.p_interval[0]


@pytest.mark.parametrize("case", CASES)
def test_a_pilot_with_only_its_intervals_keeps_its_doubt(case):
    result = clearance(replace(pilot_with(*case["pilot"]), fit=None, doubt=None).truth)
    assert result.visits == case["visits"]
    averaged = result.chance([case["visits_if_p_were_known"]])
    assert averaged == pytest.approx(case["their_averaged_chance"], abs=0.005)


def test_a_pilot_without_an_interval_says_that_its_doubt_is_not_counted():
    pilot = replace(pilot_with(12, 3, 6, 10), fit=None, doubt=None, p_interval=None)
    assert "doubt_unknown" in codes(clearance(pilot.truth).remarks)


def test_short_visits_count_as_they_do_in_the_fit():
    fitted = fit(camera_grid())
    matrices = solution_of(fitted).matrices
    assert matrices.short
    psi, p = (axis.ravel() for axis in np.meshgrid(*[(np.arange(100) + 0.5) / 100] * 2))
    counts = matrices.observed()[np.zeros(len(p), int)]
    weights = softmax(occupancy_likelihood(matrices, counts, logit([psi, p]).T).value)
    chance = clearance(pilot_of(fitted, "cameras").truth).chance([4])
    assert chance == pytest.approx(1 - weights @ (1 - p) ** 4, abs=1e-4)


def test_a_survey_entered_once_for_each_of_four_seasons_is_no_surer_than_once():
    once = simulate(0.6, 0.45, 30, 3, 2).survey
    seasons = tuple(np.repeat(list("1234"), 30))
    copied = Survey(np.tile(once.detections, (4, 1)), places=once.places * 4, seasons=seasons)
    sites, _, detected, detections = once.totals
    four_times = 4 * sites, 3, 4 * detected, 4 * detections
    single, stacked, apart = (
        clearance(pilot_of(fit(survey), "").truth).chance([5])
        for survey in (once, copied, survey_from_counts(*four_times))
    )
    assert abs(stacked - single) < abs(apart - single) / 2


def test_a_huge_pilot_leaves_no_doubt():
    result = clearance(pilot_with(100_000, 3, 40_000, 60_000).truth)
    p = result.detection.estimates[0]
    assert result.chance([4]) == pytest.approx(1 - (1 - p) ** 4, abs=1e-4)


def test_a_pilot_that_never_missed_still_asks_for_a_second_visit():
    assert visits_needed(pilot_with(20, 3, 4, 12).fit) == 2


@pytest.fixture(scope="module")
def in_wind():
    return windy(80, 0)


def test_set_conditions_give_the_coefficients_own_p(in_wind):
    fitted = in_wind
    level, wind, shade = fitted.coefficients["estimate"].iloc[1:]
    truth = pilot_of(fitted, "pilot").truth
    result = clearance(truth, conditions={"wind": 9, "shade": "1"})
    assert result.detection.estimates[0] == pytest.approx(expit(level + 9 * wind + shade))
    assert "conditions_untried" in codes(result.remarks)
    assert clearance(truth).detection.estimates[0] == pytest.approx(fitted.p)
    assert [each.levels for each in conditions_of(fitted)] == [(), ("0", "1")]


@pytest.mark.parametrize("bad", [{"rain": 1}, {"wind": "high"}, {"wind": np.nan}, {"shade": 0.5}])
def test_bad_conditions(in_wind, bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        visits_needed(in_wind, conditions=bad)


def over_sites(function):
    return quad(lambda z: function(z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi), -9, 9)[0]


def test_a_hard_site_is_hard_for_every_kind_of_visit():
    truth, p = Truth(0.5, 0.3, spread=1.2), np.array([0.3, 0.6])
    alike, mix = clearance(truth), cheapest_mix(truth, [VisitKind(0.3), VisitKind(0.6, most=2)])
    for result, counts in (alike, [alike.visits, 0]), (mix, mix.counts):
        missed = over_sites(lambda z, k=counts: np.prod(expit(-logit(p) - 1.2 * z) ** k))
        assert result.chance(result.counts) == pytest.approx(1 - missed, abs=1e-6)
        assert 0.04 < missed <= 0.05
    sampled = edna_designs(0.3, 1, spread=1.2)[0]
    assert (sampled.samples, sampled.chance) == (alike.visits, alike.chance(alike.counts))


def test_the_coyotes_34_visits_find_them_little_more_than_half_the_time():
    fitted = coyotes()
    result = clearance(pilot_of(fitted).truth)
    assert visits_needed(fitted.p) == 34
    assert result.chance([34]) == pytest.approx(0.57, abs=0.015)
    assert visits_needed(fitted) == result.visits > 365
    assert not result.reached


def test_one_search_has_one_verdict_alone_or_in_a_mix():
    fitted = fit(read_survey(sample("cases/studies/two_methods.csv")), [], ["method"])
    truth, trap = pilot_of(fitted).truth, {"method": "trap"}
    alone = clearance(truth, conditions=trap, made=4)
    mix = cheapest_mix(truth, [VisitKind({"method": "torch"}), VisitKind(trap, made=4)])
    assert mix.chance(mix.made) == pytest.approx(alone.chance([4]))
    assert alone.chance([4]) == pytest.approx(0.946, abs=0.002)
    assert (alone.enough([4]), mix.enough(mix.made), mix.rest) == (False, False, (0, 1))


@pytest.mark.parametrize("psi", [0.001, 0.05, 0.06, 0.3, 0.6, 0.99])
def test_a_low_occupancy_never_shortens_the_search(psi):
    result = clearance(Truth(psi, 0.3))
    first = next(k for k in range(99) if psi * 0.7**k / (1 - psi + psi * 0.7**k) <= 0.05 + 1e-12)
    assert (result.by_prior, result.visits) == (first, 9)
    assert [result.enough([made]) for made in (0, 8, 9)] == [False, False, True]


def test_blank_visits_match_a_simulation():
    found = simulate(0.6, 0.3, 200_000, 4, 1)
    blank = ~found.survey.detections.any(axis=1)
    result = clearance(Truth(0.6, 0.3))
    assert result.chance([4]) == pytest.approx(1 - blank[found.occupied].mean(), abs=0.004)
    assert result.occupied([4]) == pytest.approx(found.occupied[blank].mean(), abs=0.004)


def test_an_exact_hit_is_enough():
    result = clearance(Truth(0.5, 0.5), 0.875)
    assert result.visits == 3
    assert result.enough([3])


def test_blanks_cannot_move_a_certain_occupancy():
    result = clearance(Truth(1, 0.3))
    assert (result.by_prior, result.occupied([50])) == (None, 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_mix_is_the_cheapest_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    p, costs = rng.uniform(0.2, 0.8, 4), rng.integers(1, 9, 4)
    most = rng.integers(2, 6, 4)
    every = np.array(list(product(*(range(n + 1) for n in most))))
    chances = 1 - np.prod((1 - p) ** every, axis=1)
    mix = cheapest_mix(KNOWN, list(map(VisitKind, p, costs, most)))
    assert mix.cost == (every @ costs)[chances >= 0.95].min()
    assert mix.chance(mix.counts) == pytest.approx(chances[every @ costs == mix.cost].max())


@pytest.mark.parametrize(("p", "confidence"), [(0.5, 0.875), (0.3, 0.95), (1, 0.99), (0.01, 0.9)])
def test_one_kind_of_visit_is_the_plain_question(p, confidence):
    assert cheapest_mix(KNOWN, [VisitKind(p)], confidence).counts == (visits_needed(p, confidence),)


def test_too_few_dates_are_said_to_fall_short():
    mix = cheapest_mix(KNOWN, [VisitKind(0.5, most=1), VisitKind(0.4, most=1)])
    assert (mix.counts, mix.reached, mix.chance([1, 1])) == ((1, 1), False, pytest.approx(0.7))
    assert codes(mix.remarks) == {"confidence_out_of_reach"}


def test_the_rest_of_a_mix_follows_its_blank_visits():
    mix = cheapest_mix(KNOWN, [VisitKind(0.5, most=3, made=2), VisitKind(0.2, made=1)])
    assert (mix.chance(mix.made), mix.occupied(mix.made)) == pytest.approx((0.8, 0.1 / 0.6))
    assert (mix.enough(mix.made), mix.rest) == (False, (1, 4))


@pytest.mark.parametrize("costs", [(1, 1), (2, 3), (1, 4), (5, 2)])
def test_a_mix_under_a_pilots_doubt_is_the_cheapest_by_brute_force(in_wind, costs):
    kinds = [VisitKind({"wind": w, "shade": 1}, c, 12) for w, c in zip((1, -1), costs, strict=True)]
    mix, every = cheapest_mix(pilot_of(in_wind).truth, kinds), np.indices((13, 13)).reshape(2, -1).T
    assert mix.cost == (every @ costs)[mix.chance(every) >= 0.95].min()


def test_the_published_edna_design():
    case = reference("plans")["from_other_programs"]["edna"]
    design = edna_designs(case["in_sample"], case["in_replicate"])[case["replicates"] - 1]
    assert design.samples == case["samples_for_95_percent"]


def test_the_edna_chance_matches_a_simulation():
    best = min(edna_designs(0.45, 0.4, sample_cost=20, replicate_cost=3))
    rng = np.random.default_rng(0)
    holds = rng.random((100_000, best.samples, 1)) < 0.45
    found = holds & (rng.random((100_000, best.samples, best.replicates)) < 0.4)
    assert found.any(axis=(1, 2)).mean() == pytest.approx(best.chance, abs=0.003)
    assert best.cost == min(
        samples * (20 + 3 * replicates)
        for samples, replicates in product(range(1, 40), range(1, 25))
        if (1 - 0.45 * (1 - 0.6**replicates)) ** samples <= 0.05
    )


@pytest.mark.parametrize(
    "kinds", [[], [VisitKind(0)], [VisitKind(0.5, 0)], [VisitKind(0.5, 1, -1)], [VisitKind(1)] * 31]
)
def test_bad_kinds(kinds):
    with pytest.raises(InputError):
        cheapest_mix(KNOWN, kinds)


def test_true_may_stand_for_the_1_of_a_covariate_that_is_0_or_1():
    night = np.tile([0.0, 1.0], (80, 2))
    survey = simulate(0.6, 0.2 + 0.4 * night, 80, 4).survey
    fitted = fit(replace(survey, visit_covariates={"night": night}), [], ["night"])
    true, one, false = (visits_needed(fitted, conditions={"night": x}) for x in (True, 1, False))
    assert true == one < false
