"""Simulated figures with their Monte Carlo errors, beside the published ones."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags, Floats
from occupancy_core.monte_carlo import monte_carlo_margin
from occupancy_core.moreno_lele.published import DATA_SETS, LEVEL, Published

MAX_DATA_SETS = 2_000
MAX_RESAMPLES = 2_000

_REPEATS = 200
_ROUNDING = 0.01


class Measure(NamedTuple):
    """A figure, its Monte Carlo standard error, and that error in a study of the paper's size."""

    value: float
    error: float = 0.0
    paper_error: float = 0.0


def sampling_error(
    statistic: Callable[..., Any], values: Floats, size: int, weights: Floats | None = None
) -> float:
    """The SD of `statistic` over samples of `size` from `values`."""
    samples = np.random.default_rng(0).choice(values, (_REPEATS, size), p=weights)
    return float(np.std(statistic(samples, axis=1), ddof=1))


def measure(statistic: Callable[..., Any], values: Floats) -> Measure:
    """A statistic of simulated values. It is NaN with fewer than two."""
    if len(values) < 2:
        return Measure(np.nan, np.nan, np.nan)
    errors = (sampling_error(statistic, values, size) for size in (len(values), DATA_SETS))
    return Measure(float(statistic(values)), *errors)


def estimator_measures(estimates: Floats, truth: float) -> dict[str, Measure]:
    """Over the data sets that gave an estimate."""
    estimates = estimates[~np.isnan(estimates)]
    return {
        "mean": measure(np.mean, estimates),
        "median": measure(np.median, estimates),
        "sd": measure(partial(np.std, ddof=1), estimates),
        "mse": measure(np.mean, (estimates - truth) ** 2),
    }


def interval_measures(lower: Floats, upper: Floats, truth: float) -> dict[str, Measure]:
    """A data set that gave no interval counts as not covering, and has no length."""
    lengths = (upper - lower)[~np.isnan(lower)]
    share = float(covers(lower, upper, truth).mean())
    errors = (monte_carlo_margin(share, size) / 1.96 for size in (len(lower), DATA_SETS))
    return {
        "coverage": Measure(share, *errors),
        "mean_length": measure(np.mean, lengths),
        "median_length": measure(np.median, lengths),
    }


def covers(lower: Floats, upper: Floats, truth: float) -> Flags:
    """An end that equals the truth, as 9/30 does 0.3, covers it whatever the rounding."""
    return (lower <= truth + 1e-9) & (truth - 1e-9 <= upper)


def bootstrap_measures(estimate: float, draws: Floats) -> dict[str, Measure]:
    """An estimate with its SE and 90% percentile interval, from the resamples that gave one."""
    draws = draws[~np.isnan(draws)]
    return {
        "estimate": Measure(estimate),
        "se": measure(partial(np.std, ddof=1), draws),
        "lower": measure(partial(np.quantile, q=(1 - LEVEL) / 2), draws),
        "upper": measure(partial(np.quantile, q=(1 + LEVEL) / 2), draws),
    }


def tabulate(
    rows: Iterable[tuple[str, str, dict[str, Measure]]], published: Published
) -> pd.DataFrame:
    """Rows of (quantity, estimator, measures) as one table.

    It is indexed by quantity, estimator and statistic, with the columns of `Measure`, `published`
    (NaN if there is none) and `differs`. A figure differs if it is further from the paper's than
    two standard errors of the difference, plus 0.01 for the paper's rounding.
    """
    measures = {
        (quantity, estimator, statistic): found
        for quantity, estimator, figures in rows
        for statistic, found in figures.items()
    }
    index = pd.MultiIndex.from_tuples(measures, names=["quantity", "estimator", "statistic"])
    table = pd.DataFrame(list(measures.values()), index=index)
    table["published"] = [published.get(key, np.nan) for key in measures]
    margin = 2 * np.hypot(table["error"], table["paper_error"]) + _ROUNDING
    table["differs"] = (table["value"] - table["published"]).abs() > margin
    return table
