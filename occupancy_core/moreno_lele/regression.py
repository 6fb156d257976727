"""Table 3: the estimators with covariates on occupancy and on detection."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize
from scipy.special import expit, roots_hermitenorm

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import METHODS
from occupancy_core.errors import InputError, probability, repeat_visits, whole_number
from occupancy_core.fitting import Fit, fit
from occupancy_core.fitting.resampling import resample
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solver.likelihood import means, occupancy_likelihood
from occupancy_core.fitting.solver.refitting import Status
from occupancy_core.moreno_lele import monte_carlo, published
from occupancy_core.progress import Progress, reporting
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import Survey

QUANTITIES = ("b0", "b1", "b2", "mean occupancy")
OCCUPANCY = (0.5, -1.0, 1.2)
DETECTION_SLOPES = OCCUPANCY[1:]
"""The paper gives no detection coefficients, so the slopes repeat those of occupancy."""
PAPER_SETTING = (100, 2, 0.15)
"""Sites, visits and mean detection."""
ONE_START = "one_start"
"""The MLE as usual software finds it."""
CLEARLY_LOWER = 0.01
"""In log-likelihood."""
MAX_WORK = 20_000_000
"""Data sets × resamples × sites × visits."""


@dataclass(frozen=True)
class _Covariates:
    """A normal covariate and a 0/1 covariate."""

    mean: float
    sd: float
    share: float

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.array([rng.normal(self.mean, self.sd, shape), rng.random(shape) < self.share])

    def mean_chance(self, intercept: float, slope: float, step: float) -> float:
        nodes, weights = roots_hermitenorm(60)
        logits = intercept + slope * (self.mean + self.sd * nodes)
        chances = (1 - self.share) * expit(logits) + self.share * expit(logits + step)
        return float(np.average(chances, weights=weights))


_SITE, _VISIT = _Covariates(2, 1, 0.55), _Covariates(1, 1.5, 0.65)
TRUTH = (*OCCUPANCY, _SITE.mean_chance(*OCCUPANCY))


def detection_coefficients(mean_p: float) -> tuple[float, float, float]:
    """The intercept that gives this mean detection, and the two slopes."""
    mean_p = probability("mean_p", mean_p, one=False)
    intercept = brentq(lambda x: _VISIT.mean_chance(x, *DETECTION_SLOPES) - mean_p, -800, 800)
    return intercept, *DETECTION_SLOPES


def draw_survey(sites: int, visits: int, mean_p: float, rng: np.random.Generator) -> Survey:
    """One data set, with covariates of its own."""
    detection = detection_coefficients(mean_p)
    x, z = _SITE.draw((sites,), rng), _VISIT.draw((sites, visits), rng)
    psi = expit(OCCUPANCY[0] + np.tensordot(OCCUPANCY[1:], x, 1))
    histories, _ = draw_histories(psi, expit(detection[0] + np.tensordot(detection[1:], z, 1)), rng)
    return Survey(histories, pd.DataFrame({"x1": x[0], "x2": x[1]}), {"z1": z[0], "z2": z[1]})


@dataclass(frozen=True, eq=False)
class RegressionStudy:
    """`figures` is as `monte_carlo.tabulate` gives it. `ONE_START` is there without intervals.

    `endings` has a row an estimator, and counts the fits that `diverged` or gave `no_estimate`,
    and the same among the `resamples`. Diverged fits stay in every figure. `stopped_short` counts
    the data sets in which one start ends clearly below the highest likelihood.
    """

    figures: pd.DataFrame
    endings: pd.DataFrame
    stopped_short: int


class FittedSet(NamedTuple):
    """One data set of the study.

    Attributes
    ----------
    found : (method, estimate / lower / upper, quantity)
    endings : (method, survey / resamples, `Status`) counts
    one_start, shortfall : the quantities from one start, and how far below the MLE that ends
    """

    found: Floats
    endings: np.ndarray
    one_start: Floats
    shortfall: float


class Piece(NamedTuple):
    """Some of a study's data sets, in order."""

    setting: tuple[int, int, float]
    data_sets: list[FittedSet]


def _from_one_start(fitted: Fit) -> tuple[Floats, float]:
    """The quantities and the log-likelihood after at most 100 BFGS steps from zero.

    That is how R's `optim`, and so unmarked, looks for the MLE. It can stop at a lower peak.
    """
    matrices = solution_of(fitted).matrices
    counts, to_working = matrices.observed(), np.linalg.inv(matrices.to_user)

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        at = occupancy_likelihood(matrices, counts, (to_working @ coefficients)[None])
        return -at.value[0], -at.gradient[0] @ to_working

    found = minimize(
        loss, np.zeros(matrices.size), jac=True, method="BFGS", options={"maxiter": 100}
    )
    psi = means(matrices, counts, (to_working @ found.x)[None]).psi
    return np.append(found.x[: len(OCCUPANCY)], psi), -found.fun


def _fitted(survey: Survey, resamples: int, seed: int) -> FittedSet:
    found = np.full((len(METHODS), 3, len(QUANTITIES)), np.nan)
    endings = np.zeros((len(METHODS), 2, len(Status)), int)
    try:
        fitted = fit(survey, ["x1", "x2"], ["z1", "z2"])
    except InputError:
        endings[:, 0, Status.NO_ESTIMATE] = 1
        return FittedSet(found, endings, found[0, 0], np.nan)
    for i, draws in enumerate(resample(fitted, resamples, seed, survey_first=True).values()):
        values = np.column_stack([draws.coefficients[:, : len(OCCUPANCY)], draws.psi])
        endings[i] = [np.bincount(each, None, len(Status)) for each in np.split(draws.status, [1])]
        found[i, 0] = values[0]
        if (kept := draws.status[1:] != Status.NO_ESTIMATE).any():
            found[i, 1:] = np.quantile(values[1:][kept], [0.05, 0.95], 0)
    local, log_likelihood = _from_one_start(fitted)
    return FittedSet(found, endings, local, fitted.log_likelihood - log_likelihood)


def study_piece(
    sites: int,
    visits: int,
    mean_p: float,
    data_sets: int,
    resamples: int,
    seed: int,
    *,
    piece: int = 0,
    pieces: int = 1,
    progress: Progress | None = None,
) -> Piece:
    """One of several equal pieces of `regression_study`, so that processes can share the work."""
    sites, visits = whole_number("sites", sites, 1), int(repeat_visits(visits))
    data_sets = whole_number("data_sets", data_sets, 2, monte_carlo.MAX_DATA_SETS)
    resamples = whole_number("resamples", resamples, 2, monte_carlo.MAX_RESAMPLES)
    # Below the paper's size, fits are no quicker: they need more steps and more starts.
    if (work := data_sets * resamples * max(sites * visits, 200)) > MAX_WORK:
        raise InputError(
            f"Data sets × resamples × site-visits (counted as at least 200) come to {work:,}; the "
            f"limit is {MAX_WORK:,}. Lower one of them."
        )
    first, last = (data_sets * end // pieces for end in (piece, piece + 1))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    # The earlier pieces' surveys are drawn too, so that the study is the same in any pieces.
    drawn = ((draw_survey(sites, visits, mean_p, rng), rng.integers(2**31)) for _ in range(last))
    own = zip(reporting(range(first, last), progress), islice(drawn, first, None), strict=True)
    fitted = [_fitted(survey, resamples, int(resample_seed)) for _, (survey, resample_seed) in own]
    return Piece((sites, visits, mean_p), fitted)


def joined(pieces: Sequence[Piece]) -> RegressionStudy:
    """The study's figures, from all of its pieces in order."""
    data_sets = [each for piece in pieces for each in piece.data_sets]
    found, each_ending, local, shortfall = map(np.array, zip(*data_sets, strict=True))
    rows = []
    for j, (quantity, truth) in enumerate(zip(QUANTITIES, TRUTH, strict=True)):
        rows.append((quantity, ONE_START, monte_carlo.estimator_measures(local[:, j], truth)))
        for i, method in enumerate(METHODS):
            estimates, lower, upper = found[:, i, :, j].T
            measures = monte_carlo.estimator_measures(estimates, truth)
            measures |= monte_carlo.interval_measures(lower, upper, truth)
            rows.append((quantity, method, measures))
    theirs = dict(published.TABLE_3) if pieces[0].setting == PAPER_SETTING else {}
    theirs |= {(q, ONE_START, s): value for (q, e, s), value in theirs.items() if e == "mle"}
    endings = each_ending.sum(axis=0)
    counts = {
        "diverged": endings[:, 0, Status.DIVERGED],
        "no_estimate": endings[:, 0, Status.NO_ESTIMATE],
        "resamples": endings[:, 1].sum(axis=1),
        "resamples_diverged": endings[:, 1, Status.DIVERGED],
        "resamples_no_estimate": endings[:, 1, Status.NO_ESTIMATE],
    }
    return RegressionStudy(
        monte_carlo.tabulate(rows, theirs),
        pd.DataFrame(counts, list(METHODS)),
        int((shortfall > CLEARLY_LOWER).sum()),
    )


def regression_study(
    sites: int = 100,
    visits: int = 2,
    mean_p: float = 0.15,
    data_sets: int = 100,
    resamples: int = 100,
    seed: int = 0,
    *,
    progress: Progress | None = None,
) -> RegressionStudy:
    """Simulate surveys, fit each by both estimators, and bootstrap 90% intervals."""
    return joined(
        [study_piece(sites, visits, mean_p, data_sets, resamples, seed, progress=progress)]
    )
