"""The large-sample precision of ψ̂ in any design.

The variances of the standard and removal designs are those of MacKenzie & Royle (2005).
Guillera-Arroita, Ridout & Morgan (2010) show how far off they are in small surveys.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from occupancy_core.arrays import Floats
from occupancy_core.design import Design, Group
from occupancy_core.detection import chance_of_detection, occupied_if_blank
from occupancy_core.errors import InputError, amounts, probabilities, repeat_visits
from occupancy_core.planning.goal import Goal
from occupancy_core.protocols import Protocol, protocol_named
from occupancy_core.truth import Truth

_TINY = 1e-12
_BELOW_ONE = 1 - 1e-9
"""On the logit scale a probability of exactly 1 has no information, but its limit does."""


def check_shapes(**arrays: Floats) -> None:
    """Refuse arguments that do not broadcast against each other."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"The arguments must have shapes that broadcast; got {shapes}.") from None


def standard_error(
    psi: ArrayLike, p: ArrayLike, sites: ArrayLike, visits: ArrayLike, design: str = "standard"
) -> Floats:
    """The large-sample standard error of ψ̂. Broadcasts, and `sites` may be fractional.

    The real error of a small survey can be three times as large: see `exact_performance`.

    Parameters
    ----------
    design : how the visits are spent
        "standard" visits every site `visits` times. "removal" stops at a site's first detection.
        "conditional" visits every site once, and goes on only where that visit had a detection.

    >>> float(standard_error(0.6, 0.3, 100, 6).round(4))
    0.0601
    """
    protocol = protocol_named(design)
    psi, p = probabilities("psi", psi), probabilities("p", p)
    sites, visits = amounts("sites", sites), repeat_visits(visits)
    check_shapes(psi=psi, p=p, sites=sites, visits=visits)
    return np.sqrt(protocol.site_variance(psi, p, visits) / sites)


def about_share(psi: ArrayLike, variance: ArrayLike, population: int | None) -> Floats:
    """The SE about an area's occupied share. Misses leave one even if every site is surveyed."""
    sampling = np.multiply(psi, np.subtract(1.0, psi)) / (population or math.inf)
    return np.sqrt(np.maximum(np.subtract(variance, sampling), 0))


def even_errors(
    psi: ArrayLike, p: ArrayLike, sites: ArrayLike, visits: ArrayLike, like: Goal | Design
) -> Floats:
    """The standard errors with equal visits, in the protocol and the area of `like`. Broadcasts."""
    variance = np.divide(like.protocol.site_variance(psi, p, visits), sites)
    return about_share(psi, variance, like.population)


def group_information(truth: Truth, groups: Sequence[Group], protocol: Protocol) -> Floats:
    """The expected information on logit ψ and on logit p, or on each visit's if they differ.

    It is what the survey would give if occupancy were seen, less what the blank sites hide. It
    lists no histories, so many visits cost little.
    """
    (sites, visits), psi = np.transpose(groups), min(truth.psi, _BELOW_ONE)
    p = np.minimum(truth.p, _BELOW_ONE) * (np.arange(visits.max()) < visits[:, None])
    blank = p * (np.arange(visits.max()) < protocol.blank_visits(visits.max()))
    seen = psi * sites @ (protocol.chances_made(p) * p * (1 - p))
    hidden = sites * (1 - psi) * occupied_if_blank(psi, np.prod(1 - blank, axis=1))
    if not truth.by_visit:
        seen, blank = seen.sum(), blank.sum(axis=1)
    v = np.column_stack([np.ones(len(groups)), -blank])
    return np.diag(np.append(sites.sum() * psi * (1 - psi), seen)) - (v.T * hidden) @ v


def occupancy_variance(psi: float, total: Floats) -> Floats:
    """var(ψ̂) from one `group_information`, or from each of a stack."""
    psi, own = min(psi, _BELOW_ONE), total[..., 0, 0]
    lost = total[..., :1, 1:] @ np.linalg.solve(total[..., 1:, 1:], total[..., 1:, :1])
    # Where p is tiny, rounding can leave nothing; the error is then beyond all use in any case.
    return (psi * (1 - psi)) ** 2 / np.maximum(own - lost[..., 0, 0], np.abs(own) * 1e-15 + 1e-200)


def formula_error(truth: Truth, design: Design) -> float:
    """The large-sample standard error of ψ̂."""
    if not truth.by_visit and len(design.groups) == 1:
        return float(even_errors(truth.psi, truth.p, design.sites, design.visits, design))
    total = group_information(truth, design.groups, design.protocol)
    return float(about_share(truth.psi, occupancy_variance(truth.psi, total), design.population))


def bounded_error(psi: ArrayLike, se: Floats) -> Floats:
    """The RMSE of a normal estimate with this standard error, once it is kept within 0 and 1."""
    se = np.maximum(se, _TINY)
    mean_square = np.zeros_like(se)
    for room in (np.asarray(psi), np.subtract(1.0, psi)):
        z = np.clip(room / se, 1e-3, 30)
        inside = ndtr(z) - 0.5 - z * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        mean_square = mean_square + np.minimum(se, room / z) ** 2 * (inside + z**2 * ndtr(-z))
    return np.maximum(np.sqrt(mean_square), _TINY)


def usual_estimates(truth: Truth, visits: Floats) -> tuple[Floats, Floats]:
    """The ψ and p that an endless standard survey would estimate, if it took detection as even."""
    if not truth.spread:
        return np.full(len(visits), truth.psi), np.full(len(visits), truth.mean_p)
    (each,), shares = replace(truth, doubt=None).draw(1).over_sites()
    reach = shares @ chance_of_detection(each[:, None], visits)
    # Given a detection, a site has K p / p* of them on average, which is convex in p.
    p = rate = np.minimum(shares @ each / reach, 1 - 1e-12)
    for _ in range(12):
        found = chance_of_detection(p, visits)
        slope = 1 / found - p * visits * (1 - p) ** (visits - 1) / found**2
        p = np.clip(p - (p / found - rate) / np.maximum(slope, 1e-3), 1e-9, 1 - 1e-12)
    return np.minimum(truth.psi * reach / chance_of_detection(p, visits), 1), p
