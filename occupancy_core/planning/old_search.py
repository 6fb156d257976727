"""Find the plan with the lowest true error, without working out the true error of them all."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from occupancy_core.arrays import Floats
from occupancy_core.planning.limits import MAX_MEASURED

_LEAST_DOUBT, _DOUBT_PER_GAP, _MOST_DOUBT = 0.2, 0.5, 0.25
_TINY = 1e-12


def bounded_error(psi: ArrayLike, se: Floats) -> Floats:
    """The RMSE of a normal estimate with this standard error, once it is kept within 0 and 1."""
    se = np.maximum(se, _TINY)
    mean_square = np.zeros_like(se)
    for room in (np.asarray(psi), np.subtract(1.0, psi)):
        z = np.clip(room / se, 1e-3, 30)
        inside = ndtr(z) - 0.5 - z * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        mean_square = mean_square + np.minimum(se, room / z) ** 2 * (inside + z**2 * ndtr(-z))
    return np.maximum(np.sqrt(mean_square), _TINY)


def _hopes(visits: Floats, guide: Floats, errors: Floats) -> Floats:
    """The lowest that each error could credibly be, given those measured so far."""
    known, place = np.isfinite(errors), np.log(visits)
    ratio = np.exp(np.interp(place, place[known], np.log(errors[known] / guide[known] + _TINY)))
    after = np.searchsorted(place[known], place)
    gap = (place[known][after] - place) * (place - place[known][np.maximum(after - 1, 0)])
    doubt = np.minimum(_LEAST_DOUBT / visits + _DOUBT_PER_GAP * gap, _MOST_DOUBT)
    return np.where(known, errors, guide * ratio * (1 - doubt))


def lowest_error(
    visits: Floats, guide: Floats, measure: Callable[[int], float], choose: Callable[[Floats], int]
) -> int:
    """The position of the plan that `choose` picks from the true errors, by rising `visits`.

    `guide` is a cheap approximation of the errors, and `measure` gives a true one. Their ratio
    changes smoothly, even where whole sites make both jagged. So a plan is passed over if it
    loses even with a ratio somewhat below that of its measured neighbours. Both ends are
    measured, since a very small survey can do best at either.
    """
    errors = np.full(len(guide), np.inf)
    todo = {0, choose(guide), len(guide) - 1}
    while todo and np.isfinite(errors).sum() < MAX_MEASURED:
        for position in todo:
            errors[position] = measure(position)
        todo = {choose(_hopes(visits, guide, errors))} - set(np.flatnonzero(np.isfinite(errors)))
    return choose(errors)
