"""Results of jobs, kept within a budget."""

import pickle
import threading
from typing import Any, NamedTuple

from cachetools import LRUCache


class Found(NamedTuple):
    result: Any


class Results:
    """Small results are kept pickled. The latest that is too large for the budget is kept as it is,
    so that a large survey is in memory once."""

    def __init__(self, budget: int) -> None:
        self._lock = threading.Lock()
        self._usual: LRUCache[bytes, bytes] = LRUCache(budget, lambda item: len(item) + 500)
        self._large: dict[bytes, Found] = {}
        self._large_size = 0

    def __contains__(self, key: bytes) -> bool:
        with self._lock:
            return key in self._usual or key in self._large

    @property
    def size(self) -> int:
        """In bytes, as pickled."""
        return int(self._usual.currsize) + self._large_size

    def get(self, key: bytes) -> Found | None:
        with self._lock:
            pickled, large = self._usual.get(key), self._large.get(key)
        return Found(pickle.loads(pickled)) if pickled else large

    def put(self, key: bytes, pickled: bytes) -> Found:
        found = Found(pickle.loads(pickled))
        with self._lock:
            if len(pickled) > self._usual.maxsize / 2:
                self._large, self._large_size = {key: found}, len(pickled)
            else:
                self._usual[key] = pickled
        return found
