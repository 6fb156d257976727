from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import InputError, fit, read_survey
from occupancy_core.fitting.checks.visit_length import cut_into_visits, visit_length
from occupancy_core.notes import codes, doubts_in
from occupancy_core.survey import Survey, survey_from_counts
from tests.support import sample


def days(seed, repeat=0.0, sites=150):
    """Cameras that ran 12 to 20 days. With chance `repeat`, a day is a copy of the day before."""
    random = np.random.default_rng(seed)
    seen = 1.0 * (random.random((sites, 20)) < 0.1)
    for day in range(1, 20):
        seen[:, day] = np.where(random.random(sites) < repeat, seen[:, day - 1], seen[:, day])
    seen *= random.random((sites, 1)) < 0.5
    return np.where(np.arange(20) < random.integers(12, 21, (sites, 1)), seen, np.nan)


def test_a_visit_needs_one_working_day():
    cut = cut_into_visits(np.array([[0, 1, np.nan, np.nan, np.nan, 0, 1]]), 2)
    np.testing.assert_array_equal(cut.detections, [[1, np.nan, 0, 1]])
    assert cut.working_days.tolist() == [[2, 0, 1, 1]]


def test_the_coyotes_climb():
    survey = read_survey(sample("data/coyote_daily.csv"))
    result = visit_length(survey)
    table = result.table
    assert table["psi"][[1, 14]].round(2).tolist() == [0.34, 0.38]
    # Counting each site's short last visit as a full one adds a climb of its own.
    assert round(fit(cut_into_visits(survey.detections, 14), working_days=False).psi, 2) == 0.39
    assert ((table["lower"] < table["psi"]) & (table["psi"] < table["upper"])).all()
    assert codes(doubts_in([result.verdict])) == {"visit_length_climb"}


def test_independent_days_do_not_climb_and_runs_of_days_do():
    assert not visit_length(Survey(days(0))).climbs
    assert visit_length(Survey(days(0, repeat=0.5))).climbs


def test_dated_records_are_cut_again_from_their_days_and_keep_their_own_length():
    daily = Survey(days(0))
    survey = replace(cut_into_visits(daily.detections, 4), daily=daily)
    assert visit_length(survey).table.index.tolist() == [1, 2, 3, 4, 5, 7, 10]


@pytest.mark.parametrize("survey", [survey_from_counts(39, 9, 18, 30), Survey(days(0)[:, :2])])
def test_surveys_that_cannot_be_cut_are_refused(survey):
    with pytest.raises(InputError):
        visit_length(survey)
