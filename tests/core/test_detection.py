import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from occupancy_core import InputError, cumulative_detection, visits_needed
from occupancy_core.detection import occupied_if_blank
from occupancy_core.planning.questions.absence.search import clearance
from occupancy_core.simulate import simulate
from occupancy_core.truth import Truth
from tests.support import reference

DESIGN = reference("design")
chances = st.floats(0.01, 0.99)


def test_published_visits_for_95_percent():
    case = DESIGN["published"]["visits_for_95_percent"]
    assert [visits_needed(p) for p in case["p"]] == case["visits"]


def test_reference_blanks_until_5_percent():
    case = DESIGN["computed_from_methods_md"]["blanks_until_occupied_below_5_percent"]
    assert [clearance(Truth(psi, case["p"])).by_prior for psi in case["prior"]] == case["visits"]


@pytest.mark.parametrize(
    ("p", "confidence", "visits"), [(0.5, 0.875, 3), (0.9, 0.99, 2), (0.3, 0.51, 2), (1, 0.95, 1)]
)
def test_an_exact_hit_needs_no_further_visit(p, confidence, visits):
    assert visits_needed(p, confidence) == visits


@given(chances, chances)
def test_visits_needed_is_the_first_to_reach_the_target(p, confidence):
    visits = visits_needed(p, confidence)
    assert 1 - (1 - p) ** visits >= confidence - 1e-9 > 1 - (1 - p) ** (visits - 1) - 1e-9


def test_broadcasts_and_holds_at_the_ends():
    result = cumulative_detection([[0], [0.5], [1]], [0, 1, 2])
    np.testing.assert_allclose(result, [[0, 0, 0], [0, 0.5, 0.75], [0, 1, 1]])


def test_occupied_if_blank_matches_a_simulation():
    drawn = simulate(0.6, 0.3, 100_000, 3, seed=1)
    blank = drawn.survey.detections.sum(axis=1) == 0
    assert drawn.occupied[blank].mean() == pytest.approx(occupied_if_blank(0.6, 0.7**3), abs=0.006)


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        (cumulative_detection, (30, 2), "p must be .* at most 1; got 30"),
        (cumulative_detection, (0.3, 2.5), "visits must be a whole number"),
        (cumulative_detection, ("0.3", 2), "p must be a number"),
        (cumulative_detection, ([0.1, 0.2], [1, 2, 3]), "broadcast"),
        (visits_needed, (0,), "p must be above 0"),
        (visits_needed, (np.nan,), "got nan"),
        (visits_needed, (0.3, 1), "confidence must be above 0 and below 1"),
    ],
)
def test_errors_name_the_argument(call, arguments, message):
    with pytest.raises(InputError, match=message):
        call(*arguments)
