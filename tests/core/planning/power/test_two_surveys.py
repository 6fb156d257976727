import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from occupancy_core.constant.estimators import mle
from occupancy_core.constant.exact import standard_outcomes
from occupancy_core.errors import InputError
from occupancy_core.planning.power.simulation import simulated_power, simulated_sites
from occupancy_core.planning.power.two_surveys import detectable_occupancy, power, sites_for_power
from occupancy_core.planning.precision import standard_error
from tests.support import reference


def test_published_power():
    case = reference("design")["published"]["power"]
    settings = {name: value for name, value in case.items() if name not in ("source", "power")}
    assert power(**settings) == pytest.approx(case["power"], abs=1e-9)


def test_reference_power_and_sites():
    case = reference("design")["computed_from_methods_md"]["power"]
    change = case["psi_before"], case["psi_after"], case["p"]
    assert round(power(*change, 50, case["visits"]), 6) == case["power_at_50_sites"]
    assert sites_for_power(*change, case["visits"]) == case["sites_for_80_percent"]


def test_no_change_is_found_at_the_significance_level():
    assert power([0, 0.4, 1], [0, 0.4, 1], 1, 50, 3, 0.1) == pytest.approx([0.1] * 3)


@given(st.floats(0.02, 0.98), st.floats(0.05, 1), st.integers(5, 900), st.integers(2, 9))
def test_the_three_questions_agree(before, p, sites, visits):
    for end, after in zip((0, 1), detectable_occupancy(before, p, sites, visits), strict=True):
        if after is None:
            assert power(before, end, p, sites, visits) < 0.8
        else:
            assert power(before, after, p, sites, visits) == pytest.approx(0.8, abs=1e-5)
            assert sites_for_power(before, after, p, visits, 0.79999) == sites


def enumerated_power(before, after, p, sites, visits):
    surveys = []
    for psi in (before, after):
        outcomes = standard_outcomes(psi, p, sites, visits)
        seen = outcomes.tally.detected > 0
        fitted = mle(outcomes.tally[seen])
        surveys.append(
            (fitted.psi, standard_error(*fitted, sites, visits), outcomes.probability[seen])
        )
    (psi1, se1, chance1), (psi2, se2, chance2) = surveys
    found = np.abs(psi1[:, None] - psi2) > 1.959964 * np.hypot(se1[:, None], se2)
    return chance1 @ found @ chance2


@pytest.mark.parametrize("case", [(0.5, 0.25, 0.5, 50, 3), (0.6, 0.1, 0.3, 20, 4)])
def test_simulation_agrees_with_enumeration(case):
    result = simulated_power(*case)
    assert result.power == pytest.approx(enumerated_power(*case), abs=1.5 * result.margin)
    assert result.false_alarms == pytest.approx(
        enumerated_power(case[0], case[0], *case[2:]), abs=0.007
    )
    assert result == simulated_power(*case)


def test_the_formula_is_optimistic_in_the_reference_case():
    assert round(enumerated_power(0.5, 0.25, 0.5, 50, 3), 2) == 0.56


def test_the_sites_found_by_simulation_reach_the_target():
    sites = simulated_sites(0.6, 0.15, 0.4, 3)
    assert sites > sites_for_power(0.6, 0.15, 0.4, 3)
    assert enumerated_power(0.6, 0.15, 0.4, sites, 3) == pytest.approx(0.8, abs=0.015)


def test_a_survey_with_no_detections_cannot_be_tested():
    result = simulated_power(0.5, 0, 0.5, 50, 3, pairs=100)
    assert (result.power, result.untestable) == (0, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: power(0.5, 0.25, 0.5, 50, 1), "One visit"),
        (lambda: power(0.5, 0.25, 0.5, 50, 3, alpha=1), "alpha must be"),
        (lambda: sites_for_power(0.5, 0.5, 0.5, 3), "larger change"),
        (lambda: detectable_occupancy(0.5, 0.5, 50, 3, 0.01), "above alpha"),
        (lambda: simulated_power(0.5, 0.2, 0.5, 50, 3, pairs=10**7), "limit of 200,000"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
