"""The one audit of a draft, whatever its layout.

Whatever drops, pools or recodes a visit without the user's word is a warning that names the sites.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Aside, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.visit_dates import SHORTEST_BREAK_DAYS
from occupancy_core.reading.layouts.draft import Draft, sites_named
from occupancy_core.reading.layouts.splitting import by_dates
from occupancy_core.reading.spelling import detection_value
from occupancy_core.wording import counted, listed, quoted

_LONGEST_SEASON_DAYS = 300
_LONGEST_BREAK_DAYS = 200
_CHANCE = 0.002
"""How unlikely it must be by chance that a covariate's zeros are all blank visits."""


def without_void_visits(draft: Draft, columns: Mapping[str, Sequence[str]]) -> Draft:
    """Count as missed the visits that a covariate says were not made, or not made in full.

    `columns` names the file's columns behind each visit covariate.
    """
    efforts = {
        name: _as_amounts(values)
        for name, values in draft.visit_covariates.items()
        if names.is_effort_name(name) or _marks_visits_made(name, values, draft.detections)
    }
    for name, effort in efforts.items():
        others = [amounts for other, amounts in efforts.items() if other != name]
        draft = _without_idle(draft, name, effort, others, columns.get(name, ()))
    for name, values in draft.visit_covariates.items():
        if name not in efforts:
            draft = draft.noting(*_zeros_all_blank(draft, name, _as_amounts(values)))
        if (mark := names.mark_of_incomplete(name)) is not None:
            amounts = _as_amounts(values)
            if not (amounts > 1).any() and not ((amounts > 0) & (amounts < 1)).any():
                why = (
                    f"that {quoted(name)} marks as incomplete, where a species that was not "
                    "listed may still have been found"
                )
                draft = _missed(
                    draft, amounts == mark, "incomplete_visits", why, columns.get(name, ())
                )
    return draft


def _zeros_all_blank(draft: Draft, name: str, amounts: np.ndarray) -> list[Note]:
    """A column of effort under any name: nothing is ever found where it is 0."""
    seen, made = draft.detections == 1, ~np.isnan(draft.detections)
    none, occupied = made & (amounts == 0), seen.any(axis=1)[:, None]
    if (none & seen).any() or (amounts < 0).any() or not (others := made & occupied & ~none).any():
        return []
    if (1 - seen[others].mean()) ** (none & occupied).sum() > _CHANCE:
        return []
    text = (
        f"Nothing was found on any of the {none.sum():,} visits with 0 in {quoted(name)}, at "
        f"{_sites(draft, none)}. They counted as blank visits. If nobody looked then, leave their "
        "results empty, or rename the column “effort”."
    )
    return [Note("zeros_all_blank", text)]


def _without_idle(
    draft: Draft, name: str, effort: np.ndarray, others: list[np.ndarray], columns: Sequence[str]
) -> Draft:
    none, seen = effort == 0, draft.detections == 1
    if (none & seen).sum() > max(2, none.sum() / 10):
        # The species was found on too many of them for 0 to mean that nobody looked.
        return draft
    if names.DISTANCE & set(names.tokens(name)):
        # Someone who counts from one spot covers no distance.
        if (none & seen).any():
            return draft
        for amounts in others:
            none &= ~(amounts > 0)
    if (odd := none & seen).any():
        text = (
            f"Kept {counted(odd.sum(), 'detection')} with 0 in {quoted(name)}, at "
            f"{_sites(draft, odd)}. Check the effort."
        )
        draft = draft.noting(Note("detection_without_effort", text))
    why = f"with no detection and no effort (0 in {quoted(name)})"
    return _missed(draft, none & ~seen, "no_effort", why, columns)


def _missed(draft: Draft, void: np.ndarray, code: str, why: str, columns: Sequence[str]) -> Draft:
    if not (void := void & ~np.isnan(draft.detections)).any():
        return draft
    text = f"{counted(void.sum(), 'visit')} {why} counted as missed, at {_sites(draft, void)}."
    note = Note(code, text)
    if columns:
        options = {"Count them, and leave that column out": with_role(Role.IGNORE, *columns)}
        note = Aside(code, text, question=Question(f"Should the visits {why} count?", options))
    return replace(draft, detections=np.where(void, np.nan, draft.detections)).noting(note)


def _sites(draft: Draft, visits: np.ndarray) -> str:
    return sites_named(draft.site_names[visits.any(axis=1)])


def _as_amounts(values: np.ndarray) -> np.ndarray:
    if values.dtype != object:
        return values
    codes, words = pd.factorize(values.ravel())
    return np.array([*map(detection_value, words), np.nan])[codes].reshape(values.shape)


def _marks_visits_made(name: str, values: np.ndarray, detections: np.ndarray) -> bool:
    """Whether a covariate called “visit” or “survey” is a yes or no, and yes at every detection."""
    if not names.means(name, names.VISIT):
        return False
    made = _as_amounts(values)
    return bool((made[detections == 1] == 1).all() and not (made > 1).any())


def blank_sites(draft: Draft) -> list[Note]:
    """Many sites without any result may be sites where nothing was found."""
    surveyed = ~np.isnan(draft.detections).all(axis=1)
    if surveyed.all():
        return []
    places, seen = dict.fromkeys(draft.places), set(draft.places[surveyed])
    blank = [place for place in places if place not in seen]
    if len(blank) <= max(2, len(places) / 5):
        return []
    text = (
        f"{len(blank):,} of {len(places):,} sites have no result at all: {listed(blank)}. If you "
        "looked there and found nothing, enter 0, or occupancy will come out too high."
    )
    return [Note("many_sites_blank", text)]


def audit(draft: Draft) -> list[Note]:
    """What puts the estimates from this finished draft in doubt."""
    return [
        *_long_spans(draft),
        *_seasons_without_breaks(draft),
        *_missing_contrast(draft.detections),
    ]


def _long_spans(draft: Draft) -> list[Note]:
    """The check of closure: a site's visits must lie within one season."""
    if not (long := _spans_seasons(draft)).any():
        return []
    text = (
        f"Visits to {sites_named(draft.site_names[long])} are more than ten months apart, or "
        "stop for over half a year, but were read as one season. The model assumes that no site "
        "gains or loses the species between visits, which seldom holds for so long."
    )
    with suppress(InputError):
        split = by_dates(draft)
        repeated = ((~np.isnan(split.detections)).sum(axis=1) > 1).any()
        if split.seasons is not None and split is not draft and repeated:
            seasons = sorted(set(split.seasons))
            options = {f"Yes: {listed(seasons, quote=False)}": {"split_seasons": True}}
            question = Question("The visits fall in several years. Is each year a season?", options)
            return [Aside("long_season", text, question=question)]
    return [Note("long_season", text)]


def _seasons_without_breaks(draft: Draft) -> list[Note]:
    """A column such as spring and summer may cut one run of visits in two."""
    if draft.seasons is None or draft.dates is None:
        return []
    rows, visits = np.nonzero(~np.isnan(draft.dates + draft.detections))
    days = {"day": draft.dates[rows, visits], "row": rows}
    steps = pd.DataFrame(days).sort_values("day").groupby(pd.Series(draft.places[rows])).diff()
    within, between = (steps["day"][which] for which in (steps["row"] == 0, steps["row"].abs() > 0))
    if not between.median() <= min(2 * within.median(), SHORTEST_BREAK_DAYS):
        return []
    text = (
        f"One season follows another after only {between.median():.0f} days, about as visits do, "
        "but each site counts once in each season. If this is one season, leave out the column "
        "that names them."
    )
    return [Note("seasons_without_breaks", text)]


def _spans_seasons(draft: Draft) -> np.ndarray:
    if draft.dates is None:
        return np.zeros(len(draft.detections), dtype=bool)
    days = np.sort(np.where(np.isnan(draft.detections), np.nan, draft.dates), axis=1)
    breaks = np.nan_to_num(np.diff(days, axis=1))
    return (breaks.sum(axis=1) > _LONGEST_SEASON_DAYS) | (breaks > _LONGEST_BREAK_DAYS).any(axis=1)


def _missing_contrast(detections: np.ndarray) -> list[Note]:
    if detections.shape[1] == 1:
        text = (
            "Each site has one visit. One visit cannot separate occupancy from detection: a blank "
            "could be an absence or a miss."
        )
        return [info("one_visit", text)]
    if not (detections == 0).any():
        text = (
            "The file has no visit without a detection. Blank cells count as missed visits, so "
            "enter 0 wherever you looked and did not find the species."
        )
        return [Note("no_blank_visit", text)]
    return []
