"""What the server process sets up once, before the first visitor, and keeps running."""

import asyncio
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware
from starlette.types import ASGIApp, Receive, Scope, Send
from streamlit import config, net_util, runtime

from occupancy_ui.compute import pool, room
from occupancy_ui.shell import delivery

_LONGEST_BETWEEN_SWEEPS = 10
_LARGE_UPLOADS_AT_ONCE = 4
_NEW_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def keep_private() -> None:
    """Close two leaks for which Streamlit has no setting."""
    # Starlette spills an upload over 1 MB to a temporary file. Streamlit caps the size itself.
    MultiPartParser.spool_max_size = sys.maxsize
    # For an unknown Origin, Streamlit would look up this machine's addresses on the internet.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


async def sweep_closed_tabs() -> None:
    """Streamlit forgets a closed tab only when another opens or closes, so do it on a timer."""
    sessions = runtime.get_instance()._session_mgr
    closed = sessions._session_storage._cache  # type: ignore[attr-defined]
    pause = min(_LONGEST_BETWEEN_SWEEPS, config.get_option("server.disconnectedSessionTTL") / 4)
    known: set[str] = set()
    while True:
        await asyncio.sleep(max(pause, 0.1))
        closed.expire()
        before, known = known, {info.session.id for info in sessions.list_sessions()}
        if before - known:
            # A session's state refers to itself, so only the collector frees it.
            gc.collect()


class _UploadsInTurn:
    """An upload is in memory before a page can refuse it, so only a few large ones come at once."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._turns = app, asyncio.Semaphore(_LARGE_UPLOADS_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "PUT":
            length = Headers(scope=scope).get("content-length", "")
            if not length.isdecimal() or int(length) > 4 * room.MEGABYTE:
                async with self._turns:
                    return await self._app(scope, receive, send)
        return await self._app(scope, receive, send)


MIDDLEWARE = (Middleware(_UploadsInTurn),)


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    keep_private()
    delivery.in_batches()
    pool.SHORT.warm_up()
    sweeper = asyncio.create_task(sweep_closed_tabs())
    # The libraries' objects live for ever, so the garbage collector need not walk them.
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS_BETWEEN_COLLECTIONS)
    yield
    sweeper.cancel()
    for each in pool.POOLS:
        each.close()
