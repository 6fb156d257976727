"""What a visitor's work does with its pilot."""

from dataclasses import replace

from occupancy_core import fit
from occupancy_core.design import Design
from occupancy_core.files.project import Loaded, Pin
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note, codes
from occupancy_core.planning.goal import Goal
from occupancy_core.simulate import simulate
from occupancy_ui.settings import Work, link

SURVEY, OTHER = (simulate(0.6, 0.4, 80, 5, seed).survey for seed in (1, 2))
PILOT = pilot_of(fit(SURVEY), "ponds")
PIN = Pin("A", (PILOT.truth,), Design.even(50, 4), Goal(200), "site-visits")
WORK = Work(loaded=Loaded(SURVEY, "ponds"), pins=(PIN,)).with_pilot(PILOT)
FAILED = PILOT.fit.model, "poor_fit", (Note("poor_fit", "The model fits poorly."),)


def test_a_failed_check_reaches_the_plans_that_were_made_before_it():
    work = WORK.with_verdict(*FAILED)
    assert codes(work.pilot.doubts) == codes(work.pins[0].truths[0].pilot.doubts) == {"poor_fit"}
    assert not work.with_verdict(*FAILED[:2], ()).pilot.doubts


def test_a_check_of_another_survey_or_model_does_not():
    other = replace(WORK, loaded=Loaded(OTHER, "ponds"))
    assert (other.pilot_is_another_survey, WORK.pilot_is_another_survey) == (True, False)
    assert not other.with_verdict(*FAILED).pilot.doubts
    assert not WORK.with_verdict(Model(detection=(("visit",),)), *FAILED[1:]).pilot.doubts


def test_an_address_from_before_the_check_keeps_the_pilot_and_its_warning():
    back = link.opened(WORK.with_verdict(*FAILED), "budget", link.query(WORK, "budget")).work
    assert (back.pilot.fit, codes(back.pilot.doubts)) == (PILOT.fit, {"poor_fit"})
