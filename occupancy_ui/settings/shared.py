"""The settings whose values all pages share, and makers of those that several pages repeat."""

from typing import Any

from occupancy_core.doubt import MAX_SPREAD
from occupancy_core.planning.goal import MAX_AMOUNT
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_core.truth import MIN_PROBABILITY
from occupancy_ui.settings.kinds import Choice, Setting, Switch, Text
from occupancy_ui.settings.number import Number
from occupancy_ui.settings.rows import Rows

CHANCES = (MIN_PROBABILITY, 0.9999)
SITE_VISITS, HOURS, MONEY = UNITS = ("site-visits", "hours", "money")
OWN_SURVEY = "Your survey"

PSI = Number(
    "psi",
    "Occupancy (ψ)",
    "The share of sites where the species really lives, found or not. Use a pilot survey or a "
    "similar study. It carries over to every page.",
    0.6,
    limits=CHANCES,
    slider=(0.01, 0.99, 0.01),
)
P = Number(
    "p",
    "Detection per visit (p)",
    "The chance that one visit finds the species at a site where it lives. It carries over to "
    "every page.",
    0.3,
    limits=CHANCES,
    slider=(0.01, 0.99, 0.01),
)
SEVERAL = Rows(
    "species",
    "Several species",
    "A row for each species that the same visits will record, with its occupancy (ψ) and its "
    "detection per visit (p).",
    (),
    columns=(
        Text("name", "Species", "", "", length=60, placeholder="Name"),
        Number("psi", "ψ", "", PSI.default, limits=CHANCES),
        Number("p", "p", "", P.default, limits=CHANCES),
    ),
    most=30,
    add="Add a species",
)
FOR_SEVERAL = Switch(
    "several",
    "Plan for several species",
    "One plan for all the species in a table, in which the hardest species does as well as it can.",
    False,
)
P_DAYS: Number[Any] = Number(
    "p_days",
    "Days that this detection is for",
    "For a camera or a recorder: 1 if it is the chance of a record on one day, and 7 if in one "
    "week. It holds on every page. Leave it empty for an ordinary visit.",
    None,
    limits=(0.0, float(MAX_VISITS)),
    above=True,
)

ALLOW_DOUBT = Switch(
    "allow_doubt",
    "Allow for the doubt",
    "Figures are averaged over all the values of occupancy and detection that are plausible. "
    "Switched off, they take the estimates as true, and a plan from a small pilot then usually "
    "does worse than it promises. Documents say which you chose.",
    True,
)
ALLOW_UNEVEN = Switch(
    "allow_uneven",
    "Allow for uneven detection",
    "The species is harder to find at some sites than at others, and those are the ones that a "
    "survey misses. Switched off, the figures take every site to be alike, and are too hopeful. "
    "Documents say which you chose.",
    True,
)
RANGES: tuple[Number[Any], ...] = tuple(
    Number(
        f"{key}_{end}",
        f"{end.capitalize()}est {noun}",
        f"The {end}est {noun} that would not surprise you. The plan is then averaged over the "
        "range. If empty, the range ends at your guess.",
        None,
        limits=(MIN_PROBABILITY, 1.0),
    )
    for key, noun in (("psi", "occupancy"), ("p", "detection"))
    for end in ("low", "high")
)
PSI_LOW, PSI_HIGH, P_LOW, P_HIGH = RANGES
LEEWAY = Number(
    "leeway",
    "Guesses could be off by",
    "At 30%, a guess of 0.4 stands for anything from 0.28 to 0.52. It applies to the occupancy and "
    "the detection of each species that has no pilot.",
    0,
    limits=(0, 95),
    unit="%",
)
SPREAD = Number(
    "spread",
    "Differences in detection between sites",
    "0 means that the species is equally easy to find wherever it lives; 0.5 is a mild difference "
    "and 1.5 a strong one, as when numbers vary a lot. It is the SD of p on the logit scale, and p "
    "is then that of the middle site.",
    0.0,
    limits=(0.0, MAX_SPREAD),
)

UNIT = Choice(
    "unit",
    "Unit of the budget",
    "The budget and the costs are in this unit. Money is in any one currency.",
    SITE_VISITS,
    options=UNITS,
)
CURRENCY = Text(
    "currency",
    "Currency",
    "Such as EUR. It only labels the amounts, here and in the report.",
    "",
    length=8,
)
_ONCE = "Paid once for each site, however often you visit: finding it, access, setting up."
# Site-visits have a cost of their own, so that euros never pass for them.
SETUP = Number(
    "setup",
    "Extra cost of a new site, in visits",
    f"{_ONCE} 2 means as much as 2 visits.",
    0.0,
    limits=(0.0, MAX_AMOUNT),
)
SITE_COST = Number("site_cost", "Cost per site", _ONCE, 0.0, limits=(0.0, MAX_AMOUNT))
VISIT_COST = Number(
    "visit_cost",
    "Cost per visit",
    "Paid for every visit to a site: travel and time in the field.",
    1.0,
    limits=(0.0, MAX_AMOUNT),
    above=True,
)

SPECIES = (PSI, P)
MANY: tuple[Setting[Any], ...] = (FOR_SEVERAL, SEVERAL, LEEWAY)
COSTS: tuple[Setting[Any], ...] = (UNIT, CURRENCY, SETUP, SITE_COST, VISIT_COST)
TRUTH: tuple[Setting[Any], ...] = (*SPECIES, P_DAYS, ALLOW_DOUBT, ALLOW_UNEVEN, *RANGES, SPREAD)
"""All that `Work.truth` reads."""

ALL: tuple[Setting[Any], ...] = (*TRUTH, *MANY, *COSTS)


def sites(page: str, default: int = 100) -> Number[int]:
    help = "How many separate sites are surveyed."
    return Number(
        f"{page}.sites", "Sites", help, default, limits=(1, MAX_SITES), slider=(5, 500, 1)
    )


def visits(page: str, default: int = 4) -> Number[int]:
    help = "How many times each site is visited in one season."
    return Number(
        f"{page}.visits",
        "Visits per site",
        help,
        default,
        limits=(1, MAX_VISITS),
        slider=(1, 40, 1),
    )


def most_sites(page: str, label: str = "Sites available") -> Number[Any]:
    help = "How many suitable sites there are, or how many you could reach in one season."
    limits = (1, MAX_SITES)
    return Number(f"{page}.max_sites", label, help, None, limits=limits, placeholder="No limit")


def most_visits(page: str, least: int = 1) -> Number[Any]:
    help = "How many visits to one site fit into a season in which the species stays put."
    look: dict[str, Any] = {"limits": (least, MAX_VISITS), "placeholder": "No limit"}
    return Number(f"{page}.max_visits", "Most visits per site", help, None, **look)


def seed(page: str) -> Number[int]:
    help = "Each seed gives a different run of luck. The same seed always gives the same result."
    return Number(f"{page}.seed", "Random seed", help, 1, limits=(0, 999_999), slider=(0, 99, 1))


class _SurveyChoice(Choice):
    @property
    def after_link(self) -> str:
        """A link's view is never of the survey that its reader happens to have loaded."""
        return self.options[1]


def survey_choice(name: str, other: str) -> Choice:
    """Between the loaded survey and an `other` one."""
    help = "Your survey is the one loaded on the Your data page. A copied link never holds it."
    options = (OWN_SURVEY, other)
    return _SurveyChoice(name, "Survey to show", help, OWN_SURVEY, options=options, private=True)
