"""Goodness of fit (MacKenzie & Bailey 2004), calibrated by a parametric bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_expit, logsumexp

from occupancy_core.arrays import Flags, Floats, Indices, distinct
from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.replicates import (
    ALPHA,
    p_value_text,
    places_ignored,
    require_estimates,
    require_fixed_visits,
    simulated_surveys,
    simulation_effort,
)
from occupancy_core.fitting.checks.uneven_detection import UnevenDetection
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.short_visits import shortened
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver.mixture import normal_nodes
from occupancy_core.fitting.solver.refitting import Status, refit, refit_effort
from occupancy_core.notes import Note, codes, info
from occupancy_core.progress import Progress, share_of

SPARSE = "sparse_histories"

SPARSE_SKEW = 1.5
"""Histories are sparse if the simulated χ²'s mean is over so many times its median."""
MOST_INFLATION = 10.0
"""A larger ĉ comes from a few very unlikely histories, and measures no variance."""

_STAGES = (50, 200, 1000)
"""Simulation stops at the first of these at which the verdict is clear."""

_QUICK_EFFORT = 2e9
_MOST_EFFORT = 2e10
_SLICE_CELLS = 500_000
_LARGEST_LOG = 600.0
_STEPS = 20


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

    def inflation(self, uneven: bool) -> float:
        """What to multiply variances by.

        A ĉ that rests on a few rare histories measures no variance. Where uneven detection is
        found, that explains those histories, and is allowed for in its place.
        """
        unreliable = self.c_hat > MOST_INFLATION or SPARSE in codes(self.remarks)
        if self.p_value >= ALPHA or (uneven and unreliable):
            return 1.0
        return float(np.clip(self.c_hat, 1, MOST_INFLATION))

    def inflation_left(self, uneven: UnevenDetection) -> float:
        """What to multiply the variances of the model with uneven detection by.

        Uneven detection raises ĉ by itself, so only the χ² that its model leaves counts.
        """
        if (most := self.inflation(True)) == 1:
            return 1.0
        left = uneven_chi_square(uneven)
        if left <= np.quantile(self.simulated, 1 - ALPHA):
            return 1.0
        return float(np.clip(self.c_hat * left / self.chi_square, 1, most))

    def verdict(self, uneven: bool, unchecked: bool = False) -> Note:
        c_hat = f"= {self.c_hat:.2g}" if self.c_hat < 99 else "> 100"
        figures = f"{p_value_text(self.p_value)}, ĉ {c_hat}"
        if self.p_value >= ALPHA:
            return info("fits", f"There is no sign of a poor fit ({figures}).")
        text = f"The model fails the test of fit ({figures})"
        if (factor := self.inflation(uneven)) > 1:
            text += f", so intervals and tests take variances to be {factor:.1f} times as large"
        if unchecked:
            text += ". False records can cause that, and occupancy is then too high."
        else:
            text += ". Often a covariate of detection is missing, and occupancy is then too low."
        return Note("poor_fit", text)


def goodness_of_fit(
    solution: Solution, seed: int = 0, *, progress: Progress | None = None
) -> GoodnessOfFit:
    """Test the model at its MLE, whichever method the fit used."""
    matrices = solution.matrices
    require_fixed_visits(solution, "The test of fit")
    cohorts = cohorts_of(matrices)
    effort = _effort(solution, cohorts)
    if effort * _STAGES[0] > _MOST_EFFORT:
        raise InputError("This survey and model are too large for the test of fit.")
    observed = float(chi_square(matrices, cohorts, matrices.seen[None], solution.mle[None])[0])
    bins = matrices.made.sum(axis=1).max() + 1
    simulated, expected, samples = np.empty(0), np.zeros(bins), 0
    for stage, total in enumerate(_STAGES):
        report = share_of(progress, stage, len(_STAGES))
        own_seed = seed * len(_STAGES) + stage
        for seen in simulated_surveys(solution, total - samples, own_seed, report):
            draws = refit(matrices, matrices.count(seen), solution.mle, ["mle"])["mle"]
            if (kept := draws.status != Status.NO_ESTIMATE).any():
                more = chi_square(matrices, cohorts, seen[kept], draws.working[kept])
                simulated = np.append(simulated, more)
            expected += np.bincount(seen.sum(axis=2).ravel(), minlength=bins)
        samples = total
        require_estimates(len(simulated), samples)
        as_large = (simulated >= observed * (1 - 1e-6) - 1e-6).sum()
        clear = abs(as_large - ALPHA * samples) > 2.5 * np.sqrt(ALPHA * samples)
        if clear or 4 * samples * effort > _QUICK_EFFORT:
            break
    frequencies = {
        "observed": np.bincount(matrices.seen.sum(axis=1), None, bins),
        "expected": expected / samples,
    }
    return GoodnessOfFit(
        chi_square=observed,
        simulated=simulated,
        no_estimate=samples - len(simulated),
        p_value=float((1 + as_large) / (1 + len(simulated))),
        c_hat=float(observed / max(simulated.mean(), 1e-6)),
        frequencies=pd.DataFrame(frequencies).rename_axis("detections"),
        remarks=_sparse_histories(simulated)
        + places_ignored(matrices, "its P value and ĉ are only a guide"),
    )


def _effort(solution: Solution, cohorts: list[Indices]) -> float:
    """The work in one simulated survey."""
    matrices = solution.matrices
    pairs = sum(
        min(len(sites), 2 ** int(matrices.made[sites[0]].sum())) * len(set(matrices.row[sites]))
        + 200
        for sites in cohorts
    )
    histories = pairs * (40 + 4 * len(matrices.trials)) + 500 * len(matrices.sites)
    refitting = refit_effort(matrices, solution.least_information, ["mle"])
    return refitting + simulation_effort(matrices) + histories


def cohorts_of(matrices: Matrices) -> list[Indices]:
    """The sites with each pattern of missed visits."""
    _, cohort = distinct(list(np.packbits(matrices.made, axis=1).T))
    return np.split(np.argsort(cohort, kind="stable"), np.bincount(cohort).cumsum()[:-1])


def chi_square(matrices: Matrices, cohorts: list[Indices], seen: Flags, theta: Floats) -> Floats:
    """Of a batch of surveys, each at its own coefficients."""
    return _pearson(matrices, *_histories(matrices, cohorts, seen, theta))


def uneven_chi_square(uneven: UnevenDetection) -> float:
    """The real survey's, against the model with uneven detection."""
    matrices, (nodes, weights) = uneven.matrices, normal_nodes(_STEPS)
    theta = np.tile(uneven.theta, (len(nodes), 1))
    theta[:, matrices.split] += uneven.spread * nodes
    seen = np.broadcast_to(matrices.seen, (len(nodes), *matrices.seen.shape))
    found = _histories(matrices, cohorts_of(matrices), seen, theta)
    by_node = np.argsort(found[0], kind="stable").reshape(len(nodes), -1)
    survey, observed, log_expected = (each[by_node] for each in found)
    mixed = logsumexp(log_expected, axis=0, b=weights[:, None])
    return float(_pearson(matrices, survey[0], observed[0], mixed)[0])


def _pearson(matrices: Matrices, survey: Indices, observed: Floats, log_expected: Floats) -> Floats:
    """Σ (O − E)² / E over all possible histories is Σ O² / E over the observed ones, less N."""
    terms = observed**2 * np.exp(np.minimum(-log_expected, _LARGEST_LOG))
    return np.maximum(np.bincount(survey, terms) - len(matrices.sites), 0.0)


def _histories(
    matrices: Matrices, cohorts: list[Indices], seen: Flags, theta: Floats
) -> tuple[np.ndarray, ...]:
    """For each different history in each cohort of each survey: that survey, O and log E."""
    occupancy = theta[:, : matrices.split] @ matrices.x
    detection = np.tensordot(theta[:, matrices.split :], matrices.z, 1)
    log_psi, log_absent = log_expit(occupancy), log_expit(-occupancy)
    log_missed = (log_expit(-detection) * matrices.trials).sum(axis=1)
    if matrices.short:
        shares = np.empty((matrices.x.shape[1], seen.shape[2]))
        shares[matrices.row] = matrices.short.shares
        detection = shortened(detection, shares.T)
    found = []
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
            occupied = log_psi[at] + history
            each = np.where(blank, np.logaddexp(occupied, log_absent[at]), occupied)
            top = each.max(axis=1, keepdims=True)
            log_expected[part] = top[:, 0] + np.log(np.exp(each - top) @ repeats)
        found.append((survey[first], np.bincount(kind), log_expected))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _sparse_histories(simulated: Floats) -> tuple[Note, ...]:
    if simulated.mean() <= SPARSE_SKEW * np.median(simulated):
        return ()
    text = (
        "Most possible histories are very rare, so a single unusual site can dominate χ². The "
        "test has little power here, and ĉ is unreliable. Merging visits into fewer, longer ones "
        "helps."
    )
    return (info(SPARSE, text),)
