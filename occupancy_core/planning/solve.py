"""The least that reaches a target: sites, units, visits, years or hundredths of a change."""

import math
from collections.abc import Callable

_FIRST_STEP = 0.04


def least(
    reaches: Callable[[int], bool], low: int, high: int, start: int | None = None, slack: float = 0
) -> int | None:
    """The least whole number from `low` to `high` that `reaches`, or None if `high` does not.

    More is taken never to do worse. Where that is not quite so, the answer still reaches, and lies
    near `start`: give the formula's answer, so that few costly trials are needed. With `slack`,
    the answer may be too high by that share, which suits a simulation.

    >>> least(lambda visits: 1 - 0.7**visits >= 0.95, 1, 1000)
    9
    """
    too_few, enough = low - 1, high + 1
    trial = min(max(low if start is None else start, low), high)
    step = max(1.0, _FIRST_STEP * trial)
    while enough - too_few > (max(1, slack * too_few) if enough <= high else 1):
        too_few, enough = (too_few, trial) if reaches(trial) else (trial, enough)
        if enough > high:
            trial = min(too_few + math.ceil(step), high)
        elif too_few < low:
            trial = max(enough - math.ceil(step), low)
        else:
            trial = (too_few + enough) // 2
        step *= 3
    return enough if enough <= high else None
