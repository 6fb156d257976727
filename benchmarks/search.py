"""The search for a plan against a full search, at random settings: python -m benchmarks.search"""

import argparse
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from occupancy_core.design import Design
from occupancy_core.doubt import Doubt
from occupancy_core.planning.choice import best_for_budget, first_of_the_best, safe_enough
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.performance import study_of, worst_error
from occupancy_core.planning.splits import affordable
from occupancy_core.protocols import PROTOCOLS, STANDARD
from occupancy_core.truth import Truth

MOST_VISITS = 60


def _setting(rng: np.random.Generator, criterion: str) -> tuple[list[Truth], Goal]:
    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    several = rng.random() < 0.15
    goal = Goal(
        budget=round(between(30, 1200)),
        site_cost=rng.choice([0, 0, 0.3, 2, 6]),
        relative=rng.random() < 0.5,
        criterion=criterion,
        method="mple" if rng.random() < 0.1 else "mle",
        protocol=STANDARD if several else [STANDARD, *PROTOCOLS.values()][rng.integers(4)],
        population=round(between(20, 500)) if rng.random() < 0.2 else None,
        max_visits=MOST_VISITS,
    )
    return [Truth(between(0.04, 0.95), between(0.06, 0.85)) for _ in range(1 + 2 * several)], goal


def _from_pilot(truth: Truth, rng: np.random.Generator) -> Truth:
    found = rng.binomial(4, truth.mean_p * (rng.random(30) < truth.psi))
    found[0] = max(found[0], 1)
    detected = int(np.count_nonzero(found))
    doubt = Doubt.of_counts(detected, found.sum(), 4 * detected, [(4, 30 - detected)])
    return replace(truth, doubt=doubt)


def _full_search(truths: Sequence[Truth], goal: Goal) -> Design:
    splits = affordable(truths, goal)
    designs = [splits.design(row) for row in range(len(splits))]
    empty = np.array([max(study_of(t, each).expected()[1] for t in truths) for each in designs])
    designs = [designs[position] for position in safe_enough(empty, goal)]
    sites, found = np.array([(each.sites, worst_error(truths, each, goal)) for each in designs]).T
    return designs[first_of_the_best(goal, sites, found)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", type=int, default=500)
    parser.add_argument("--criterion", default="typical")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pilots", action="store_true", help="plan from pilots of 30 × 4")
    options = parser.parse_args()
    rng, losses = np.random.default_rng(options.seed), []
    for _ in range(options.settings):
        truths, goal = _setting(rng, options.criterion)
        if options.pilots:
            truths, goal = [_from_pilot(each, rng) for each in truths], replace(goal, target=1e-3)
        found, best = best_for_budget(truths, goal), _full_search(truths, goal)
        if found != best:
            losses.append(worst_error(truths, found, goal) / worst_error(truths, best, goal) - 1)
            print(f"{found.label} for {best.label}, {losses[-1]:+.1%}: {truths} {goal}")
    worst = f", with at most {max(losses):.1%} more error" if losses else ""
    print(f"Another plan than a full search's in {len(losses)} of {options.settings}{worst}.")


if __name__ == "__main__":
    main()
