"""All that the Power page says about one pair of surveys."""

import math
from dataclasses import dataclass

from occupancy_core.planning.power.simulation import (
    SimulatedPower,
    simulated_power,
    simulated_sites,
)
from occupancy_core.planning.power.two_surveys import detectable_occupancy, power, sites_for_power
from occupancy_core.progress import Progress

SEED = 0


@dataclass(frozen=True)
class PowerReport:
    """The formula's figures beside the simulated ones.

    Attributes
    ----------
    formula, formula_sites : the power, and the sites needed for the target, by the formula
    simulated, sites : the same by simulation
    too_many_alarms : whether the test reports a change far more often than α when there is none
    """

    formula: float
    formula_sites: int
    simulated: SimulatedPower
    sites: int
    too_many_alarms: bool


def power_report(
    before: float,
    after: float,
    p: float,
    sites: int,
    visits: int,
    alpha: float,
    target: float,
    progress: Progress | None = None,
) -> PowerReport:
    question = before, after, p, visits, target, alpha
    by_formula = sites_for_power(*question)
    simulated = simulated_power(before, after, p, sites, visits, alpha, seed=SEED)
    too_many_alarms = simulated.false_alarms > 1.5 * alpha + 0.01
    needed = simulated_sites(*question, seed=SEED, progress=progress)
    # The search is approximate, and must not contradict the simulation of these very sites.
    if simulated.power < target:
        needed = max(needed, sites + 1)
    elif not too_many_alarms:
        needed = min(needed, sites)
    formula = float(power(before, after, p, sites, visits, alpha))
    return PowerReport(formula, by_formula, simulated, needed, too_many_alarms)


def smallest_changes(
    before: float, p: float, sites: int, visits: int, alpha: float, target: float
) -> dict[str, tuple[float, float] | None]:
    """For "fall" and "rise": the nearest ψ that reaches the target in simulation, and its power.

    The search goes outwards from the formula's answer, in hundredths. It gives None if no change
    is large enough.
    """

    def nearest(hundredths: range) -> tuple[float, float] | None:
        for after in (each / 100 for each in hundredths):
            reached = simulated_power(before, after, p, sites, visits, alpha, seed=SEED).power
            if reached >= target:
                return after, reached
        return None

    fall, rise = detectable_occupancy(before, p, sites, visits, target, alpha)
    return {
        "fall": None if fall is None else nearest(range(math.floor(100 * fall), 0, -1)),
        "rise": None if rise is None else nearest(range(math.ceil(100 * rise), 101)),
    }
