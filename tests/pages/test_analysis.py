from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import fit, read_survey
from occupancy_core.examples import salamander, with_covariates
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey
from occupancy_ui.shell import session
from occupancy_ui.shell.links import ANALYSIS, DETECTION
from tests.pages.running import figures, open_page, rerun, words
from tests.support import sample

SECTIONS = "coefficients", "by_site", "bootstrap", "models", "goodness", "closure", "downloads"
ALL_OPEN = dict.fromkeys(SECTIONS, "true") | {"refits": 100}
RUNS = "Run the bootstrap", "Test the fit", "Check closure"


def picker(app, label):
    return next(widget for widget in app.multiselect if widget.label == label)


def pick(app, label, *names):
    picker(app, label).set_value(list(names))
    return rerun(app)


def click(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return rerun(app)


def test_the_example_is_labelled_and_nothing_is_computed_for_closed_sections():
    app = open_page(ANALYSIS)
    known = fit(with_covariates(), ["elevation", "habitat"], ["wind"])
    lower, upper = known.wald().loc["psi"]
    assert f"estimated at {known.psi:.2f} (95% interval {lower:.2f} to {upper:.2f})" in words(app)
    assert "an example, not real data" in words(app)
    assert len(figures(app)) == 3
    assert "log-likelihood" not in words(app)
    assert all(widget.help for widget in (*app.multiselect, *app.checkbox, *app.button))


@pytest.mark.parametrize("estimator", ["MLE", "MPLE"])
def test_every_section(estimator):
    app = open_page(ANALYSIS, estimator=estimator, **ALL_OPEN)
    for label in RUNS:
        click(app, label)
    for expected in (
        "Occupancy: habitat=meadow",
        "of the 160 sites",
        "Percentile intervals from 100 resamples",
        "best supported is **ψ(elevation + habitat) p(wind)**",
        "No sign of a poor fit",
        "No sign that occupancy changed",
    ):
        assert expected in words(app)
    assert f"method='{estimator.lower()}'" in app.code[0].value


def test_the_willow_tit_with_a_square_and_an_interaction():
    app = open_page(ANALYSIS, read_survey(sample("data/widewt.csv")), coefficients="true")
    assert "estimated at 0.34" in words(app)
    pick(app, "Occupancy depends on", "elev", "forest")
    pick(app, "Detection depends on", "date")
    pick(app, "Curves and interactions in occupancy", "elev²", "elev × forest")
    assert "log-likelihood is −206.54" in words(app)
    pick(app, "Occupancy depends on", "elev")
    assert picker(app, "Curves and interactions in occupancy").value == ["elev²"]


def test_a_numeric_year_as_a_category_gives_occupancy_per_year():
    survey = with_covariates()
    survey = replace(survey, site_covariates=survey.site_covariates.astype({"year": float}))
    app = pick(open_page(ANALYSIS, survey), "Occupancy depends on", "year")
    assert "in each year" not in words(app)
    assert "| 2025 | 80 |" in words(pick(app, "Treat as categories", "year"))


def test_choices_survive_a_page_change_and_a_correction_but_not_a_new_survey():
    app = pick(open_page(ANALYSIS, with_covariates()), "Occupancy depends on", "habitat")
    rerun(rerun(app.switch_page(DETECTION.script)).switch_page(ANALYSIS.script))
    assert picker(app, "Occupancy depends on").value == ["habitat"]
    assert "habitat" not in str(app.query_params)
    corrected = replace(with_covariates(), detections=with_covariates().detections[::-1])
    app.session_state[session._KEY] = session.Loaded(corrected, "pilot.csv")
    assert picker(rerun(app), "Occupancy depends on").value == ["habitat"]
    other = read_survey(sample("cases/separation.csv"))
    app.session_state[session._KEY] = session.Loaded(other, "other.csv")
    assert picker(rerun(app), "Occupancy depends on").value == []


def test_the_models_tried_are_listed_once_on_the_same_visits_and_can_be_forgotten():
    app = open_page(ANALYSIS, read_survey(sample("cases/missing_covariates.csv")), models="true")
    for names in (["cover"], ["cover", "grazed"], ["grazed", "cover"], ["grazed"]):
        pick(app, "Occupancy depends on", *names)
    assert words(app).count("| ψ(") == 4
    assert "visits that have 'cover'" in words(app)
    assert words(click(app, "Start the list again")).count("| ψ(") == 2


def test_a_failed_check_is_repeated_beside_the_answer():
    p = np.repeat([0.9, 0.1], 150)[:, None]
    app = open_page(ANALYSIS, simulate(0.8, p, 300, 6).survey, goodness="true", refits=100)
    assert not app.warning
    assert "failed the test of fit" in click(app, "Test the fit").warning[0].value
    (carried,) = (w.value for w in click(app, "Plan a survey").warning if "be biased" in w.value)
    assert "failed the test of fit" in carried


def test_the_bullfrogs_do_not_fit():
    app = open_page(ANALYSIS, read_survey(sample("data/bullfrogs.csv")), goodness="true")
    assert "The model does not fit" in words(click(app, "Test the fit"))


@pytest.mark.parametrize("estimator", ["MLE", "MPLE"])
def test_separation(estimator):
    survey = read_survey(sample("cases/separation.csv"))
    app = open_page(ANALYSIS, survey, estimator=estimator, **ALL_OPEN)
    click(pick(app, "Occupancy depends on", "habitat"), RUNS[0])
    for expected in "with no interval", "'habitat' is 'field'", "not estimable", "were separated":
        assert expected in words(app)


@pytest.mark.parametrize(
    ("survey", "expected"),
    [
        (read_survey(sample("cases/never_seen_twice.csv")), "cannot pin occupancy down"),
        (Survey(np.ones((4, 3))), "detected at every site"),
        (Survey(np.array([[1.0, 1], [0, 0]])), "found on every visit"),
        (salamander(), "needs each site's history"),
    ],
)
def test_awkward_surveys_are_explained_in_every_section(survey, expected):
    app = open_page(ANALYSIS, survey, **ALL_OPEN)
    for label in RUNS:
        click(app, label)
    assert expected in words(app)


@pytest.mark.parametrize(
    ("histories", "expected"), [(np.zeros((5, 3)), "no detections"), (np.ones((5, 1)), "One visit")]
)
def test_surveys_without_an_estimate(histories, expected):
    app = open_page(ANALYSIS, Survey(histories))
    assert "cannot be estimated" in words(app)
    assert expected in words(app)
