"""Cold times of the core's calls, each in a fresh process: python -m benchmarks.cold"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from occupancy_core import assess, exact_performance, fit, recommend, rest_of_season, trend_power
from occupancy_core.moreno_lele.scenario import simulate_paper
from occupancy_core.moreno_lele.verdict import error_map
from occupancy_core.planning.advice import advise
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Truth

RUNS = 3
TEN_SPECIES = [
    *[(0.37, 0.38), (0.2, 0.22), (0.6, 0.15), (0.09, 0.233), (0.8, 0.5)],
    *[(0.45, 0.3), (0.15, 0.4), (0.7, 0.2), (0.3, 0.12), (0.55, 0.6)],
]


def _from_pilot(*counts: int) -> object:
    return recommend(fit(survey_from_counts(*counts)), 600)


def _budget_page(species: list[tuple[float, float]], **arguments: Any) -> Callable[[], object]:
    """All that the page works out before its first sentence, the chart's curve included."""
    truths = [Truth(*each) for each in species]
    return lambda: advise(truths, **arguments)


CASES: dict[str, tuple[Callable[[], object], int | None]] = {
    "Budget page: the default": (_budget_page([(0.6, 0.3)], budget=600), 100),
    "Budget page: ψ 0.2, p 0.3, 120 visits": (_budget_page([(0.2, 0.3)], budget=120), 100),
    "Budget page: ψ 0.09, p 0.233, 680 visits": (
        _budget_page([(0.09, 0.233)], budget=680, site_cost=0.3),
        100,
    ),
    "Budget page: ten species": (_budget_page(TEN_SPECIES, budget=680, site_cost=0.3), 1000),
    "Budget page: 30 sites can be revisited": (
        _budget_page([(0.6, 0.3)], budget=600, max_revisited=30),
        None,
    ),
    "`assess` of 12 × 8 plus 24 × 2": (lambda: assess(0.4, 0.3, [(12, 8), (24, 2)]), None),
    "`exact_performance(0.6, 0.3, 100, 6)`": (lambda: exact_performance(0.6, 0.3, 100, 6), 100),
    "`recommend(0.6, 0.3, 600)`": (lambda: recommend(0.6, 0.3, 600), 300),
    "`recommend(0.2, 0.3, 120)`, with the budget needed": (lambda: recommend(0.2, 0.3, 120), None),
    "Plan under the salamander pilot's doubt": (lambda: _from_pilot(39, 5, 18, 30), 2000),
    "The same, for a pilot with ψ̂ = 1": (lambda: _from_pilot(20, 3, 5, 5), 2000),
    "The rest of a season, 52 × 3 so far": (
        lambda: rest_of_season(survey_from_counts(52, 3, 11, 13), 156),
        1000,
    ),
    "Simulated power, 10,000 pairs of surveys": (
        lambda: trend_power(0.5, 0.25, 0.5, 50, 3, [0, 1], runs=10_000),
        None,
    ),
    "Tables 1 and 2: 6 settings × 100 data sets × 100 resamples": (simulate_paper, 2000),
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
