"""The site bootstrap."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import METHODS
from occupancy_core.errors import InputError, instance, probability
from occupancy_core.fitting import limits
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.solver.refitting import Refits, Status, batches, refit, refit_effort
from occupancy_core.notes import Note
from occupancy_core.progress import Progress


def bootstrap(
    fit: Fit,
    samples: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Resample whole sites, refit everything by the fit's method (λ too), and take percentiles.

    A place that was surveyed in several seasons is drawn with all of them.

    Returns
    -------
    DataFrame with a row for `psi`, `p` and each coefficient
        `se`, `lower` and `upper` come from every resample that gave an estimate. `no_estimate`
        counts the others. `diverged` counts resamples that were on a boundary or separated: they
        are kept, so an end or an SE that they reach means only "very large" for a coefficient.
    """
    level = probability("level", level, one=False)
    instance("fit", fit, Fit, "fit()")
    draws = resample(fit, samples, seed, methods=[fit.method], progress=progress)[fit.method]
    kept = draws.status != Status.NO_ESTIMATE
    if kept.sum() < 2:
        raise InputError(
            f"Only {kept.sum()} of {len(kept):,} resamples gave an estimate. Ask for more samples."
        )
    values = np.column_stack([draws.psi, draws.p, draws.coefficients])[kept]
    lower, upper = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return pd.DataFrame(
        {
            "se": values.std(axis=0, ddof=1),
            "lower": lower,
            "upper": upper,
            "diverged": (draws.status == Status.DIVERGED).sum(),
            "no_estimate": (~kept).sum(),
        },
        index=["psi", "p", *fit.coefficients.index],
    )


def bootstrap_remarks(fit: Fit, diverged: int, samples: int) -> tuple[Note, ...]:
    """What to distrust in a bootstrap of which so many resamples diverged."""
    if fit.psi == 1:
        text = (
            "With occupancy estimated at 1, most resamples give 1 too, so the bootstrap looks far "
            "surer than it is. Report the profile interval."
        )
        return (Note("bootstrap_at_one", text),)
    text = (
        f"{diverged:,} of {samples:,} resamples ended on a boundary or were separated. They are "
        "kept, so read a huge SE or limit for a coefficient as “no limit”. A few of them inflate "
        "the SEs, but hardly move the intervals."
    )
    return (Note("resamples_diverged", text),) if diverged else ()


def resample(
    fit: Fit,
    samples: int,
    seed: int = 0,
    *,
    methods: Collection[str] = METHODS,
    survey_first: bool = False,
    progress: Progress | None = None,
) -> dict[str, Refits]:
    """The raw estimates by each method, from the same resamples of the sites.

    `survey_first` puts the survey itself before them: in a batch it is refitted far more quickly
    than alone, and a diverged coefficient keeps its large value.
    """
    solution = solution_of(fit)
    matrices, sites = solution.matrices, len(solution.matrices.sites)
    if solution.survey.counts_only and matrices.made.shape[1] > 2:
        raise InputError(
            "The bootstrap needs each site's history, and with more than two visits the four "
            "counts do not give those. Load the survey from a file."
        )
    samples = limits.check_samples(samples, bootstrap_effort(fit, methods))
    random = np.random.default_rng(limits.check_seed(seed))
    results: list[dict[str, Refits]] = []
    for size in batches(matrices, sites, survey_first + samples, progress):
        itself = np.ones((int(survey_first and not results), matrices.places))
        weights = np.vstack([itself, site_weights(random, size - len(itself), matrices.places)])
        counts = matrices.weigh(weights if matrices.place is None else weights[:, matrices.place])
        results.append(refit(matrices, counts, solution.mle, methods))
    return {
        method: Refits(*map(np.concatenate, zip(*(each[method] for each in results), strict=True)))
        for method in methods
    }


def bootstrap_effort(fit: Fit, methods: Collection[str]) -> float:
    """The work in one resample."""
    solution = solution_of(fit)
    matrices = solution.matrices
    return refit_effort(matrices, solution.least_information, methods) + 50 * len(matrices.sites)


def site_weights(random: np.random.Generator, samples: int, sites: int) -> Floats:
    """(samples, sites): how often each resample holds each site."""
    picks = random.integers(sites, size=(samples, sites)) + sites * np.arange(samples)[:, None]
    return np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
