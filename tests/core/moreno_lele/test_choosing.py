import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from occupancy_core import InputError, exact_performance
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import penalized
from occupancy_core.moreno_lele.verdict import (
    AXIS,
    error_map,
    penalty_pull,
    scenario_winners,
    verdict_at,
    winner,
)
from occupancy_core.notes import codes
from occupancy_core.survey import survey_from_counts


@pytest.mark.parametrize(("sites", "visits"), [(30, 2), (60, 5)])
def test_the_map_agrees_with_exact_performance(sites, visits):
    errors = error_map(sites, visits)
    for row, column in [(0, 0), (49, 49), (0, 49), (14, 30), (5, 12)]:
        exact = exact_performance(AXIS[column], AXIS[row], sites, visits)["rmse"]
        found = tuple(errors[:, row, column])
        assert found == pytest.approx((exact["mle"], exact["mple"]), abs=1e-7)


def test_too_large_a_map_is_refused():
    with pytest.raises(InputError, match="the limit is 1,000,000"):
        error_map(500, 40)


@pytest.mark.parametrize(("mple", "best"), [(0.15, "mple"), (0.25, "mle"), (0.201, None)])
def test_winner(mple, best):
    assert winner(0.2, mple) == best


@pytest.mark.parametrize(
    ("setting", "doubts"),
    [
        ((0.6, 0.5, 200, 6), set()),
        ((0.8, 0.3, 30, 2), {"neither_precise"}),
        ((0.3, 0.1, 30, 2), {"neither_precise", "may_find_nothing"}),
        ((0.2, 0.3, 30, 2), {"neither_precise", "naive_better"}),
    ],
)
def test_the_verdict_says_when_winning_is_not_enough(setting, doubts):
    assert codes(verdict_at(*setting).remarks) == doubts


def test_the_penalty_helps_a_rare_species_and_hurts_a_common_one():
    winners = scenario_winners()
    assert (winners[0.3, 0.1], winners[0.8, 0.1]) == ("mple", "mle")


@pytest.mark.parametrize("counts", [(39, 5, 18, 30), (39, 2, 9, 9)])
def test_the_pull_runs_from_the_mle_through_the_penalized_maxima_to_the_naive(counts):
    pull = penalty_pull(survey_from_counts(*counts))
    assert pull.psi[[0, -1]] == pytest.approx([pull.mle, counts[2] / counts[0]], abs=1e-4)
    tally = Tally.of_counts(*counts[:2], np.full(199, counts[2]), counts[3])
    assert pull.psi[1:] == pytest.approx(penalized(tally, pull.penalties[1:]).psi, abs=2e-3)


@given(st.floats(0, 1), st.floats(0.001, 1), st.integers(1, 40), st.integers(2, 12))
def test_any_setting_gives_whole_histograms(psi, p, sites, visits):
    verdict = verdict_at(psi, p, sites, visits)
    for name, chances in verdict.histograms.items():
        assert len(chances) == len(verdict.middles)
        np.testing.assert_allclose(chances.sum() + verdict.performance[name]["at_one"], 1)
