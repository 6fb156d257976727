from dataclasses import replace

import pytest
from scipy.stats import binomtest

from occupancy_core import read_survey
from occupancy_core.constant.counts import Tally
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.fitting.surface import likelihood_surface
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note, codes, info
from occupancy_core.survey import survey_from_counts
from tests.support import reference, sample

PUBLISHED = reference("design")["published"]


def test_the_published_fit_of_200_sites_and_4_visits():
    case = PUBLISHED["simulated_200x4"]
    summary = summarise_survey(read_survey(sample("reference/simulated_200x4.csv")))
    psi, p = summary.psi, summary.p
    assert [*psi["estimate"][:2], *p["estimate"][:2], psi["se"]["mle"], p["se"]["mle"]] == (
        pytest.approx([case["naive"], case["psi"], case["raw_p"], case["p"], *case["se"]], abs=5e-4)
    )
    assert summary.fit.wald().loc["psi"].tolist() == pytest.approx(case["wald_psi"], abs=1e-4)
    assert summary.fit.wald().loc["p"].tolist() == pytest.approx(case["wald_p"], abs=1e-4)
    assert psi["lower"]["mle"] < case["realised_psi"] < psi["upper"]["mle"]


def test_the_published_fit_of_200_sites_and_8_visits():
    case = PUBLISHED["simulated_200x8"]
    summary = summarise_survey(read_survey(sample("reference/simulated_200x8.csv")))
    found = summary.psi["estimate"]["mle"], summary.p["estimate"]["mle"], summary.psi["se"]["mle"]
    assert found == pytest.approx((case["psi"], case["p"], case["se_psi"]), abs=5e-4)


def test_the_naive_interval_is_wilsons():
    naive = summarise_survey(survey_from_counts(39, 5, 18, 30)).psi.loc["naive"]
    assert (naive["lower"], naive["upper"]) == pytest.approx(
        binomtest(18, 39).proportion_ci(method="wilson")
    )


def test_the_boundary_has_a_profile_interval_and_no_wald_interval():
    summary = summarise_survey(read_survey(sample("cases/never_seen_twice.csv")))
    assert summary.undetermined
    assert summary.psi["se"][1:].isna().all()
    assert 0 < summary.psi["lower"]["mle"] < summary.psi["estimate"]["mple"] < 1
    assert summary.psi["upper"]["mle"] == 1


@pytest.mark.parametrize("counts", [(39, 5, 18, 30), (100_000, 10, 9_000, 14_000), (5, 2, 5, 10)])
def test_the_surface_resolves_the_peak(counts):
    summary = summarise_survey(survey_from_counts(*counts))
    surface, tally = likelihood_surface(summary.fit, []), Tally.of_counts(*counts)
    exact = tally.log_likelihood(surface.psi, surface.p[:, None]) - summary.fit.log_likelihood
    high = exact > -15
    assert surface.heights[high] == pytest.approx(exact[high], abs=1e-4)
    assert -0.05 < surface.heights.max() <= 1e-6
    assert (surface.heights > -3).sum() > 30
    assert (surface.profile >= surface.heights.max(axis=0) - 1e-4).all()


@pytest.mark.parametrize(
    ("counts", "shown"),
    [((200, 5, 100, 220), ["naive", "mle"]), ((20, 3, 5, 5), ["naive", "mle", "mple"])],
)
def test_the_mple_is_shown_only_where_it_differs(counts, shown):
    assert summarise_survey(survey_from_counts(*counts)).worth_showing == shown


def test_a_pilot_has_the_unrounded_estimates_their_intervals_and_every_warning():
    survey = replace(with_covariates(), remarks=(Note("misread", "a"), info("plain", "b")))
    summary = summarise_survey(survey, Model((("habitat",),)), ["mle"])
    pilot = summary.pilot("ponds", [Note("poor_fit", "c")])
    assert [pilot.psi, *pilot.psi_interval] == summary.psi.loc["mle"].drop("se").tolist()
    assert [pilot.p, *pilot.p_interval] == summary.p.loc["mle"].drop("se").tolist()
    assert (pilot.sites, pilot.visits_made) == survey.totals[:2]
    assert codes(pilot.doubts) == {"misread", "poor_fit"}


def test_an_mle_of_one_gives_way_to_the_mple_but_keeps_its_warning_and_its_interval():
    summary = summarise_survey(survey_from_counts(20, 3, 5, 5))
    pilot = summary.pilot("ponds")
    assert pilot.psi == summary.fits["mple"].psi < 1
    assert pilot.psi_interval == (summary.mean.lower, 1)
    assert "occupancy_at_one" in codes(pilot.doubts)


def test_the_mple_is_offered_for_a_rough_estimate_unless_uneven_detection_makes_it_so():
    owls = summarise_survey(read_survey(sample("data/nso.pao")))
    small = summarise_survey(survey_from_counts(15, 3, 7, 10))
    assert all("rough_estimate" in codes(each.remarks) for each in (owls, small))
    assert (owls.unsteady, small.unsteady) == (False, True)
