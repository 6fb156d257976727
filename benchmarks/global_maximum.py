"""Does `fit` find the highest likelihood in small surveys, and do bootstrap refits?

    python -m benchmarks.global_maximum [--surveys 300] [--starts 100] [--first-seed 0]

The slow search shares no code with `fit`: it runs SciPy's L-BFGS-B from many starts.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting import fit
from occupancy_core.fitting.estimation import fit_methods
from occupancy_core.fitting.resampling import resample, site_weights
from occupancy_core.fitting.solver.refitting import Status
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import Survey

MISSED_BY = 1e-3
"""A log-likelihood this far below the best known counts as a miss."""

OCCUPANCY: tuple[list[str], ...] = ([], ["a"], ["a"], ["a", "b"], ["a", "group"], ["a", "a^2"])
DETECTION: tuple[list[str], ...] = ([], ["wind"], ["a"], ["wind", "group"])


@dataclass(frozen=True)
class Case:
    """A survey in awkward units, a model, and the model's columns in tame units."""

    survey: Survey
    occupancy: list[str]
    detection: list[str]
    x: Floats
    z: Floats


def small_survey(seed: int) -> Case:
    """15 to 80 sites, 2 to 5 visits, some missed, and covariates in units from 0.001 to 1,000."""
    rng = np.random.default_rng(seed)
    sites, visits = int(rng.integers(15, 81)), int(rng.integers(2, 6))
    a, b = rng.standard_normal((2, sites))
    group, wind = rng.random(sites) < 0.5, rng.standard_normal((sites, visits))
    tame = {"a": a, "b": b, "a^2": a * a, "group": group, "wind": wind}
    occupancy, detection = OCCUPANCY[rng.integers(6)], DETECTION[rng.integers(4)]
    x = np.column_stack([np.ones(sites), *(tame[name] for name in occupancy)])
    spread = (np.broadcast_to(tame[name].reshape(sites, -1), wind.shape) for name in detection)
    z = np.stack([np.ones(wind.shape), *spread], axis=-1)
    beta, delta = rng.standard_normal(x.shape[1:]), 0.7 * rng.standard_normal(z.shape[2:])
    delta[0] -= 0.6
    p = expit(z @ delta)
    p[:, 1:][rng.random((sites, visits - 1)) < 0.1] = np.nan
    units, origins = 10.0 ** rng.integers(-3, 4, 3), rng.choice([0, 5, 100], 3)
    covariates = {
        "a": (a + origins[0]) * units[0],
        "b": (b + origins[1]) * units[1],
        "group": np.where(group, "y", "x"),
    }
    histories, _ = draw_histories(expit(x @ beta), p, rng)
    survey = Survey(histories, pd.DataFrame(covariates), {"wind": (wind + origins[2]) * units[2]})
    return Case(survey, occupancy, detection, x, z)


def slow_maximum(case: Case, starts: int) -> float:
    """The best log-likelihood that a general optimiser reaches from random starts."""
    made, y = ~np.isnan(case.survey.detections), case.survey.detections == 1
    blank, split = ~y.any(axis=1), case.x.shape[1]

    def downhill(theta: Floats) -> tuple[float, Floats]:
        a, eta = case.x @ theta[:split], case.z @ theta[split:]
        history = (log_expit(np.where(y, eta, -eta)) * made).sum(axis=1)
        each = np.logaddexp(log_expit(a) + history, np.where(blank, log_expit(-a), -np.inf))
        occupied = np.where(blank, expit(a + history), 1.0)
        residual = (y - expit(eta)) * made * occupied[:, None]
        gradient = np.append((occupied - expit(a)) @ case.x, np.tensordot(residual, case.z))
        return -each.sum(), -gradient

    rng = np.random.default_rng(1)
    best = -np.inf
    for scale in np.resize([0.5, 2.0, 6.0, 30.0], starts):
        start = np.append(rng.normal(0, scale, split), rng.normal(0, 1.5, case.z.shape[2]))
        options = {"ftol": 1e-12, "gtol": 1e-7}
        best = max(
            best, -minimize(downhill, start, jac=True, method="L-BFGS-B", options=options).fun
        )
    return best


def shortfalls(seeds: range, starts: int) -> Iterator[tuple[int, float]]:
    """For each survey that can be fitted, how far `fit` ends below the slow search."""
    for seed in seeds:
        case = small_survey(seed)
        try:
            fitted = fit(case.survey, case.occupancy, case.detection)
        except InputError:
            continue
        yield seed, slow_maximum(case, starts) - fitted.log_likelihood


def resampled(survey: Survey, weights: Floats) -> Survey:
    """The survey with each site repeated as often as its weight says."""
    rows = np.repeat(np.arange(len(weights)), weights.astype(int))
    return Survey(
        survey.detections[rows],
        survey.site_covariates.iloc[rows].reset_index(drop=True),
        {name: values[rows] for name, values in survey.visit_covariates.items()},
    )


def refit_gaps(seeds: range, samples: int) -> pd.DataFrame:
    """Bootstrap refits beside fresh fits to the same resampled sites."""
    rows = []
    for seed in seeds:
        case = small_survey(seed)
        try:
            fitted = fit(case.survey, case.occupancy, case.detection)
        except InputError:
            continue
        weights = site_weights(np.random.default_rng(0), samples, len(case.x))
        refits = resample(fitted, samples)
        for i, row in enumerate(weights):
            methods = [m for m, draws in refits.items() if draws.status[i] != Status.NO_ESTIMATE]
            if not methods:
                continue
            for method, fresh in fit_methods(
                resampled(case.survey, row), fitted.model, methods
            ).items():
                draws = refits[method]
                gap = fresh.log_likelihood - draws.log_likelihood[i]
                rows.append((seed, method, fresh.on_boundary, gap, abs(fresh.psi - draws.psi[i])))
    return pd.DataFrame(rows, columns=["seed", "method", "on_boundary", "gap", "psi_gap"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--surveys", type=int, default=300)
    parser.add_argument("--starts", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()

    seeds = range(options.first_seed, options.first_seed + options.surveys)
    gaps = dict(shortfalls(seeds, options.starts))
    misses = {seed: round(float(gap), 4) for seed, gap in gaps.items() if gap > MISSED_BY}
    print(f"{len(gaps)} surveys, against {options.starts} starts each")
    print(f"  fit is lower in {len(misses)} (seed: shortfall {misses})")
    print(f"  fit is higher in {sum(gap < -MISSED_BY for gap in gaps.values())}")

    print("Bootstrap refits, against fresh fits to the resampled sites")
    for method, table in refit_gaps(seeds[: len(seeds) // 3], 10).groupby("method"):
        differs = table["gap"].abs() > MISSED_BY
        print(
            f"  {method!s}: {differs.sum()} of {len(table)} end elsewhere, "
            f"{(differs & table['on_boundary']).sum()} of them with the fresh fit on a boundary; "
            f"mean ψ differs by over 0.02 in {(table['psi_gap'] > 0.02).sum()}"
        )


if __name__ == "__main__":
    main()
