"""A real server on loopback, and a real Chromium, for the browser tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple
from uuid import uuid4

from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).parent.parent
STREAMLIT = (sys.executable, "-m", "streamlit", "run")
DASHBOARD = (*STREAMLIT, str(ROOT / "app.py"))
_SETTLED = Path(__file__).with_name("settled.js").read_text(encoding="utf-8")


class Server(NamedTuple):
    url: str
    port: int
    process: subprocess.Popen


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(
    command: Sequence[str],
    port: int,
    cwd: Path = ROOT,
    env: Mapping[str, str] | None = None,
    log: IO[str] | None = None,
) -> Iterator[Server]:
    """Run `command` until the block ends, and enter the block once `port` is open."""
    output = subprocess.DEVNULL if log is None else log
    with subprocess.Popen(
        command, cwd=cwd, env={**os.environ, **(env or {})}, stdout=output, stderr=log
    ) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if process.poll() is not None or not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.1)
            if process.poll() is not None:
                raise RuntimeError(f"{command} ended with status {process.returncode}")
            yield Server(f"http://127.0.0.1:{port}", port, process)
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def serve(
    command: Sequence[str] = DASHBOARD,
    cwd: Path = ROOT,
    env: Mapping[str, str] | None = None,
    log: IO[str] | None = None,
) -> Iterator[Server]:
    """A Streamlit server that has just started, on a free port."""
    port = free_port()
    flags = [f"--server.port={port}", "--server.headless=true", "--browser.serverAddress=localhost"]
    with listening([*command, *flags], port, cwd, env, log) as server:
        yield server


@contextmanager
def chromium(*more_flags: str) -> Iterator[Browser]:
    """The browser named by $CHROMIUM, or else the one on the PATH, or else Playwright's own.

    It can reach no host but 127.0.0.1.
    """
    # The headless shell has no windows to draw, and so opens a page sooner.
    first = os.environ.get("CHROMIUM", "chromium-headless-shell")
    names = (first, "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*flags, *more_flags])
        yield browser
        browser.close()


def settle(page: Page) -> None:
    """Wait until the app has drawn itself and stopped running."""
    page.wait_for_function(_SETTLED, arg=uuid4().hex, polling=30, timeout=120_000)
