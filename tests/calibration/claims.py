"""What the product states of a test, an interval or a plan, as something to simulate.

Each other module of this folder lists its `CLAIMS`, and is a topic of `run.py calibrate`.
"""

import zlib
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from occupancy_core.monte_carlo import monte_carlo_margin


@dataclass(frozen=True)
class Claim:
    """An event whose share of simulated surveys must keep within bounds.

    Attributes
    ----------
    what : the event, such as "The 95% interval holds ψ"
    truth : the world and the design that are simulated
    trial : draws one survey from a generator, runs the public functions on it, and says whether
        the event happened. It may give a share, if it judges several surveys at once.
    at_least, at_most : the bounds. With neither, the share is only reported, as a known limit.
    runs, quick : the trials in the full calibration, and among the tests
    """

    what: str
    truth: str
    trial: Callable[[np.random.Generator], float]
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    runs: int = 1000
    quick: int = 0

    def share(self, runs):
        seed = zlib.crc32(f"{self.what} {self.truth}".encode())
        return float(np.mean([self.trial(rng) for rng in np.random.default_rng(seed).spawn(runs)]))

    def holds(self, share, runs):
        """Whether the share is within its bounds, up to the Monte Carlo margin."""
        low, high = self.at_least or 0, self.at_most or 1
        return low - monte_carlo_margin(low, runs) <= share <= high + monte_carlo_margin(high, runs)


def topics():
    """A module's name -> its claims."""
    names = sorted(file.stem for file in Path(__file__).parent.glob("[a-z]*.py"))
    modules = (import_module(f"tests.calibration.{n}") for n in names if not n.startswith("test_"))
    return {m.__name__.rpartition(".")[2]: m.CLAIMS for m in modules if hasattr(m, "CLAIMS")}
