"""Set up a private Python environment in .venv, then start the dashboard or check the project.

python run.py [Streamlit's flags]    start the dashboard
python run.py test [pytest's flags]  run ruff, mypy and the tests
python run.py calibrate [topics]     check every test, interval and plan by simulation
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PIP = (PYTHON, "-m", "pip", "install", "--quiet")
HEADLESS = "chromium-headless-shell"


def call(*command: object) -> None:
    status = subprocess.call([str(part) for part in command], cwd=ROOT)
    if status:
        sys.exit(status)


def install_with_pip(requirements: str) -> None:
    call(*PIP, "--requirement", requirements)


def install_with_uv(requirements: str) -> None:
    """Several times quicker than pip, which takes over where uv cannot reach the packages."""
    call(*PIP, "--constraint", requirements, "uv")
    uv = [str(PYTHON), "-m", "uv", "pip", "install", "--quiet", "--system-certs"]
    if subprocess.call([*uv, "--requirement", requirements], cwd=ROOT):
        install_with_pip(requirements)


def install(requirements: str, installer: Callable[[str], None] = install_with_pip) -> None:
    """Install the pinned packages, unless this list is installed: later starts work offline."""
    stamp = ENVIRONMENT / f"{requirements}.installed"
    wanted = hashlib.sha256((ROOT / requirements).read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing the packages. This takes a few minutes, the first time only.", flush=True)
    if not (PYTHON.exists() and shutil.which("pip", path=PYTHON.parent)):
        venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
    installer(requirements)
    stamp.write_text(wanted)


def has_browser() -> bool:
    first = os.environ.get("CHROMIUM", HEADLESS)
    return any(map(shutil.which, (first, "chromium", "chromium-browser", "google-chrome")))


def install_debian_programs() -> None:
    """As root on Debian: Chromium for the browser tests, and nginx for the proxy test."""
    if not shutil.which("apt-get") or os.geteuid() != 0:
        return
    missing = [] if shutil.which("nginx") else ["nginx-light"]
    if has_browser() and not missing:
        return
    call("apt-get", "update", "-qq")
    if not has_browser():
        has_shell = subprocess.run(["apt-cache", "show", HEADLESS], capture_output=True).stdout
        missing += [HEADLESS if has_shell else "chromium", "fonts-liberation"]
    # Chromium recommends a whole desktop's services. Of those, the tests need only the fonts.
    call("apt-get", "install", "-qq", "--yes", "--no-install-recommends", *missing)


def test(flags: list[str]) -> None:
    """Steps that do not need each other run side by side, so that no core is idle."""
    # The tests start many servers and workers, and none should compile the modules anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with ThreadPoolExecutor() as background:
        programs = background.submit(install_debian_programs)
        install("requirements-dev.txt", install_with_uv)
        call(PYTHON, "-m", "ruff", "check")
        call(PYTHON, "-m", "ruff", "format", "--check")
        # At the lowest priority, mypy takes the moments in which a browser test waits.
        command = [*["nice", "-n", "19"] * bool(shutil.which("nice")), str(PYTHON), "-m", "mypy"]
        mypy = background.submit(
            lambda: subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        )
        programs.result()
        if not has_browser():
            call(PYTHON, "-m", "playwright", "install", "chromium")
        # Two processes, each with one thread for linear algebra; "-n 0" runs the tests in one.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        pytest = [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "worksteal", *flags]
        status = subprocess.call(pytest, cwd=ROOT)
    types = mypy.result()
    print("mypy:", types.stdout + types.stderr, end="")
    sys.exit(status or types.returncode)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Occupancy Planner needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        test(arguments[1:])
    elif arguments[:1] == ["calibrate"]:
        install("requirements-dev.txt")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        call(PYTHON, "-m", "tests.calibration", *arguments[1:])
    else:
        install("requirements.txt")
        call(PYTHON, "-m", "streamlit", "run", "app.py", *arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
