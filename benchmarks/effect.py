"""How fast `effect_power` is, beside `powerAnalysis` of the R package unmarked.

    python -m benchmarks.effect [--rscript PATH]

Both simulate and refit 1,000 surveys of 100 sites × 4 visits, in CPU time. Ours also
refits 1,000 surveys with no effect, for the false alarms.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from occupancy_core import effect_power
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.power.effect.habitat import EVEN, GROUPS, typed_effect
from occupancy_core.planning.power.effect.search import cheapest_design

SITES, VISITS, SLOPE, SURVEYS = 100, 4, -0.4, 1000
TARGET = 300


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median CPU time of the work."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def unmarked_seconds(rscript: str) -> float:
    script = Path(__file__).with_suffix(".R")
    command = [str(word) for word in (rscript, script, SITES, VISITS, SLOPE, SURVEYS)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    version, spent, power = subprocess.check_output(command, env=one_thread, text=True).split()
    print(f"unmarked {version}, Wald test: {float(spent):.1f} s; power {float(power):.3f}")
    return float(spent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rscript", default=shutil.which("Rscript"))
    rscript = parser.parse_args().rscript
    theirs = unmarked_seconds(rscript) if rscript else None
    if not rscript:
        print("No Rscript was found, so unmarked is left out.")

    covariate = ndtri((np.arange(SITES) + 0.5) / SITES)
    for test in ("wald", "ratio"):
        work = partial(effect_power, covariate, 0, SLOPE, 0.5, VISITS, test=test, runs=SURVEYS)
        ours = seconds(work, 11)
        versus = f"; {theirs / ours:.0f}× (target {TARGET}×)" if theirs else ""
        print(f"effect_power, {test}: {ours * 1e3:.0f} ms; power {work().simulated:.3f}{versus}")

    for layout, goals in ((GROUPS, [Goal()] * 2), (EVEN, [Goal()])):
        effect = typed_effect(0.4, 0.7, 0.3, gradient=layout == EVEN)
        search = seconds(partial(cheapest_design, effect, layout, goals), 3)
        print(f"The page's search for the cheapest design, {layout}: {search:.2f} s")


if __name__ == "__main__":
    main()
