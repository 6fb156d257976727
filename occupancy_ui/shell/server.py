"""What the server process sets up once, before the first visitor."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.formparsers import MultiPartParser
from streamlit import net_util

from occupancy_ui.compute import pool


def keep_private() -> None:
    """Close two leaks for which Streamlit has no setting."""
    # Starlette spills an upload over 1 MB to a temporary file. Streamlit caps the size itself.
    MultiPartParser.spool_max_size = sys.maxsize
    # For an unknown Origin, Streamlit would look up this machine's addresses on the internet.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    keep_private()
    pool.SHORT.warm_up()
    # The libraries' objects live for ever, so the garbage collector need not walk them.
    gc.freeze()
    yield
    pool.SHORT.close()
    pool.LONG.close()
