"""Searches by simulation: the sites that a programme needs, and the least change that it shows."""

import math
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import ndtri

from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.fitting.seasons.line import fit_line
from occupancy_core.notes import info
from occupancy_core.planning.power.formula import formula_power, formula_sites, sampling_covariance
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.trend_power import Verdicts, simulate_tests, work
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.planning.solve import least
from occupancy_core.progress import Progress

SEED = 0
FEWEST_RUNS, MOST_RUNS = 2_000, 10_000
SLACK = 0.025
MAX_SEARCH_WORK = 40_000
"""A search approximates a programme of more `work`, since its sites are too many to follow."""

APPROXIMATED = info(
    "too_large_to_follow",
    "Some of the programmes that were searched have too many permanent sites to simulate. They "
    "were judged by a large-sample approximation, which is too hopeful if detections are few.",
)

_QUICK = 5_000_000
_RARE = 0.2


def runs_for(programme: Programme) -> int:
    """As many runs as are quick. A programme always gets the same, so its power never varies."""
    return min(max(_QUICK // work(programme) // 1000 * 1000, FEWEST_RUNS), MOST_RUNS)


def too_large(programme: Programme) -> bool:
    return work(programme) > MAX_SEARCH_WORK


def approximate_tests(programme: Programme) -> Verdicts:
    """The same test, on normal estimates with the formula's covariance.

    The formula alone would not do: however many the sites, the test loses some power by estimating
    good and bad years.
    """
    years, covariance = np.array(programme.years), sampling_covariance(programme)
    spread = covariance + programme.fluctuation**2 * np.eye(len(years))
    rng, runs = np.random.default_rng(SEED), min(MOST_RUNS, _QUICK // covariance.size)
    psi = rng.multivariate_normal(programme.line[years], spread, runs, check_valid="ignore")
    line = fit_line(years * 1.0, psi, covariance, programme.fluctuation)
    z = critical_value(programme.alpha, programme.sides) * line.se
    return Verdicts(float(np.mean(line.slope < -z)), float(np.mean(line.slope > z)), 0)


@cached(LRUCache(4096), key=lambda programme, runs, progress: (programme, runs), lock=Lock())
def _simulated(programme: Programme, runs: int, progress: Progress) -> Verdicts:
    """Kept, since a search for sites is the same whatever the sites, and so for the change."""
    return simulate_tests(programme, runs, SEED, progress)


@dataclass
class Trials:
    """The simulations of one job. `expected` is about how many batches the job has.

    `rough` ones make the fewest runs, for a figure that no plan is sized by.
    """

    progress: Progress | None = None
    expected: int = 10
    rough: bool = False
    _batches: int = 0

    def _tick(self, share: float) -> None:
        self._batches += share < 1
        if self.progress:
            self.progress(1 - math.exp(-2 * self._batches / self.expected))

    def simulated(self, programme: Programme) -> Verdicts:
        return _simulated(programme, FEWEST_RUNS if self.rough else runs_for(programme), self._tick)

    def verdicts(self, programme: Programme) -> Verdicts:
        return approximate_tests(programme) if too_large(programme) else self.simulated(programme)

    def power(self, programme: Programme) -> float:
        return self.verdicts(programme).towards(programme)

    def sites_needed(
        self, programme: Programme, target: float, fewest: int = 1, most: int = MAX_PLAN_SITES
    ) -> int | None:
        """The sites in the first survey that reach the target power, to within `SLACK`.

        They are never fewer than the formula's, since the test can seem powerful in a tiny survey
        only because it raises false alarms.
        """
        by_formula = formula_sites(programme, target)
        if by_formula is None or by_formula > most:
            return None

        def reaches(sites: int) -> bool:
            return self.power(programme.with_sites(sites)) >= target

        trial = fewest = max(fewest, by_formula)
        # z + Φ⁻¹(power) grows about as √sites, so one trial says roughly where to look. For two
        # surveys without good and bad years, it also says whether fewer sites could do.
        z = critical_value(programme.alpha, programme.sides)
        for _ in range(3 if len(programme.years) == 2 and not programme.fluctuation else 1):
            reached = self.power(programme.with_sites(trial))
            short = ((z + ndtri(target)) / max(z + ndtri(reached), 0.5)) ** 2
            if reached >= target and short * (1 + SLACK) >= 1 and trial <= most:
                return trial
            trial = max(min(int(trial * min(short, 2) * 1.01), most), fewest)
        return least(reaches, fewest, most, trial, SLACK)

    def nearest_change(self, programme: Programme, target: float, fall: bool) -> Programme | None:
        """The programme with the smallest fall or rise that reaches the target power, if any."""
        first = programme.psi_first
        parts = 100 if first >= _RARE else 10 ** (2 - math.floor(math.log10(first)))
        origin = round(first * parts, 6)
        origin, sign = (math.ceil(origin), -1) if fall else (math.floor(origin), 1)
        most = origin - 1 if fall else parts - origin

        def after(steps: int) -> Programme:
            return replace(programme, psi_last=(origin + sign * steps) / parts)

        def reaches(steps: int) -> bool:
            return self.power(after(steps)) >= target

        def far_enough(steps: int) -> bool:
            """Power drops again in a fall so deep that the last survey often finds nothing."""
            return reaches(steps) or self.verdicts(after(steps)).empty > 1 - target

        found = least(lambda steps: formula_power(after(steps)) >= target, 1, most)
        for test in (far_enough, reaches) if fall else (reaches,):
            found = found and least(test, found, most)
        return after(found) if found else None
