"""Cached calls to the core. Every cache here is bounded."""

import hashlib
import pickle
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, TypeVar
from uuid import uuid4

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from occupancy_core import InputError
from occupancy_ui import text
from occupancy_ui.compute import pool, room
from occupancy_ui.compute.results import Found, Results

Result = TypeVar("Result")

RUNNING = "running"
"""The address names a long job while it runs, so that a new session knows that one was ended."""

_SHARED = Results(32 * room.MEGABYTE)
_LARGE_CALL = 4 * room.MEGABYTE
_FIRST_PAUSE, _LATER_PAUSE = 0.3, 0.5
_QUIET_IN_QUEUE = 2
"""Seconds. To tell everyone of a short queue is work that would make a crowded server's longer."""
_UNFINISHED, _AGAIN = "_unfinished_runs", "_run_again"
_MOVED_ON = (
    "The last run was stopped before it finished, because a setting was changed, the page was left "
    "or reloaded, or the server was restarted. Press the button to start it again."
)
_STOPPED = "This was stopped before it finished."


@lru_cache(maxsize=256)
def _remembered(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    return function(*args, **kwargs)


def quick(function: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
    """A call of a few milliseconds on hashable settings, cached for all users. No surveys here."""
    return _remembered(function, *args, **kwargs)


def if_possible(function: Callable[..., Result], *args: Any) -> Result | None:
    """None if these inputs have no such result. A job that was cut short is not that."""
    try:
        return function(*args)
    except pool.Interrupted:
        raise
    except InputError:
        return None


class _Digest:
    """A file that keeps only the hash and the size of what is written to it."""

    def __init__(self) -> None:
        self.hash, self.size = hashlib.sha256(), 0

    def write(self, content: bytes, /) -> None:
        self.hash.update(content)
        self.size += memoryview(content).nbytes


class _Call:
    def __init__(
        self,
        function: Callable[..., Any],
        args: tuple,
        kwargs: dict,
        shared: bool,
        join: Callable[[list], Any] | None = None,
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        self.function, self.args, self.kwargs = function, args, kwargs
        self.join, self.meanwhile = join, meanwhile
        self.again: Callable[[], None] | None = None
        digest = _Digest()
        pickler = pickle.Pickler(digest)
        # Without the memo, equal arguments give equal bytes whatever their identity.
        pickler.fast = True
        pickler.dump((function, args, kwargs))
        self.key, self.large = digest.hash.digest(), digest.size > _LARGE_CALL
        self.results = _SHARED if shared else room.holdings().results

    def result(self, label: str, kind: pool.Kind, place: DeltaGenerator) -> Any:
        (result,) = self.results.get(self.key, self.args) or self._wait(label, kind, place)
        if isinstance(result, InputError):
            raise result
        return result

    def _submit(self, kind: pool.Kind) -> list[pool.Job]:
        call = partial(pool.Job, self.function, self.args)
        if self.join and pool.SLOW.idle and pool.QUICK.idle:
            pieces = ({"piece": n, "pieces": kind.at_once} for n in range(kind.at_once))
            return [pool.SLOW.submit(call(self.kwargs | each, kind=kind)) for each in pieces]
        if self.large:
            kind = pool.LARGE if kind is pool.FOR_A_PAGE else kind
            return [pool.SLOW.submit(call(self.kwargs, kind=kind))]
        return [pool.QUICK.submit(call(self.kwargs, pool.SLOW, kind))]

    def _wait(self, label: str, kind: pool.Kind, place: DeltaGenerator) -> Found:
        jobs, bar, asked = self._submit(kind), None, time.monotonic()
        try:
            while not all(job.done.wait(_LATER_PAUSE if bar else _FIRST_PAUSE) for job in jobs):
                if found := self.results.get(self.key, self.args):
                    return found
                waiting = min(job.place for job in jobs)
                if waiting and bar is None and time.monotonic() - asked < _QUIET_IN_QUEUE:
                    continue
                bar = bar or self._bar(place)
                queued = f"The server is busy. You are number {waiting} in the queue."
                done = min(1.0, *(job.progress for job in jobs))
                # Streamlit raises here once the user has moved on.
                bar.progress(done, queued if waiting else text.plain(label))
        finally:
            for job in jobs:
                job.abandon()
            if bar:
                place.empty()
        pickled = self._pickled([job.outcome for job in jobs])
        return self.results.put(self.key, pickled, self.function, self.args)

    def _bar(self, place: DeltaGenerator) -> DeltaGenerator:
        """After Stop nothing more can be drawn, so the style then shows this notice for the bar."""
        name = uuid4().hex
        with place.container(key=f"working-{name}"):
            bar = st.empty()
            with st.container(key=f"stopped-{name}"):
                text.warnings([_STOPPED])
                help = "Starts the work again from its beginning."
                st.button("Start again", name, help, on_click=self.again)
        if self.meanwhile:
            self.meanwhile()
        return bar

    def _pickled(self, outcomes: list[Any]) -> bytes:
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome
        if self.join is None:
            return outcomes[0]
        pieces = [pickle.loads(outcome) for outcome in outcomes]
        refusal = next((each for each in pieces if isinstance(each, InputError)), None)
        return pickle.dumps(refusal or self.join(pieces))


def job(
    label: str,
    function: Callable[..., Result],
    *args: Any,
    shared: bool = False,
    meanwhile: Callable[[], object] | None = None,
    **kwargs: Any,
) -> Result:
    """Run a core function in a worker, with a progress bar. It stops if the user moves on.

    The result is cached in the user's session, or for everyone if `shared`: never share a call
    that is given a user's survey. A function with a `progress` argument is passed one, and any
    that can take seconds needs it: that is how a slow job is moved out of the quick ones' way.
    `meanwhile` draws something for the user to look at, if the job takes long enough for the bar.
    """
    call = _Call(function, args, kwargs, shared, meanwhile=meanwhile)
    return call.result(label, pool.FOR_A_PAGE, st.empty())


def on_request(
    button: str,
    help: str,
    function: Callable[..., Result],
    *args: Any,
    shared: bool = False,
    join: Callable[[list[Result]], Any] | None = None,
    **kwargs: Any,
) -> Any:
    """A long `job` that starts on a button. Returns None until it has run with these arguments.

    A run that was interrupted says so, above its button. With `join`, an idle server shares
    the work out: the function gets `piece` and `pieces`, and `join` makes the result of the pieces.
    """
    call, place = _Call(function, args, kwargs, shared, join), st.empty()
    unfinished = st.session_state.setdefault(_UNFINISHED, {})
    call.again = lambda: st.session_state.update({_AGAIN: button})
    if st.query_params.get(RUNNING) == button:
        unfinished.setdefault(button, _MOVED_ON)
        del st.query_params[RUNNING]
    if call.key not in call.results:
        if st.session_state.get(_AGAIN) != button and not _asked(button, help, place):
            return None
        st.session_state.pop(_AGAIN, None)
        st.query_params[RUNNING] = button
    # Streamlit ends a run with an exception that is no `Exception`, which leaves these in place.
    unfinished[button] = _MOVED_ON
    label = "Working. Using any other control, or leaving the page, stops it."
    try:
        result = call.result(label, pool.ON_REQUEST, place)
    except pool.Interrupted as stop:
        unfinished[button] = str(stop)
        st.rerun()
    except Exception:
        _finish(button)
        raise
    _finish(button)
    return result


def _asked(button: str, help: str, place: DeltaGenerator) -> bool:
    with place.container():
        notice = st.empty()
        asked = st.button(button, help=help, type="primary")
        if not asked and (why := st.session_state[_UNFINISHED].get(button)):
            with notice:
                text.warnings([why])
    if asked:
        place.empty()
    return asked


def _finish(button: str) -> None:
    del st.session_state[_UNFINISHED][button]
    st.query_params.pop(RUNNING, None)
