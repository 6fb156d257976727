import numpy as np
import pytest
from scipy.special import expit, logit

from occupancy_core.planning.outcomes import estimate
from occupancy_core.planning.precision import DESIGNS
from occupancy_core.planning.scenario import Scenario
from occupancy_core.planning.stress import detection_range, stress_test
from tests.core.planning.fieldwork import agrees, surveys, tally


@pytest.mark.parametrize("design", DESIGNS)
def test_each_case_agrees_with_simulated_fieldwork(design):
    rng, shape = np.random.default_rng(1), (6000, 50, 5)
    centre = logit(detection_range(0.4, 1.2)).mean()
    varying = expit(centre + 1.2 * rng.standard_normal((*shape[:2], 1)))
    assert agrees(0.4, varying.ravel())
    made = rng.random(shape) >= 0.25
    cases = {"planned": 0.4, "varying": varying, "missed": 0.4 * made, "both": varying * made}
    table = stress_test(Scenario(0.6, 0.4, 1, design=design), 50, 5, 1.2, 0.25)
    for case, p in cases.items():
        errors = estimate(tally(design, surveys(design, 0.6, p, 50, 5, 6000)), "mle") - 0.6
        assert agrees(table["bias"][case], errors)
        assert agrees(table["rmse"][case] ** 2, errors**2)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_bias_of_a_huge_survey_is_the_limit_of_the_exact_bias(design):
    scenario = Scenario(0.6, 0.4, 1, design=design)
    large, huge = (stress_test(scenario, sites, 4, 1, 0.1) for sites in (500, 10**6))
    assert large["exact"].all()
    assert not huge["exact"].any()
    np.testing.assert_allclose(huge["bias"], large["bias"], atol=0.006)
