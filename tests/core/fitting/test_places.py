from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from occupancy_core import bootstrap, fit
from occupancy_core.fitting import uncertainty
from occupancy_core.fitting.checks.closure import closure_check
from occupancy_core.fitting.checks.comparison import compare
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.likelihood import (
    occupancy_likelihood,
    site_information,
    site_scores,
)
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import codes
from occupancy_core.survey import Survey
from tests.core.fitting.fieldwork import cameras, permanent_sites


def copies(survey, times):
    covariates = pd.concat([survey.site_covariates] * times, ignore_index=True)
    return Survey(np.tile(survey.detections, (times, 1)), covariates, places=survey.places * times)


def test_copies_of_a_season_add_nothing():
    once = permanent_sites(0, 1, 2000)
    one, four = (summarise_survey(each, Model((("x",),))) for each in (once, copies(once, 4)))
    assert_allclose(four.fit.coefficients["se"], one.fit.coefficients["se"], rtol=0.04)
    # The copies fail the test of fit too, and ĉ is 4 only up to its own sampling error.
    assert_allclose(four.psi["estimate"], one.psi["estimate"], atol=0.001)
    widths = [each.mean.upper - each.mean.lower for each in (one, four)]
    assert widths[1] / widths[0] == pytest.approx(max(four.fit.c_hat / 4, 1) ** 0.5, abs=0.02)
    assert_allclose(four.p.drop("naive"), one.p.drop("naive"), atol=0.002)
    assert_allclose(bootstrap(four.fit, 20), bootstrap(one.fit, 20), atol=1e-4)
    assert four.pilot("").sites == 2000


def test_the_errors_are_those_of_leaving_out_each_place():
    survey = permanent_sites(1, 4)
    place, rows = np.array(survey.places), []
    for left_out in set(survey.places):
        rest = Survey(
            survey.detections[place != left_out], survey.site_covariates[place != left_out]
        )
        rows.append(fit(rest, ["x", "year"]).coefficients["estimate"])
    jackknife = np.std(rows, axis=0) * np.sqrt(len(rows) - 1)
    by_place = replace(survey, seasons=(), season_times={})
    assert_allclose(fit(by_place, ["x", "year"]).coefficients["se"], jackknife, rtol=0.02)


def test_a_very_large_survey_gets_nearly_the_same_errors_more_cheaply(monkeypatch):
    survey = permanent_sites(0, 3, 500)
    careful = fit(survey, ["x"]).coefficients
    monkeypatch.setattr(uncertainty, "_MOST_CELLS", 0)
    assert_allclose(fit(survey, ["x"]).coefficients, careful, rtol=0.01)


@pytest.mark.parametrize("detection", [[], ["wind"]])
def test_the_sites_parts_add_up_to_the_whole_with_short_visits(detection):
    matrices = solution_of(
        fit(cameras(0, 24, failing=0.3), ["x"], detection, working_days=True)
    ).matrices
    theta = np.linspace(-0.6, 0.5, matrices.size)
    whole = occupancy_likelihood(matrices, matrices.observed(), theta[None])
    assert_allclose(site_scores(matrices, theta).sum(axis=0), whole.gradient[0])
    assert_allclose(site_information(matrices, theta).sum(axis=0), whole.information[0], atol=1e-9)


def test_a_level_with_one_place_is_no_surer_than_one_season_there():
    survey = permanent_sites(2, 10, persistence=0.6)
    lone = (np.array(survey.places) == "0") * 1.0
    survey = replace(survey, site_covariates=pd.DataFrame({"lone": lone}))
    fitted, independent = fit(survey, ["lone"]), fit(replace(survey, places=()), ["lone"])
    assert "few_places" in codes(fitted.remarks)
    assert fitted.coefficients["se"].iloc[1] > 3 * independent.coefficients["se"].iloc[1]


def test_what_allows_for_places_says_so_and_so_does_what_cannot():
    survey = permanent_sites(0, 3)
    fitted = fit(survey)
    assert (codes(fitted.remarks), fitted.warnings) == ({"places_repeat", "seasons_averaged"}, ())
    for result in (
        compare(survey, [Model()]),
        fitted.checks.goodness,
        closure_check(solution_of(fitted)),
    ):
        assert "places_ignored" in codes(result.remarks)


@pytest.mark.parametrize("blanks", [0, 1])
def test_a_species_found_nearly_everywhere_is_no_surer_than_its_places_allow(blanks):
    survey = permanent_sites(0, 2, 30, 8, psi=0.999999, p=0.45, persistence=1)
    survey.detections[:, 0] = 1
    survey.detections[:blanks] = 0
    for method in "mle", "mple":
        lower, _ = pilot_of(fit(survey, method=method), "").psi_interval
        assert lower == pytest.approx(fit(survey).intervals()["lower"]["psi"])
        assert lower < 0.94


def test_the_mple_has_the_same_tests_as_the_mle():
    survey = permanent_sites(3, 3, 25)
    mle, mple = (fit(survey, ["x"], method=method).checks.tests[0] for method in ("mle", "mple"))
    assert mple.p_value == pytest.approx(mle.p_value, rel=1e-4)
