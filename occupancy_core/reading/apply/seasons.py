"""The seasons of a draft, whatever its layout: cutting rows into them, timing them, picking one."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import blanks
from occupancy_core.reading.cells.seasons import DAYS_A_YEAR, named_times, named_years, season_title
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.draft import Draft
from occupancy_core.reading.recipe import Question, Recipe
from occupancy_core.survey import SEASON_TIME, check_size, sites_in_seasons
from occupancy_core.wording import listed, quoted

_SHORTEST_QUIET_DAYS = 45


def cut_into_seasons(draft: Draft, recipe: Recipe) -> None:
    """Give the draft a row for each site in each season, if the recipe marks any."""
    if (counts := recipe.season_visits) is not None:
        if _has_seasons(draft):
            raise InputError(
                "The file marks its seasons, so leave the visits in each season empty."
            )
        visits = draft.detections.shape[1]
        each = [counts] * max(visits // counts, 1) if isinstance(counts, int) else list(counts)
        if sum(each) != visits:
            raise InputError(
                f"The file has {visits} visits, but seasons of {', '.join(map(str, each[:20]))} "
                f"make {sum(each):,}. Give the number of visits in each season, such as 3, 3, 2."
            )
        if each[1:]:
            seasons = np.broadcast_to(np.repeat(range(len(each)), each), draft.detections.shape)
            _split(draft, seasons, [str(n + 1) for n in range(len(each))])
    elif draft.seasons is not None and (places := without_season(draft.places, draft.seasons)):
        draft.places = np.array(places, dtype=object)
    if recipe.split_seasons:
        cut_by_dates(draft)


def _has_seasons(draft: Draft) -> bool:
    return draft.seasons is not None and len(set(draft.seasons)) > 1


def without_season(places: Iterable[str], seasons: Iterable[str]) -> list[str] | None:
    """The places of rows that are all named like “Pond A 2023”, if some place comes back."""
    bare = []
    for place, season in zip(places, seasons, strict=True):
        if not place.endswith(f" {season}"):
            return None
        bare.append(place.removesuffix(f" {season}"))
    return bare if len(set(bare)) < len(bare) else None


def cut_by_dates(draft: Draft) -> list[str]:
    """Make a season of each year, which begins at the time of year when nobody surveys. Returns
    their names, or none if the draft has stayed as it was."""
    if draft.dates is None or np.isnan(draft.dates).all() or _has_seasons(draft):
        return []
    days = np.floor(draft.dates[dated := ~np.isnan(draft.dates)])
    years = 1970 + (days + 0.5) / DAYS_A_YEAR
    phases = np.unique(years % 1)
    gaps = np.diff(phases, append=phases[0] + 1)
    winters = gaps.max() * DAYS_A_YEAR >= _SHORTEST_QUIET_DAYS and gaps.argmax() < len(gaps) - 1
    if winters:
        years = np.floor(years - (phases[gaps.argmax()] + gaps.max() / 2))
    else:
        years = 1970 + days.astype("datetime64[D]").astype("datetime64[Y]").astype(int)
    found, seasons = np.unique(years.astype(int)), np.full(dated.shape, np.nan)
    if len(found) == 1:
        return []
    seasons[dated] = np.searchsorted(found, years)
    labels = [f"{year}/{(year + 1) % 100:02}" if winters else str(year) for year in found]
    _split(draft, _with_undated(pd.DataFrame(seasons), draft), labels)
    return labels


def _with_undated(seasons: pd.DataFrame, draft: Draft) -> np.ndarray:
    """A visit without a date is in the season of the dated visits on both sides of it. Where all
    the dates in a column are of one season, so are its other visits."""
    earlier, later = (each.fillna(-1) for each in (seasons.ffill(axis=1), seasons.bfill(axis=1)))
    shared = seasons.max().where(seasons.nunique() == 1, -1)
    filled = np.where(earlier == later, earlier, shared).astype(int)
    if (lost := ((filled < 0) & draft.made).any(axis=1)).any():
        raise InputError(
            f"A visit to site “{draft.places[lost.argmax()]}” has no date, so its season is not "
            "known. Add the date."
        )
    return filled


def _split(draft: Draft, seasons: np.ndarray, labels: list[str]) -> None:
    """`seasons` gives the position in `labels` of each visit to each site, or -1 for none."""
    rows, visits = np.nonzero(seasons >= 0)
    found, new_rows = np.unique(seasons[rows, visits] * len(seasons) + rows, return_inverse=True)
    new_visits = pd.Series(new_rows).groupby(new_rows).cumcount().to_numpy()
    check_size(*(shape := (len(found), int(new_visits.max()) + 1)))

    def moved(values: np.ndarray) -> np.ndarray:
        result = np.zeros(shape) if values is draft.working_days else blanks(shape, values)
        result[new_rows, new_visits] = values[rows, visits]
        return result

    season, row = np.divmod(found, len(seasons))
    draft.change_visits(moved)
    draft.places, draft.seasons = draft.places[row], np.array(labels, dtype=object)[season]
    draft.site_covariates = {name: values[row] for name, values in draft.site_covariates.items()}
    draft.visit_names, draft.daily = (), None


def time_seasons(draft: Draft) -> None:
    """Give each season its time. The rows that were never surveyed have gone by now."""
    if draft.seasons is None:
        return
    codes, labels = pd.factorize(draft.seasons)
    stated = draft.site_covariates.get(SEASON_TIME)
    times: np.ndarray | None
    if stated is not None and stated.dtype == float and not np.isnan(stated).any():
        times = pd.Series(draft.site_covariates.pop(SEASON_TIME)).groupby(codes).last().to_numpy()
    elif (times := _times(draft, codes, list(labels))) is None:
        times = np.arange(1.0, len(labels) + 1)
        if len(labels) > 1:
            order = listed(labels, 10)
            text = f"The seasons were taken to be a year apart, in this order: {order}."
            draft.inform("season_order_assumed", text)
    draft.season_times = {labels[k]: float(times[k]) for k in np.argsort(times)}


def _times(draft: Draft, codes: np.ndarray, labels: list[str]) -> np.ndarray | None:
    if (years := named_years(labels)) is not None:
        return years
    if draft.dates is not None:
        starts = pd.Series(np.fmin.reduce(draft.dates, axis=1)).groupby(codes).median().to_numpy()
        years = 1970 + starts / DAYS_A_YEAR
        whole = np.round(since := years - years.min())
        if len(set(whole)) == len(labels) and (abs(since - whole) < 0.25).all():
            return np.floor(years.min()) + whole
        if len(set(years.round(2))) == len(labels) and not np.isnan(years).any():
            return years.round(2)
    return named_times(labels)


def pick_season(draft: Draft, season: str | None) -> None:
    """Keep every season, with the season as a covariate, or else the one that the user named."""
    labels, covariates = list(draft.season_times), draft.site_covariates
    if draft.seasons is None:
        if season is None:
            return
        raise Question(
            f"There is no season {quoted(season)}: the file marks no seasons.",
            {"Read the whole file": {"season": None}},
        )
    own = [n for n, v in covariates.items() if v.dtype == object and (v == draft.seasons).all()]
    if season is None and len(labels) > 1:
        name = own[0] if own else names.unused(season_title(labels), covariates)
        covariates[name] = draft.seasons
        draft.inform(
            "several_seasons",
            f"The file has {sites_in_seasons(set(draft.places), labels)}. Each site counts once in "
            f"each season, and {quoted(name)} is a covariate.",
        )
        return
    if not (
        matches := [s for s in labels if season is None or folded(s) == folded(season.strip())]
    ):
        raise Question(
            f"There is no season {quoted(season)} with results. The file has {listed(labels, 10)}.",
            {label: {"season": label} for label in labels} | {"All seasons": {"season": None}},
        )
    draft.drop_sites(draft.seasons != matches[0], "in other seasons")
    draft.seasons, draft.season_times = None, {}
    if len(labels) > 1:
        draft.site_covariates = {n: v for n, v in draft.site_covariates.items() if n not in own}
        text = f"Only season {quoted(matches[0])} was read, of {len(labels)}."
        draft.inform("season_picked", text)
