"""Results of jobs, kept within a budget."""

import io
import pickle
import threading
from collections.abc import Hashable
from typing import Any, NamedTuple

from cachetools import FIFOCache, LRUCache

_LARGE_KINDS = 3


class Found(NamedTuple):
    result: Any


class _Unpickler(pickle.Unpickler):
    """A worker's result names a survey that it was given by its place in the job's `args`."""

    def __init__(self, pickled: bytes, args: tuple) -> None:
        super().__init__(io.BytesIO(pickled))
        self._args = args

    def persistent_load(self, place: int) -> Any:
        return self._args[place]


class _Large(NamedTuple):
    key: bytes
    found: Found
    size: int


class Results:
    """Small results are kept pickled, within the budget.

    Of those too large for it, the latest of each `kind` is kept as it is. So a large survey is in
    memory once, and its reading and its fit do not push each other out.
    """

    def __init__(self, budget: int) -> None:
        self._lock = threading.Lock()
        self._usual: LRUCache[bytes, bytes] = LRUCache(budget, lambda item: len(item) + 500)
        self._large: FIFOCache[Hashable, _Large] = FIFOCache(_LARGE_KINDS)

    def _large_one(self, key: bytes) -> Found | None:
        return next((each.found for each in self._large.values() if each.key == key), None)

    def __contains__(self, key: bytes) -> bool:
        with self._lock:
            return key in self._usual or self._large_one(key) is not None

    @property
    def size(self) -> int:
        """In bytes, as pickled."""
        with self._lock:
            return int(self._usual.currsize) + sum(each.size for each in self._large.values())

    def get(self, key: bytes, args: tuple = ()) -> Found | None:
        with self._lock:
            pickled, large = self._usual.get(key), self._large_one(key)
        return Found(_Unpickler(pickled, args).load()) if pickled else large

    def put(self, key: bytes, pickled: bytes, kind: Hashable = None, args: tuple = ()) -> Found:
        found = Found(_Unpickler(pickled, args).load())
        with self._lock:
            if len(pickled) > self._usual.maxsize / 2:
                self._large[kind] = _Large(key, found, len(pickled))
            else:
                self._usual[key] = pickled
        return found
