"""How the user's choice of parts differs from the parts that the report suggests."""

from occupancy_ui.settings import Text

ADDED = Text("report.add", "Parts added", "Their keys, with commas between.", "", length=2000)
OMITTED = Text("report.omit", "Parts left out", "Their keys, with commas between.", "", length=2000)

SETTINGS = (ADDED, OMITTED)
