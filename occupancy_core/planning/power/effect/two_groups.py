"""Fits that need no search, where every site has the same visits and the same detection.

Arguments are for a batch of surveys, each with a detection: (batch, groups) sites that had one and
that had none, and (batch,) detections.
"""

from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import mle
from occupancy_core.detection import chance_of_detection


class GroupFits(NamedTuple):
    """(batch, 2) estimates of occupancy, and the (batch,) log-likelihoods that they reach."""

    psi: Floats
    value: Floats


def pooled(found: Floats, blank: Floats, detections: Floats, visits: int) -> Floats:
    """The highest log-likelihood if all groups share one occupancy."""
    detected = found.sum(axis=1)
    tally = Tally(detected, detections, detected * visits, {visits: blank.sum(axis=1)})
    return tally.log_likelihood(*mle(tally))


def apart(found: Floats, blank: Floats, detections: Floats, visits: int) -> GroupFits:
    """Two groups, each with its own occupancy."""
    detected, sites = found.sum(axis=1), found + blank
    naive = found / sites
    # Only sites with a detection tell of p, until the commoner group's occupancy reaches 1.
    as_commoner = {visits: detected / naive.max(axis=1) - detected}
    commoner, p = mle(Tally(detected, detections, detected * visits, as_commoner))

    # Then all of that group's visits do.
    rows = np.flatnonzero(commoner == 1)
    rare = naive[rows].argmin(axis=1)
    effort = visits * (found[rows, rare] + sites[rows, 1 - rare])
    others = Tally(found[rows, rare], detections[rows], effort, {visits: blank[rows, rare]})
    p[rows] = np.where(others.detected > 0, mle(others).p, others.detections / effort)

    psi = np.minimum(naive / chance_of_detection(p, visits)[:, None], 1)
    psi[rows, 1 - rare] = 1
    # With one p, it does not matter in which group the detections fell.
    shared = (detections / detected)[:, None] * found
    groups = Tally(found, shared, found * visits, {visits: blank})
    return GroupFits(psi, groups.log_likelihood(psi, p[:, None]).sum(axis=1))
