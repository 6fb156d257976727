"""The setting of the pilot checks, which stand on the Analysis page."""

from occupancy_ui.settings import Switch

VISITS_ARE_DAYS = Switch(
    "analysis.visits_are_days",
    "Each visit in this survey is one day, and the days follow one another",
    "Turn this on for a table with a column for each day of a camera or a recorder.",
    False,
    private=True,
)

SETTINGS = (VISITS_ARE_DAYS,)
