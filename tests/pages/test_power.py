import re

import pytest

from occupancy_core import fit, impact_power, power, trend_power
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note, codes
from occupancy_core.planning.questions.monitoring_advice import sites_needed
from occupancy_core.truth import Pilot, Uneven
from occupancy_ui.power import report, settings
from occupancy_ui.report import findings
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell.links import BUDGET, EFFECT, POWER
from tests.core.fitting.seasons.surveys import study
from tests.pages.running import click, enter, figures, open_page, words, work_of
from tests.ui.keeping import set_up

SIX_YEARS = {"p": 0.49, "change": -50, "sites": 60, "years": 6}


def marked(app):
    """The power that the first chart marks as the visitor's."""
    return next(trace["y"][0] for trace in figures(app)[0]["data"] if "Yours" in trace["name"])


def test_the_page_is_the_public_functions_with_their_defaults():
    app = open_page(POWER)
    assert marked(app) == power(0.6, 0.4, 0.3, 100, 4)
    assert f"a chance of {marked(app):.0%}" in words(app)
    assert not app.warning
    found = trend_power(0.6, 0.3, 0.49, 60, 4, range(6))
    assert marked(open_page(POWER, **SIX_YEARS)) == found.simulated
    found = impact_power(0.6, -0.4, 0.3, 100, 100, 4, 2, 3)
    assert marked(open_page(POWER, question="impact", change=-40)) == found.simulated


def test_every_setting_reaches_the_simulation():
    same = {"persistence": 0.87, "fluctuation": 0.02, "sides": 1, "alpha": 0.1}
    app = open_page(POWER, **SIX_YEARS, **same, every=2, revisit="core", checks="true")
    found = trend_power(0.6, 0.3, 0.49, 60, 4, [0, 2, 5], permanent=0.5, **same)
    assert marked(app) == found.simulated
    assert f"| Power | {found.formula:.1%} | {found.simulated:.1%}" in words(app)


def test_a_pilots_doubt_is_allowed_for_until_it_is_turned_off():
    fitted = fit(study("two_methods.csv"))
    app = open_page(POWER, work=Work().with_pilot(pilot_of(fitted)).changed({settings.CHANGE: -50}))
    assert marked(app) == trend_power(fitted, fitted.psi / 2, None, 100, 4, [0, 1]).simulated
    plain = power(fitted.psi, fitted.psi / 2, fitted.p, 100, 4)
    assert f"Without that, the power would be {plain:.0%}" in words(app)
    assert marked(enter(app, shared.ALLOW_DOUBT, False)) == plain
    assert "By choice" in report.power_part(work_of(app)).finding


def test_a_link_that_gives_only_occupancy_means_the_default_change():
    work = link.opened(Work(), "power", {"psi": "0.37"}).work
    assert settings.study_of(work).psi_last == pytest.approx(0.37 * 2 / 3)


def test_the_change_follows_a_pilot_whose_doubts_and_visit_are_shown():
    pilot = Pilot(0.37, 0.38, (0.3, 0.45), doubts=(Note("odd", "Oddly so."),), visit_days=7)
    said = words(open_page(POWER, work=Work().with_pilot(pilot)))
    for passage in ("a fall of 33%, from 0.37 to 0.247", "Oddly so.", "A visit is 7 days"):
        assert passage in said


def test_the_sites_advised_are_one_click_away_also_where_the_surveys_differ():
    second = {"second_sites": 50, "second_visits": 6, "second_p": 0.2}
    app = open_page(POWER, change=-40, **second, needed="true")
    assert settings.study_of(work_of(app)).p == (0.3, 0.2)
    assert marked(app) < 0.5
    assert 0.8 <= marked(click(app, "Use ")) < 0.83
    first, second = settings.study_of(work_of(app)).sites
    assert second == pytest.approx(first / 2, abs=1)


def test_a_limit_binds_the_advice_the_chart_and_the_table():
    app = open_page(POWER, change=-30, max_sites=120, max_visits=4, needed="true", schedules="true")
    assert max(map(int, re.findall(r"(\d+) sites ×", words(app)))) == 120
    assert max(figures(app)[0]["data"][0]["x"]) == 120
    assert re.search(r"\| 120 sites × 4 visits \| 960 \| \d+%, short of the target", words(app))


def test_a_schedule_is_costed_and_one_click_away():
    costs = {"unit": "money", "currency": "EUR", "site_cost": 200, "visit_cost": 50}
    app = open_page(
        POWER, **SIX_YEARS, **costs, revisit="same", max_visits=3, visits=3, schedules="true"
    )
    assert f"{60 * 200 + 60 * 3 * 6 * 50:,} EUR" in words(app)
    row = re.search(r"last year \| \d+% \| (\d+) sites × 3 visits \| ([\d,]+)", words(app))
    assert f"{int(row[1]) * (200 + 3 * 2 * 50):,}" == row[2]
    assert 0.8 <= marked(click(app, "Use: first and last")) < 0.83
    assert settings.study_of(work_of(app)).years == (0, 5)


@pytest.mark.parametrize(
    ("every", "schedule", "p"),
    [(2, "every year", 0.3), (2, "first and last", 0.6), (1, "first and last", 0.3)],
)
def test_a_schedules_button_gives_its_power_whatever_the_second_detection(every, schedule, p):
    address = {"years": 3, "every": every, "second_p": 0.6, "fluctuation": 0, "schedules": "true"}
    app = open_page(POWER, **address)
    assert 0.8 <= marked(click(app, f"Use: {schedule}")) < 0.83
    assert settings.study_of(work_of(app)).p[-1] == p


def test_an_impact_study_is_improved_by_a_click_and_kept_with_its_fieldwork():
    sections = {"cheapest": "true", "additions": "true"}
    app = open_page(POWER, question="impact", change=-60, p=0.5, max_impact=300, **sections)
    assert settings.study_of(work_of(click(app, "Use: one more year before"))).before == 3
    assert 0.8 <= marked(click(app, "Use this design")) < 0.84
    work = work_of(click(app, "Keep this"))
    (kept,) = work.findings
    fieldwork = findings.question_of(kept).fieldwork(findings.work_of(kept))
    assert work[settings.IMPACTED] <= 50
    sites = {"Control": 6 * work[settings.CONTROL], "Impact": 6 * work[settings.IMPACTED]}
    assert fieldwork.sites_by_name == sites


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ({"change": 0}, "no change to detect"),
        ({"visits": 1}, "One visit"),
        ({"years": 1}, "single year"),
        ({"change": 80}, "most that it can rise is 66%"),
        ({"revisit": "same", "persistence": 0.5}, "Raise persistence"),
        ({"revisit": "same", "sites": 200_000, "years": 30}, "too long"),
    ],
)
def test_impossible_settings_get_a_sentence(address, expected):
    app = open_page(POWER, **address)
    assert expected in words(app)
    assert work_of(enter(app, shared.P, 0.5))[shared.P] == 0.5


@pytest.mark.parametrize(
    "change", [(0.01, 9800, 0.99), (0.99, -99, 0.01), (0.98, 1, 0.5), (0.5, -100, 0.99)]
)
@pytest.mark.parametrize("effort", [(5, 2, 99, 0.01), (500, 40, 50, 0.2)])
def test_extremes(change, effort):
    names = ("psi", "change", "p", "sites", "visits", "power", "alpha")
    address = dict(zip(names, (*change, *effort), strict=True))
    app = open_page(POWER, smallest="true", examples="true", needed="true", **address)
    assert len(figures(app)) == 1 + report.appraisal(work_of(app)).valid
    assert "sites" not in figures(app)[-1]["data"][0]["hovertemplate"]
    assert not app.error


@pytest.mark.parametrize(("change", "capped"), [(-30, True), (-50, False)])
def test_sites_that_good_and_bad_years_make_futile_are_called_so(change, capped):
    work = work_of(open_page(POWER, p=0.5, sites=30, years=10, change=change))
    assert ("near_the_ceiling" in codes(report.asked(sites_needed, work).remarks)) == capped


@pytest.mark.parametrize("address", [{"sites": 91}, {"question": "impact", "revisit": "same"}])
def test_a_short_answer_is_mended_by_two_clicks_and_makes_no_search_before(address):
    app = open_page(POWER, **address, p=0.45)
    assert marked(app) < 0.8
    assert not any(each.label.startswith("Use ") for each in app.button)
    assert 0.8 <= marked(click(click(app, "Work out the sites"), "Use ")) < 0.84
    assert not any(each.label.startswith("Work out") for each in app.button)


@pytest.mark.parametrize(
    "address", [{"years": 5}, {"years": 9, "every": 4}, {"question": "impact"}]
)
def test_where_no_sites_will_do_the_remedy_is_more_surveys(address):
    app = open_page(POWER, **address, fluctuation=0.1, p=0.6)
    before = report.appraisal(work_of(app))
    assert "no_number_of_sites" in codes(before.remarks)
    assert marked(click(app, "Survey ")) > before.power


def test_a_species_that_is_seldom_found_gets_more_visits_before_more_sites():
    app = open_page(POWER, p=0.05, max_visits=30)
    before = report.appraisal(work_of(app))
    assert "few_visits" in codes(before.remarks)
    as_dear = power(0.6, 0.4, 0.05, 750, 4)
    assert marked(click(app, "Make 30 visits")) > 2 * max(as_dear, before.power)
    assert not app.warning


def test_homes_impact_study_is_offered_years_that_save_most_of_its_sites():
    app = click(open_page(POWER, question="impact", revisit="same"), "Work out the sites")
    before = report.asked(sites_needed, work_of(app)).best
    after = report.asked(sites_needed, work_of(click(app, "Survey for"))).best
    assert after.cost < before.cost / 2


def test_a_plan_from_budget_keeps_its_limits_over_any_number_of_years():
    app = open_page(BUDGET, psi=0.9, max_sites=70, max_visits=8)
    work = work_of(click(app, "Would this plan detect")).changed({settings.YEARS: 10})
    assert report.fieldwork(work).sites == work[settings.SITES] <= 70
    assert report.asked(sites_needed, work.changed({settings.FLUCTUATION: 0})).best.study.size <= (
        70,
        8,
    )
    assert settings.goal_of(work).max_visits == 8


@pytest.mark.parametrize(
    ("address", "available"),
    [
        ({"years": 10, "available": 120}, 120),
        ({"question": "impact", "max_impact": 100, "max_control": 120}, 220),
    ],
)
def test_new_sites_use_up_those_available_and_a_click_goes_back_to_the_same(address, available):
    app = open_page(POWER, **address)
    assert report.fieldwork(work_of(app)).sites == available
    assert "sites_used_up" in codes(report.appraisal(work_of(app)).remarks)
    assert report.planned(work_of(click(app, "Go back to the same"))).sites[0] == 100


def test_a_test_that_is_not_valid_gets_no_power():
    app = open_page(POWER, spread=2, p=0.1, second_p=0.4, sites=500)
    found = report.appraisal(work_of(app))
    assert not found.valid
    assert not figures(app)
    assert "chance of" not in words(app).splitlines()[0]
    assert "Uneven detection" in words(app).splitlines()[0]


def test_a_plain_power_that_is_of_another_change_names_it():
    pilot = Pilot(0.48, 0.4, spread=2.2, uneven=Uneven(0.9, 0.09, 2.2))
    assert "from 0.48 to 0.32" in words(open_page(POWER, work=Work().with_pilot(pilot)))


def test_where_the_limits_leave_too_few_sites_the_years_that_would_do_are_one_click_away():
    app = open_page(POWER, years=6, sites=50, available=60, revisit="same", p=0.6, change=-40)
    before = marked(app)
    app = click(click(app, "Work out the sites"), "Survey in each of")
    assert before < 0.8 <= marked(app) < 0.86
    assert work_of(app)[settings.SITES] == 60


@pytest.mark.parametrize(("page", "question"), [(POWER, "monitoring"), (EFFECT, "effect")])
def test_a_design_that_breaks_budgets_limits_can_take_them_over(page, question):
    def size(app):
        plan = findings.questions()[question].fieldwork(work_of(app))
        return plan.sites, plan.visits

    app = open_page(page, work=set_up(budget__max_sites=80, budget__max_visits=3))
    assert size(app)[0] > 80
    assert size(click(app, "Keep to those limits")) == (80, 3)
    assert not any(each.label.startswith("Keep to those") for each in app.button)
