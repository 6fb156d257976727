"""The plan that does best on average when ψ and p are uncertain."""

from dataclasses import dataclass

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.planning.accuracy import MAX_EMPTY, chance_empty
from occupancy_core.planning.error_map import exact_map, formula_map, table_cells
from occupancy_core.planning.limits import MAX_TABLE_CELLS
from occupancy_core.planning.old_budget import BASIN, best_of
from occupancy_core.planning.old_costs import expected_visits, visit_options, whole_sites
from occupancy_core.planning.old_search import lowest_error
from occupancy_core.planning.plausible import Plausible
from occupancy_core.planning.scenario import Scenario
from occupancy_core.progress import Progress

_RIVALS = 8
_NO_ERROR = 1e-9

Split = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Prospects:
    """How one plan does over the plausible values.

    Attributes
    ----------
    rmse : (p, psi) the plan's error if that is the truth
    loss : (p, psi) the share by which it exceeds that of a plan made for that truth
    mean_rmse : the error averaged over the plausible values
    chance_adequate : the weight of the values at which the plan meets the target
    no_detections : the chance of finding nothing, averaged over the plausible values
    """

    sites: int
    visits: int
    rmse: Floats
    loss: Floats
    mean_rmse: float
    chance_adequate: float
    no_detections: float


@dataclass(frozen=True, eq=False)
class RobustPlan:
    """The `best` plan over the `grid`, and the `current` one. Errors are true ones if `exact`.

    `riskier` has a clearly lower error than both, but is too likely to find nothing.
    """

    grid: Plausible
    best: Prospects
    current: Prospects
    exact: bool
    riskier: Prospects | None


class _Errors:
    """The (p, psi) errors of each plan tried: exact up to `room` cells, else the formula's."""

    def __init__(
        self, scenario: Scenario, grid: Plausible, room: float, progress: Progress | None
    ) -> None:
        self.scenario, self.grid, self.room, self.progress = scenario, grid, room, progress
        self.maps: dict[Split, Floats] = {}

    def fits(self, plan: Split) -> bool:
        return table_cells(self.grid, *plan, self.scenario.design) <= self.room

    def of(self, plan: Split) -> Floats:
        if plan not in self.maps:
            setting = self.grid, *plan, self.scenario.design
            self.maps[plan] = (
                exact_map(*setting, self.scenario.method)
                if self.fits(plan)
                else formula_map(*setting)
            )
            if self.progress:
                self.progress(1 - 0.88 ** len(self.maps))
        return self.maps[plan]

    def mean(self, plan: Split) -> float:
        return float((self.of(plan) * self.grid.weight).sum())

    def empty(self, plan: Split) -> Floats:
        return chance_empty(self.grid.psi, self.grid.p[:, None], *plan, self.scenario.design)

    def prospects(self, plan: Split) -> Prospects:
        """A rival sets the standard only where it is not too likely to detect nothing."""
        rmse, empty = self.of(plan), self.empty(plan)
        lowest = rmse
        for rival, errors in self.maps.items():
            if self.fits(rival) == self.fits(plan):
                allowed = self.empty(rival) <= np.maximum(MAX_EMPTY, empty)
                lowest = np.where(allowed, np.minimum(lowest, errors), lowest)
        adequate = self.grid.weight[(rmse <= self.scenario.target) & (empty <= MAX_EMPTY)].sum()
        loss = (rmse + _NO_ERROR) / (lowest + _NO_ERROR) - 1
        risk = float((empty * self.grid.weight).sum())
        return Prospects(*plan, rmse, loss, self.mean(plan), min(1.0, float(adequate)), risk)


def _affordable(scenario: Scenario, grid: Plausible) -> list[Split]:
    """The plans that the budget buys, at their mean cost over the grid."""
    visits = visit_options(scenario)
    made = expected_visits(grid.psi, grid.p[:, None], visits[:, None, None], scenario.design)
    per_site = scenario.site_cost + scenario.visit_cost * np.tensordot(made, grid.weight)
    sites = whole_sites(scenario, per_site)
    return [(int(s), int(k)) for s, k in zip(sites, visits, strict=True) if s]


def _rivals(plans: list[Split], guides: Floats) -> list[Split]:
    """A few plans that span those that are best somewhere. True error favours more visits."""
    favourites = guides.argmin(axis=0) + 2
    most = min(1.5 * favourites.max(), len(plans) + 1)
    return [plans[round(visits) - 2] for visits in np.geomspace(favourites.min(), most, _RIVALS)]


def robust_plan(
    scenario: Scenario, grid: Plausible, sites: int, visits: int, progress: Progress | None = None
) -> RobustPlan:
    """The plan with the lowest mean RMSE over the grid, beside the one with `sites` and `visits`.

    As in `recommend`, its chance of no detections is at most 5%, here on average. The scenario's
    own ψ and p are not used.
    """
    design, every = scenario.design, _affordable(scenario, grid)
    guides = np.array([formula_map(grid, *plan, design) for plan in every])
    empty = [chance_empty(grid.psi, grid.p[:, None], *plan, design) for plan in every]
    risk = np.tensordot(empty, grid.weight)
    allowed = np.flatnonzero(risk <= max(MAX_EMPTY, risk.min()))
    plans, guide = [every[i] for i in allowed], np.tensordot(guides[allowed], grid.weight)
    all_sites, all_visits = np.array(plans, float).T

    def choose(values: Floats) -> int:
        return best_of(scenario, all_sites, values)

    # The plans near the best must be judged alike, so they get more room than the one that decides.
    exact = table_cells(grid, *plans[choose(guide)], design) <= MAX_TABLE_CELLS / 2
    errors = _Errors(scenario, grid, MAX_TABLE_CELLS if exact else -1, progress)
    best = plans[lowest_error(all_visits, guide, lambda i: errors.mean(plans[i]), choose)]
    for plan in (*_rivals(every, guides), (sites, visits)):
        errors.of(plan)
    if progress:
        progress(1.0)
    shown = [errors.prospects(plan) for plan in (best, (sites, visits))]
    lowest = errors.prospects(min(filter(errors.fits, errors.maps), key=errors.mean, default=best))
    tempting = lowest.no_detections > MAX_EMPTY and all(
        lowest.mean_rmse * (1 + BASIN) < plan.mean_rmse for plan in shown
    )
    return RobustPlan(grid, shown[0], shown[1], exact, lowest if tempting else None)
