"""How fast turnover is fitted, and programmes and impact studies are planned, beside colext.

    python -m benchmarks.monitoring NSO_CSV [--rscript PATH]

NSO_CSV is the survey of northern spotted owls from the examples of MacKenzie et al.: 55 territories
in five years, side by side.
"""

import argparse
import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.fitting import seconds
from occupancy_core import dynamics, read_survey, trend, trend_power
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.impact import ImpactStudy
from occupancy_core.planning.questions.monitoring import Programme
from occupancy_core.planning.questions.monitoring_advice import appraise, cheapest, schedules
from occupancy_core.survey import Survey

FITS, RUNS, SITES, VISITS, YEARS = 15, 2000, 140, 4, 10
DESIGN = 0.6, 0.42, 0.49, SITES, VISITS, range(YEARS)
OWLS = Programme.of(*DESIGN, persistence=0.87)


def simulated_survey() -> Survey:
    rng = np.random.default_rng(0)
    counts = OWLS.draw(OWLS.truth.draw(1), rng)[0][0].counts.reshape(-1, 1)
    return Survey(
        rng.permuted(np.arange(VISITS) < counts, axis=1) * 1.0,
        places=tuple(map(str, range(SITES))) * YEARS,
        seasons=tuple(str(year) for year in range(YEARS) for _ in range(SITES)),
    )


def colext(rscript: str, survey: Survey, by_season: bool) -> float:
    """The median seconds of a fit. Its log-likelihood is printed beside ours."""
    rows = pd.MultiIndex.from_arrays([survey.places, survey.seasons])
    wide = pd.DataFrame(survey.detections, rows).unstack()
    wide = wide.sort_index(axis=1, level=[1, 0])
    with tempfile.TemporaryDirectory() as folder:
        wide.to_csv(file := Path(folder, "histories.csv"), header=False, index=False)
        settings = len(set(survey.seasons)), "~season" if by_season else "~1", FITS
        command = [rscript, *map(str, (Path(__file__).with_suffix(".R"), file, *settings))]
        # On a busy machine, waiting BLAS threads slow R tenfold, which would flatter our times.
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        version, time, theirs = subprocess.check_output(command, env=one_thread, text=True).split()
    ours = dynamics(survey, ["detection"] if by_season else []).log_likelihood
    print(f"  log L: {ours:.5f} here, {theirs} by unmarked {version}")
    return float(time)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("owls", type=Path)
    parser.add_argument("--rscript", default=shutil.which("Rscript"))
    options = parser.parse_args()
    owls = read_survey(options.owls)

    # First, while nothing has been run.
    impact = ImpactStudy.planned(0.6, -0.4, 0.45, 100, 100, VISITS, 2, 3, persistence=0.85)
    cold = seconds(lambda: cheapest(impact, Goal(site_cost=2)), 1)
    print(f"The cheapest impact design, cold: {cold:.2f} s (target 3 s)")
    cold = seconds(lambda: schedules(OWLS, Goal(site_cost=2)), 1)
    print(f"The cheapest of five schedules, cold: {cold:.2f} s")
    # Simulations are cached, so each repeat has a detection of its own.
    nudges = (n * 1e-6 for n in itertools.count(1))

    def answer(p: float, years: int, persistence: float | None) -> None:
        design = 0.6, 0.42, p + next(nudges), SITES, VISITS, range(years)
        appraise(Programme.of(*design, persistence=persistence), Goal())

    for label, work in (
        ("The Power page's answer, two surveys", lambda: answer(0.3, 2, None)),
        ("The Power page's answer, ten years", lambda: answer(0.49, YEARS, 0.87)),
        ("The owls' trend", lambda: trend(owls)),
    ):
        print(f"{label}: {seconds(work, 5) * 1e3:,.0f} ms")

    fit = seconds(lambda: dynamics(owls, ["detection"]), FITS)
    # Each run also has a twin with no trend, for the false alarms, which is not counted here.
    seeds = itertools.count(1)
    batch = seconds(lambda: trend_power(*DESIGN, persistence=0.87, seed=next(seeds)), 5) / RUNS
    for label, ours, survey, by_season in (
        ("The owls' turnover, detection by season", fit, owls, True),
        (f"One simulated programme in a batch of {RUNS:,}", batch, simulated_survey(), False),
    ):
        print(f"{label}: {ours * 1e3:.3g} ms")
        if options.rscript:
            theirs = colext(options.rscript, survey, by_season)
            print(f"  colext: {theirs * 1e3:,.0f} ms; {theirs / ours:,.0f}×")
    if not options.rscript:
        print("No Rscript was found, so unmarked is left out.")


if __name__ == "__main__":
    main()
