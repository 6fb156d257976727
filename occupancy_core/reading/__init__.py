"""From a user's file to a survey.

sources → grid → table → roles → wide, long or records → survey
"""

from occupancy_core.reading.account import ColumnUse, Layout, Reading
from occupancy_core.reading.choices import Choices, Question, Role
from occupancy_core.reading.pipeline import interpret, read_survey
from occupancy_core.reading.records import SiteListNeeded

__all__ = [
    "Choices",
    "ColumnUse",
    "Layout",
    "Question",
    "Reading",
    "Role",
    "SiteListNeeded",
    "interpret",
    "read_survey",
]
