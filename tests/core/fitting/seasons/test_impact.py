from dataclasses import replace

import numpy as np
import pytest

from occupancy_core.errors import InputError
from occupancy_core.fitting.seasons.impact import impact
from occupancy_core.notes import codes
from tests.core.fitting.seasons.surveys import along, study, two_groups, visited
from tests.support import reference

CASE = reference("studies")["impact_in_a_survey"]
FARM = study(CASE["file"])


def test_the_wind_farm():
    found = impact(FARM, CASE["group"], CASE["impacted"], CASE["first_after"])
    for name in ("effect", "se", "df", "p_value"):
        assert getattr(found, name) == pytest.approx(CASE[name], rel=1e-4)
    means = found.seasons.groupby("after").difference.mean()
    assert found.effect == pytest.approx(means[True] - means[False])
    assert (codes(found.remarks), found.warnings) == ({"one_development"}, ())
    assert impact(FARM, "area", "control", "2023").effect == pytest.approx(-found.effect)


@pytest.mark.parametrize("impacted", [1, 1.0, "1", True, np.int64(1)])
def test_a_group_may_be_a_number(impacted):
    near = (FARM.site_covariates.area == "turbines") * 1.0
    survey = replace(FARM, site_covariates=near.to_frame())
    assert impact(survey, "area", impacted, 2023.0, intervals=False).effect == pytest.approx(
        CASE["effect"], 1e-4
    )


def test_a_group_may_be_true_or_false():
    survey = replace(FARM, site_covariates=(FARM.site_covariates.area == "turbines").to_frame())
    found = impact(survey, "area", True, 2023, intervals=False)
    assert found.effect == pytest.approx(CASE["effect"], 1e-4)


def histories(seed, psi, sites=60):
    rng = np.random.default_rng(seed)
    return visited(rng, along(rng, sites, psi), 0.5, 4)


def test_two_surveys_have_the_usual_fluctuation_too():
    survey = two_groups(histories(0, [0.5, 0.5]), histories(1, [0.5, 0]), years=[2018, 2022])
    found = impact(survey, "area", "near", 2020)
    mean = found.seasons[["control", "impact"]].to_numpy().mean()
    assert found.fluctuation == pytest.approx(0.2 * mean * (1 - mean))
    bare = impact(survey, "area", "near", 2022, 0)
    assert found.se**2 == pytest.approx(bare.se**2 + 2 * found.fluctuation**2)
    assert found.significant
    assert found.impact.thin.tolist() == [False, True]


def test_a_season_with_one_group_is_left_out_and_named():
    control, near = histories(2, [0.5] * 4), histories(3, [0.5, 0.5, 0.3, 0.3])
    near[0] = np.nan
    found = impact(two_groups(control, near), "area", "near", 2)
    assert found.effect == pytest.approx(
        impact(two_groups(control[1:], near[1:]), "area", "near", 1).effect
    )
    assert "season_with_one_group" in codes(found.remarks)
    near[1] = np.nan
    with pytest.raises(InputError, match="No season before 2"):
        impact(two_groups(control, near), "area", "near", 2)


def test_sites_that_change_group_or_lack_one_are_warned_of():
    table = FARM.site_covariates.copy()
    table.loc[0, "area"], table.loc[1, "area"] = "turbines", np.nan
    found = impact(replace(FARM, site_covariates=table), "area", "turbines", 2023)
    assert {"sites_change_group", "rows_without_group"} <= codes(found.remarks)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (("zone", "turbines", 2023), "This survey has “area”"),
        (("year", 2023, 2023), "This survey has “area”"),
        (("area", "farm", 2023), "“control” and “turbines”"),
        (("area", "turbines", 2020), "No season before"),
        (("area", "turbines", 2031), "2021 to 2025"),
        (("area", "turbines", None), "2021 to 2025"),
        (("area", "turbines", 2023, -1), "at least 0"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        impact(FARM, *given)
