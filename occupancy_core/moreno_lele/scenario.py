"""Tables 1 and 2: the estimators of a constant ψ, and their bootstrap intervals."""

from functools import partial

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import ESTIMATORS, occupancy_estimates
from occupancy_core.constant.exact import standard_outcomes, summarise
from occupancy_core.errors import probability, repeat_visits, whole_number
from occupancy_core.moreno_lele import monte_carlo, published
from occupancy_core.moreno_lele.monte_carlo import Measure
from occupancy_core.progress import Progress, in_batches
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import check_size

_CELLS_AT_ONCE = 500_000


def exact_table_1(psi: float, p: float) -> pd.DataFrame:
    """The exact figures for one of the paper's scenarios, beside the paper's simulated ones."""
    setting = psi, p, published.SITES, published.VISITS
    outcomes = standard_outcomes(*setting)
    error = partial(
        monte_carlo.sampling_error, size=published.DATA_SETS, weights=outcomes.probability
    )
    rows = []
    for name, values in occupancy_estimates(outcomes.tally).items():
        exact = summarise(values, outcomes.probability, psi)
        figures = {
            "mean": Measure(exact["mean"], 0, error(np.mean, values)),
            "median": Measure(exact["median"], 0, error(np.median, values)),
            "sd": Measure(exact["sd"], 0, error(np.std, values)),
            "mse": Measure(exact["rmse"] ** 2, 0, error(np.mean, (values - psi) ** 2)),
        }
        rows.append(("occupancy", name, figures))
    return monte_carlo.tabulate(rows, published.tables_1_and_2(*setting))


def _estimates(frequencies: np.ndarray, sites: int) -> Floats:
    """(estimators, ...) from (..., visits + 1) counts of the sites with 0, 1, ... detections."""
    visits = frequencies.shape[-1] - 1
    codes = (frequencies @ np.arange(visits + 1)) * (sites + 1) + sites - frequencies[..., 0]
    distinct, where = np.unique(codes, return_inverse=True)
    detections, detected = np.divmod(distinct, sites + 1)
    found = occupancy_estimates(Tally.of_counts(sites, visits, detected, detections))
    return np.array([found[name] for name in ESTIMATORS])[:, where.reshape(codes.shape)]


def simulate_scenario(
    psi: float,
    p: float,
    sites: int,
    visits: int,
    data_sets: int = 100,
    resamples: int = 100,
    level: float = 0.9,
    seed: int = 0,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Simulate surveys, and bootstrap the sites of each. See `monte_carlo.tabulate` for the result.

    A survey or a resample with no detections is scored as ψ̂ = 0.
    """
    psi, p = probability("psi", psi, zero=True), probability("p", p)
    level = probability("level", level, one=False)
    sites, visits = whole_number("sites", sites, 1), int(repeat_visits(visits))
    check_size(sites, visits)
    data_sets = whole_number("data_sets", data_sets, 2, monte_carlo.MAX_DATA_SETS)
    resamples = whole_number("resamples", resamples, 2, monte_carlo.MAX_RESAMPLES)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    at_once = max(1, _CELLS_AT_ONCE // (visits * max(sites, resamples)))
    parts = []
    for size in in_batches(data_sets, at_once, progress):
        histories, _ = draw_histories(np.asarray(psi), np.full((size, sites, visits), p), rng)
        frequencies = (histories.sum(axis=2)[..., None] == np.arange(visits + 1)).sum(axis=1)
        resampled = rng.multinomial(sites, frequencies / sites, (resamples, size))
        values = _estimates(np.concatenate([frequencies[None], resampled]), sites)
        ends = np.quantile(values[:, 1:], [(1 - level) / 2, (1 + level) / 2], axis=1)
        parts.append(np.array([values[:, 0], *ends]))
    estimates, lower, upper = np.concatenate(parts, axis=2)
    rows = [
        (
            "occupancy",
            name,
            monte_carlo.estimator_measures(estimates[i], psi)
            | monte_carlo.interval_measures(lower[i], upper[i], psi),
        )
        for i, name in enumerate(ESTIMATORS)
    ]
    theirs = published.tables_1_and_2(psi, p, sites, visits) if level == published.LEVEL else {}
    return monte_carlo.tabulate(rows, theirs)


def simulate_paper(
    data_sets: int = 100, resamples: int = 100, seed: int = 0, *, progress: Progress | None = None
) -> pd.DataFrame:
    """`simulate_scenario` for the paper's six settings, with the setting as the quantity."""
    tables = []
    for done, (psi, p) in enumerate(published.SCENARIOS):
        if progress:
            progress(done / len(published.SCENARIOS))
        design = published.SITES, published.VISITS, data_sets, resamples, published.LEVEL
        table = simulate_scenario(psi, p, *design, seed)
        tables.append(table.rename(index={"occupancy": scenario_name(psi, p)}))
    return pd.concat(tables)


def scenario_name(psi: float, p: float) -> str:
    return f"ψ {psi:g}, p {p:g}"
