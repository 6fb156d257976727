import io
from html import escape
from urllib.parse import parse_qsl

import docx
import pytest

from occupancy_core import assess, fit
from occupancy_core.design import Design
from occupancy_core.examples import pond_survey
from occupancy_core.files.project import Pin
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note
from occupancy_core.planning.goal import Goal
from occupancy_core.wording import margin
from occupancy_ui.budget import settings as budget
from occupancy_ui.detection.settings import CONFIDENCE
from occupancy_ui.report import catalogue
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell import links
from tests.pages.running import downloaded, open_page, rerun, words, work_of

DOUBT = Note("odd_site", "One site is named unlike the rest.")
EVERY = [offer for offers in catalogue.offers().values() for offer in offers]


def ticked(app):
    return {box.key.removeprefix("_part_") for box in app.checkbox if box.value}


def report(app):
    return downloaded(app, "Download the report").decode()


def with_only(work, *keys):
    work = work.changed(catalogue.ticked(work, [offer.key for offer in EVERY], False))
    return work.changed(catalogue.ticked(work, keys, True))


@pytest.fixture(scope="module")
def pilot():
    return pilot_of(fit(pond_survey()), "ponds.csv", doubts=(DOUBT,))


def test_every_planning_page_offers_parts_under_keys_of_their_own():
    assert len({offer.key for offer in EVERY}) == len(EVERY)
    for page in links.SECTIONS["Plan a survey"]:
        assert catalogue.main_keys(page.name)


def test_the_pages_that_were_used_are_ticked_at_first():
    assert ticked(open_page(links.REPORT)) == {"budget_plan"}
    used = Work().changed({CONFIDENCE: 80})
    assert ticked(open_page(links.REPORT, work=used)) == {"detection_visits"}
    assert "analysis_estimates" in ticked(open_page(links.REPORT, pond_survey()))


def test_the_report_holds_the_ticked_parts_and_its_link_gives_it_again(pilot):
    work = Work().with_pilot(pilot).changed({budget.BUDGET: 444, CONFIDENCE: 80})
    app = open_page(links.REPORT, work=work)
    app.checkbox(key="_part_detection_visits").uncheck()
    rerun(app).checkbox(key="_part_budget_options").check()
    assert ticked(rerun(app)) == {"budget_plan", "budget_options"}
    first = report(app)
    assert first.count(f"{budget.BUDGET.label}</td><td>444<") == 1
    assert CONFIDENCE.label not in first

    document = docx.Document(io.BytesIO(downloaded(app, "Download it for Word")))
    query = dict(parse_qsl(document.paragraphs[-1].text.partition("?")[2]))
    assert query == link.query(work_of(app), "report")
    linked = open_page(links.REPORT, **query)
    assert ticked(linked) == ticked(app)
    on_budget = open_page(links.BUDGET, work=work)
    answer = words(on_budget).split("\n")[0]
    assert "Survey" in answer
    assert escape(answer) in first
    assert answer in words(linked)


def test_each_part_that_rests_on_a_pilot_shows_its_doubts(pilot):
    quick = "budget_plan", "budget_options", "detection_visits", "cameras_rotation"
    text = report(open_page(links.REPORT, work=with_only(Work().with_pilot(pilot), *quick)))
    sections = text.split("<h2>")[1 : 2 + len(quick)]
    assert [DOUBT.text in section for section in sections] == [True] * (1 + len(quick))


def test_a_part_that_cannot_be_made_gives_its_reason_and_spares_the_rest():
    work = with_only(Work().changed({shared.FOR_SEVERAL: True}), "budget_plan", "detection_visits")
    app = open_page(links.REPORT, work=work)
    assert (len(app.warning), len(app.error)) == (1, 0)
    assert CONFIDENCE.label in report(app)


def test_a_pin_keeps_its_own_assumptions_and_doubts(pilot):
    pin = Pin("<i>Lean</i>", (pilot.truth,), Design.even(20, 3), Goal(), "hours")
    text = report(open_page(links.REPORT, work=with_only(Work(pins=(pin,)), "pins")))
    plan = assess(pilot.psi, pilot.p, [(20, 3)])
    held = margin(plan.typical_error), DOUBT.text, escape(pin.name), *map(escape, plan.warnings)
    assert [phrase for phrase in held if phrase not in text] == []
