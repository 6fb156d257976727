"""The core's work for a slider move on Budget and Cameras: python -m benchmarks.moves

Each move is to a value that the process has not seen. The pilots' fits are not counted.
"""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace

from occupancy_core import fit
from occupancy_core.fitting.pilot import truth_of
from occupancy_core.planning.advice import advise
from occupancy_core.planning.questions.cameras import advise_rotation
from occupancy_core.survey import survey_from_counts
from occupancy_core.truth import Pilot, Truth

MOVES = 15


def _budget(truth: Truth, step: int) -> object:
    return advise([truth], budget=600 + 10 * step)


def _cameras(truth: Truth, step: int) -> object:
    season = {"season_days": 120, "move_days": 2, "p_days": 7}
    return advise_rotation([truth], None, units=40 + step, **season)


def _milliseconds(page: Callable[[Truth, int], object], truth: Truth) -> list[float]:
    """A guess has its p moved, and a pilot its budget or its units."""
    times = []
    for step in range(MOVES):
        start = time.process_time()
        if truth.pilot:
            page(truth, step)
        else:
            page(replace(truth, p=truth.mean_p + step / 100), 0)
        times.append(1000 * (time.process_time() - start))
    return times


def main() -> None:
    uneven = Pilot(0.45, 0.33, (0.37, 0.53), (0.29, 0.38), sites=160, visits_made=1280, spread=1.28)
    truths = {
        "Guesses": Truth(0.6, 0.3),
        "A pilot of 39 × 5": truth_of(fit(survey_from_counts(39, 5, 18, 30))),
        "A pilot with uneven detection": uneven.truth,
    }
    print("| Page | From | First view (ms) | A move, median (ms) |\n|---|---|---|---|")
    for name, page in ("Budget", _budget), ("Cameras", _cameras):
        for source, truth in truths.items():
            first, *later = _milliseconds(page, truth)
            print(f"| {name} | {source} | {first:.0f} | {statistics.median(later):.0f} |")


if __name__ == "__main__":
    main()
