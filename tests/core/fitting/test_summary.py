import numpy as np
import pytest
from scipy.stats import binomtest

from occupancy_core import read_survey
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.surface import likelihood_surface
from occupancy_core.fitting.summary import summarise_survey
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
    assert summary.wald["mle"] == pytest.approx(case["wald_psi"], abs=1e-4)
    assert p.loc["mle", ["lower", "upper"]].tolist() == pytest.approx(case["wald_p"], abs=1e-4)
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
    assert summary.warnings
    assert np.isnan(list(summary.wald.values())).all()
    assert 0 < summary.psi["lower"]["mle"] < summary.psi["estimate"]["mple"] < 1
    assert summary.psi["upper"]["mle"] == 1


@pytest.mark.parametrize("counts", [(39, 5, 18, 30), (100_000, 10, 9_000, 14_000), (5, 2, 5, 10)])
def test_the_surface_resolves_the_peak(counts):
    summary = summarise_survey(survey_from_counts(*counts))
    peak = summary.psi["estimate"]["mle"], summary.p["estimate"]["mle"]
    surface = likelihood_surface(Tally.of_counts(*counts), [peak])
    assert surface.heights.shape == (120, 120)
    assert -0.05 < surface.heights.max() <= 1e-6
    assert (surface.heights > -3).sum() > 200
    assert (surface.profile >= surface.heights.max(axis=0) - 1e-4).all()
