"""Tables 1 and 2: the estimators of a constant ψ and their intervals, exact or simulated."""

from functools import lru_cache, partial

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import ESTIMATORS, mle, occupancy_estimates
from occupancy_core.constant.exact import compound, quantile, standard_outcomes, summarise
from occupancy_core.constant.profile import profile_interval
from occupancy_core.errors import probability, repeat_visits, whole_number
from occupancy_core.fitting.uncertainty import chance_interval
from occupancy_core.moreno_lele import monte_carlo, published
from occupancy_core.moreno_lele.monte_carlo import Measure, covers
from occupancy_core.planning.precision import standard_error
from occupancy_core.progress import Progress, in_batches, reporting
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import check_size

_CELLS_AT_ONCE = 500_000
MAX_BOOTSTRAP_SITES = 60

_MAX_OUTCOMES = 300_000
_AT_ONCE = 2_000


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
    rows = []
    for i, name in enumerate(ESTIMATORS):
        measures = monte_carlo.estimator_measures(estimates[i], psi)
        measures |= monte_carlo.interval_measures(lower[i], upper[i], psi)
        rows.append(("occupancy", name, measures))
    theirs = published.tables_1_and_2(psi, p, sites, visits) if level == published.LEVEL else {}
    return monte_carlo.tabulate(rows, theirs)


def simulate_paper(
    data_sets: int = 100, resamples: int = 100, seed: int = 0, *, progress: Progress | None = None
) -> pd.DataFrame:
    """`simulate_scenario` for the paper's six settings, with the setting as the quantity."""
    design = published.SITES, published.VISITS, data_sets, resamples, published.LEVEL, seed
    return pd.concat(
        simulate_scenario(psi, p, *design).rename(index={"occupancy": scenario_name(psi, p)})
        for psi, p in reporting(published.SCENARIOS, progress)
    )


def scenario_name(psi: float, p: float) -> str:
    return f"ψ {psi:g}, p {p:g}"


def _model_intervals(tally: Tally, sites: int, visits: int, level: float) -> Floats:
    """(2, 2, outcomes): the ends of the Wald and of the profile interval."""
    psi, p = mle(tally)
    wald = np.full((2, len(psi)), np.nan)
    inside = (psi > 0) & (psi < 1)
    se = standard_error(psi[inside], p[inside], sites, visits)
    wald[:, inside] = chance_interval(psi[inside], se, level)
    return np.array([wald, profile_interval(tally, psi, level)])


@lru_cache(maxsize=4)
def _two_visit_bootstrap(sites: int, level: float) -> Floats:
    """(estimators, 2, n, sites seen twice): percentile intervals from unlimited resamples.

    With two visits the counts fix every history, so the resamples can be listed too.
    """
    detected, twice = np.tril_indices(sites + 1)
    found = occupancy_estimates(Tally.of_counts(sites, 2, detected, detected + twice))
    estimates = np.zeros((len(ESTIMATORS), sites + 1, sites + 1))
    estimates[:, detected, twice] = [found[name] for name in ESTIMATORS]
    ends = np.zeros((len(ESTIMATORS), 2, sites + 1, sites + 1))
    for n, both in zip(detected[1:], twice[1:], strict=True):
        rows, columns, chance = compound(sites, n / sites, np.array([n - both, both]) / n)
        for i, values in enumerate(estimates[:, rows.astype(int), columns.astype(int)]):
            ends[i, :, n, both] = [quantile(values, chance, (1 + s * level) / 2) for s in (-1, 1)]
    return ends


def _performance(lower: Floats, upper: Floats, chance: Floats, truth: float) -> dict[str, float]:
    exists = ~np.isnan(lower)
    lengths, weights = (upper - lower)[exists], chance[exists]
    return {
        "coverage": min(1.0, float(chance @ covers(lower, upper, truth))),
        "mean_length": np.average(lengths, weights=weights) if exists.any() else np.nan,
        "median_length": quantile(lengths, weights, 0.5) if exists.any() else np.nan,
        "no_interval": min(1.0, float(chance @ ~exists)),
    }


def exact_coverage(
    psi: float,
    p: float,
    sites: int,
    visits: int,
    level: float = 0.9,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """`coverage`, `mean_length`, `median_length` and `no_interval`, over all possible surveys.

    The rows are `wald` and `profile`. With two visits and at most `MAX_BOOTSTRAP_SITES` sites,
    each estimator's bootstrap has a row too. A survey with ψ̂ of 0 or 1 has no Wald interval: it
    counts as not covering, and is left out of the lengths.
    """
    level = probability("level", level, one=False)
    outcomes = standard_outcomes(psi, p, sites, visits, _MAX_OUTCOMES)
    tally, chance = outcomes.tally, outcomes.probability
    batches = np.split(np.arange(len(chance)), range(_AT_ONCE, len(chance), _AT_ONCE))
    parts = [
        _model_intervals(tally[rows], sites, visits, level) for rows in reporting(batches, progress)
    ]
    ends = dict(zip(("wald", "profile"), np.concatenate(parts, axis=2), strict=True))
    if visits == 2 and sites <= MAX_BOOTSTRAP_SITES:
        detected, twice = np.array([tally.detected, tally.detections - tally.detected], int)
        listed = _two_visit_bootstrap(sites, level)[:, :, detected, twice]
        ends = dict(zip(ESTIMATORS, listed, strict=True)) | ends
    rows = [_performance(lower, upper, chance, psi) for lower, upper in ends.values()]
    return pd.DataFrame(rows, index=list(ends))


def paper_coverage() -> pd.DataFrame:
    """`exact_coverage` for the paper's six settings, indexed by setting and interval."""
    design = published.SITES, published.VISITS, published.LEVEL
    return pd.concat(
        {scenario_name(psi, p): exact_coverage(psi, p, *design) for psi, p in published.SCENARIOS}
    )
