from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import occupancy_core
from occupancy_core.notes import codes
from tests.core.fitting.seasons.surveys import along, stacked, two_groups, visited

SIZES = {"far": 900, "near": 100}
trend = partial(occupancy_core.trend, intervals=False)
impact = partial(occupancy_core.impact, intervals=False)


def opposed(seed=0, sites=(100, 100)):
    """A fall in the large stratum, and a rise of the same size in the small one."""
    rng, line = np.random.default_rng(seed), np.linspace(0.7, 0.3, 5)
    far, near = along(rng, sites[0], line), along(rng, sites[1], line[::-1])
    return visited(rng, far, 0.5, 4), visited(rng, near, 0.5, 4)


def test_the_regions_trend_weights_each_stratums_by_its_size():
    survey = two_groups(*opposed())
    sites = trend(survey, group="area")
    region = trend(survey, strata=("area", SIZES), intervals=True)
    far, near = (sites.groups[name].seasons for name in SIZES)
    assert (sites.finding, region.finding, region.weighted) == ("none", "trend", True)
    assert region.seasons.psi.to_numpy() == pytest.approx(0.9 * far.psi + 0.1 * near.psi)
    assert region.seasons.se.to_numpy() == pytest.approx(np.hypot(0.9 * far.se, 0.1 * near.se))
    assert region.interval[0] < -0.08 < region.interval[1]
    width = region.seasons.upper - region.seasons.lower
    assert width.to_numpy() == pytest.approx(3.92 * region.seasons.se, rel=0.05)


def test_a_stratum_that_was_never_surveyed_is_named():
    found = trend(two_groups(*opposed()), strata=("area", SIZES | {"cliffs": 500}))
    assert (found.weighted, "stratum_not_surveyed" in codes(found.remarks)) == (True, True)


def test_sites_in_proportion_need_no_weights():
    survey = two_groups(*opposed(sites=(90, 10)))
    found = trend(survey, strata=("area", SIZES))
    assert (found.slope, found.weighted, found.warnings) == (trend(survey).slope, False, ())


def test_a_stratum_without_the_species_borrows_the_others_detection():
    far, near = opposed()
    found = trend(two_groups(0 * far, near), strata=("area", SIZES))
    assert found.slope == pytest.approx(0.1 * trend(stacked(near)).slope)
    assert "thin_seasons" in codes(found.remarks)


@pytest.mark.parametrize("fault", ["no size", "no stratum", "few sites", "a season missed"])
def test_strata_that_cannot_be_weighted_give_the_sites_trend_and_say_so(fault):
    far, near = opposed(sites=(8 if fault == "few sites" else 60, 60))
    if fault == "a season missed":
        near[2] = np.nan
    survey = two_groups(far, near)
    if fault == "no stratum":
        survey.site_covariates.loc[0, "area"] = np.nan
    found = trend(survey, strata=("area", {"far": 900} if fault == "no size" else SIZES))
    assert (found.slope, found.weighted) == (trend(survey).slope, False)
    assert "strata_not_weighted" in codes(found.remarks)


def test_an_impact_weights_the_strata_within_each_group():
    survey = two_groups(np.hstack(opposed(1)), np.hstack(opposed(2)[::-1]))
    kind = np.tile(np.repeat(["large", "small"] * 2, 100), 5)
    table = pd.DataFrame({"area": survey.site_covariates["area"], "kind": kind})
    survey, given = replace(survey, site_covariates=table), ("area", "near", 3)
    plain = impact(survey, *given)
    weighted = impact(survey, *given, strata=("kind", {"large": 9000, "small": 1000}))
    assert (plain.effect, weighted.effect) == pytest.approx((0, 0.4), abs=0.1)
    assert impact(survey, *given, strata=("area", SIZES)).effect == plain.effect
