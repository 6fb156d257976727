"""Tables 4 and 5: both estimators on one survey, with bootstrap intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.constant.estimators import METHODS
from occupancy_core.errors import InputError
from occupancy_core.fitting import fit
from occupancy_core.fitting.resampling import resample
from occupancy_core.fitting.solver.refitting import Status
from occupancy_core.moreno_lele import monte_carlo, published
from occupancy_core.moreno_lele.monte_carlo import Measure
from occupancy_core.progress import Progress, reporting
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey, survey_from_counts

MAX_PAIRS = 15
SITES_A_YEAR = 40
VISITS = 11
"""Weekly from 15 May to 28 July."""
EFFECTS = ("intercept", "year 2", "year 3", "detection intercept", "mean conditional occupancy")
YEARS = ("occupancy in year 1", "occupancy in year 2", "occupancy in year 3")

_BY_YEAR = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0]])


def visit_pairs(visits: int) -> list[tuple[int, int]]:
    """Every pair of up to six visits; of more, neighbouring pairs spread over the season."""
    pairs = list(combinations(range(visits), 2))
    if len(pairs) <= MAX_PAIRS:
        return pairs if visits > 2 else []
    firsts = np.unique(np.linspace(0, visits - 2, MAX_PAIRS).round().astype(int))
    return [(first, first + 1) for first in firsts.tolist()]


def _compare(
    surveys: Mapping[str, Survey],
    theirs: published.Published,
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> pd.DataFrame:
    rows = []
    for name, survey in reporting(surveys.items(), progress):
        repeated = (~np.isnan(survey.detections)).sum(axis=1) > 1
        results = None
        if name == "all" or (repeated.any() and (survey.detections == 1).any()):
            results = resample(fit(survey), resamples, seed)
        for method in METHODS:
            estimate = fit(survey, method=method).psi if results else np.nan
            draws = results[method].psi if results else np.full(resamples, np.nan)
            failed = {"no_estimate": Measure(float(np.isnan(draws).sum()))}
            rows.append((name, method, monte_carlo.bootstrap_measures(estimate, draws) | failed))
    return monte_carlo.tabulate(rows, theirs)


def is_salamander(survey: Survey) -> bool:
    """Whether these are the salamander study's four counts, whose pairs of visits are published."""
    sites = np.array(published.SALAMANDER_FREQUENCIES)
    totals = sites.sum(), 5 * sites.sum(), sites[1:].sum(), sites @ np.arange(6)
    return survey.counts_only and survey.totals == totals


def salamander_pairs(
    resamples: int = 1000, seed: int = 0, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The paper's Table 4, as `monte_carlo.tabulate` gives it, with 90% intervals."""
    found = np.repeat(np.arange(6), published.SALAMANDER_FREQUENCIES)
    # With a constant p, only the number of detections at each site matters, not their order.
    surveys = {"all": Survey((np.arange(5) < found[:, None]).astype(float))}
    for name, counts in published.SALAMANDER_PAIRS.items():
        surveys[name] = survey_from_counts(len(found), 2, *counts)
    return _compare(surveys, published.TABLE_4, resamples, seed, progress)


def survey_pairs(
    survey: Survey, resamples: int = 1000, seed: int = 0, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The same for any survey. A pair of visits that allows no estimate has NaN."""
    visits = survey.detections.shape[1]
    if survey.counts_only and visits > 2:
        raise InputError(
            "Four counts do not say on which visits the species was found. Load the survey from "
            "a file to compare pairs of visits."
        )
    surveys = {"all": survey}
    for first, second in visit_pairs(visits):
        surveys[f"{first + 1} + {second + 1}"] = _of_visits(survey, [first, second])
    return _compare(surveys, {}, resamples, seed, progress)


def _of_visits(survey: Survey, visits: list[int]) -> Survey:
    """It keeps the places, so that each is resampled with all its seasons, and the short visits."""
    rows = np.flatnonzero(~np.isnan(survey.detections[:, visits]).all(axis=1))
    cells, days = np.ix_(rows, np.array(visits)), survey.working_days
    return Survey(
        survey.detections[cells],
        places=tuple(survey.places[row] for row in rows),
        visit_days=survey.visit_days,
        working_days=None if days is None else days[cells],
    )


@dataclass(frozen=True, eq=False)
class TrendStudy:
    """`figures` is as `monte_carlo.tabulate` gives it, and `truth` is by quantity.

    `diverged` is each estimator's count of diverged resamples. `on_boundary` lists the estimators
    that diverged on the survey itself.
    """

    figures: pd.DataFrame
    truth: dict[str, float]
    diverged: dict[str, int]
    on_boundary: tuple[str, ...]


def trend_study(
    resamples: int = 1000, seed: int = 0, *, progress: Progress | None = None
) -> TrendStudy:
    """Table 5, a decline over three years, by both estimators.

    The paper's data are unpublished, so one survey is simulated from its MPLE estimates.
    """
    coefficients = np.array(published.CHICKADEE["mple"][:4])
    psi = expit(_BY_YEAR @ coefficients)
    drawn = simulate(
        np.repeat(psi, SITES_A_YEAR), expit(coefficients[3]), 3 * SITES_A_YEAR, VISITS, seed
    )
    years = pd.DataFrame({"year": np.repeat(["1", "2", "3"], SITES_A_YEAR)})
    survey = Survey(drawn.survey.detections, years)
    fitted, figures = fit(survey, ["year"]), {}
    results = resample(fitted, resamples, seed, survey_first=True, progress=progress)
    for method, draws in results.items():
        by_year = expit(draws.coefficients @ _BY_YEAR.T)
        columns = [*draws.coefficients.T, draws.conditional, *by_year.T]
        figures[method] = [monte_carlo.bootstrap_measures(each[0], each[1:]) for each in columns]
    truth = dict(zip(EFFECTS + YEARS, [*coefficients, drawn.occupied.mean(), *psi], strict=True))
    rows = [(name, m, figures[m][i]) for i, name in enumerate(truth) for m in results]
    diverged = {method: draws.status == Status.DIVERGED for method, draws in results.items()}
    return TrendStudy(
        monte_carlo.tabulate(rows, {}),
        truth,
        {method: int(flags[1:].sum()) for method, flags in diverged.items()},
        tuple(method for method, flags in diverged.items() if flags[0]),
    )
