"""Weighted sums of the products of fixed columns, which every Newton step needs."""

from occupancy_core.arrays import Floats

_MOST_PRODUCTS = 50_000
"""Beyond this many, stored products would cost more in memory than they save in time."""


class Gram:
    """For (k, n) columns: call it with (batch, n) weights, and get (batch, k, k) sums."""

    def __init__(self, columns: Floats) -> None:
        k, n = columns.shape
        self._columns = columns
        small = k * k * n <= _MOST_PRODUCTS
        self._products = (columns * columns[:, None]).reshape(-1, n).T.copy() if small else None

    def __call__(self, weights: Floats) -> Floats:
        k, n = self._columns.shape
        if self._products is None:
            sums = (self._columns * weights[:, None]).reshape(-1, n) @ self._columns.T
        else:
            sums = weights @ self._products
        return sums.reshape(-1, k, k)
