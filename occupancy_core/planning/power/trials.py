"""Searches by simulation: the sites that a programme needs, and the least change that it shows."""

import math
from dataclasses import dataclass, field, replace

from scipy.special import ndtri

from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.planning.power.formula import formula_power, formula_sites
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.trend_power import Verdicts, simulate_tests, work
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.planning.solve import least
from occupancy_core.progress import Progress

SEED = 0
FEWEST_RUNS, MOST_RUNS = 2_000, 10_000
SLACK = 0.025
MAX_SEARCH_WORK = 40_000
"""A search takes the formula's word for a programme of more `work`, where it is accurate."""

_QUICK = 5_000_000
_RARE = 0.2


def runs_for(programme: Programme) -> int:
    """As many runs as are quick. A programme always gets the same, so its power never varies."""
    return min(max(_QUICK // work(programme) // 1000 * 1000, FEWEST_RUNS), MOST_RUNS)


def too_large(programme: Programme) -> bool:
    return work(programme) > MAX_SEARCH_WORK


@dataclass
class Trials:
    """Simulates each programme once. `expected` is about how many batches the whole job has."""

    progress: Progress | None = None
    expected: int = 10
    _done: dict[Programme, Verdicts] = field(default_factory=dict)
    _batches: int = 0

    def tick(self, share: float) -> None:
        self._batches += share < 1
        if self.progress:
            self.progress(1 - math.exp(-2 * self._batches / self.expected))

    def verdicts(self, programme: Programme) -> Verdicts:
        if programme not in self._done:
            self._done[programme] = simulate_tests(programme, runs_for(programme), SEED, self.tick)
        return self._done[programme]

    def power(self, programme: Programme) -> float:
        if too_large(programme):
            return formula_power(programme)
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

        fewest = max(fewest, by_formula)
        if too_large(programme.with_sites(fewest)):
            return fewest
        # z + Φ⁻¹(power) grows about as √sites, so one trial says roughly where to look.
        z = critical_value(programme.alpha, programme.sides)
        reached = self.power(programme.with_sites(fewest))
        short = ((z + ndtri(target)) / max(z + ndtri(reached), 0.5)) ** 2
        return least(reaches, fewest, most, int(fewest * min(short, 2) * 1.01), SLACK)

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
            if reaches(steps):
                return True
            return after(steps) in self._done and self._done[after(steps)].empty > 1 - target

        found = least(lambda steps: formula_power(after(steps)) >= target, 1, most)
        for test in (far_enough, reaches) if fall else (reaches,):
            found = found and least(test, found, most)
        return after(found) if found else None
