import io
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from occupancy_core import rest_of_season
from occupancy_core.field.selection import Sites
from occupancy_core.field.sources import read_sites
from occupancy_core.files.project import Loaded
from occupancy_core.notes import codes
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.survey import survey_from_counts
from occupancy_core.wording import quoted
from occupancy_ui import compute
from occupancy_ui.budget import season, settings
from occupancy_ui.documents import papers
from occupancy_ui.report.part import Document
from occupancy_ui.settings import Work
from occupancy_ui.shell.links import BUDGET, REPORT
from occupancy_ui.sites import answer as sites
from occupancy_ui.sites import settings as site_settings
from tests.pages.running import click, downloaded, enter, figures, open_page, words, work_of
from tests.ui.keeping import kept, paper, run_here

HALF = replace(survey_from_counts(52, 3, 11, 13), planned_visits=6)


def test_the_answer_is_the_best_of_rest_of_season_and_reaches_the_sheet_and_the_field_pack():
    app = open_page(BUDGET, HALF, under_way="true", planned_p=0.3)
    found = season.review_of(work_of(app))
    assert found.options.loc[["all", "blank", "new"]].equals(rest_of_season(HALF, 156))
    assert found.best in ("planned", "all")
    assert "156 of the 312 planned" in words(app)
    assert "out_of_reach" in codes(season.answer(work_of(app)).notes)
    errors = found.options["typical_error"]
    assert errors["all"] == errors["planned"]
    assert figures(app)[0]["data"][0]["x"] == pytest.approx(errors.drop("all").tolist())
    sheet = pd.read_csv(io.BytesIO(downloaded(app, "The updated field sheet")))
    assert sheet[["visit3", "visit6"]].count().tolist() == [52, 0]
    (finding,) = work_of(click(app, "Keep this")).findings
    pack = downloaded(open_page(REPORT, work=work_of(app)), "Download as a web page").decode()
    assert finding.answer in pack


def test_a_survey_with_no_plan_is_asked_what_is_left():
    app = open_page(BUDGET, replace(HALF, planned_visits=0), under_way="true")
    assert not figures(app)
    assert figures(enter(app, settings.LEFT, 156))
    assert "Survey 100 sites" in words(click(app, "Plan a new survey"))


@pytest.mark.parametrize("survey", [None, survey_from_counts(20, 3, 0, 0)])
def test_a_season_with_nothing_to_go_on_gets_a_reason(survey):
    app = open_page(BUDGET, survey, under_way="true", left=50)
    assert (len(app.warning), figures(app)) == (1, [])


@pytest.mark.parametrize(("counts", "best"), [((11, 13), "all"), ((10, 28), "new")])
def test_the_calendar_has_the_visits_to_come_and_new_sites_are_the_spares(counts, best):
    points = np.random.default_rng(0).uniform([52, 1], [52.1, 1.1], (200, 2))
    table = pd.DataFrame(points, columns=["latitude", "longitude"]).rename_axis("site")
    listed = read_sites([("ponds.csv", table.rename("P{}".format).to_csv().encode())])
    work = Work(fieldwork=Fieldwork((SiteGroup(24, 4),)), sites=Sites(listed))
    start = date(2026, 6, 1)
    left = {settings.LEFT: 24 if best == "all" else 12, settings.UNDER_WAY: True}
    work = work.changed(left | {settings.RESUME: start, site_settings.FIRST: start - timedelta(30)})
    chosen = sites.selection(work)
    survey = survey_from_counts(24, 3, *counts)
    survey = replace(survey, site_names=tuple(chosen.roster["site"]))
    work = replace(work, loaded=Loaded(survey, "half.csv"))
    found = season.review_of(work)
    if best == "new":
        assert season.calendar_of(work, found).shortfall.code == "too_few_spares"
        work = work.changed({settings.LEFT: 6})
        found = season.review_of(work)
    stops = season.calendar_of(work, found).stops
    assert len(stops) == found.studies[found.best].further.sum() > 0
    assert stops["date"].min() >= start
    assert (found.best == "new") == (best == "new")
    pool = chosen.spares if best == "new" else chosen.roster
    assert set(stops["site"]) <= set(pool["site"])
    assert b"BEGIN:VEVENT" in season.QUESTION.files(work)[1].make()


def test_the_rest_of_the_season_takes_the_place_of_the_first_plan_in_the_pack():
    planned = work_of(click(open_page(BUDGET), "Keep this"))
    (plan,) = papers.held(planned, Document.FIELD_PACK)
    half = replace(survey_from_counts(100, 2, 25, 30), planned_visits=plan.fieldwork.visits)
    app = click(open_page(BUDGET, half, planned, under_way="true"), "Keep this")
    work, name = work_of(app), quoted(plan.finding.name)
    report = open_page(REPORT, work=work)
    assert name in words(app)
    assert name in words(report)
    assert name in downloaded(report, "Download as a web page").decode()
    assert [each.question.key for each in papers.held(work, Document.FIELD_PACK)] == ["season"]
    assert [each.question.key for each in papers.held(work, Document.PROPOSAL)] == ["budget"]


def test_the_printed_sheet_has_room_for_the_surveys_covariates_of_a_visit(monkeypatch):
    monkeypatch.setattr(compute, "job", run_here)
    survey = replace(HALF, visit_covariates={"wind": np.ones(HALF.detections.shape)})
    work = Work(loaded=Loaded(survey, "half.csv")).changed({settings.UNDER_WAY: True})
    assert "wind" in paper(kept(work, "season"), Document.FIELD_PACK).blocks[-1].head
