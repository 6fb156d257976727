"""Each season's occupancy in a stratified area: Σ Nₕ ψₕ / N (Cochran 1977, ch. 5)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags
from occupancy_core.errors import InputError, amount
from occupancy_core.fitting.region import Strata, not_surveyed, require_sizes, strata_of
from occupancy_core.fitting.seasons.estimates import Seasons, estimate_seasons
from occupancy_core.fitting.seasons.intervals import with_intervals
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note, doubts_in, prefixed
from occupancy_core.progress import Progress, share_of
from occupancy_core.survey import Survey
from occupancy_core.wording import listed, quoted, value_name

_IN_PROPORTION = 0.05
"""Sites weight themselves if no more than this share of a season's is in the wrong stratum."""

_FEWEST_SITES, _MUCH = 10, 0.2
"""The prior of so small a stratum flattens its trend, so such strata must not make up much."""


def unweighted(reason: object) -> Note:
    text = f"This is the change at the surveyed sites, and may not be the region's. {reason}"
    return Note("strata_not_weighted", text)


def estimate_area(
    survey: Survey,
    model: Model,
    rows: Flags,
    intervals: bool,
    strata: Strata | None,
    progress: Progress | None,
) -> Seasons:
    """The seasons of the area that these rows stand for. Each stratum is fitted alone.

    Where that cannot be done, they are those of the surveyed sites, with a warning.
    """
    pooled = estimate_seasons(survey, model, rows[:, None], intervals)
    if strata and strata[0] not in survey.site_covariates:
        raise InputError(f"strata must name a site covariate; got {strata[0]!r:.60}.")
    try:
        if strata and (
            found := _weighted(pooled, survey, model, rows, intervals, strata, progress)
        ):
            return found
    except InputError as reason:
        pooled = replace(pooled, remarks=(unweighted(reason), *pooled.remarks))
    return with_intervals(pooled, survey, rows, progress) if intervals else pooled


def _weighted(
    pooled: Seasons,
    survey: Survey,
    model: Model,
    rows: Flags,
    intervals: bool,
    strata: Strata,
    progress: Progress | None,
) -> Seasons | None:
    names = strata_of(survey, strata[0]).to_numpy(object)
    sizes = {value_name(name): amount("A stratum's size", n) for name, n in strata[1].items()}
    if (shares := _shares(survey, rows, names, sizes)) is None:
        return None
    parts, remarks = [], pooled.remarks + not_surveyed(set(names), sizes)
    for at, name in enumerate(shares.index):
        own = rows & (names == name)
        part = estimate_seasons(survey, model, own[:, None], intervals, borrow=True)
        if len(part.table) < len(pooled.table):
            raise InputError("Not every stratum was surveyed in every season.")
        report = share_of(progress, at, len(shares))
        parts.append(with_intervals(part, survey, own, report) if intervals else part)
        news = (note for note in doubts_in(part.remarks) if note not in pooled.remarks)
        remarks += prefixed(f"{quoted(name)}: ", news)

    weights = shares.to_numpy()
    psi, lower, upper = np.array([part.table[["psi", "lower", "upper"]] for part in parts]).T
    covariance = np.tensordot(weights**2, [part.covariance for part in parts], 1)
    # The strata's margins join by squares (Zou & Donner 2008).
    below, above = np.sqrt((np.array([lower, upper]) - psi) ** 2 @ weights**2)
    mean, se = psi @ weights, np.sqrt(covariance.diagonal())
    table = pooled.table.assign(psi=mean, se=se, lower=mean - below, upper=mean + above)
    return replace(pooled, table=table, covariance=covariance, remarks=remarks, weighted=True)


def _shares(
    survey: Survey, rows: Flags, names: np.ndarray, sizes: Mapping[str, float]
) -> pd.Series | None:
    """Each stratum's share of the area of these rows; None if its sites are in proportion.

    A stratum that lies only partly in the area is split as its surveyed sites are.
    """
    visited, seasons = ~np.isnan(survey.detections).all(axis=1), np.array(survey.seasons, object)
    everywhere = pd.Series(names[visited]).value_counts()
    sites = pd.crosstab(seasons[visited & rows], names[visited & rows])
    require_sizes(sites.columns, sizes)
    if pd.isna(names[visited & rows]).any():
        raise InputError("Some sites have no stratum. Give each its own.")
    shares = sites.sum() / everywhere[sites.columns] * sites.columns.map(sizes)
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
