import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from occupancy_core import fit, read_survey
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.terms import Model, with_occupancy
from tests.support import reference, sample

SURVEY = with_covariates()
STUDIES = reference("studies")


def test_a_species_that_is_only_easier_to_see_has_no_effect_by_the_pages_model():
    case = STUDIES["score_test_in_a_survey"]
    survey = read_survey(sample(case["file"]))
    own = fit_model(survey, with_occupancy(Model(), survey, ["habitat"])).tests
    assert own.index.tolist() == ["psi(habitat)", "p(habitat)"]
    found = own["statistic"].iloc[0], fit(survey, ["habitat"]).tests["statistic"].iloc[0]
    known = case["statistic_with_p_by_habitat"], case["statistic_with_one_p"]
    assert found == pytest.approx(known, rel=1e-3)


def test_a_covariate_of_the_year_takes_the_test_of_seasons_and_gives_seasons_their_own_p():
    case = STUDIES["covariate_of_the_year"]
    survey = read_survey(sample(case["file"]))
    model = with_occupancy(Model(), survey, ["rain"])
    assert model == Model((("rain",),), (("year",),))
    for fitted in fit(survey, ["rain"]), fit_model(survey, model):
        assert fitted.tests["p_value"].iloc[0] == pytest.approx(case["p_value"], abs=1e-3)
        rain = fitted.coefficient_intervals().iloc[1]
        assert rain["lower"] < 0 < rain["upper"]


def test_a_term_that_was_taken_out_of_detection_stays_out():
    model = with_occupancy(Model((("habitat",),)), SURVEY, ["habitat", "elevation"])
    assert model.detection == (("elevation",),)


def test_the_statistic_is_the_score_over_the_information_of_every_possible_history():
    survey = replace(SURVEY, detections=np.nan_to_num(SURVEY.detections))
    x, wind = survey.site_covariates["elevation"].to_numpy() / 1000, survey.visit_covariates["wind"]
    survey = replace(survey, visit_covariates={"wind": (wind := np.nan_to_num(wind))})
    null = np.insert(fit(survey, [], ["wind"]).coefficients["estimate"].to_numpy(), 1, 0)

    def log_chance(t, y):
        psi, p = expit(t[0] + t[1] * x), expit(t[2] + t[3] * wind)
        return np.log(psi * np.where(y, p, 1 - p).prod(axis=1) + (1 - psi) * ~np.any(y, axis=-1))

    def scores(y):
        steps = 1e-5 * np.eye(4)
        return np.array([log_chance(null + s, y) - log_chance(null - s, y) for s in steps]) / 2e-5

    histories = itertools.product([0, 1], repeat=4)
    information = sum(scores(y) * np.exp(log_chance(null, y)) @ scores(y).T for y in histories)
    score = scores(survey.detections).sum(axis=1)
    fitted = fit(survey, ["elevation"], ["wind"])
    found = fitted.tests["statistic"].iloc[0] * fitted.c_hat
    assert found == pytest.approx(score @ np.linalg.solve(information, score), rel=1e-5)


def test_a_term_goes_with_the_squares_and_interactions_that_hold_it():
    full = fit(SURVEY, ["elevation", "habitat", "elevation^2", "elevation:habitat"])
    found = [(test.df, len(test.along_with)) for test in full.checks.tests]
    assert found == [(3, 2), (2, 1), (1, 0), (1, 0)]


def test_the_smaller_model_is_fitted_to_the_same_visits():
    survey = read_survey(sample("cases/missing_covariates.csv"))
    known = survey.site_covariates[["cover"]].notna().to_numpy()
    same = replace(survey, detections=np.where(known, survey.detections, np.nan))
    first, second = (fit(each, ["cover"]).tests["statistic"].item() for each in (survey, same))
    assert first == pytest.approx(second)


def test_neither_a_redundant_term_nor_the_mple_changes_the_tests():
    covariates = SURVEY.site_covariates.assign(feet=lambda table: table["elevation"] * 3.28)
    doubled = fit(replace(SURVEY, site_covariates=covariates), ["elevation", "feet"], method="mple")
    ((test,), (known,)) = doubled.checks.tests, fit(SURVEY, ["elevation"]).checks.tests
    assert (test.term, test.p_value) == (known.term, pytest.approx(known.p_value))


def test_the_mple_has_the_mles_intervals_with_a_covariate_of_the_year():
    survey = read_survey(sample("cases/studies/rain_by_year.csv"))
    mle, mple = (fit(survey, ["rain"], ["rain"], each).intervals() for each in ("mle", "mple"))
    assert mple[["lower", "upper"]].equals(mle[["lower", "upper"]])
