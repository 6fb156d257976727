"""The seasons of a draft, whatever its layout: finding them, ordering them and picking one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import info
from occupancy_core.reading.answers import Answers, Question
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.season_labels import named_times, named_years
from occupancy_core.reading.cells.visit_dates import DAYS_A_YEAR, SHORTEST_BREAK_DAYS
from occupancy_core.reading.layouts.draft import Draft
from occupancy_core.reading.layouts.splitting import by_dates, by_visit_counts
from occupancy_core.reading.spelling import folded
from occupancy_core.survey import SEASON_TIME, sites_in_seasons
from occupancy_core.wording import listed, quoted

_FEWEST_SITES_A_SEASON = 3


def with_seasons(draft: Draft, answers: Answers) -> Draft:
    """The draft with a row for each site in each season, if the file or the user marks any."""
    if answers.season_visits is not None:
        if draft.seasons is not None and len(set(draft.seasons)) > 1:
            raise InputError(
                "The file marks its seasons, so leave the visits in each season empty."
            )
        draft = by_visit_counts(draft, answers.season_visits)
    elif draft.seasons is None:
        draft = _from_covariate(draft, answers)
    return by_dates(draft) if answers.split_seasons else draft


def _from_covariate(draft: Draft, answers: Answers) -> Draft:
    """A column of years marks seasons also where no site's name comes twice."""
    chosen = {folded(str(name)) for name in answers.roles}
    stated = SEASON_TIME in draft.site_covariates
    for name, values in draft.site_covariates.items():
        if not names.is_season_name(name) or values.dtype != object or pd.isna(values).any():
            continue
        crowded = len(values) >= _FEWEST_SITES_A_SEASON * len(set(values))
        # A cleaned table may call its rows “Pond A 2023”.
        pairs = list(zip(draft.places, values, strict=True))
        if all(place.endswith(f" {season}") for place, season in pairs):
            places = [place.removesuffix(f" {season}") for place, season in pairs]
            if len(set(places)) < len(places):
                return replace(draft, places=np.array(places, dtype=object), seasons=values)
        if stated or (crowded and folded(name) not in chosen and _are_apart(values, draft.dates)):
            return replace(draft, seasons=values)
    return draft


def _are_apart(seasons: np.ndarray, dates: np.ndarray | None) -> bool:
    """December's sites and January's are not two seasons."""
    if dates is None:
        return True
    days = pd.DataFrame({"first": np.fmin.reduce(dates, 1), "last": np.fmax.reduce(dates, 1)})
    spans = days.groupby(seasons).agg({"first": "min", "last": "max"}).sort_values("first")
    return not (spans["first"] - spans["last"].shift() < SHORTEST_BREAK_DAYS).any()


def in_order(draft: Draft) -> Draft:
    """Give each season its time. The rows that were never surveyed have gone by now."""
    covariates = dict(draft.site_covariates)
    if draft.seasons is None:
        return draft
    codes, labels = pd.factorize(draft.seasons)
    stated = covariates.get(SEASON_TIME)
    if stated is not None and stated.dtype == float and not np.isnan(stated).any():
        del covariates[SEASON_TIME]
        draft = replace(
            draft,
            site_covariates=covariates,
            season_times=dict(zip(draft.seasons, stated, strict=True)),
        )
    times = _times(draft, codes, list(labels))
    if times is None:
        times = np.arange(1.0, len(labels) + 1)
        text = f"The seasons were taken to be a year apart, in this order: {listed(labels, 10)}."
        draft = draft.noting(*[info("season_order_assumed", text)] * (len(labels) > 1))
    return replace(draft, season_times={labels[k]: float(times[k]) for k in np.argsort(times)})


def _times(draft: Draft, codes: np.ndarray, labels: list[str]) -> np.ndarray | None:
    if draft.season_times.keys() >= set(labels):
        return np.array([draft.season_times[label] for label in labels])
    if (years := named_years(labels)) is not None:
        return years
    if draft.dates is not None:
        starts = pd.Series(np.fmin.reduce(draft.dates, axis=1)).groupby(codes).median().to_numpy()
        years = 1970 + starts / DAYS_A_YEAR
        since = years - years.min()
        whole = np.round(since)
        if len(set(whole)) == len(labels) and (abs(since - whole) < 0.25).all():
            return np.floor(years.min()) + whole
        if len(set(years.round(2))) == len(labels) and not np.isnan(years).any():
            return years.round(2)
    return named_times(labels)


def picked(draft: Draft, season: str | None) -> Draft:
    """Every season, with the season as a covariate, or else the one that the user named."""
    labels = list(draft.season_times)
    if draft.seasons is None:
        if season is None:
            return draft
        raise Question(
            f"There is no season {quoted(season)}: the file marks no seasons.",
            {"Read the whole file": {"season": None}},
        )
    own = [n for n, values in draft.site_covariates.items() if _same(values, draft.seasons)]
    if season is None and len(labels) > 1:
        return _described(draft, own)
    matches = [s for s in labels if season is None or folded(s) == folded(str(season).strip())]
    if not matches:
        raise Question(
            f"There is no season {quoted(season)} with results. The file has {listed(labels, 10)}.",
            {label: {"season": label} for label in labels} | {"All seasons": {"season": None}},
        )
    one = replace(draft.of_rows(draft.seasons == matches[0]), seasons=None, season_times={})
    if len(labels) == 1:
        return one
    covariates = {name: v for name, v in one.site_covariates.items() if name not in own}
    text = f"Only season {quoted(matches[0])} was read, of {len(labels)}."
    return replace(one, site_covariates=covariates).noting(info("season_picked", text))


def _same(values: np.ndarray, seasons: Sequence[str] | np.ndarray) -> bool:
    return values.dtype == object and bool((values == seasons).all())


def _described(draft: Draft, own: list[str]) -> Draft:
    assert draft.seasons is not None
    name = own[0] if own else "season" if named_years(list(draft.season_times)) is None else "year"
    while not own and name in draft.site_covariates:
        name += "_"
    text = (
        f"The file has {sites_in_seasons(set(draft.places), draft.season_times)}. Each site counts "
        f"once in each season, and {quoted(name)} is a covariate."
    )
    covariates = {**draft.site_covariates, name: draft.seasons}
    return replace(draft, site_covariates=covariates).noting(info("several_seasons", text))
