from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expit

from occupancy_core import bootstrap, fit
from occupancy_core.fitting.checks.closure import closure_check
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.notes import codes, doubts_in
from tests.core.fitting.fieldwork import cameras


@pytest.mark.parametrize("wind", [False, True])
def test_the_fit_is_the_maximum_of_the_likelihood_written_out(wind):
    survey = cameras(1, 24, 150, failing=0.25)
    y, x = survey.detections, survey.site_covariates["x"].to_numpy()

    def loss(v):
        psi = expit(v[0] + v[1] * x)
        full = expit(v[2] + (v[3] * survey.visit_covariates["wind"] if wind else 0))
        missed = (1 - full) ** (survey.working_days / 7)
        history = np.where(y == 1, 1 - missed, missed).prod(axis=1)
        return -np.log(psi * history + (1 - psi) * ~(y == 1).any(axis=1)).sum()

    fitted = fit(survey, ["x"], ["wind"] * wind, working_days=True)
    best = minimize(loss, np.zeros(3 + wind))
    assert fitted.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert_allclose(fitted.coefficients["estimate"], best.x, atol=1e-4)
    steps = 1e-3 * np.eye(len(best.x))
    curvature = [
        [sum(s * t * loss(best.x + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps]
        for b in steps
    ]
    variances = np.linalg.inv(np.array(curvature) / 4e-6).diagonal()
    assert_allclose(fitted.coefficients["se"], np.sqrt(variances), rtol=1e-4)


def test_many_cameras_for_eight_days_find_the_truth():
    fitted = fit(cameras(0, 8, 100_000))
    assert (fitted.psi, fitted.p) == pytest.approx((0.5, 0.4), abs=0.02)


def test_fit_warns_when_it_ignores_working_days():
    survey = cameras(0, 15)
    assert codes(fit(survey, working_days=False).own_remarks) == {"short_visits_ignored"}
    assert not fit(survey).warnings
    assert not fit(cameras(0, 21)).remarks
    by_hand = replace(survey, visit_covariates={"effort": survey.working_days})
    assert "short_visits_ignored" not in codes(
        fit(by_hand, [], ["effort"], working_days=False).own_remarks
    )


def test_the_bootstrap_and_the_checks_allow_for_short_visits():
    fitted = fit(cameras(2, 29, 1500), working_days=True)
    assert_allclose(bootstrap(fitted, 400)["se"][:2], [fitted.psi_se, fitted.p_se], rtol=0.1)
    result = fitted.checks.goodness
    assert result.simulated.mean() == pytest.approx(2**5 - 1 - 2, abs=2)
    assert not doubts_in([result.verdict(False), closure_check(solution_of(fitted)).verdict])
    assert "poor_fit" in codes(fit(cameras(2, 29, 1500), working_days=False).remarks)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("p", [0.03, 0.97, 1 - 1e-30])
@pytest.mark.parametrize("psi", [0.3, 1])
def test_extremes_give_finite_estimates(psi, p):
    summary = summarise_survey(cameras(3, 16, 60, psi, p, failing=0.4))
    assert 0 < summary.mean.lower <= summary.fit.psi <= summary.mean.upper <= 1
    assert "not_converged" not in codes(summary.remarks)


def test_a_short_last_visit_brings_no_bias_by_default():
    surveys = [cameras(seed, 15, 10_000) for seed in range(5)]
    assert np.mean([fit(each).psi for each in surveys]) == pytest.approx(0.5, abs=0.015)
    assert np.mean([fit(each, working_days=False).psi for each in surveys]) > 0.55
