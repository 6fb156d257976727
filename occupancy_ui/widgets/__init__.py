"""Draws settings. A widget only shows a value and reports a change: the session holds it."""

from occupancy_ui.widgets.boxes import number_box
from occupancy_ui.widgets.groups import (
    UNSURE,
    allowance,
    allowances,
    button,
    costs,
    loaded_or,
    one_or_several,
    panel,
    species,
)
from occupancy_ui.widgets.single import draw
from occupancy_ui.widgets.state import control

__all__ = [
    "UNSURE",
    "allowance",
    "allowances",
    "button",
    "control",
    "costs",
    "draw",
    "loaded_or",
    "number_box",
    "one_or_several",
    "panel",
    "species",
]
