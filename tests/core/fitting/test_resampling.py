import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.global_maximum import MISSED_BY, refit_gaps, resampled
from occupancy_core import InputError, bootstrap, fit
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.intervals import Interval, occupied_share
from occupancy_core.fitting.resampling import resample, site_weights
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver import refitting
from occupancy_core.fitting.solver.refitting import Status
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from tests.support import reference

SURVEY = with_covariates()


@pytest.mark.parametrize("terms", [([], []), (["habitat"], ["year"]), (["elevation"], ["wind"])])
def test_each_draw_is_a_fresh_fit_to_the_resampled_sites(terms):
    weights = site_weights(np.random.default_rng(5), 6, 160)
    for method, draws in resample(fit(SURVEY, *terms), 6, seed=5).items():
        assert (draws.status == Status.FINE).all()
        for i, row in enumerate(weights):
            fresh = fit(resampled(SURVEY, row), *terms, method)
            # `Fit.by_site` would run the test of fit, on which only its intervals depend.
            conditional, _ = occupied_share(solution_of(fresh), 0.95, Interval(0, 1))
            assert_allclose(draws.coefficients[i], fresh.coefficients["estimate"], atol=1e-4)
            means = fresh.psi, fresh.p, conditional
            assert_allclose((draws.psi[i], draws.p[i], draws.conditional[i]), means, atol=1e-5)


def test_refits_of_small_surveys_rarely_end_elsewhere():
    gaps = refit_gaps(range(12), 5)
    assert len(gaps) > 100
    assert (gaps["gap"].abs() > MISSED_BY).mean() < 0.08


def test_in_a_large_survey_the_bootstrap_agrees_with_the_standard_errors():
    fitted = fit(simulate(0.5, 0.4, 2000, 4).survey)
    table = bootstrap(fitted, 2000)
    assert list(table.index) == ["psi", "p", *fitted.coefficients.index]
    assert_allclose(
        table["se"], [fitted.psi_se, fitted.p_se, *fitted.coefficients["se"]], rtol=0.06
    )
    assert_allclose(table[["lower", "upper"]][:2], fitted.wald(0.9), atol=0.003)


@pytest.mark.parametrize("method", ["mle", "mple"])
def test_a_published_bootstrap(method):
    row = next(r for r in reference("mple_study")["table_4"]["rows"] if r["visits"] == "3,4")
    table = bootstrap(fit(survey_from_counts(39, 2, 13, 17), method=method), 2000)
    _, se, lower, _ = row[f"published_{method}"]
    assert (table["se"]["psi"], table["lower"]["psi"]) == pytest.approx((se, lower), abs=0.04)


def test_resamples_without_a_detection_are_counted_and_boundary_ones_kept():
    fitted = fit(survey_from_counts(20, 2, 1, 1))
    table = bootstrap(fitted, 2000)
    assert table["no_estimate"]["psi"] / 2000 == pytest.approx(0.95**20, abs=0.03)
    assert table["diverged"]["psi"] + table["no_estimate"]["psi"] == 2000
    assert table["lower"]["psi"] == 1
    assert np.isfinite(table.to_numpy()).all()
    draws = resample(fitted, 50)["mple"]
    assert list(np.isnan(draws.psi)) == list(draws.status == Status.NO_ESTIMATE)


def test_the_seed_alone_decides_the_result_and_progress_is_reported(monkeypatch):
    fitted, shares = fit(SURVEY, ["elevation"], method="mple"), []
    whole = bootstrap(fitted, 40, seed=3)
    monkeypatch.setattr(refitting, "_BATCH_CELLS", 1600)
    pd.testing.assert_frame_equal(bootstrap(fitted, 40, seed=3, progress=shares.append), whole)
    assert shares == [0, 0.25, 0.5, 0.75, 1]
    assert not bootstrap(fitted, 40, seed=4).equals(whole)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"samples": 1}, "at least 2"),
        ({"samples": 10**6}, "limit of 10,000"),
        ({"level": 90}, "level must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(InputError, match=words):
        bootstrap(fit(SURVEY), **settings)


def test_a_long_job_is_refused_before_it_starts():
    survey = simulate(0.5, 0.3, 20_000, 6).survey
    with pytest.raises(InputError, match="the limit for a survey and model of this size"):
        bootstrap(fit(Survey(survey.detections), [], ["visit"]), 10_000, progress=pytest.fail)


def test_four_counts_with_more_than_two_visits_are_refused():
    with pytest.raises(InputError, match="each site's history"):
        bootstrap(fit(survey_from_counts(39, 5, 18, 30)))
