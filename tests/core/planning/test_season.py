from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError, assess, fit, read_survey, rest_of_season
from occupancy_core.constant.exact import TYPICAL
from occupancy_core.files.season_sheet import updated_sheet
from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.planning.estimation import LATTICE_RUNS
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.season import Remainder, review, under_way
from occupancy_core.planning.study import diagnose
from occupancy_core.protocols import REMOVAL
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_core.truth import Truth
from tests.core.planning.fieldwork import agrees, follow
from tests.support import reference

ALL, BLANK, NEW = reference("studies")["rest_of_season_by_8000_surveys"]
HALF = survey_from_counts(*ALL["counts"])


def test_the_reference_season():
    rest = rest_of_season(HALF, 156)
    assert rest.index.tolist() == ["all", "blank", "new"]
    assert rest["sites"].tolist()[:2] == [52, 41]
    for case in ALL, BLANK:
        row = rest.loc[case["revisit"]]
        assert row["visits"] == case["more"]
        assert row["cost"] == pytest.approx(case["visits"], rel=0.003)
        assert row["typical_error"] == pytest.approx(case["typical_error"], rel=0.035)
    new = rest.loc["new"]
    assert new[["sites", "visits"]].tolist() == [NEW["new_sites"], NEW["new_visits"]]
    assert new["typical_error"] == pytest.approx(NEW["typical_error"], rel=0.035)


@pytest.mark.parametrize("spread", [0, 1.2])
def test_a_season_not_yet_begun_is_an_ordinary_plan(spread):
    truth, none = Truth(0.5, 0.3, spread=spread), np.zeros(60, int)
    found = diagnose(Remainder(truth, none, none, none, none + 5), LATTICE_RUNS)
    assert agrees(assess(truth, [(60, 5)]).typical_error, TYPICAL * np.abs(found.errors))


def test_uneven_visits_so_far_agree_with_the_rest_done_site_by_site():
    histories = simulate(0.5, 0.3, 40, 4, seed=2).survey.detections
    histories[::2, 2:] = np.nan
    found, rng = review(Survey(histories), Goal(90)), np.random.default_rng(0)
    rest, errors, costs = found.studies["blank"], [], []
    drawn = rest.truth.draw(200, rng)
    for psi, p in zip(drawn.psi, drawn.p, strict=True):
        missed = psi * (1 - p) ** rest.made
        occupied = rng.random(40) < missed / (missed + 1 - psi)
        more = follow("removal", 1.0 * (rng.random((40, rest.size[1])) < p * occupied[:, None]))
        more[rest.detections > 0] = np.nan
        errors.append(fit(Survey(np.hstack([histories, more]))).psi - psi)
        costs.append(np.isfinite(more).sum())
    assert agrees(found.options.loc["blank", "typical_error"], TYPICAL * np.abs(errors))
    assert agrees(found.options.loc["blank", "cost"], np.array(costs))


@pytest.mark.parametrize("limits", [{}, {"max_visits": 5}, {"max_visits": 3}, {"max_sites": 55}])
def test_every_option_keeps_to_the_budget_and_the_limits(limits):
    rest = rest_of_season(HALF, 900, site_cost=10, visit_cost=4, **limits)
    assert (rest["cost"] <= 900).all()
    assert (3 + rest["visits"] <= limits.get("max_visits", 99)).all()
    assert 52 + rest.loc["new", "sites"] <= limits.get("max_sites", 999)
    assert rest.loc["new", "cost"] == rest.loc["new", "sites"] * (
        10 + 4 * rest.loc["new", "visits"]
    )


@pytest.mark.parametrize("days", [(7, 7, 1), (7, 3.5, 7, 4)])
@pytest.mark.parametrize("seed", range(3))
def test_short_visits_so_far_are_weighed_as_in_a_fit(days, seed):
    working = np.tile(np.array(days, float), (300, 1))
    drawn = simulate(0.4, 1 - 0.6 ** (working / 7), *working.shape, seed).survey
    survey = replace(drawn, visit_days=7, working_days=working)
    now = review(survey, Goal(1, max_visits=len(days))).studies["now"]
    assert diagnose(now, LATTICE_RUNS).estimates.estimate[0] == pytest.approx(
        fit(survey).psi, abs=0.012
    )
    assert (now.made == len(days)).all()


def test_what_is_left_is_what_the_plan_would_still_cost():
    sheet = replace(HALF, planned_visits=6, unsurveyed=pd.DataFrame(index=["A", "B"]))
    assert under_way(sheet)
    assert not under_way(HALF)
    found = review(sheet, Goal(site_cost=5), 6)
    assert found.budget == found.options.loc["planned", "cost"] == 52 * 3 + 2 * (5 + 6)
    assert review(sheet, Goal(protocol=REMOVAL), 6).budget < 41 * 3 + 12
    assert review(sheet, Goal(60), 6).best != "planned"


@pytest.mark.parametrize(
    ("survey", "budget"),
    [
        (HALF, -1),
        (HALF, None),
        (survey_from_counts(20, 3, 0, 0), 50),
        (survey_from_counts(20, 1, 4, 4), 50),
        ("sheet.csv", 50),
    ],
)
def test_refusals(survey, budget):
    with pytest.raises(InputError):
        rest_of_season(survey, budget)


@pytest.mark.parametrize("option", ["all", "blank", "new"])
def test_the_updated_sheet_reads_back_as_the_survey_so_far(tmp_path, option):
    found = simulate(0.6, 0.4, 20, 2, seed=1).survey.detections.astype(int)
    sheet = pd.DataFrame(found, columns=["visit1", "visit2"]).assign(visit3="")
    sheet = sheet.assign(date1="2026-05-01", date2="2026-05-09", date3="", wood=["oak", "ash"] * 10)
    sheet.insert(0, "site", [f"P{n}" for n in range(20)])
    sheet.to_csv(tmp_path / "half.csv", index=False)
    before = read_survey(tmp_path / "half.csv")
    rest = review(before, Goal(40)).studies[option]
    updated = updated_sheet(before, rest, date(2026, 6, 1))
    assert updated["date2"][0] == date(2026, 5, 9)
    assert updated["notes"].str.startswith("Make").sum() == rest.size[0]
    assert f"visit{(rest.made + rest.further).max()}" in updated
    (tmp_path / "updated.csv").write_text(to_csv(updated), encoding="utf-8")
    after = read_survey(tmp_path / "updated.csv")
    assert np.array_equal(after.detections, before.detections)
    assert np.array_equal(after.visit_covariates["date"], before.visit_covariates["date"])
    assert after.site_covariates["wood"].equals(before.site_covariates["wood"])
