from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.errors import InputError
from occupancy_core.fitting import fit
from occupancy_core.fitting.seasons.baseline import baseline_of
from occupancy_core.fitting.seasons.dynamics import dynamics
from occupancy_core.fitting.seasons.trend import trend
from occupancy_core.notes import Note, codes
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.simulation import Sightings, analyse
from occupancy_core.survey import Survey
from tests.core.fitting.seasons.surveys import occupied, owls, stacked, visited
from tests.support import reference


def steady(rng, seasons, sites=60, visits=4, p=0.4):
    """Occupancy stays at 0.5, with a persistence of 0.9."""
    return visited(rng, occupied(rng, sites, seasons, 0.5, 0.1, 0.1), p, visits)


def test_the_owls():
    case, survey = reference("plans")["computed_from_methods_md"]["trend_in_a_survey"], owls()
    found = trend(survey)
    assert list(survey.totals) == case["counts"]
    assert found.seasons.psi.tolist() == pytest.approx(case["psi"], abs=2e-5)
    assert found.seasons.p.tolist() == pytest.approx(case["p"], abs=2e-5)
    assert found.slope == pytest.approx(case["slope"], abs=1e-5)
    # The SD of 300 resamples is itself uncertain by 4%.
    assert found.se == pytest.approx(case["se_by_300_site_resamples"], rel=0.08)
    assert not found.significant
    assert not found.remarks


def test_each_season_is_its_own_fit():
    rng = np.random.default_rng(0)
    histories = steady(rng, 4)
    histories[rng.random(histories.shape) < 0.2] = np.nan
    found = trend(stacked(histories, [2001, 2002, 2005, 2006]))
    for season, row in zip(histories, found.seasons.itertuples(), strict=True):
        alone = fit(Survey(season[~np.isnan(season).all(axis=1)]))
        assert (row.psi, row.p, row.se) == pytest.approx((alone.psi, alone.p, alone.psi_se), 1e-5)
        ends = profile_interval(Tally.of_histories(season[~np.isnan(season).all(axis=1)]), row.psi)
        assert (row.lower, row.upper) == pytest.approx(np.array(ends), abs=1e-5)
    slope, intercept = np.polyfit(found.seasons.time, found.seasons.psi, 1)
    assert found.slope == pytest.approx(slope)
    assert found.seasons.line.to_numpy() == pytest.approx(intercept + slope * found.seasons.time)


def test_two_surveys_at_new_sites_are_a_wald_test():
    histories = steady(np.random.default_rng(1), 2)
    found = trend(stacked(histories, places=np.arange(120)))
    assert found.se == pytest.approx(np.hypot(*found.seasons.se))
    assert "sites_change" in codes(found.remarks)
    assert trend(stacked(histories)).se < 0.85 * found.se


def test_the_order_of_the_rows_does_not_matter():
    survey = stacked(steady(np.random.default_rng(2), 3))
    order = np.random.default_rng(0).permutation(180)
    mixed = replace(
        survey,
        detections=survey.detections[order],
        places=tuple(np.array(survey.places)[order]),
        seasons=tuple(np.array(survey.seasons)[order]),
    )
    assert (trend(mixed).slope, trend(mixed).se) == pytest.approx(
        (trend(survey).slope, trend(survey).se)
    )


def test_the_fluctuation_is_the_larger_of_the_given_and_the_seen():
    rng = np.random.default_rng(3)
    psi = 0.5 + 0.15 * np.array([1, -1, -1, 1] * 3)
    survey = stacked(visited(rng, rng.random((12, 2000)) < psi[:, None], 0.6, 4))
    seen, given = trend(survey), trend(survey, 0.3)
    assert seen.fluctuation == pytest.approx(0.15 * (12 / 10) ** 0.5, abs=0.01)
    assert trend(survey, 0.05).se == seen.se
    assert given.se**2 - seen.se**2 == pytest.approx((0.3**2 - seen.fluctuation**2) / 143)


@pytest.mark.parametrize("seasons", [2, 5, 10])
def test_false_trends_are_rare_although_detection_falls_and_visits_are_missed(seasons):
    rng, alarms = np.random.default_rng(seasons), []
    for _ in range(200):
        histories = steady(rng, seasons, p=np.linspace(0.6, 0.35, seasons)[:, None, None])
        histories[rng.random(histories.shape) < 0.1] = np.nan
        alarms.append(trend(stacked(histories)).significant)
    assert 0 < np.mean(alarms) <= 0.075


def cameras(rng, sites):
    """Steady occupancy, but in the last season half the cameras work one day in seven."""
    days = np.full((3, sites, 4), 7.0)
    days[2, ::2] = 1
    states = occupied(rng, sites, 3, 0.5, 0.1, 0.1)
    return visited(rng, states, 1 - 0.9**days, 4), days


def test_short_visits_do_not_pass_for_a_decline():
    histories, days = cameras(np.random.default_rng(4), 6000)
    assert trend(stacked(histories)).slope < -0.03
    survey = stacked(histories, days=days, visit_days=7)
    found, turnover = trend(survey), dynamics(survey)
    assert abs(found.slope) < 2 * found.se < 0.015
    assert found.seasons.p.tolist() == pytest.approx([1 - 0.9**7] * 3, abs=0.02)
    assert turnover.extinction == pytest.approx(0.1, abs=0.015)
    assert "short_visits_weighed" in codes(found.remarks) & codes(turnover.remarks)


def test_a_season_with_short_visits_is_at_its_maximum():
    histories, days = cameras(np.random.default_rng(5), 80)
    found = trend(stacked(histories, days=days, visit_days=7)).seasons.iloc[2]

    def deviance(psi, p):
        chance = 1 - (1 - p) ** (days[2] / 7)
        seen = np.where(histories[2], chance, 1 - chance).prod(axis=1)
        return -2 * np.log(psi * seen + (1 - psi) * ~histories[2].any(axis=1)).sum()

    best = minimize(lambda x: deviance(*x), [0.5, 0.5], bounds=[(0.01, 0.99)] * 2, tol=1e-12)
    assert (found.psi, found.p) == pytest.approx(best.x, abs=1e-5)
    for end in (found.lower, found.upper):
        profile = min(deviance(end, p) for p in np.linspace(0.2, 0.8, 300))
        assert profile - best.fun == pytest.approx(3.8415, abs=0.005)


@pytest.mark.parametrize(
    ("last", "code", "psi"),
    [
        ([0, 0, 0, 0], "season_without_detections", np.nan),
        ([1, np.nan, np.nan, np.nan], "season_without_repeats", np.nan),
        ([1, 0, 0, 0], "season_on_boundary", 1),
        ([1, 1, 1, 1], None, 0.5),
    ],
)
def test_awkward_seasons(last, code, psi):
    histories = steady(np.random.default_rng(6), 3)
    histories[2, :30], histories[2, 30:] = last, np.multiply(last, 0)
    found = trend(stacked(histories))
    assert {c for c in codes(found.remarks) if c.startswith("season_")} == {code} - {None}
    assert found.seasons.psi.iloc[2] == pytest.approx(psi, nan_ok=True)
    assert 0 < found.se < 1
    if np.isnan(psi):
        assert found.se == pytest.approx(trend(stacked(histories[:2])).se)


def test_other_causes_of_a_significant_trend_are_warned_of():
    rng = np.random.default_rng(7)
    states = occupied(rng, 1000, 2, 0.5, 0, 0)
    uneven = expit(rng.normal(0, 1.5, (1000, 1)) + np.array([1, -1])[:, None, None])
    false = trend(stacked(visited(rng, states, uneven, 4)))
    assert false.significant
    assert codes(false.remarks) == {"few_seasons", "detection_moved_too"}
    real = stacked(visited(rng, occupied(rng, 1000, 2, 0.6, 0, 0.5), 0.5, 4))
    assert codes(trend(real).remarks) == {"few_seasons"}
    assert trend(real, 0.05).significant
    assert not trend(real, 0.05).remarks


@pytest.mark.parametrize("seasons", [2, 10])
def test_false_trends_are_rare_although_sites_differ_for_good(seasons):
    """Neither persistence nor detection is the same at all sites, as the planning model has it."""
    rng, shape = np.random.default_rng(seasons), (2000, seasons, 60)
    states = rng.random(shape) < rng.beta(0.3, 0.3, (2000, 1, 60))
    counts = states * rng.binomial(4, expit(rng.normal(-0.4, 1, (2000, 1, 60))), shape)
    programme = Programme.of(0.5, 0.5, 0.4, 60, 4, range(seasons), persistence=0.9)
    line = analyse(programme, Sightings(np.zeros((3, *shape[:2])), counts.astype(np.uint8)))[1]
    assert 0.02 < np.mean(np.abs(line.slope) > 1.96 * line.se) <= 0.075


def test_a_species_that_is_always_found_has_no_trend():
    found = trend(stacked(np.ones((3, 5, 2))))
    assert (found.slope, found.p_value) == pytest.approx((0, 1))


def test_the_baseline_of_the_owls():
    survey = replace(owls(), remarks=(Note("odd_file", "The file is odd."),))
    baseline = baseline_of(survey, "owls", trend(survey), dynamics(survey, ["detection"]))
    assert (baseline.season, baseline.sites, baseline.fluctuation) == ("2001", 55, 0)
    assert (baseline.pilot.psi, baseline.pilot.p) == pytest.approx((0.5717, 0.49), abs=0.005)
    assert baseline.persistence == pytest.approx(0.5717 + 0.4283 * (1 - 0.1788 - 0.1423), abs=1e-3)
    assert [note.code for note in baseline.pilot.doubts] == ["odd_file"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trend(Survey(np.ones((5, 2)))), "only one season"),
        (lambda: trend("owls.csv"), "read_survey"),
        (lambda: trend(stacked(np.zeros((2, 5, 2)))), "needs two seasons"),
        (lambda: trend(stacked(np.ones((2, 5, 2))), -0.1), "at least 0"),
        (lambda: trend(stacked(np.ones((2, 5, 2))), 5), "at most 0.5"),
        (lambda: trend(stacked(np.ones((2, 5, 2)), [201, 2002])), "limit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def declining():
    rng = np.random.default_rng(4)
    return visited(rng, rng.random((6, 80)) < np.linspace(0.8, 0.3, 6)[:, None], 0.5, 4)


def test_an_unfinished_season_is_named_and_a_plan_starts_from_the_last_full_one():
    histories = declining()
    assert "small_season" not in codes(trend(stacked(histories)).remarks)
    histories[-1, :4], histories[-1, 4:] = [1, 0, 1, 1], np.nan
    survey = stacked(histories)
    assert "small_season" in codes(trend(survey).remarks)
    baseline = baseline_of(survey, "", trend(survey), None)
    assert (baseline.season, baseline.sites, baseline.visits) == ("4", 80, 4)


def test_a_plan_has_the_intended_visits_and_is_told_of_those_missed():
    histories = declining()
    histories[:, :45, -1] = np.nan
    survey = stacked(histories)
    baseline = baseline_of(survey, "", trend(survey), None)
    assert (baseline.visits, "visits_missed" in codes(baseline.pilot.doubts)) == (4, True)


def test_a_species_that_vanished_is_last_detected_where_the_line_ends():
    histories = declining()
    assert trend(stacked(histories)).last_detected is None
    histories[-2:] = 0
    found = trend(stacked(histories))
    assert found.last_detected == found.estimated.index[-1] == "3"
