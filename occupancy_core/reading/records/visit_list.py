"""Sightings with a list of the visits made. The list becomes a table with one row a visit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.cells.dates import holds_dates, read_dates
from occupancy_core.reading.exports.joining import adding, bare, derived
from occupancy_core.reading.records.deployments import is_skipped
from occupancy_core.reading.records.lists import when_of
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.covariates import find_covariates
from occupancy_core.reading.roles.structure import find_keys
from occupancy_core.reading.spelling import folded
from occupancy_core.wording import counted, listed, rows_named


def as_visits(
    records: Roles, listing: Roles, link: TextColumn, detected: np.ndarray, answers: Answers
) -> Roles:
    """The list with a column of detections: 1 for each visit that has a sighting, or else 0."""
    site, notes = records.columns(Role.SITE)[0], list[Note]()
    if not listing.one(Role.SITE):
        listing = listing.giving(Role.SITE, link)
    for role, column in when_of(listing).items():
        listing = listing.giving(role, column)
    seen, made = _keys(records, listing, link, answers, notes)
    visits = pd.Series(np.arange(len(made)), index=made)
    rows = visits[~made.duplicated()].reindex(seen).fillna(-1).to_numpy(dtype=int)
    detected = detected & ~is_skipped(site, answers)
    if (unlisted := detected & (rows < 0)).sum() > (detected & (rows >= 0)).sum():
        raise InputError(
            f"{site.describe(int(unlisted.argmax()))}, but the list of visits has no such visit "
            "there. Most sightings are like that: check the sites and dates in both files."
        )
    if unlisted.any():
        text = (
            f"Left out {counted(unlisted.sum(), 'sighting')} on visits that are not in the list: "
            f"{rows_named(site.rows[unlisted])}, at {listed(dict.fromkeys(site.texts[unlisted]))}."
        )
        notes.append(Note("records_outside", text))
    if (unclear := detected & seen.isin(made[made.duplicated()])).any():
        text = (
            f"Sightings at {listed(dict.fromkeys(site.texts[unclear]))} fit more than one visit, "
            "and went to the first. Give both files a column named visit."
        )
        notes.append(Note("records_between_visits", text))
    found = np.zeros(len(made), dtype=np.int64)
    found[rows[detected & (rows >= 0)]] = 1
    codes, used = pd.factorize(found)
    result = replace(link, levels=used.astype(str).astype(object), codes=codes)
    column = derived(listing.table, "detected", [result], str)
    text = "Each row of the list is a visit, and counted as blank unless it has a sighting."
    listing = adding(listing, column, Role.DETECTION).noting(info("visit_list", text), *notes)
    return find_covariates(find_keys(replace(listing, by_visit=True)))


def _keys(
    records: Roles, listing: Roles, link: TextColumn, answers: Answers, notes: list[Note]
) -> tuple[pd.MultiIndex, pd.MultiIndex]:
    """What names the visit of each sighting and of each row of the list."""
    pairs = [(_folded(records.columns(Role.SITE)[0]), _folded(link))]
    ours, theirs = records.one(Role.DATE), listing.one(Role.DATE)
    finer = []
    if ours and theirs and holds_dates(theirs, serials=True):
        seen, made = read_dates([ours, theirs], answers, notes)
        pairs.append((np.floor(seen), np.floor(made)))
        finer.append(_latest_start(pairs[0], seen, made))
    elif ours and theirs:
        pairs.append((_folded(ours), _folded(theirs)))
    numbered = [roles.one(Role.VISIT) for roles in (records, listing)]
    shared = [(numbered[0], numbered[1])] if numbered[0] and numbered[1] else []
    if len(pairs) == 1 and not shared:
        raise InputError("The sightings and the list of visits need a date or a visit in common.")
    by_name = {bare(column.name): column for column in records.table.columns}
    shared += [(by_name[bare(c.name)], c) for c in listing.free if bare(c.name) in by_name]
    # Further columns are used only where they are needed to tell two visits apart.
    for pair in [(_folded(one), _folded(other)) for one, other in shared[:20]] + finer:
        visits = _index(pairs, 1).nunique()
        if len(pairs) == 1 or _index([*pairs, pair], 1).nunique() > visits:
            pairs.append(pair)
    return _index(pairs, 0), _index(pairs, 1)


def _latest_start(
    sites: tuple[np.ndarray, np.ndarray], seen: np.ndarray, made: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each sighting, the start of the last visit to its site that had begun by then."""
    codes = pd.factorize(np.concatenate(sites))[0] * 1e6
    ours, theirs = codes[: len(seen)] + seen, codes[len(seen) :] + made
    starts = np.sort(theirs)
    before = starts[(np.searchsorted(starts, ours, side="right") - 1).clip(0)]
    that_day = starts[np.searchsorted(starts, np.floor(ours)).clip(max=len(starts) - 1)]
    return np.fmax(before, that_day), theirs


def _folded(column: TextColumn) -> np.ndarray:
    return np.array([folded(text) for text in column.levels], dtype=object)[column.codes]


def _index(pairs: list[tuple[np.ndarray, np.ndarray]], side: int) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([pair[side] for pair in pairs])
