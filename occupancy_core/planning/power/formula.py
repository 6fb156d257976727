"""A programme's power by the large-sample formula, which is quick but can be too hopeful."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from occupancy_core.arrays import Floats
from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.planning.solve import least
from occupancy_core.protocols import STANDARD


def slope_variances(programme: Programme) -> tuple[float, float]:
    """The variance of the slope from sampling, which more sites reduce, and from the years."""
    years, sites = np.array(programme.years), np.array(programme.sites, float)
    line = programme.line
    psi, memories = line[years], programme.memories(line)
    own = STANDARD.site_variance(psi, programme.p, programme.visits) / sites
    contrast = (years - years.mean()) / (len(years) * years.var())
    earlier = between = 0.0
    for at, memory in enumerate(memories):
        earlier = (earlier + contrast[at] * psi[at] * (1 - psi[at]) / sites[at]) * memory
        between += 2 * earlier * contrast[at + 1] / sites[at + 1]
    sampling = contrast**2 @ own + between * programme.permanent_sites
    return max(float(sampling), 0), programme.fluctuation**2 * float(contrast @ contrast)


def power_by_sites(programme: Programme) -> Callable[[ArrayLike], Floats]:
    """Power as a function of the sites in the first survey, with the others in proportion."""
    sampling, yearly = slope_variances(programme)
    slope = abs(programme.psi_last - programme.psi_first) / programme.years[-1]
    z = critical_value(programme.alpha, programme.sides)

    def power(sites: ArrayLike) -> Floats:
        variance = sampling * np.divide(programme.sites[0], sites) + yearly
        shift = slope / np.sqrt(np.maximum(variance, 1e-300))
        return ndtr(shift - z) + (programme.sides == 2) * ndtr(-shift - z)

    return power


def formula_power(programme: Programme) -> float:
    return float(power_by_sites(programme)(programme.sites[0]))


def power_by_last(programme: Programme, psi_last: Floats) -> Floats:
    """Power for each occupancy in the last survey."""
    return np.array([formula_power(replace(programme, psi_last=psi)) for psi in psi_last])


def formula_sites(programme: Programme, target: float) -> int | None:
    """The fewest sites in the first survey that reach the target power, if any number does."""
    power = power_by_sites(programme)
    return least(lambda sites: bool(power(sites) >= target), 1, MAX_PLAN_SITES, 100)
