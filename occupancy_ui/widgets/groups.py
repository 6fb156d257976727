"""The groups of settings that several pages draw, and a button that sets any."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from occupancy_core.design import days_text
from occupancy_core.files.project import Loaded
from occupancy_core.truth import Pilot, Truth
from occupancy_core.wording import counted, quoted
from occupancy_ui import text
from occupancy_ui.settings import Choice, Costs, Number, Setting, shared
from occupancy_ui.settings.assumed import allowance_sentence, allowed_for, detection_label
from occupancy_ui.settings.work import Changes
from occupancy_ui.shell import links, session
from occupancy_ui.widgets.single import draw

UNSURE = "How sure are these guesses?"


def species(
    *,
    instead_of_psi: tuple[Number[Any], str] | None = None,
    doubt: bool = False,
    usual_days: int | None = None,
) -> Truth:
    """Draw ψ and p, and say where they came from.

    `instead_of_psi` is a page's own box for occupancy, with what it says while it is empty.
    `doubt` is for a page that lists `shared.TRUTH`: it adds the ranges and the spread of a guess.
    `usual_days` is for a page on which a visit is a run of days: those of a p that names none.
    """
    if instead_of_psi:
        draw(instead_of_psi[0], placeholder=instead_of_psi[1])
    else:
        draw(shared.PSI)
    truth = session.work().truth
    if usual_days and not (truth.visit_days or truth.pilot):
        truth = truth.for_visits_of(usual_days)
    draw(shared.P, label=f"{detection_label(truth)} (p)")
    # One place for both messages keeps the widgets below from moving in the tree.
    with st.container(key="pilot", gap=None):
        _visit_length([session.work().truth], usual_days)
        if pilot := session.work().pilot:
            other = session.work().pilot_is_another_survey
            text.note(source(pilot) + " That is not the survey now loaded." * other)
        elif left := session.former_pilot():
            st.button(
                "Go back to the pilot's estimates",
                help="You have changed ψ or p, so both now count as your own guesses.",
                type="tertiary",
                icon=":material/undo:",
                on_click=session.carry,
                args=(left,),
            )
        elif session.work().loaded:
            text.note(
                "These are guesses. To use your survey's estimates on every page, press “Plan a "
                "survey” on Your data or Analysis."
            )
    if doubt and not session.work().pilot:
        panel(UNSURE, (*shared.RANGES, shared.SPREAD))
    return session.work().truth


def _visit_length(truths: Sequence[Truth], usual_days: int | None) -> None:
    """The box for the days that p is for, wherever it acts."""
    typed = any(not (each.pilot and each.pilot.visit_days) for each in truths)
    offered = usual_days and not any(each.pilot and not each.visit_days for each in truths)
    if typed and (offered or session.work()[shared.P_DAYS]):
        draw(shared.P_DAYS, placeholder=str(usual_days or ""))


def one_or_several(usual_days: int | None = None) -> tuple[Truth, ...]:
    """`species` with its doubt, or the table of several, which starts from the current ψ and p."""
    work = session.work()
    if not work[shared.FOR_SEVERAL]:
        return (species(doubt=True, usual_days=usual_days),)
    if work.pilot and not work[shared.SEVERAL]:
        session.keep(work.with_species([replace(work.pilot, name=work.pilot.name or "Species 1")]))
    elif not work[shared.SEVERAL]:
        session.change({shared.SEVERAL: [("", work[shared.PSI], work[shared.P])]})
    draw(shared.SEVERAL)
    truths = session.work().species
    _visit_length(truths, usual_days)
    if not all(each.pilot for each in truths):
        panel(UNSURE, (shared.LEEWAY, shared.SPREAD))
    return truths


def allowance(effect: str = "", several: bool = False) -> None:
    """Under an answer: what it allows for, what that costs, and the switches that turn it off.

    `effect` ends the sentence "Without that, …", as in "34 visits would seem enough". With
    `several`, it is about `Work.planned_species`. Nothing is drawn if nothing could be allowed for.
    """
    if said := allowance_sentence(session.work(), effect, several):
        text.note(said)
        allowances(several)


def allowances(several: bool = False) -> None:
    """The switches alone, for a page whose answer already says what it allows for."""
    if switches := [each for each, found in allowed_for(session.work(), several).items() if found]:
        with st.container(horizontal=True):
            for each in switches:
                draw(each)


def source(pilot: Pilot) -> str:
    named = f"the pilot {quoted(pilot.name)}" if pilot.name else "a pilot"
    size = f" of {counted(pilot.sites, 'site')}" if pilot.sites else ""
    ends = [
        f"{symbol} {interval[0]:.2g} to {interval[1]:.2g}"
        for symbol, interval in (("ψ", pilot.psi_interval), ("p", pilot.p_interval))
        if interval
    ]
    intervals = f" (95% intervals: {', '.join(ends)})" if ends else ""
    visit = f" A visit is {days_text(pilot.visit_days)}." if pilot.visit_days else ""
    if pilot.spread and session.work()[shared.ALLOW_UNEVEN]:
        intervals = ", by the model with uneven detection, in which p is that of the middle site"
    weighted = " Its strata are weighted by their sizes." * pilot.weighted
    return f"Both come from {named}{size}{intervals}.{weighted}{visit}"


def costs() -> Costs:
    """Draw the unit, and the costs that go with it."""
    unit = draw(shared.UNIT)
    if unit == shared.MONEY:
        draw(shared.CURRENCY)
    if unit == shared.SITE_VISITS:
        draw(shared.SETUP)
    else:
        draw(shared.SITE_COST)
        draw(shared.VISIT_COST)
    return session.work().costs


def panel(
    label: str, settings: Sequence[Setting[Any]], controls: Callable[[], object] | None = None
) -> None:
    """Settings that are seldom needed. The panel opens when any of them comes into use.

    They are drawn only while it is open: each in turn, or else by `controls`.
    """
    key, work = f"panel-{label}", session.work()
    in_use = {each.name: work[each] for each in settings if work[each] != each.default}
    if in_use and (key not in st.session_state or in_use != st.session_state.get(f"_{key}")):
        st.session_state[key] = True
    st.session_state[f"_{key}"] = in_use
    with (expander := st.expander(label, key=key, on_change="rerun")):
        if expander.open and controls:
            controls()
        elif expander.open:
            for setting in settings:
                draw(setting)


def loaded_or(choice: Choice) -> Loaded | None:
    """The loaded survey, unless there is none or the user picks the other in a `survey_choice`."""
    loaded = session.work().loaded
    return loaded if loaded and draw(choice) == shared.OWN_SURVEY else None


def button(label: str, changes: Changes, page: links.Page | None = None, **look: Any) -> None:
    """A button that sets settings of any page, and goes to `page`. `look` is for `st.button`.

    It is greyed out if a value lies beyond what its setting allows.
    """
    if refusal := session.refusal_of(changes):
        look |= {"disabled": True, "help": text.plain(refusal)}
    if st.button(label, **look):
        session.change(changes)
        if page:
            st.switch_page(page.script)
        st.rerun()
