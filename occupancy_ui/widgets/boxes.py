"""Boxes and sliders for numbers. The boxes take text: a browser's number box reads 2,5 as 25."""

from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import text
from occupancy_ui.settings import Number
from occupancy_ui.shell import session
from occupancy_ui.widgets.state import key_of, showing


class _Remark(NamedTuple):
    """What a box has to say, for as long as it keeps this `value`."""

    value: Any
    sentence: str
    refused: bool


def _take(number: Number[Any], key: str, value: Any, keep: Callable[[Any], None]) -> None:
    """Read what was typed. If it cannot be used, `value` stays."""
    typed = st.session_state[key]
    try:
        value = number.from_box(typed)
    except InputError as error:
        stays = "It stays empty." if value is None else f"It stays at {number.text(value)}."
        remark = _Remark(value, f"{error} {stays}", True)
    else:
        keep(value)
        remark = _Remark(value, number.reading(typed), False)
    st.session_state[f"_remark_{key}"] = remark


def explain(key: str, value: Any) -> None:
    """Say why the box refused its text, or how it read one that could mean two things."""
    remark = st.session_state.get(f"_remark_{key}")
    if remark and remark.value != value:
        del st.session_state[f"_remark_{key}"]
    elif remark and remark.sentence:
        (text.error if remark.refused else text.note)(remark.sentence)


def box(
    number: Number[Any], key: str, value: Any, keep: Callable[[Any], None], **look: Any
) -> None:
    """A box that shows `value`, and passes a newly typed one to `keep`. Follow with `explain`."""
    look = {"label": number.label, "placeholder": number.placeholder or None, **look}
    st.text_input(
        **look,
        value=number.to_box(value),
        key=showing(key, number.to_box(value)),
        autocomplete="off",
        on_change=_take,
        args=(number, key, value, keep),
    )


def number_box(
    number: Number[Any], key: str, value: Any, keep: Callable[[Any], None], **look: Any
) -> None:
    """A `box` and what it has to say. It also serves a value that is not kept as a setting."""
    box(number, key, value, keep, **{"help": number.help or None, **look})
    explain(key, value)


def slider(number: Number[Any], value: Any, **look: Any) -> None:
    """A slider, with a small box for an exact value, which layout.css lifts to its label's line."""
    key, typed = key_of(number), key_of(number, "typed")
    shown = number.nearest(value)
    # The scale must not shrink under a thumb that is being dragged.
    scale, dragged_to = st.session_state.get(f"_scale_{key}", (None, None))
    if dragged_to != value or not scale[0] <= value <= scale[1]:
        scale = number.scale_for(shown)

    def slide() -> None:
        moved = number.nearest(round(st.session_state[key], 12))
        st.session_state[f"_scale_{key}"] = scale, moved
        session.change({number: moved})

    low, high, step = scale
    label = look.pop("label", number.label)
    st.slider(
        label,
        min_value=low,
        max_value=high,
        value=shown,
        step=step,
        format=number.thumb_format(value),
        key=showing(key, shown),
        on_change=slide,
        **look,
    )
    # The value stands in the placeholder. As the box's text it would come back from the
    # browser, out of date, with the slider's next move, and be taken for typing.
    st.text_input(
        f"{label}: type an exact value",
        key=showing(typed, ""),
        autocomplete="off",
        placeholder=number.to_box(value) + ("%" if "%" in number.unit else ""),
        label_visibility="collapsed",
        on_change=_take_typed,
        args=(number, typed, value),
    )
    explain(typed, value)


def _take_typed(number: Number[Any], key: str, value: Any) -> None:
    if st.session_state[key].strip():
        _take(number, key, value, lambda typed: session.change({number: typed}))
