from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit
from scipy.stats import beta, f, norm

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.errors import InputError
from occupancy_core.fitting import fit
from occupancy_core.fitting.matrices import build_matrices
from occupancy_core.fitting.seasons.baseline import baseline_of
from occupancy_core.fitting.seasons.dynamics import dynamics
from occupancy_core.fitting.seasons.estimates import yearly_test
from occupancy_core.fitting.seasons.line import fit_line
from occupancy_core.fitting.seasons.trend import trend
from occupancy_core.fitting.terms import parse_model
from occupancy_core.notes import Note, codes
from occupancy_core.survey import Survey
from tests.core.fitting.seasons.surveys import occupied, owls, stacked, study, visited
from tests.support import reference

STUDIES = reference("studies")


def steady(rng, seasons, sites=60, visits=4, p=0.4):
    """Occupancy stays at 0.5, with a persistence of 0.9."""
    return visited(rng, occupied(rng, sites, seasons, 0.5, 0.1, 0.1), p, visits)


def test_the_owls():
    case, survey = reference("plans")["computed_from_methods_md"]["trend_in_a_survey"], owls()
    found = trend(survey, 0)
    assert list(survey.totals) == case["counts"]
    assert found.seasons.psi.tolist() == pytest.approx(case["psi"], abs=2e-5)
    assert found.seasons.p.tolist() == pytest.approx(case["p"], abs=2e-5)
    assert found.slope == pytest.approx(case["slope"], abs=1e-5)
    # The SD of 300 resamples is itself uncertain by 4%.
    assert found.se == pytest.approx(case["se_by_300_site_resamples"], rel=0.08)
    assert not found.significant
    assert codes(found.remarks) == {"intervals_widened"}
    mean = np.mean(case["psi"])
    assert trend(survey).fluctuation == pytest.approx(0.2 * mean * (1 - mean), abs=1e-5)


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


def test_a_seasons_interval_allows_for_uneven_detection_as_that_of_fit_does():
    rng = np.random.default_rng(0)
    p = expit(rng.normal(-1, 1.28, (160, 1)))
    histories = visited(rng, rng.random((2, 160)) < 0.5, p, 8)
    found = trend(stacked(histories))
    assert "intervals_widened" in codes(found.remarks)
    for season, row in zip(histories, found.seasons.itertuples(), strict=True):
        ends = fit(Survey(season)).intervals().loc["psi", ["lower", "upper"]]
        assert (row.lower, row.upper) == pytest.approx(ends.to_numpy(float), abs=1e-3)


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
    seen, given, low = (trend(survey, floor, intervals=False) for floor in (None, 0.3, 0.05))
    assert seen.fluctuation == pytest.approx(0.15 * (12 / 10) ** 0.5, abs=0.01)
    assert low.se == seen.se
    assert given.se**2 - seen.se**2 == pytest.approx((0.3**2 - seen.fluctuation**2) / 143)


@pytest.mark.parametrize("case", STUDIES["trend_in_a_survey"], ids=["collapse", "sudden loss"])
def test_a_collapse_is_seen(case):
    found = trend(study(case["file"]))
    assert found.seasons.detected.tolist() == case["sites_with_a_detection"]
    assert found.seasons.psi.tolist() == pytest.approx(case["psi"], abs=1e-4)
    expected = case["slope"], case["se"], case["df"] or np.inf, case["p_value"]
    assert (found.slope, found.se, found.df, found.p_value) == pytest.approx(expected, rel=1e-3)
    sudden = case["p_value"] > 0.05
    assert found.finding == ("sudden" if sudden else "trend")
    assert ("sudden_change" in codes(found.remarks), found.last_detected) == (
        (True, "2022") if sudden else (False, None)
    )
    assert (found.interval[1] > 0) == sudden


def test_a_thin_season_against_integration():
    histories = steady(np.random.default_rng(8), 3)
    histories[2] = 0
    histories[2, :3, 0] = histories[2, 0, 1] = 1
    histories[2, 40:, 2:] = np.nan
    centre = logit(fit(Survey(histories.reshape(-1, 4))).p)
    tally = Tally.of_histories(histories[2])
    psi, x = np.linspace(0, 1, 4001)[1::2], np.linspace(-5, 5, 401)[:, None]
    weights = np.exp(tally.log_likelihood(psi, expit(x))) * norm.pdf(x, centre, 0.75)
    weights = weights.sum(axis=0) * beta.pdf(psi, 0.5, 0.5)
    weights /= weights.sum()
    found = trend(stacked(histories)).seasons.iloc[2]
    assert found.thin
    assert found.psi == pytest.approx(weights @ psi, abs=1e-4)
    assert found.se == pytest.approx((weights @ (psi - found.psi) ** 2) ** 0.5, abs=1e-4)
    ends = np.interp([0.025, 0.975], weights.cumsum(), psi)
    assert (found.lower, found.upper) == pytest.approx(ends, abs=1e-3)


def yearly(survey, *terms, categories=()):
    """The test of the first term."""
    model = parse_model(survey, terms, (), categories, False, True)
    matrices = build_matrices(survey, model)
    tested = [each.part == "occupancy" and each.term == terms[:1] for each in matrices.coefficients]
    return yearly_test(survey, model, matrices, tested)


def test_a_covariate_of_the_year():
    case = STUDIES["covariate_of_the_year"]
    found = yearly(study(case["file"]), "rain")
    expected = [case[name] for name in ("slope", "se", "df", "p_value")]
    assert [found.estimate, found.se, found.df, found.p_value] == pytest.approx(expected, rel=1e-4)
    survey = study("wind_farm.csv")
    assert yearly(survey, "area") is None
    survey.site_covariates["year"] = np.array(survey.seasons, float)
    assert yearly(survey, "year", "area").p_value == pytest.approx(trend(survey).p_value)


def test_exact_estimates_give_the_tests_of_ordinary_regression():
    rng = np.random.default_rng(9)
    psi, x = rng.normal(0.5, 0.1, (20, 9)), rng.normal(size=(9, 3))

    def rss(columns):
        return np.linalg.lstsq(np.column_stack([np.ones(9), columns]), psi.T)[1]

    for count in (1, 2):
        line = fit_line(x[:, :count], psi, np.zeros_like(psi), 0, x[:, count:])
        ratio = (rss(x[:, count:]) - rss(x)) / count / (rss(x) / 5)
        assert line.p_value == pytest.approx(f.sf(ratio, count, 5))


def test_covariates_of_detection_enter_each_seasons_fit():
    rng = np.random.default_rng(10)
    wind = rng.normal(np.array([-1, 0, 1])[:, None, None], 1, (3, 300, 1))
    wind = wind + rng.normal(0, 0.3, (3, 300, 4))
    histories = visited(rng, occupied(rng, 300, 3, 0.5, 0.1, 0.1), expit(-1.2 * wind), 4)
    wind[0, 0, 0] = np.nan
    survey = stacked(histories, visit_covariates={"wind": wind.reshape(-1, 4)})
    found = trend(survey, detection=["wind"])
    for at, row in enumerate(found.seasons.itertuples()):
        alone = fit(Survey(histories[at], visit_covariates={"wind": wind[at]}), [], ["wind"])
        assert (row.psi, row.p, row.se) == pytest.approx((alone.psi, alone.p, alone.psi_se), 1e-4)
    assert trend(survey).slope < found.slope - 0.02
    assert "visits_lack_covariates" in codes(found.remarks)
    # The sites' influences show that they recur.
    assert trend(survey, 0, detection=["wind"]).se < np.hypot(*found.seasons.se.iloc[::2]) / 2


def test_each_group_has_the_trend_of_its_own_rows():
    survey = study("wind_farm.csv")
    found = trend(survey, group="area", detection=["area", "year"])
    histories = survey.detections[survey.site_covariates.area == "turbines"]
    seasons = np.array(survey.seasons)[survey.site_covariates.area == "turbines"]
    alone = trend(stacked(np.array([histories[seasons == each] for each in found.seasons.index])))
    own = found.groups["turbines"]
    assert (own.slope, own.se) == pytest.approx((alone.slope, alone.se), rel=1e-4)
    assert (own.finding, found.groups["control"].finding) == ("trend", "none")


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
    found, turnover = trend(survey, 0), dynamics(survey)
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
        ([0, 0, 0, 0], None, 0.01),
        ([1, np.nan, np.nan, np.nan], "season_without_repeats", 0.92),
        ([1, 0, 0, 0], "season_on_boundary", 1),
        ([1, 1, 1, 1], None, 0.5),
    ],
)
def test_awkward_seasons(last, code, psi):
    histories = steady(np.random.default_rng(6), 3)
    histories[2, :30], histories[2, 30:] = last, np.multiply(last, 0)
    histories[2, :5, 1] += psi == 1
    found = trend(stacked(histories))
    assert {c for c in codes(found.remarks) if c.startswith("season_")} == {code} - {None}
    assert found.seasons.psi.iloc[2] == pytest.approx(psi, abs=0.06 * (psi < 0.99) + 1e-9)
    assert 0 < found.se < 1


def test_other_causes_of_a_significant_trend_are_warned_of():
    rng = np.random.default_rng(7)
    states = occupied(rng, 1000, 2, 0.5, 0, 0)
    uneven = expit(rng.normal(0, 1.5, (1000, 1)) + np.array([1, -1])[:, None, None])
    false = trend(stacked(visited(rng, states, uneven, 4)), intervals=False)
    assert false.significant
    assert codes(false.remarks) == {"change_within_fluctuation", "detection_moved_too"}
    real = stacked(visited(rng, occupied(rng, 1000, 2, 0.6, 0, 0.5), 0.5, 4))
    assert (trend(real).finding, trend(real).fluctuation, trend(real).remarks) == ("change", 0, ())


def test_a_species_that_is_always_found_has_no_trend():
    found = trend(stacked(np.ones((3, 5, 2))))
    assert (found.slope, found.p_value) == pytest.approx((0, 1))


def test_the_baseline_of_the_owls():
    survey = replace(owls(), remarks=(Note("odd_file", "The file is odd."),))
    baseline = baseline_of(survey, "owls", trend(survey), dynamics(survey, ["detection"]))
    assert (baseline.season, baseline.sites, baseline.fluctuation) == ("2001", 55, None)
    assert (baseline.pilot.psi, baseline.pilot.p) == pytest.approx((0.5717, 0.49), abs=0.005)
    psi = baseline.pilot.truth.psi
    assert baseline.persistence == pytest.approx(psi + (1 - psi) * (1 - 0.1788 - 0.1423), abs=1e-3)
    assert [note.code for note in baseline.pilot.doubts] == ["odd_file"]


@pytest.mark.parametrize("spread", [0, 1.5])
def test_the_baseline_carries_uneven_detection_but_takes_no_poor_year_for_it(spread):
    rng = np.random.default_rng(3)
    p = expit(np.array([-1.5, 0.5, -0.5])[:, None, None] + rng.normal(0, spread, (300, 1)))
    survey = stacked(visited(rng, occupied(rng, 300, 3, 0.5, 0.1, 0.1), p, 8))
    truth = baseline_of(survey, "", trend(survey), None).pilot.truth
    assert truth.spread == pytest.approx(spread, abs=0.3)
    assert truth.psi == pytest.approx(0.5, abs=0.06)
    assert np.ptp(truth.draw(50).p) > 0


def test_two_surveys_hand_on_the_usual_good_and_bad_years():
    survey = stacked(steady(np.random.default_rng(0), 2))
    assert baseline_of(survey, "", trend(survey), None).fluctuation is None


def test_the_same_detections_in_two_small_surveys_show_no_change():
    histories = np.zeros((2, 20, 4))
    histories[0, :10, :2] = histories[1, :10, :3] = 1
    assert trend(stacked(histories)).p_value > 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trend(Survey(np.ones((5, 2)))), "only one season"),
        (lambda: trend("owls.csv"), "read_survey"),
        (lambda: trend(stacked(np.zeros((2, 5, 2)))), "never detected twice"),
        (lambda: trend(stacked(np.ones((2, 5, 2))), group="area"), "has none"),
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


def test_a_good_first_year_and_a_bad_last_one_are_no_sudden_change_among_many_such():
    psi = np.array([0.68, 0.35, 0.6, 0.4, 0.62, 0.38, 0.65, 0.33])
    rng = np.random.default_rng(0)
    found = trend(stacked(visited(rng, rng.random((8, 400)) < psi[:, None], 0.6, 4)))
    assert found.ends.estimate < -0.3
    assert found.finding == "none"
