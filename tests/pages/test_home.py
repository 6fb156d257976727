import re

import numpy as np
import pytest

from occupancy_core import examples, fit
from occupancy_core.simulate import simulate
from occupancy_ui.home.starts import CAMERAS, ENTRIES, MONITORING, PONDS
from occupancy_ui.power import settings as power
from occupancy_ui.settings import shared
from occupancy_ui.shell.links import HOME
from tests.pages.running import click, enter, open_page, work_of


def markup(app):
    return "".join(html.proto.body for html in app.get("html"))


def ponds(app):
    """Each pond's kind, and its visits."""
    drawn = re.findall(r'class="pond (\w+)"><p>(.*?)</p>', markup(app))
    return [(kind, [tag == "b" for tag in re.findall("<(.)>", visits)]) for kind, visits in drawn]


def key_figures(app):
    return re.findall("<li><b>(.*?)</b>", markup(app))


def test_the_landscape_and_its_figures_are_one_simulated_survey():
    app = open_page(HOME, psi=0.7, p=0.25, visits=5, seed=3)
    drawn = simulate(0.7, 0.25, 60, 5, 3)
    kinds, histories = map(np.array, zip(*ponds(app), strict=True))
    assert (histories == drawn.survey.detections).all()
    assert ((kinds != "empty") == drawn.occupied).all()
    assert ((kinds == "found") == histories.any(axis=1)).all()
    shares = drawn.occupied.mean(), (kinds == "found").mean(), fit(drawn.survey).psi
    assert key_figures(app) == [f"{share:.0%}" for share in shares]


def test_better_detection_finds_more_of_the_same_frogs():
    app = open_page(HOME, p=0.1)
    before, after = key_figures(app), key_figures(enter(app, shared.P, 0.9))
    assert before[0] == after[0] == after[1] != before[1]
    assert ponds(app) != ponds(click(app, "Another landscape"))


@pytest.mark.parametrize("link", [{"visits": 1}, {"psi": 0.001}])
def test_a_survey_that_allows_no_correction_shows_none(link):
    assert key_figures(open_page(HOME, **link))[2] == "–"


def test_a_survey_that_is_too_small_shows_its_interval_in_place_of_an_estimate():
    assert re.fullmatch(r"\d\d–100%", key_figures(open_page(HOME, visits=2))[2])


def test_every_planning_page_has_a_question():
    pages = {entry.page.name for entry in ENTRIES}
    assert pages == {"budget", "detection", "power", "effect", "cameras", "sites", "your_data"}


def test_the_impact_entry_opens_its_question_with_the_species_on_home():
    impact = next(entry for entry in ENTRIES if "development" in entry.question)
    app = click(open_page(HOME, p=0.45), f"**{impact.question}**")
    assert app.title[0].value == "Power"
    assert (work_of(app)[power.QUESTION], work_of(app)[shared.P]) == (power.IMPACT, 0.45)


@pytest.mark.parametrize("example", [PONDS, CAMERAS, MONITORING], ids=lambda each: each.title)
def test_an_example_opens_with_one_click(example):
    app = click(open_page(HOME), f"Open {example.title.lower()}")
    assert app.title[0].value == "Analysis"
    assert not app.error
    assert (work_of(app).loaded.name, work_of(app).model) == (example.name, example.model)


def test_an_example_that_replaces_a_users_survey_can_be_undone():
    app = click(open_page(HOME, examples.with_covariates()), "Open a pond survey")
    assert work_of(app).loaded.name == PONDS.name
    assert work_of(click(app, "Undo")).loaded.name == "pilot.csv"
