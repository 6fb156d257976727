from dataclasses import replace
from unittest import mock

import pytest

from occupancy_core.examples import camera_grid, salamander
from occupancy_core.files.project import Loaded
from occupancy_core.notes import codes
from occupancy_core.survey import Survey
from occupancy_ui.pilot_checks import report
from occupancy_ui.pilot_checks.settings import VISITS_ARE_DAYS
from occupancy_ui.settings import Work
from occupancy_ui.shell.links import ANALYSIS
from tests.core.fitting.test_uneven_detection import histories
from tests.pages.running import click, enter, figures, open_page, work_of

UNEVEN = Survey(histories(0, 200, 12, 1.5))


def lengths_charted(app):
    return any("Length of a visit" in str(each["layout"]["xaxis"]) for each in figures(app))


@pytest.mark.parametrize("quick", [True, False])
def test_uneven_detection_reaches_the_plan_as_a_doubt_and_a_spread(quick):
    with mock.patch("occupancy_ui.pilot_checks.uneven.is_quick", return_value=quick):
        app = open_page(ANALYSIS, UNEVEN, uneven=str(not quick).lower())
        pilot = work_of(click(app, "Plan a survey")).pilot
    assert pilot.spread == pytest.approx(1.5, abs=0.4)
    assert "uneven_detection" in codes(pilot.doubts)


def test_dated_records_are_charted_at_once_and_a_table_only_if_it_is_of_days():
    assert lengths_charted(open_page(ANALYSIS, camera_grid(), visit_length="true"))
    app = open_page(ANALYSIS, UNEVEN, visit_length="true")
    assert not lengths_charted(app)
    assert lengths_charted(enter(app, VISITS_ARE_DAYS, True))


@pytest.mark.parametrize(("survey", "count"), [(camera_grid(), 2), (UNEVEN, 1), (salamander(), 0)])
def test_the_report_offers_the_checks_that_the_survey_allows(survey, count):
    work = replace(Work(), loaded=Loaded(survey, "pilot"))
    parts = [offer.make(work) for offer in report.PARTS if offer.available(work)]
    assert [len(part.tables) for part in parts] == [1] * count
