"""The naive estimate, the MLE and the MPLE of a constant ψ, for many surveys in one pass.

Each function takes a `Tally` of 1-D counts whose blank sites all had the same number of visits,
which covers the standard, removal and conditional designs. A survey with no detections is
scored as ψ̂ = 0, with NaN for p̂.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import logit

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.detection import chance_of_detection, occupied_if_blank

METHODS = ("mle", "mple")
ESTIMATORS = ("naive", *METHODS)

_ROUNDING = 1e-12
_MOST_STEPS = 200
_SCAN = np.array([0, 0.02, 0.06, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1])


class Estimates(NamedTuple):
    psi: Floats
    p: Floats


def _blank_visits(tally: Tally) -> int:
    (visits,) = tally.blanks
    return visits


def _root(falling: Callable[..., Floats], low: Floats, high: Floats, *args: Floats) -> Floats:
    """Where `falling` crosses 0 between the ends; an end, if rounding has moved it past one."""
    result = find_root(falling, (low, high), args=args, tolerances={"xrtol": _ROUNDING})
    outside = result.status == -1
    if not (result.success | outside).all():
        raise ArithmeticError("The search for an estimate did not converge.")
    return np.where(outside, np.where(result.f_bracket[1] > 0, high, low), result.x)


def naive(tally: Tally) -> Floats:
    """The share of sites with a detection."""
    return tally.detected / tally.sites


def _detection(low: Floats, visits: int, found: Floats, made: Floats) -> Floats:
    """The p above `low` at which a site with a detection is expected to have `found` of them.

    `made` is its mean number of visits, and a blank site has `visits`. The expectation is convex
    in p, so Newton's steps from the raw share fall steadily to the root.
    """
    p, spare = found / made, made - visits
    rows = np.arange(len(p))
    for _ in range(_MOST_STEPS):
        now = p[rows]
        reach = chance_of_detection(now, visits)
        per_visit = spare[rows] + visits / reach
        slope = per_visit - now * (visits / reach) ** 2 * (1 - now) ** (visits - 1)
        excess = now * per_visit - found[rows]
        step = np.divide(excess, slope, out=np.zeros_like(now), where=(excess > 0) & (slope > 0))
        p[rows] = np.maximum(now - step, low[rows])
        # The error left after a step is about its square.
        rows = rows[now - p[rows] > 1e-8 * now]
        if not len(rows):
            return p
    raise ArithmeticError("The search for an estimate did not converge.")


def mle(tally: Tally) -> Estimates:
    """Maximum likelihood, with ψ̂ exactly 1 on the boundary.

    Inside it, p̂ follows from the sites with a detection, and ψ̂ is the naive estimate over p*
    (Guillera-Arroita, Ridout & Morgan 2010).
    """
    visits = _blank_visits(tally)
    seen = naive(tally)
    p = np.where(seen > 0, tally.detections / tally.visits_made, np.nan)
    inside = chance_of_detection(p, visits) > seen * (1 + _ROUNDING)
    part = tally[inside]
    found, made = part.detections / part.detected, part.effort / part.detected
    p[inside] = _detection(p[inside], visits, found, made)
    psi = np.where(inside, np.minimum(seen / chance_of_detection(p, visits), 1), seen > 0)
    return Estimates(psi, p)


def penalty(tally: Tally, fitted: Estimates) -> Floats:
    """Moreno & Lele's λ at the MLE `fitted`. It is 0 where the MLE is already the naive estimate.

    Where sites with a detection differ in their visits, they count with their mean number.
    """
    visits = _blank_visits(tally)
    weights = np.zeros_like(fitted.psi)
    matters = (tally.detections < tally.effort) & (tally.detected < tally.sites)
    part, psi, p = tally[matters], fitted.psi[matters], fitted.p[matters]
    q, reach, seen = 1 - p, chance_of_detection(p, visits), naive(part)
    hidden = part.detected * visits * q ** (visits - 1) / reach * (q - visits * p / reach)
    information = p * q * np.where(psi == 1, part.visits_made, part.effort + hidden)
    mean_reach = seen * chance_of_detection(p, part.effort / part.detected) + (1 - seen) * reach
    weights[matters] = mean_reach * (1 - seen) / np.sqrt(information)
    return weights


def penalized(tally: Tally, weights: Floats) -> Estimates:
    """The maximum of log L − λ |logit ψ − logit naive| for each λ > 0 in `weights`.

    At a maximum, ψ and p follow from the number of occupied sites among the blanks, and that
    number is what they in turn expect. The kink at the naive estimate and a point above it can
    both be maxima, so the lowest and the highest solution are compared.
    """
    visits = _blank_visits(tally)

    def estimates(share: Floats, rows: Floats) -> Estimates:
        index = rows.astype(int)
        n, blank = tally.detected[index], tally.blanks[visits][index]
        psi = (n + np.maximum(share * blank - weights[index], 0)) / (n + blank)
        return Estimates(
            psi, tally.detections[index] / (tally.effort[index] + visits * share * blank)
        )

    def surplus(share: Floats, rows: Floats) -> Floats:
        psi, p = estimates(share, rows)
        return occupied_if_blank(psi, (1 - p) ** visits) - share

    def objective(share: Floats, rows: Floats) -> Floats:
        psi, p = estimates(share, rows)
        part = tally[rows.astype(int)]
        shift = logit(psi) - logit(naive(part))
        return part.log_likelihood(psi, p) - weights[rows.astype(int)] * shift

    rows = np.arange(len(weights), dtype=float)
    kink = np.minimum(weights / tally.blanks[visits], 1)
    shares = np.vstack([np.zeros_like(kink), kink + (1 - kink) * _SCAN[:, None]])
    rising = surplus(shares, rows) > 0
    rising[0], rising[-1] = True, False
    first = rising.argmin(axis=0) - 1
    last = len(shares) - 1 - rising[::-1].argmax(axis=0)

    def solve(step: np.ndarray, rows: Floats) -> Floats:
        index = rows.astype(int)
        return _root(surplus, shares[step, index], shares[step + 1, index], rows)

    best = solve(first, rows)
    if (two := first != last).any():
        other = solve(last[two], rows[two])
        better = objective(other, rows[two]) > objective(best[two], rows[two])
        best[two] = np.where(better, other, best[two])
    return estimates(best, rows)


def mple(tally: Tally, fitted: Estimates) -> Estimates:
    """Maximum penalized likelihood (Moreno & Lele 2010), given the MLE `fitted`."""
    weights = penalty(tally, fitted)
    psi, p = naive(tally), fitted.p.copy()
    pulled = weights > 0
    psi[pulled], p[pulled] = penalized(tally[pulled], weights[pulled])
    return Estimates(psi, p)


def estimate(tally: Tally, method: str) -> Floats:
    """ψ̂ of each survey by one of `METHODS`."""
    fitted = mle(tally)
    return mple(tally, fitted).psi if method == "mple" else fitted.psi


def occupancy_estimates(tally: Tally) -> dict[str, Floats]:
    """ψ̂ by each of `ESTIMATORS`."""
    fitted = mle(tally)
    return {"naive": naive(tally), "mle": fitted.psi, "mple": mple(tally, fitted).psi}
