"""Plan and analyse occupancy surveys. Only the names listed here are public."""

from occupancy_core.constant.exact import exact_performance
from occupancy_core.detection import cumulative_detection
from occupancy_core.errors import InputError
from occupancy_core.fitting import bootstrap, fit
from occupancy_core.fitting.seasons.dynamics import dynamics
from occupancy_core.fitting.seasons.trend import trend
from occupancy_core.planning.absence.visits import visits_needed
from occupancy_core.planning.curve import budget_curve
from occupancy_core.planning.deployment import plan_deployment
from occupancy_core.planning.engine import assess
from occupancy_core.planning.power.effect.simulation import effect_power
from occupancy_core.planning.power.trend_power import trend_power
from occupancy_core.planning.power.two_surveys import power
from occupancy_core.planning.precision import standard_error
from occupancy_core.planning.recommendation import recommend
from occupancy_core.reading import read_survey

__all__ = [
    "InputError",
    "assess",
    "bootstrap",
    "budget_curve",
    "cumulative_detection",
    "dynamics",
    "effect_power",
    "exact_performance",
    "fit",
    "plan_deployment",
    "power",
    "read_survey",
    "recommend",
    "standard_error",
    "trend",
    "trend_power",
    "visits_needed",
]
