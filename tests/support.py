"""Where the tests find their reference values and files."""

import gc
import json
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"


def reference(name):
    """The contents of tests/fixtures/reference/<name>.json."""
    return json.loads((FIXTURES / "reference" / f"{name}.json").read_text(encoding="utf-8"))


def nap(seconds):
    """A job that takes time, but no processor time."""
    time.sleep(seconds)


class Knot:
    """Refers to itself, as the tables of a file that is being read do."""

    def __init__(self):
        self.me = self


def tie_a_knot(seconds):
    """A job that works for so long, and leaves a `Knot` among the oldest objects."""
    knot, end = Knot(), time.process_time() + seconds
    while time.process_time() < end:
        gc.collect()
    return knot.me is knot


def knots():
    return sum(type(each) is Knot for each in gc.get_objects())


def sample(path):
    """A file such as "cases/one_visit.csv". Real surveys ("data/...") are not in the project."""
    if not path.startswith("data/"):
        return FIXTURES / path
    file = ROOT.parent / "shared" / path
    if not file.exists():
        pytest.skip(f"the real survey ../shared/{path} is not beside this checkout")
    return file
