"""Rows that run through several seasons, cut into a row for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.cells.visit_dates import DAYS_A_YEAR
from occupancy_core.reading.layouts.draft import Draft
from occupancy_core.survey import check_size

_SHORTEST_QUIET_DAYS = 45


def by_visit_counts(draft: Draft, counts: int | Sequence[int]) -> Draft:
    """Seasons of so many visits each, or of these numbers of visits in turn."""
    visits = draft.detections.shape[1]
    each = [counts] * max(visits // counts, 1) if isinstance(counts, int) else list(counts)
    if sum(each) != visits:
        raise InputError(
            f"The file has {visits} visits, but seasons of {', '.join(map(str, each[:20]))} make "
            f"{sum(each):,}. Give the number of visits in each season, such as 3, 3, 2."
        )
    return by_visit(draft, np.repeat(np.arange(len(each)), each))


def by_visit(draft: Draft, seasons: np.ndarray) -> Draft:
    """`seasons` gives each visit's season, counted from 0."""
    if len(set(seasons)) == 1:
        return draft
    labels = [str(number) for number in range(1, seasons.max() + 2)]
    return _split(draft, np.broadcast_to(seasons, draft.detections.shape), labels)


def by_dates(draft: Draft) -> Draft:
    """A season for each year, which begins at the time of year when nobody surveys."""
    if draft.dates is None or np.isnan(draft.dates).all() or len(set(_labels(draft))) > 1:
        return draft
    years = 1970 + (np.floor(draft.dates) + 0.5) / DAYS_A_YEAR
    dated = ~np.isnan(years)
    phases = np.unique(years[dated] % 1)
    gaps = np.diff(phases, append=phases[0] + 1)
    quiet = gaps.max() * DAYS_A_YEAR >= _SHORTEST_QUIET_DAYS
    start = phases[gaps.argmax()] + gaps.max() / 2 if quiet else 0
    calendar = np.floor(draft.dates[dated]).astype("datetime64[D]").astype("datetime64[Y]")
    calendar = calendar.astype(int) + 1970
    winters = quiet and gaps.argmax() < len(gaps) - 1
    found, codes = np.unique(
        np.floor(years[dated] - start).astype(int) if winters else calendar, return_inverse=True
    )
    seasons = np.full(years.shape, -1)
    seasons[dated] = codes
    if len(found) == 1:
        return draft
    labels = [f"{year}/{(year + 1) % 100:02}" if winters else str(year) for year in found]
    return _split(draft, _with_undated(seasons, draft), labels)


def _labels(draft: Draft) -> np.ndarray:
    return np.array([]) if draft.seasons is None else draft.seasons


def _with_undated(seasons: np.ndarray, draft: Draft) -> np.ndarray:
    """A visit without a date is in the season of the dated visits on both sides of it."""
    steps = np.arange(seasons.shape[1])
    before = np.maximum.accumulate(np.where(seasons >= 0, steps, 0), axis=1)
    after = np.minimum.accumulate(np.where(seasons >= 0, steps, steps[-1])[:, ::-1], axis=1)[
        :, ::-1
    ]
    earlier, later = (np.take_along_axis(seasons, side, axis=1) for side in (before, after))
    # Where all the dates in a column are of one season, so are its other visits.
    usual = seasons.max(axis=0)
    shared = np.where(((seasons == usual) | (seasons < 0)).all(axis=0), usual, -1)
    filled = np.where(earlier == later, earlier, shared)
    if (lost := ((filled < 0) & ~np.isnan(draft.detections)).any(axis=1)).any():
        raise InputError(
            f"A visit to site “{draft.places[lost.argmax()]}” has no date, so its season is not "
            "known. Add the date."
        )
    return filled


def _split(draft: Draft, seasons: np.ndarray, labels: list[str]) -> Draft:
    """`seasons` gives the position in `labels` of each visit to each site, or -1 for none."""
    rows, visits = np.nonzero(seasons >= 0)
    keys = seasons[rows, visits] * len(seasons) + rows
    order = np.argsort(keys, kind="stable")
    found, first, new_rows = np.unique(keys[order], return_index=True, return_inverse=True)
    new_visits = np.arange(len(order)) - first[new_rows]
    shape = len(found), int(new_visits.max()) + 1
    check_size(*shape)

    def moved(values: np.ndarray, blank: float = np.nan) -> np.ndarray:
        result = np.full(shape, None if values.dtype == object else blank, dtype=values.dtype)
        result[new_rows, new_visits] = values[rows[order], visits[order]]
        return result

    season, row = np.divmod(found, len(seasons))
    return replace(
        draft,
        detections=moved(draft.detections),
        places=draft.places[row],
        visit_names=(),
        site_covariates={name: values[row] for name, values in draft.site_covariates.items()},
        visit_covariates={name: moved(values) for name, values in draft.visit_covariates.items()},
        seasons=np.array(labels, dtype=object)[season],
        season_times={},
        dates=None if draft.dates is None else moved(draft.dates),
        working_days=None if draft.working_days is None else moved(draft.working_days, 0),
        daily=None,
    )
