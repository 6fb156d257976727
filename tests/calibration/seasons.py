"""Trends, impacts, turnover and their plans, where the model holds and where it does not."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from occupancy_core import dynamics, fit, impact, impact_power, trend, trend_power
from tests.calibration.claims import Claim
from tests.core.fitting.seasons.surveys import along, occupied, stacked, two_groups, visited

tested = partial(trend, intervals=False)


def histories(rng, psi, sites=60, p=0.4, years=0.0, spread=0.0, missed=0.0):
    """Four visits a season. `years` and `spread` are the SDs of ψ by year and logit p by site."""
    states = along(rng, sites, rng.normal(psi, years))
    chance = expit(logit(np.reshape(p, (-1, 1, 1))) + rng.normal(0, spread, (sites, 1)))
    found = visited(rng, states, chance, 4)
    found[..., 1:][rng.random(found[..., 1:].shape) < missed] = np.nan
    return found


def finds(*world, **more):
    return lambda rng: tested(stacked(histories(rng, *world, **more))).finding != "none"


def finds_a_slope(*world, **more):
    return lambda rng: tested(stacked(histories(rng, *world, **more))).significant


def sees_the_loss(psi):
    def trial(rng):
        found = tested(stacked(histories(rng, psi)))
        return found.finding != "none" and found.slope < 0

    return trial


COLLAPSE = np.linspace(0.4, 0.02, 5)


def slope_is_held(rng):
    low, high = tested(stacked(histories(rng, COLLAPSE))).interval
    return low < COLLAPSE[1] - COLLAPSE[0] < high


def seasons_are_held(rng):
    seasons = trend(stacked(histories(rng, COLLAPSE))).seasons
    return np.mean((seasons.lower < COLLAPSE) & (seasons.upper > COLLAPSE))


def uneven_seasons_are_held(rng):
    p = expit(rng.normal(-1, 1.28, (160, 1)))
    seasons = trend(stacked(visited(rng, rng.random((2, 160)) < 0.5, p, 8))).seasons
    return np.mean((seasons.lower < 0.5) & (seasons.upper > 0.5))


def rain_matters(rng):
    rain = pd.DataFrame({"rain": rng.normal(700, 100, 5).repeat(150)})
    survey = stacked(histories(rng, [0.5] * 5, 150, years=0.07), site_covariates=rain)
    return fit(survey, ["rain"]).tests.p_value.iloc[0] < 0.05


def rates_are_held(rng):
    p = np.linspace(0.6, 0.3, 5)[:, None, None]
    rates = dynamics(stacked(visited(rng, occupied(rng, 80, 5, 0.5, 0.15, 0.15), p, 4))).rates
    rates = rates.loc[["colonisation", "extinction"]]
    return np.mean((rates.lower < 0.15) & (rates.upper > 0.15))


def impact_study(rng, change=0.0, p_after=0.45, shared=0.0, own=0.0, sites=100):
    """Two years before and three after, at ψ 0.6. `shared` and `own` are SDs of ψ by year."""
    after, years = np.arange(5) >= 2, rng.normal(0.6, shared, 5)
    control = histories(rng, years, sites, 0.45, own)
    struck = histories(
        rng, years + 0.6 * change * after, sites, np.where(after, p_after, 0.45), own
    )
    return impact(two_groups(control, struck), "area", "near", 2, intervals=False)


def finds_an_impact(**world):
    return lambda rng: impact_study(rng, **world).significant


def effect_is_held(rng):
    low, high = impact_study(rng, -0.4, 0.3, 0.08, 0.034).interval
    return low < -0.24 < high


def finds_the_planned_impact(rng):
    found = impact_study(rng, -0.4, own=0.034)
    return found.significant and found.effect < 0


def finds_the_planned_fall(rng):
    found = tested(stacked(histories(rng, np.linspace(0.6, 0.3, 6), 100, years=0.05)))
    return found.significant and found.slope < 0


def regions_slope_is_held(large, small):
    """30 sites stand for the 900 of the large stratum, and 60 for the 100 of the small one."""

    def trial(rng):
        survey = two_groups(histories(rng, large, 30), histories(rng, small))
        low, high = tested(survey, strata=("area", {"far": 900, "near": 100})).interval
        return low < 0.9 * (large[1] - large[0]) + 0.1 * (small[1] - small[0]) < high

    return trial


def promised(power):
    """Bounds for the share of real analyses that succeed: the plan's, within its own margin."""
    return {"at_least": power.simulated - power.margin, "at_most": power.simulated + power.margin}


NO_IMPACT = "`impact` finds an impact where there is none"
FALSE = "`trend` finds a change where there is none"
REGION = "The 95% interval of a region's slope holds it"
STEADY, FALLING = [0.5] * 5, np.linspace(0.6, 0.3, 5)
RARELY = {"at_most": 0.06, "runs": 250}

CLAIMS = (
    Claim(FALSE, "2 years, 60 sites", finds(STEADY[:2]), **RARELY),
    Claim(
        FALSE,
        "3 years, 200 sites, good and bad years of 0.05",
        finds(STEADY[:3], 200, years=0.05),
        **RARELY,
        quick=60,
    ),
    Claim(
        "`trend` finds a slope where there is none",
        "10 years, 200 sites, good and bad years of 0.1",
        finds_a_slope(STEADY * 2, 200, years=0.1),
        at_most=0.06,
        runs=500,
    ),
    Claim(
        "`trend` finds a slope or a sudden change",
        "10 years, 200 sites, good and bad years of 0.1",
        finds(STEADY * 2, 200, years=0.1),
        runs=500,
    ),
    Claim(
        FALSE,
        "5 years, 60 sites, p falls from 0.6 to 0.3, a tenth of visits missed",
        finds(STEADY, p=FALLING, missed=0.1),
        **RARELY,
        quick=40,
    ),
    Claim(FALSE, "5 years, 60 sites, uneven p (SD 1)", finds(STEADY, spread=1), **RARELY),
    Claim(FALSE, "5 thin years, ψ 0.15, p 0.3", finds([0.15] * 5, p=0.3), **RARELY),
    Claim(
        "`trend` finds a slope where there is none",
        "3 years, 200 sites, good and bad years of 0.1",
        finds_a_slope(STEADY[:3], 200, years=0.1),
        runs=500,
    ),
    Claim(
        "`trend` finds a slope or a sudden change",
        "3 years, 200 sites, good and bad years of 0.1",
        finds(STEADY[:3], 200, years=0.1),
        runs=500,
    ),
    Claim(
        "`trend` finds the loss",
        "ψ is 0.6 for 4 years and then 0.2, 200 sites",
        finds([0.6] * 4 + [0.2], 200),
        at_least=0.95,
        runs=200,
    ),
    Claim(
        FALSE,
        "5 years, 200 sites, p both uneven (SD 1) and falling from 0.6 to 0.3",
        finds(STEADY, 200, FALLING, spread=1),
        runs=300,
    ),
    Claim(
        "`trend` finds the loss",
        "ψ falls from 0.4 to 0.02 in 5 years, 60 sites",
        sees_the_loss(COLLAPSE),
        at_least=0.9,
        runs=200,
    ),
    Claim(
        "`trend` finds the loss",
        "ψ is 0.45 for 3 years and then 0 for 2, 60 sites",
        sees_the_loss([0.45] * 3 + [0] * 2),
        at_least=0.95,
        runs=200,
        quick=20,
    ),
    Claim(
        "The slope's 95% interval holds it",
        "That fall to 0.02",
        slope_is_held,
        at_least=0.95,
        runs=300,
    ),
    Claim(
        "A season's 95% interval holds ψ",
        "That fall to 0.02",
        seasons_are_held,
        at_least=0.95,
        runs=200,
    ),
    Claim(
        "A season's 95% interval holds ψ",
        "2 years, 160 sites × 8 visits, uneven p (SD 1.28)",
        uneven_seasons_are_held,
        at_least=0.95,
        runs=50,
    ),
    Claim(
        REGION,
        "Strata of 900 and 100, with 30 and 60 surveyed; over 5 years one falls and one rises",
        regions_slope_is_held(FALLING, FALLING[::-1]),
        at_least=0.95,
        runs=200,
    ),
    Claim(
        REGION,
        "The same, but ψ falls from 0.2 to 0.01 in the large stratum, and the other is steady",
        regions_slope_is_held(COLLAPSE / 2, STEADY),
        at_least=0.95,
        runs=200,
    ),
    Claim(
        "`Fit.tests` finds an effect of the year's rain where there is none",
        "5 years, 150 sites, good and bad years of 0.07",
        rain_matters,
        at_most=0.06,
        runs=300,
    ),
    Claim(
        "The 95% intervals of `dynamics` hold colonisation and extinction",
        "5 years, 80 sites, p falls from 0.6 to 0.3",
        rates_are_held,
        at_least=0.95,
        runs=200,
        quick=30,
    ),
    Claim(
        NO_IMPACT,
        "2 + 3 years, 100 + 100 sites, shared good and bad years of 0.1",
        finds_an_impact(shared=0.1),
        at_most=0.06,
        runs=200,
        quick=20,
    ),
    Claim(
        NO_IMPACT,
        "The same, and each group's own of 0.034",
        finds_an_impact(shared=0.1, own=0.034),
        at_most=0.06,
        runs=200,
    ),
    Claim(
        NO_IMPACT,
        "2 + 3 years, 100 + 100 sites, p falls from 0.45 to 0.25 at the impact sites alone",
        finds_an_impact(p_after=0.25),
        at_most=0.06,
        runs=200,
        quick=20,
    ),
    Claim(
        "The 95% interval of `impact` holds the effect",
        "A loss of 40%, with shared and own years, and p falling to 0.3 at the impact sites",
        effect_is_held,
        at_least=0.95,
        runs=200,
    ),
    Claim(
        "`impact` finds the loss as often as `impact_power` said",
        "A loss of 40%, 2 + 3 years, 100 + 100 sites",
        finds_the_planned_impact,
        **promised(impact_power(0.6, -0.4, 0.45, 100, 100, 4, 2, 3, persistence=0.88)),
        runs=250,
    ),
    Claim(
        "`trend` finds the fall as often as `trend_power` said",
        "ψ falls from 0.6 to 0.3 in 6 years, 100 sites, good and bad years of 0.05",
        finds_the_planned_fall,
        **promised(trend_power(0.6, 0.3, 0.4, 100, 4, range(6), persistence=0.88)),
        runs=300,
    ),
)
