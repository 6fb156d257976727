"""What is known of p at a site to be searched: one value, or all that a pilot leaves plausible."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri, softmax, xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.detection import visits_at
from occupancy_core.errors import InputError, probability
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.places import inflation
from occupancy_core.fitting.result import Fit, Solution, solution_of
from occupancy_core.notes import Note
from occupancy_core.planning.absence.conditions import ConditionValue, visit_columns
from occupancy_core.planning.solve import least
from occupancy_core.truth import Truth

_MOST_VISITS = 10**15
_Z = float(ndtri(0.975))
_NORMAL = np.linspace(-6, 6, 97)
_GRID, _ZOOMS, _WIDEST, _NEGLIGIBLE = 72, 4, 20.0, 22.0
_DRAWS, _BINS = 500, 300

_UNKNOWN = Note(
    "doubt_unknown",
    "The pilot does not say how uncertain its detection is, so these figures cannot allow for "
    "that. Treat the visits as the least that could do.",
)


@dataclass(frozen=True, eq=False)
class Detectability:
    """Values of p with weights that add up to 1. A site keeps its value on all of its visits.

    Attributes
    ----------
    estimate, lower : p, and the lower end of its 95% interval; None if p is taken as known
    """

    values: Floats
    weights: Floats
    estimate: float
    lower: float | None = None
    remarks: tuple[Note, ...] = ()

    def missed(self, visits: ArrayLike) -> Floats:
        """The chance that so many visits to an occupied site are all blank."""
        return np.exp(xlog1py(np.asarray(visits, float)[..., None], -self.values)) @ self.weights

    def visits_for(self, risk: float) -> int:
        """The fewest visits that all miss with at most this chance."""
        if len(self.values) == 1:
            return visits_at(self.estimate, math.log(risk))
        start = visits_at(max(self.estimate, 1e-15), math.log(risk))
        visits = least(lambda k: bool(self.missed(k) <= risk), 1, _MOST_VISITS, start)
        if visits is None:
            raise InputError(
                "The pilot cannot rule out that the species is never detected in these "
                "conditions, so no number of visits would be enough."
            )
        return visits

    def between_sites(self, spread: float) -> "Detectability":
        """The same, where logit p also varies from site to site with this SD."""
        logits = logit(self.values)[:, None] + spread * _NORMAL
        weights = np.outer(self.weights, softmax(-(_NORMAL**2) / 2))
        return replace(self, values=expit(logits).ravel(), weights=weights.ravel())


def known(p: float) -> Detectability:
    p = probability("p", p)
    return Detectability(np.array([p]), np.ones(1), p)


def detectability(
    truth: Truth, conditions: Mapping[str, ConditionValue] | None = None
) -> Detectability:
    """A guess is taken as known. A pilot's doubt comes from its fit, or else from its interval."""
    pilot = truth.pilot
    if pilot is None:
        return known(truth.mean_p)
    if pilot.fit:
        found = of_fit(pilot.fit, conditions)
        if pilot.p_interval and not conditions:
            return replace(found, lower=pilot.p_interval[0])
        return found
    if not pilot.p_interval or not 0 < pilot.p_interval[0] < pilot.p < 1:
        return replace(known(pilot.p), remarks=(_UNKNOWN,))
    lower = pilot.p_interval[0]
    values = expit(logit(pilot.p) + (logit(pilot.p) - logit(lower)) / _Z * _NORMAL)
    return Detectability(values, softmax(-(_NORMAL**2) / 2), pilot.p, lower)


def of_fit(fit: Fit, conditions: Mapping[str, ConditionValue] | None = None) -> Detectability:
    """Detection covariates that `conditions` does not set vary as they did in the pilot."""
    solution = solution_of(fit)
    matrices = solution.matrices
    # Seasons at the same places may say less about p than as many places would.
    of_p = solution.mean_gradients(matrices.observed())[1:]
    widening = max(float(inflation(matrices, solution.covariance, of_p)[0]), 1.0)
    if matrices.size > 2 or conditions:
        return _over_coefficients(solution, conditions or {}, widening)
    values, weights = _over_likelihood(matrices, widening)
    lower = np.interp(0.025, np.cumsum(weights) - weights / 2, values)
    return Detectability(values, weights, fit.p, float(lower))


def _over_likelihood(matrices: Matrices, widening: float) -> tuple[Floats, Floats]:
    """The likelihood of p under flat priors on ψ and p, on a grid that closes in on its mass."""
    counts, effort = matrices.observed(), matrices.trials.sum(axis=0)
    lengths, kind = np.unique(effort, return_inverse=True)
    blanks = dict(zip(lengths, np.bincount(kind, counts.blank[0]), strict=True))
    tally = Tally(counts.found.sum(), matrices.seen.sum(), counts.found[0] @ effort, blanks)
    ends = np.array([[-_WIDEST, _WIDEST]] * 2)
    for _ in range(_ZOOMS):
        axes = np.linspace(ends[:, 0], ends[:, 1], _GRID, axis=1)
        psi, p = expit(axes[0])[:, None], expit(axes[1])
        height = tally.log_likelihood(psi, p)
        if matrices.short and counts.short is not None:
            height += matrices.short.correction(axes[1][:, None])[0] @ counts.short[0]
        height = height / widening + np.log(psi * (1 - psi)) + np.log(p * (1 - p))
        inside = np.nonzero(height > height.max() - _NEGLIGIBLE)
        edges = np.clip([[at.min() - 1, at.max() + 1] for at in inside], 0, _GRID - 1)
        ends, wider = np.take_along_axis(axes, edges, axis=1), ends
        if (np.ptp(ends, axis=1) > 0.8 * np.ptp(wider, axis=1)).all():
            break
    return p, softmax(height).sum(axis=0)


def _over_coefficients(
    solution: Solution, conditions: Mapping[str, ConditionValue], widening: float
) -> Detectability:
    """Coefficients drawn from their normal doubt, at each of the pilot's sites in turn."""
    matrices = solution.matrices
    sites, z, made = visit_columns(matrices, conditions)
    gradients = np.pad(z[:, made].T, ((0, 0), (matrices.split, 0)))
    unknown = solution.covariance.loose(gradients).any()
    firm, delta = solution.covariance.firm[matrices.split :], solution.theta[matrices.split :]

    def site_means(deltas: Floats) -> Floats:
        return (expit(np.tensordot(deltas, z, 1)) * made).sum(axis=-1) / made.sum(axis=1)

    p = site_means(delta + _normal_draws(widening * firm @ firm.T))
    visits = made.sum(axis=1) / made.sum()
    occupied = expit(solution.theta[: matrices.split] @ matrices.x)[matrices.row[sites]] + 1e-12
    weights = np.tile(occupied / occupied.sum() / len(p), len(p))
    logits = logit(np.clip(p.ravel(), 1e-30, 1 - 1e-16))
    bins = (_BINS * (logits - logits.min()) / (np.ptp(logits) or 1)).astype(np.intp)
    mass = np.bincount(bins, weights).astype(float)
    return Detectability(
        values=np.minimum(np.bincount(bins, weights * p.ravel())[mass > 0] / mass[mass > 0], 1),
        weights=mass[mass > 0],
        estimate=float(site_means(delta) @ visits),
        lower=None if unknown else float(np.quantile(p @ visits, 0.025)),
        remarks=(_UNKNOWN,) if unknown else (),
    )


def _normal_draws(covariance: Floats) -> Floats:
    """A fixed, stratified normal sample with exactly this covariance."""
    variances, axes = np.linalg.eigh(covariance)
    steps, rng = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), np.random.default_rng(0)
    sample = np.column_stack([rng.permutation(steps) for _ in variances])
    sample = np.linalg.qr(sample)[0] * math.sqrt(_DRAWS)
    return (sample * np.sqrt(np.maximum(variances[::-1], 0))) @ axes[:, ::-1].T
