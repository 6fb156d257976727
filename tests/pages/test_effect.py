from unittest import mock

import pandas as pd
import pytest

from occupancy_core import fit
from occupancy_core.examples import pond_survey
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.habitat import GROUPS, typed_effect
from occupancy_core.planning.power.effect.pilot import pilot_effect
from occupancy_core.planning.power.effect.search import cheapest_design
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey
from occupancy_ui import compute
from occupancy_ui.effect import settings as s
from occupancy_ui.effect.question import EffectQuestion
from occupancy_ui.settings import Work, link
from occupancy_ui.shell.links import EFFECT
from tests.pages.running import click, enter, figures, open_page, words, work_of


def marked(app):
    """The sites and the power that the chart marks as its answer."""
    point = figures(app)[0]["data"][-1]
    return point["x"][0], point["y"][0]


def test_the_first_view_is_the_cores_plan():
    app = open_page(EFFECT)
    plan = cheapest_design(typed_effect(0.4, 0.7, 0.3), GROUPS, [Goal()] * 2)
    assert marked(app) == (plan.sites, plan.power.simulated)
    assert f"{plan.groups[0].sites} sites in each group" in words(app)
    assert len(app.slider) == 4


def test_one_click_guards_against_a_difference_in_detection():
    app = open_page(EFFECT)
    assert app.warning
    assert not click(app, "Plan for detection to differ").warning
    assert work_of(app)[s.SECOND_P] == 0.3


def test_each_group_has_its_own_cost_detection_and_limit():
    app = open_page(EFFECT, second_p=0.6, second_cost=3, max_sites=50, setup=2, power=70)
    goals = [Goal(site_cost=2, max_sites=50), Goal(site_cost=6, visit_cost=3)]
    plan = cheapest_design(typed_effect(0.4, 0.7, 0.3, 0.6), GROUPS, goals, 0.7)
    for group in plan.groups:
        assert f"| {group.sites} | {group.visits} |" in words(app)


def test_a_gradient_compares_its_layouts():
    app = open_page(EFFECT, kind="gradient", p=0.6)
    even = marked(app)[0]
    ends = marked(enter(app, s.LAYOUT, "ends"))[0]
    assert ends < even / 2
    assert f"| Evenly | {even} × " in words(app)
    assert f"| At both ends | {ends} × " in words(app)


def test_too_few_sites_are_warned_of():
    app = open_page(EFFECT, max_sites=10, second_max_sites=10)
    assert marked(app)[0] == 20
    assert app.warning


def test_equal_occupancies_are_explained_and_can_be_mended():
    app = open_page(EFFECT, low=0.7, p=0.6)
    assert app.error
    assert figures(enter(app, s.LOW, 0.4))


def test_an_own_design_is_judged():
    app = open_page(EFFECT, own="true", own_sites=20, own_visits=7, p=0.6)
    assert "If you survey 20 sites in the first group" in words(app)


def test_a_pilots_effect_keeps_its_doubt_in_a_link():
    fitted = fit(pond_survey(), ["fish"])
    app = open_page(EFFECT, work=Work().with_pilot(pilot_of(fitted, "ponds")))
    plan = cheapest_design(pilot_effect(fitted, ("fish",)), GROUPS, [Goal()] * 2)
    assert marked(app) == (plan.sites, plan.power.simulated)

    query = link.query(work_of(app), "effect")
    assert "fish" not in str(query)
    linked = open_page(EFFECT, **query)
    assert marked(linked)[0] == pytest.approx(plan.sites, rel=0.05)
    assert all(f"about {plan.averaged:.0%}" in words(each) for each in (app, linked))


def test_any_two_levels_can_be_compared_and_their_names_stay_text():
    histories = simulate([0.3, 0.5, 0.75] * 80, 0.5, 240, 4).survey.detections
    survey = Survey(histories, pd.DataFrame({"land": ["*bog*", "<b>fen", "wood"] * 80}))
    app = open_page(EFFECT, work=Work().with_pilot(pilot_of(fit(survey, ["land"]), "pilot")))
    near = marked(app)[0]
    assert "| land: <b>fen |" in words(app)
    assert marked(enter(app, s.SECOND_LEVEL, "wood"))[0] < near
    assert "| land: wood |" in words(app)


def test_a_group_that_is_dear_and_scarce_gets_its_own_number_of_visits():
    address = {"source": "typed", "low": 0.3, "high": 0.6, "p": 0.4}
    work = work_of(open_page(EFFECT, **address, second_cost=3, second_max_sites=25))
    with mock.patch.object(compute, "job", lambda _, call, *args, **__: call(*args)):
        plentiful, scarce = EffectQuestion.of(work).plan().groups
    assert plentiful.visits < scarce.visits
    assert scarce.sites <= 25
