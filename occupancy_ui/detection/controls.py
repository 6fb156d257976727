"""The page's widgets. Only those of the chosen search are drawn."""

from functools import partial
from typing import Any

import streamlit as st

from occupancy_core.planning.questions.absence.detectability import ConditionValue
from occupancy_ui import text, widgets
from occupancy_ui.detection import search
from occupancy_ui.detection import settings as s
from occupancy_ui.settings import Number, Rows, shared
from occupancy_ui.shell import session
from occupancy_ui.widgets import boxes
from occupancy_ui.widgets.groups import UNSURE
from occupancy_ui.widgets.state import key_of

_AS_IN_PILOT = "As in the pilot"
_HELP = "Its value on all of your visits. Left empty, it varies as it did in the pilot."


def sidebar() -> None:
    kind, pilot = session.work()[s.SEARCH], session.work().pilot
    prior = (s.PRIOR, f"{session.work().truth.psi:.3g}, as in the pilot") if pilot else None
    if kind == s.ALIKE:
        widgets.species(instead_of_psi=prior)
    elif prior:
        widgets.draw(s.PRIOR, placeholder=prior[1])
    else:
        widgets.draw(shared.PSI)
    if not pilot:
        widgets.panel(UNSURE, (*[shared.P_LOW, shared.P_HIGH] * (kind == s.ALIKE), shared.SPREAD))
    widgets.draw(s.CONFIDENCE)
    widgets.draw(s.SEARCH)
    if kind == s.EDNA:
        for setting in s.EDNA_INPUTS:
            widgets.draw(setting)
        if widgets.draw(s.SAMPLES):
            widgets.draw(s.REPLICATES)
        return
    if kind == s.ALIKE:
        widgets.draw(s.BLANKS)
    elif len(options := search.method_options(session.work())) > 1:
        widgets.draw(s.METHOD, options=list(options))
    _conditions()


def _keep_row(table: Rows, name: str, *cells: Any) -> None:
    """Set the row with this name. Without cells, remove it."""
    others = [row for row in session.work()[table] if row[0] != name.strip()]
    session.change({table: [*others, *[(name, *cells)] * bool(cells)][-table.most :]})


def _keep_text(table: Rows, name: str, value: ConditionValue | None) -> None:
    _keep_row(table, name, *[str(value)] * (value is not None))


def _conditions() -> None:
    """A box or a list for each of the pilot's detection covariates."""
    work = session.work()
    values, method = search.conditions(work), search.method_of(work)
    if search.offered(work) and work[s.HAD_CONDITIONS] != bool(values or method):
        session.change({s.HAD_CONDITIONS: bool(values or method)})
    if conditions := [each for each in search.offered(work) if each != method]:
        st.markdown(f"**{s.CONDITIONS.label}**", help=s.CONDITIONS.help)
    for number, (name, levels, low, high, _) in enumerate(conditions):
        label, value = text.plain(name), values.get(name)
        keep = partial(_keep_text, s.CONDITIONS, name)
        key = key_of(s.CONDITIONS, f"{'level' if levels else 'number'}-{number}")
        if levels:
            menu = partial(st.selectbox, options=levels, index=None, placeholder=_AS_IN_PILOT)
            widgets.control(menu, label, key, value, keep, help=_HELP)
        else:
            hint, most = f"{_AS_IN_PILOT}: {low:.4g} to {high:.4g}", search.LARGEST_CONDITION
            box = Number(name, name, _HELP, None, limits=(-most, most), placeholder=hint)
            widgets.number_box(box, key, value, keep, label=label)


def kinds() -> None:
    """The table of a mix: the pilot's methods, whose p cannot be typed over, then any others."""
    work = session.work()
    if not (methods := search.pilot_kinds(work)):
        widgets.draw(s.KINDS)
        if work[s.KINDS] == s.KINDS.default:
            text.note(
                "These rows are examples. Type your own, or take them from a pilot in which "
                "detection depends on the method."
            )
        return
    if len(others := search.typed_rows(work)) < len(work[s.KINDS]):
        rows = [(name, *kind[1:]) for name, kind in methods.items()]
        session.change({s.KINDS: others, s.METHODS: rows})

    def keep(name: str, index: int, value: Any) -> None:
        cells = list(search.pilot_kinds(session.work())[name][1:])
        _keep_row(s.METHODS, name, *cells[:index], value, *cells[index + 1 :])

    st.markdown(s.METHODS.label, help=s.METHODS.help)
    for row, (name, kind) in enumerate(methods.items()):
        keys = [key_of(s.METHODS, f"{row}-{column.key}") for column in s.METHODS.columns[1:]]
        with st.container(horizontal=True, gap="xsmall"):
            for index, column in enumerate(s.METHODS.columns[1:]):
                assert isinstance(column, Number)
                label = text.plain(f"{name}: {column.label.lower()}")
                boxes.box(
                    column, keys[index], kind[index + 1], partial(keep, name, index), label=label
                )
        for key, cell in zip(keys, kind[1:], strict=True):
            boxes.explain(key, cell)
    widgets.draw(s.KINDS, label="Other kinds of visit")


def sources(chosen: search.Search) -> None:
    """A box for the source of each chance that was typed."""
    stored = dict[str, str](chosen.work[s.SOURCES])
    for number, (name, _, from_pilot) in enumerate(chosen.chances):
        if not from_pilot:
            widgets.control(
                st.text_input,
                text.plain(f"Source of the {name[0].lower()}{name[1:]}"),
                key_of(s.SOURCES, str(number)),
                stored.get(name, ""),
                partial(_keep_text, s.SOURCES, name),
                help=s.SOURCES.help,
                placeholder="A study, or official guidance",
            )
