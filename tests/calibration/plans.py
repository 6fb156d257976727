"""From a simulated pilot to a plan, which is then carried out under the real truth."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from occupancy_core import fit, plan_deployment, recommend, rest_of_season
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import estimate
from occupancy_core.survey import Survey
from occupancy_ui.budget.wording import within
from tests.calibration.claims import Claim

SURVEYS = 200
MARGIN = "The estimate is within the stated margin of a plan from a pilot"
REST = "The estimate is within the stated margin of the best way to finish a season"


def on_a_page(margin):
    return float(within(margin))


def site_p(rng, psi, p, spread, shape):
    """p at each site, and 0 where it is empty."""
    return expit(rng.normal(logit(p), spread, shape)) * (rng.random(shape) < psi)


def visited(rng, chances, visits):
    return 1.0 * (rng.random((len(chances), visits)) < chances[:, None])


def pilot(rng, psi, p, spread, sites, visits):
    """A pilot with no detection gives no plan, so it is made again."""
    while not (found := visited(rng, chances := site_p(rng, psi, p, spread, sites), visits)).any():
        pass
    return found, chances


def holds(
    psi, p, size, spread=0.0, plan=lambda found: recommend(found, 600), times=1, stated=on_a_page
):
    """`times` is the length of the plan's visit, in visits of the pilot."""

    def trial(rng):
        made = plan(fit(Survey(pilot(rng, psi, p, spread, *size)[0])))
        chances = 1 - (1 - site_p(rng, psi, p, spread, (SURVEYS, made.sites))) ** times
        counts = rng.binomial(made.visits, chances)
        tally = Tally.of_counts(made.sites, made.visits, (counts > 0).sum(1), counts.sum(1))
        return np.mean(np.abs(estimate(tally, "mle") - psi) <= stated(made.margin))

    return trial


def holds_in_the_region(spread=0.0):
    """The small stratum has most of the pilot, and the plan's sites are drawn from the region."""
    sizes, sampled, psi, p = np.array([[900, 100], [40, 60], [0.2, 0.8], [0.25, 0.5]])
    shares, of_pilot = sizes / sizes.sum(), np.repeat([0, 1], sampled.astype(int))
    strata = pd.DataFrame({"stratum": np.array(["farm", "wood"])[of_pilot]})
    strata["stratum_sites"] = sizes[of_pilot]

    def trial(rng):
        found = visited(rng, site_p(rng, psi[of_pilot], p[of_pilot], spread, len(strata)), 8)
        made = any_error(fit(Survey(found, strata)))
        drawn = rng.choice(2, (SURVEYS, made.sites), p=shares)
        counts = rng.binomial(made.visits, site_p(rng, psi[drawn], p[drawn], spread, drawn.shape))
        tally = Tally.of_counts(made.sites, made.visits, (counts > 0).sum(1), counts.sum(1))
        return np.mean(np.abs(estimate(tally, "mle") - shares @ psi) <= on_a_page(made.margin))

    return trial


def any_error(found):
    """With a target that spares the search for a larger budget."""
    return recommend(found, 600, target=0.9)


def rotation(found):
    return plan_deployment(found, units=30, season_days=120, move_days=2, p_days=1)


def finishes(psi, p, size, spread=0.0):
    def trial(rng):
        found, chances = pilot(rng, psi, p, spread, *size)
        options = rest_of_season(Survey(found), found.size)
        name = options["typical_error"].idxmin()
        sites, visits = options.loc[name, ["sites", "visits"]].astype(int)
        held = []
        for _ in range(5):
            more = visited(rng, chances, visits)
            if name == "blank":
                more[(more.cumsum(1) > more) | found.any(1)[:, None]] = np.nan
            whole = np.hstack([found, more])
            if name == "new":
                whole = np.full((size[0] + sites, max(size[1], visits)), np.nan)
                whole[: size[0], : size[1]] = found
                whole[size[0] :, :visits] = visited(rng, site_p(rng, psi, p, spread, sites), visits)
            held.append(abs(fit(Survey(whole)).psi - psi) <= on_a_page(options.loc[name, "margin"]))
        return np.mean(held)

    return trial


def finishes_any(rng):
    """Over the prior itself, where a right posterior gives 90% before rounding."""
    while True:
        psi, p = rng.random(2)
        if rng.random() < 1 - (1 - psi * (1 - (1 - p) ** 3)) ** 30:
            return finishes(psi, p, (30, 3))(rng)


def claim(what, truth, trial, runs, quick=0):
    return Claim(what, truth, trial, at_least=0.88, runs=runs, quick=quick)


UNEVEN = "ψ 0.5, p 0.27 with a spread of 1.28"
STRATA = "Strata of 900 and 100 with ψ 0.2 and 0.8, p 0.25 and 0.5; pilot 40 and 60 × 8"
CLAIMS = [
    claim(MARGIN, "ψ 0.6, p 0.3, pilot 20 × 3", holds(0.6, 0.3, (20, 3)), 150, 20),
    Claim(
        MARGIN,
        "The same, before it is rounded up",
        holds(0.6, 0.3, (20, 3), stated=float),
        runs=100,
    ),
    claim(MARGIN, "ψ 0.3, p 0.2, pilot 30 × 4", holds(0.3, 0.2, (30, 4)), 60),
    claim(MARGIN, "ψ 0.85, p 0.5, pilot 40 × 3", holds(0.85, 0.5, (40, 3)), 100),
    claim(MARGIN, "ψ 0.1, p 0.4, pilot 40 × 4", holds(0.1, 0.4, (40, 4)), 60),
    claim(MARGIN, f"{UNEVEN}, pilot 160 × 8", holds(0.5, 0.27, (160, 8), 1.28, any_error), 50),
    Claim(MARGIN, f"{UNEVEN}, pilot 30 × 4", holds(0.5, 0.27, (30, 4), 1.28, any_error), runs=60),
    claim(
        MARGIN,
        "Cameras: ψ 0.4, p 0.06 a day, pilot 30 × 21",
        holds(0.4, 0.06, (30, 21), plan=rotation, times=7),
        60,
        10,
    ),
    claim(MARGIN, STRATA, holds_in_the_region(), 100),
    claim(MARGIN, "The same, with a spread of 1", holds_in_the_region(1.0), 100),
    claim(REST, "ψ 0.5, p 0.15, 52 × 3 so far", finishes(0.5, 0.15, (52, 3)), 120, 5),
    claim(REST, "Any ψ and p, 30 × 3 so far", finishes_any, 80),
    claim(REST, "ψ 0.4, p 0.45, 40 × 3 so far", finishes(0.4, 0.45, (40, 3)), 40),
]
