"""The tests, intervals and checks of a single-season fit."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from occupancy_core import fit
from occupancy_core.fitting.checks.verdicts import further_checks
from occupancy_core.fitting.checks.visit_length import visit_length
from occupancy_core.fitting.intervals import Interval, occupied_share
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.simulate import simulate
from occupancy_core.survey import Survey
from tests.calibration.claims import Claim
from tests.core.fitting.fieldwork import cameras, permanent_sites
from tests.core.fitting.test_intervals import with_a_covariate_on_each
from tests.core.fitting.test_visit_length import days


def survey(rng, sites, visits, psi, p, spread=0.0, copies=1):
    """`psi` and `p` may be pairs, for the two habitats. `x` has no effect."""
    habitat = np.arange(sites) % 2
    psi, p = (np.broadcast_to(each, 2)[habitat, None] for each in (psi, p))
    seen = np.zeros(1)
    while not seen.any():
        chance = expit(logit(p) + spread * rng.standard_normal((sites, 1)))
        seen = (rng.random((sites, visits)) < chance) & (rng.random((sites, 1)) < psi)
    covariates = {"habitat": np.array(["bog", "wood"])[habitat], "x": rng.normal(size=sites)}
    table = pd.DataFrame({name: np.repeat(each, copies) for name, each in covariates.items()})
    return Survey(np.repeat(seen, copies, axis=0).astype(float), table)


def seed(rng):
    return int(rng.integers(2**32))


def holds(row, truth):
    return row["lower"] <= truth <= row["upper"]


def covers(name, truth, draw, rng):
    return holds(fit(draw(rng)).intervals().loc[name], truth)


def coverage(name, truth, world, draw, **bounds):
    what = f"The 95% interval holds {'ψ' if name == 'psi' else 'p'}"
    return Claim(what, world, partial(covers, name, truth, draw), **{"at_least": 0.93} | bounds)


def alarms(world, draw, occupancy, detection=(), what="occupancy", **bounds):
    def trial(rng):
        return fit(draw(rng), occupancy, detection).tests["p_value"].iloc[0] < 0.05

    return Claim(f"A false effect on {what}", world, trial, **{"at_most": 0.06} | bounds)


def of(*setting, **more):
    return lambda rng: survey(rng, *setting, **more)


def permanent(years):
    return lambda rng: permanent_sites(seed(rng), years)


def rainy_years(rng):
    """Each year has its own occupancy and its own p, and neither follows the rain."""
    years = [survey(rng, 100, 4, 0.5 + 0.05 * rng.normal(), p) for p in np.linspace(0.55, 0.3, 5)]
    names = np.repeat([str(year) for year in range(2001, 2006)], 100)
    return Survey(
        np.vstack([year.detections for year in years]),
        pd.DataFrame({"rain": np.repeat(rng.normal(size=5), 100)}),
        seasons=tuple(names),
        season_times={name: float(name) for name in names},
    )


def mean_with_covariates(rng):
    drawn, truth = with_a_covariate_on_each(seed(rng), 100, 3, 1.5, -1.25)
    return holds(fit(drawn, ["x"], ["z"]).intervals().loc["psi"], truth)


def slope(draw, rng):
    return holds(fit(draw(rng), ["x"]).coefficient_intervals().iloc[1], 0)


def of_the_sites(chance_of_one, rng):
    """The share of the surveyed sites that is occupied, or the chance that a blank one is."""
    x, wind = rng.normal(size=300), rng.normal(size=(300, 4))
    psi, p = expit(x), expit(-0.3 + 0.5 * wind)
    truth = simulate(psi, p, 300, 4, seed(rng))
    fitted = fit(
        Survey(truth.survey.detections, pd.DataFrame({"x": x}), {"wind": wind}), ["x"], ["wind"]
    )
    if not chance_of_one:
        _, share = occupied_share(solution_of(fitted), 0.9, Interval(0, 1))
        # The page states whole sites.
        return round(300 * share.lower) <= truth.occupied.sum() <= round(300 * share.upper)
    sites, hidden = fitted.by_site(0.9), psi * (1 - p).prod(axis=1)
    held = pd.Series(hidden / (hidden + 1 - psi), sites.index).between(
        sites["conditional_lower"], sites["conditional_upper"]
    )
    return held[sites["detections"] == 0].mean()


def of_uneven_sites(column, rng):
    """The share of the sites, or of the blank ones, whose interval holds their chance."""
    x, (nodes, weights) = rng.normal(size=200), np.polynomial.hermite_e.hermegauss(40)
    psi, p = expit(x), expit(-1 + 1.28 * rng.normal(size=(200, 1)))
    seen = (rng.random((200, 8)) < p) & (rng.random(200) < psi)[:, None]
    sites = fit(Survey(1.0 * seen, pd.DataFrame({"x": x})), ["x"]).by_site()
    hidden = psi * np.average(expit(1 - 1.28 * nodes) ** 8, weights=weights)
    truth = pd.Series(psi if column == "psi" else hidden / (hidden + 1 - psi), sites.index)
    held = truth.between(sites[f"{column}_lower"], sites[f"{column}_upper"])
    return held.mean() if column == "psi" else held[sites["detections"] == 0].mean()


def fit_fails(rng):
    return fit(survey(rng, 120, 4, 0.6, 0.45)).checks.goodness.p_value < 0.05


def closure_fails(rng):
    return bool(further_checks(survey(rng, 120, 4, 0.6, 0.45), Model()).doubts)


def found_uneven(spread, rng):
    return fit(survey(rng, 100, 10, 0.5, 0.27, spread)).uneven.uneven


def climbs(rng):
    return visit_length(Survey(days(seed(rng), sites=80)[:, :12])).climbs


SHY, UNEVEN = of(50, 3, 0.3, 0.2), of(160, 8, 0.5, 0.27, 1.28)
FOURS = of(60, 4, 0.5, 0.4, copies=4)
CLAIMS = [
    coverage("psi", 0.3, "50 × 3, ψ 0.3, p 0.2", SHY, runs=150),
    coverage("p", 0.2, "50 × 3, ψ 0.3, p 0.2", SHY, runs=150, quick=20),
    coverage("psi", 0.5, "160 × 8, logit p with an SD of 1.28", UNEVEN, runs=100, quick=15),
    coverage("psi", 0.5, "160 × 4, the same", of(160, 4, 0.5, 0.27, 1.28), at_least=None, runs=100),
    coverage("psi", 0.5, "60 × 4, each site entered four times", FOURS, runs=100),
    coverage("psi", 0.5, "60 permanent sites × 4, five years", permanent(5), runs=150),
    coverage(
        "psi", 0.5, "200 cameras, 15 days in weeks", lambda rng: cameras(seed(rng), 15), runs=150
    ),
    Claim(
        "The 95% interval holds mean ψ",
        "100 × 3, ψ 0.78, p 0.24, a covariate on each",
        mean_with_covariates,
        at_least=0.93,
        runs=40,
    ),
    Claim(
        "The 95% interval holds a slope",
        "60 permanent sites × 4, five years",
        partial(slope, permanent(5)),
        at_least=0.93,
        runs=80,
    ),
    Claim(
        "The 90% interval holds the number of occupied sites",
        "300 × 4, a covariate on each",
        partial(of_the_sites, False),
        at_least=0.87,
        at_most=0.95,
        runs=300,
        quick=60,
    ),
    Claim(
        "The 90% interval holds a blank site's chance",
        "300 × 4, a covariate on each",
        partial(of_the_sites, True),
        at_least=0.87,
        at_most=0.95,
        runs=30,
    ),
    *(
        Claim(
            f"The 95% interval holds {what}",
            "200 × 8, logit p with an SD of 1.28",
            partial(of_uneven_sites, column),
            at_least=0.93,
            runs=60,
        )
        for column, what in (("psi", "a site's ψ"), ("conditional", "a blank site's chance"))
    ),
    alarms("50 × 3, ψ 0.5, p 0.35", of(50, 3, 0.5, 0.35), ["x"], ["x"], runs=100),
    alarms(
        "120 × 6, p 0.2 in one habitat and 0.4 in the other",
        of(120, 6, 0.5, (0.2, 0.4)),
        ["habitat"],
        ["habitat"],
        runs=200,
        quick=30,
    ),
    alarms("60 × 4, each site entered four times", FOURS, ["habitat"], runs=100),
    alarms("60 permanent sites × 4, ten years", permanent(10), ["habitat"], runs=150),
    alarms("Rain in five good and bad years, with p falling", rainy_years, ["rain"], runs=100),
    alarms("160 × 8, logit p with an SD of 1.28", UNEVEN, [], ["habitat"], "detection", runs=100),
    Claim("The test of fit fails", "120 × 4, a true model", fit_fails, at_most=0.06, runs=200),
    Claim("Closure is in doubt", "120 × 4, a true model", closure_fails, at_most=0.06, runs=100),
    Claim("ψ̂ climbs with visit length", "80 × 12 independent days", climbs, at_most=0.06, runs=40),
    Claim(
        "Uneven detection wins", "100 × 10, even", partial(found_uneven, 0), at_most=0.03, runs=200
    ),
    Claim(
        "Uneven detection wins",
        "100 × 10, logit p with an SD of 1.5",
        partial(found_uneven, 1.5),
        at_least=0.95,
        runs=100,
        quick=15,
    ),
]
