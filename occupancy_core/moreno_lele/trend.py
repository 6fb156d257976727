"""Table 5: a decline over three years. The paper's data are unpublished, so these are simulated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.fitting import fit
from occupancy_core.fitting.solver.refitting import Draws, Status
from occupancy_core.moreno_lele import monte_carlo, published
from occupancy_core.moreno_lele.paired_fits import estimates_and_resamples
from occupancy_core.progress import Progress
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey

SITES_A_YEAR = 40
VISITS = 11
"""Weekly from 15 May to 28 July."""
EFFECTS = ("intercept", "year 2", "year 3", "detection intercept", "mean conditional occupancy")
YEARS = ("occupancy in year 1", "occupancy in year 2", "occupancy in year 3")

_BY_YEAR = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0]])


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


def _values(draws: Draws) -> Floats:
    by_year = expit(draws.coefficients @ _BY_YEAR.T)
    return np.column_stack([draws.coefficients, draws.conditional, by_year])


def trend_study(
    resamples: int = 1000, seed: int = 0, *, progress: Progress | None = None
) -> TrendStudy:
    """Simulate one survey from the paper's MPLE estimates, and fit it by both estimators."""
    coefficients = np.array(published.CHICKADEE["mple"][:4])
    psi = expit(_BY_YEAR @ coefficients)
    drawn = simulate(
        np.repeat(psi, SITES_A_YEAR), expit(coefficients[3]), 3 * SITES_A_YEAR, VISITS, seed
    )
    years = pd.DataFrame({"year": np.repeat(["1", "2", "3"], SITES_A_YEAR)})
    survey = Survey(drawn.survey.detections, years)
    fits = {method: fit(survey, ["year"], method=method) for method in ("mle", "mple")}
    results = estimates_and_resamples(fits["mle"], resamples, seed, progress)
    rows = [
        (
            quantity,
            method,
            monte_carlo.bootstrap_measures(
                _values(estimate)[0, i], _values(draws)[:, i], published.LEVEL
            ),
        )
        for i, quantity in enumerate(EFFECTS + YEARS)
        for method, (estimate, draws) in results.items()
    ]
    truth = map(float, [*coefficients, drawn.occupied.mean(), *psi])
    return TrendStudy(
        monte_carlo.tabulate(rows, {}),
        dict(zip(EFFECTS + YEARS, truth, strict=True)),
        {m: int((both.resamples.status == Status.DIVERGED).sum()) for m, both in results.items()},
        tuple(method for method, fitted in fits.items() if fitted.on_boundary),
    )
