from dataclasses import replace

import pytest

from occupancy_core import fit, read_survey, visits_needed
from occupancy_core.examples import pond_survey
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note, codes
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Pilot, Uneven
from occupancy_ui.detection import report
from occupancy_ui.detection import settings as s
from occupancy_ui.detection.search import Search
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell.links import DETECTION
from occupancy_ui.widgets.state import key_of
from tests.pages.running import click, enter, figures, open_page, rerun, words, work_of
from tests.support import sample


@pytest.fixture(scope="module")
def pilot():
    return pilot_of(fit(survey_from_counts(12, 3, 6, 10)), "ponds.csv")


def marked(app):
    """The visits that the one chart marks as its answer."""
    (figure,) = figures(app)
    return figure["data"][-1]["x"][0]


def statement(work):
    return report.statement_part(Search.of(work))


def by_link(work):
    return link.opened(Work(), "detection", link.query(work, "detection")).work


def test_the_first_view_is_the_public_functions_answer():
    app = open_page(DETECTION)
    assert marked(app) == visits_needed(Work()[shared.P]) == 9
    assert all(said in words(app) for said in ("9 visits", "10 blank visits"))
    curves = [trace.get("name") for trace in figures(app)[0]["data"]]
    assert {"p = 0.2", "p = 0.4", "p = 0.5"} <= set(curves)
    assert len(app.slider) == 3
    assert "75.9%" in words(enter(app, s.BLANKS, 4))
    assert all(figure in words(app) for figure in ("5 more visits", "26%"))


@pytest.mark.parametrize(
    ("address", "visits"),
    [({"p": 0.5, "confidence": 90}, 4), ({"p": 7, "psi": "abc", "confidence": 7}, 9)],
)
def test_a_link_sets_the_controls_unless_its_values_are_bad(address, visits):
    assert marked(open_page(DETECTION, **address)) == visits


@pytest.mark.parametrize("psi", shared.CHANCES)
@pytest.mark.parametrize(("p", "confidence"), [(1e-6, 99.99), (0.9999, 50)])
@pytest.mark.parametrize("search", s.SEARCH.options)
@pytest.mark.parametrize("spread", [0, 3])
def test_every_extreme(psi, p, confidence, search, spread):
    changes = {shared.PSI: psi, shared.P: p, s.CONFIDENCE: confidence, s.SEARCH: search}
    work = Work().changed(changes | {shared.SPREAD: spread})
    assert all("nan" not in offer.make(work).finding for offer in report.QUESTION.parts)
    found = Search.of(work)
    assert "nan" not in report.after_blanks(found)
    assert found.result.enough(found.shown) or not found.result.reached


def test_a_rare_species_still_needs_its_visits():
    app = open_page(DETECTION, psi=0.05)
    assert marked(app) == 9
    assert " 0 blank" not in words(app)
    assert "| 0 |" not in words(app)


def test_a_pilots_doubt_counts_until_it_is_turned_off_and_the_statement_then_says_so(pilot):
    work = Work().with_pilot(pilot)
    app = open_page(DETECTION, work=work)
    assert marked(app) == visits_needed(pilot.fit) == Search.of(by_link(work)).result.visits == 6
    rows = [int(row.split(" | ")[1]) for row in words(app).splitlines()[-3:]]
    assert rows == [6, visits_needed(pilot.p), visits_needed(pilot.p_interval[0])]
    assert marked(enter(app, shared.ALLOW_DOUBT, False)) == 5
    assert "do not allow" in statement(work_of(app)).tables[0].cells.to_csv()


def test_the_sentences_the_chart_and_the_table_agree_for_an_uneven_pilot():
    pilot = Pilot(0.49, 0.4, uneven=Uneven(0.9, 0.05, 2.5), spread=2.5)
    app = open_page(DETECTION, work=Work().with_pilot(pilot))
    found, occupied, plain, _ = figures(app)[0]["data"]
    assert found["x"][-1] == marked(app) == report.fieldwork(work_of(app)).visits == 365
    assert f"365 blank visits is {occupied['y'][-1]:.0%}" in words(app)
    assert plain["y"] == pytest.approx([1 - 0.6**visits for visits in plain["x"]], abs=1e-3)
    assert int(words(app).splitlines()[-1].split(" | ")[1]) == visits_needed(0.4) == 6
    assert "6 visits would seem" in words(app)
    assert "does not meet" in statement(work_of(app)).tables[0].cells.to_csv()


def test_the_conditions_of_the_visits_change_the_answer_and_a_link_says_that_it_lost_them():
    survey = pond_survey()
    (name,) = survey.visit_covariates
    pilot = pilot_of(fit(survey, [], [name]), "ponds")
    app = open_page(DETECTION, work=Work().with_pilot(pilot))
    answers = [marked(app)]
    assert answers == [visits_needed(pilot.fit)]
    assert Search.of(work_of(app)).result.detection.estimates == (work_of(app).truth.p,)
    for value in (9, 18):
        app.text_input(key=key_of(s.CONDITIONS, "number-0")).set_value(str(value))
        answers.append(marked(rerun(app)))
        assert answers[-1] == visits_needed(pilot.fit, conditions={name: value})
    assert len(set(answers)) == 3
    assert "conditions_lost" in codes(Search.of(by_link(work_of(app))).result.remarks)


def test_a_mix_takes_the_pilots_methods_and_four_traps_fall_short_everywhere():
    fitted = fit(read_survey(sample("cases/studies/two_methods.csv")), [], ["method"])
    app = click(open_page(DETECTION, work=Work().with_pilot(pilot_of(fitted))), "Plan a mix")
    assert marked(app) == visits_needed(fitted, conditions={"method": "trap"}) == 5
    app.text_input(key=key_of(s.METHODS, "1-blanks")).set_value("4")
    assert "1 more visit of “trap”" in words(rerun(app))
    typed = work_of(app).changed({s.METHODS: (), s.KINDS: [("Trap", 0.55, 1, None, 4)]})
    alone = typed.changed({s.SEARCH: s.ALIKE, s.CONDITIONS: [("method", "trap")], s.BLANKS: 4})
    for work in work_of(app), typed, alone:
        part = statement(work)
        assert "94.6%" in part.finding
        assert "does not meet" in part.tables[0].cells.to_csv()


@pytest.mark.parametrize(
    ("search", "advice", "visits"),
    [
        (s.MIXED, "4 visits of “Day search” and 2 visits of “Night search”", 6),
        (s.EDNA, "6 samples with 2 PCR replicates", 6),
    ],
)
def test_the_page_the_statement_and_the_fieldwork_are_for_the_chosen_search(search, advice, visits):
    app = open_page(DETECTION, search=search, statement="true")
    work = work_of(app)
    assert advice in words(app)
    assert advice in statement(work).finding
    assert "9 visits" not in words(app)
    assert marked(app) == report.fieldwork(work).visits == visits
    assert len(report.fieldwork(work).visit_names) == visits
    app.text_input(key=key_of(s.SOURCES, "0")).set_value("*Guidance*")
    assert "from *Guidance*" in statement(work_of(rerun(app))).tables[0].cells.to_csv()
    assert marked(open_page(DETECTION, search=search, spread=1)) > visits


def test_a_chance_is_never_rounded_up_to_the_target():
    assert [report.achieved(c) for c in (0.9497, 0.95, 0.99949)] == ["94.9%", "95%", "99.94%"]


@pytest.mark.parametrize(
    ("changes", "chance"),
    [
        ({s.BLANKS: 4, shared.PSI: 0.01}, "75.9%"),
        ({s.SEARCH: s.MIXED, s.KINDS: [("Torch", 0.5, 1, None, 2), ("", 0.2, 1, 1, 1)]}, "80%"),
        ({s.SEARCH: s.EDNA, s.SAMPLES: 2, s.REPLICATES: 2}, "68.6%"),
    ],
)
def test_the_statement_of_a_short_search_claims_no_absence(changes, chance):
    work = Work().changed(changes)
    part = statement(work)
    assert report.QUESTION.done(work)
    assert chance in part.finding
    assert "does not show absence" in part.finding
    assert "does not meet" in part.tables[0].cells.to_csv()


def test_every_part_carries_the_pilots_warning_and_what_a_visit_is(pilot):
    warned = replace(pilot, doubts=(Note("poor_fit", "It fits badly."),), visit_days=7)
    work = Work().with_pilot(warned).changed({s.BLANKS: 6})
    for part in (offer.make(work) for offer in report.QUESTION.parts):
        assert "pilot_warned" in codes(part.notes)
        assert "7 days" in part.finding


def test_a_prior_of_ones_own_keeps_the_pilots_detection_and_its_doubt():
    work = Work().with_pilot(Pilot(0.6, 0.475, (0.3, 0.9), (0.2, 0.7)))
    before = Search.of(work).result
    after = Search.of(work_of(enter(open_page(DETECTION, work=work), s.PRIOR, 0.2))).result
    assert (after.psi, after.visits, after.chance([4])) == (0.2, before.visits, before.chance([4]))


def test_chances_that_were_typed_do_not_rest_on_the_pilot(pilot):
    warned = replace(pilot, doubts=(Note("poor_fit", "It fits badly."),))
    work = Work().with_pilot(warned).changed({s.SEARCH: s.MIXED})
    assert "pilot_warned" not in codes(statement(work).notes)
