from dataclasses import replace

import numpy as np
import pytest

from occupancy_core import InputError, impact, impact_power
from occupancy_core.notes import codes
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions import monitoring_advice as advice
from occupancy_core.planning.questions.impact import ImpactStudy
from tests.core.fitting.seasons.surveys import two_groups
from tests.core.planning.questions.test_monitoring import agrees, design_of, drawn
from tests.core.planning.questions.test_monitoring_advice import afresh
from tests.support import reference

STUDY = ImpactStudy.planned(0.6, -0.6, 0.45, 60, 40, 4, 2, 3, persistence=0.85)


@pytest.mark.parametrize("case", reference("studies")["impact_by_10000_studies"])
def test_reference_studies(case):
    agrees(impact_power(**design_of(case), runs=4000), case, 4000)


def test_the_simulation_runs_the_very_test_of_impact():
    groups = drawn(STUDY, 5)
    tested = STUDY.analyse(groups)
    for run in range(5):
        struck, controls = (1.0 * (np.arange(4) < g.counts[run, ..., None]) for g in groups)
        found = impact(
            two_groups(controls, struck), "area", "near", 2, STUDY.sigma, intervals=False
        )
        assert tested.estimate[run] == pytest.approx(found.effect, abs=1e-4)
        assert tested.p_value[run] == pytest.approx(found.p_value, abs=1e-3)


def test_the_controls_make_up_for_few_impact_sites():
    best = advice.cheapest(STUDY, Goal(max_sites=35, max_visits=5)).best
    assert (best.reached, best.study.sites[0]) == (True, 35)
    assert best.study.control > 35
    assert afresh(best.study, 2000) == pytest.approx(0.8, abs=0.035)


def test_the_sites_available_in_each_group_bind():
    scarce, goal = replace(STUDY, most_controls=15), Goal(max_sites=20, max_visits=4)
    best, remarks = advice.cheapest(scarce, goal)
    assert (best.study.control, best.study.size, best.reached) == (15, (20, 4), False)
    assert codes(remarks) == {"out_of_reach"}
    assert list(advice.more_years_or_sites(scarce, goal)) == ["own", "before", "after"]
    assert advice.appraise(scarce, goal).study == best.study


def test_no_number_of_sites_shows_a_small_loss_in_one_year_on_each_side():
    small = ImpactStudy.planned(0.6, -0.2, 0.45, 100, 100, 4, 1, 1)
    assert advice.cheapest(small, Goal()).best is None
    assert codes(advice.appraise(small, Goal()).remarks) == {"no_number_of_sites"}
    endless = afresh(small.with_sites(10**6), 2000)
    assert small.ceiling(Goal()) == pytest.approx(endless, abs=0.035)


def test_another_year_is_set_against_sites_of_the_same_cost():
    found = advice.more_years_or_sites(STUDY, Goal(site_cost=3))
    assert found["sites"].cost == pytest.approx(found["before"].cost, rel=0.01)
    assert (found["before"].study.before, found["before"].study.after) == (3, 3)
    assert min(found["before"].power, found["sites"].power) > found["own"].power


def test_a_core_too_small_for_one_control_site_still_keeps_one():
    study = ImpactStudy.planned(0.6, -0.6, 0.45, 8, 100, 4, 2, 2, persistence=0.9, permanent=0.05)
    assert [each.layout.permanent for each in study.groups] == [5, 1]
    assert 0 < afresh(study, 200) < 1


def test_the_fieldwork_has_both_groups_in_every_year():
    fieldwork = Fieldwork(STUDY.site_groups(), site_cost=3)
    assert fieldwork.sites_by_name == {"Control": 60, "Impact": 40}
    assert fieldwork.years == (1, 2, 3, 4, 5)
    assert sum(each.amount for each in fieldwork.costs) == STUDY.cost(Goal(site_cost=3)) == 2300


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"change": -40}, "share of occupancy"),
        ({"change": 0.9}, "above 1"),
        ({"before": 0}, "years before"),
        ({"control": 0.5}, "control sites"),
        ({"visits": 1}, "One visit"),
        ({"before": 60, "after": 60}, "100 years"),
    ],
)
def test_refusals(wrong, message):
    usual = {"change": -0.4, "p": 0.5, "control": 9, "impact": 9, "visits": 3}
    with pytest.raises(InputError, match=message):
        impact_power(0.6, **usual | {"before": 1, "after": 1} | wrong)
