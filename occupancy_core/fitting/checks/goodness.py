"""Goodness of fit (MacKenzie & Bailey 2004), calibrated by a parametric bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_expit

from occupancy_core.arrays import Flags, Floats
from occupancy_core.constant.counts import site_likelihood
from occupancy_core.fitting import limits
from occupancy_core.fitting.checks.replicates import (
    DOUBT,
    p_value_text,
    places_ignored,
    require_estimates,
    require_histories,
    simulated_surveys,
    simulation_effort,
)
from occupancy_core.fitting.grouping import Indices, distinct
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.short_visits import shortened
from occupancy_core.fitting.solver.refitting import Status, refit, refit_effort
from occupancy_core.notes import Note
from occupancy_core.progress import Progress

POOR_FIT = "poor_fit"

_SLICE_CELLS = 500_000
_LARGEST_LOG = 600.0


@dataclass(frozen=True, eq=False)
class GoodnessOfFit:
    """How the observed histories compare with those that the fitted model produces.

    Attributes
    ----------
    chi_square : Pearson's χ² of the histories, summed over the patterns of missed visits
    simulated : the same for each simulated survey that could be refitted
    no_estimate : how many could not
    p_value : the chance of a χ² at least as large, if the model is right
    c_hat : `chi_square` over the mean of `simulated`
    frequencies : sites `observed` and `expected`, indexed by their number of detections
    remarks : on the test itself
    """

    chi_square: float
    simulated: Floats
    no_estimate: int
    p_value: float
    c_hat: float
    frequencies: pd.DataFrame
    remarks: tuple[Note, ...]

    @property
    def figures(self) -> str:
        return f"{p_value_text(self.p_value)}, ĉ = {self.c_hat:,.3g}"

    @property
    def doubts(self) -> tuple[Note, ...]:
        """What a failed test says about the estimates."""
        if self.p_value >= DOUBT:
            return ()
        text = (
            f"This model failed the test of fit ({self.figures}). Often detection differs between "
            "sites in a way that the model lacks, which makes occupancy too low and its interval "
            "too narrow. Try more detection covariates. Otherwise, multiply SEs by "
            f"{self.c_hat**0.5:.2f}, the square root of ĉ."
        )
        return (Note(POOR_FIT, text),)


def goodness_of_fit(
    fit: Fit, samples: int = 1000, seed: int = 0, *, progress: Progress | None = None
) -> GoodnessOfFit:
    """Test the model at its MLE, whichever method the fit used."""
    solution = solution_of(fit)
    matrices = solution.matrices
    require_histories(solution, "Goodness of fit")
    samples = limits.check_samples(samples, goodness_effort(fit))
    cohorts = cohorts_of(matrices)
    observed = float(chi_square(matrices, cohorts, matrices.seen[None], solution.mle[None])[0])
    bins = matrices.made.sum(axis=1).max() + 1
    statistics, expected = [], np.zeros(bins)
    for seen in simulated_surveys(solution, samples, seed, progress):
        draws = refit(matrices, matrices.count(seen), solution.mle, ["mle"])["mle"]
        if (kept := draws.status != Status.NO_ESTIMATE).any():
            statistics.append(chi_square(matrices, cohorts, seen[kept], draws.working[kept]))
        expected += np.bincount(seen.sum(axis=2).ravel(), minlength=bins) / samples
    require_estimates(sum(map(len, statistics)), samples)
    simulated = np.concatenate(statistics)
    as_large = simulated >= observed * (1 - 1e-6) - 1e-6
    frequencies = {
        "observed": np.bincount(matrices.seen.sum(axis=1), None, bins),
        "expected": expected,
    }
    return GoodnessOfFit(
        chi_square=observed,
        simulated=simulated,
        no_estimate=samples - len(simulated),
        p_value=float((1 + as_large.sum()) / (1 + len(simulated))),
        c_hat=float(observed / max(simulated.mean(), 1e-6)),
        frequencies=pd.DataFrame(frequencies).rename_axis("detections"),
        remarks=_sparse_histories(simulated)
        + places_ignored(matrices, "its P value and ĉ are only a guide"),
    )


def goodness_effort(fit: Fit) -> float:
    """The work in one simulated survey."""
    solution = solution_of(fit)
    matrices = solution.matrices
    pairs = sum(
        min(len(sites), 2 ** int(matrices.made[sites[0]].sum())) * len(set(matrices.row[sites]))
        + 200
        for sites in cohorts_of(matrices)
    )
    histories = pairs * (40 + 4 * len(matrices.trials)) + 500 * len(matrices.sites)
    return (
        refit_effort(matrices, solution.sharpness, ["mle"])
        + simulation_effort(matrices)
        + histories
    )


def cohorts_of(matrices: Matrices) -> list[Indices]:
    """The sites with each pattern of missed visits."""
    _, cohort = distinct(list(np.packbits(matrices.made, axis=1).T))
    return np.split(np.argsort(cohort, kind="stable"), np.bincount(cohort).cumsum()[:-1])


def chi_square(matrices: Matrices, cohorts: list[Indices], seen: Flags, theta: Floats) -> Floats:
    """Σ (O − E)² / E over all possible histories is Σ O² / E over the observed ones, less N."""
    occupancy = theta[:, : matrices.split] @ matrices.x
    detection = np.tensordot(theta[:, matrices.split :], matrices.z, 1)
    log_psi, log_absent = log_expit(occupancy), log_expit(-occupancy)
    log_missed = (log_expit(-detection) * matrices.trials).sum(axis=1)
    if matrices.short:
        shares = np.empty((matrices.x.shape[1], seen.shape[2]))
        shares[matrices.row] = matrices.short.shares
        detection = shortened(detection, shares.T)
    total = np.zeros(len(seen))
    for sites in cohorts:
        rows, repeats = np.unique(matrices.row[sites], return_counts=True)
        histories = seen[:, sites].reshape(-1, seen.shape[2])
        survey = np.repeat(np.arange(len(seen)), len(sites))
        first, kind = distinct([*np.packbits(histories, axis=1).T, survey])
        hits = histories[first].astype(float)
        if detection.shape[1] == 1:
            hits = hits.sum(axis=1, keepdims=True)
        log_expected = np.empty(len(first))
        logits = detection[:, :, rows]
        step = max(1, _SLICE_CELLS // logits[0].size)
        for part in (slice(start, start + step) for start in range(0, len(first), step)):
            at = np.ix_(survey[first[part]], rows)
            history = np.vecmat(hits[part], logits[at[0][:, 0]]) + log_missed[at]
            blank = ~hits[part].any(axis=1, keepdims=True)
            each = site_likelihood(log_psi[at], log_absent[at], history, blank)
            top = each.max(axis=1, keepdims=True)
            log_expected[part] = top[:, 0] + np.log(np.exp(each - top) @ repeats)
        terms = np.bincount(kind) ** 2 * np.exp(np.minimum(-log_expected, _LARGEST_LOG))
        total += np.bincount(survey[first], terms)
    return np.maximum(total - len(matrices.sites), 0.0)


def _sparse_histories(simulated: Floats) -> tuple[Note, ...]:
    if simulated.mean() <= 1.5 * np.median(simulated):
        return ()
    text = (
        "Most possible histories are very rare, so a single unusual site can dominate χ². The "
        "test has little power here, and ĉ is unreliable. Merging visits into fewer, longer ones "
        "helps."
    )
    return (Note("sparse_histories", text),)
