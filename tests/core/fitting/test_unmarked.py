"""Fits to simulated surveys, against the results that tests/fixtures/unmarked/make.R stored."""

import json

import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from occupancy_core import fit, read_survey
from occupancy_core.fitting.checks.term_tests import term_tests
from tests.support import sample

FITS = json.loads(sample("unmarked/fits.json").read_text())["fits"]


def fitted(known, method="mle"):
    survey = read_survey(sample(f"unmarked/{known['file']}"))
    return fit(survey, known["occupancy"], known["detection"], method)


@pytest.mark.parametrize("known", FITS)
def test_the_mle(known):
    result = fitted(known)
    assert result.log_likelihood == pytest.approx(known["log_likelihood"], abs=1e-6)
    assert_allclose(result.coefficients.T, [known["estimate"], known["se"]], atol=1e-4)


@pytest.mark.parametrize("known", [known for known in FITS if "mple" in known])
def test_the_mple(known):
    result = fitted(known, "mple")
    assert result.penalty == pytest.approx(known["penalty"], abs=1e-4)
    assert_allclose(result.coefficients["estimate"], known["mple"], atol=1e-4)


@pytest.mark.parametrize("known", [known for known in FITS if "without" in known])
def test_the_likelihood_ratio_of_each_term(known):
    tests = term_tests(fitted(known))
    statistics = [2 * (known["log_likelihood"] - value) for value in known["without"]]
    assert [test.freedom for test in tests] == [1, 2, 1, 1]
    assert_allclose([test.statistic for test in tests], statistics, atol=1e-5)
    assert_allclose([test.p_value for test in tests], chi2.sf(statistics, [1, 2, 1, 1]), 1e-4)
