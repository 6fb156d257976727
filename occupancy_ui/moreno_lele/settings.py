"""The settings of the MPLE vs MLE page."""

from dataclasses import replace

from occupancy_core.moreno_lele import published
from occupancy_core.moreno_lele.monte_carlo import MAX_DATA_SETS, MAX_RESAMPLES
from occupancy_core.moreno_lele.regression import PAPER_SETTING
from occupancy_ui.settings import Number, shared

SITES = shared.sites("mple", published.SITES)
VISITS = shared.visits("mple", published.VISITS)
SEED = shared.seed("mple")

LEVEL = Number(
    "mple.level",
    "Interval level",
    "How often the interval promises to hold the true occupancy. The paper used 90%.",
    90,
    limits=(50, 99),
    slider=(50, 99, 1),
    unit="%",
)
DATA_SETS = Number(
    "mple.data_sets",
    "Simulated surveys",
    "How many surveys to simulate. The paper used 100. Four times as many halves the error.",
    100,
    limits=(20, MAX_DATA_SETS),
    slider=(20, 1000, 20),
)
RESAMPLES = Number(
    "mple.resamples",
    "Bootstrap resamples",
    "How often each survey's sites are redrawn at random to see how much its estimate moves.",
    100,
    limits=(20, MAX_RESAMPLES),
    slider=(20, 1000, 20),
)

STUDY_SITES = replace(
    SITES, name="mple.study_sites", label="Sites in this study", default=PAPER_SETTING[0]
)
STUDY_VISITS = replace(
    VISITS, name="mple.study_visits", label="Visits in this study", default=PAPER_SETTING[1]
)
MEAN_P = replace(
    shared.P,
    name="mple.mean_p",
    label="Mean detection per visit",
    help="Detection differs from visit to visit with two covariates. This is its average.",
    default=PAPER_SETTING[2],
)
STUDY_DATA_SETS = replace(DATA_SETS, name="mple.study_data_sets")
STUDY_RESAMPLES = replace(RESAMPLES, name="mple.study_resamples")

PULL_SURVEY = shared.survey_choice("mple.pull_survey", "A simulated survey")
PAIRS_SURVEY = shared.survey_choice("mple.pairs_survey", "The salamander study")

SETTINGS = (
    *(*shared.SPECIES, SITES, VISITS, SEED, LEVEL, DATA_SETS, RESAMPLES),
    *(STUDY_SITES, STUDY_VISITS, MEAN_P, STUDY_DATA_SETS, STUDY_RESAMPLES),
    *(PULL_SURVEY, PAIRS_SURVEY),
)
