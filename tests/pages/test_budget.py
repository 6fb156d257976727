"""The page shows the core's advice. What that advice should be is tested with the core."""

import re

import pytest

from occupancy_core.notes import Note, codes, doubts_in
from occupancy_core.planning.advice import advise
from occupancy_core.truth import Pilot
from occupancy_ui.budget import settings
from occupancy_ui.budget.question import inputs_of, question_of
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell.links import BUDGET, REPORT
from tests.pages.running import click, downloaded, enter, figures, open_page, words, work_of

SECTIONS = dict.fromkeys(("options", "designs", "uncertain", "assumptions", "report"), "true")
SPECIES = [("Fox", 0.37, 0.38), ("<b>*Marten*</b>", 0.6, 0.15), ("Hare", 0.2, 0.22)]


def plan_of(app):
    return advise(question_of(work_of(app))).plan


def answer(app):
    """The numbers in the first sentences."""
    first = next(line for line in words(app).splitlines() if line.startswith("Survey "))
    return re.findall(r"\d+(?:[.,]\d+)?", first)


@pytest.mark.parametrize(
    ("address", "numbers", "warned"),
    [
        ({}, "100 6 0.50 0.70", set()),
        ({"psi": 0.2, "budget": 120}, "15 8 0.07 0.59", {"budget_too_small"}),
        ({"psi": 0.2, "budget": 120, "exact": "false"}, "15 8 0.07 0.59", {"budget_too_small"}),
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


def test_the_budget_that_would_do_is_one_click_away():
    app = click(open_page(BUDGET, psi=0.2, budget=120), "Set the budget")
    assert plan_of(app).adequate
    assert answer(app)[:2] == [str(plan_of(app).sites), str(plan_of(app).visits)]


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
    assert plan_of(app).limiting.truth.p == (0.5, 0.4, 0.2)
    assert answer(click(app, "You have fixed"))[:2] != ["12", "3"]


def test_several_species_share_a_plan_and_their_names_stay_text():
    changes = {
        shared.FOR_SEVERAL: True,
        shared.SEVERAL: SPECIES,
        settings.BUDGET: 680,
        shared.SETUP: 0.3,
    }
    app = open_page(BUDGET, work=Work().changed(changes))
    assert answer(app)[:2] == ["51", "13"]
    assert all(f"| {name}" in words(app) for name, _, _ in SPECIES)
    assert not any("<b>*Marten" in element.value for element in app.markdown)


def test_a_pilot_is_planned_for_unrounded_and_with_its_doubts():
    pilot = Pilot(0.41234, 0.0038, (0.2, 0.7), (0.002, 0.006), doubts=(Note("x", "Too few."),))
    app = open_page(BUDGET, work=Work().with_pilot(pilot).changed({settings.BUDGET: 20_000}))
    assert plan_of(app).limiting.truth.p == 0.0038
    assert len(app.warning) == len(plan_of(app).warnings) + 2


def test_a_safer_plan_is_one_click_away():
    app = open_page(BUDGET, own_sites=100, own_visits=2, uncertain="true")
    plan = plan_of(click(app, "Use "))
    assert plan.visits > 3
    assert plan.cost <= 200


def test_a_pilots_spread_replaces_the_default():
    work = Work().with_pilot(Pilot(0.5, 0.3, (0.4, 0.6), (0.2, 0.4), spread=1.28))
    app = open_page(BUDGET, work=work, **link.query(work, "budget"), assumptions="true")
    typed = open_page(BUDGET, psi=0.5, p=0.3, spread=1.28, assumptions="true")
    (row,) = re.findall(r"\| Detection varies.*", words(typed))
    assert row in words(app)


def test_pins_and_the_field_sheet_follow_the_plan():
    app = open_page(BUDGET, budget=120, design="removal", report="true")
    assert len(downloaded(app, "Download a blank").splitlines()) == 1 + plan_of(app).sites
    (pin,) = work_of(click(app, "Pin this plan")).pins
    assert pin.design == plan_of(app).design
    assert not work_of(click(app, "Remove the last pin")).pins


@pytest.mark.parametrize(
    "address",
    [
        {"cheapest": "true", "target": 0.05},
        {"psi": 0.2, "budget": 120},
        {"unit": "money", "currency": "€", "amount": 9000, "site_cost": 80, "visit_cost": 25},
        {"relative": "true", "max_sites": 70, "scope": "sites", "max_revisited": 40},
    ],
)
def test_the_report_says_what_the_page_says_and_its_inputs_remake_the_plan(address):
    page = open_page(BUDGET, **address)
    work = work_of(page)
    report = open_page(REPORT, work=work)
    document = downloaded(report, "Download the report").decode()
    assert all(number in document for number in answer(page))
    assert document.count('class="warning"') == len(page.warning)
    assert question_of(Work().changed({s: work[s] for s in inputs_of(work)})) == question_of(work)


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
        {"several": "true"},
        {"own_sites": 20, "own_visits": 3, "max_sites": 10, "scope": "sites"},
    ],
)
def test_settings_that_do_not_fit_get_a_message_and_keep_their_controls(address):
    app = open_page(BUDGET, **address)
    assert len(app.error) == 1
    assert app.sidebar.radio
