"""The outcomes of a survey in each design.

In every design a site is either blank or has a detection, and then one count says the rest:
its further detections (standard and conditional), or its blank visits before the first (removal).
So a survey comes down to the sites with a detection and the total of their counts.
"""

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import mle, mple
from occupancy_core.constant.exact import Outcomes, binomial, compound
from occupancy_core.detection import chance_of_detection
from occupancy_core.planning.limits import MAX_PLAN_OUTCOMES


def chance_found(p: ArrayLike, visits: ArrayLike, design: str) -> Floats:
    """The chance that an occupied site has a detection."""
    chances = np.ones_like(visits) if design == "conditional" else visits
    return chance_of_detection(p, chances)


def site_counts(p: float, visits: int, design: str) -> Floats:
    """The chance that an occupied site has a detection and each count from 0 to `visits` − 1."""
    if design == "removal":
        return p * (1 - p) ** np.arange(visits)
    if design == "conditional":
        return p * binomial(visits - 1, p)
    return binomial(visits, p)[1:]


def tally_of(detected: Floats, total: Floats, sites: int, visits: int, design: str) -> Tally:
    """The surveys with so many sites detected, whose counts add up to `total`."""
    if design == "removal":
        return Tally(detected, detected, detected + total, {visits: sites - detected})
    blank_visits = 1 if design == "conditional" else visits
    return Tally(detected, detected + total, detected * visits, {blank_visits: sites - detected})


def list_outcomes(psi: float, counts: Floats, sites: int, design: str) -> Outcomes:
    """Every likely outcome, given the `site_counts`. Raises `TooManyOutcomes` past the limit."""
    from_sites = min(1.0, psi * counts.sum())
    detected, total, joint = compound(sites, from_sites, counts / counts.sum(), MAX_PLAN_OUTCOMES)
    return Outcomes(tally_of(detected, total, sites, len(counts), design), joint)


def estimate(tally: Tally, method: str) -> Floats:
    """ψ̂ of each survey by "mle" or "mple"."""
    fitted = mle(tally)
    return mple(tally, fitted).psi if method == "mple" else fitted.psi
