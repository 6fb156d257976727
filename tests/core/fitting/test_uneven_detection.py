from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logsumexp

from occupancy_core import fit, predict, read_survey
from occupancy_core.fitting.checks.goodness import uneven_chi_square
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import codes, doubts_in
from occupancy_core.survey import Survey, survey_from_counts
from tests.support import reference, sample

REFERENCE = reference("plans")["computed_from_methods_md"]["uneven_detection"]


def histories(seed, sites, visits, spread, logit_p=-1.0, psi=0.5):
    random = np.random.default_rng(seed)
    p = expit(logit_p + spread * random.standard_normal((sites, 1)))
    return 1.0 * (random.random((sites, visits)) < p) * (random.random((sites, 1)) < psi)


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["file"])
def test_the_reference_values(case):
    result = fit(read_survey(sample(case["file"]))).uneven
    for name in case.keys() - {"file"}:
        assert getattr(result, name) == pytest.approx(case[name], abs=2e-3), name
    assert codes(doubts_in([result.verdict, *result.remarks])) == {"uneven_detection"}


@pytest.mark.parametrize("windy", [True, False])
def test_with_covariates_and_missed_and_short_visits_it_matches_brute_force(windy):
    random = np.random.default_rng(1)
    wind, height = random.standard_normal((120, 6)), random.standard_normal(120)
    y = histories(2, 120, 6, 1.2, 0.8 * wind, expit(0.5 + height)[:, None])
    y[:, 1:][random.random((120, 5)) < 0.2] = np.nan
    days = random.choice([2.0, 5, 7, 7, 7], y.shape)
    covariates = pd.DataFrame({"height": height}), {"wind": wind}
    survey = Survey(y, *covariates, visit_days=7, working_days=days)
    result = fit(survey, ["height"], ["wind"] * windy, working_days=True).uneven
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def loss(t):
        logit = (t[2] + t[3] * wind * windy)[..., None] + t[4] * nodes
        miss = -np.logaddexp(0, logit) * days[..., None] / 7
        hit = np.log(-np.expm1(miss))
        logs = np.nansum(y[..., None] * hit + (1 - y[..., None]) * miss, axis=1)
        seen = np.exp(logsumexp(logs, axis=1, b=weights / weights.sum()))
        psi = expit(t[0] + t[1] * height)
        return -np.log(psi * seen + (1 - psi) * (np.nansum(y, axis=1) == 0)).sum()

    best = minimize(loss, [0, 0, 0, 0, 1], method="L-BFGS-B", bounds=[(-2, 2)] * 5)
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert result.spread == pytest.approx(abs(best.x[4]), abs=5e-3)
    assert result.psi == pytest.approx(expit(best.x[0] + best.x[1] * height).mean(), abs=2e-3)


def test_hundreds_of_visits_recover_the_truth():
    result = fit(Survey(histories(0, 6000, 365, 1.5))).uneven
    assert (result.psi, result.mean_logit_p, result.spread) == pytest.approx((0.5, -1, 1.5), 0.1)


def test_an_even_survey_carries_no_spread_and_no_doubt():
    result = fit(survey_of_equal_sites()).uneven
    assert result.aic_gain == pytest.approx(-2, abs=1e-6)
    assert not doubts_in([result.verdict, *result.remarks])


def survey_of_equal_sites():
    return Survey(np.array([[1.0, 0, 1, 0]] * 10 + [[0.0] * 4] * 10))


@pytest.mark.parametrize("row", [[1.0, 1, 1], [1.0, 0, 0]])
def test_a_fit_on_a_boundary_gets_an_answer(row):
    result = fit(Survey(np.array([row] * 5 + [[0.0] * 3] * 5))).uneven
    assert not result.uneven
    assert 0.5 - 1e-6 <= result.psi <= 1


@pytest.mark.parametrize(
    "survey", [survey_from_counts(39, 5, 18, 30), Survey(histories(0, 50, 2, 1))]
)
def test_surveys_that_cannot_show_it_say_why(survey):
    fitted = fit(survey)
    assert fitted.uneven is None
    assert fitted.checks.skipped["uneven"]


def test_the_coyotes_get_both_estimates_and_an_interval_that_spans_both():
    fitted = fit(read_survey(sample("data/coyote_daily.csv")))
    psi = fitted.intervals().loc["psi"]
    assert [psi["estimate"], psi["uneven"], psi["lower"]] == pytest.approx(
        [0.34, 0.61, 0.31], abs=0.005
    )
    assert psi["upper"] > 0.7
    assert fitted.remarks[0].code == "uneven_detection"


def test_the_upper_end_is_that_of_the_uneven_models_profile_by_brute_force():
    y = histories(3, 200, 8, 1.2)
    fitted, (nodes, weights) = fit(Survey(y)), np.polynomial.hermite_e.hermegauss(60)
    upper, found = fitted.intervals()["upper"]["psi"], y.sum(axis=1, keepdims=True)

    def loss(t):
        p = expit(t[0] + t[1] * nodes)
        seen = (p**found * (1 - p) ** (8 - found)) @ weights / weights.sum()
        return -np.log(upper * seen + (1 - upper) * (found[:, 0] == 0)).sum()

    assert fitted.uneven.uneven
    drop = fitted.uneven.log_likelihood + minimize(loss, [-1, 1]).fun
    assert drop == pytest.approx(3.8415 / 2, abs=5e-3)


def test_a_site_has_one_upper_limit_and_it_holds_the_truth_where_even_detection_does_not():
    sites = pd.DataFrame({"x": np.linspace(-2, 2, 2000)})
    truth = expit(sites["x"].to_numpy())
    fitted = fit(Survey(histories(0, 2000, 8, 1.5, -1.5, truth[:, None]), sites), ["x"])
    table, predicted = fitted.by_site(), predict(fitted, sites).sites
    assert fitted.checks.is_uneven
    assert predicted["upper"].to_numpy() == pytest.approx(table["psi_upper"].to_numpy())
    assert table["psi"].iloc[-1] < truth[-1] - 0.1
    assert (truth <= table["psi_upper"]).all()

    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    hidden = truth * np.average(expit(1.5 - 1.5 * nodes) ** 8, weights=weights)
    assert (hidden / (hidden + 1 - truth) <= table["conditional_upper"]).all()
    assert table["conditional_upper"][table["detections"] == 0].median() < 0.5


def test_the_uneven_models_chi_square_is_the_sum_over_every_history():
    y, x = histories(4, 150, 4, 1.5, 0), np.linspace(-1, 1, 150)
    y[::3, 0] = np.nan
    found = fit(Survey(y, pd.DataFrame({"x": x})), ["x"]).uneven
    psi = expit(found.theta[:2] @ found.matrices.x)[found.matrices.row]
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    p, total = expit(found.mean_logit_p + found.spread * nodes), 0
    for visits, cohort in (3, np.isnan(y[:, 0])), (4, ~np.isnan(y[:, 0])):
        for history in product([0, 1], repeat=visits):
            hits = sum(history)
            chance = np.average(p**hits * (1 - p) ** (visits - hits), weights=weights)
            expected = (psi * chance + (1 - psi) * (hits == 0))[cohort].sum()
            observed = (y[cohort, -visits:] == history).all(axis=1).sum()
            total += (observed - expected) ** 2 / expected
    assert uneven_chi_square(found) == pytest.approx(total, rel=1e-4)


def test_a_poor_fit_widens_a_plans_doubt_only_if_uneven_detection_does_not_explain_it():
    y = histories(1, 600, 4, 1.5, 0)
    once, copied = fit(Survey(y)), fit(Survey(np.repeat(y, 4, axis=0)))
    assert once.c_hat > 2
    assert once.checks.uneven_c_hat == 1
    assert 2 < copied.checks.uneven_c_hat < copied.c_hat
    # Four copies of each site say no more than one. Taken as independent, they would halve these.
    shares = np.random.default_rng(0).random((3, 2000))
    doubts = [pilot_of(each).uneven.doubt.at(shares)[0].std() for each in (once, copied)]
    assert doubts[1] > 0.7 * doubts[0]
