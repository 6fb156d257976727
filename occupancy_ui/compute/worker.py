"""A worker process: reads pickled calls from the server, and writes progress and results back."""

import gc
import inspect
import io
import os
import pickle
import signal
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from occupancy_core import InputError
from occupancy_core.survey import Survey

MAX_MEMORY_GB = 4

_SECONDS_BETWEEN_REPORTS = 0.1
_SECONDS_TO_JUDGE = 0.3
_SECONDS_WORTH_COLLECTING = 0.25


class _TooSlow(BaseException):
    """Not an `Exception`, so that the job cannot catch it."""


def _send(replies: BinaryIO, kind: str, content: object) -> None:
    pickle.dump((kind, content, time.process_time()), replies)
    replies.flush()


class _Reporter:
    """A job's `progress`. It goes by processor time, so a busy server makes no job seem slow."""

    def __init__(self, replies: BinaryIO, patience: float | None) -> None:
        self._replies, self._patience = replies, patience
        self._first: tuple[float, float] | None = None
        self._reported = 0.0

    def __call__(self, share: float) -> None:
        self._first = self._first or (time.process_time(), share)
        spent, done = time.process_time() - self._first[0], share - self._first[1]
        if self._patience and spent > _SECONDS_TO_JUDGE:
            # Until the share moves, the job is judged by the time that it has had.
            left = spent * (1 - share) / done if done > 0 else spent
            if left > self._patience:
                raise _TooSlow
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            _send(self._replies, "progress", float(share))


def _pickled(result: object, args: tuple) -> bytes:
    """A survey that the job was given goes back as its place in `args`, and not as a copy."""
    given = {id(each): place for place, each in enumerate(args) if isinstance(each, Survey)}

    class Referring(pickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            return given.get(id(part))

    stream = io.BytesIO()
    (Referring if given else pickle.Pickler)(stream).dump(result)
    return stream.getvalue()


def _call(request: bytes, progress: _Reporter) -> bytes | None:
    """The pickled result of a pickled call, or of its `InputError`. None if it is too slow."""
    function, args, kwargs = pickle.loads(request)
    if "progress" in inspect.signature(function).parameters:
        kwargs["progress"] = progress
    try:
        return _pickled(function(*args, **kwargs), args)
    except InputError as error:
        return pickle.dumps(error)
    except MemoryError:
        return pickle.dumps(InputError(f"This needs more than the limit of {MAX_MEMORY_GB} GB."))
    except _TooSlow:
        return None


def _answer(replies: BinaryIO, request: bytes, patience: float | None) -> None:
    try:
        _send(replies, "result", _call(request, _Reporter(replies, patience)))
    except Exception:
        _send(replies, "fault", traceback.format_exc())


def _give_way(niceness: int) -> None:
    """Leave the processor and the memory to the pages first."""
    if sys.platform != "win32":
        import resource

        os.nice(niceness)
        # A crash must not write a user's data to disk.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if sys.platform == "linux" and soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_GB << 30, hard))
    if sys.platform == "linux":
        # Out of memory, Linux would otherwise stop the largest process, which is the server.
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def main(niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _give_way(niceness)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    # The pipes close when the server ends.
    with suppress(EOFError, BrokenPipeError):
        while True:
            began = time.process_time()
            _answer(replies, *pickle.load(sys.stdin.buffer))
            # A file's tables refer to each other. They are few objects, so Python would leave
            # them for many jobs, but those of one large file hold 200 MB.
            if time.process_time() - began > _SECONDS_WORTH_COLLECTING:
                gc.collect()


if __name__ == "__main__":
    main(int(sys.argv[1]))
