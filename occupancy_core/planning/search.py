"""Find the design with the lowest error, without working out the error of them all."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.design import Design
from occupancy_core.planning.formula import (
    bounded_error,
    chance_empty,
    even_chance_empty,
    even_errors,
    formula_error,
)
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.limits import MAX_MEASURED
from occupancy_core.planning.performance import MAX_EMPTY, performance
from occupancy_core.truth import Truth

_LEAST_DOUBT, _DOUBT_PER_GAP, _MOST_DOUBT = 0.2, 0.5, 0.25
_JITTER = 0.2
_TINY = 1e-12
_TIE = 1e-9


def first_of_the_best(goal: Goal, sites: Floats, errors: Floats) -> int:
    """The position of the plan to choose, among plans by rising visits. A tie goes to fewer.

    Once every available site is in the plan, further visits help less and less without end, so
    they are not bought for the last 1% of the error.
    """
    lowest = errors.min()
    enough = np.where(sites == goal.most_sites, lowest * 1.01 + 1e-5, lowest + _TIE)
    return int(np.argmax(errors <= enough))


def safe_enough(empty: Floats, goal: Goal) -> np.ndarray:
    """The positions of the plans that are likely to detect something, or else the likeliest to.

    The very likeliest has many sites and so few visits that its estimates are useless. So by
    typical error, plans count whose risk is up to half as large again, and up to 0.1 more.
    """
    lowest = empty.min()
    leeway = min(lowest / 2, 0.1) if goal.criterion == "typical" else 0
    return np.flatnonzero(empty <= (MAX_EMPTY if lowest <= MAX_EMPTY else lowest + leeway))


def _hopes(visits: Floats, guide: Floats, errors: Floats, jitter: Floats | float) -> Floats:
    """The lowest that each error could credibly be, given those measured so far."""
    known, place = np.isfinite(errors), np.log(visits)
    ratio = np.exp(np.interp(place, place[known], np.log(errors[known] / guide[known] + _TINY)))
    after = np.searchsorted(place[known], place)
    gap = (place[known][after] - place) * (place - place[known][np.maximum(after - 1, 0)])
    doubt = np.minimum(_LEAST_DOUBT / visits + _DOUBT_PER_GAP * gap + jitter, _MOST_DOUBT)
    return np.where(known, errors, guide * ratio * (1 - doubt))


def lowest_error(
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
    errors = np.full(len(guide), np.inf)
    todo = {0, choose(guide), len(guide) - 1}
    while todo and np.isfinite(errors).sum() < MAX_MEASURED:
        for position in todo:
            errors[position] = measure(position)
        todo = {choose(_hopes(visits, guide, errors, jitter))} - set(
            np.flatnonzero(np.isfinite(errors))
        )
    return choose(errors)


def weights_of(truths: Sequence[Truth], goal: Goal) -> Floats:
    """What puts each species' error on the scale of the first one's target."""
    targets = np.array([goal.target_for(truth) for truth in truths])
    return targets[0] / targets


def _best(
    truths: Sequence[Truth],
    goal: Goal,
    design_at: Callable[[int], Design],
    plans: tuple[Floats, Floats],
    se: Floats,
    empty: Floats,
) -> Design:
    """The plan whose worst species does best. `se` and `empty` are (species, plans)."""
    allowed, weights = safe_enough(empty.max(axis=0), goal), weights_of(truths, goal)
    sites, visits = (values[allowed] for values in plans)
    psi = np.array([[truth.psi] for truth in truths])
    guides = weights[:, None] * bounded_error(psi, se[:, allowed])

    def errors_at(position: int, species: Iterable[int]) -> list[float]:
        design = design_at(allowed[position])
        figures = {i: performance(truths[i], design, goal.method) for i in species}
        return [weights[i] * each.error(goal.criterion) for i, each in figures.items()]

    def choose(errors: Floats) -> int:
        return first_of_the_best(goal, sites, errors)

    # The best plan for the species that matter is the best for all, if no other does worse in it.
    matter: list[int] = []
    worst = int(guides[:, choose(guides.max(axis=0))].argmax())
    while worst not in matter:
        matter.append(worst)
        guide = guides[matter].max(axis=0)
        # The typical error dips wherever ψ is near a whole number of the sites.
        jitter = _JITTER / (psi[matter].min() * sites) * (goal.criterion == "typical")
        best = lowest_error(visits, guide, lambda at: max(errors_at(at, matter)), choose, jitter)
        worst = int(np.argmax(errors_at(best, range(len(truths)))))
    return design_at(allowed[best])


def best_even(truths: Sequence[Truth], sites: Floats, visits: Floats, goal: Goal) -> Design:
    """`best_design` among these pairs of sites and rising visits. It is quick for a long list."""
    psi, p = np.array([(truth.psi, truth.mean_p) for truth in truths]).T[..., None]
    se = even_errors(psi, p, sites, visits, goal.protocol, goal.population)
    empty = even_chance_empty(psi, p, sites, visits, goal.protocol, goal.population)
    return _best(truths, goal, lambda i: goal.even(sites[i], visits[i]), (sites, visits), se, empty)


def best_design(truths: Sequence[Truth], designs: Sequence[Design], goal: Goal) -> Design:
    """The best by the goal's criterion, of those with at most a 5% chance of no detections.

    If every design risks more, `safe_enough` says which count. With several species, the worst
    ratio of error to target counts. The designs must be in order of strictly rising visits.
    """
    se, empty = (
        np.array([[figure(truth, design) for design in designs] for truth in truths])
        for figure in (formula_error, chance_empty)
    )
    sites, visits = np.array([(design.sites, design.visits) for design in designs], float).T
    return _best(truths, goal, designs.__getitem__, (sites, visits), se, empty)
