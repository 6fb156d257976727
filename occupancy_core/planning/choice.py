"""The design with the lowest error for a budget, and the cheapest for a target.

The formula guides both searches, so that few designs need their real error worked out.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.exact import TYPICAL
from occupancy_core.design import MAX_PLAN_SITES, Design
from occupancy_core.planning.expectations import ROUNDING, central, cost_of, cost_per_site
from occupancy_core.planning.goal import MAX_AMOUNT, Goal
from occupancy_core.planning.performance import MAX_EMPTY, adequate, errors
from occupancy_core.planning.precision import bounded_error, even_errors, usual_estimates
from occupancy_core.planning.solve import least
from occupancy_core.planning.splits import Splits, affordable, mixes
from occupancy_core.progress import Progress
from occupancy_core.truth import Truth

MAX_MEASURED = 30
"""Plans whose error one search works out. Only a long, flat curve needs so many."""

MAX_ROUNDS = 14
"""Times that the search for the cheapest plan looks for a cheaper one."""

_LEAST_LEEWAY, _LEEWAY_PER_GAP, _MOST_LEEWAY = 0.2, 0.5, 0.25
_JITTER = 0.2
_TINY = 1e-12
_TIE = 1e-9
_GUIDING_TRUTHS = 8


def first_of_the_best(goal: Goal, sites: Floats, found: Floats) -> int:
    """The position of the plan to choose, among plans by rising visits. A tie goes to fewer.

    Once every available site is in the plan, further visits help less and less without end, so
    they are not bought for the last 1% of the error.
    """
    lowest = found.min()
    enough = np.where(sites == goal.most_sites, lowest * 1.01 + 1e-5, lowest + _TIE)
    return int(np.argmax(found <= enough))


def safe_enough(empty: Floats, goal: Goal) -> np.ndarray:
    """The positions of the plans that are likely to detect something, or else the likeliest to.

    The very likeliest has many sites and so few visits that its estimates are useless. So by
    typical error, plans count whose risk is up to half as large again, and up to 0.1 more.
    """
    lowest = empty.min()
    leeway = min(lowest / 2, 0.1) if goal.criterion == "typical" else 0
    return np.flatnonzero(empty <= (MAX_EMPTY if lowest <= MAX_EMPTY else lowest + leeway))


def _lower_bounds(visits: Floats, guide: Floats, found: Floats, jitter: Floats | float) -> Floats:
    """The lowest that each error could credibly be, given those measured so far."""
    known, place = np.isfinite(found), np.log(visits)
    ratio = np.exp(np.interp(place, place[known], np.log(found[known] / guide[known] + _TINY)))
    after = np.searchsorted(place[known], place)
    gap = (place[known][after] - place) * (place - place[known][np.maximum(after - 1, 0)])
    leeway = np.minimum(_LEAST_LEEWAY / visits + _LEEWAY_PER_GAP * gap + jitter, _MOST_LEEWAY)
    return np.where(known, found, guide * ratio * (1 - leeway))


def _lowest_error(
    visits: Floats,
    guide: Floats,
    measure: Callable[[int], float],
    choose: Callable[[Floats], int],
    jitter: Floats | float = 0,
) -> int:
    """The position of the plan that `choose` picks from the measured errors, by rising `visits`.

    `guide` is a cheap approximation of the errors, and `measure` gives a real one. Their ratio
    changes smoothly, even where whole sites make both jagged. So a plan is passed over if it
    loses even with a ratio somewhat below that of its measured neighbours. Both ends are
    measured, since a very small survey can do best at either. `jitter` is the share by which each
    ratio may stray from the smooth course.
    """
    found = np.full(len(guide), np.inf)
    todo = {0, choose(guide), len(guide) - 1}
    while todo and np.isfinite(found).sum() < MAX_MEASURED:
        for position in todo:
            found[position] = measure(position)
        todo = {choose(_lower_bounds(visits, guide, found, jitter))} - set(
            np.flatnonzero(np.isfinite(found))
        )
    return choose(found)


def _guide(truth: Truth, splits: Splits) -> Floats:
    """The formula's error, with the bias that uneven detection leaves, or else over the doubt."""
    middle = central(truth)
    if splits.mixed:
        return bounded_error(middle.psi, splits.se(middle))
    if truth.doubt and not truth.spread:
        drawn = truth.draw(_GUIDING_TRUTHS)
        psi, p, bias = drawn.psi[:, None], drawn.p[:, None], np.zeros(1)
    else:
        psi, p = usual_estimates(middle, splits.visits)
        bias = psi - middle.psi
    se = even_errors(psi, p, splits.sites, splits.visits, splits.goal)
    return np.atleast_2d(np.hypot(bounded_error(psi, se), TYPICAL * bias)).mean(axis=0)


def best_of(truths: Sequence[Truth], splits: Splits, upper: bool = False) -> Design:
    """The best by the goal's criterion, of those with at most a 5% chance of no detections.

    If every design risks more, `safe_enough` says which count. With several species, the worst
    ratio of error to target counts. With `upper`, that is the error which is held against the
    target, and not the mean one.
    """
    goal, weights = splits.goal, splits.goal.weights(truths)
    splits = splits[safe_enough(splits.no_detections(truths), goal)]
    sites, visits = splits.sites, splits.visits
    guides = weights[:, None] * [_guide(truth, splits) for truth in truths]

    def errors_at(row: int, species: Iterable[int]) -> list[float]:
        return [weights[i] * errors(truths[i], splits.design(row), goal)[upper] for i in species]

    def choose(found: Floats) -> int:
        return first_of_the_best(goal, sites, found)

    # The best plan for the species that matter is the best for all, if no other does worse in it.
    matter: list[int] = []
    worst = int(guides[:, choose(guides.max(axis=0))].argmax())
    while worst not in matter:
        matter.append(worst)
        guide = guides[matter].max(axis=0)
        # The typical error dips wherever a known ψ is near a whole number of the sites.
        rarest = min(math.inf if truths[i].doubt else truths[i].psi for i in matter)
        jitter = _JITTER / (rarest * sites) * (goal.criterion == "typical")
        best = _lowest_error(visits, guide, lambda at: max(errors_at(at, matter)), choose, jitter)
        worst = int(np.argmax(errors_at(best, range(len(truths)))))
    return splits.design(best)


def _too_many_revisits(design: Design, goal: Goal) -> bool:
    return design.sites > (goal.max_revisited or design.sites)


def best_for_budget(truths: Sequence[Truth], goal: Goal) -> Design:
    """Equal visits at every site, unless that would revisit more sites than can be.

    Under a doubt, the split that is best on average gives way if only another is adequate.
    """
    splits = affordable(truths, goal)
    even = best_of(truths, splits)
    if any(truth.doubt for truth in truths) and not adequate(truths, even, goal):
        hopeful = all(errors(t, even, goal).mean <= goal.target_for(t) for t in truths)
        if hopeful or goal.relative:
            safer = best_of(truths, splits, upper=True)
            even = safer if adequate(truths, safer, goal) else even
    if _too_many_revisits(even, goal):
        return best_of(truths, mixes(truths, goal))
    return even


def cheapest_by_formula(truths: Sequence[Truth], goal: Goal) -> Design | None:
    """The even design whose standard errors reach the target at the lowest cost, if any does."""
    visits, sites = goal.visit_options, np.ones(1)
    for truth in map(central, truths):
        sampling = truth.psi * (1 - truth.psi) / (goal.population or math.inf)
        psi, p = usual_estimates(truth, visits)
        room = goal.target_for(truth) ** 2 + sampling - (TYPICAL * (psi - truth.psi)) ** 2
        needed = goal.protocol.site_variance(psi, p, visits) / np.maximum(room, 1e-30)
        sites = np.maximum(sites, np.ceil(needed * (1 - ROUNDING)))
    cost = np.where(
        sites <= goal.most_sites, sites * cost_per_site(truths[0], goal, visits), np.inf
    )
    return None if np.isinf(cost).all() else goal.even(sites[cost.argmin()], visits[cost.argmin()])


def _fewest_sites(truths: Sequence[Truth], goal: Goal, near: Design) -> Design | None:
    """The fewest sites that are adequate with the visits of `near`."""

    def reaches(sites: int) -> bool:
        return adequate(truths, goal.even(sites, near.visits), goal)

    slack = 0.01 * any(truth.doubt for truth in truths)
    sites = least(reaches, 1, goal.most_sites, near.sites, slack)
    return None if sites is None else goal.even(sites, near.visits)


def _adequate_below(truths: Sequence[Truth], goal: Goal, cost: float) -> Design | None:
    """An adequate design, with no site to spare, that costs less than `cost`, if there is one."""
    most = np.floor(cost * (1 - 1e-9) / cost_per_site(truths[0], goal, goal.visit_options))
    if not (cheaper := Splits.even(goal, np.minimum(most, goal.most_sites), goal.visit_options)):
        return None
    design = best_of(truths, cheaper, upper=True)
    if not adequate(truths, design, goal):
        return None
    return _fewest_sites(truths, goal, design) or design


def _cheapest_even(truths: Sequence[Truth], goal: Goal, progress: Progress | None) -> Design | None:
    start = cheapest_by_formula(truths, goal) or goal.even(goal.most_sites, goal.most_visits)
    best, too_little = _fewest_sites(truths, goal, start), 0.0
    # Under a doubt the error is simulated, so the last per cent of a saving means nothing.
    worthwhile = 0.98 if any(truth.doubt for truth in truths) else 1
    for attempt in range(MAX_ROUNDS):
        if progress:
            progress(0.3 + 0.5 * attempt / MAX_ROUNDS)
        # Anything cheaper is usually ruled out at once. If savings keep coming, halve the gap.
        cost = worthwhile * cost_of(truths[0], best, goal)[0] if best else math.inf
        bold = attempt >= 2 and too_little < 0.99 * cost
        ceiling = (too_little + cost) / 2 if bold else cost
        if cheaper := _adequate_below(truths, goal, ceiling):
            best = cheaper
        elif bold:
            too_little = ceiling
        else:
            break
    return best


def _cheapest_mix(
    truths: Sequence[Truth], goal: Goal, even: Design, progress: Progress | None
) -> Design | None:
    """The least budget, in visits' worth and to within 1%, whose best mix is adequate."""
    tried: dict[int, Design] = {}

    def reaches(visits: int) -> bool:
        if progress:
            progress(1 - 0.2 * 0.8 ** len(tried))
        paid = replace(goal, budget=visits * goal.visit_cost)
        tried[visits] = best_of(truths, mixes(truths, paid))
        return adequate(truths, tried[visits], goal)

    low = math.ceil(cost_of(truths[0], even, goal)[0] / goal.visit_cost)
    high = int(min(MAX_PLAN_SITES - 1, MAX_AMOUNT / goal.visit_cost, 50 * low))
    found = least(reaches, low, high, slack=0.01) if low <= high and reaches(high) else None
    return None if found is None else tried[found]


def cheapest_for_target(
    truths: Sequence[Truth], goal: Goal, progress: Progress | None = None
) -> Design | None:
    """The cheapest adequate design, whatever the budget. None if the limits rule that out."""
    even = _cheapest_even(truths, goal, progress)
    if even and _too_many_revisits(even, goal):
        return _cheapest_mix(truths, goal, even, progress)
    return even
