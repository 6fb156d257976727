import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from occupancy_core import InputError, exact_performance
from occupancy_core.constant.exact import standard_outcomes
from tests.support import reference


@pytest.mark.parametrize("case", reference("mple_study")["exact"])
@pytest.mark.parametrize("estimator", ["naive", "mle", "mple"])
def test_the_six_scenarios_of_moreno_and_lele(case, estimator):
    row = exact_performance(case["psi"], case["p"], 30, 2).loc[estimator]
    assert row[list(case[estimator])].to_dict() == pytest.approx(case[estimator], abs=1e-4)


@pytest.mark.parametrize("case", reference("design")["computed_from_methods_md"]["small_surveys"])
def test_reference_small_surveys(case):
    row = exact_performance(case["psi"], case["p"], case["sites"], case["visits"]).loc["mle"]
    assert row[["rmse", "at_one", "no_detections"]].tolist() == pytest.approx(
        [case["exact_rmse"], case["at_one"], case["no_detections"]], abs=1e-5
    )


def test_outcomes_match_a_list_of_every_possible_data_set():
    psi, p, sites, visits = 0.6, 0.3, 3, 3
    expected = {}
    for cells in itertools.product([0, 1], repeat=sites * visits):
        found = np.reshape(cells, (sites, visits)).sum(axis=1)
        chance = np.prod(psi * p**found * (1 - p) ** (visits - found) + (1 - psi) * (found == 0))
        key = (found > 0).sum(), found.sum()
        expected[key] = expected.get(key, 0) + chance
    outcomes = standard_outcomes(psi, p, sites, visits)
    keys = zip(outcomes.tally.detected, outcomes.tally.detections, strict=True)
    assert dict(zip(keys, outcomes.probability, strict=True)) == pytest.approx(expected)


@given(st.floats(0, 1), st.floats(0.001, 1), st.integers(1, 40), st.integers(2, 12))
def test_any_setting_gives_a_whole_distribution(psi, p, sites, visits):
    table = exact_performance(psi, p, sites, visits)
    assert np.isfinite(table.to_numpy()).all()
    assert table.loc["naive", "mean"] == pytest.approx(psi * (1 - (1 - p) ** visits), abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.5, 0.3, 30, 1), "One visit"),
        ((0.5, 0.3, 100_000, 10), "limit for listing them is 1,000,000"),
        ((0.5, 0.3, 0, 2), "sites must be"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        exact_performance(*arguments)
