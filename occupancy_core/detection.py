"""How detection adds up over visits, and what a run of blank visits means."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlog1py

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, probabilities, probability, whole_numbers

_SMALLEST_P = 1e-15


def chance_of_detection(p: ArrayLike, visits: ArrayLike) -> Floats:
    """p* = 1 − (1 − p)^visits, with no checks on the arguments."""
    return 0.0 - np.expm1(xlog1py(visits, np.negative(p)))


def occupied_if_blank(psi: float | Floats, missed: float | Floats) -> Floats:
    """Bayes' rule for a blank site, where an occupied one is `missed` with that chance.

    A ψ of 1 stays 1, even if a miss cannot happen.
    """
    hidden = psi * np.maximum(missed, 1e-300)
    return hidden / (1 - psi + hidden)


def cumulative_detection(p: ArrayLike, visits: ArrayLike) -> Floats:
    """The chance p* to detect the species at least once at an occupied site. Broadcasts.

    >>> float(cumulative_detection(0.5, 3).round(3))
    0.875
    """
    p, visits = probabilities("p", p, zero=True), whole_numbers("visits", visits, 0)
    try:
        return chance_of_detection(p, visits)
    except ValueError:
        raise InputError(
            f"p and visits must have shapes that broadcast; got {p.shape} and {visits.shape}."
        ) from None


def visits_at(p: float, log_ratio: float) -> int:
    """The fewest visits for which (1 − p)^visits is at most exp(log_ratio)."""
    p = probability("p", p)
    if p < _SMALLEST_P:
        raise InputError(f"p must be at least {_SMALLEST_P:g}; got {p:g}.")
    if log_ratio >= 0:
        return 0
    # Rounding keeps an exact hit, such as 0.5³ = 1 − 0.875, from costing another visit.
    return 1 if p == 1 else max(1, math.ceil(round(log_ratio / math.log1p(-p), 9)))
