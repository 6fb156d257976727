"""The one table of settings, and a visitor's values for them. Nothing here draws anything."""

from occupancy_ui.settings import shared
from occupancy_ui.settings.kinds import Choice, Day, Picks, Setting, Switch, Text
from occupancy_ui.settings.number import Number
from occupancy_ui.settings.rows import Rows
from occupancy_ui.settings.work import Costs, Work

__all__ = [
    "Choice",
    "Costs",
    "Day",
    "Number",
    "Picks",
    "Rows",
    "Setting",
    "Switch",
    "Text",
    "Work",
    "shared",
]
