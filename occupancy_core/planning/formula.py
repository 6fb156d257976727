"""What the large-sample formula says of any design, and its chance of finding nothing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.design import Design, Group
from occupancy_core.planning.information import information
from occupancy_core.protocols import Protocol
from occupancy_core.truth import Truth

_TINY = 1e-12
_BELOW_ONE = 1 - 1e-9
"""On the logit scale a probability of exactly 1 has no information, but its limit does."""


def about_share(psi: ArrayLike, variance: ArrayLike, population: int | None) -> Floats:
    """The SE about an area's occupied share. Misses leave one even if every site is surveyed."""
    sampling = np.multiply(psi, np.subtract(1.0, psi)) / (population or math.inf)
    return np.sqrt(np.maximum(np.subtract(variance, sampling), 0))


def even_errors(
    psi: ArrayLike,
    p: ArrayLike,
    sites: ArrayLike,
    visits: ArrayLike,
    protocol: Protocol,
    population: int | None = None,
) -> Floats:
    """The standard errors of designs with the same visits at every site. Broadcasts."""
    return about_share(psi, np.divide(protocol.site_variance(psi, p, visits), sites), population)


def planned_detection(truth: Truth, groups: Sequence[Group]) -> Floats:
    """(groups, visits) p, with 0 past a group's last visit."""
    visits = np.array([group.visits for group in groups])
    return np.where(np.arange(visits.max()) < visits[:, None], truth.p, 0.0)


def group_information(truth: Truth, groups: Sequence[Group], protocol: Protocol) -> Floats:
    """The information on logit ψ and on logit p, or on each visit's if they differ."""
    p = np.minimum(planned_detection(truth, groups), _BELOW_ONE)
    ones, visits = np.ones(len(p)), p.shape[1]
    columns = np.eye(visits) if truth.by_visit else np.ones((visits, 1))
    sites = np.array([group.sites for group in groups], float)
    z = np.broadcast_to(columns, (len(p), *columns.shape))
    return information(min(truth.psi, _BELOW_ONE) * ones, p, ones[:, None], z, sites, protocol)


def occupancy_variance(psi: float, total: Floats) -> Floats:
    """var(ψ̂) from one `group_information`, or from each of a stack."""
    psi, own = min(psi, _BELOW_ONE), total[..., 0, 0]
    lost = total[..., :1, 1:] @ np.linalg.solve(total[..., 1:, 1:], total[..., 1:, :1])
    # Where p is tiny, rounding can leave nothing; the error is then beyond all use in any case.
    return (psi * (1 - psi)) ** 2 / np.maximum(own - lost[..., 0, 0], np.abs(own) * 1e-15 + 1e-200)


def formula_error(truth: Truth, design: Design) -> float:
    """The large-sample standard error of ψ̂."""
    if truth.by_visit or len(design.groups) > 1:
        total = group_information(truth, design.groups, design.protocol)
        return float(
            about_share(truth.psi, occupancy_variance(truth.psi, total), design.population)
        )
    setting = design.sites, design.visits, design.protocol, design.population
    return float(even_errors(truth.psi, truth.p, *setting))


def _although_present(log_empty: ArrayLike, psi: ArrayLike, population: int | None) -> Floats:
    """In an area of known size, to find nothing is no failure if the species is not there."""
    if population is None:
        return np.exp(log_empty)
    return np.maximum(1 - np.expm1(log_empty) / np.expm1(xlog1py(population, np.negative(psi))), 0)


def even_chance_empty(
    psi: ArrayLike,
    p: ArrayLike,
    sites: ArrayLike,
    visits: ArrayLike,
    protocol: Protocol,
    population: int | None = None,
) -> Floats:
    """The chance that a survey with the same visits at every site detects nothing. Broadcasts."""
    found = np.multiply(psi, protocol.chance_found(p, visits))
    return _although_present(xlog1py(sites, -found), psi, population)


def chances_found(truth: Truth, design: Design) -> Floats:
    """For each group, the chance that an occupied site has a detection."""
    if truth.by_visit:
        return 1 - np.prod(1 - planned_detection(truth, design.groups), axis=1)
    return design.protocol.chance_found(truth.p, [group.visits for group in design.groups])


def chance_empty(truth: Truth, design: Design) -> float:
    """The chance that the survey detects nothing at all."""
    sites = [group.sites for group in design.groups]
    log_empty = xlog1py(sites, -truth.psi * chances_found(truth, design)).sum()
    return float(_although_present(log_empty, truth.psi, design.population))


def bounded_error(psi: ArrayLike, se: Floats) -> Floats:
    """The RMSE of a normal estimate with this standard error, once it is kept within 0 and 1."""
    se = np.maximum(se, _TINY)
    mean_square = np.zeros_like(se)
    for room in (np.asarray(psi), np.subtract(1.0, psi)):
        z = np.clip(room / se, 1e-3, 30)
        inside = ndtr(z) - 0.5 - z * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        mean_square = mean_square + np.minimum(se, room / z) ** 2 * (inside + z**2 * ndtr(-z))
    return np.maximum(np.sqrt(mean_square), _TINY)
