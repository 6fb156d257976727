from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import fit, read_survey
from occupancy_core.examples import salamander, with_covariates
from occupancy_core.files.project import Loaded
from occupancy_core.fitting.intervals import mean_occupancy
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import codes
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_ui.analysis.report import PARTS
from occupancy_ui.analysis.settings import REFITS
from occupancy_ui.settings import Work
from occupancy_ui.shell import session
from occupancy_ui.shell.links import ANALYSIS, DETECTION, EFFECT, LIKELIHOOD, REPORT, YOUR_DATA
from tests.core.fitting.fieldwork import cameras, permanent_sites
from tests.pages.running import click, downloaded, figures, open_page, rerun, words, work_of
from tests.support import sample

SECTIONS = (
    "coefficients",
    "by_site",
    "bootstrap",
    "models",
    "goodness",
    "closure",
    "downloads",
    "uneven",
)
ALL_OPEN = dict.fromkeys(SECTIONS, "true") | {"refits": 100}
RUNS = "Run the bootstrap", "Test the fit", "Check closure"


def picker(app, label):
    return next(widget for widget in app.multiselect if widget.label == label)


def pick(app, label, *names):
    picker(app, label).set_value(list(names))
    return rerun(app)


def test_the_example_is_labelled_and_nothing_is_computed_for_closed_sections():
    app = open_page(ANALYSIS)
    known = fit(with_covariates(), ["elevation", "habitat"], ["wind"])
    lower, upper = (getattr(mean_occupancy(known), end) for end in ("lower", "upper"))
    assert f"estimated at {known.psi:.2f} (95% interval {lower:.2f} to {upper:.2f})" in words(app)
    assert "an example, not your data" in words(app)
    assert work_of(pick(app, "Detection depends on")).model is None
    assert len(figures(app)) == 2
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
        "best supported is ψ(elevation + habitat) p(wind)",
        "no sign of a poor fit",
        "no sign that occupancy changed",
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
    assert "| 2025 |" not in words(app)
    assert "| 2025 | 0." in words(pick(app, "Treat as categories", "year"))


def load(app, survey):
    app.session_state[session.KEY] = replace(work_of(app), loaded=survey and Loaded(survey, "b"))
    return rerun(app)


def test_models_outlast_a_page_change_no_survey_and_a_survey_without_their_covariates():
    app = open_page(ANALYSIS, with_covariates(), models="true")
    click(pick(app, "Occupancy depends on", "elevation"), "Keep this model")
    pick(app, "Occupancy depends on", "habitat", "year")
    before = words(app)
    assert "habitat" not in str(app.query_params)
    load(load(app, None), salamander())
    fewer = replace(with_covariates(), site_covariates=with_covariates().site_covariates[["year"]])
    assert picker(load(app, fewer), "Occupancy depends on").value == ["year"]
    assert words(app).count("| ψ(") == 2
    assert words(load(app, with_covariates())) == before.replace("pilot.csv", "b")
    rerun(rerun(app.switch_page(DETECTION.script)).switch_page(ANALYSIS.script))
    assert picker(app, "Occupancy depends on").value == ["habitat", "year"]


def test_only_models_that_are_kept_join_the_list_and_each_can_be_removed():
    app = open_page(ANALYSIS, read_survey(sample("cases/missing_covariates.csv")), models="true")
    for names in (["cover"], ["cover", "grazed"]):
        click(pick(app, "Occupancy depends on", *names), "Keep this model")
    pick(app, "Occupancy depends on", "grazed", "cover")
    assert words(app).count("| ψ(") == 3
    pick(pick(app, "Occupancy depends on", "grazed"), "Detection depends on", "wind")
    assert words(app).count("| ψ(") == 4
    assert words(click(app, "Remove ")).count("| ψ(") == 3
    assert [each.model.occupancy for each in work_of(app).tried] == [(("cover",), ("grazed",))]
    assert words(click(app, "Start the list again")).count("| ψ(") == 2


def test_failed_checks_stand_beside_the_answer_and_go_with_the_pilot():
    p = np.repeat([0.9, 0.1], 150)[:, None]
    app = open_page(ANALYSIS, simulate(0.8, p, 300, 6).survey, goodness="true", refits=100)
    assert len(app.warning) == 1
    (tried,) = work_of(click(app, "Test the fit")).tried
    assert codes(tried.doubts) == {"poor_fit"}
    assert tried.doubts[0].text in words(open_page(YOUR_DATA, work=work_of(app)))
    pilot = work_of(click(app, "Plan a survey")).pilot
    assert codes(pilot.doubts) == {"poor_fit", "uneven_detection"}
    assert pilot.spread > 1


def test_every_page_the_pilot_and_the_file_agree_on_short_visits():
    survey = cameras(0, 15)
    known = fit(survey, working_days=True)
    assert abs(fit(survey).psi - known.psi) > 0.03
    for page, decimals in (LIKELIHOOD, 3), (YOUR_DATA, 3), (ANALYSIS, 2):
        app = open_page(page, survey, downloads="true")
        assert f"at {known.psi:.{decimals}f} (" in words(app)
        assert f"7-day visit at {known.p:.{decimals}f}" in words(app)
    assert str(known.psi)[:9].encode() in downloaded(app, "Estimates")
    pilot = work_of(click(app, "Plan a survey")).pilot
    assert (pilot.psi, pilot.p, pilot.visit_days) == (known.psi, known.p, 7)


@pytest.mark.parametrize("page", [YOUR_DATA, ANALYSIS, LIKELIHOOD])
def test_seasons_are_called_an_average_and_get_the_wider_interval(page):
    survey = permanent_sites(0, 5)
    mean = mean_occupancy(fit(survey))
    shown = words(open_page(page, survey))
    assert "Averaged over 5 seasons" in shown
    assert f"{mean.lower:.2f} to {mean.upper:.2f}" in shown


def test_the_weta_with_all_three_observers():
    survey = read_survey(sample("data/weta_wide.csv"))
    who = survey.visit_covariates["observer"]
    columns = {f"obs{i}": (who == level) * 1.0 for i, level in enumerate(set(who.flat) - {None})}
    model = Model((("browsed",),), tuple(zip(columns)))
    app = open_page(ANALYSIS, replace(survey, visit_covariates=columns), Work(model=model))
    assert len(figures(app)) == 2
    assert all(f"| {name} | 0." in words(app) for name in columns)


def test_the_bullfrogs_do_not_fit():
    app = open_page(ANALYSIS, read_survey(sample("data/bullfrogs.csv")), goodness="true")
    assert "failed the test of fit" in words(click(app, "Test the fit"))


@pytest.mark.parametrize("estimator", ["MLE", "MPLE"])
def test_separation(estimator):
    survey = read_survey(sample("cases/separation.csv"))
    app = open_page(ANALYSIS, survey, estimator=estimator, **ALL_OPEN)
    click(pick(app, "Occupancy depends on", "habitat"), RUNS[0])
    for expected in "'habitat' is 'field'", "not estimable", "were separated":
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


@pytest.mark.parametrize(
    "survey", [Survey(np.array([[1.0, 1], [0, 0]] * 9)), survey_from_counts(20, 3, 5, 5)]
)
def test_an_estimate_on_a_boundary_reaches_a_plan_with_its_warning(survey):
    app = click(open_page(ANALYSIS, survey), "Plan a survey")
    assert not app.error
    assert codes(work_of(app).pilot.doubts) & {"detection_at_one", "occupancy_at_one"}


def test_a_term_goes_to_the_plan_for_its_effect_with_the_whole_model():
    model = Model((("elevation",), ("habitat",)), (("wind",),))
    app = open_page(ANALYSIS, with_covariates(), Work(model=model))
    assert "| Occupancy: habitat | 4.36 | 1 | P = 0.037 |" in words(app)
    click(app, "Plan to show the effect of habitat")
    assert app.title[0].value == EFFECT.title
    assert work_of(app).pilot.fit.model == model
    assert "meadow" in words(app)


def test_every_part_reaches_the_report_and_a_failed_check_stands_beside_the_estimates():
    survey = simulate(0.8, np.repeat([0.9, 0.1], 150)[:, None], 300, 6).survey
    work = Work(model=Model((), (("visit",),))).changed({REFITS: 100})
    app = open_page(REPORT, survey, work)
    for offer in PARTS:
        app.checkbox(key=f"_part_{offer.key}").check()
        rerun(app)
    report = downloaded(app, "Download the report").decode()
    assert all(offer.title in report for offer in PARTS)
    assert report.index("failed the test of fit") < report.rindex("Which covariates matter")
