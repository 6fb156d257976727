"""The crews and their season, and the strata of a survey.

What is decided about a list of candidates is kept with that list, in `Work.sites`, so that no
link holds it or changes it. Its boxes are described here too.
"""

from typing import Any

from occupancy_core.field import calendar
from occupancy_core.field.selection import MAX_DRAWN
from occupancy_core.fitting.region import MAX_STRATA, STRATUM, stated_sizes, strata_of
from occupancy_core.survey import MAX_VISITS
from occupancy_ui.settings import Choice, Day, Number, Picks, Rows, Setting, Text, Work, shared

DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"

CREWS = Number(
    "sites.crews",
    "Crews",
    "The people or teams that can be out on the same day.",
    2,
    limits=(1, calendar.MAX_CREWS),
)
A_DAY = Number(
    "sites.a_day",
    "Sites a crew can do in a day",
    "With the travel between them. For cameras, the units that a crew can set or collect.",
    6,
    limits=(1, calendar.MAX_A_DAY),
)
FIRST = Day("sites.first", "First day of the season", "Today, unless you set it.", None)
LAST = Day(
    "sites.last",
    "Last day of the season",
    "Sites should not gain or lose the species before this day. Leave it empty to see how long "
    "the work takes.",
    None,
)
WEEKDAYS = Picks(
    "sites.days", "Working days", "The days on which crews go out.", DAYS[:5], options=DAYS
)
GAP = Number(
    "sites.gap",
    "Least gap between visits, in days",
    "From one visit of a site to its next: 1 allows the next day. Visits that are close together "
    "share their weather, and so tell you less.",
    2,
    limits=(1, 365),
)
SEASON: tuple[Setting[Any], ...] = CREWS, A_DAY, FIRST, LAST, WEEKDAYS, GAP

STRATA = Choice(
    "analysis.strata",
    "Column of strata",
    "If sites were drawn from parts of the region with different chances, the column that names "
    "each site's part.",
    "",
    menu=True,
    labels={"": "None"},
)
SIZE = Number(
    "size",
    "Sites in the region",
    "All of this stratum's sites, surveyed or not.",
    None,
    limits=(1, 10**9),
)
SIZES = Rows(
    "analysis.stratum_sizes",
    "Sizes of the strata",
    "",
    (),
    private=True,
    columns=(
        *(Text(name, name.title(), "", "", length=1000) for name in ("survey", "stratum")),
        SIZE,
    ),
    most=MAX_STRATA,
)

SETTINGS = (*shared.TRUTH, *shared.MANY, *SEASON)

SITES = Number("sites", "Sites", "How many sites to draw.", 40, limits=(1, MAX_DRAWN))
VISITS = Number("visits", "Visits to each", "The most that a site gets.", 4, limits=(1, MAX_VISITS))
SPARES = Number(
    "spares",
    "Spares",
    "Drawn with the sites, to step in when one proves unusable.",
    None,
    limits=(0, MAX_DRAWN),
    placeholder="A quarter of the sites",
)
SPACING = Number(
    "spacing",
    "Least spacing, in metres",
    "Keeps the sites so far apart that one animal is unlikely to use two.",
    0.0,
    limits=(0.0, 1e7),
)
SEED = Number(
    "seed",
    "Seed of the draw",
    "The same seed gives the same sites. Do not try seeds until you like the map: the sample "
    "would not be random.",
    1,
    limits=(0, 2**31),
)
CELL = Number(
    "cell",
    "Spacing of the grid, in metres",
    "Each square cell whose centre lies in the boundary is a candidate.",
    None,
    limits=(0.1, 1e7),
)
SHARE = Number("share", "Sites", "", 0, limits=(0, MAX_DRAWN))
GUESSES = (
    Number("psi", "Occupancy (ψ)", "", None, limits=shared.CHANCES, placeholder="As for all"),
    Number("p", "Detection (p)", "", None, limits=shared.CHANCES, placeholder="As for all"),
    Number("cost", "Relative cost of a site", "", None, limits=(0.001, 1e9), placeholder="1"),
)


def strata_column(work: Work) -> str:
    columns = work.survey.site_covariates.columns
    return next((name for name in (work[STRATA], STRATUM) if name in columns), "")


def typed_sizes(work: Work) -> dict[str, float]:
    """Another survey may have strata of the same names, so sizes are typed for one by its name."""
    ours = work.loaded.name.strip() if work.loaded else ""
    return {name: size for survey, name, size in work[SIZES] if size and survey == ours}


def strata(work: Work) -> tuple[str, dict[str, float]]:
    """The column of strata, and their sizes: the file's, with those typed in their place."""
    survey, column, typed = work.survey, strata_column(work), typed_sizes(work)
    names = set(strata_of(survey, column).dropna()) if typed and column else set()
    typed = {name: size for name, size in typed.items() if name in names}
    return column, stated_sizes(survey, typed) if column == STRATUM else typed
