"""From a user's files to a survey.

`sources` opens the files, `suggest` completes a `Recipe` for them, starting from the `presets`,
and `apply` follows it. `apply.audit` holds the checks that change nothing.
"""

from occupancy_core.reading.account import ColumnUse, Reading, TableView
from occupancy_core.reading.draft import Line
from occupancy_core.reading.pipeline import interpret, read_survey, read_table, surveys_by_species
from occupancy_core.reading.presets import PRESETS
from occupancy_core.reading.recipe import (
    IN_LIST,
    Derived,
    Layout,
    Part,
    Question,
    Recipe,
    Role,
    SiteListNeeded,
    SitesOnly,
    Use,
)
from occupancy_core.reading.sources.files import zip_members

__all__ = [
    "IN_LIST",
    "PRESETS",
    "ColumnUse",
    "Derived",
    "Layout",
    "Line",
    "Part",
    "Question",
    "Reading",
    "Recipe",
    "Role",
    "SiteListNeeded",
    "SitesOnly",
    "TableView",
    "Use",
    "interpret",
    "read_survey",
    "read_table",
    "surveys_by_species",
    "zip_members",
]
