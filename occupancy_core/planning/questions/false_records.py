"""A classifier's records may be false: what does that do, and how many must a person check?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.errors import probability
from occupancy_core.planning.estimation import Estimation
from occupancy_core.planning.expectations import central
from occupancy_core.planning.mixed_effort import Totals, fitted
from occupancy_core.planning.study import RUNS, Estimates, diagnose
from occupancy_core.progress import Progress, reporting
from occupancy_core.protocols import REMOVAL, STANDARD
from occupancy_core.truth import Draws, Truth

POLICIES = ("none", "first", "all")
"""The flagged visits that are checked: none, each site's until one is confirmed, or all."""

_SITES_IN_ALL_RUNS, _FEWEST_RUNS = 1_000_000, 100


@dataclass(frozen=True)
class Checking(Estimation):
    """Any visit has a false record with the chance `false_rate`. A person is never wrong."""

    false_rate: float = 0.0
    policy: str = "all"
    shareable: ClassVar[bool] = True

    @property
    def effort(self) -> float:
        return 5000 + 200 * self.design.sites

    def draw(self, truths: Draws, rng: np.random.Generator) -> tuple[tuple[Totals, Floats], Floats]:
        shape, visits = (len(truths), self.design.sites), self.design.visits
        occupied = rng.random(shape) < truths.psi[:, None]
        p = np.clip(truths.site_p(rng.standard_normal(shape)), 1e-12, 1)
        if self.policy == "first":
            first = np.where(occupied, rng.geometric(p), visits + 1)
            made, true = np.minimum(first, visits), 1 * (first <= visits)
        else:
            made, true = np.full(shape, visits), rng.binomial(visits, p * occupied)
        flagged = true + rng.binomial(made - true, self.false_rate)
        seen, totals = flagged if self.policy == "none" else true, Totals(len(truths), visits)
        cells = np.arange(len(truths))[:, None], made
        np.add.at(totals.found, cells, 1.0 * (seen > 0))
        np.add.at(totals.blank, cells, 1.0 * (seen == 0))
        totals.detections += seen.sum(axis=1)
        return (totals, flagged.sum(axis=1) * (self.policy != "none")), truths.psi

    def analyse(self, surveys: tuple[Totals, Floats]) -> Estimates:
        totals, checks = surveys
        estimate = fitted(*totals.surveys(), central(self.truth), "mle").estimate
        return Estimates(estimate, extras={"checks": checks})


def checking(
    truths: Sequence[Truth],
    sites: int,
    visits: int,
    false_rate: float,
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """For each of the `POLICIES`, the `checks` of all the species, and for the one that fares
    worst the `typical_error`, and the `low` and `high`, or the `margin` about the truth, that hold
    nine estimates in ten."""
    rate = probability("false_rate", false_rate, zero=True, one=False)
    runs, rows = int(np.clip(_SITES_IN_ALL_RUNS // sites, _FEWEST_RUNS, RUNS)), []
    for policy in reporting(POLICIES, progress):
        design = Design.even(sites, visits, REMOVAL if policy == "first" else STANDARD)
        studies = (Checking(t.bare, design, false_rate=rate, policy=policy) for t in truths)
        found = [diagnose(study, runs, seed) for study in studies]
        worst = max(found, key=lambda each: each.typical_error)
        checks = sum(each.mean(each.estimates.extras["checks"]) for each in found)
        rows.append((checks, worst.typical_error, *worst.likely_range, worst.margin))
    return pd.DataFrame(rows, list(POLICIES), ["checks", "typical_error", "low", "high", "margin"])
