"""Each season's occupancy in a stratified area: Σ Nₕ ψₕ / N (Cochran 1977, ch. 5)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags
from occupancy_core.errors import InputError, amount
from occupancy_core.fitting.seasons.estimates import Seasons, estimate_seasons
from occupancy_core.fitting.seasons.records import value_name
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note, doubts_in
from occupancy_core.survey import Survey
from occupancy_core.wording import listed, quoted

Strata = tuple[str, Mapping[str, float]]
"""A site covariate, and the number of sites that the region has with each of its values."""

_IN_PROPORTION = 0.05
"""Sites weight themselves if no more than this share of a season's is in the wrong stratum."""

_FEWEST_SITES, _MUCH = 10, 0.2
"""The prior of so small a stratum flattens its trend, so such strata must not make up much."""


def unweighted(reason: object) -> Note:
    text = f"This is the change at the surveyed sites, and may not be the region's. {reason}"
    return Note("strata_not_weighted", text)


def estimate_area(
    survey: Survey, model: Model, rows: Flags, intervals: bool, strata: Strata | None
) -> Seasons:
    """The seasons of the area that these rows stand for. Each stratum is fitted alone.

    Where that cannot be done, they are those of the surveyed sites, with a warning.
    """
    pooled = estimate_seasons(survey, model, rows[:, None], intervals)
    if strata is None:
        return pooled
    column, sizes = strata
    if column not in survey.site_covariates:
        raise InputError(f"strata must name a site covariate; got {column!r:.60}.")
    names = survey.site_covariates[column].map(value_name, na_action="ignore").to_numpy(object)
    try:
        if (shares := _shares(survey, rows, names, sizes)) is None:
            return pooled
        parts = [
            estimate_seasons(survey, model, (rows & (names == name))[:, None], intervals, True)
            for name in shares.index
        ]
        if any(len(part.table) < len(pooled.table) for part in parts):
            raise InputError("Not every stratum was surveyed in every season.")
    except InputError as reason:
        return replace(pooled, remarks=(unweighted(reason), *pooled.remarks))

    weights = shares.to_numpy()
    psi, lower, upper = np.array([part.table[["psi", "lower", "upper"]] for part in parts]).T
    covariance = np.tensordot(weights**2, [part.covariance for part in parts], 1)
    # The strata's margins join by squares (Zou & Donner 2008).
    below, above = np.sqrt((np.array([lower, upper]) - psi) ** 2 @ weights**2)
    mean, se = psi @ weights, np.sqrt(covariance.diagonal())
    table = pooled.table.assign(psi=mean, se=se, lower=mean - below, upper=mean + above)
    own = [
        replace(note, text=f"{quoted(name)}: {note.text}")
        for name, part in zip(shares.index, parts, strict=True)
        for note in doubts_in(part.remarks)
        if note not in pooled.remarks
    ]
    if unvisited := [name for name in map(value_name, sizes) if name not in names]:
        text = f"No site of {listed(unvisited)} was surveyed, so the region here leaves that out."
        own.insert(0, Note("stratum_not_surveyed", text))
    return Seasons(table, covariance, pooled.surveyed, (*pooled.remarks, *own), weighted=True)


def _shares(
    survey: Survey, rows: Flags, names: np.ndarray, sizes: Mapping[str, float]
) -> pd.Series | None:
    """Each stratum's share of the area of these rows; None if its sites are in proportion.

    A stratum that lies only partly in the area is split as its surveyed sites are.
    """
    visited, seasons = ~np.isnan(survey.detections).all(axis=1), np.array(survey.seasons, object)
    everywhere = pd.Series(names[visited]).value_counts()
    sites = pd.crosstab(seasons[visited & rows], names[visited & rows])
    known = {value_name(name): amount("A stratum's size", size) for name, size in sizes.items()}
    if missing := [name for name in sites if name not in known]:
        raise InputError(f"The number of sites in {listed(missing)} is not given.")
    if pd.isna(names[visited & rows]).any():
        raise InputError("Some sites have no stratum. Give each its own.")
    shares = sites.sum() / everywhere[sites.columns] * sites.columns.map(known)
    shares /= shares.sum()
    misplaced = (sites.div(sites.sum(axis=1), axis=0) - shares).abs().sum(axis=1) / 2
    if misplaced.max() <= _IN_PROPORTION:
        return None
    if shares[small := sites.min() < _FEWEST_SITES].sum() > _MUCH:
        raise InputError(
            f"A season has fewer than {_FEWEST_SITES} sites in {listed(shares.index[small])}, "
            "which is too few to weight. Join strata that are alike."
        )
    return shares
