"""Cold times of the core's calls, each in a fresh process: python -m benchmarks.cold"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.exact import exact_performance
from occupancy_core.moreno_lele.regression import regression_study
from occupancy_core.moreno_lele.scenario import simulate_paper
from occupancy_core.moreno_lele.verdict import error_map
from occupancy_core.planning.old_plan import quick_assess
from occupancy_core.planning.plausible import from_pilot
from occupancy_core.planning.power.simulation import simulated_power
from occupancy_core.planning.recommendation import recommend
from occupancy_core.planning.robust import robust_plan
from occupancy_core.planning.scenario import Scenario

RUNS = 3


def _from_pilot(*counts: int) -> object:
    return robust_plan(Scenario(0.6, 0.3, 600), from_pilot(Tally.of_counts(*counts)), 100, 6)


CASES: dict[str, tuple[Callable[[], object], int | None]] = {
    "exact_performance(0.6, 0.3, 100, 6)": (lambda: exact_performance(0.6, 0.3, 100, 6), 100),
    "recommend(0.6, 0.3, 600)": (lambda: recommend(0.6, 0.3, 600), 300),
    "recommend(0.2, 0.3, 120), with the budget needed": (lambda: recommend(0.2, 0.3, 120), None),
    "Checking the formula's plan": (lambda: quick_assess(Scenario(0.6, 0.3, 600), 100, 6), None),
    "Plan from the salamander pilot": (lambda: _from_pilot(39, 5, 18, 30), 2000),
    "Plan from a pilot on the boundary": (lambda: _from_pilot(20, 3, 5, 5), 2000),
    "Simulated power, 10,000 pairs": (lambda: simulated_power(0.5, 0.25, 0.5, 50, 3), None),
    "Tables 1 and 2: 6 settings × 100 data sets × 100 resamples": (simulate_paper, 2000),
    "Table 3: 100 data sets × 100 resamples, both estimators": (regression_study, 30_000),
    "Map of the better estimator, 30 sites × 2 visits": (lambda: error_map(30, 2), 1000),
}


def _cold_milliseconds(name: str) -> float:
    return float(subprocess.check_output([sys.executable, "-m", "benchmarks.cold", name]))


def main() -> None:
    print(f"| Call | Median of {RUNS} (ms) | Slowest (ms) | Target (ms) |\n|---|---|---|---|")
    for name, (_, target) in CASES.items():
        times = [_cold_milliseconds(name) for _ in range(RUNS)]
        print(f"| {name} | {statistics.median(times):.0f} | {max(times):.0f} | {target or '–'} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        start = time.perf_counter()
        CASES[sys.argv[1]][0]()
        print(1000 * (time.perf_counter() - start))
    else:
        main()
