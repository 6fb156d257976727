"""The page's widgets."""

import streamlit as st

from occupancy_core.notes import codes, doubts_in
from occupancy_core.truth import Pilot
from occupancy_ui import text, widgets
from occupancy_ui.effect import question, wording
from occupancy_ui.effect import settings as s
from occupancy_ui.effect.question import EffectQuestion
from occupancy_ui.report.part import Part
from occupancy_ui.settings import shared
from occupancy_ui.shell import session
from occupancy_ui.widgets.groups import source


def _say_source(pilot: Pilot, typed: bool) -> None:
    lead = "Detection comes" if typed else "The effect and detection come"
    text.note(source(pilot).replace("Both come", lead, 1))
    if not typed and pilot.model:
        text.note(
            f"The model is {pilot.model}. Occupancies are averaged over its other covariates. If "
            "you change the model on Analysis, press its “Plan to show” button again."
        )


def sidebar() -> EffectQuestion:
    """Raises `InputError` if the settings give no effect."""
    work = session.work()
    if question.pilot_has_effect(work):
        widgets.draw(s.SOURCE)
    typed = not question.from_pilot(work)
    if typed:
        _typed_effect()
    elif terms := question.terms(work):
        _pilot_term(list(terms))
    if work.pilot:
        _say_source(work.pilot, typed)

    asked = EffectQuestion.of(work)
    if not typed and question.terms(work):
        session.change({s.PILOT_EFFECT: question.for_links(asked.effect, work[shared.P])})
    if len(asked.effect.layouts) > 1:
        widgets.draw(s.LAYOUT, options=list(asked.effect.layouts))
    widgets.draw(s.POWER)
    widgets.panel("Costs", (*shared.COSTS, s.SECOND_COST), lambda: _costs(asked))
    more = (s.SECOND_P, s.MAX_SITES_FIRST, s.MAX_SITES_SECOND, s.MOST_VISITS, s.ALPHA)
    widgets.panel("More settings", more, lambda: _more(asked, typed))
    return asked


def _costs(asked: EffectQuestion) -> None:
    widgets.costs()
    if asked.two_groups:
        widgets.draw(s.SECOND_COST)


def _typed_effect() -> None:
    groups = widgets.draw(s.KIND) != s.GRADIENT
    places = ("in the first group", "in the second group") if groups else wording.AT_THE_ENDS
    for setting, place in zip((s.LOW, s.HIGH), places, strict=True):
        widgets.draw(setting, label=f"Occupancy {place}")
    own_p = session.work()[s.SECOND_P] is not None
    widgets.draw(shared.P, label=f"Detection {places[0]}" if own_p else shared.P.label)


def _pilot_term(terms: list[str]) -> None:
    widgets.draw(s.TERM, options=terms)
    _, levels = question.chosen_term(session.work())
    if len(levels) > 2:
        first = widgets.draw(s.FIRST_LEVEL, options=levels)
        widgets.draw(s.SECOND_LEVEL, options=[level for level in levels if level != first])


def _more(asked: EffectQuestion, typed: bool) -> None:
    if typed:
        place = "in the second group" if asked.two_groups else wording.AT_THE_ENDS[1]
        widgets.draw(s.SECOND_P, label=f"Detection {place}")
    if asked.two_groups:
        widgets.draw(s.MAX_SITES_FIRST, label="Sites available in the first group")
        widgets.draw(s.MAX_SITES_SECOND)
    else:
        widgets.draw(s.MAX_SITES_FIRST)
    widgets.draw(s.MOST_VISITS)
    widgets.draw(s.ALPHA)


def offer_own_detection(asked: EffectQuestion, plan: Part) -> None:
    """The cure for the warning that detection could pass for occupancy."""
    if "detection_shared" not in codes(doubts_in(plan.notes)):
        return
    if asked.effect.name:
        text.note(
            "So that a difference in detection cannot pass for the effect, let detection depend on "
            "this covariate too in Analysis."
        )
    elif not question.from_pilot(asked.work):
        changes = {s.SECOND_P: s.SECOND_P.nearest(asked.work[shared.P])}
        help = "The survey then estimates detection in each habitat, which takes more visits."
        widgets.button("Plan for detection to differ too", changes, help=help)


def own_design(asked: EffectQuestion) -> None:
    """Boxes for a design of the visitor's, which start from the plan."""
    groups = asked.plan().groups
    boxes = [(s.OWN_SITES, s.OWN_SITES.label, f"{groups[0].sites}")]
    if asked.two_groups:
        boxes = [
            (s.OWN_SITES, "Your sites in the first group", f"{groups[0].sites}"),
            (s.OWN_SECOND, s.OWN_SECOND.label, f"{groups[1].sites}"),
        ]
    visits = " and ".join(dict.fromkeys(str(group.visits) for group in groups))
    boxes.append((s.OWN_VISITS, s.OWN_VISITS.label, visits))
    for column, (setting, label, planned) in zip(st.columns(len(boxes)), boxes, strict=True):
        with column:
            widgets.draw(setting, label=label, placeholder=planned)
