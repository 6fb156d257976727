"""How often the visits advised for 95% confidence really find the species, over many pilots.

python -m benchmarks.absence
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit, ndtri

from occupancy_core import fit, visits_needed
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.planning.absence.visits import clearance
from occupancy_core.simulate import draw_histories
from occupancy_core.survey import Survey

PSI, PILOTS = 0.6, 300
CASES = [(12, 3, 0.25, 0), (12, 3, 0.5, 0), (40, 4, 0.3, 0), (40, 4, 0.3, 1)]
"""The pilot's sites and visits, p, and the SD of logit p between sites."""


def chances(sites: int, visits: int, p: float, spread: float) -> list[float]:
    """The mean true chance with the visits from the bare estimate, the fit, and a link to it."""
    rng, found = np.random.default_rng(0), []
    missed = expit(-logit(p) - spread * ndtri((np.arange(1000) + 0.5) / 1000))
    for _ in range(PILOTS):
        each = expit(logit(p) + spread * rng.normal(size=(sites, 1)))
        histories, _ = draw_histories(np.array(PSI), np.tile(each, visits), rng)
        if histories.any():
            fitted = fit(Survey(histories))
            linked = clearance(replace(pilot_of(fitted, ""), fit=None).truth)
            advised = visits_needed(fitted.p), visits_needed(fitted), linked.visits
            found.append([1 - np.mean(missed**count) for count in advised])
    return list(np.mean(found, axis=0))


def main() -> None:
    print("| Pilot | p | SD of logit p | p taken as known | With its doubt | From a link |")
    for sites, visits, p, spread in CASES:
        shares = " | ".join(f"{chance:.1%}" for chance in chances(sites, visits, p, spread))
        print(f"| {sites} × {visits} | {p} | {spread} | {shares} |")


if __name__ == "__main__":
    main()
