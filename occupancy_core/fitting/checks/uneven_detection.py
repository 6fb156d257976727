"""A check that detection is the same at every site, by letting logit p be normal between sites."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.replicates import require_histories
from occupancy_core.fitting.grouping import distinct
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.short_visits import shortened
from occupancy_core.fitting.solver import starts
from occupancy_core.fitting.solver.likelihood import logistic, means, occupancy_likelihood
from occupancy_core.notes import Note, info
from occupancy_core.progress import Progress

MAX_SPREAD = 3.0
"""The highest SD of logit p. At 3, a p of 0.5 runs from 0.007 to 0.993 over nine sites in ten."""

CLEAR_GAIN = 2.0
"""In AIC units. Where detection is in truth even, at most about 1 survey in 50 gains so much."""

MAX_CELLS = 20_000_000

_QUICK_CELLS = 5_000
_USUAL_STEPS = 60
_FIRST_SPREADS = (0.4, 1.5)
_SLICE_CELLS = 200_000
_WIDEST_SCORE = 6.5


@dataclass(frozen=True)
class UnevenDetection:
    """A fit's model, with and without unexplained differences in detection between sites.

    Attributes
    ----------
    constant_psi, constant_log_likelihood : mean occupancy by the fit's own model, at its MLE
    psi, log_likelihood : the same with uneven detection
    mean_logit_p, spread : the mean of logit p over the visits, and its SD between sites
    """

    constant_psi: float
    constant_log_likelihood: float
    psi: float
    log_likelihood: float
    mean_logit_p: float
    spread: float

    @property
    def aic_gain(self) -> float:
        """By how much uneven detection, with its one more parameter, lowers the AIC."""
        return 2 * (self.log_likelihood - self.constant_log_likelihood) - 2

    @property
    def uneven(self) -> bool:
        return self.aic_gain > CLEAR_GAIN

    @property
    def planning_spread(self) -> float | None:
        """The spread to plan with. A pilot that shows none may only be too small to show it."""
        return self.spread if self.uneven else None

    @property
    def p_range(self) -> tuple[float, float]:
        """The values between which p lies on an average visit, at nine occupied sites in ten."""
        low, high = expit(self.mean_logit_p + self.spread * ndtri([0.05, 0.95]))
        return float(low), float(high)

    @property
    def remarks(self) -> tuple[Note, ...]:
        if not self.uneven:
            text = (
                "These data show no clear sign that detection is uneven between sites. A small "
                "survey can miss such differences, and so can one that is cut into few long visits."
            )
            return (info("even_detection", text),)
        found = [
            Note(
                "uneven_detection",
                f"Detection is uneven between sites: allowing for that fits better by "
                f"{self.aic_gain:,.0f} AIC units, and moves occupancy from {self.constant_psi:.2f} "
                f"to {self.psi:.2f}. The second figure rests on an assumed shape, so it shows how "
                "far off the estimate could be, and is not a better one.",
            )
        ]
        if self.spread > MAX_SPREAD - 1e-6:
            text = f"The spread of detection reached its limit of {MAX_SPREAD:g}, and may be wider."
            found.append(info("spread_at_limit", text))
        return tuple(found)


def is_quick(fit: Fit) -> bool:
    """Whether the check takes under a second or so. Only large models with covariates do not."""
    return solution_of(fit).matrices.trials.size <= _QUICK_CELLS


def uneven_detection(fit: Fit, *, progress: Progress | None = None) -> UnevenDetection:
    """Refit the model with a normal site effect on logit p, on top of its covariates."""
    solution = solution_of(fit)
    matrices, mle = solution.matrices, solution.mle[None]
    require_histories(solution, "The check of uneven detection")
    if matrices.made.sum(axis=1).max() < 3:
        raise InputError(
            "The check of uneven detection needs at least 3 visits to a site. With two, even and "
            "uneven detection fit equally well."
        )
    counts, likelihood = matrices.observed(), _Likelihood(matrices)
    constant = float(occupancy_likelihood(matrices, counts, mle).value[0])
    steps = itertools.count()

    def report(_theta: Floats) -> None:
        if progress:
            progress(min(next(steps) / _USUAL_STEPS, 0.95))

    best = min(
        (
            minimize(
                likelihood.loss,
                np.append(starts.tempered(matrices, mle)[0], spread),
                jac=True,
                callback=report,
                method="L-BFGS-B",
                bounds=[(None, None)] * matrices.size + [(0, MAX_SPREAD)],
                options={"ftol": 1e-13, "gtol": 1e-8, "maxiter": 500},
            )
            for spread in _FIRST_SPREADS
        ),
        key=lambda result: result.fun,
    )
    value = -float(best.fun) * len(matrices.sites)
    theta, spread = best.x[:-1], float(best.x[-1])
    if value <= constant:
        theta, spread, value = mle[0], 0.0, constant
    elif np.abs(best.jac[:-1]).max() > 1e-3:
        raise InputError(
            "The model with uneven detection did not settle on an estimate. Try it with fewer "
            "covariates."
        )
    visits = matrices.trials * counts.sites[0]
    logits = np.tensordot(theta[matrices.split :], matrices.z, 1)
    return UnevenDetection(
        constant_psi=float(means(matrices, counts, mle).psi[0]),
        constant_log_likelihood=constant,
        psi=float(means(matrices, counts, theta[None]).psi[0]),
        log_likelihood=value,
        mean_logit_p=float(np.average(logits, weights=visits)),
        spread=spread,
    )


class _Likelihood:
    """The site effect is summed over an even grid, fine enough for the best-observed site.

    Gauss-Hermite points are too far apart for a site with hundreds of visits. Sites with the same
    row of the model and the same detections, in number and on short visits, share their sum.
    """

    def __init__(self, matrices: Matrices) -> None:
        detections, visits = matrices.seen.sum(axis=1), matrices.made.sum(axis=1)
        shares = matrices.short.shares if matrices.short else np.ones(matrices.made.shape)
        brief = matrices.seen & (shares != 1)
        first, kind = distinct([matrices.row, detections, *np.packbits(brief, axis=1).T])
        self.brief_kind, visit = np.nonzero(brief[first])
        self.brief_slot = np.minimum(visit, len(matrices.trials) - 1)
        self.brief_share = shares[first[self.brief_kind], visit]
        rows = matrices.row[first]
        self.sites, self.detections = np.bincount(kind), detections[first]
        self.x, self.z, self.trials = (
            matrices.x[:, rows],
            matrices.z[..., rows],
            matrices.trials[:, rows],
        )
        self.score = matrices.observed().score[0]
        sharpest = (detections * (1 - detections / visits)).max() + 1
        steps = int(_WIDEST_SCORE * MAX_SPREAD * np.sqrt(sharpest)) + 1
        self.nodes = np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, 2 * steps + 1)
        self.log_weights = -(self.nodes**2) / 2 - logsumexp(-(self.nodes**2) / 2)
        if self.trials.size * len(self.nodes) > MAX_CELLS:
            raise InputError(
                "This survey is too large to check for uneven detection with these covariates. "
                "Check a model with no covariates of the visit, or with none at all."
            )

    def loss(self, theta: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood of the mean site, and its gradient. The spread comes last."""
        split = len(self.x)
        value, gradient = float(self.score @ theta[split:-1]), np.zeros_like(theta)
        gradient[split:-1] = self.score
        step = max(1, _SLICE_CELLS // (len(self.trials) * len(self.nodes)))
        for start in range(0, len(self.sites), step):
            part, slope = self._of_kinds(theta, slice(start, start + step))
            value, gradient = value + part, gradient + slope
        return -value / self.sites.sum(), -gradient / self.sites.sum()

    def _of_kinds(self, theta: Floats, kinds: slice) -> tuple[float, Floats]:
        x, z, trials = self.x[:, kinds], self.z[..., kinds], self.trials[:, kinds]
        sites, detections = self.sites[kinds], self.detections[kinds, None]
        centres, shifts = np.tensordot(theta[len(x) : -1], z, 1), theta[-1] * self.nodes
        p, _, softplus = logistic(centres[..., None] + shifts)
        at_node = detections * shifts - np.einsum("kr,krn->rn", trials, softplus) + self.log_weights
        # The detections that each slot expects, less what those on short visits add to the score.
        expected = p * trials[..., None]
        here = (kinds.start <= self.brief_kind) & (self.brief_kind < kinds.stop)
        at = self.brief_slot[here], self.brief_kind[here] - kinds.start
        length, logits = self.brief_share[here, None], centres[at][:, None] + shifts
        short = shortened(logits, length)
        np.add.at(at_node, at[1], short - logits)
        np.add.at(expected, at, 1 - length * p[at] / expit(short))
        history = logsumexp(at_node, axis=1)
        logit = theta[: len(x)] @ x
        odds = logit + history
        site = np.where(detections[:, 0] > 0, odds, np.logaddexp(0, odds))
        occupied = sites * np.exp(odds - site)
        share = occupied[:, None] * np.exp(at_node - history[:, None])
        gradient = np.concatenate(
            [
                x @ (occupied - sites * expit(logit)),
                -np.tensordot(z, np.einsum("krn,rn->kr", expected, share), 2),
                [(share * (detections - expected.sum(axis=0))).sum(axis=0) @ self.nodes],
            ]
        )
        return float(sites @ (site - np.logaddexp(0, logit))), gradient
