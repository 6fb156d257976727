"""Cells and rows of a table whose plain reading may not be what its author meant."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from occupancy_core.notes import Note
from occupancy_core.reading.apply.steps import renaming
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys, pooled
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.draft import Draft, sites_named
from occupancy_core.reading.recipe import Question, Recipe, Role, doubt, with_role
from occupancy_core.reading.table import Roles
from occupancy_core.wording import counted, listed, quoted, rows_named

_BLANKS = ("", "-", "--", "–", "—", ".")

_FEWEST_STEADY_SITES = 4


def ask_about_blanks(columns: Sequence[Column], counts: np.ndarray, recipe: Recipe) -> None:
    """With no 0 anywhere, a blank may be how the author wrote “looked, and found nothing”."""
    if (counts > 0).any() and not (counts == 0).any():
        _ask_what_blanks_mean(pooled(columns), True, "no visit holds 0", recipe)


def ask_about_dated_blanks(
    column: Column, date: Column, counts: np.ndarray, recipe: Recipe
) -> None:
    """A visit with a date was probably made, and authors tire of typing zeros."""
    dated = np.isnan(counts) & ~date.absent
    if (dated & np.isin(column.levels, _BLANKS)[column.codes]).sum() > (counts == 0).sum():
        _ask_what_blanks_mean(column, dated, "more dated visits are like that than hold 0", recipe)


def _ask_what_blanks_mean(column: Column, among: ArrayLike, why: str, recipe: Recipe) -> None:
    unsettled = np.isin(column.levels, _BLANKS) & ~column.spelled(recipe.codes)
    if (found := unsettled[column.codes] & among).any():
        blanks = column.levels[unsettled]
        raise Question(
            f"{column.describe(found.argmax())}, and {why}. What do such cells mean?",
            {
                "Visited, but not detected": {"codes": dict.fromkeys(blanks, 0)},
                "A missed visit": {"codes": dict.fromkeys(blanks)},
            },
        )


def pooled_visits(draft: Draft, slots: np.ndarray, results: np.ndarray, rows: np.ndarray) -> None:
    """A visit has one row that says “not detected”. A further row was another visit, or a slip."""
    if not (results == 0).any():
        return
    counts = np.bincount(slots[results >= 0], minlength=draft.detections.size)
    if (doubled := np.flatnonzero((results == 0) & (counts[slots] > 1))).size:
        draft.warn(
            "rows_pooled",
            f"At {sites_named(draft.places[slots[doubled] // draft.detections.shape[1]])}, "
            f"{counted(len(set(slots[doubled])), 'visit')} had several rows for the species, first "
            f"row {rows[doubled[0]]}. Each counted once, as a detection if any row is. If they are "
            "separate visits, number them in a column named visit.",
        )


def visits_without_rows(draft: Draft, slots: np.ndarray) -> None:
    if (gaps := np.bincount(slots, minlength=draft.made.size).reshape(draft.made.shape) == 0).any():
        text = (
            f"Every row is a detection, so {counted(gaps.sum(), 'visit')} without a row counted as "
            f"missed, at {draft.sites_with(gaps)}. If nothing was found then, detection is too "
            "high."
        )
        options = {"Visited, but nothing found": 0, "Not visited": None}
        answers = {label: {"codes": {"": meaning}} for label, meaning in options.items()}
        draft.notes.append(doubt("visits_without_rows", text, answers))


def other_spellings(texts: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Those texts that are a known name but for spaces, marks or leading zeros, with that name."""

    @cache
    def bare(text: str) -> str:
        return " ".join(re.findall(r"[^\W\d_]+|[1-9]\d*", text.casefold()))

    usual = {bare(text): text for text in reversed(list(known))}
    return {t: name for t in texts if folded(name := usual.get(bare(t), t)) != folded(t)}


def similar_names(roles: Roles, recipe: Recipe) -> Iterator[Note]:
    """“Pond 1” and “pond01” may be one site, split in two by its spelling."""
    for column in roles.columns(Role.SITE):
        by_use = column.levels[np.argsort(-column.weights, kind="stable")]
        if spellings := other_spellings(column.levels, by_use):
            text = f"{listed(next(iter(spellings.items()))[::-1])} were read as different sites."
            yield doubt("similar_site_names", text, renaming(column, spellings, recipe))


def covariate_slips(draft: Draft, roles: Roles, sites: np.ndarray) -> None:
    """A covariate that changes within only a site or two is a site's covariate, mistyped."""
    for column in roles.columns(Role.VISIT_COVARIATE)[:100]:
        if roles.is_chosen(column) or names.CONDITION & column.words:
            continue
        rows = np.flatnonzero(~column.absent)
        numbers = column.plain_numbers[column.codes[rows]]
        values = column.keys[rows] if np.isnan(numbers).any() else pd.factorize(numbers)[0]
        width = int(values.max(initial=0)) + 1
        pairs, pair, counts = np.unique(
            sites[rows] * width + values, return_inverse=True, return_counts=True
        )
        kinds = np.bincount(pairs // width)
        steady = (kinds[pairs // width] == 1) & (counts > 1)
        varying = (kinds > 1).sum()
        if steady.sum() < max(_FEWEST_STEADY_SITES, 5 * varying) or not varying:
            continue
        # One value at nearly all sites, as for a rare event, says nothing of where it belongs.
        if np.bincount(pairs[steady] % width).max() > steady.sum() - 2:
            continue
        most = np.zeros(len(kinds), dtype=int)
        np.maximum.at(most, pairs // width, counts)
        unsteady = kinds[sites[rows]] > 1
        rarer = unsteady & (counts[pair] < most[sites[rows]])
        slips = rows[unsteady & (rarer | ~np.isin(sites[rows], sites[rows][rarer]))]
        draft.warn(
            "covariate_slip",
            f"{quoted(column.name)} is the same on every visit, except at "
            f"{sites_named(draft.places[sites[slips]])} ({rows_named(column.rows[slips])}). So it "
            "was read as a covariate of the visit, and cannot explain occupancy. If that is a "
            "slip, correct it.",
        )


def unused_sessions(roles: Roles, sites: np.ndarray) -> list[Note]:
    """Numbered sessions of several visits each may be seasons. Without dates, nothing tells."""
    for column in roles.columns(Role.VISIT_COVARIATE):
        if names.is_session_name(column.name) and not (column.is_text or roles.is_chosen(column)):
            visits = [*roles.columns(Role.SITE, Role.SEASON), column]
            rows = combined_keys(visits + roles.columns(Role.VISIT), len(sites)).max()
            one_each = rows if roles.one(Role.VISIT) else len(sites) - 1
            if combined_keys(visits, len(sites)).max() < one_each:
                options = {
                    "Yes: each is a season": with_role(Role.SEASON, column.name),
                    "No: it is a covariate": with_role(Role.VISIT_COVARIATE, column.name),
                }
                reason = f"Each {quoted(column.name)} holds several visits"
                return [_may_be_seasons(reason, options)]
    return []


def numbered_in_blocks(numbers: list[int]) -> list[Note]:
    """Visits 11, 12, 21, 22, and likewise 1, 2, 1, 2, are likely to be two seasons of two."""
    for base in (10, 100):
        within = [number % base for number in numbers]
        blocks = np.split(within, np.flatnonzero(np.diff(within) < 0) + 1)
        if (
            len(blocks) > 1
            and all(len(run) > 1 and list(run) == list(range(1, len(run) + 1)) for run in blocks)
            and len(blocks[0]) < base - 1
        ):
            reason = f"The visits are numbered in runs ({listed(numbers, 8, quote=False)})"
            return [_runs_may_be_seasons(reason, list(map(len, blocks)))]
    return []


def padded_in_blocks(made: np.ndarray) -> list[Note]:
    """Seasons side by side are filled up with missed visits, so visits resume in steps."""
    resumed = (made[:, 1:] & ~made[:, :-1] & (made.cumsum(axis=1)[:, :-1] > 0)).sum(axis=0)
    for length in range(3, made.shape[1] // 3 + 1):
        starts = resumed[length - 1 :: length]
        if not made.shape[1] % length and starts.min() > 1 and starts.sum() > 0.9 * resumed.sum():
            reason = f"After missed visits, sites start again every {length} columns"
            return [_runs_may_be_seasons(reason, [length] * (len(starts) + 1))]
    return []


def _runs_may_be_seasons(reason: str, runs: list[int]) -> Note:
    options: dict[str, dict[str, Any]] = {
        "Yes: each run is a season": {"season_visits": runs},
        "No: all are one season": {"season_visits": sum(runs)},
    }
    return _may_be_seasons(reason, options)


def _may_be_seasons(reason: str, options: dict[str, dict[str, Any]]) -> Note:
    text = f"{reason}, but all were read as one season. If they are several, occupancy is too high."
    return doubt("possible_seasons", text, options, f"{reason}. Are they seasons?")
