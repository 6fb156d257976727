"""The widget for each kind of setting."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from occupancy_ui import text
from occupancy_ui.settings import Choice, Day, Number, Picks, Rows, Setting, Switch, Text
from occupancy_ui.settings.kinds import Value
from occupancy_ui.shell import session
from occupancy_ui.widgets import boxes, rows
from occupancy_ui.widgets.state import key_of, showing


def draw(setting: Setting[Value], *, options: Sequence[str] | None = None, **look: Any) -> Value:
    """Draw the setting in the current container, and return its value.

    `options` are those of a `Choice` or `Picks` for now. A value that is not among them is kept,
    but not returned. `look` may give `label`, `help`, `placeholder` and `disabled`.
    """
    value: Any = session.work()[setting]
    key = key_of(setting)
    if isinstance(setting, Rows):
        rows.editor(setting, **look)
        return value
    look = {"label": setting.label, "help": setting.help or None} | look
    if isinstance(setting, Number):
        if setting.slider:
            boxes.slider(setting, value, **look)
        else:
            boxes.number_box(setting, key, value, lambda x: session.change({setting: x}), **look)
        return value

    def keep() -> None:
        picked = st.session_state[key]
        session.change({setting: setting.default if picked is None else picked})

    look["on_change"] = keep
    if isinstance(setting, Choice | Picks):
        return _from_options(setting, value, setting.options if options is None else options, look)
    look["key"] = showing(key, value)
    if isinstance(setting, Switch):
        st.toggle(**look, value=value)
    elif isinstance(setting, Text):
        look.setdefault("placeholder", setting.placeholder)
        st.text_input(**look, value=value, max_chars=setting.length)
    elif isinstance(setting, Day):
        first, last = setting.limits
        st.date_input(**look, value=None, min_value=first, max_value=last, format="YYYY-MM-DD")
    return value


def _from_options(
    setting: Choice | Picks, value: Any, options: Sequence[str], look: dict[str, Any]
) -> Any:
    key = key_of(setting)
    look |= {"options": options, "format_func": setting.label_of}
    if isinstance(setting, Picks):
        picked = [option for option in value if option in options]
        st.multiselect(**look, default=picked, key=showing(key, picked))
        return tuple(picked)
    if value not in options:
        value = options[0] if options and setting.default not in options else setting.default
    look["key"] = showing(key, value if options else None)
    look["index"] = list(options).index(value) if options else None
    if setting.menu:
        st.selectbox(**look)
    else:
        if not setting.options:
            look["format_func"] = text.plain
        st.radio(**look, horizontal=True)
    return value
