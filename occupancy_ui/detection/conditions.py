"""The conditions of the visits, where the pilot's detection depends on covariates."""

import math
from functools import partial

import streamlit as st

from occupancy_core.planning.absence.conditions import Condition, ConditionValue, conditions_of
from occupancy_ui import text
from occupancy_ui.detection.settings import CONDITIONS, HAD_CONDITIONS
from occupancy_ui.settings import Number, Work
from occupancy_ui.shell import session
from occupancy_ui.widgets import boxes
from occupancy_ui.widgets.state import key_of, showing

_AS_IN_PILOT = "As in the pilot"
_HELP = "Its value on all of your visits. Left empty, it varies as it did in the pilot."
_LARGEST = 1e15


def offered(work: Work) -> list[Condition]:
    return conditions_of(work.pilot.fit) if work.pilot and work.pilot.fit else []


def chosen(work: Work) -> dict[str, ConditionValue]:
    """Those of the stored conditions that suit this pilot."""
    stored: dict[str, str] = dict(work[CONDITIONS])
    found: dict[str, ConditionValue] = {}
    for name, levels, _, _ in offered(work):
        written = stored.get(name.strip(), "")
        if written in levels:
            found[name] = written
        elif not levels and abs(number := _number(written)) <= _LARGEST:
            found[name] = number
    return found


def described(work: Work) -> str:
    """Such as "width 2.5 and observer B"; empty if none is set."""
    return " and ".join(
        f"{name} {value if isinstance(value, str) else f'{value:.12g}'}"
        for name, value in chosen(work).items()
    )


def _number(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        return math.nan


def _keep(name: str, value: ConditionValue | None) -> None:
    values = chosen(session.work()) | {name: value}
    session.change({CONDITIONS: [(n, str(v)) for n, v in values.items() if v is not None]})


def _keep_level(name: str, key: str) -> None:
    _keep(name, st.session_state[key])


def draw() -> None:
    """A box or a list for each covariate, or nothing."""
    work = session.work()
    if not (conditions := offered(work)):
        return
    values = chosen(work)
    if work[HAD_CONDITIONS] != bool(values):
        session.change({HAD_CONDITIONS: bool(values)})
    st.markdown(f"**{CONDITIONS.label}**", help=CONDITIONS.help)
    for number, (name, levels, low, high) in enumerate(conditions):
        label, value = text.plain(name), values.get(name)
        key = key_of(CONDITIONS, f"{'level' if levels else 'number'}-{number}")
        if levels:
            st.selectbox(
                label,
                levels,
                index=None,
                key=showing(key, value),
                placeholder=_AS_IN_PILOT,
                help=_HELP,
                on_change=_keep_level,
                args=(name, key),
            )
            continue
        hint = f"{_AS_IN_PILOT}: {low:.4g} to {high:.4g}"
        box = Number(name, name, "", None, limits=(-_LARGEST, _LARGEST), placeholder=hint)
        boxes.box(box, key, value, partial(_keep, name), label=label, help=_HELP)
        boxes.explain(key, value)
