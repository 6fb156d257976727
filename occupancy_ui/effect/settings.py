"""The settings of the Habitat effect page."""

from dataclasses import replace

from occupancy_core.planning.questions.effect.habitat import ENDS, EVEN, GROUPS, PILOT
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_ui.power import settings as power
from occupancy_ui.settings import Choice, Number, Rows, Switch, Text, shared

FROM_PILOT, TYPED, GRADIENT = "pilot", "typed", "gradient"
_OCCUPANCIES = (0.001, 0.999)
_SLIDER = (0.01, 0.99, 0.01)
_SITES = (4, MAX_SITES // 2)

SOURCE = Choice(
    "effect.source",
    "The effect comes from",
    "The pilot's model keeps its other terms, and its doubt about the effect.",
    FROM_PILOT,
    options=(FROM_PILOT, TYPED),
    labels={FROM_PILOT: "The pilot", TYPED: "My own values"},
)
TERM = Choice("effect.term", "Effect to show", "A term of the pilot's model.", "", menu=True)
_LEVEL = "Only sites of the two levels that you compare are surveyed."
FIRST_LEVEL = Choice("effect.first_level", "First group", _LEVEL, "", menu=True)
SECOND_LEVEL = Choice("effect.second_level", "Second group", _LEVEL, "", menu=True)
PILOT_EFFECT = Rows(
    "effect.pilot_effect",
    "The pilot's effect",
    "It stands in for the pilot's model in a link, which never holds a survey.",
    (),
    columns=(
        Number("p", "The pilot's p", "", 0.5, limits=(0.0, 1.0)),
        Number("gradient", "Gradient", "", 0, limits=(0, 1)),
        Number("low", "First occupancy", "", 0.5, limits=(0.0, 1.0)),
        Number("high", "Second occupancy", "", 0.5, limits=(0.0, 1.0)),
        Number("doubt", "SE as a share of the effect", "", 0.0, limits=(0.0, 1e7)),
    ),
    most=1,
)
PILOT_DETECTION = Rows(
    "effect.pilot_detection",
    "The pilot's detection in each habitat",
    PILOT_EFFECT.help,
    (),
    columns=tuple(Number(end, "p", "", 0.5, limits=(0.0, 1.0)) for end in ("first", "second")),
    most=1,
)
TYPED_P = Number(
    "effect.typed_p",
    shared.P.label,
    "Type a value if you will detect the species better or worse than the pilot did. It is then "
    "taken as known, and all else still comes from the pilot.",
    None,
    limits=shared.CHANCES,
)
NAMES = tuple(
    Text(f"effect.{each}_name", f"{each.capitalize()} group", "Your name for it.", "", length=40)
    for each in ("first", "second")
)
GRADIENT_NAME = Text("effect.gradient_name", "The gradient", "Such as elevation.", "", length=40)

KIND = Choice(
    "effect.kind",
    "What do you compare?",
    "Two groups, such as grazed and ungrazed. Or a gradient, such as elevation.",
    GROUPS,
    options=(GROUPS, GRADIENT),
    labels={GROUPS: "Two groups", GRADIENT: "A gradient"},
)
_DIFFERENCE = "Set the two to the smallest difference that you would not want to miss."
LOW = Number("effect.low", "First occupancy", _DIFFERENCE, 0.4, limits=_OCCUPANCIES, slider=_SLIDER)
HIGH = Number(
    "effect.high", "Second occupancy", _DIFFERENCE, 0.7, limits=_OCCUPANCIES, slider=_SLIDER
)
SECOND_P = Number(
    "effect.second_p",
    "Detection in the second group, or at the high end",
    "Fill this in if you expect the species to be easier or harder to find there.",
    None,
    limits=shared.CHANCES,
    placeholder="The same",
)
OWN_P = Switch(
    "effect.own_p",
    "Let the analysis estimate detection in each habitat",
    "A difference in detection then cannot pass for one in occupancy. Switch it off only if you "
    "know that there is none: the plan gets cheaper, and far easier to fool.",
    True,
)
LAYOUT = Choice(
    "effect.layout",
    "Place the sites",
    "Sites at the two ends show a trend most cheaply, but hide its shape.",
    EVEN,
    options=(EVEN, PILOT, ENDS),
    labels={EVEN: "Evenly", PILOT: "As in the pilot", ENDS: "At both ends"},
)
POWER = replace(
    power.TARGET, name="effect.power", label="Target power", default=80.0, limits=(50.0, 99.0)
)
ALPHA = replace(power.ALPHA, name="effect.alpha", slider=None)
SECOND_COST = Number(
    "effect.second_cost",
    "Cost in the second group, as a multiple",
    "2 means that its sites and visits cost twice as much as those of the first group.",
    1.0,
    limits=(0.01, 100.0),
)
MAX_SITES_FIRST, MAX_SITES_SECOND = (
    replace(
        shared.most_sites("effect", f"Sites available{where}"), name=f"effect.{name}", limits=_SITES
    )
    for name, where in (("max_sites", ""), ("second_max_sites", " in the second group"))
)
MOST_VISITS = shared.most_visits("effect", 2)
_AS_PLANNED = "An empty box keeps the plan's number."
OWN_SITES = Number("effect.own_sites", "Your sites", _AS_PLANNED, None, limits=_SITES)
OWN_SECOND = Number(
    "effect.own_second_sites", "Your sites in the second group", _AS_PLANNED, None, limits=_SITES
)
OWN_VISITS = Number(
    "effect.own_visits", "Your visits to a site", _AS_PLANNED, None, limits=(2, MAX_VISITS)
)
OWN = (OWN_SITES, OWN_SECOND, OWN_VISITS)

SETTINGS = (
    *shared.TRUTH,
    *shared.COSTS,
    *(SOURCE, TERM, FIRST_LEVEL, SECOND_LEVEL, PILOT_EFFECT, PILOT_DETECTION, TYPED_P),
    *(KIND, *NAMES, GRADIENT_NAME, LOW, HIGH, SECOND_P, OWN_P, LAYOUT, POWER, ALPHA),
    *(SECOND_COST, MAX_SITES_FIRST, MAX_SITES_SECOND, MOST_VISITS, *OWN),
)
