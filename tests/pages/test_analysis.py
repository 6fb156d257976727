from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import fit, read_survey
from occupancy_core.examples import camera_grid, salamander, with_covariates
from occupancy_core.files.project import Loaded
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import codes
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_ui.analysis import report
from occupancy_ui.analysis.settings import ESTIMATOR, VISITS_ARE_DAYS
from occupancy_ui.report import findings
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell import session
from occupancy_ui.shell.links import ANALYSIS, DETECTION, EFFECT, LIKELIHOOD, YOUR_DATA
from tests.core.fitting.fieldwork import cameras, permanent_sites
from tests.core.fitting.test_uneven_detection import histories
from tests.pages.running import click, downloaded, enter, figures, open_page, rerun, words, work_of
from tests.support import reference, sample

ALL_OPEN = dict.fromkeys(("details", "by_site", "models", "evidence"), "true") | {"refits": 100}
BOOTSTRAP = "Run the bootstrap"


def picker(app, label):
    return next(widget for widget in app.multiselect if widget.label == label)


def pick(app, label, *names):
    picker(app, label).set_value(list(names))
    return rerun(app)


def test_the_example_is_labelled_and_nothing_is_computed_for_closed_sections():
    app = open_page(ANALYSIS)
    known = fit(with_covariates(), ["elevation", "habitat"], ["wind"])
    lower, upper = known.intervals().loc["psi", ["lower", "upper"]]
    assert f"estimated at {known.psi:.2f} (95% interval {lower:.2f} to {upper:.2f})" in words(app)
    assert "an example, not your data" in words(app)
    assert work_of(pick(app, "Detection depends on")).model is None
    assert len(figures(app)) == 2
    assert "log-likelihood" not in words(app)
    assert "| Closure |" not in words(app)
    assert all(widget.help for widget in (*app.multiselect, *app.checkbox, *app.button))


@pytest.mark.parametrize("estimator", ["MLE", "MPLE"])
def test_every_section(estimator):
    app = open_page(ANALYSIS, estimator=estimator, **ALL_OPEN)
    click(app, BOOTSTRAP)
    for expected in (
        "Occupancy: habitat=meadow",
        "of the 160 sites",
        "Percentile intervals from 100 resamples",
        "| ψ(elevation) p(wind) |",
        "no sign of a poor fit",
        "| Closure | ✓ Passes |",
        "| Uneven |",
    ):
        assert expected in words(app)
    assert f"method='{estimator.lower()}'" in downloaded(app, "Python script").decode()


def test_the_willow_tit_with_a_square_and_an_interaction():
    work = Work(model=Model((("elev",), ("forest",)), (("date",),)))
    app = open_page(ANALYSIS, read_survey(sample("data/widewt.csv")), work, details="true")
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
    click(pick(app, "Occupancy depends on", "elevation"), "Hold this model")
    pick(app, "Occupancy depends on", "habitat", "year")
    before = words(app)
    assert "habitat" not in str(app.query_params)
    load(load(app, None), salamander())
    fewer = replace(with_covariates(), site_covariates=with_covariates().site_covariates[["year"]])
    assert picker(load(app, fewer), "Occupancy depends on").value == ["year"]
    assert "ψ(elevation)" not in words(app)
    assert words(load(app, with_covariates())) == before.replace("pilot.csv", "b")
    rerun(rerun(app.switch_page(DETECTION.script)).switch_page(ANALYSIS.script))
    assert picker(app, "Occupancy depends on").value == ["habitat", "year"]


def test_every_page_the_pilot_and_the_file_agree_on_short_visits():
    survey = cameras(0, 15)
    known = fit(survey)
    assert abs(fit(survey, working_days=False).psi - known.psi) > 0.03
    for page, decimals in (LIKELIHOOD, 3), (YOUR_DATA, 3), (ANALYSIS, 2):
        app = open_page(page, survey, details="true")
        assert f"at {known.psi:.{decimals}f} (" in words(app)
        assert f"7-day visit at {known.p:.{decimals}f}" in words(app)
    assert str(known.psi)[:9].encode() in downloaded(app, "Estimates")
    pilot = work_of(click(app, "Plan a survey")).pilot
    assert (pilot.psi, pilot.p, pilot.visit_days) == (known.psi, known.p, 7)


@pytest.mark.parametrize("page", [YOUR_DATA, ANALYSIS, LIKELIHOOD])
def test_seasons_are_called_an_average_and_get_the_wider_interval(page):
    survey = permanent_sites(0, 5)
    mean = fit(survey).intervals().loc["psi"]
    shown = words(open_page(page, survey))
    assert "Averaged over 5 seasons" in shown
    assert f"{mean['lower']:.2f} to {mean['upper']:.2f}" in shown


def test_the_weta_with_all_three_observers():
    survey = read_survey(sample("data/weta_wide.csv"))
    who = survey.visit_covariates["observer"]
    columns = {f"obs{i}": (who == level) * 1.0 for i, level in enumerate(set(who.flat) - {None})}
    model = Model((("browsed",),), tuple(zip(columns)))
    app = open_page(
        ANALYSIS, replace(survey, visit_covariates=columns), Work(model=model), details="true"
    )
    assert len(figures(app)) == 2
    assert all(f"| {name} | 0." in words(app) for name in columns)


@pytest.mark.parametrize("estimator", ["MLE", "MPLE"])
def test_separation(estimator):
    survey = read_survey(sample("cases/separation.csv"))
    app = open_page(ANALYSIS, survey, estimator=estimator, **ALL_OPEN)
    click(pick(app, "Occupancy depends on", "habitat"), BOOTSTRAP)
    for expected in "“habitat” is “field”", "not estimable", "were separated":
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
    click(app, BOOTSTRAP)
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
    test = fit(with_covariates(), *model.essence[:2]).tests.loc["psi(habitat)"]
    assert f"| Occupancy: habitat | {test['statistic']:.2f} | 1 | P = {test['p_value']:.3f}" in (
        words(app)
    )
    click(app, "Plan to show the effect of habitat")
    assert app.title[0].value == EFFECT.title
    assert work_of(app).pilot.fit.model == model
    assert "meadow" in words(app)


UNEVEN = Survey(histories(0, 200, 12, 1.5))


def test_models_that_are_held_join_the_table_and_each_can_be_removed():
    app = open_page(ANALYSIS, read_survey(sample("cases/missing_covariates.csv")), models="true")
    click(pick(app, "Occupancy depends on", "cover"), "Hold this model")
    pick(pick(app, "Occupancy depends on", "grazed"), "Detection depends on", "wind")
    assert words(app).count("| ψ(") == 5
    assert "| ψ(cover) p(cover)" in words(app)
    assert words(click(app, "Remove ψ")).count("| ψ(") == 4
    assert not work_of(app).tried


def test_uneven_detection_gives_both_estimates_one_warning_and_a_pilot_with_its_spread():
    psi = fit(UNEVEN).intervals().loc["psi"]
    app = open_page(ANALYSIS, UNEVEN, evidence="true")
    assert f"at {psi['estimate']:.2f}, or at {psi['uneven']:.2f}" in words(app)
    assert f"{psi['lower']:.2f} to {psi['upper']:.2f}" in words(app)
    assert "| Even detection | ✗ Fails |" in words(app)
    assert len(app.warning) - sum(len(each.warning) for each in app.status or app.expander) == 1
    pilot = work_of(click(app, "Plan a survey")).pilot
    assert pilot.truth.spread == pytest.approx(1.5, abs=0.4)
    assert "uneven_detection" in codes(pilot.doubts)


def test_doubtful_closure_stands_beside_the_answer_and_goes_with_the_pilot_and_the_finding():
    halves = (simulate(0.4, 0.5, 150, 3, seed).survey.detections for seed in (1, 2))
    app = open_page(ANALYSIS, Survey(np.hstack(list(halves))))
    assert any("Closure is in doubt" in each.value for each in app.warning)
    (finding,) = work_of(click(app, "Keep this")).findings
    assert f"{fit(finding.inputs.loaded.survey).psi:.2f}" in finding.answer
    assert "closure_in_doubt" in codes(work_of(click(app, "Plan a survey")).pilot.doubts)


def test_dated_records_have_their_visit_length_checked_and_a_table_only_if_it_is_of_days():
    unchecked = "| Visit length | Not checked |"
    assert unchecked not in words(open_page(ANALYSIS, camera_grid(), evidence="true"))
    app = open_page(ANALYSIS, simulate(0.5, 0.2, 40, 8).survey, evidence="true")
    assert unchecked in words(app)
    assert unchecked not in words(enter(app, VISITS_ARE_DAYS, True))


@pytest.mark.parametrize(("counts", "folded"), [((200, 5, 100, 220), 1), ((20, 3, 5, 5), 0)])
def test_the_estimator_is_in_sight_only_where_the_fit_needs_it(counts, folded):
    more = open_page(ANALYSIS, survey_from_counts(*counts)).sidebar.expander[-1]
    assert [getattr(each, "label", "") for each in more].count(ESTIMATOR.label) == folded


def test_the_results_hold_the_estimates_effects_models_and_checks_with_their_methods():
    work = Work(loaded=Loaded(with_covariates(), "ponds"), model=Model((("habitat",),)))
    offers = findings.offers(report.ANALYSIS, work)
    parts = {offer.key: offer.make(work) for offer in offers}
    main = [offer.key.removeprefix("analysis_") for offer in offers if offer.main]
    assert main == ["estimates", "terms", "models", "checks", "coefficients"]
    assert all(parts[f"analysis_{key}"].methods for key in main[:4])
    assert (len(parts["analysis_terms"].charts), len(parts["analysis_evidence"].charts)) == (1, 2)


def test_the_answer_is_the_regions_where_the_sizes_of_the_strata_are_known():
    case = reference("studies")["strata"]
    app = open_page(ANALYSIS, read_survey(sample(case["file"])))
    assert f"Occupancy in the region is {case['region']:.2f}" in words(app)
    assert "stratum_sites" not in picker(app, "Occupancy depends on").options


def test_a_covariate_of_the_year_is_tested_by_season_beside_an_unchanged_trend():
    app = open_page(ANALYSIS, read_survey(sample("cases/studies/rain_by_year.csv")))
    trend = app.markdown[0].value
    pick(app, "Occupancy depends on", "rain")
    assert picker(app, "Detection depends on").value == ["year"]
    assert "| 1 | P = 0.369 |" in words(app)
    assert app.markdown[0].value == trend


def test_a_link_to_analysis_leaves_the_species_of_the_plans_alone():
    work = Work().changed({shared.PSI: 0.25})
    assert link.opened(work, ANALYSIS.name, {"estimator": "MPLE"})[0][shared.PSI] == 0.25


def test_a_few_visits_in_person_get_no_word_on_cameras_or_on_0_1_columns():
    said = words(open_page(ANALYSIS, evidence="true"))
    assert "| Closure |" in said
    assert "Visit length" not in said
    assert "0/1" not in said


def test_a_0_1_covariate_with_missing_values_is_offered_no_square():
    wind = with_covariates().visit_covariates["wind"]
    survey = replace(with_covariates(), visit_covariates={"calm": 1 - np.sign(wind)})
    app = open_page(ANALYSIS, survey, Work(model=Model((), (("calm",),))))
    assert np.isnan(wind).any()
    assert not picker(app, "Curves and interactions in detection").options
