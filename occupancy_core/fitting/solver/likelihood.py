"""The log-likelihood with its derivatives, for a batch of surveys at once.

It is that of MacKenzie et al. (2002), without binomial coefficients, fused with its derivatives so
that they share their exponentials. With a = logit ψ, m = Σ log(1 − p) and s(t) = log(1 + eᵗ), a
blank site adds s(a + m) − s(a), and any other adds a + m − s(a) and the logit p of its detections.
The last functions give the same derivatives site by site, for sandwich variances.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.fitting.matrices import Counts, Matrices

_CACHE_CELLS = 20_000
"""A batch is worked through in slices of about this many values, which stay in the CPU's cache."""


class Expansion(NamedTuple):
    """(batch,) values, (batch, k) gradients and (batch, k, k) negative second derivatives."""

    value: Floats
    gradient: Floats
    information: Floats


class Means(NamedTuple):
    """(batch,) means of ψ over sites, of p over visits, and of conditional occupancy."""

    psi: Floats
    p: Floats
    conditional: Floats


def logistic(logit: Floats) -> tuple[Floats, Floats, Floats]:
    """The probability, its complement, and log(1 + exp(logit))."""
    odds = np.minimum(logit, 60.0)
    np.exp(np.maximum(odds, -60.0, out=odds), out=odds)
    total = odds + 1.0
    softplus = np.log(total)
    np.maximum(softplus, logit, out=softplus)
    odds /= total
    return odds, np.divide(1.0, total, out=total), softplus


def detection_terms(matrices: Matrices, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """p × visits and 1 − p as (batch, slots, rows), and each row's log chance of all misses."""
    logit = theta[:, matrices.split :] @ matrices.z.reshape(len(matrices.z), -1)
    p, q, softplus = logistic(logit.reshape(len(theta), *matrices.trials.shape))
    p *= matrices.trials
    return p, q, -np.einsum("bkr,kr->br", softplus, matrices.trials)


def occupancy_logits(matrices: Matrices, theta: Floats) -> tuple[Floats, Floats]:
    """a = logit ψ of each row at (k,) coefficients, and its (rows, k) gradients."""
    gradients = np.zeros((matrices.x.shape[1], matrices.size))
    gradients[:, : matrices.split] = matrices.x.T
    return gradients @ theta, gradients


def blank_logits(matrices: Matrices, theta: Floats) -> tuple[Floats, Floats]:
    """The same for a + m: the log odds that a site is occupied although every visit was blank."""
    logits, gradients = occupancy_logits(matrices, theta)
    expected, _, log_missed = detection_terms(matrices, theta[None])
    gradients[:, matrices.split :] = -np.einsum("kr,ckr->rc", expected[0], matrices.z)
    return logits + log_missed[0], gradients


def occupancy_likelihood(matrices: Matrices, counts: Counts, theta: Floats) -> Expansion:
    """The occupancy likelihood at (batch, k) working coefficients. One survey serves them all."""
    return Expansion(*_in_slices(_occupancy_likelihood, matrices, counts, theta))


def naive_likelihood(matrices: Matrices, counts: Counts, beta: Floats) -> Expansion:
    """The logistic regression of "ever detected" on the occupancy columns."""
    return Expansion(*_in_slices(_naive_likelihood, matrices, counts, beta))


def means(matrices: Matrices, counts: Counts, theta: Floats) -> Means:
    return Means(*_in_slices(_means, matrices, counts, theta))


def _in_slices(
    work: Callable[[Matrices, Counts, Floats], tuple[Floats, ...]],
    matrices: Matrices,
    counts: Counts,
    theta: Floats,
) -> tuple[Floats, ...]:
    step = max(1, _CACHE_CELLS // matrices.trials.size)
    if len(theta) <= step:
        return work(matrices, counts, theta)
    slices = (slice(start, start + step) for start in range(0, len(theta), step))
    pieces = [
        work(matrices, counts[rows] if len(counts) > 1 else counts, theta[rows]) for rows in slices
    ]
    return tuple(map(np.concatenate, zip(*pieces, strict=True)))


def _occupancy_likelihood(matrices: Matrices, counts: Counts, theta: Floats) -> Expansion:
    x, z, split, batch = matrices.x, matrices.z, matrices.split, len(theta)
    expected, q, log_missed = detection_terms(matrices, theta)
    logit = theta[:, :split] @ x
    psi, absent, softplus = logistic(logit)
    logit += log_missed
    posterior, empty, blank_softplus = logistic(logit)
    sites = counts.sites
    value = (counts.found * logit + counts.blank * blank_softplus - sites * softplus).sum(axis=1)
    value += np.vecdot(counts.score, theta[:, split:])

    posterior *= counts.blank
    occupied = counts.found + posterior
    psi *= sites
    slope = np.einsum("bkr,ckr->bcr", expected, z)
    gradient = np.empty(theta.shape)
    gradient[:, :split] = (occupied - psi) @ x.T
    gradient[:, split:] = counts.score - np.matvec(slope, occupied)

    # Louis (1982): the information if occupancy were known, less what is missing at blank sites.
    variance = posterior * empty
    missing = slope * variance[:, None]
    expected *= q
    expected *= occupied[:, None]
    information = np.empty((batch, matrices.size, matrices.size))
    information[:, :split, :split] = matrices.x_gram(psi * absent - variance)
    cross = (missing.reshape(-1, x.shape[1]) @ x.T).reshape(batch, -1, split)
    information[:, split:, :split] = cross
    information[:, :split, split:] = cross.mT
    known = matrices.z_gram(expected.reshape(batch, -1))
    information[:, split:, split:] = known - missing @ slope.mT
    if (short := matrices.short) and counts.short is not None:
        more, short_score, curvature = (
            counts.short * each for each in short.correction(theta[:, split:])
        )
        value += more.sum(axis=1)
        gradient[:, split:] += short_score @ short.z.T
        information[:, split:, split:] += (short.z * curvature[:, None]) @ short.z.T
    return Expansion(value, gradient, information)


def _naive_likelihood(matrices: Matrices, counts: Counts, beta: Floats) -> Expansion:
    logit = beta @ matrices.x
    share, rest, softplus = logistic(logit)
    sites = counts.sites
    share *= sites
    return Expansion(
        (counts.found * logit - sites * softplus).sum(axis=1),
        (counts.found - share) @ matrices.x.T,
        matrices.x_gram(share * rest),
    )


def _means(matrices: Matrices, counts: Counts, theta: Floats) -> Means:
    expected, _, log_missed = detection_terms(matrices, theta)
    logit = theta[:, : matrices.split] @ matrices.x
    sites = counts.sites
    total, visits = sites.sum(axis=1), sites @ matrices.trials.sum(axis=0)
    return Means(
        np.vecdot(sites, logistic(logit)[0]) / total,
        np.vecdot(sites, expected.sum(axis=1)) / visits,
        (counts.found + counts.blank * logistic(logit + log_missed)[0]).sum(axis=1) / total,
    )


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


def site_information(matrices: Matrices, theta: Floats) -> Floats:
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


def _site_chances(matrices: Matrices, theta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each site's ψ and its posterior occupancy, each followed by the gradients of its logit."""
    prior, of_prior = (each[matrices.row] for each in occupancy_logits(matrices, theta))
    blank, of_blank = (each[matrices.row] for each in blank_logits(matrices, theta))
    return expit(prior), of_prior, np.where(matrices.seen.any(axis=1), 1.0, expit(blank)), of_blank
