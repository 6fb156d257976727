import numpy as np
import pytest
from scipy.special import expit, logit

from occupancy_core.constant.estimators import estimate
from occupancy_core.design import Design
from occupancy_core.planning.stress import detection_range, stress_test
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.truth import Truth
from tests.core.planning.fieldwork import agrees, surveys, tally


@pytest.mark.parametrize("design", PROTOCOLS)
def test_each_case_agrees_with_simulated_fieldwork(design):
    rng, shape = np.random.default_rng(1), (6000, 50, 5)
    centre = logit(detection_range(0.4, 1.2)).mean()
    varying = expit(centre + 1.2 * rng.standard_normal((*shape[:2], 1)))
    assert agrees(0.4, varying.ravel())
    made = rng.random(shape) >= 0.25
    cases = {"planned": 0.4, "varying": varying, "missed": 0.4 * made, "both": varying * made}
    table = stress_test(Truth(0.6, 0.4), Design.even(50, 5, PROTOCOLS[design]), "mle", 1.2, 0.25)
    for case, p in cases.items():
        errors = estimate(tally(design, surveys(design, 0.6, p, 50, 5, 6000)), "mle") - 0.6
        assert agrees(table[case].bias, errors)
        assert agrees(table[case].rmse ** 2, errors**2)


@pytest.mark.parametrize("design", PROTOCOLS)
def test_the_bias_of_a_huge_survey_is_the_limit_of_the_exact_bias(design):
    large, huge = (
        stress_test(Truth(0.6, 0.4), Design.even(sites, 4, PROTOCOLS[design]), "mle", 1, 0.1)
        for sites in (500, 10**6)
    )
    for case in large:
        assert (large[case].basis, huge[case].basis) == ("exact", "formula")
        assert huge[case].bias == pytest.approx(large[case].bias, abs=0.006)
