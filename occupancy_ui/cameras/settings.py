"""The settings of the Cameras and recorders page."""

from occupancy_core.planning.goal import MAX_AMOUNT
from occupancy_core.planning.questions.cameras import MAX_SEASON_DAYS, MAX_UNITS
from occupancy_core.truth import MIN_PROBABILITY
from occupancy_ui.settings import Choice, Day, Number, Switch, shared

FIND = Choice(
    "cameras.find",
    "What do you want to find?",
    "Plan for the units that you have, or find how few would reach a target error.",
    "rounds",
    options=("rounds", "units"),
    labels={"rounds": "Rounds", "units": "Units needed"},
)
UNITS = Number(
    "cameras.units",
    "Cameras or recorders",
    "How many units can be in the field at the same time. Each stands at one site.",
    40,
    limits=(1, MAX_UNITS),
    slider=(1, 200, 1),
)
SEASON_DAYS = Number(
    "cameras.season_days",
    "Days in the season",
    "From the first day in the field to the last. The species should neither arrive at a site "
    "nor leave it in that time.",
    120,
    limits=(1, MAX_SEASON_DAYS),
    slider=(10, 365, 1),
)
START = Day(
    "cameras.start",
    "Start of the season",
    "It only dates the calendar and the deployment sheet. Left empty, they start today.",
    None,
)
MOVE_DAYS = Number(
    "cameras.move_days",
    "Days that a move takes",
    "The days without records between two rounds, while the units are collected and set again.",
    2,
    limits=(0, MAX_SEASON_DAYS),
)
FAILURE = Number(
    "cameras.failure",
    "Units that fail, in %",
    "The share of units that give no data in a round, through theft, water or flat batteries.",
    0.0,
    limits=(0.0, 99.0),
    unit="%",
)
VISIT_DAYS = Number(
    "cameras.visit_days",
    "Length of a visit, in days",
    "A unit's days are cut into visits of this length, and each visit has a detection or not. "
    "Detection is worked out for this length, from the days that you gave it for.",
    None,
    limits=(1, MAX_SEASON_DAYS),
    placeholder="7",
)
TARGET = Number(
    "cameras.target",
    "Target error (±)",
    "The highest typical error in occupancy that you would accept.",
    0.10,
    limits=(MIN_PROBABILITY, 1.0),
    slider=(0.01, 0.3, 0.005),
)
RELATIVE = Switch(
    "cameras.relative",
    "The target is a share of occupancy",
    "A target of 0.2 then means ±0.02 at an occupancy of 0.1. This suits a rare species.",
    False,
)
MAX_SITES_SET = shared.most_sites("cameras")
ROUNDS = Number(
    "cameras.rounds",
    "Your own number of rounds",
    "Judges this number of rounds in place of the best one.",
    None,
    limits=(1, MAX_SEASON_DAYS),
    placeholder="The best",
)
KIND = Choice(
    "cameras.kind",
    "The units are",
    "It only changes the word that the page and the report use.",
    "camera",
    options=("camera", "recorder"),
    labels={"camera": "Cameras", "recorder": "Recorders"},
)
SEED = Number(
    "cameras.seed",
    "Random seed of the sheet",
    "Another seed gives the sites to the rounds in another random order.",
    1,
    limits=(0, 999_999),
)
PRICE = Number(
    "cameras.price",
    "Cost per unit",
    "To buy or hire one camera or recorder. A visit's cost is paid twice for each site: to set "
    "the unit, and to collect it.",
    0.0,
    limits=(0.0, MAX_AMOUNT),
)
FALSE_RATE = Number(
    "cameras.false_rate",
    "Visits with a false record, in %",
    "How often a classifier names the species in a visit in which it was not recorded. Estimate it "
    "from sites where the species cannot live. Leave it at 0 if a person names every record.",
    0.0,
    limits=(0.0, 99.0),
    unit="%",
)
CHECK_MINUTES = Number(
    "cameras.check_minutes",
    "Minutes to check a clip",
    "To find it, listen or look, and write down the verdict.",
    2.0,
    limits=(0.0, 600.0),
)
HOUR_PRICE = Number(
    "cameras.hour_price",
    "Cost of an hour of checking",
    "Used where the costs are in money.",
    0.0,
    limits=(0.0, MAX_AMOUNT),
)
CHECKING = (FALSE_RATE, CHECK_MINUTES, HOUR_PRICE)

SETTINGS = (
    *shared.TRUTH,
    *shared.MANY,
    *shared.COSTS,
    *(FIND, UNITS, SEASON_DAYS, START, MOVE_DAYS, FAILURE, VISIT_DAYS),
    *(TARGET, RELATIVE, MAX_SITES_SET, ROUNDS, KIND, SEED, PRICE),
    *CHECKING,
)
