"""How long calls report their progress."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

Item = TypeVar("Item")

Progress = Callable[[float], None]
"""Long calls take one as `progress`, and call it with the share done, from 0 to 1."""


def share_of(progress: Progress | None, step: int, steps: int) -> Progress | None:
    """The progress of one of several equal steps, counted from 0."""
    return progress and (lambda done: progress((step + done) / steps))


def reporting(items: Collection[Item], progress: Progress | None) -> Iterator[Item]:
    """The items, with a report before each."""
    for done, item in enumerate(items):
        if progress:
            progress(done / len(items))
        yield item


def in_batches(total: int, size: int, progress: Progress | None) -> Iterator[int]:
    """The sizes of the batches that make up `total`, with a report between them."""
    for done in range(0, total, size):
        if progress:
            progress(done / total)
        yield min(size, total - done)
    if progress:
        progress(1.0)
