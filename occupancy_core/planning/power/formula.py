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


def sampling_covariance(programme: Programme) -> Floats:
    """The covariance of the surveys' estimates. They are related through the permanent sites."""
    line, sites = programme.line, np.array(programme.sites, float)
    psi, memories = line[list(programme.years)], programme.memories(line)
    between = np.zeros((len(psi), len(psi)))
    for at in range(len(memories)):
        between[at, at + 1 :] = psi[at] * (1 - psi[at]) * memories[at:].cumprod()
    between *= programme.permanent_sites / np.outer(sites, sites)
    own = STANDARD.site_variance(psi, programme.p, programme.visits) / sites
    return between + between.T + np.diag(own)


def power_by_sites(programme: Programme) -> Callable[[ArrayLike], Floats]:
    """Power as a function of the sites in the first survey, with the others in proportion."""
    years = np.array(programme.years)
    contrast = (years - years.mean()) / (len(years) * years.var())
    sampling = contrast @ sampling_covariance(programme) @ contrast
    yearly = programme.fluctuation**2 * contrast @ contrast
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
