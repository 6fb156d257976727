import io
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from occupancy_core import fit, plan_deployment
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note, codes
from occupancy_core.planning.questions.false_records import checking
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Pilot, Truth
from occupancy_core.wording import margin
from occupancy_ui.cameras import report, settings
from occupancy_ui.settings import Work, shared
from occupancy_ui.shell.links import CAMERAS
from tests.pages.running import click, downloaded, enter, figures, open_page, words, work_of


def test_the_answer_the_chart_and_the_sheet_are_one_plan():
    app = open_page(CAMERAS, psi=0.37, p=0.38, start="2026-05-01", calendar="true")
    assert "Run 4 rounds of 28 days. Your 40 cameras will cover 160 sites." in words(app)
    curve, calendar = figures(app)
    assert curve["data"][-1]["x"] == [28]
    assert "4 rounds of 28 days, 160 sites" in curve["data"][1]["text"]
    assert calendar["data"][0]["base"] == ["2026-05-01", "2026-05-31", "2026-06-30", "2026-07-30"]
    sheet = pd.read_csv(io.BytesIO(downloaded(app, "Download the deployment")))
    assert (len(sheet), sheet["end"].max()) == (160, "2026-08-26")


def test_a_missed_target_leads_to_the_units_needed_and_back():
    app = click(open_page(CAMERAS, units=5, target=0.05), "Find the units")
    needed = plan_deployment(0.6, 0.3, units=None, season_days=120, move_days=2, target=0.05).units
    assert f"You need {needed} cameras" in words(app)
    assert work_of(click(app, "Plan with this many"))[settings.UNITS] == needed
    assert not app.warning


def test_detection_per_day_is_the_same_plan_as_its_detection_per_visit():
    daily, weekly = open_page(CAMERAS, p=0.05, p_days=1), open_page(CAMERAS, p=1 - 0.95**7)
    assert daily.markdown[0].value == weekly.markdown[0].value


def test_a_pilot_brings_its_visit_length_and_its_doubts():
    pilot = Pilot(0.5, 0.4, (0.45, 0.55), doubts=(Note("doubt", "Uneven."),), visit_days=10)
    app = open_page(CAMERAS, work=Work().with_pilot(pilot))
    assert ["Uneven" in each.value for each in app.warning] == [True]
    assert work_of(enter(app, shared.PSI, 0.4)).visit_days == 10


def test_several_species_and_the_report():
    rows = [("Fox <b>", 0.6, 0.5), ("Lynx", 0.2, 0.12)]
    changes = {shared.FOR_SEVERAL: True, shared.SEVERAL: rows, settings.START: date(2026, 5, 1)}
    work = Work().changed(changes)
    part = report.QUESTION.parts[0].make(work)
    assert "“Lynx”" in part.finding
    assert part.finding in words(open_page(CAMERAS, work=work))
    assert len(part.tables[1].cells) == report.advice_for(work).plan.rounds
    assert "closed_season" in codes(part.notes)


@pytest.mark.parametrize(
    ("link", "planned"),
    [
        ({"season_days": 13}, False),
        ({"units": 1, "failure": 99}, False),
        ({"units": 1, "psi": 0.01, "p": 0.01}, True),
        ({"units": 10_000, "season_days": 1000, "visit_days": 1, "move_days": 0}, True),
        ({"p": 0.9999, "p_days": 1, "max_sites": 7, "rounds": 3, "relative": "true"}, True),
    ],
)
def test_extremes_get_a_plan_or_a_reason(link, planned):
    app = open_page(CAMERAS, **link)
    assert len(figures(app)) == planned
    assert planned or app.warning


def test_a_pilots_detection_keeps_its_length_when_a_slider_is_moved():
    pilot = Pilot(0.359, 0.61, (0.3, 0.4), (0.5, 0.7), visit_days=7)
    work = Work().with_pilot(pilot).changed({settings.VISIT_DAYS: 1})
    moved = work.changed({shared.PSI: 0.36})
    assert (moved.pilot, moved.visit_days) == (None, 7)
    before, after = (report.advice_for(each).plan.truth.p for each in (work, moved))
    assert before == after == pytest.approx(1 - 0.39 ** (1 / 7))


def test_the_page_asks_for_a_pilots_visit_and_then_answers_as_plan_deployment_does():
    pilot, season = fit(survey_from_counts(39, 5, 18, 30)), {"units": 40, "season_days": 120}
    assert report.advice_for(Work()).plan == plan_deployment(0.6, 0.3, **season, move_days=2)
    app = open_page(CAMERAS, work=Work().with_pilot(pilot_of(pilot)))
    assert (app.markdown[0].value, figures(app)) == (report.HOW_LONG, [])
    plan = plan_deployment(pilot, **season, move_days=2, p_days=3)
    assert report.advice_for(work_of(enter(app, shared.P_DAYS, 3))).plan == plan
    assert f"Run {plan.rounds} rounds" in words(app)


def test_a_shorter_visit_does_not_make_a_typed_detection_better():
    weekly, daily = (report.advice_for(Work().changed({settings.VISIT_DAYS: n})) for n in (7, 1))
    assert daily.plan.typical_error == pytest.approx(weekly.plan.typical_error, rel=0.12)


def test_the_fieldwork_has_the_rounds_and_their_costs():
    costs = {shared.UNIT: "money", shared.SITE_COST: 5, shared.VISIT_COST: 20, settings.PRICE: 150}
    work = Work().changed(costs | {settings.FAILURE: 10})
    plan, fieldwork = report.advice_for(work).plan, report.fieldwork(work)
    assert (fieldwork.sites, fieldwork.round_count) == (plan.sites_set, plan.rounds)
    assert sum(each.amount for each in fieldwork.costs) == 45 * plan.sites_set + 150 * 40


def test_false_records_add_their_checks_to_the_answer_and_to_the_costs():
    app = open_page(CAMERAS, psi=0.3, p=0.3, false_rate=2, check_minutes=3, unit="hours")
    plan = plan_deployment(0.3, 0.3, units=40, season_days=120, move_days=2)
    found = checking([Truth(0.3, 0.3)], plan.sites, plan.visits, 0.02)
    assert f"| Check nothing | 0 | 0.0 | {margin(found['typical_error']['none'])} |" in words(app)
    cost = report.fieldwork(work_of(app)).other_costs[-1]
    assert cost.amount == round(found["checks"]["all"] * 3 / 60, 1)
    assert f"{cost.amount:.1f} hours to check" in words(app)


def test_the_checks_of_a_pilots_plan_state_the_margin_of_its_answer():
    pilot = pilot_of(fit(survey_from_counts(39, 5, 18, 30)))
    work = Work().with_pilot(replace(pilot, visit_days=7)).changed({settings.FALSE_RATE: 2})
    part = report.rotation(work, report.advice_for(work))
    assert part.tables[0].cells.iloc[-1, -1] in part.finding
    assert "stated ranges" not in part.methods
