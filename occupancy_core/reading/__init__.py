"""From a user's file to a survey.

A file passes through formats, cells, tables, roles and layouts, and each of those imports only the
ones before it. Each step returns a new value with its notes, and asks by raising a `Question`.
"""

from occupancy_core.reading.account import ColumnUse, Layout, Reading
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.pipeline import interpret, read_survey, surveys_by_species
from occupancy_core.reading.records.only_detections import SiteListNeeded

__all__ = [
    "Answers",
    "ColumnUse",
    "Layout",
    "Question",
    "Reading",
    "Role",
    "SiteListNeeded",
    "interpret",
    "read_survey",
    "surveys_by_species",
]
