"""The settings of the trend test and of the turnover model."""

from occupancy_core.fitting.seasons.dynamics import PARTS
from occupancy_core.fitting.seasons.line import MAX_FLUCTUATION
from occupancy_ui.settings import Number, Picks

FLUCTUATION = Number(
    "analysis.fluctuation",
    "Good and bad years",
    "How far you expect occupancy to stray from its trend in a typical year: a standard "
    "deviation, such as 0.05. With three or more seasons, the test uses what the survey itself "
    "shows if that is larger.",
    0.0,
    limits=(0.0, MAX_FLUCTUATION),
    slider=(0, 0.2, 0.01),
)
BY_SEASON = Picks(
    "analysis.by_season",
    "What differs between seasons",
    "Whatever is not listed is taken to be the same in every season. A lower AIC is better.",
    ("detection",),
    options=PARTS,
)
SETTINGS = (FLUCTUATION, BY_SEASON)
