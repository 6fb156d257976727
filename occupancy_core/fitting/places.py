"""Standard errors where the same places were surveyed in several seasons.

A place's seasons are alike, so they say less than as many places would. The covariance is a
sandwich by place, which needs no model of turnover. Each place's influence is the Newton step that
leaving it out would cause (Mancl & DeRouen 2001), since the plain sandwich is too small when
places are few.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Floats, Indices, totals_by
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.solver.likelihood import (
    blank_logits,
    detection_terms,
    occupancy_logits,
)
from occupancy_core.fitting.uncertainty import Covariance

_MOST_CELLS = 5_000_000
"""A survey with more sites × coefficients² has too many places for one to matter."""

_ALONE = 0.9
"""With this share of the information in some direction, a place determines it alone."""


def site_scores(matrices: Matrices, theta: Floats) -> Floats:
    """(sites, k): the gradient of each site's log-likelihood, in working coefficients."""
    psi, of_psi, occupied, of_occupied = _site_chances(matrices, theta)
    hits = matrices.seen.astype(float)
    if short := matrices.short:
        short_score = short.correction(theta[None, matrices.split :])[1][0]
        hits[short.sites, short.visits] *= 1 + short_score[short.kind]
    scores = occupied[:, None] * of_occupied - psi[:, None] * of_psi
    scores[:, matrices.split :] += matrices.detection_totals(hits)
    return scores


def _site_chances(matrices: Matrices, theta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each site's ψ and its posterior occupancy, each followed by the gradients of its logit."""
    prior, of_prior = (each[matrices.row] for each in occupancy_logits(matrices, theta))
    blank, of_blank = (each[matrices.row] for each in blank_logits(matrices, theta))
    return expit(prior), of_prior, np.where(matrices.seen.any(axis=1), 1.0, expit(blank)), of_blank


def _site_information(matrices: Matrices, theta: Floats) -> Floats:
    """(sites, k, k): each site's part of the observed information, by Louis (1982)."""
    psi, of_psi, occupied, of_occupied = _site_chances(matrices, theta)
    information = np.einsum("s,si,sj->sij", psi * (1 - psi), of_psi, of_psi)
    information -= np.einsum("s,si,sj->sij", occupied * (1 - occupied), of_occupied, of_occupied)
    expected, q, _ = detection_terms(matrices, theta[None])
    weights = occupied[:, None] * (expected * q)[0].T[matrices.row]
    z, split = matrices.z.T[matrices.row], matrices.split
    if short := matrices.short:
        curvature = short.correction(theta[None, split:])[2][0, short.kind]
        curvature *= matrices.seen[short.sites, short.visits]
        np.add.at(weights, (short.sites, matrices.slot(short.visits)), curvature)
    information[:, split:, split:] += (z * weights[..., None]).mT @ z
    return information


def _by_place(place: Indices, values: Floats) -> Floats:
    totals = totals_by(place, values.reshape(len(place), -1).T, int(place.max()) + 1)
    return totals.T.reshape(-1, *values.shape[1:])


def allow_for_places(
    matrices: Matrices, theta: Floats, covariance: Covariance
) -> tuple[Covariance, float]:
    """The covariance with `by_place`, and the most that one place holds of any information."""
    place, firm = matrices.place, covariance.firm
    if place is None or not firm.size:
        return covariance, 0.0
    influence = _by_place(place, site_scores(matrices, theta)) @ firm
    influence -= influence.mean(axis=0)  # The MPLE's scores do not add up to 0.
    places, size = len(influence), matrices.size
    if len(place) * size**2 > _MOST_CELLS:
        spread, leverage = influence.T @ influence * places / max(places - size, 1), size / places
    else:
        own = firm.T @ _by_place(place, _site_information(matrices, theta)) @ firm
        shares, axes = np.linalg.eigh(own)
        alone = shares > _ALONE
        steps = np.vecmat(influence, axes) / (1 - np.where(alone, 0, shares))
        influence = np.matvec(axes, steps * ~alone)
        # Nothing shows how a lone place varies, so all its seasons count as one.
        lone = axes * (alone * np.bincount(place)[:, None])[:, None]
        spread = influence.T @ influence * (places - 1) / places + (lone @ axes.mT).sum(axis=0)
        leverage = float(shares.max())
    variances, axes = np.linalg.eigh(spread)
    return replace(covariance, by_place=firm @ axes * np.sqrt(np.maximum(variances, 0))), leverage


def inflation(matrices: Matrices, covariance: Covariance, gradient: Floats, flat: bool) -> float:
    """How repeated places multiply the variance of a quantity with this gradient: at least once.

    This is its design effect (Rao & Scott 1984). On a boundary there are no variances to compare,
    and the factor for the share of sites with a detection stands in. That is also the floor on a
    `flat` peak, which leaves the places so little to differ in that the sandwich sees certainty.
    """
    found = matrices.seen.any(axis=1).astype(float)
    naive = share_inflation(matrices.place, found, np.ones(len(found)))
    own, by_place = np.linalg.norm(gradient @ covariance.firm), covariance.se(gradient)
    if own <= 1e-9 or np.isnan(by_place):
        return naive
    return max(float(by_place / own) ** 2, naive if flat else 1.0)


def share_inflation(place: Indices | None, successes: Floats, trials: Floats) -> float:
    """The same factor for a plain proportion, from each site's successes and trials. At least 1."""
    if place is None:
        return 1.0
    share = successes.sum() / trials.sum()
    surplus = np.bincount(place, successes - share * trials)
    if not 0 < share < 1 or len(surplus) < 2:
        return len(place) / len(surplus)
    variance = surplus @ surplus * len(surplus) / (len(surplus) - 1)
    return max(float(variance / (trials.sum() * share * (1 - share))), 1.0)
