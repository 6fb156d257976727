from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from occupancy_core import dynamics, impact, trend
from occupancy_core.examples import monitoring_programme
from occupancy_core.files.project import Loaded
from occupancy_core.notes import codes
from occupancy_ui.compute.pool import Interrupted
from occupancy_ui.power import settings as power
from occupancy_ui.power.report import analysis_part
from occupancy_ui.seasons.report import trend_part
from occupancy_ui.seasons.settings import (
    ASKED,
    BY_SEASON,
    FIRST_AFTER,
    FLUCTUATION,
    FOLLOW,
    IMPACTED,
)
from occupancy_ui.settings import Work
from occupancy_ui.shell.links import ANALYSIS, POWER
from tests.core.fitting.seasons.surveys import occupied, stacked, study, two_groups, visited
from tests.core.fitting.seasons.test_strata import SIZES, opposed
from tests.pages.running import click, enter, figures, open_page, words, work_of

SURVEY = monitoring_programme()


def test_a_survey_with_seasons_opens_on_its_trend():
    survey = study("collapse.csv")
    app, found = open_page(ANALYSIS, survey, seasons="true"), trend(survey)
    assert f"Occupancy fell by {-found.slope:.3f} a year" in words(app).splitlines()[0]
    assert f"interval {-found.interval[1]:.3f} to {-found.interval[0]:.3f}," in words(app)
    assert figures(app)[0]["layout"]["xaxis"]["ticktext"] == list(found.seasons.index)
    assert f"| 60 | 14 | {found.seasons.psi.iloc[1]:.2f} |" in words(app)
    assert "no clear trend" in words(enter(app, FLUCTUATION, 0.3))


def test_turnover_follows_what_varies():
    app = open_page(ANALYSIS, SURVEY, turnover="true")
    assert f"AIC of {dynamics(SURVEY, ['detection']).aic:,.1f}" in words(app)
    said = words(enter(app, BY_SEASON, ["extinction"]))
    found = dynamics(SURVEY, ["extinction"])
    assert f"| Extinction after 2021 | {found.seasons.extinction['2021']:.2f} |" in said


def test_one_button_carries_the_survey_to_planning():
    rng = np.random.default_rng(0)
    states = occupied(rng, 300, 6, 0.6, 0.3, 0.2)
    states[1::2] &= rng.random((3, 300)) < 0.8
    survey = stacked(visited(rng, states, 0.5, 4), visit_days=7)
    app = click(open_page(ANALYSIS, survey), "Plan monitoring")
    work, line, turnover = work_of(app), trend(survey), dynamics(survey, ["detection"])
    programme = power.study_of(work)
    assert programme.truth.psi == line.seasons.psi.iloc[-1]
    assert programme.p[0] == pytest.approx(0.5, abs=0.02)
    assert programme.fluctuation == line.fluctuation > 0.03
    assert programme.memory == pytest.approx(1 - turnover.colonisation - turnover.extinction)
    assert (programme.sites, work.pilot.visit_days) == ((300,) * 10, 7)


def test_undo_takes_back_all_that_the_survey_handed_to_planning():
    own = Work().changed({power.SITES: 77})
    app = click(open_page(ANALYSIS, SURVEY, own), "Plan monitoring")
    assert work_of(app)[power.SITES] != 77
    undone = work_of(click(app, "Undo"))
    assert (undone[power.SITES], undone.pilot) == (77, None)


def test_a_busy_server_hands_on_no_plan_without_turnover():
    app = open_page(ANALYSIS, SURVEY)
    with mock.patch("occupancy_ui.seasons.report.turnover_of", side_effect=Interrupted("Busy.")):
        assert work_of(click(app, "Plan monitoring")).pilot is None
    assert "Busy." in words(app)


def test_two_surveys_years_apart_get_the_good_and_bad_years_of_their_plan():
    kept = work_of(click(open_page(POWER, years=10, every=9), "Keep this"))
    assert "given 0.05 " in analysis_part(kept).finding
    survey = stacked(opposed()[0][::4], [2010, 2019])
    app = open_page(ANALYSIS, survey, kept, seasons="true")
    assert work_of(app)[FLUCTUATION] == 0.05
    assert f"{trend(survey, 0.05, intervals=False).overall.interval[0]:.2f}"[1:] in words(app)
    assert work_of(enter(app, FLUCTUATION, ""))[FLUCTUATION] is None


def test_new_sites_each_season_have_a_trend_but_no_turnover():
    survey = replace(SURVEY, places=SURVEY.site_names)
    app = open_page(ANALYSIS, survey, turnover="true")
    assert "more than one season" in app.error[0].value
    assert power.study_of(work_of(click(app, "Plan monitoring"))).permanent == 0


def test_a_survey_that_can_show_no_trend_says_why():
    histories = np.zeros((2, 20, 3))
    histories[0, :8, 0] = 1
    said = words(open_page(ANALYSIS, stacked(histories, [2020, 2021])))
    assert "never detected twice" in said


def test_a_sudden_loss_is_the_headline():
    answer = words(open_page(ANALYSIS, study("sudden_loss.csv"))).splitlines()[0]
    assert "not been detected since" in answer
    assert "fell from 0.38" in answer


def test_an_impact_follows_the_plan_that_was_kept():
    plan = {"question": "impact", "fluctuation": 0.2, "control": 500}
    kept = work_of(click(open_page(POWER, **plan), "Keep this"))
    survey = study("wind_farm.csv")
    app = open_page(ANALYSIS, survey, kept, question="impact")
    app = enter(enter(app, IMPACTED, "turbines"), FIRST_AFTER, "2023")
    assert f"P = {impact(survey, 'area', 'turbines', 2023, 0.2).p_value:.2g})" in words(app)
    assert "not 500" in app.warning[0].value
    assert "fell 0.38 more than at controls" in words(enter(app, FOLLOW, False))


@pytest.mark.parametrize(("slip", "subject"), [(0, "in the region"), (1, "at the surveyed sites")])
def test_a_stratified_surveys_trend_is_the_regions_or_says_that_it_is_not(slip, subject):
    survey = two_groups(*opposed(sites=(40, 40)))
    strata = survey.site_covariates.rename(columns={"area": "stratum"})
    strata["stratum_sites"] = strata["stratum"].map(SIZES)
    strata.loc[0, "stratum_sites"] += slip
    survey = replace(survey, site_covariates=strata)
    part = trend_part(Work(loaded=Loaded(survey, "sheet.csv")))
    found = trend(survey, strata=None if slip else ("stratum", SIZES), intervals=False)
    assert f"ccupancy {subject}" in part.finding
    assert f"{abs(found.slope):.3f} a year" in part.finding
    assert ("strata_not_weighted" in codes(part.notes)) == slip


def test_no_clear_impact_says_how_large_one_could_be():
    survey = study("wind_farm.csv")
    app = open_page(ANALYSIS, survey, question="impact", fluctuation=0.25)
    app = enter(enter(app, IMPACTED, "turbines"), FIRST_AFTER, "2023")
    lower, _ = impact(survey, "area", "turbines", 2023, 0.25).interval
    assert f"a loss as large as {-lower:.2f}" in words(app)


def test_the_sheet_of_a_kept_impact_plan_opens_on_its_test_until_the_trend_is_chosen():
    survey = study("wind_farm.csv")
    area = np.where(survey.site_covariates["area"] == "turbines", "Impact", "Control")
    covariates = survey.site_covariates.assign(area=area, stratum=area, stratum_sites=500)
    survey = replace(survey, site_covariates=covariates)
    kept = work_of(click(open_page(POWER, question="impact"), "Keep this"))
    app = enter(open_page(ANALYSIS, survey, kept), FIRST_AFTER, "2023")
    assert "fell 0.38 more than at controls" in words(app)
    assert "seasons, occupancy in the region is" in words(app)
    assert "more than at controls" not in words(enter(app, ASKED, "trend"))
