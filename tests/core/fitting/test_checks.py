import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from occupancy_core import InputError, fit, read_survey
from occupancy_core.examples import camera_grid, with_covariates
from occupancy_core.fitting.checks.closure import closure_check
from occupancy_core.fitting.checks.comparison import candidate_models, compare
from occupancy_core.fitting.checks.goodness import goodness_of_fit
from occupancy_core.fitting.checks.verdicts import further_checks, verdicts
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import codes, doubts_in
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from tests.support import sample

SURVEY = with_covariates()


def test_models_are_compared_on_the_same_visits():
    survey = read_survey(sample("cases/missing_covariates.csv"))
    result = compare(survey, [Model(), Model((("cover",),)), Model((), (("wind",),))])
    common = survey.site_covariates[["cover"]].notna().to_numpy() & np.isfinite(
        survey.visit_covariates["wind"]
    )
    detections = np.where(common, survey.detections, np.nan)
    trimmed = replace(survey, detections=detections)
    values = np.array([fit(trimmed, *t).log_likelihood for t in ((), (["cover"],), ([], ["wind"]))])
    k, table = np.array([2, 3, 3]), result.table.sort_index()
    aicc = 2 * k - 2 * values + 2 * k * (k + 1) / (37 - k - 1)
    assert_allclose(table["aic"], 2 * k - 2 * values)
    assert_allclose(table["aicc"], aicc)
    assert_allclose(table["weight"], np.exp(-aicc / 2) / np.exp(-aicc / 2).sum())
    assert result.table["delta"].is_monotonic_increasing
    assert (
        f"the {np.isfinite(detections).sum()} visits that have “cover” and “wind”"
        in result.remarks[0].text
    )


def test_the_same_fit_is_listed_once_however_it_is_written():
    who = np.random.default_rng(0).integers(3, size=SURVEY.detections.shape)
    survey = replace(SURVEY, visit_covariates={n: (who == i) * 1.0 for i, n in enumerate("abc")})
    sides = ["", "ab", "abc", "bc", "a", "b"]
    result = compare(survey, [Model((), tuple(zip(side))) for side in sides])
    assert sorted(result.table.index) == [0, 1, 4, 5]
    assert codes(result.remarks) == {"same_model"}


def test_aic_stands_in_where_sites_are_too_few_for_aicc():
    result = compare(Survey(np.array([[1, 0, 1], [0, 0, 0], [0, 1, 1.0]])), [Model()])
    assert (result.criterion, result.table["weight"][0]) == ("AIC", 1)
    with pytest.raises(InputError, match="the limit is 1 to 30"):
        compare(SURVEY, [Model()] * 31)


@pytest.mark.parametrize("detection", [[], ["wind"]])
def test_chi_square_is_the_sum_over_every_possible_history(detection):
    fitted = fit(SURVEY, ["habitat"], detection)
    psi, made = fitted.by_site()["psi"].to_numpy(), np.isfinite(SURVEY.detections)
    intercept, *slope = fitted.coefficients["estimate"][2:]
    p = expit(intercept + sum(slope) * SURVEY.visit_covariates["wind"])
    total = 0
    for pattern in np.unique(made, axis=0):
        sites = (made == pattern).all(axis=1)
        chances, histories = p[sites][:, pattern], SURVEY.detections[sites][:, pattern]
        for history in itertools.product([0, 1], repeat=pattern.sum()):
            occupied = psi[sites] * np.where(history, chances, 1 - chances).prod(axis=1)
            expected = (occupied + (1 - psi[sites]) * (not any(history))).sum()
            total += ((histories == history).all(axis=1).sum() - expected) ** 2 / expected
    assert fitted.checks.goodness.chi_square == pytest.approx(total)


def test_simulated_chi_squares_have_the_textbook_degrees_of_freedom():
    solution = solution_of(fit(simulate(0.6, 0.45, 1000, 4).survey))
    results = [goodness_of_fit(solution, seed) for seed in range(10)]
    simulated = np.concatenate([each.simulated for each in results])
    assert simulated.mean() == pytest.approx(2**4 - 1 - 2, abs=0.5)
    assert results[0].frequencies.sum().to_list() == pytest.approx([1000, 1000])


def test_the_bullfrogs_fail_goodness_of_fit():
    result = fit(read_survey(sample("data/bullfrogs.csv"))).checks.goodness
    assert result.p_value < 0.05
    assert result.c_hat > 1.5


def test_uneven_detection_fails_goodness_of_fit():
    p = np.tile([[0.15], [0.8]], (150, 1))
    result = fit(simulate(0.6, p, 300, 5).survey).checks.goodness
    assert result.p_value < 0.01
    assert result.c_hat > 2
    assert codes(doubts_in([result.verdict(False)])) == {"poor_fit"}


def test_many_visits_make_the_test_unreliable_and_it_says_so():
    result = fit(read_survey(sample("cases/low_detection.csv"))).checks.goodness
    assert codes(result.remarks) == {"sparse_histories"}


def test_turnover_in_mid_season_puts_closure_in_doubt():
    early, late = (simulate(0.4, 0.5, 150, 3, seed).survey.detections for seed in (1, 2))
    result = closure_check(solution_of(fit(Survey(np.hstack([early, late])))))
    assert result.p_value < 0.02
    assert codes(doubts_in([result.verdict])) == {"closure_in_doubt"}
    assert result.table[["first", "last"]].to_numpy().tolist() == [["1", "3"], ["4", "6"]]
    assert_allclose(result.table["psi"], [fit(Survey(y)).psi for y in (early, late)], atol=1e-5)
    assert (result.table["psi"] < result.table["lower"]).all()


def test_closure_with_covariates_and_missed_visits():
    terms = ["elevation"], ["wind", "visit"]
    result = closure_check(solution_of(fit(SURVEY, *terms)))
    late = replace(SURVEY, detections=SURVEY.detections * [np.nan, np.nan, 1, 1])
    assert result.table["psi"][1] == pytest.approx(fit(late, *terms).psi, abs=1e-4)


@pytest.mark.parametrize(
    ("check", "survey", "words"),
    [
        (goodness_of_fit, survey_from_counts(39, 5, 18, 30), "each site's history"),
        (closure_check, survey_from_counts(39, 5, 18, 30), "each site's history"),
        (closure_check, simulate(0.5, 0.5, 40, 2).survey, "at least 3 visits"),
        (closure_check, simulate(0.5, [0.5, 0.5, 0, 0], 40, 4).survey, "“3” to “4” have no"),
    ],
)
def test_refusals(check, survey, words):
    with pytest.raises(InputError, match=words):
        check(solution_of(fit(survey)))


def test_a_failed_test_of_fit_widens_intervals_divides_tests_and_gives_qaicc():
    """Sites that come in identical fours hold a quarter of the information that they seem to."""
    once = with_covariates()
    covariates = once.site_covariates.loc[np.repeat(range(160), 4)].reset_index(drop=True)
    survey = Survey(np.repeat(once.detections, 4, axis=0), covariates)
    one, four = fit(once, ["habitat"]), fit(survey, ["habitat"])
    assert (one.c_hat, four.checks.is_uneven) == (1, False)
    assert 3 < four.c_hat < 6
    assert "poor_fit" in codes(four.remarks)
    assert_allclose(four.tests["statistic"], one.tests["statistic"] * 4 / four.c_hat, rtol=1e-4)
    widths = [each.intervals().eval("upper - lower") for each in (one, four)]
    assert_allclose(widths[1], widths[0] * np.sqrt(four.c_hat / 4), rtol=0.01)
    assert_allclose(four.coefficient_intervals()["se"], four.coefficients["se"] * four.c_hat**0.5)
    result = compare(survey, [four.model], four.c_hat)
    qaicc = -2 * four.log_likelihood / four.c_hat + 2 * 4 + 2 * 4 * 5 / (640 - 4 - 1)
    assert (result.criterion, result.table["qaicc"][0]) == ("QAICc", pytest.approx(qaicc))


def test_the_weta_lose_little_without_browsed():
    survey = read_survey(sample("data/weta.xls"))
    models = candidate_models(fit(survey, ["Browsed"], ["visit", "Obs1", "Obs2"]).model)
    table = compare(survey, models).table
    without = models.index(Model((), (("visit",), ("Obs1",), ("Obs2",))))
    assert len(table) == 6
    assert table["aicc"][without] - table["aicc"][0] == pytest.approx(0.33, abs=0.005)
    assert table["weight"][0] < 0.5


@pytest.mark.parametrize(
    ("survey", "expected"),
    [
        (simulate(0.5, 0.4, 80, 6).survey, "fits closed even_detection not_checked"),
        (simulate(0.5, 0.4, 80, 4).survey, "fits closed too_few_visits_to_tell not_checked"),
        (simulate(0.5, 0.4, 80, 2).survey, "fits not_checked not_checked not_checked"),
        (survey_from_counts(39, 5, 18, 30), "not_checked " * 4),
    ],
)
def test_each_check_has_one_verdict(survey, expected):
    found = verdicts(fit(survey), further_checks(survey, Model()))
    assert [each.code for each in found] == expected.split()


def test_dated_records_get_the_check_of_visit_length_unasked():
    reports = []
    found = further_checks(camera_grid(), Model(), progress=reports.append)
    assert len(found.visit_length.table) > 2
    assert reports == sorted(reports)
    assert reports[-1] == 1
