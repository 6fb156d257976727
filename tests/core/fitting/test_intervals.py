import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize
from scipy.special import expit

from occupancy_core import fit
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.fitting.intervals import mean_occupancy
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts


def with_a_covariate_on_each(seed, sites, visits, intercept, logit_p):
    rng = np.random.default_rng([seed, 1])
    x, z = rng.normal(size=sites), rng.normal(size=(sites, visits))
    psi = expit(intercept + x)
    y = simulate(psi, expit(logit_p + 0.6 * z), sites, visits, seed).survey.detections
    return Survey(y, pd.DataFrame({"x": x}), {"z": z}), psi.mean()


@pytest.mark.parametrize(("sites", "visits"), [(12, 2), (6, 5)])
def test_every_outcome_of_a_small_survey_matches_the_profile_of_its_counts(sites, visits):
    outcomes = [(n, d) for n in range(1, sites + 1) for d in range(n, n * visits + 1)]
    means = [mean_occupancy(fit(survey_from_counts(sites, visits, *each))) for each in outcomes]
    tally = Tally.of_counts(sites, visits, *zip(*outcomes, strict=True))
    known = np.transpose(profile_interval(tally, [mean.estimate for mean in means]))
    assert np.array([(mean.lower, mean.upper) for mean in means]) == pytest.approx(known, abs=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_search_loses_the_right_likelihood_at_each_end(seed):
    survey, _ = with_a_covariate_on_each(seed, 120, 4, 0, -0.3)
    y, x, z = (
        survey.detections,
        survey.site_covariates["x"].to_numpy(),
        survey.visit_covariates["z"],
    )

    def loss(v, mean):
        psi = expit(brentq(lambda a: expit(a + v[0] * x).mean() - mean, -99, 99) + v[0] * x)
        p = expit(v[1] + v[2] * z)
        history = np.where(y == 1, p, 1 - p).prod(axis=1)
        return -np.log(psi * history + (1 - psi) * ~y.any(axis=1)).sum()

    fitted = fit(survey, ["x"], ["z"])
    interval = mean_occupancy(fitted)
    for end in interval.lower, interval.upper:
        drop = fitted.log_likelihood + minimize(loss, np.zeros(3), (end,)).fun
        assert drop == pytest.approx(3.8415 / 2, abs=1e-3)


def test_a_common_shy_species_is_covered():
    """100 sites × 3 visits, with mean ψ 0.78 and p 0.24. `pytest -s` prints the coverage."""
    covered = []
    for seed in range(1000, 1300):
        survey, truth = with_a_covariate_on_each(seed, 100, 3, 1.5, -1.25)
        interval = mean_occupancy(fit(survey, ["x"], ["z"]))
        covered.append(interval.lower < truth < interval.upper)
    print(f"Coverage: {np.mean(covered):.1%}")
    assert 0.93 <= np.mean(covered) < 0.985
