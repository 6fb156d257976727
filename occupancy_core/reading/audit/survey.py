"""What puts the estimates from a draft in doubt, whatever its layout."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import betaln

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.seasons import cut_by_dates
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.seasons import SHORTEST_BREAK_DAYS
from occupancy_core.reading.cells.spelling import detection_value
from occupancy_core.reading.draft import Draft, after_first, sites_named
from occupancy_core.reading.recipe import Question, doubt
from occupancy_core.wording import listed, quoted

_LONGEST_SEASON_DAYS = 300
_LONGEST_BREAK_DAYS = 200
_CHANCE = 0.002
"""How unlikely it must be by chance that a covariate's zeros are all blank visits."""

_REMOVAL_CHANCE = 0.001


def zeros_all_blank(draft: Draft, efforts: Collection[str]) -> None:
    """A column of effort under any name: nothing is ever found where it is 0."""
    seen, made = draft.detections == 1, draft.made
    occupied = seen.any(axis=1)[:, None]
    for name, values in draft.visit_covariates.items():
        if name in efforts or names.is_effort_name(name):
            continue
        none = made & ((amounts := as_amounts(values)) == 0)
        if (none & seen).any() or (amounts < 0).any() or not seen.any():
            continue
        if (1 - seen[made & occupied & ~none].mean()) ** (none & occupied).sum() <= _CHANCE:
            draft.warn(
                "zeros_all_blank",
                f"Nothing was found on any of the {none.sum():,} visits with 0 in {quoted(name)}, "
                f"at {draft.sites_with(none)}. They counted as blank visits. If nobody looked "
                "then, leave their results empty, or rename the column “effort”.",
            )


def as_amounts(values: np.ndarray) -> np.ndarray:
    if values.dtype != object:
        return values
    codes, words = pd.factorize(values.ravel())
    return np.array([*map(detection_value, words), np.nan])[codes].reshape(values.shape)


def blank_sites(draft: Draft) -> None:
    """Many sites without any result may be sites where nothing was found."""
    places, seen = dict.fromkeys(draft.places), set(draft.places[draft.surveyed])
    blank = [place for place in places if place not in seen]
    if len(blank) > max(2, len(places) / 5):
        draft.warn(
            "many_sites_blank",
            f"{len(blank):,} of {len(places):,} sites have no result at all: {listed(blank)}. If "
            "you looked there and found nothing, enter 0, or occupancy will come out too high.",
        )


def seasons_without_breaks(draft: Draft) -> None:
    """A column such as spring and summer may cut one run of visits in two."""
    if draft.seasons is None or draft.dates is None:
        return
    rows, visits = np.nonzero(~np.isnan(draft.dates + draft.detections))
    days = {"day": draft.dates[rows, visits], "row": rows}
    steps = pd.DataFrame(days).sort_values("day").groupby(pd.Series(draft.places[rows])).diff()
    within, between = (steps["day"][which] for which in (steps["row"] == 0, steps["row"].abs() > 0))
    if between.median() <= min(2 * within.median(), SHORTEST_BREAK_DAYS):
        draft.warn(
            "seasons_without_breaks",
            f"One season follows another after only {between.median():.0f} days, about as visits "
            "do, but each site counts once in each season. If this is one season, leave out the "
            "column that names them.",
        )


def closure(draft: Draft) -> None:
    """A site's visits must lie within one season."""
    if draft.dates is None:
        return
    breaks = np.nan_to_num(np.diff(np.sort(draft.dates + 0 * draft.detections, axis=1), axis=1))
    long = (breaks.sum(axis=1) > _LONGEST_SEASON_DAYS) | (breaks > _LONGEST_BREAK_DAYS).any(axis=1)
    if not long.any():
        return
    text = (
        f"Visits to {sites_named(draft.site_names[long])} are more than ten months apart, or "
        "stop for over half a year, but were read as one season. The model assumes that no site "
        "gains or loses the species between visits, which seldom holds for so long."
    )
    options, split = {}, draft.copy()
    with suppress(InputError):
        if (years := cut_by_dates(split)) and (split.made.sum(axis=1) > 1).any():
            options[f"Yes: {listed(years, quote=False)}"] = {"split_seasons": True}
    ask = "The visits fall in several years. Is each year a season?"
    draft.notes.append(doubt("long_season", text, options, ask))


def missing_contrast(draft: Draft) -> None:
    if draft.detections.shape[1] == 1:
        draft.inform(
            "one_visit",
            "Each site has one visit. One visit cannot separate occupancy from detection: a blank "
            "could be an absence or a miss.",
        )
    elif not (draft.detections == 0).any():
        draft.warn(
            "no_blank_visit",
            "The file has no visit without a detection. Blank cells count as missed visits, so "
            "enter 0 wherever you looked and did not find the species.",
        )


def ask_about_removal(detections: np.ndarray) -> None:
    """Visits after a site's first detection that all hold 1, or all 0, were probably filled in.

    All 1s are judged by the detection rate up to each first detection. All 0s are judged by the
    lowest rate that could give so many sites a detection, which is that at an occupancy of 1.
    The chance is the beta-binomial prediction from a uniform prior for that rate.
    """
    seen, made = detections == 1, ~np.isnan(detections)
    later = after_first(seen) & made
    found, count = seen.any(axis=1), int(later.sum())
    if not count or (filled := int(seen[later][0])) != seen[later].mean():
        return
    hits, misses = found.sum() + 1, (made & ~later & ~seen)[found if filled else ...].sum() + 1
    alike, unlike = (hits, misses) if filled else (misses, hits)
    if betaln(alike + count, unlike) - betaln(alike, unlike) < np.log(_REMOVAL_CHANCE):
        raise Question(
            f"All {count:,} visits after a site's first detection hold {filled}, which is unlikely "
            "if they were made. Did you stop visiting a site once you had found the species?",
            {
                "Yes: those visits were not made": {"removal": True},
                "No: each is a real result": {"removal": False},
            },
        )
