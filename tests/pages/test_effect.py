import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from occupancy_core import effect_power, fit
from occupancy_core.examples import pond_survey
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.effect.habitat import GROUPS, pilot_effect, typed_effect
from occupancy_core.planning.questions.effect.plan import cheapest_design
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey
from occupancy_ui.effect import settings as s
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell.links import EFFECT
from tests.pages.running import click, enter, figures, open_page, words, work_of


def marked(app):
    """The sites and the power that the chart marks as its answer."""
    point = figures(app)[0]["data"][-1]
    return point["x"][0], point["y"][0]


@pytest.fixture(scope="module")
def ponds():
    return pilot_of(fit(pond_survey(), ["fish"]), "ponds")


def test_the_first_view_has_the_public_functions_power():
    app = open_page(EFFECT, checks="true")
    first, second = cheapest_design(typed_effect(0.4, 0.7, 0.3), GROUPS, [Goal()] * 2).groups
    asked = [0] * first.sites + [1] * second.sites, logit(0.4), logit(0.7) - logit(0.4), 0.3
    power = effect_power(*asked, first.visits)
    assert marked(app) == (len(asked[0]), power.simulated)
    shown = "".join(html.proto.body for html in app.get("html"))
    assert f"{power.false_alarms:.0%}</b> false alarms" in shown
    assert f"{power.exaggeration:.1f}×</b> exaggeration" in shown
    assert f"{first.sites} sites in each group" in words(app)
    assert shared.P.label in [slider.label for slider in app.slider]
    assert (len(app.slider), len(app.warning)) == (4, 0)


def test_one_p_is_warned_of_and_one_click_mends_it():
    app = open_page(EFFECT, own_p="false")
    assert app.warning
    assert not click(app, "Estimate detection in each habitat").warning
    assert work_of(app)[s.OWN_P]


def test_each_group_has_its_own_name_cost_detection_and_limit_also_in_the_fieldwork():
    address = {"second_p": 0.6, "second_cost": 3, "max_sites": 50, "setup": 2, "power": 70}
    app = open_page(EFFECT, **address, first_name="Grazed", second_name="Fenced")
    goals = [Goal(site_cost=2, max_sites=50, power=0.7), Goal(site_cost=6, visit_cost=3, power=0.7)]
    plan = cheapest_design(typed_effect(0.4, 0.7, 0.3, 0.6), GROUPS, goals)
    assert f"{plan.groups[0].sites} “Grazed” sites" in words(app)
    assert "Occupancy in “Fenced”" in [slider.label for slider in app.slider]
    fieldwork = work_of(click(app, "Choose the sites")).fieldwork
    assert [(g.sites, g.visits) for g in fieldwork.groups] == list(plan.groups)
    assert list(fieldwork.sites_by_name) == ["Grazed", "Fenced"]
    assert sum(cost.amount for cost in fieldwork.costs) == pytest.approx(plan.cost)


def test_a_limit_binds_the_plan_the_curve_the_layouts_and_ones_own_design():
    sections = {"layouts": "true", "own": "true", "own_sites": 500}
    app = open_page(EFFECT, kind="gradient", p=0.6, max_sites=150, max_visits=4, **sections)
    assert marked(app)[0] == 150
    assert app.warning
    rows = [row.strip("| ").split(" | ") for row in words(app).splitlines()[-2:]]
    assert (rows[0][1], rows[0][-1], rows[1][-1]) == ("150 × 4", "No", "Yes")
    assert "500" not in words(app)
    ends = marked(enter(app, s.LAYOUT, "ends"))[0]
    assert rows[1][1].startswith(f"{ends} × ")


def test_equal_occupancies_are_explained_and_can_be_mended():
    app = open_page(EFFECT, low=0.7)
    assert app.error
    assert figures(enter(app, s.LOW, 0.4))


def test_an_own_design_is_judged():
    text = words(open_page(EFFECT, own="true", own_sites=20, own_visits=7))
    assert all(said in text for said in ("20 sites in the first group", "misses the target"))


def test_a_pilots_plan_allows_for_its_doubt_and_a_link_says_that_it_is_not_the_same(ponds):
    app = open_page(EFFECT, work=Work().with_pilot(ponds))
    plan = cheapest_design(pilot_effect(ponds.truth, ("fish",)), GROUPS, [Goal()] * 2)
    assert marked(app) == (plan.sites, plan.power.simulated)

    query = link.query(work_of(app), "effect")
    assert "fish" not in str(query)
    linked = open_page(EFFECT, **query)
    assert marked(linked)[0] == pytest.approx(plan.sites, rel=0.2)
    assert "project file" in linked.warning[0].value
    assert marked(enter(app, shared.ALLOW_DOUBT, False))[0] < plan.sites


def test_typing_a_p_keeps_the_pilots_effect(ponds):
    app = enter(open_page(EFFECT, work=Work().with_pilot(ponds)), s.TYPED_P, 0.15)
    plan = cheapest_design(pilot_effect(ponds.truth, ("fish",)).with_p(0.15), GROUPS, [Goal()] * 2)
    assert work_of(app).pilot == ponds
    assert marked(app) == (plan.sites, plan.power.simulated)


def test_any_two_levels_can_be_compared_and_their_names_stay_text():
    histories = simulate([0.3, 0.5, 0.75] * 80, 0.5, 240, 4).survey.detections
    survey = Survey(histories, pd.DataFrame({"land": ["*bog*", "<b>fen", "wood"] * 80}))
    app = open_page(EFFECT, work=Work().with_pilot(pilot_of(fit(survey, ["land"]), "pilot")))
    near = marked(app)[0]
    assert "| land: <b>fen |" in words(app)
    assert marked(enter(app, s.SECOND_LEVEL, "wood"))[0] < near
    assert "| land: wood |" in words(app)


def test_an_effect_of_ones_own_keeps_the_pilots_names():
    histories = simulate(0.5, 0.5, 40, 4).survey.detections
    survey = Survey(histories, pd.DataFrame({"land": ["marsh", "wood"] * 20}))
    app = open_page(EFFECT, work=Work().with_pilot(pilot_of(fit(survey, ["land"]), "pilot")))
    work = work_of(click(app, "Set the smallest effect"))
    assert [work[each] for each in s.NAMES] == ["marsh", "wood"]


def test_a_test_that_is_not_valid_gets_no_power_and_more_visits_mend_it():
    app = open_page(EFFECT, p=0.4, second_p=0.1, spread=1.5, max_visits=3)
    assert "Uneven detection" in words(app).splitlines()[0]
    assert not figures(app)
    assert 'key-figures">' not in "".join(html.proto.body for html in app.get("html"))
    assert "Keep this" not in [button.label for button in app.button]
    assert marked(click(app, "Allow more visits"))[1] >= 0.8


def test_an_occupancy_of_one_under_uneven_detection_is_not_planned_for():
    counts = [*[0] * 8, *[1] * 7, 2, 2, 3, 4, 5, 6, 6, 6], [*[0] * 15, 1, 1, 1, 1, 2, 5, 6]
    histories = np.array(
        [np.roll(np.arange(6) < n, at) for at, n in enumerate(np.concatenate(counts))]
    )
    survey = Survey(histories * 1.0, pd.DataFrame({"land": ["marsh"] * 23 + ["wood"] * 22}))
    pilot = pilot_of(fit(survey, ["land"], ["land"]))
    app = open_page(EFFECT, work=Work().with_pilot(pilot))
    assert not figures(app)
    assert not app.error
    work = work_of(click(app, "Set the smallest effect"))
    usual = pilot_effect(pilot.truth.plain, ("land",)).ends
    assert (work[s.LOW], work[s.HIGH]) == pytest.approx(usual, abs=0.005)
    assert marked(app)[1] >= 0.8


def test_a_habitat_that_the_pilots_model_leaves_out_is_one_click_away():
    survey = pond_survey()
    app = open_page(EFFECT, survey, Work().with_pilot(pilot_of(fit(survey))))
    model = work_of(click(app, "Take the effect of “fish”")).pilot.fit.model
    assert model.occupancy == model.detection == (("fish",),)
    assert not any(button.label.startswith("Take the effect of") for button in app.button)
