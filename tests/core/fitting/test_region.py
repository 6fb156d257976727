from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError, fit, predict, read_survey
from occupancy_core.field.region_map import region_map
from occupancy_core.fitting.predictions import effects
from occupancy_core.fitting.region import regional, same_as_strata, stated_sizes
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import codes
from tests.calibration.region import EVEN, surveyed
from tests.support import reference, sample

KNOWN = reference("studies")["strata"]
SIZES = {"farm": 560, "wood": 160, "heath": 80}


@pytest.fixture(scope="module")
def strata():
    return read_survey(sample(KNOWN["file"]))


@pytest.fixture(scope="module")
def fitted():
    return fit(
        read_survey(sample("unmarked/complete.csv")), ["elev", "elev^2", "habitat"], ["wind"]
    )


def test_three_strata_give_the_reference_for_the_region(strata):
    assert stated_sizes(strata) == SIZES
    found = regional(strata, Model(), SIZES)
    assert (found.mean, found.se) == pytest.approx((KNOWN["region"], KNOWN["region_se"]), abs=1e-5)
    assert found.strata["psi"][list(SIZES)].tolist() == pytest.approx(
        KNOWN["psi_by_stratum"], abs=1e-5
    )
    assert found.strata["psi"].mean() == pytest.approx(KNOWN["mean_of_sites"], abs=1e-5)
    assert found.size == 800


def test_a_list_of_the_regions_sites_gives_the_same_as_the_strata(strata):
    sites = pd.DataFrame({"stratum": np.repeat(list(SIZES), list(SIZES.values()))})
    found, weighted = (
        predict(fit(strata, ["stratum"], ["stratum"]), sites),
        regional(strata, Model(), SIZES),
    )
    assert found.mean == pytest.approx(KNOWN["region"], abs=1e-5)
    assert (found.lower, found.upper) == pytest.approx((weighted.lower, weighted.upper), abs=1e-5)
    candidates = sites.assign(
        site=[f"F{n}" for n in sites.index], latitude=50, longitude=sites.index / 1e3
    )
    mapped = region_map(strata, Model(), "mle", "stratum", candidates)
    assert mapped.prediction.mean == pytest.approx(found.mean)


def test_a_covariate_that_repeats_the_stratum_changes_nothing(strata):
    covariates = strata.site_covariates.assign(habitat=strata.site_covariates["stratum"])
    model = Model((("habitat",),), (("habitat",),))
    found = regional(replace(strata, site_covariates=covariates), model, SIZES)
    assert (found.mean, found.se) == pytest.approx((KNOWN["region"], KNOWN["region_se"]), abs=1e-5)


def test_a_stratum_without_a_detection_still_widens_the_interval(strata):
    farm = (strata.site_covariates["stratum"] == "farm").to_numpy()
    found = regional(replace(strata, detections=strata.detections * ~farm[:, None]), Model(), SIZES)
    assert found.strata["psi"]["farm"] < 1e-4
    # No detection at 40 sites leaves room for about 3 in 40.
    assert found.strata["upper"]["farm"] == pytest.approx(0.09, abs=0.02)
    assert found.upper > found.mean + 0.7 * 3 / 40


def test_a_stratum_with_one_detection_widens_the_region_and_its_map_alike(strata):
    farm = (strata.site_covariates["stratum"] == "farm").to_numpy()
    detections = strata.detections * ~farm[:, None]
    detections[farm.argmax(), 0] = 1
    survey = replace(strata, detections=detections)
    found = regional(survey, Model(), SIZES)
    assert "detection_shared" in codes(found.remarks)
    # The exact upper limit for 1 in 40 is 0.13.
    assert found.upper > found.mean + 0.7 * (0.13 - 1 / 40)
    habitat = np.repeat(list(SIZES), list(SIZES.values()))
    candidates = pd.DataFrame({"site": "F1", "latitude": 50, "longitude": 1, "habitat": habitat})
    mapped = region_map(survey, Model(), "mle", "stratum", candidates).prediction
    assert (mapped.mean, mapped.upper) == pytest.approx((found.mean, found.upper))


def test_sizes_that_cannot_be_are_refused_and_a_stratum_with_no_visit_is_named(strata):
    for sizes in SIZES | {"heath": 39}, {"farm": 0.7, "wood": 0.2, "heath": 0.1}, {"farm": 560}:
        with pytest.raises(InputError):
            regional(strata, Model(), sizes)
    found = regional(strata, Model(), SIZES | {"fen": 200})
    assert (found.size, codes(found.remarks)) == (800, {"stratum_not_surveyed"})


def test_predictions_match_unmarked(fitted):
    theirs = pd.read_csv(sample("unmarked/predictions.csv")).set_axis(range(100, 115))
    found = predict(fitted, theirs)
    assert found.sites.index.equals(theirs.index)
    ours = found.sites[["psi", "lower", "upper"]].to_numpy()
    assert ours == pytest.approx(theirs[["Predicted", "lower", "upper"]].to_numpy(), abs=1e-4)
    assert found.sites["outside"].tolist() == (theirs["elev"] == -4).tolist()
    assert found.lower < found.mean == pytest.approx(theirs["Predicted"].mean(), abs=1e-5)


def test_standardising_changes_no_prediction(fitted):
    survey = read_survey(sample("unmarked/complete.csv"))
    other = fit(survey, ["elev", "elev^2", "habitat"], ["wind"], standardise=True)
    sites = survey.site_covariates[:5]
    assert predict(other, sites).sites["upper"].tolist() == pytest.approx(
        predict(fitted, sites).sites["upper"].tolist(), abs=1e-5
    )


def test_sites_that_cannot_be_predicted_are_marked_and_left_out(fitted):
    sites = pd.DataFrame({"elev": [0, np.nan, 0, 0], "habitat": ["bog", "bog", "fen", " Bog"]})
    found = predict(fitted, sites)
    assert (
        found.sites["outside"].tolist()
        == found.sites["psi"].isna().tolist()
        == [False, True, True, False]
    )
    assert (found.size, found.mean) == (2, pytest.approx(found.sites["psi"][0]))
    assert "not_predicted" in codes(found.remarks)
    for bad in sites[["elev"]], sites[1:3], sites[:0], sites.assign(elev="high"), None:
        with pytest.raises(InputError):
            predict(fitted, bad)


def test_with_uneven_detection_a_stratum_has_the_interval_of_its_level_and_of_its_sites():
    survey, *_ = surveyed(np.random.default_rng(1), EVEN, (0.4, 0.6, 0.8), spread=2)
    fitted = fit(survey, ["habitat"], ["habitat"])
    assert fitted.checks.is_uneven
    found = regional(survey, Model(), SIZES, "habitat").strata[["lower", "upper"]]
    levels = effects(fitted)[0].table.set_index("value").loc[found.index]
    sites = predict(fitted, pd.DataFrame({"habitat": found.index})).sites
    for other in levels, sites:
        assert found.to_numpy() == pytest.approx(other[found.columns].to_numpy(), abs=2e-3)


def test_only_a_covariate_with_the_very_same_groups_is_the_strata(strata):
    names = strata.site_covariates["stratum"]
    covariates = pd.DataFrame({"stratum": names, "same": names.str.upper(), "wet": names == "farm"})
    survey = replace(strata, site_covariates=covariates.assign(row=range(len(names))))
    assert same_as_strata(survey, "stratum") == {"stratum", "same"}
