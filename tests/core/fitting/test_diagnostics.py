from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError, bootstrap, fit, read_survey
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.solver import newton
from occupancy_core.notes import codes
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from tests.support import sample

SURVEY = with_covariates()


def said(fitted, code):
    """The text of the one remark with this code."""
    (text,) = (note.text for note in fitted.remarks if note.code == code)
    return text


def adding(**columns):
    return replace(SURVEY, site_covariates=SURVEY.site_covariates.assign(**columns))


@pytest.mark.parametrize("method", ["mle", "mple"])
def test_a_sound_fit_has_no_warnings(method):
    assert not fit(SURVEY, ["elevation", "elevation^2", "habitat"], ["wind"], method).warnings


def test_a_boundary_for_want_of_repeats():
    fitted = fit(read_survey(sample("cases/never_seen_twice.csv")))
    assert fitted.psi == 1
    assert "occupancy_at_one" in codes(fitted.remarks)
    assert fitted.warnings == tuple(note.text for note in fitted.remarks)
    assert fitted.wald().loc["psi"].isna().all()


def test_a_boundary_in_a_strong_survey_is_high_occupancy_and_no_lack_of_repeats():
    fitted = fit(simulate(0.95, 0.3, 200, 4, 3).survey)
    assert (fitted.psi, codes(fitted.remarks)) == (1, {"occupancy_near_one"})


@pytest.mark.parametrize(("method", "code"), [("mle", "separation"), ("mple", "no_naive_target")])
def test_separation_names_the_covariate_and_the_level(method, code):
    fitted = fit(read_survey(sample("cases/separation.csv")), ["habitat"], method=method)
    assert fitted.on_boundary
    assert "“habitat” is “field”" in said(fitted, code)
    assert list(fitted.coefficients["se"].isna()) == [True, True, False]


def test_separation_names_only_the_covariate_at_fault():
    blank = np.flatnonzero(np.nansum(SURVEY.detections, axis=1) == 0)[:9]
    fitted = fit(adding(paved=np.isin(np.arange(160), blank) * 1.0), ["elevation", "paved"])
    assert "by “paved”:" in said(fitted, "separation")
    assert list(fitted.coefficients["se"].isna()) == [False, False, True, False]


@pytest.mark.parametrize("method", ["mle", "mple"])
@pytest.mark.parametrize("extreme", [1e6, 1e8])
def test_one_extreme_value_is_not_taken_for_separation(extreme, method):
    elevation = SURVEY.site_covariates["elevation"].copy()
    site = np.nansum(SURVEY.detections, axis=1).argmin()
    fits = []
    for value in (2e4, extreme):
        elevation[site] = value
        fits.append(fit(adding(elevation=elevation), ["elevation"], method=method))
    assert not fits[1].warnings
    pd.testing.assert_frame_equal(fits[0].coefficients, fits[1].coefficients, rtol=1e-3)


def test_a_separated_rare_level_is_seen_in_a_large_survey_and_its_resamples():
    detections = np.tile(SURVEY.detections, (30, 1))
    rare = np.arange(len(detections)) == np.nansum(detections, axis=1).argmin()
    fitted = fit(Survey(detections, pd.DataFrame({"rare": rare * 1.0})), ["rare"])
    assert "“rare”" in said(fitted, "separation")
    assert bootstrap(fitted, 20)["diverged"]["psi"] == 20


def test_a_visit_without_detections_is_separation_in_detection():
    survey = replace(SURVEY, detections=SURVEY.detections * [1, 1, 0, 1])
    fitted = fit(survey, [], ["visit"])
    assert "“visit” is “3”" in said(fitted, "separation")
    assert np.isfinite(fitted.psi_se)
    penalized = fit(survey, [], ["visit"], "mple")
    assert "infinite_penalty" in codes(penalized.remarks)
    assert penalized.psi == pytest.approx(survey.totals[2] / 160)


def test_exactly_collinear_and_constant_terms_are_left_out():
    survey = adding(feet=lambda t: t["elevation"] * 3.28 + 7, zero=0.0, region="north")
    fitted = fit(survey, ["elevation", "feet", "zero", "region"])
    assert "“region=north”, “feet” and “zero”" in said(fitted, "redundant_terms")
    pd.testing.assert_frame_equal(fitted.coefficients, fit(survey, ["elevation"]).coefficients)


def test_correlated_covariates_are_named_with_their_variance_inflation():
    noise = np.random.default_rng(0).normal(0, 40, 160)
    survey = adding(snow=lambda t: t["elevation"] + noise)
    r = survey.site_covariates[["elevation", "snow"]].corr().iloc[0, 1]
    assert f"inflation {1 / (1 - r * r):.0f})" in said(
        fit(survey, ["elevation", "snow"]), "collinear_covariates"
    )
    assert "“elevation” and “snow” can" in said(
        fit(survey, ["elevation", "habitat", "snow"]), "collinear_covariates"
    )


def test_dropped_rows_are_counted_with_their_detections():
    survey = read_survey(sample("cases/missing_covariates.csv"))
    gone = survey.site_covariates["cover"].isna().to_numpy()
    lost = survey.detections[gone]
    fitted = fit(survey, ["cover"])
    assert (
        f"“cover” dropped 3 sites and {np.isfinite(lost).sum()} visits in all, "
        f"and {np.nansum(lost):.0f} detection" in said(fitted, "missing_covariates")
    )
    rest = Survey(survey.detections[~gone], survey.site_covariates[~gone])
    assert fitted.log_likelihood == pytest.approx(fit(rest, ["cover"]).log_likelihood)
    assert "and 1 detection with them" in said(fit(survey, [], ["wind"]), "missing_covariates")


def test_a_covariate_that_leaves_nothing():
    with pytest.raises(InputError, match="lack “depth” leaves no detections"):
        fit(adding(depth=np.nan), ["depth"])


def test_too_few_detections():
    survey = Survey(SURVEY.detections[:24], SURVEY.site_covariates[:24])
    fitted = fit(survey, ["elevation", "elevation^2", "habitat"])
    assert f"{survey.totals[2]} sites" in said(fitted, "too_many_terms")


def test_mostly_single_visits():
    detections = SURVEY.detections.copy()
    detections[:100, 1:] = np.nan
    assert "100 of 160" in said(fit(Survey(detections)), "single_visits")


def test_low_detection():
    assert "49%" in said(fit(survey_from_counts(39, 2, 6, 7)), "low_detection")


def test_an_unfinished_search_is_reported(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_STEPS", 1)
    assert "not_converged" in codes(fit(SURVEY, ["elevation"]).remarks)


def test_single_visits_beside_well_surveyed_sites_are_not_low_detection():
    histories = simulate(0.4, 0.3, 180, 12, seed=1).survey.detections
    histories[20:, 1:] = np.nan
    assert "low_detection" not in {note.code for note in fit(Survey(histories)).remarks}
    assert "low_detection" in {note.code for note in fit(Survey(histories[10:])).remarks}
