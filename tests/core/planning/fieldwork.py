"""Surveys carried out visit by visit, as a field crew would, to check the enumeration against."""

from functools import cache

import numpy as np

from occupancy_core import fit, read_survey
from occupancy_core.constant.counts import Tally
from occupancy_core.simulate import draw_histories
from tests.support import sample


def follow(design, histories):
    """The histories, with NaN for each visit that the design would not make."""
    skipped = np.zeros(histories.shape, bool)
    if design == "removal":
        skipped = np.cumsum(histories, axis=-1) - histories > 0
    elif design == "conditional":
        skipped[..., 1:] = histories[..., :1] == 0
    return np.where(skipped, np.nan, histories)


def surveys(design, psi, p, sites, visits, count, seed=0):
    """(count, sites, visits) histories. `p` broadcasts to that shape."""
    rng = np.random.default_rng(seed)
    return follow(design, draw_histories(psi, np.broadcast_to(p, (count, sites, visits)), rng)[0])


def tally(design, histories):
    made, found = (~np.isnan(histories)).sum(axis=-1), np.nansum(histories, axis=-1)
    detected = (found > 0).sum(axis=-1).astype(float)
    blank_visits = 1 if design == "conditional" else histories.shape[-1]
    effort = (made * (found > 0)).sum(axis=-1).astype(float)
    return Tally(detected, found.sum(axis=-1), effort, {blank_visits: found.shape[-1] - detected})


def agrees(exact, draws):
    """Whether `exact` is the mean of `draws`, within four Monte Carlo standard errors."""
    return abs(exact - draws.mean()) <= 4 * max(draws.std(), 0.01) / np.sqrt(len(draws))


@cache
def coyotes():
    """The fit of a real camera survey, which is slow enough to share."""
    return fit(read_survey(sample("data/coyote_daily.csv")))
