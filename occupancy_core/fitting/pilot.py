"""A fit as the pilot of a plan: its estimates, its doubt, and its uneven detection."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtri, softmax

from occupancy_core.arrays import Floats
from occupancy_core.doubt import MAX_SPREAD, Doubt, Ends, flat_prior
from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.uneven_detection import UnevenDetection
from occupancy_core.fitting.intervals import mean_inflation
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.region import STRATUM, Strata, regional, stated_sizes, unweighted
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import VISIT, names_in
from occupancy_core.notes import Note, doubts_in
from occupancy_core.truth import MIN_PROBABILITY, Pilot, Truth, Uneven

_BLANK_CLASSES = 6
_POINTS, _ROUNDS, _OVERSHOOT = 300, 3, 1.4
_QUICK_CELLS = 20_000
_WIDEST = np.array([0.8, 1.0, 0.5])
_IN_PROPORTION = 0.02
"""If no stratum's share of the sample is further than this from its share of the region."""

UNWEIGHTED: Strata = "", {}


class _Weights(NamedTuple):
    """What the strata's weights multiply ψ and p by, and Kish's design effect of them."""

    factors: Floats | float = 1
    design_effect: float = 1


def truth_of(source: "Fit | Pilot | Truth") -> Truth:
    """What a plan should assume, with the pilot's doubt and any uneven detection."""
    if isinstance(source, Truth):
        return source
    return (pilot_of(source) if isinstance(source, Fit) else source).truth


def conditions_to_note(*pilots: Pilot | None) -> tuple[str, ...]:
    """The covariates of a visit in these pilots' models, but for those that every sheet has."""
    names: list[str] = []
    for pilot in filter(None, pilots):
        names += pilot.conditions
        if pilot.fit:
            matrices = solution_of(pilot.fit).matrices
            used = names_in(column.term for column in matrices.detection.columns)
            names += (name for name in used if matrices.data[name].ndim == 2)
    return tuple(dict.fromkeys(name for name in names if name.lower() not in (VISIT, "date")))


def pilot_of(
    fit: Fit, name: str = "", doubts: Iterable[Note] = (), strata: Strata | None = None
) -> Pilot:
    """The fit's mean ψ and p, unrounded, with the warnings of its survey and its own.

    `doubts` adds further warnings. With `strata`, by default those that a field sheet states, the
    means are the region's.
    """
    solution = solution_of(fit)
    survey, matrices = solution.survey, solution.matrices
    mean, detection = fit.intervals()[["lower", "upper"]].to_numpy()
    check = fit.uneven if fit.uneven and fit.uneven.uneven else None
    # Seasons at the same places say less than as many places would, and so does a poor fit.
    effect = max(mean_inflation(fit.checks.solution, part) for part in ("occupancy", "detection"))
    counted = matrices.size == 2 or not np.isfinite([mean, detection]).all()
    notes = (*survey.remarks, *fit.remarks, *doubts)
    pilot = Pilot(
        psi=fit.psi,
        p=fit.p,
        psi_interval=_ends(*mean),
        p_interval=_ends(*detection),
        name=name,
        sites=matrices.places,
        visits_made=int(matrices.made.sum()),
        model=fit.model.label + (", by the MPLE" if fit.method == "mple" else ""),
        # To leave out a redundant term changes no estimate.
        doubts=tuple(dict.fromkeys(n for n in doubts_in(notes) if n.code != "redundant_terms")),
        visit_days=survey.visit_days,
        spread=check.spread if check else None,
        fit=fit,
        doubt=_of_counts(matrices, max(effect, fit.c_hat)) if counted else None,
    )
    weights = _Weights()
    try:
        pilot, weights = _of_the_region(pilot, fit, strata or (STRATUM, stated_sizes(survey)))
    except InputError as error:
        pilot = replace(pilot, doubts=(unweighted(error), *pilot.doubts))
    if check:
        effect = max(effect, fit.checks.uneven_c_hat) * weights.design_effect
        pilot = replace(pilot, uneven=_uneven(check, effect, weights.factors))
    return pilot


def _of_the_region(pilot: Pilot, fit: Fit, strata: Strata) -> tuple[Pilot, _Weights]:
    """A plan's sites stand for the region, which an unequal sample of its strata does not.

    ψ and its interval become the region's, and p that of its occupied sites.
    """
    column, sizes = strata
    if len(sizes) < 2:
        return pilot, _Weights()
    region = regional(solution_of(fit).survey, fit.model, sizes, column, fit.method)
    table = region.strata
    share, sampled = (table[each] / table[each].sum() for each in ("size", "surveyed"))
    if (share - sampled).abs().max() <= _IN_PROPORTION:
        return pilot, _Weights()
    psi = table["psi"].clip(lower=MIN_PROBABILITY)
    ours, theirs = (np.average(table["p"], weights=each * psi) for each in (share, sampled))
    factors = np.array([region.mean / fit.psi, ours / theirs])
    psi, p = np.clip(factors * (fit.psi, fit.p), MIN_PROBABILITY, 1).tolist()
    p_ends = np.minimum(factors[1] * np.array(pilot.p_interval or (np.nan, np.nan)), 1)
    weighted = replace(
        pilot,
        psi=psi,
        p=p,
        psi_interval=_ends(region.lower, region.upper),
        p_interval=_ends(*p_ends),
        doubts=tuple(dict.fromkeys((*doubts_in(region.remarks), *pilot.doubts))),
        doubt=None,
        weighted=True,
    )
    return weighted, _Weights(factors, (share**2 / sampled).sum())


def _ends(lower: float, upper: float) -> Ends | None:
    return (float(lower), float(upper)) if math.isfinite(lower + upper) else None


def _site_totals(matrices: Matrices) -> tuple[Floats, Floats]:
    """Each site's detections, and its effort in full visits.

    A detection on a visit of length w has about the likelihood of one in (1 + w)/2 visits.
    """
    shares = matrices.short.shares if matrices.short else 1.0
    effort = np.where(matrices.seen, (1 + shares) / 2, matrices.made * shares).sum(axis=1)
    detections = matrices.seen.sum(axis=1)
    return detections, np.maximum(effort, detections)


def _of_counts(matrices: Matrices, design_effect: float) -> Doubt:
    """Blank sites with many different efforts go into a few classes, to keep a link short."""
    detections, effort = _site_totals(matrices)
    found, blank = detections > 0, effort[detections == 0]
    lengths, kind = np.unique(blank, return_inverse=True)
    if len(lengths) > _BLANK_CLASSES:
        steps = np.sqrt(blank) - np.sqrt(lengths[0])
        classes = (steps / steps.max() * (_BLANK_CLASSES - 1)).round()
        _, kind = np.unique(classes, return_inverse=True)
    sites = np.bincount(kind)
    blanks = list(zip(np.bincount(kind, blank) / sites, sites / design_effect, strict=True))
    totals = np.array([found.sum(), detections.sum(), effort[found].sum()]) / design_effect
    return Doubt.of_counts(totals[0], totals[1], totals[2], blanks)


def _uneven(found: UnevenDetection, design_effect: float, factors: Floats | float) -> Uneven:
    """`factors` multiply ψ and p, and move their doubt with them."""
    own = np.array([found.psi, expit(found.mean_logit_p)])
    mean, covariance = _posterior_moments(found, design_effect)
    (psi_was, p_was), (psi, p) = np.clip([own, factors * own], MIN_PROBABILITY, 0.99)
    mean[:2] += ndtri(psi) - ndtri(psi_was), logit(p) - logit(p_was)
    psi, p = np.clip(factors * own, MIN_PROBABILITY, 1).tolist()
    return Uneven(psi, p, min(found.spread, MAX_SPREAD), Doubt.of_moments(mean, covariance))


def _posterior_moments(found: UnevenDetection, design_effect: float) -> tuple[Floats, Floats]:
    """What `Doubt.of_moments` takes, by adaptive importance sampling of the two intercepts and the
    spread. In a large survey the likelihood is slow, and its normal approximation will do."""
    columns, psi = [0, found.matrices.split, -1], float(np.clip(found.psi, 0.01, 0.95))
    mean = np.array([ndtri(psi), found.mean_logit_p, math.log(found.spread)])
    slopes = [
        psi * (1 - psi) * math.sqrt(2 * math.pi) * math.exp(mean[0] ** 2 / 2),
        1,
        1 / found.spread,
    ]
    covariance = (
        design_effect * found.covariance[np.ix_(columns, columns)] * np.outer(slopes, slopes)
    )
    shrink = np.minimum(_WIDEST / np.sqrt(np.diag(covariance)), 1)
    if found.likelihood.cells > _QUICK_CELLS and (shrink == 1).all():
        return mean, covariance
    covariance = covariance * np.outer(shrink, shrink) + np.diag((1 - shrink) * _WIDEST**2)
    offsets = found.theta[columns[:2]] - [logit(found.psi), found.mean_logit_p]
    offsets[0] = offsets[0] if found.psi < 0.999 else 0
    scores = ndtri((np.arange(1, _POINTS + 1)[:, None] * np.sqrt([2, 3, 5])) % 1)
    thetas = np.tile(np.append(found.theta, found.spread), (_POINTS, 1))
    for _ in range(_ROUNDS):
        points = mean + _OVERSHOOT * scores @ np.linalg.cholesky(covariance).T
        probit, centre, spread = points[:, 0], points[:, 1], np.exp(points[:, 2])
        logits = np.column_stack([log_ndtr(probit) - log_ndtr(-probit), centre]) + offsets
        thetas[:, columns] = np.column_stack([logits, np.minimum(spread, MAX_SPREAD)])
        prior = -(probit**2) / 2 + flat_prior(centre) + points[:, 2] - 50 * (spread > MAX_SPREAD)
        height = found.likelihood(thetas).value / design_effect + prior
        weight = softmax(height + (scores**2).sum(axis=1) / 2)
        # The last round's covariance steadies one that rests on few points.
        trust = 1 / (1 + 2 * weight @ weight)
        mean, own = weight @ points, np.cov(points.T, aweights=weight, ddof=0)
        covariance = trust * own + (1 - trust) * covariance
    return mean, covariance
