import re

import pytest

from occupancy_ui.shell.links import TOUR
from occupancy_ui.tour.exercises import EXERCISES
from tests.pages.running import open_page, words

SHOWN_ON_THE_PAGE = [
    ["9 visits", "13 blank visits"],
    [r"0\.\d{3}"],
    [r"\d+ sites"],
    [r"15 sites", r"±0\.21"],
    ["74%", "0.618", "0.238"],
    [r"5\d%", r"\d\d sites"],
]


@pytest.mark.parametrize(("number", "facts"), list(enumerate(SHOWN_ON_THE_PAGE, 1)))
def test_each_answer_is_what_its_link_shows(number, facts):
    exercise = EXERCISES[number - 1]
    answer = words(open_page(TOUR, **{f"answer{number}": "true"}))
    answer = answer[answer.index(exercise.answer(**exercise.settings)) :]
    page = words(open_page(exercise.page, **exercise.settings))
    for fact in facts:
        assert re.search(fact, answer)[0] in page


def test_answers_stay_hidden_until_asked_for():
    app = open_page(TOUR)
    assert len(app.get("link_button")) == len(EXERCISES) == len(SHOWN_ON_THE_PAGE)
    assert "13 blank visits" not in words(app)
