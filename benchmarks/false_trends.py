"""How often the trend test reports a change where there is none, also when its model is wrong.

python -m benchmarks.false_trends
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.simulation import Sightings, analyse, draw

RUNS, SITES, VISITS = 3000, 60, 4


def steady(years: int, p: float = 0.4, fluctuation: float = 0) -> Programme:
    design = 0.5, 0.5, p, SITES, VISITS, range(years)
    return Programme.of(*design, persistence=0.9, fluctuation=fluctuation)


def false_trends(years: int) -> dict[str, str]:
    rng, shape = np.random.default_rng(years), (RUNS, years, SITES)
    occupied = draw(steady(years, p=1), RUNS, rng).counts > 0
    lasting = rng.random(shape) < rng.beta(0.3, 0.3, (RUNS, 1, SITES))
    ease, fall = rng.normal(0, 1, (RUNS, 1, SITES)), np.linspace(0.4, -0.6, years)[:, None]
    counts = {
        "As the model has it": occupied * rng.binomial(VISITS, 0.4, shape),
        "Sites differ for good in ψ": lasting * rng.binomial(VISITS, 0.4, shape),
        "Sites differ in p (SD of logit p 1)": occupied
        * rng.binomial(VISITS, expit(ease - 0.4), shape),
        "p falls from 0.60 to 0.35": occupied * rng.binomial(VISITS, expit(fall), shape),
        "Sites differ in p, and it falls": occupied
        * rng.binomial(VISITS, expit(ease + fall), shape),
    }
    for size in (0.05, 0.1):
        drawn = draw(steady(years, fluctuation=size), RUNS, rng)
        counts[f"Good and bad years of {size}, with σ given as 0"] = drawn.counts

    def share(each: np.ndarray) -> str:
        line = analyse(steady(years), Sightings(np.zeros((3, RUNS, years)), each.astype(np.uint8)))[
            1
        ]
        return f"{np.mean(np.abs(line.slope) > 1.96 * line.se):.1%}"

    return {name: share(each) for name, each in counts.items()}


if __name__ == "__main__":
    print(pd.DataFrame({f"{years} years": false_trends(years) for years in (2, 5, 10)}).to_string())
