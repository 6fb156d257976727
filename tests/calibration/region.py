"""The region's occupancy, predictions and a draw's stated precision, on the example's 800 ponds."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from occupancy_core import fit, predict
from occupancy_core.field.season import precision
from occupancy_core.field.selection import Rules, select
from occupancy_core.fitting.region import regional
from occupancy_core.fitting.terms import Model
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.survey import Survey
from occupancy_core.truth import Truth
from tests.calibration.claims import Claim
from tests.core.field.lists import ponds

SIZES = {"farm": 560, "wood": 160, "heath": 80}
USUAL, EVEN = (0.15, 0.6, 0.8), (40, 40, 40)


def surveyed(rng, sites, psi=USUAL, p=(0.4,) * 3, shade=0.0, spread=0.0, patches=0.0):
    """A survey of five visits, each pond's ψ, and which ponds are occupied.

    `shade` is a slope of logit ψ, `patches` the SD of a smooth field in it, and `spread` the SD
    of logit p between ponds.
    """
    table = ponds().table
    habitat = pd.Index(SIZES).get_indexer(table["habitat"])
    waves = np.cos(ponds().points @ rng.normal(0, 1 / 4000, (2, 8)) + rng.uniform(0, 7, 8))
    effects = shade * (table["shade"].to_numpy() - 40) / 25 + patches * waves.sum(axis=1) / 2
    chance = expit(logit(psi)[habitat] + effects)
    occupied = rng.random(800) < chance
    rows = np.concatenate(
        [rng.permutation(np.flatnonzero(habitat == h))[:n] for h, n in enumerate(sites)]
    )
    seen = expit(logit(p)[habitat] + rng.normal(0, spread, 800)) * occupied
    covariates = table.loc[rows, ["habitat", "shade"]].reset_index(drop=True)
    return (
        Survey(1.0 * (rng.random((len(rows), 5)) < seen[rows, None]), covariates),
        chance,
        occupied,
    )


def region_is_held(*design, terms=(), **world):
    def trial(rng):
        survey, chance, _ = surveyed(rng, *design, **world)
        found = regional(survey, Model(terms), SIZES, "habitat")
        return found.lower <= chance.mean() <= found.upper

    return trial


def stratum_is_held(rng):
    """Of the middle stratum, whose limits are furthest from 0 and 1."""
    survey, _, _ = surveyed(rng, EVEN, p=(0.33,) * 3, spread=1.4)
    wood = regional(survey, Model(), SIZES, "habitat").strata.loc["wood"]
    return wood["lower"] <= USUAL[1] <= wood["upper"]


def predicted(rng):
    survey, chance, occupied = surveyed(rng, (70, 20, 10), (0.4,) * 3, shade=-1)
    return predict(fit(survey, ["shade"]), ponds().table), chance, occupied


def sites_are_held(rng):
    found, chance, _ = predicted(rng)
    return np.mean((found.sites["lower"] <= chance) & (chance <= found.sites["upper"]))


def number_is_held(rng):
    found, _, occupied = predicted(rng)
    return found.lower <= occupied.mean() <= found.upper


@cache
def stated_error(sites, psi):
    guesses = tuple((name, own, None, None) for name, own in zip(SIZES, psi, strict=True))
    rules = Rules("habitat", shares=tuple(zip(SIZES, sites, strict=True)), guesses=guesses)
    chosen = select(ponds(), Fieldwork((SiteGroup(sum(sites), 5),)), rules)
    return precision(chosen, Truth(0.3, 0.4))[1]


def error_is_typical(sites):
    def trial(rng):
        survey, chance, _ = surveyed(rng, sites)
        found = regional(survey, Model(), SIZES, "habitat")
        return abs(found.mean - chance.mean()) <= stated_error(sites, USUAL)

    return trial


HELD = "The region's 95% interval holds its mean ψ"
STRATA = "Strata of 560, 160 and 80 with ψ 0.15, 0.6 and 0.8, p 0.4 and 5 visits"
TYPICAL = "The region's estimate is within the stated typical error (68% if errors are normal)"
WORLDS = {
    f"{STRATA}; 40 sites in each": region_is_held(EVEN),
    "The same, with 28, 8 and 4 sites": region_is_held((28, 8, 4)),
    "40 in each, with ψ 0.03 in the largest": region_is_held(EVEN, (0.03, 0.6, 0.8)),
    "40 in each, with p 0.2 in the largest": region_is_held(EVEN, p=(0.2, 0.4, 0.5)),
    "40 in each, with patches of high ψ that the model lacks": region_is_held(EVEN, patches=1),
    "40 in each, with shade in the model": region_is_held(EVEN, shade=-1, terms=(("shade",),)),
    "40 in each, with an SD of 1 in logit p between sites": region_is_held(EVEN, spread=1),
}
LIST = "100 of 800 ponds, with ψ falling with shade"
CLAIMS = [
    *(
        Claim(HELD, world, trial, at_least=0.95, runs=200, quick=25 * (place < 2))
        for place, (world, trial) in enumerate(WORLDS.items())
    ),
    Claim(
        "A stratum's 95% interval holds its ψ",
        "40 in each, with p 0.33 and an SD of 1.4 in logit p between sites",
        stratum_is_held,
        at_least=0.95,
        runs=200,
    ),
    Claim(
        "A site's 95% interval from `predict` holds its ψ",
        LIST,
        sites_are_held,
        at_least=0.95,
        runs=200,
        quick=15,
    ),
    Claim(
        "The 95% interval from `predict` holds the number occupied",
        LIST,
        number_is_held,
        at_least=0.95,
        runs=200,
    ),
    Claim(
        TYPICAL,
        f"{STRATA}; 40 sites in each",
        error_is_typical(EVEN),
        at_least=0.68,
        at_most=0.75,
        runs=200,
    ),
    Claim(
        TYPICAL,
        "The same, with 28, 8 and 4 sites",
        error_is_typical((28, 8, 4)),
        at_least=0.68,
        at_most=0.75,
        runs=200,
    ),
]
