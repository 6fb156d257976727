"""Keeping, ordering and comparing findings, and making documents of them."""

import re
from dataclasses import replace
from datetime import date

import pytest

from occupancy_core import fit, read_survey
from occupancy_core.examples import monitoring_programme, pond_survey
from occupancy_core.files.project import Loaded
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note
from occupancy_core.reading.recipe import Recipe
from occupancy_ui import compute
from occupancy_ui.detection.settings import CONFIDENCE
from occupancy_ui.documents import papers
from occupancy_ui.documents.blocks import Facts, Heading, Picture, Table
from occupancy_ui.documents.picture import png
from occupancy_ui.report import findings
from occupancy_ui.report.part import PILOTS, Document
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell import links
from tests.pages.running import click, downloaded, enter, open_page, rerun, words, work_of
from tests.support import sample
from tests.ui.keeping import kept, paper, remembering, set_up, word_text

DOUBT = Note("odd_site", "One site is named unlike the rest.")
QUESTIONS = findings.questions()
PLANS = [key for key, each in QUESTIONS.items() if each.fieldwork and each.holds == PILOTS]


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setattr(compute, "job", remembering())


@pytest.fixture(scope="module")
def pilot():
    return replace(pilot_of(fit(pond_survey()), "ponds.csv"), doubts=(DOUBT,))


def asking(key, work):
    own = {"cameras": {"p_days": 7}, "impact_plan": {"power__question": "impact"}}
    return set_up(work, **own.get(key, {}))


def searches():
    work = kept(set_up(p=0.2), "absence", name="Faint")
    return kept(kept(set_up(work, p=0.5), "absence", name="Plain"), "budget", name="Ponds")


def names(app):
    return [each.name for each in work_of(app).findings]


def press(app, key):
    app.button(key=key).click()
    return rerun(app)


def choose(app, document):
    app.radio(key="document").set_value(document.value)
    return rerun(app)


def test_every_planning_page_has_a_question_and_every_part_a_key_of_its_own():
    assert set(links.SECTIONS["Plan a survey"]) <= {each.page for each in QUESTIONS.values()}
    offers = {offer for each in QUESTIONS.values() for offer in each.parts}
    assert len({offer.key for offer in offers}) == len(offers)


@pytest.mark.parametrize("key", PLANS)
def test_a_plan_keeps_its_pilot_and_its_doubts_whatever_the_pages_then_hold(key, pilot):
    work = kept(asking(key, Work().with_pilot(pilot)), key)
    later = set_up(work, psi=0.9, p=0.8, unit="hours", visit_cost=7)
    assert findings.work_of(later.findings[0]).truth == work.truth != later.truth
    written = paper(later, QUESTIONS[key].document)
    assert all(text in repr(written) for text in (DOUBT.text, pilot.name))
    assert work.findings[0].answer in [getattr(each, "text", "") for each in written.blocks]
    assert all(png(each.figure) for each in written.blocks if isinstance(each, Picture))
    assert paper(later, Document.FIELD_PACK).blocks[-1].form
    assert findings.is_of(
        later.findings[0], QUESTIONS[key], findings.reopened(later, work.findings[0])
    )


@pytest.mark.parametrize("key", PLANS)
def test_a_link_gives_all_that_a_plan_rests_on(key):
    guesses = {"psi": 0.71, "p": 0.43, "p_low": 0.3, "spread": 0.4, "unit": "hours", "site_cost": 3}
    question, (finding,) = QUESTIONS[key], kept(asking(key, set_up(**guesses)), key).findings
    own, page = findings.work_of(finding), question.page.name
    assert findings.fits_a_link(question, own)
    opened = link.opened(Work(), page, link.query(own, page)).work
    assert findings.found(question, opened).answer == finding.answer


def test_nothing_but_update_changes_a_finding_and_that_can_be_undone():
    app = click(open_page(links.DETECTION), "Keep this")
    (first,) = work_of(app).findings
    assert work_of(enter(app, CONFIDENCE, 80)).findings == (first,)
    (updated,) = work_of(click(app, "Update")).findings
    assert (updated.name, findings.work_of(updated)[CONFIDENCE]) == (first.name, 80)
    assert work_of(click(rerun(app), "Undo")).findings == (first,)


def test_findings_are_renamed_ordered_removed_compared_and_reopened():
    app = open_page(links.REPORT, work=searches())
    app.text_input(key="name-2").set_value("<b>Easy</b>")
    assert names(press(rerun(app), "arrow_upward-2")) == ["<b>Easy</b>", "Faint", "Ponds"]
    assert names(press(app, "delete-1")) == ["<b>Easy</b>", "Ponds"]
    assert names(click(app, "Undo")) == ["<b>Easy</b>", "Faint", "Ponds"]
    compared = words(open_page(links.REPORT, work=work_of(app), compare="true"))
    assert "| Finding | <b>Easy</b> | Faint | Ponds |" in compared
    assert "| Most visits to a site | 5 | 14 |" in compared
    assert work_of(press(app, "edit-1"))[shared.P] == 0.2


def test_with_nothing_kept_there_is_no_document_and_a_survey_brings_no_plan():
    app = open_page(links.REPORT, work=set_up(budget__budget=444))
    for document in Document:
        assert not [b for b in choose(app, document).button if b.label.startswith("Download")]
    app = open_page(links.REPORT, work=Work(loaded=Loaded(monitoring_programme(), "owls")))
    text = word_text(downloaded(click(app, "Use the results"), "Download for Word"))
    assert all(each.answer in text for each in work_of(app).findings)
    assert {each.question for each in work_of(app).findings} == {"trend", "analysis"}
    assert not papers.held(work_of(app), Document.PROPOSAL)


def test_what_is_entered_under_customise_reaches_its_own_document():
    app = click(open_page(links.REPORT, work=searches(), customise="true"), "Add a fixed cost")
    for key, typed in {"item-0": "Boat", "amount-0": "1.400", "share": "10"}.items():
        app.text_input(key=f"paperwork-3-{key}").set_value(typed)
    app.checkbox(key="paperwork-3-budget_options").check()
    text = word_text(downloaded(rerun(app), "Download for Word"))
    fieldwork = papers.held(work_of(app), Document.PROPOSAL)[0].fieldwork
    total = 1.1 * (1400 + sum(group.sites * group.visits for group in fieldwork.groups))
    assert "Boat\n1\n1,400" in text
    assert f"Total\n\n\n{total:,.2f}".removesuffix(".00") in text
    assert work_of(app).findings[2].parts == {"budget_options": True}

    choose(app, Document.STATEMENT).date_input(key="paperwork-2-day-1").set_value(date(2024, 5, 6))
    assert "2\n6 May 2024" in word_text(downloaded(rerun(app), "Download for Word"))
    choose(app, Document.FIELD_PACK).toggle(key="paperwork-1-FIELD_PACK").set_value(False)
    text = word_text(downloaded(rerun(app), "Download for Word"))
    assert [name in text for name in names(app)] == [False, True, True]
    assert len(downloaded(app, "The field sheet").splitlines()) == 1 + fieldwork.sites


def test_another_survey_cannot_update_results_and_their_estimates_share_rows():
    work = kept(Work(loaded=Loaded(pond_survey(), "pilot")), "analysis")
    work = kept(replace(work, loaded=Loaded(monitoring_programme(), "owls")), "analysis")
    app = open_page(links.REPORT, work=set_up(work, analysis__standardise=True), compare="true")
    assert [each.key for each in app.button if each.label == "Update"] == ["sync-2"]
    assert re.search(r"\| Occupancy \| 0\.60 \([^|]+\) \| 0\.\d\d \(", words(app))


def test_a_proposal_names_no_file_in_a_heading_and_states_only_what_a_plan_rests_on(pilot):
    work = set_up(Work().with_pilot(pilot), unit="money", currency="£", visit_cost=10)
    plan, comparison = (paper(kept(work, key), Document.PROPOSAL) for key in ("budget", "effect"))
    for written, uses_psi in ((plan, True), (comparison, False)):
        blocks = written.blocks
        assert ("Occupancy (ψ)" in repr([b for b in blocks if isinstance(b, Facts)])) == uses_psi
        assert pilot.name not in repr([b for b in blocks if isinstance(b, Heading)])
        assert all(". " in b.caption for b in blocks if isinstance(b, Table) and not b.form)
        assert re.search(r"comes to £\d", repr(written))


def test_a_plan_is_named_after_its_pilots_species_and_no_other_updates_it():
    def planning(species):
        survey = replace(pond_survey(), recipe=Recipe(species=species))
        return Work().with_pilot(pilot_of(fit(survey), "ponds.csv"))

    (finding,) = kept(planning("Newt"), "absence").findings
    assert finding.name.endswith(", Newt")
    for work, may in ((planning("Newt"), True), (planning("Toad"), False), (Work(), True)):
        assert findings.may_replace(finding, QUESTIONS["absence"], work) == may


def test_the_crews_note_what_the_pilots_detection_depends_on():
    survey = read_survey(sample("cases/studies/two_methods.csv"))
    work = Work().with_pilot(pilot_of(fit(survey, [], ["method", "visit"]), "pilot"))
    assert "Note “method” on every visit" in repr(paper(kept(work, "budget"), Document.FIELD_PACK))


def test_the_effort_of_cameras_is_itemised_since_it_is_trips_and_not_visits():
    written = paper(kept(asking("cameras", Work()), "cameras"), Document.PROPOSAL)
    assert any(isinstance(each, Table) and each.totals for each in written.blocks)
