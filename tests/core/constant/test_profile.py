import numpy as np
import pytest

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import mle
from occupancy_core.constant.profile import profile_interval, profile_likelihood

GRID = np.linspace(0, 1, 1001)


def by_grid(tally):
    profile = tally.log_likelihood(GRID[:, None], GRID).max(axis=1)
    inside = GRID[profile >= profile.max() - 3.841459 / 2]
    return GRID[profile.argmax()], [inside[0], inside[-1]]


@pytest.mark.parametrize(
    "counts",
    [(39, 5, 18, 30), (20, 3, 5, 5), (6, 2, 5, 10), (9, 4, 9, 20), (9, 3, 9, 27), (30, 2, 1, 2)],
)
def test_the_interval_matches_a_grid_search(counts):
    tally = Tally.of_counts(*counts)
    found = profile_interval(tally, mle(tally[None]).psi[0])
    assert found == pytest.approx(by_grid(tally)[1], abs=1.1e-3)


def test_the_interval_with_missed_visits_matches_a_grid_search():
    rng = np.random.default_rng(0)
    histories = (rng.random((50, 4)) < 0.5) * (rng.random((50, 1)) < 0.5).astype(float)
    histories[:, 1:][rng.random((50, 3)) < 0.4] = np.nan
    tally = Tally.of_histories(histories)
    peak, expected = by_grid(tally)
    assert profile_interval(tally, peak) == pytest.approx(expected, abs=1.1e-3)


def test_no_detections_rule_nothing_out():
    tally = Tally.of_counts(30, 2, 0, 0)
    assert profile_interval(tally, 0) == (0, 1)
    assert profile_likelihood(tally, GRID) == pytest.approx(0, abs=1e-12)
