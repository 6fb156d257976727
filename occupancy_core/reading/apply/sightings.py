"""Sightings with a list of the visits made. A visit is blank unless it has a sighting."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply.long import gather_visits
from occupancy_core.reading.apply.records import sieve
from occupancy_core.reading.apply.species import Target
from occupancy_core.reading.apply.steps import renaming
from occupancy_core.reading.cells.column import Column, first_rows, key_of, pooled, repeats
from occupancy_core.reading.cells.dates import from_day_start, holds_dates, read_dates
from occupancy_core.reading.cells.names import bare
from occupancy_core.reading.cells.spelling import other_spellings
from occupancy_core.reading.draft import Draft
from occupancy_core.reading.recipe import IN_LIST, Question, Recipe, Role, doubt
from occupancy_core.reading.table import SITE_ROLES, VISIT_ROLES, Roles
from occupancy_core.wording import counted, listed, rows_named


def read_sightings(
    records: Roles, listing: Roles, link: Column, recipe: Recipe
) -> Callable[[Target], Draft]:
    """What makes each species' draft. `link` is the column of the list with the records' sites."""
    site, notes, count = records.columns(Role.SITE)[0], list[Note](), len(link.codes)
    keys = _visit_keys(records, listing, link, recipe, notes)
    made, seen = keys[:count], keys[count:]
    rows, twice = first_rows(keys)[seen], np.bincount(made, minlength=len(keys))[seen] > 1
    idle = (recipe.not_working or {}).items()
    own = {key.removeprefix(IN_LIST): values for key, values in idle if key.startswith(IN_LIST)}
    of_list = replace(recipe, not_working=own)
    try:
        blank, slots = gather_visits(listing, of_list, np.ones(count, dtype=bool))
    except Question as question:
        # Row numbers are those of the sightings, so no row of the list can be left out by one.
        skips = any("skip_rows" in answer for answer in question.options.values())
        raise (InputError(str(question)) if skips else question) from None
    blank.detections.flat[slots] = 0
    text = "Each row of the list is a visit, and counted as blank unless it has a sighting."
    blank.notes += [info("visit_list", text), *notes]
    sifted, skipped = sieve(blank, records, recipe), site.holds(recipe.skip_sites)
    slots, unlisted = slots.take(rows, mode="clip"), rows >= count

    def draft_of(target: Target) -> Draft:
        draft = sifted(target)
        draft.drop_records(skipped, "at sites that were left out")
        lost = draft.drop_records(unlisted, "on visits that are not listed")
        if len(lost) > len(draft.records):
            raise InputError(
                f"{site.describe(lost[0])}, but the list of visits has no such visit there. "
                "Most sightings are like that: check the sites and dates in both files."
            )
        if lost.size:
            text = (
                f"Left out {counted(len(lost), 'sighting')} on visits that are not in the "
                f"list: {rows_named(site.rows[lost])}, at {listed(site.distinct(lost))}."
            )
            respell = renaming(site, other_spellings(site.distinct(lost), link.levels), recipe)
            draft.notes.append(doubt("records_outside", text, respell))
        if (unclear := draft.records[twice[draft.records]]).size and not recipe.merge_rows:
            draft.warn(
                "records_between_visits",
                f"Sightings at {listed(site.distinct(unclear))} fit more than one visit, and went "
                "to the first. Give both files a column named visit.",
            )
        draft.enter_records(slots)
        return draft

    return draft_of


def _visit_keys(
    records: Roles, listing: Roles, link: Column, recipe: Recipe, notes: list[Note]
) -> np.ndarray:
    """A number for the visit of each row of the list, followed by one for each sighting."""
    count, sites = len(link.codes), pooled([link, records.columns(Role.SITE)[0]]).keys
    if not repeats([link]) and link not in listing.columns(Role.SITE):
        return sites
    ours, theirs = records.one(Role.DATE), listing.one(Role.DATE)
    keys, finer = [sites], []
    if ours and theirs and holds_dates(theirs, serials=True):
        seen, made = read_dates([ours, theirs], recipe, notes)
        days = np.r_[from_day_start(made, theirs, recipe), from_day_start(seen, ours, recipe)]
        keys.append(np.floor(days))
        finer.append(_latest_start(sites * 1e6 + days, count))
    elif ours and theirs:
        keys.append(pooled([theirs, ours]).keys)
    visits = listing.columns(Role.VISIT)[:1] + records.columns(Role.VISIT)
    shared = [visits] if len(visits) == 2 else []
    if len(keys) == 1 and not shared:
        raise InputError("The sightings and the list of visits need a date or a visit in common.")
    by_name = {bare(column.name): column for column in records.table.columns}
    others = listing.columns(Role.IGNORE, Role.SEASON, *SITE_ROLES, *VISIT_ROLES)
    shared += [[c, by_name[bare(c.name)]] for c in others if bare(c.name) in by_name]
    # Further columns are used only where they are needed to tell two visits apart.
    for key in [pooled(pair).keys for pair in shared[:20]] + finer:
        in_list = [each[:count] for each in (*keys, key)]
        if len(keys) == 1 or key_of(in_list).max() > key_of(in_list[:-1]).max():
            keys.append(key)
    return key_of(keys)


def _latest_start(moments: np.ndarray, count: int) -> np.ndarray:
    """The first `count` moments start the visits, and stay. Each of the others is a sighting's, and
    becomes the start of the last visit to its site that had begun by then."""
    starts, seen = np.sort(moments[:count]), moments[count:]
    before = starts[(np.searchsorted(starts, seen, side="right") - 1).clip(0)]
    that_day = starts[np.searchsorted(starts, np.floor(seen)).clip(max=count - 1)]
    return np.r_[moments[:count], np.fmax(before, that_day)]
