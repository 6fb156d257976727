import itertools
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from occupancy_core import InputError, assess, fit, plan_deployment
from occupancy_core.files.field_sheet import sheet_table
from occupancy_core.notes import codes
from occupancy_core.planning.fieldwork import Rounds
from occupancy_core.planning.questions.cameras import advise_rotation
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot, Truth
from tests.support import reference

CAMERAS = {"units": 40, "season_days": 120, "move_days": 2}


def deployment_sheet(plan, start, seed=0):
    rounds = Rounds(plan.units, "camera", start, plan.days_at_site, plan.season.move_days, seed)
    return sheet_table(replace(plan.fieldwork(), rounds=rounds))


@pytest.mark.parametrize("case", reference("plans")["computed_from_methods_md"]["deployments"])
def test_the_reference_plans(case):
    given = {name: case[name] for name in ("units", "season_days", "visit_days", "move_days")}
    plan = plan_deployment(case["psi"], case["p"], **given)
    assert (plan.rounds, plan.sites, plan.visits) == (case["rounds"], case["sites"], case["visits"])
    assert plan.typical_error == pytest.approx(case["typical_error"], abs=1e-4)
    assert plan.fieldwork().visit_days == case["visit_days"]
    assert {"closed_season", "random_rounds"} <= codes(plan.remarks)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    units=st.integers(2, 30),
    season_days=st.integers(2, 200),
    visit_days=st.integers(2, 21),
    move_days=st.integers(0, 15),
    failure=st.floats(0, 0.5),
    max_sites=st.none() | st.integers(2, 100),
    p=st.floats(0.05, 0.95),
)
def test_no_plan_overruns_its_season(p, **given):
    assume(given["season_days"] >= 2 * given["visit_days"])
    plan = plan_deployment(0.4, p, **given)
    sheet = deployment_sheet(plan, date(2028, 2, 1))
    start, end = (
        (sheet[day].to_numpy("datetime64[D]") - np.datetime64("2028-01-31")).astype(int)
        for day in ("start", "end")
    )
    assert start.min() == 1
    assert end.max() == plan.days_used <= given["season_days"]
    assert (end - start + 1 == plan.visits * given["visit_days"]).all()
    assert plan.visits >= 2
    assert sheet["unit"].nunique() == plan.units <= given["units"]
    assert sheet["round"].max() == plan.rounds
    assert len(sheet) == sheet["site"].nunique() == plan.sites_set <= (given["max_sites"] or 1e9)
    for rows in sheet.groupby("unit").indices.values():
        assert (start[rows][1:] - end[rows][:-1] - 1 == given["move_days"]).all()


@pytest.mark.parametrize(
    ("psi", "p", "units"), list(itertools.product([0.1, 0.7], [0.1, 0.5], [6, 20]))
)
def test_no_other_number_of_rounds_does_better(psi, p, units):
    plan = plan_deployment(psi, p, units=units, season_days=90, visit_days=5, move_days=3)
    every = [assess(psi, p, [(units * r, (90 - 3 * (r - 1)) // r // 5)]) for r in range(1, 8)]
    lowest = min(each.no_detections for each in every)
    risk = 0.05 if lowest <= 0.05 else min(1.5 * lowest, lowest + 0.1)
    best = min(each.typical_error for each in every if each.no_detections <= risk)
    assert plan.typical_error == pytest.approx(best)


def test_the_likely_range_holds_for_simulated_days_and_failed_units():
    plan = plan_deployment(0.37, 0.066, **CAMERAS, failure=0.2, p_days=1)
    assert plan.sites == 0.8 * plan.sites_set
    random, estimates = np.random.default_rng(0), []
    for _ in range(300):
        sites = random.binomial(plan.sites_set, 0.8)
        days = random.random((sites, plan.visits, 7)) < 0.066
        estimates.append(fit(Survey(1.0 * days.any(2) * (random.random((sites, 1)) < 0.37))).psi)
    assert np.mean([plan.low <= psi <= plan.high for psi in estimates]) == pytest.approx(0.9, 0.05)


@pytest.mark.parametrize(("target", "relative"), [(0.05, False), (0.1, False), (0.2, True)])
def test_the_units_needed_are_the_fewest(target, relative):
    given = CAMERAS | {"target": target, "relative": relative}
    plan = plan_deployment(0.37, 0.38, **given | {"units": None})
    fewer = plan_deployment(0.37, 0.38, **given | {"units": plan.units - 1})
    assert plan.adequate
    assert "misses_target" in codes(fewer.remarks)


def test_several_species_share_the_plan_whose_worst_does_best():
    psi, p = [0.6, 0.3], [0.6, 0.12]
    plan = plan_deployment(psi, p, **CAMERAS)
    others = [plan_deployment(psi, p, **CAMERAS, rounds=rounds) for rounds in range(1, 8)]
    assert plan.typical_error == min(each.by_species["typical_error"].max() for each in others)
    assert plan.rounds < plan_deployment(0.6, 0.6, **CAMERAS).rounds


def test_the_curve_marks_the_plan_at_its_lowest_point():
    advice = advise_rotation(
        [Truth(0.4, 0.05)], units=30, season_days=200, visit_days=2, move_days=1
    )
    plan, curve = advice.plan, advice.curve
    assert 2 * curve.splits.visits[np.nanargmin(curve.error)] == plan.days_at_site
    assert np.nanmin(curve.error) == pytest.approx(plan.typical_error)


def test_detection_is_stretched_to_the_visit_so_that_shorter_visits_promise_no_more():
    weekly = Pilot(0.5, 0.3, visit_days=7).truth
    daily, usual, long = (plan_deployment(weekly, **CAMERAS, visit_days=n) for n in (1, None, 14))
    assert long.truth.p == pytest.approx(0.51)
    assert usual.season.visit_days == 7
    assert "detection_stretched" in codes(daily.remarks) - codes(usual.remarks)
    assert daily.typical_error == pytest.approx(usual.typical_error, rel=0.12)


def test_a_pilot_without_dates_must_say_how_long_its_visits_were():
    undated = Pilot(0.5, 0.3).truth
    with pytest.raises(InputError, match="p_days"):
        plan_deployment(undated, **CAMERAS)
    assert plan_deployment(undated, **CAMERAS, p_days=10).truth.p == 0.3


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"season_days": 13}, "to 14 days, or shorten a visit to 6 days"),
        ({"rounds": 8}, "at most 7 rounds"),
        ({"units": 1, "failure": 0.99}, "Add units"),
        ({"units": None, "max_sites": 20, "target": 0.02}, "allow more sites"),
        ({"units": 0}, "units"),
        ({"units": 10**6}, "limit"),
        ({"move_days": -1}, "move_days"),
        ({"visit_days": 2.5}, "visit_days"),
    ],
)
def test_what_cannot_be_planned_says_what_to_change(change, advice):
    with pytest.raises(InputError, match=advice):
        plan_deployment(0.4, 0.3, **CAMERAS | change)


def test_the_sheet_gives_sites_to_rounds_at_random_by_its_seed():
    plan = plan_deployment(0.37, 0.38, **CAMERAS)
    first, again, other = (deployment_sheet(plan, date(2026, 5, 1), seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert abs(np.corrcoef(first["site"].str[1:].astype(int), first["round"])[0, 1]) < 0.25
