"""A project of version 1 opens for ever, and a file that is refused changes nothing."""

from dataclasses import replace
from datetime import date

import pytest

from occupancy_core.files.project import Details, read_project, write_project
from occupancy_core.fitting.result import solution_of
from occupancy_core.notes import codes
from occupancy_core.protocols import REMOVAL
from occupancy_ui.settings import Work, table
from occupancy_ui.shell import links
from tests.pages.running import click, downloaded, open_page, rerun, work_of
from tests.support import ROOT

VERSION_1 = (ROOT / "tests/fixtures/project_v1.occplan").read_bytes()
EARLIER = Work(Details("Earlier work"))


def hand_in(content):
    app = open_page(links.REPORT, work=EARLIER)
    app.file_uploader[0].set_value(("marten.occplan", content, "application/octet-stream"))
    return rerun(app)


def test_a_project_of_version_1_opens_whole():
    app = hand_in(VERSION_1)
    work, named = work_of(app), table.everything()
    assert not app.error
    assert read_project(VERSION_1).settings.keys() <= named.keys()
    assert (work.details.title, work.details.visit) == ("Marten survey", "One week")

    survey = work.loaded.survey
    assert (survey.totals, survey.daily.totals) == ((60, 351, 30, 59), (60, 2440, 30, 65))
    assert (survey.visit_days, survey.working_days.sum()) == (7, 2440)
    assert [len(tried.doubts) for tried in work.tried] == [1, 0]
    assert work.model == work.tried[0].model

    assert (work.truth.psi, work.truth.p) == (0.5042503707113777, 0.5088046913156143)
    assert work.pilot.fit.psi == pytest.approx(work.truth.psi, abs=1e-6)
    assert codes(work.pilot.doubts) == {"poor_fit"}
    assert len(solution_of(work.species[0].pilot.fit).survey.season_times) == 6

    assert work.costs == ("EUR", 80, 25)
    saved = {"power.sites": 1225, "mple.sites": 37, "cameras.start": date(2031, 5, 17)}
    assert {name: work[named[name]] for name in saved} == saved
    assert [pin.design.groups for pin in work.pins] == [((12, 8), (24, 2)), ((50, 5),)]
    assert (work.pins[1].design.protocol, work.pins[1].design.population) == (REMOVAL, 60)

    assert read_project(downloaded(app, "Save the project")).pins == work.pins
    assert work_of(click(app, "Go back to my earlier work")) == EARLIER


@pytest.mark.parametrize(
    "content",
    [
        VERSION_1[:5000],
        b"site,y1,y2\n1,0,1\n",
        write_project(replace(EARLIER, details=Details("Other"), settings={"power.sites": -4})),
    ],
    ids=["cut short", "a survey", "a setting out of range"],
)
def test_a_refused_file_changes_nothing(content):
    app = hand_in(content)
    assert len(app.error) == 1
    assert work_of(app) == EARLIER
