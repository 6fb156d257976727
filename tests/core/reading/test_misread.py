"""Files that hold a trap, each with its right counts and the least that will do."""

import json

import pytest

from occupancy_core.notes import codes, doubts_in
from occupancy_core.reading import Answers, Question, interpret
from tests.support import FIXTURES

FOLDER = FIXTURES / "misread"
CASES = json.loads((FOLDER / "expected.json").read_text())
WARNINGS = {
    "camera_clock_reset.csv": "clock_astray",
    "out_of_range_images.csv": "out_of_view",
    "incomplete_checklists.csv": "incomplete_visits",
    "site_covariate_one_slip.csv": "covariate_slip",
    "headings_years_apart.csv": "long_season",
}
REFUSALS = {"expected_frequencies.inp": "whole numbers"}


def reading_of(name, *given):
    arguments = dict(CASES[name]["arguments"])
    site_list = arguments.pop("site_list", None)
    answers = Answers(**arguments)
    for answer in given:
        answers = answers.answered(answer)
    return interpret(FOLDER / name, answers, site_list and FOLDER / site_list)


def ends(name, *given):
    """The reading at the end of each path through the questions that stop it."""
    reading = reading_of(name, *given)
    if not isinstance(reading.problem, Question) or not reading.problem.options:
        return [reading]
    assert len(given) < 4, f"{reading.problem} is still asked after {given}"
    return [end for a in reading.problem.options.values() for end in ends(name, *given, a)]


@pytest.mark.parametrize("name", CASES)
def test_the_outcome(name):
    outcome, counts = CASES[name]["outcome"], tuple(CASES[name]["counts"] or ())
    first = reading_of(name)
    if outcome == "refuse":
        assert not isinstance(first.problem, Question)
        assert REFUSALS[name] in str(first.problem)
        return
    if outcome == "read":
        assert (first.problem, first.asides) == (None, ())
    surveys = [end.survey for end in ends(name)]
    assert all(surveys), "every answer leads to a survey"
    if first.survey:
        offered = [a for aside in first.asides for a in aside.options.values()]
        answered = [end.survey for answer in offered for end in ends(name, answer)]
        assert all(answered)
        surveys += answered if outcome != "read" else []
    assert counts in [survey.totals for survey in surveys]
    if outcome == "warn" and first.survey:
        warnings = codes(doubts_in(first.survey.remarks))
        assert WARNINGS[name] in warnings
