"""The settings of the trend, of an impact and of the turnover model."""

from dataclasses import replace

from occupancy_core.fitting.seasons.dynamics import PARTS
from occupancy_core.fitting.seasons.line import ALPHA, MAX_FLUCTUATION
from occupancy_core.fitting.seasons.records import MAX_YEARS
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_ui.power.settings import QUESTION
from occupancy_ui.settings import Choice, Number, Picks, Rows, Switch, Text

TREND, IMPACT = "trend", "impact"

ASKED = Choice(
    "analysis.question",
    "Question",
    QUESTION.help,
    TREND,
    options=(TREND, IMPACT),
    labels={TREND: "Has occupancy changed?", IMPACT: "Did a development or restoration change it?"},
)
FLUCTUATION = Number(
    "analysis.fluctuation",
    "Good and bad years",
    "How far you expect occupancy to stray from its trend in a typical year: a standard deviation. "
    "Left empty, it is the usual fluctuation, which is 0.05 at an occupancy of one half. With "
    "three or more seasons, the test uses what the survey itself shows if that is larger.",
    None,
    limits=(0.0, MAX_FLUCTUATION),
    placeholder="The usual fluctuation",
)
BY_SEASON = Picks(
    "analysis.by_season",
    "What differs between seasons",
    "Whatever is not listed is taken to be the same in every season. A lower AIC is better.",
    ("detection",),
    options=PARTS,
)
GROUP = Choice(
    "analysis.group",
    "Column of the groups",
    "The column that says, in every season, whether a site is an impact site or a control.",
    "",
    menu=True,
)
IMPACTED = Choice(
    "analysis.impacted",
    "Impact sites",
    "Its value at the development or the restoration. All other sites are controls.",
    "",
    labels={"": "Choose"},
    menu=True,
)
FIRST_AFTER = Choice(
    "analysis.first_after",
    "First season after",
    "The first that the event could have affected. Take it from the calendar, not from the data.",
    "",
    labels={"": "Choose"},
    menu=True,
)
FOLLOW = Switch(
    "analysis.follow_plan",
    "Follow the kept plan",
    "Runs the test that the proposal laid down, and says where the survey departs from it.",
    True,
)
PLAN = Rows(
    "analysis.plan",
    "The plan that is followed",
    "A copy of the kept plan's design and test, so that the results stand alone.",
    (),
    columns=(
        Text("name", "Name", "", ""),
        Number("control", "control sites", "", 1, limits=(1, MAX_SITES)),
        Number("impact", "impact sites", "", 1, limits=(1, MAX_SITES)),
        Number("visits", "visits", "", 2, limits=(1, MAX_VISITS)),
        Number("before", "years before", "", 1, limits=(1, MAX_YEARS)),
        Number("after", "years after", "", 1, limits=(1, MAX_YEARS)),
        replace(FLUCTUATION, label="good and bad years", placeholder="as usual"),
        Number("alpha", "α", "", ALPHA, limits=(0.0, 1.0)),
    ),
    most=1,
    private=True,
)
CHOICES = (GROUP, IMPACTED, FIRST_AFTER)
SETTINGS = (ASKED, FLUCTUATION, BY_SEASON, *CHOICES, FOLLOW, PLAN)
