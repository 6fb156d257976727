from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import fit, read_survey
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.checks.term_tests import term_tests
from tests.support import sample

SURVEY = with_covariates()


def test_a_term_goes_with_the_squares_and_interactions_that_hold_it():
    full = fit(SURVEY, ["elevation", "habitat", "elevation^2", "elevation:habitat"])
    tests = term_tests(full)
    assert [(test.freedom, len(test.along_with)) for test in tests] == [
        (3, 2),
        (2, 1),
        (1, 0),
        (1, 0),
    ]
    loss = full.log_likelihood - fit(SURVEY, ["habitat"]).log_likelihood
    assert tests[0].statistic == pytest.approx(2 * loss)


def test_the_smaller_model_is_fitted_to_the_same_visits():
    survey = read_survey(sample("cases/missing_covariates.csv"))
    full, known = fit(survey, ["cover"]), survey.site_covariates[["cover"]].notna().to_numpy()
    same = fit(replace(survey, detections=np.where(known, survey.detections, np.nan)))
    (test,) = term_tests(full)
    assert test.statistic == pytest.approx(2 * (full.log_likelihood - same.log_likelihood))


def test_neither_a_redundant_term_nor_the_mple_changes_the_tests():
    covariates = SURVEY.site_covariates.assign(feet=lambda table: table["elevation"] * 3.28)
    doubled = fit(replace(SURVEY, site_covariates=covariates), ["elevation", "feet"], method="mple")
    ((test,), (known,)) = term_tests(doubled), term_tests(fit(SURVEY, ["elevation"]))
    assert (test.term, test.p_value) == (known.term, pytest.approx(known.p_value))
