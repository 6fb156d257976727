"""The page shows the core's advice. What that advice should be is tested with the core."""

import re

import pytest

from occupancy_core import fit, recommend, standard_error
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note, codes, doubts_in
from occupancy_core.simulate import simulate
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Pilot, Uneven
from occupancy_ui.budget import report, settings
from occupancy_ui.budget.question import advice_for, inputs_of
from occupancy_ui.power import settings as power
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.settings.assumed import allowance_sentence
from occupancy_ui.shell.links import ANALYSIS, BUDGET
from tests.pages.running import click, downloaded, enter, figures, open_page, words, work_of

SECTIONS = dict.fromkeys(("options", "designs", "assumptions", "saving", "sheet"), "true")
SPECIES = [("Fox", 0.37, 0.38), ("<b>*Marten*</b>", 0.6, 0.15), ("Hare", 0.2, 0.22)]


def plan_of(app):
    return advice_for(work_of(app)).plan


def answer(app):
    """The numbers in the first sentences."""
    first = next(line for line in words(app).splitlines() if line.startswith("Survey "))
    return re.findall(r"\d+(?:[.,]\d+)?", first)


@pytest.mark.parametrize(
    ("address", "numbers", "warned"),
    [
        ({}, "100 6 0.50 0.70", set()),
        ({"psi": 0.2, "budget": 120}, "15 8 0.07 0.59", {"budget_too_small"}),
        ({"psi": 0.2, "budget": 245}, "35 7 0.09 0.34", {"wide_range"}),
        ({"psi": 0.09, "p": 0.233, "budget": 680, "setup": 0.3}, "73 9 0.04 0.16", {"wide_range"}),
        ({"max_sites": 100, "max_visits": 6}, "100 6 0.50 0.70", set()),
    ],
)
def test_the_first_sentence_is_the_best_plan_and_the_chart_marks_it(address, numbers, warned):
    app = open_page(BUDGET, **address)
    plan = plan_of(app)
    assert answer(app) == numbers.split()
    assert codes(doubts_in(plan.remarks)) == warned
    assert len(app.warning) == len(warned)
    mark = figures(app)[0]["data"][-1]
    assert (mark["x"], mark["y"]) == ([plan.visits], [pytest.approx(plan.typical_error)])


def test_the_chart_shades_the_plans_that_are_about_as_good():
    (band, *_) = figures(open_page(BUDGET))[0]["layout"]["shapes"]
    assert (band["x0"], band["x1"]) == (4.5, 8.5)


def test_the_budget_that_would_do_is_one_click_away():
    app = click(open_page(BUDGET, psi=0.2, budget=120), "Set the budget")
    assert plan_of(app).adequate
    assert answer(app)[:2] == [str(plan_of(app).sites), str(plan_of(app).visits)]


def test_an_uneven_pilot_is_asked_for_a_limit_on_visits_before_a_larger_budget():
    pilot = Pilot(0.49, 0.4, uneven=Uneven(0.9, 0.09, 2.2), spread=2.2)
    app = open_page(BUDGET, work=Work().with_pilot(pilot))
    assert plan_of(app).remarks[0].code == "many_visits"
    assert not any(button.label.startswith("Set the budget") for button in app.button)
    explanation = report.QUESTION.parts[0].make(work_of(app)).explanation
    for figure in ("0.90", "0.090", "0.49", "0.40"):
        assert figure in words(app)
        assert figure in explanation
    advice = advice_for(work_of(click(app, "Plan for at most")))
    plan, curve = advice.plan, advice.curve
    assert (plan.sites, plan.visits) == (30, 20)
    assert curve.se[curve.splits.visits == plan.visits] == pytest.approx([plan.se])
    assert plan.se == pytest.approx(standard_error(0.49, 0.4, 30, 20))


@pytest.mark.parametrize("own", [{}, {"own_sites": 50, "own_visits": 6}])
def test_a_budget_in_a_warning_has_its_currency(own):
    app = open_page(BUDGET, unit="money", currency="£", amount=90, **own)
    assert any("£" in warning.value for warning in app.warning)


def test_a_reserve_is_one_click_from_a_plan_for_its_own_sites():
    app = open_page(BUDGET, psi=0.5, p=0.4, target=0.05, max_sites=60, budget=300)
    assert not plan_of(app).adequate
    app = click(app, "Plan for these sites only")
    assert (plan_of(app).adequate, len(app.warning)) == (True, 0)
    assert answer(app)[:6] == ["60", "5", "30", "60", "27", "33"]


def test_a_plan_of_ones_own_may_have_groups_and_a_detection_for_each_visit():
    app = open_page(BUDGET, psi=0.4, own_sites=12, own_visits=3)
    enter(app, settings.OWN_VISITS, 8)
    work = work_of(app).changed({settings.OWN_GROUPS: [(24, 2)]})
    assert round(plan_of(open_page(BUDGET, work=work)).se, 5) == 0.11995
    work = work.changed({settings.OWN_VISITS: 3, settings.OWN_DETECTION: [(0.5,), (0.4,), (0.2,)]})
    app = open_page(BUDGET, work=work)
    assert plan_of(app).truth.p == (0.5, 0.4, 0.2)
    assert answer(click(app, "You have fixed"))[:2] != ["12", "3"]


def test_several_species_share_a_plan_and_their_names_stay_text():
    changes = {
        shared.FOR_SEVERAL: True,
        shared.SEVERAL: SPECIES,
        settings.BUDGET: 680,
        shared.SETUP: 0.3,
    }
    app = open_page(BUDGET, work=Work().changed(changes))
    assert "Without “<b>*Marten" in report.QUESTION.parts[-1].make(work_of(app)).finding
    assert answer(app)[:2] == ["51", "13"]
    assert all(f"| {name}" in words(app) for name, _, _ in SPECIES)
    assert not any("<b>*Marten" in element.value for element in app.markdown)


def test_a_pilot_is_planned_for_unrounded_and_with_its_doubts():
    pilot = Pilot(0.41234, 0.0038, (0.2, 0.7), (0.002, 0.006), doubts=(Note("x", "Too few."),))
    app = open_page(BUDGET, work=Work().with_pilot(pilot).changed({settings.BUDGET: 20_000}))
    assert plan_of(app).truth.p == 0.0038
    assert "pilot_warned" in codes(plan_of(app).remarks)
    assert len(app.warning) == len(plan_of(app).warnings)


def test_the_answer_is_that_of_recommend_with_its_defaults():
    assert plan_of(open_page(BUDGET)) == recommend(0.6, 0.3, 600)
    pilot = fit(survey_from_counts(20, 3, 5, 7))
    app, plan = open_page(BUDGET, work=Work().with_pilot(pilot_of(pilot))), recommend(pilot, 600)
    assert plan_of(app) == plan
    sites, visits, within = map(float, answer(app))
    assert (sites, visits) == (plan.sites, plan.visits)
    assert plan.margin <= within < plan.margin + 0.01


def test_the_allowance_can_be_turned_off_and_the_document_then_says_so():
    pilot = pilot_of(fit(survey_from_counts(20, 3, 5, 7)))
    app = open_page(BUDGET, work=Work().with_pilot(pilot))
    assert (
        allowance_sentence(work_of(app)) in report.QUESTION.parts[0].make(work_of(app)).explanation
    )
    assert "would seem to be ±0.058, not ±0.068" in words(app)
    enter(app, shared.ALLOW_DOUBT, False)
    assert plan_of(app).typical_error == recommend(pilot.psi, pilot.p, 600).typical_error
    assert allowance_sentence(work_of(app)) in report.QUESTION.parts[0].make(work_of(app)).finding


def test_a_plan_for_broken_assumptions_is_one_click_away():
    app = open_page(BUDGET, own_sites=100, own_visits=2, budget=200, assumptions="true")
    plan = plan_of(click(click(app, "Plan for guesses"), "Plan for detection"))
    assert plan.truth.doubt.numbers == (0.45, 0.75, 0.2, 0.4)
    assert (plan.truth.spread, plan.visits > 3, plan.cost <= 200) == (0.8, True, True)


def test_a_link_carries_a_pilots_doubt_and_spread():
    work = Work().with_pilot(Pilot(0.5, 0.3, (0.4, 0.6), (0.2, 0.4), spread=1.28))
    plan = plan_of(open_page(BUDGET, **link.query(work, "budget")))
    assert plan.truth.spread == 1.28
    assert plan.margin == advice_for(work).plan.margin


@pytest.mark.parametrize("from_pilot", [False, True])
def test_several_species_start_from_the_current_one(from_pilot):
    pilot = pilot_of(fit(simulate(0.5, 0.4, 40, 4, seed=1).survey), "pilot.csv")
    work = Work().with_pilot(pilot) if from_pilot else Work().changed({shared.PSI: 0.4})
    app = enter(open_page(BUDGET, work=work), shared.FOR_SEVERAL, True)
    assert len(work_of(app)[shared.SEVERAL]) == 1
    assert plan_of(app).margin == advice_for(work).plan.margin


def test_the_next_step_asks_about_this_plan_whatever_power_was_last_asked():
    app = open_page(BUDGET, work=Work().changed({power.QUESTION: power.IMPACT}), budget=300)
    work = work_of(click(app, "Would this plan detect"))
    asked = work[power.QUESTION], work[power.SITES], work[power.VISITS]
    assert asked == (power.OVER_TIME, 50, 6)
    assert work_of(click(app, "Undo"))[power.QUESTION] == power.IMPACT


def test_undo_after_planning_from_a_pilot_brings_back_a_plan_of_ones_own():
    own = {shared.PSI: 0.4, settings.OWN_SITES: 80, settings.OWN_VISITS: 5}
    app = open_page(ANALYSIS, survey_from_counts(39, 5, 18, 30), Work().changed(own))
    assert work_of(click(app, "Plan a survey"))[settings.OWN_SITES] is None
    work = work_of(click(app, "Undo"))
    assert {setting: work[setting] for setting in own} == own


def test_the_field_sheet_and_the_finding_follow_the_plan():
    app = open_page(BUDGET, budget=120, design="removal", sheet="true")
    assert len(downloaded(app, "Download a blank").splitlines()) == 1 + plan_of(app).sites
    (finding,) = work_of(click(app, "Keep this")).findings
    assert finding.answer in words(app)
    costs = report.QUESTION.fieldwork(work_of(app)).costs
    assert sum(each.amount for each in costs) == pytest.approx(plan_of(app).cost)


@pytest.mark.parametrize(
    "address",
    [
        {"cheapest": "true", "target": 0.05},
        {"psi": 0.2, "budget": 120},
        {"unit": "money", "currency": "€", "amount": 9000, "site_cost": 80, "visit_cost": 25},
        {"relative": "true", "max_sites": 70, "scope": "sites", "max_revisited": 40},
    ],
)
def test_a_document_says_what_the_page_says_and_its_inputs_remake_the_plan(address):
    page = open_page(BUDGET, **address)
    work = work_of(page)
    part = report.QUESTION.parts[0].make(work)
    assert part.finding in words(page)
    assert len(part.warnings) == len(page.warning)
    assert advice_for(Work().changed({s: work[s] for s in inputs_of(work)})).plan == plan_of(page)


@pytest.mark.parametrize(
    "address",
    [
        {"psi": 0.01, "p": 0.01, "budget": 10},
        {"psi": 0.99, "p": 0.99, "budget": 5000},
        {"psi": 0.000001, "p": 0.9999, "budget": 2},
        {"design": "conditional", "method": "MPLE", "budget": 60},
        {"max_sites": 1, "scope": "sites", "budget": 20},
        {"max_sites": 12, "cheapest": "true", "max_visits": 5},
        {"unit": "money", "amount": 10**8},
    ],
)
def test_every_section_works_at_the_extremes(address):
    app = open_page(BUDGET, **address, **SECTIONS)
    assert answer(app)
    assert not app.error


@pytest.mark.parametrize(
    "address",
    [
        {"unit": "money", "amount": 5, "site_cost": 10},
        {"own_sites": 20, "own_visits": 1},
        {"max_visits": 1},
        {"own_sites": 20, "own_visits": 3, "max_sites": 10, "scope": "sites"},
    ],
)
def test_settings_that_do_not_fit_get_a_message_and_keep_their_controls(address):
    app = open_page(BUDGET, **address)
    assert len(app.error) == 1
    assert app.sidebar.radio
