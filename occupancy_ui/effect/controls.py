"""The page's widgets, and the way to the page from a fitted term on Analysis."""

from dataclasses import replace

import streamlit as st

from occupancy_core.files.project.contents import same_survey
from occupancy_core.fitting.region import STRATUM_SITES
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.seasons.trend import group_names
from occupancy_core.fitting.terms import Term, covariate_names, term_label, with_occupancy
from occupancy_core.notes import codes
from occupancy_core.truth import Pilot
from occupancy_core.wording import counted, listed, quoted
from occupancy_ui import text, widgets
from occupancy_ui.analysis.fitted import as_chosen, chosen_model
from occupancy_ui.budget.handover import offer_limits
from occupancy_ui.effect import question
from occupancy_ui.effect import settings as s
from occupancy_ui.effect.question import EffectQuestion
from occupancy_ui.settings import Number, Setting, Work, shared
from occupancy_ui.settings.assumed import detection_label
from occupancy_ui.settings.work import Changes
from occupancy_ui.shell import links, session
from occupancy_ui.widgets.groups import UNSURE

_OFFERED = 3


def plan_for(pilot: Pilot, term: Term) -> None:
    """Carry the pilot, and open the Habitat effect page at this term of its fit."""
    changes: Changes = {s.SOURCE: s.FROM_PILOT, s.TERM: term_label(term), s.TYPED_P: None}
    session.hand_over("Took the effect to a plan", changes, pilot)
    st.switch_page(links.EFFECT.script)


def _draw(setting: Setting, label: str) -> None:
    widgets.draw(setting, label=text.plain(label))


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
    _detection(typed)

    asked = EffectQuestion.of(work)
    if asked.effect.name:
        session.change(question.for_links(work, asked.effect))
    if len(asked.effect.layouts) > 1:
        widgets.draw(s.LAYOUT, options=list(asked.effect.layouts))
    widgets.draw(s.POWER)
    widgets.panel("Costs", (*shared.COSTS, s.SECOND_COST), lambda: _costs(asked))
    limits = (s.MAX_SITES_FIRST, s.MAX_SITES_SECOND, s.MOST_VISITS)
    widgets.panel("Sites available, and other limits", limits, lambda: _limits(asked))
    widgets.panel("More settings", (s.SECOND_P, s.OWN_P, s.ALPHA), lambda: _more(asked, typed))
    if not work.pilot:
        widgets.panel(UNSURE, (shared.P_LOW, shared.P_HIGH, shared.SPREAD))
    return asked


def _typed_effect() -> None:
    if widgets.draw(s.KIND) == s.GRADIENT:
        widgets.draw(s.GRADIENT_NAME)
    else:
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            for setting in s.NAMES:
                widgets.draw(setting, placeholder="Name")
    for end, place in zip((s.LOW, s.HIGH), question.typed_places(session.work()), strict=True):
        _draw(end, f"Occupancy {place}")


def _pilot_term(terms: list[str]) -> None:
    widgets.draw(s.TERM, options=terms)
    _, levels = question.chosen_term(session.work())
    if len(levels) > 2:
        first = widgets.draw(s.FIRST_LEVEL, options=levels)
        widgets.draw(s.SECOND_LEVEL, options=[level for level in levels if level != first])


def _detection(typed: bool) -> None:
    """With a pilot, p has a box of this page's own, so that to type it keeps the pilot."""
    work = session.work()
    label = f"{detection_label(work.truth)} (p)"
    if typed and work[s.SECOND_P] is not None:
        label += f" {text.plain(question.typed_places(work)[0])}"
    if not (pilot := work.pilot):
        widgets.draw(shared.P, label=label)
        if left := session.former_pilot():
            st.button("Go back to the pilot", type="tertiary", on_click=session.carry, args=(left,))
        return
    hint = f"{work[shared.P]:.2g}, as in the pilot"
    widgets.draw(s.TYPED_P, label=label, placeholder=hint)
    named = f" is {quoted(pilot.name)}" if pilot.name else " came by a link"
    size = f", with {counted(pilot.sites, 'site')}" if pilot.sites else ""
    model = f" Its model is {pilot.model}." if pilot.model and not typed else ""
    text.note(f"The pilot{named}{size}.{model}")


def _costs(asked: EffectQuestion) -> None:
    widgets.costs()
    if asked.two_groups:
        _draw(s.SECOND_COST, f"Cost {asked.places[1]}, as a multiple")


def _more(asked: EffectQuestion, typed: bool) -> None:
    if typed:
        _draw(s.SECOND_P, f"Detection {asked.places[1]}")
    if not question.p_differs(asked.work):
        widgets.draw(s.OWN_P)
    widgets.draw(s.ALPHA)


def _limits(asked: EffectQuestion) -> None:
    if asked.two_groups:
        for limit, place in zip((s.MAX_SITES_FIRST, s.MAX_SITES_SECOND), asked.places, strict=True):
            _draw(limit, f"Sites available {place}")
    else:
        widgets.draw(s.MAX_SITES_FIRST)
    widgets.draw(s.MOST_VISITS)


def remedy(asked: EffectQuestion) -> None:
    """A button for the warning that matters most, if one click can mend it."""
    found, effect = codes(asked.plan.remarks), asked.effect
    if "detection_shared" in found:
        widgets.button("Estimate detection in each habitat", {s.OWN_P: True})
    elif not asked.plan.power.valid and asked.work[s.MOST_VISITS]:
        widgets.button("Allow more visits to each site", {s.MOST_VISITS: None})
    elif found & {"no_number_of_sites", "effect_unsure"} and effect.ends:
        own_effect(asked)
    if question.pilot_has_effect(asked.work) and not question.from_pilot(asked.work):
        text.note(
            "Your two occupancies are taken as exact, and only detection comes from the pilot. "
            "Set them to the smallest difference that you would not want to miss."
        )
    groups, limits = asked.plan.groups, (s.MAX_SITES_FIRST, s.MAX_SITES_SECOND)
    size = sum(each.sites for each in groups), max(each.visits for each in groups)
    offer_limits(*size, limits[: len(groups)], s.MOST_VISITS)


def own_effect(asked: EffectQuestion | None) -> None:
    """A button that turns to typed occupancies, which start from this question's if it has any."""
    changes: dict[Setting, object] = {s.SOURCE: s.TYPED}
    if asked and (effect := asked.effect).ends:
        low, high = (s.LOW.nearest(round(end, 2)) for end in effect.ends)
        changes |= {s.LOW: low, s.HIGH: high, s.KIND: s.GROUPS if asked.two_groups else s.GRADIENT}
        if effect.name and asked.two_groups:
            changes |= dict(zip(s.NAMES, asked.names, strict=True))
        elif effect.name:
            changes[s.GRADIENT_NAME] = effect.name
    widgets.button("Set the smallest effect that would matter", changes)


def unused_columns(work: Work) -> None:
    """Where the pilot's survey has covariates and its model has none, say so and offer them."""
    if not (work.pilot and work.pilot.fit) or work.pilot.fit.model.occupancy:
        return
    survey = solution_of(work.pilot.fit).survey
    found = group_names(survey) or covariate_names(survey)[0]
    if not (names := [name for name in found if name != STRATUM_SITES]):
        return
    text.note(
        f"These occupancies are not the pilot's: its model leaves out {listed(names, _OFFERED)}. "
        "You choose the model on the Analysis page."
    )
    if not (work.loaded and same_survey(work.loaded.survey, survey)):
        return
    with st.container(horizontal=True):
        for name in names[:_OFFERED]:
            if st.button(text.plain(f"Take the effect of {quoted(name)} from the pilot")):
                model = with_occupancy(chosen_model(work), survey, [name])
                pilot = as_chosen(replace(work, model=model)).pilot()
                session.update(model=model)
                plan_for(pilot, (name,))


def own_design(asked: EffectQuestion) -> None:
    """Boxes for a design of the visitor's, which start from the plan."""
    groups = asked.plan.groups
    places = [f" {place}" for place in asked.places] if asked.two_groups else [""]
    boxes: list[tuple[Number, str, str]] = [
        (setting, f"Your sites{place}", str(group.sites))
        for setting, place, group in zip(s.OWN, places, groups, strict=False)
    ]
    visits = " and ".join(dict.fromkeys(str(group.visits) for group in groups))
    boxes.append((s.OWN_VISITS, s.OWN_VISITS.label, visits))
    for column, (setting, label, planned) in zip(st.columns(len(boxes)), boxes, strict=True):
        with column:
            widgets.draw(setting, label=text.plain(label), placeholder=planned)
