"""Exact small-sample performance: every outcome of a survey, with its probability."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import occupancy_estimates
from occupancy_core.errors import InputError, probability, repeat_visits, whole_number
from occupancy_core.protocols import STANDARD, Protocol, binomial
from occupancy_core.survey import MAX_SITES, MAX_VISITS

MAX_OUTCOMES = 1_000_000

TYPICAL = math.sqrt(math.pi / 2)
"""Turns a mean absolute error into the typical error, which in a large survey is the SE."""

_NEGLIGIBLE = 1e-12
_TRIM_EVERY = 4


class TooManyOutcomes(InputError):
    """The survey is too large to list its outcomes."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What a survey can yield: a tally of 1-D counts, and the probability of each."""

    tally: Tally
    probability: Floats

    @property
    def no_detections(self) -> float:
        return float(self.probability[self.tally.detected == 0].sum())


def _trimmed(start: int, chances: Floats) -> tuple[int, Floats]:
    kept = np.flatnonzero(chances > _NEGLIGIBLE * 1e-4)
    return start + int(kept[0]), chances[kept[0] : kept[-1] + 1]


def _sum_of(copies: int, each: Floats) -> tuple[int, Floats]:
    """The distribution of a sum of independent counts: its first value, and the probabilities."""
    if copies == 0:
        return 0, np.ones(1)
    start, half = _sum_of(copies // 2, each)
    doubled = np.convolve(half, half)
    return _trimmed(2 * start, np.convolve(doubled, each) if copies % 2 else doubled)


def compound(
    sites: int, chance: float, each: Floats, most: int = MAX_OUTCOMES
) -> tuple[Floats, Floats, Floats]:
    """List n ~ Binomial(sites, chance) with the sum of n counts, where P(count = i) = each[i].

    Returns n, the sum and the probability of each pair, without those below 1e-12. Raises
    `TooManyOutcomes`, before the work is done, if there would be more than about `most`.
    """
    detected = binomial(sites, chance)
    likely = np.flatnonzero(detected > _NEGLIGIBLE)
    values = np.arange(len(each))
    spread = math.sqrt(sites * chance * (each @ (values - each @ values) ** 2))
    if (expected := len(likely) * (1 + 10 * spread)) > most:
        raise TooManyOutcomes(
            f"This survey has about {expected:,.0f} likely outcomes, and the limit for listing "
            f"them is {most:,}. Use fewer sites or visits, or the large-sample standard error."
        )
    start, totals = _sum_of(int(likely[0]), each)
    starts, rows = [], []
    for step in range(len(likely)):
        starts.append(start)
        rows.append(totals)
        totals = np.convolve(totals, each)
        if step % _TRIM_EVERY == 0:
            start, totals = _trimmed(start, totals)
    sizes = np.array([len(row) for row in rows])
    counts = np.repeat(likely, sizes)
    sums = np.arange(len(counts)) + np.repeat(np.array(starts) - sizes.cumsum() + sizes, sizes)
    joint = np.concatenate(rows) * detected[counts]
    kept = joint > _NEGLIGIBLE
    return counts[kept].astype(float), sums[kept].astype(float), joint[kept] / joint[kept].sum()


def tally_of(detected: Floats, count: Floats, sites: int, visits: int, protocol: Protocol) -> Tally:
    """The surveys with so many sites detected, whose `Protocol.site_counts` add up to `count`."""
    blanks = {int(protocol.blank_visits(visits)): sites - detected}
    return Tally(detected, *protocol.totals(detected, count, visits), blanks)


def list_outcomes(
    psi: float, counts: Floats, sites: int, protocol: Protocol, most: int = MAX_OUTCOMES
) -> Outcomes:
    """Every likely outcome, given the `Protocol.site_counts`. May raise `TooManyOutcomes`."""
    found = min(1.0, psi * counts.sum())
    detected, count, joint = compound(sites, found, counts / counts.sum(), most)
    return Outcomes(tally_of(detected, count, sites, len(counts), protocol), joint)


def standard_outcomes(
    psi: float, p: float, sites: int, visits: int, most: int = MAX_OUTCOMES
) -> Outcomes:
    """The outcomes of a survey that visits every site `visits` times."""
    psi, p = probability("psi", psi, zero=True), probability("p", p)
    sites = whole_number("sites", sites, 1, MAX_SITES)
    visits = whole_number("visits", visits, 1, MAX_VISITS)
    repeat_visits(visits)
    return list_outcomes(psi, STANDARD.site_counts(p, visits), sites, STANDARD, most)


def quantile(values: Floats, weights: Floats, share: float) -> float:
    """The smallest value at or below which `share` of the weight lies."""
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(cumulative, share * cumulative[-1])])


def summarise(estimates: Floats, weights: Floats, truth: float) -> dict[str, float]:
    """How an estimator does, from its values and their probabilities."""
    mean = float(weights @ estimates)
    return {
        "mean": mean,
        "median": quantile(estimates, weights, 0.5),
        "sd": math.sqrt(weights @ (estimates - mean) ** 2),
        "bias": mean - truth,
        "rmse": math.sqrt(weights @ (estimates - truth) ** 2),
        "at_one": min(1.0, float(weights[estimates == 1].sum())),
    }


def exact_performance(psi: float, p: float, sites: int, visits: int) -> pd.DataFrame:
    """How the naive estimate, the MLE and the MPLE of ψ behave over all possible surveys.

    Nothing is simulated. A survey with no detections is scored as ψ̂ = 0.

    Returns
    -------
    DataFrame indexed `naive`, `mle`, `mple`, with the columns `mean`, `median`, `sd`, `bias`,
    `rmse`, `at_one` (the chance of ψ̂ = 1) and `no_detections` (the chance of an empty survey).

    >>> float(exact_performance(0.2, 0.3, 24, 5).loc["mle", "rmse"].round(3))
    0.255
    """
    outcomes = standard_outcomes(psi, p, sites, visits)
    rows = {
        name: summarise(estimates, outcomes.probability, psi)
        for name, estimates in occupancy_estimates(outcomes.tally).items()
    }
    return pd.DataFrame.from_dict(rows, "index").assign(no_detections=outcomes.no_detections)
