import itertools

import pytest

from occupancy_core.examples import salamander, with_covariates
from occupancy_ui.moreno_lele import settings
from occupancy_ui.settings import Work, shared
from occupancy_ui.shell.links import MPLE
from tests.core.fitting.fieldwork import permanent_sites
from tests.pages.running import click, enter, figures, open_page, rerun, words, work_of


@pytest.mark.parametrize(
    ("scenario", "verdict", "beside"),
    [
        (
            (0.3, 0.1),
            "(MPLE) beats the usual maximum likelihood one (MLE): its root mean square error "
            "(RMSE) is 0.238",
            "0.752 (0.73)",
        ),
        (
            (0.8, 0.1),
            "(MLE) beats the maximum penalized one (MPLE): its root mean square error "
            "(RMSE) is 0.298",
            "0.612 (0.63)",
        ),
    ],
)
def test_one_click_loads_a_scenario(scenario, verdict, beside):
    app = open_page(MPLE, sites=80, visits=4, figures="true")
    app.pills[0].set_value(scenario)
    shown = words(rerun(app))
    assert "With 30 sites and 2 visits" in shown
    assert verdict in shown
    assert beside in shown
    assert enter(app, settings.SITES, 31).pills[0].value is None


@pytest.mark.parametrize(
    ("psi", "p", "sites", "visits"),
    list(itertools.product([0.01, 0.99], [0.01, 0.99], [5, 500], [1, 2, 40]))[::2],
)
def test_every_extreme(psi, p, sites, visits):
    app = open_page(MPLE, psi=psi, p=p, sites=sites, visits=visits, map="true", pull="true")
    assert ("cannot separate" if visits == 1 else "RMSE") in words(app)


def test_intervals():
    app = open_page(MPLE, psi=0.5, intervals="true")
    for span in ("92 to 98%", "78 to 87%", "34 to 83%"):
        assert span in words(app)
    assert "± is the" not in words(app)
    for button in ("Compute the exact", "Simulate the bootstrap", "Rerun the paper"):
        click(app, button)
    assert "| Profile likelihood | 93% | 0.690 |" in words(app)
    assert words(app).count("seed 1. ± is the Monte Carlo") == 2


def test_covariates():
    app = open_page(MPLE, covariates="true", study_data_sets=20, study_resamples=20)
    assert "logit p = −2.23 − 1 z1 + 1.2 z2" in words(app)
    assert "of 20 surveys, and the MPLE in" in words(click(app, "Run the covariate"))
    assert "| b0 (truth 0.5) | MLE, one start |" in words(app)


@pytest.mark.parametrize(
    ("survey", "expected"),
    [
        (None, "it ranges from **0.31 to 1.00**"),
        (salamander(), "it ranges from **0.31 to 1.00**"),
        (with_covariates(), "pilot.csv, 160 sites"),
    ],
)
def test_pairs(survey, expected):
    # With the seed of an earlier case, the result would be in the shared cache already.
    work = Work().changed({settings.SEED: 1 + bool(survey)})
    app = click(open_page(MPLE, survey, work, pairs="true"), "Compare the pairs")
    assert expected in words(app)
    assert len(figures(app)) == 2


def test_trend():
    app = click(open_page(MPLE, trend="true"), "Simulate and fit")
    assert "These data are simulated" in words(app)
    assert len(figures(app)) == 3


def test_the_verdict_can_be_set_to_the_loaded_survey():
    app = click(open_page(MPLE, salamander()), "Set the sliders to your survey")
    values = [work_of(app)[each] for each in (*shared.SPECIES, settings.SITES, settings.VISITS)]
    assert values == pytest.approx([0.595, 0.259, 39, 5], abs=1e-3)
    assert "as near as they can be to your survey" in words(app)


def test_the_same_woods_in_six_years_are_not_six_times_as_many_sites():
    app = open_page(MPLE, permanent_sites(0, 6, 80))
    assert work_of(click(app, "Set the sliders to your survey"))[settings.SITES] == 80


def test_the_verdict_can_be_kept():
    app = click(open_page(MPLE, psi=0.3, p=0.1), "Keep this")
    assert "is 0.238" in work_of(enter(app, settings.SITES, 80)).findings[0].answer


def test_the_study_and_its_seed_are_drawn_only_when_asked_for():
    def drawn(**address):
        app = open_page(MPLE, **address)
        return {block.key for block in app.expander if block.key}, len(app.slider)

    assert drawn() == ({"figures", "further"}, 4)
    sections, sliders = drawn(further="true")
    assert (len(sections), sliders) == (8, 5)
