from dataclasses import replace

import pytest

from occupancy_core import fit, visits_needed
from occupancy_core.examples import pond_survey
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.notes import Note, codes
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Pilot
from occupancy_ui.detection import settings as s
from occupancy_ui.detection import statement
from occupancy_ui.detection.report import PARTS
from occupancy_ui.detection.settings import HAD_CONDITIONS, PRIOR
from occupancy_ui.detection.visits import search_of
from occupancy_ui.detection.wording import achieved
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell.links import DETECTION
from occupancy_ui.widgets.state import key_of
from tests.pages.running import enter, figures, open_page, rerun, words, work_of

EVERY_SECTION = dict.fromkeys(("made", "mix", "edna", "statement"), "true")


@pytest.fixture(scope="module")
def pilot():
    return pilot_of(fit(survey_from_counts(12, 3, 6, 10)), "ponds.csv")


def marked(app):
    """The visits that each chart marks as its answer."""
    return [figure["data"][-1]["x"][0] for figure in figures(app)]


def test_the_defaults():
    app = open_page(DETECTION)
    assert "Make 9 visits to a site for a 95% chance" in words(app)
    assert marked(app) == [9, 10]
    curves = [trace.get("name") for trace in figures(app)[0]["data"]]
    assert curves[:4] == ["p = 0.2", "p = 0.4", "p = 0.5", "Yours: 0.3"]
    assert len(app.slider) == 3


def test_a_link_sets_the_controls():
    assert marked(open_page(DETECTION, p=0.5, confidence=90))[0] == 4


@pytest.mark.parametrize("bad", ["7", "abc"])
def test_a_bad_value_in_a_link_falls_back_to_the_default(bad):
    assert marked(open_page(DETECTION, p=bad, psi=bad, confidence=bad)) == [9, 10]


@pytest.mark.parametrize("psi", shared.CHANCES)
@pytest.mark.parametrize(("p", "confidence"), [(1e-6, 99.99), (0.9999, 50)])
def test_every_extreme(psi, p, confidence):
    app = open_page(DETECTION, psi=psi, p=p, confidence=confidence, blanks=3, **EVERY_SECTION)
    assert marked(app)[0] == visits_needed(p, confidence / 100)
    assert not app.error


def test_a_rare_species_still_needs_its_visits():
    app = open_page(DETECTION, psi=0.05)
    assert marked(app) == [9, 9]
    assert " 0 blank" not in words(app)
    assert "| 0 |" not in words(app)


def test_a_pilots_doubt_counts_also_when_it_comes_by_a_link(pilot):
    work = Work().with_pilot(pilot)
    for app in (
        open_page(DETECTION, work=work),
        open_page(DETECTION, **link.query(work, "detection")),
    ):
        assert marked(app)[0] == 6
        assert [row.split(" | ")[1] for row in words(app).splitlines()[-3:]] == ["6", "5", "13"]


def test_the_conditions_of_the_visits_change_the_answer():
    survey = pond_survey()
    (name,) = survey.visit_covariates
    pilot = pilot_of(fit(survey, [], [name]), "ponds")
    app = open_page(DETECTION, work=Work().with_pilot(pilot))
    answers = [marked(app)[0]]
    assert answers == [visits_needed(pilot.fit)]
    for value in (9, 18):
        app.text_input(key=key_of(s.CONDITIONS, "number-0")).set_value(str(value))
        answers.append(marked(rerun(app))[0])
        assert answers[-1] == visits_needed(pilot.fit, conditions={name: value})
    assert len(set(answers)) == 3


def test_blank_visits_are_answered_in_a_sentence():
    text = words(enter(open_page(DETECTION, made="true"), s.BLANKS, 4))
    assert all(figure in text for figure in ("75.9%", "5 more visits", "26%"))


def test_a_mix_and_edna_are_planned():
    text = words(open_page(DETECTION, **EVERY_SECTION))
    assert "4 visits of “Day search” and 2 visits of “Night search”" in text
    assert "6 samples with 2 PCR replicates" in text


def test_a_chance_is_never_rounded_up_to_the_target():
    assert [achieved(c) for c in (0.9497, 0.95, 0.99949)] == ["94.9%", "95%", "99.94%"]


@pytest.mark.parametrize(
    ("changes", "chance"),
    [
        ({s.BLANKS: 4, shared.PSI: 0.01}, "75.9%"),
        ({s.SEARCH: s.MIXED, s.KINDS: [("Torch", 0.5, 1, None, 2), ("", 0.2, 1, 1, 1)]}, "80%"),
        ({s.SEARCH: s.EDNA, s.SAMPLES: 2, s.REPLICATES: 2}, "68.6%"),
    ],
)
def test_the_statement_of_a_short_search_claims_no_absence(changes, chance):
    part = statement.part(Work().changed(changes))
    assert chance in part.finding
    assert "does not show absence" in part.finding
    assert "does not meet" in part.tables[0].cells.to_csv()


def test_every_part_that_rests_on_the_pilot_carries_its_warning(pilot):
    warned = replace(pilot, doubts=(Note("poor_fit", "It fits badly."),), visit_days=7)
    work = Work().with_pilot(warned).changed({s.BLANKS: 6})
    parts = [offer.make(work) for offer in PARTS]
    resting = [part for part in parts if shared.P in part.inputs]
    assert len(resting) == 4
    assert all("pilot_warned" in codes(part.notes) for part in resting)


def test_a_prior_of_ones_own_keeps_the_pilots_detection_and_its_doubt():
    work = Work().with_pilot(Pilot(0.6, 0.475, (0.3, 0.9), (0.2, 0.7)))
    before = search_of(work)
    after = search_of(work_of(enter(open_page(DETECTION, work=work), PRIOR, 0.2)))
    assert (after.psi, after.visits, after.chance) == (0.2, before.visits, before.chance)


def test_a_link_says_that_it_lost_the_conditions_of_the_visits():
    work = Work().with_pilot(Pilot(0.6, 0.475, (0.5, 0.7), (0.4, 0.55)))
    query = link.query(work.changed({HAD_CONDITIONS: True}), "detection")
    assert "conditions_lost" in codes(
        search_of(link.opened(Work(), "detection", query).work).remarks
    )
