import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from benchmarks.global_maximum import MISSED_BY, shortfalls, slow_maximum, small_survey
from occupancy_core import InputError, fit, read_survey
from occupancy_core.constant import estimators
from occupancy_core.constant.counts import Tally
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.likelihood import occupancy_likelihood
from occupancy_core.survey import Survey, survey_from_counts
from tests.support import reference, sample

NAN = np.nan


def log_likelihood(case, theta):
    y, split = case.survey.detections, case.x.shape[1]
    a, eta = case.x @ theta[:split], case.z @ theta[split:]
    history = np.where(np.isnan(y), 0, log_expit(np.where(y == 1, eta, -eta))).sum(axis=1)
    absent = np.where((y == 1).any(axis=1), -np.inf, log_expit(-a))
    return np.logaddexp(log_expit(a) + history, absent).sum()


@pytest.mark.parametrize("known", reference("fits")["fits"], ids=lambda known: known["file"])
def test_fits_match_unmarked(known):
    survey = read_survey(sample(known["file"]))
    if "note" in known:
        survey = replace(survey, site_covariates=survey.site_covariates[["elevation"]] / 1000)
    fitted = fit(survey, known["occupancy"], known["detection"])
    assert fitted.log_likelihood == pytest.approx(known["log_likelihood"], abs=1e-4)
    assert_allclose(fitted.coefficients["estimate"], known["estimate"], atol=1e-4)
    assert_allclose(fitted.coefficients["se"], known["se"], atol=1e-4)
    assert not fitted.on_boundary
    if "psi" in known:
        assert (fitted.psi, fitted.p) == pytest.approx((known["psi"], known["p"]), abs=1e-6)
    if "mple" in known:
        penalized = fit(survey, known["occupancy"], known["detection"], "mple")
        assert penalized.penalty == pytest.approx(known["mple"]["penalty"], abs=1e-4)
        assert_allclose(penalized.coefficients["estimate"], known["mple"]["estimate"], atol=1e-4)


def test_trout_in_metres_reaches_the_maximum():
    fitted = fit(read_survey(sample("data/trout_wide.csv")), ["elevation"], ["width"])
    assert fitted.log_likelihood == pytest.approx(-96.89513, abs=1e-4)
    assert_allclose(fitted.coefficients.iloc[1] * 1000, [1.4996976, 0.39188851], atol=1e-4)


def test_thirty_visits_and_a_low_p_do_not_stall_at_one():
    assert fit(read_survey(sample("cases/low_detection.csv"))).psi == pytest.approx(
        0.6730, abs=1e-4
    )


def test_no_slow_search_finds_a_higher_likelihood():
    gaps = dict(shortfalls(range(190, 210), starts=16))
    assert len(gaps) > 15
    assert max(gaps.values()) < MISSED_BY


def test_a_cliff_that_beats_a_fairly_sharp_peak_is_found():
    case = small_survey(198)
    fitted = fit(case.survey, case.occupancy, case.detection)
    assert fitted.log_likelihood == pytest.approx(slow_maximum(case, 40), abs=MISSED_BY)
    assert fitted.remarks[0].code == "separation"


def test_a_steep_peak_between_a_gentle_one_and_a_cliff_is_found():
    assert dict(shortfalls(range(5293, 5294), starts=100))[5293] < MISSED_BY


@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-9), (0, 1e9), (5e5, 1), (-3e4, 1e3)])
def test_the_mle_is_the_same_in_any_units(origin, unit):
    survey, terms = with_covariates(), (["elevation", "elevation^2"], ["wind"])
    moved = survey.site_covariates.assign(elevation=lambda t: (t["elevation"] + origin) * unit)
    before, after = fit(survey, *terms), fit(replace(survey, site_covariates=moved), *terms)
    assert after.log_likelihood == pytest.approx(before.log_likelihood, abs=1e-6)
    assert after.psi_se == pytest.approx(before.psi_se, abs=1e-6)
    assert_allclose(after.coefficients.iloc[2] * unit**2, before.coefficients.iloc[2], rtol=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_fused_likelihood_is_the_site_likelihood_with_its_derivatives(seed):
    case = small_survey(seed)
    matrices = solution_of(fit(case.survey, case.occupancy, case.detection)).matrices
    z = np.broadcast_to(matrices.z[:, :, matrices.row].T, case.z.shape)
    working = replace(case, x=matrices.x[:, matrices.row].T, z=z)
    theta, h = np.random.default_rng(seed).normal(0, 2, matrices.size), 1e-5
    points = np.vstack(
        [theta, theta + h * np.eye(matrices.size), theta - h * np.eye(matrices.size)]
    )
    at = occupancy_likelihood(matrices, matrices.observed()[np.zeros(len(points), int)], points)
    assert_allclose(at.value, [log_likelihood(working, point) for point in points], rtol=1e-12)
    assert_allclose(at.gradient[0], np.subtract(*np.split(at.value[1:], 2)) / (2 * h), atol=1e-6)
    curvature = -np.subtract(*np.split(at.gradient[1:], 2)) / (2 * h)
    assert_allclose(at.information[0], curvature, atol=1e-6)


@pytest.mark.parametrize(("sites", "visits"), [(12, 2), (6, 5)])
def test_every_outcome_of_a_small_survey_matches_the_closed_form(sites, visits):
    outcomes = [(n, d) for n in range(1, sites + 1) for d in range(n, n * visits + 1)]
    tally = Tally.of_counts(sites, visits, *zip(*outcomes, strict=True))
    mle = estimators.mle(tally)
    for method, known in (("mle", mle), ("mple", estimators.mple(tally, mle))):
        fits = [fit(survey_from_counts(sites, visits, n, d), method=method) for n, d in outcomes]
        assert_allclose([(f.psi, f.p) for f in fits], np.transpose(known), atol=2e-5)
        assert [f.psi == 1 for f in fits] == list(known.psi == 1)


def test_the_salamander_pairs():
    for row in reference("mple_study")["table_4"]["rows"]:
        survey = survey_from_counts(
            39, row["visits"].count(",") + 1, row["detected"], row["detections"]
        )
        penalized = fit(survey, method="mple")
        found = fit(survey).psi, penalized.penalty, penalized.psi
        assert found == pytest.approx((row["mle"], row["penalty"], row["mple"]), abs=1e-4)


@pytest.mark.parametrize("method", ["mle", "mple"])
@pytest.mark.parametrize(
    ("histories", "psi", "p", "code"),
    [
        ([[1, 0, NAN], [0, 1, 1], [1, NAN, NAN]], 1, 4 / 6, "found_everywhere"),
        ([[1, 1, NAN], [0, 0, 0], [0, NAN, NAN], [1, 1, 1]], 0.5, 1, "detection_at_one"),
        ([[1, 1, NAN], [1, 1, 1]], 1, 1, "found_everywhere"),
    ],
)
def test_boundaries_are_exact_with_missed_visits(histories, psi, p, code, method):
    fitted = fit(Survey(np.array(histories, float)), method=method)
    assert (fitted.psi, fitted.p) == pytest.approx((psi, p), abs=1e-9)
    assert (fitted.psi == 1, fitted.p == 1) == (psi == 1, p == 1)
    assert fitted.on_boundary
    assert fitted.remarks[0].code == code
    assert list(fitted.wald()["lower"].isna()) == [psi == 1, p == 1]


def test_occupancy_of_one_with_missed_visits():
    survey = Survey(np.array([[1, 0, NAN], [0, 0, 0], [0, 1, 0], [0, NAN, NAN]]))
    fitted, penalized = fit(survey), fit(survey, method="mple")
    assert (fitted.psi, fitted.p) == (1, pytest.approx(2 / 9))
    assert fitted.coefficients["estimate"].iloc[0] == np.inf
    assert np.isnan(fitted.psi_se)
    reach = 1 - np.mean((7 / 9) ** np.array([2, 3, 3, 1]))
    assert penalized.penalty == pytest.approx(reach * 0.5 / np.sqrt(9 * 2 / 9 * 7 / 9))
    assert 0.5 <= penalized.psi < 1
    assert not penalized.on_boundary


def test_wald_intervals_are_on_the_logit_scale():
    fitted = fit(survey_from_counts(39, 5, 18, 30))
    estimate, se = fitted.coefficients.to_numpy().T
    assert_allclose(
        fitted.wald(0.9), expit(estimate[:, None] + se[:, None] * [-1.644854, 1.644854]), 1e-6
    )
    chances = np.array([fitted.psi, fitted.p])
    assert_allclose([fitted.psi_se, fitted.p_se], se * chances * (1 - chances))
    assert_allclose(logit(chances), estimate)


@pytest.mark.parametrize("seed", range(25))
def test_no_bounded_search_beats_the_mple(seed):
    """The rival splits β − β̃ into positive and negative parts, which is exact at the kinks."""
    case = small_survey(seed)
    covariates = pd.DataFrame(case.x[:, 1:]).add_prefix("x")
    by_visit = {f"z{j}": case.z[..., j] for j in range(1, case.z.shape[2])}
    survey = Survey(case.survey.detections, covariates, by_visit)
    fitted = fit(survey, list(covariates), list(by_visit), "mple")
    if fitted.on_boundary or np.isinf(fitted.penalty):
        assert fitted.warnings
        return
    found, k = (survey.detections == 1).any(axis=1), case.x.shape[1]
    naive = np.zeros(k)
    for _ in range(30):
        share = expit(case.x @ naive)
        naive += np.linalg.solve(case.x.T * share * (1 - share) @ case.x, (found - share) @ case.x)

    def cost(v):
        theta = np.append(naive + v[:k] - v[k : 2 * k], v[2 * k :])
        return fitted.penalty * v[: 2 * k].sum() - log_likelihood(case, theta)

    rng, free = np.random.default_rng(seed), case.z.shape[2]
    bounds = [(0, None)] * (2 * k) + [(None, None)] * free
    starts = [np.append(rng.random(2 * k) * s, rng.normal(0, 1, free)) for s in (0, 1, 5)]
    rival = min(minimize(cost, start, bounds=bounds).fun for start in starts)
    theta = fitted.coefficients["estimate"].to_numpy()
    assert fitted.log_likelihood == pytest.approx(log_likelihood(case, theta))
    assert fitted.penalty * np.abs(theta[:k] - naive).sum() - fitted.log_likelihood < rival + 1e-5


def test_standardising_changes_coefficients_but_not_the_mle():
    survey = with_covariates()
    raw, scaled = (fit(survey, ["elevation"], ["wind"], standardise=s) for s in (False, True))
    assert scaled.log_likelihood == pytest.approx(raw.log_likelihood)
    covariance = survey.site_covariates["elevation"].std()
    assert_allclose(scaled.coefficients.iloc[1], raw.coefficients.iloc[1] * covariance, rtol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((Survey(np.zeros((5, 3))),), "no detections"),
        ((Survey(np.array([[1, NAN], [NAN, 0]])),), "One visit to a site cannot separate"),
        ((with_covariates(), (), (), "bayes"), "method must be one of"),
        ((np.ones((3, 3)),), "must be the result of read_survey"),
        ((survey_from_counts(9, 3, 4, 6), (), ["visit"]), "four counts"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        fit(*arguments)


def test_a_fit_pickles():
    fitted = fit(with_covariates(), ["habitat"], ["wind"], "mple")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fitted)).by_site(), fitted.by_site())
