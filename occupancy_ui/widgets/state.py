"""Keeps a widget in step with the value that it shows."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from occupancy_ui.settings import Setting

_UNDRAWN = object()


def key_of(setting: Setting[Any], part: str = "") -> str:
    """The key of a setting's widget, or of one `part` of it."""
    return "-".join(filter(None, ["set", setting.page, setting.key, part]))


def showing(key: str, value: object) -> str:
    """Have the widget with this key show `value`, and return the key.

    A widget that already does is left alone, or a run could undo what the user is still typing.
    Give `value` as the widget's default too: the browser starts from that on a new page.
    """
    if st.session_state.get(key, _UNDRAWN) != value:
        st.session_state[key] = value
    return key


def control(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    keep: Callable[[Any], None],
    **look: Any,
) -> None:
    """A widget that shows `value` and hands a new one to `keep`, for what is not a setting."""
    widget(label, key=showing(key, value), on_change=lambda: keep(st.session_state[key]), **look)
