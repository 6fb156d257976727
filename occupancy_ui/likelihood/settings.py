"""Which survey the page shows, and the design of a simulated one."""

from occupancy_ui.settings import shared

SURVEY = shared.survey_choice("likelihood.survey", "A simulated survey")
SITES = shared.sites("likelihood")
VISITS = shared.visits("likelihood")
SEED = shared.seed("likelihood")

SETTINGS = (*shared.SPECIES, SURVEY, SITES, VISITS, SEED)
