"""The Budget page's settings."""

from typing import Any

from occupancy_core.design import MAX_GROUPS
from occupancy_core.doubt import MAX_SPREAD
from occupancy_core.planning.goal import MAX_AMOUNT
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_core.truth import MIN_PROBABILITY
from occupancy_ui.settings import Choice, Day, Number, Rows, Switch, shared
from occupancy_ui.settings.kinds import Setting

_SITES, _VISITS, _CHANCE = (1, MAX_SITES), (1, MAX_VISITS), (MIN_PROBABILITY, 1.0)

BUDGET = Number(
    "budget.budget",
    "Budget (site-visits)",
    "All the visits that you can make: 100 sites visited 6 times are 600 site-visits. For a "
    "budget in hours or money, change the unit below.",
    600,
    limits=(1, 10**9),
    slider=(10, 5000, 10),
)
AMOUNT = Number(
    "budget.amount",
    "Budget",
    "All that you can spend on fieldwork, in the unit below.",
    600.0,
    limits=(0.0, MAX_AMOUNT),
    above=True,
)

TARGET = Number(
    "budget.target",
    "Target error (±)",
    "The largest typical error in occupancy that you can accept. At ±0.1, a true occupancy of 0.6 "
    "is estimated between 0.5 and 0.7 in about two surveys out of three.",
    0.10,
    limits=_CHANCE,
    slider=(0.01, 0.25, 0.005),
)
RELATIVE = Switch(
    "budget.relative",
    "Target relative to occupancy",
    "An error of ±0.1 says little about a species at 0.09 of the sites. For a rare species, or for "
    "several that differ a lot, give the target as a share of occupancy.",
    False,
)
RELATIVE_TARGET = Number(
    "budget.relative_target",
    "Target error (share of occupancy)",
    "At 20%, an occupancy of 0.1 is estimated to ±0.02, and one of 0.5 to ±0.1.",
    20.0,
    limits=(0.1, 100.0),
    slider=(5.0, 50.0, 1.0),
    unit="%",
)
CHEAPEST = Switch(
    "budget.cheapest",
    "Find the cheapest plan",
    "Ignores the budget, and finds the least that you must spend to meet the target.",
    False,
)

MAX_SITES_AVAILABLE = shared.most_sites("budget")
REGION, THESE_SITES = "region", "sites"
SCOPE = Choice(
    "budget.scope",
    "The estimate is for",
    "If the available sites are all that matter, such as the ponds of one reserve, the plan is "
    "for the share of them that is occupied. That takes less effort than to speak for a region.",
    REGION,
    options=(REGION, THESE_SITES),
    labels={REGION: "A wider region", THESE_SITES: "These sites only"},
)
MOST_VISITS = shared.most_visits("budget")
MOST_REVISITED = Number(
    "budget.max_revisited",
    "Sites that can be revisited",
    "If only some sites can get more than one visit, the plan gives the others a single one.",
    None,
    limits=_SITES,
    placeholder="All",
)

DESIGN = Choice(
    "budget.design",
    "Design",
    "Standard: every site gets every visit. Removal: stop at a site once the species is found. "
    "Conditional: visit every site once, and return only where it was found.",
    "standard",
    options=tuple(PROTOCOLS),
)
METHOD = Choice(
    "budget.method",
    "Estimator",
    "How you will analyse the survey, which decides its error. The MLE is the usual estimate. The "
    "MPLE is steadier in small surveys, but runs low for a common species.",
    "MLE",
    options=("MLE", "MPLE"),
)

_OWN = "Fill in both boxes to see how this plan would do, in place of the best one."
OWN_SITES: Number[Any] = Number("budget.own_sites", "Your sites", _OWN, None, limits=_SITES)
OWN_VISITS: Number[Any] = Number(
    "budget.own_visits", "Your visits per site", _OWN, None, limits=_VISITS
)
OWN_GROUPS = Rows(
    "budget.own_groups",
    "Further groups of sites",
    "Sites that get another number of visits, such as 24 remote ones that are visited twice.",
    (),
    columns=(
        Number("sites", "Sites", "", 20, limits=_SITES),
        Number("visits", "Visits", "", 2, limits=_VISITS),
    ),
    most=MAX_GROUPS - 1,
    add="Add a group of sites",
)
OWN_DETECTION = Rows(
    "budget.own_p",
    "Detection on each visit",
    "If detection changes over the season, give it for each visit, in order; the last one goes "
    "for any later visits. The survey then has to estimate each of them. "
    "A group with fewer visits gets the first ones.",
    (),
    columns=(Number("p", "Detection (p)", "", shared.P.default, limits=shared.CHANCES),),
    most=20,
    add="Add a visit's detection",
)
OWN_PLAN: tuple[Setting[Any], ...] = (OWN_SITES, OWN_VISITS, OWN_GROUPS, OWN_DETECTION)

IF_SPREAD = Number(
    "budget.if_spread",
    "If detection differed this much between sites",
    "0 means that the species is equally easy to find wherever it lives; 0.5 is a mild difference "
    "and 1.5 a strong one, as when numbers vary a lot. It is the SD of p on the logit scale.",
    0.8,
    limits=(0.0, MAX_SPREAD),
    slider=(0.0, 2.0, 0.1),
)
MISSED = Number(
    "budget.missed",
    "Visits missed",
    "The share of visits lost at random, to weather or broken equipment.",
    20,
    limits=(0, 95),
    slider=(0, 60, 5),
    unit="%",
)

UNDER_WAY = Switch(
    "budget.under_way",
    "The loaded survey is still under way",
    "Plans the rest of its season from the results so far, in place of a new survey.",
    False,
)
LEFT: Number[Any] = Number(
    "budget.left",
    "Left to spend",
    "What you can still spend this season, in the unit below.",
    None,
    limits=(0.0, MAX_AMOUNT),
    above=True,
    placeholder="What the plan would still cost",
)
PLANNED_VISITS: Number[Any] = Number(
    "budget.planned_visits",
    "Visits planned for each site",
    "If empty, it is the number that the field sheet has room for.",
    None,
    limits=_VISITS,
)
PLANNED_P: Number[Any] = Number(
    "budget.planned_p",
    "Detection that the plan assumed",
    "It is only set beside the detection found so far.",
    None,
    limits=_CHANCE,
)
RESUME = Day(
    "budget.resume",
    "Fieldwork goes on from",
    "The first day of the updated calendar. Left empty, it is today.",
    None,
)

SETTINGS = (
    *shared.TRUTH,
    *shared.COSTS,
    *shared.MANY,
    *(BUDGET, AMOUNT, TARGET, RELATIVE, RELATIVE_TARGET, CHEAPEST),
    *(MAX_SITES_AVAILABLE, SCOPE, MOST_VISITS, MOST_REVISITED, DESIGN, METHOD, *OWN_PLAN),
    *(IF_SPREAD, MISSED, UNDER_WAY, LEFT, PLANNED_VISITS, PLANNED_P, RESUME),
)
