"""What drives the landscape."""

from occupancy_ui.settings import Number, shared

SITES = 60

VISITS = Number(
    "home.visits",
    "Visits per site",
    "How many times each pond is searched. Repeat visits show how often the frog is missed.",
    4,
    limits=(1, 10),
    slider=(1, 10, 1),
)
SEED = shared.seed("home")

SETTINGS = (*shared.SPECIES, VISITS, SEED)
