"""Dated detections with their site list: each site's time, cut into visits from its own start."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.apply import audit
from occupancy_core.reading.apply.deployments import Deployments
from occupancy_core.reading.apply.rows import (
    add_site_covariates,
    draft_of_sites,
    marked_rows,
    require_filled,
)
from occupancy_core.reading.apply.species import Target
from occupancy_core.reading.apply.values import coded_amounts, read_detections
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.draft import Draft
from occupancy_core.reading.limits import MAX_SITE_DAYS
from occupancy_core.reading.recipe import Question, Recipe, Role, with_role
from occupancy_core.reading.sources.files import OWN_PATH
from occupancy_core.reading.table import Roles, Table
from occupancy_core.survey import MAX_SITE_VISITS, MAX_VISITS, UNCHECKED, check_size
from occupancy_core.wording import counted, listed, quoted

SAFE_SCORE = 0.9
_OFFERED = (0.5, 0.7, SAFE_SCORE)


def sieve(blank: Draft, records: Roles, recipe: Recipe) -> Callable[[Target], Draft]:
    """What gives the blank draft a species' records: those with a count above 0, a fair score and
    no mark as false."""
    false, scores = marked_rows(records.table, recipe.false_records), read_scores(records)

    @cache
    def counted_in(columns: tuple[Column, ...]) -> tuple[np.ndarray, list[Note]]:
        notes: list[Note] = []
        if not columns:
            return np.ones(len(scores), dtype=bool), notes
        # In a list of detections only, a herd of 9 or 99 is no code for something else.
        if recipe.preset or all((c.missing | (c.amounts > 0)).all() for c in columns):
            counts = np.column_stack([coded_amounts(column, recipe) for column in columns])
        else:
            counts = read_detections(columns, recipe, notes)
        named = records.one(Role.SPECIES) or not recipe.species_columns
        # A species' own column is blank in the records of others.
        best = np.fmax.reduce(counts, axis=1)
        return best != 0 if named else best > 0, notes

    def sifted(target: Target) -> Draft:
        present, notes = counted_in(target.columns)
        draft = blank.with_records(target.rows[present[target.rows]])
        draft.notes += notes
        audit.second_names(draft, records)
        audit.unused_scores(draft, records)
        _drop_unsure(draft, records, scores, recipe.threshold)
        draft.drop_false(false)
        if not false and (unchecked := (scores[draft.records] >= 0).sum()):
            draft.warn(
                UNCHECKED,
                f"{counted(unchecked, 'record')} came from a classifier, and nothing says that a "
                "person has checked them. One false record makes an empty site look occupied, so "
                "occupancy may be too high until a record at each site is confirmed.",
            )
        return draft

    return sifted


def read_scores(records: Roles) -> np.ndarray:
    """Each row's score from 0 to 1, or NaN. Scores up to 100 are percentages."""
    if (column := records.one(Role.SCORE)) is None:
        return np.full(len(records.table.rows), np.nan)
    values, above = column.amounts, column.amounts > 1
    if (wrong := ~column.missing & ~((values >= 0) & (values <= 100))).any():
        unscored = with_role(Role.IGNORE, (column.source or column).name)
        raise Question(
            f"{column.describe_first(wrong)}, but a score lies between 0 and 1, or 0 and 100. "
            "Correct the column, or remove the doubtful records yourself.",
            {"Count every record, whatever its score": unscored},
        )
    if 0 < column.share(above) < 0.05:
        where = column.describe_first(above)
        raise InputError(f"{where}, but the other scores lie between 0 and 1.")
    return (values / 100 if above.any() else values)[column.codes]


def _drop_unsure(draft: Draft, records: Roles, scores: np.ndarray, least: float | None) -> None:
    """A record without a score was named by a person, and stays."""
    column, own = records.one(Role.SCORE), scores[draft.records]
    if column is None:
        if least:
            draft.warn("threshold_unused", "No threshold was applied: no column has scores.")
        return
    if least is None:
        if (own < SAFE_SCORE).any():
            raise _ask(column, own[own >= 0])
        if (own >= 0).any():
            text = f"Every record counted, since none scores under {np.nanmin(own):.2g}."
            draft.inform("scores_all_high", text)
        return
    least = least / 100 if least > 1 else least
    low = draft.drop_records(scores < least - 1e-9, f"scoring under {least:g}")
    text = (
        f"Records count if {quoted(column.name)} is at least {least:g} on a scale of 0 to 1. "
        f"That left out {len(low):,} of {counted(len(own), 'record')}"
    )
    site = records.columns(Role.SITE)[0]
    if (lost := np.setdiff1d(site.codes[low], site.codes[draft.records])).size:
        text += f", and all those of {listed(site.levels[lost])}"
    if unscored := np.isnan(own).sum():
        text += f". Kept {counted(unscored, 'record')} without a score"
    draft.inform("threshold_applied", f"{text}.")
    if weak := (scores[draft.records] < min(_OFFERED)).sum():
        draft.warn(
            "low_scores_kept",
            f"{counted(weak, 'record')} scoring under {min(_OFFERED)} counted as the species. "
            "Unless you have checked them, false ones will make occupancy too high.",
        )


def _ask(column: Column, scores: np.ndarray) -> Question:
    # Of thresholds that keep the same records, the highest is the one to carry to another file.
    keeping = {int((scores >= least - 1e-9).sum()): least for least in (0.0, *_OFFERED)}
    options = {}
    for kept, least in sorted(keeping.items(), key=lambda pair: not pair[1]):
        if kept:
            label = f"{least} or more" if least else "Any score"
            options[f"{label} ({counted(kept, 'record')})"] = {"threshold": least}
    return Question(
        f"The scores in {quoted(column.name)} run from {scores.min():.2g} to {scores.max():.2g}, "
        "and low ones are often another species or noise. What threshold must a record reach to "
        "count? It is best chosen by checking a sample of the records.",
        options,
    )


def read_records(
    records: Roles, listing: Roles, link: Column, recipe: Recipe
) -> Callable[[Target], Draft]:
    """What makes each species' draft. `link` is the column of the list with the records' sites."""
    found, length = Deployments(records, listing, link, recipe), recipe.visit_days
    notes = [*found.notes, *audit.faults(found), *audit.shorter_deployments(found)]
    kept, listed_sites = ~np.isnan(found.first), listing.site_keys.max() + 1
    for column in listing.columns(Role.SITE, Role.SEASON):
        require_filled(column, listing.given[column.name], kept)
    listing = listing if kept.all() else replace(listing, table=listing.table.take(kept))
    blank = draft_of_sites(listing, sites := listing.site_keys, notes)
    blank.book("by your choice, or for lack of dates", sites=listed_sites - len(blank.places))

    # The last entry serves the records whose row is -1.
    site_of_row = np.full(len(kept) + 1, -1)
    site_of_row[:-1][kept] = sites
    origin = pd.Series(np.floor(found.first[kept])).groupby(sites).min().to_numpy()
    at, rivals = site_of_row[found.rows], site_of_row[found.rivals]
    day = np.floor(np.nan_to_num(found.moments - origin[at], nan=-1)).astype(int)
    working = _working_days(found, kept, sites, origin)
    inside = (at >= 0) & (day >= 0) & (day < working.shape[1])
    inside[inside] = working[at[inside], day[inside]]
    for reason, away in (idle := marked_rows(records.table, recipe.not_working)).items():
        blind = _blind_days(working, at[inside], found.moments[inside], day[inside], away[inside])
        if blind.any():
            blank.warn(
                "out_of_view",
                f"Records {reason} show that nothing could be seen at "
                f"{listed(blank.places[blind.any(axis=1)])}. The {counted(blind.sum(), 'day')} "
                "from such a record until the next good one counted as not surveyed.",
            )
        working &= ~blind
    add_site_covariates(blank, listing, recipe, sites, strict=False)
    _cut_into_visits(blank, working, origin, recipe)

    slots, sifted = at * blank.detections.shape[1] + day // length, sieve(blank, records, recipe)
    astray, scores = audit.stray_clocks(found, inside), read_scores(records)
    unplaced, undated, shared = at < 0, np.isnan(found.moments), (rivals >= 0) & (rivals != at)

    def draft_of(target: Target) -> Draft:
        draft = sifted(target)
        lost = draft.drop_records(unplaced, "at sites that were left out")
        timeless = draft.drop_records(undated, "without a date")
        outside = draft.drop_records(~inside, "outside the working days")
        audit.unplaced(draft, found, lost, timeless, draft.records[shared[draft.records]])
        audit.outside(draft, found, astray, outside, anywhere=bool(inside.any()))
        for reason, away in idle.items():
            draft.drop_records(away, reason)
        draft.enter_records(slots)
        rows = draft.records
        if draft.daily is not None:
            draft.daily = draft.daily.copy()
            draft.daily[at[rows], day[rows]] = 1
        if recipe.day_starts is None and length == 1:
            draft.notes += audit.split_nights(at[rows], found.moments[rows])
        if records.one(Role.SCORE):
            draft.clips = _clips(found, rows).assign(score=scores[rows], cell=slots[rows])
            draft.cells = np.arange(1.0 * draft.detections.size).reshape(draft.detections.shape)
        return draft

    return draft_of


def _clips(found: Deployments, rows: np.ndarray) -> pd.DataFrame:
    """Where to find each record again: its `file`, the `seconds` into it, and its `time`."""
    table = found.records.table
    files = (c for c in table.columns if names.means(c.name, names.PATH, names.BESIDE_PATH))
    file = table.named("filepath", "beginpath", "file") or next(files, None) or found.date.source
    file = file or table.named("mediaid", "imageid", "sequenceid", "eventid", "clip", "clipid")
    offset = seconds_into_file(table)
    times = np.round(found.written[rows] * 86_400).astype("datetime64[s]").astype(str)
    return pd.DataFrame(
        {
            "file": file.levels[file.codes[rows]] if file else "",
            "seconds": offset.amounts[offset.codes[rows]] if offset else np.nan,
            "time": np.array([time.replace("T", " ") for time in times.tolist()], dtype=object),
        }
    )


def seconds_into_file(table: Table) -> Column | None:
    """Raven's Begin Time runs on from one recording to the next, unless each has its own table."""
    own = ("begintimes",) if table.find(OWN_PATH) else ()
    found = table.named("fileoffsets", "starts", "offset", *own, "start")
    return None if found is None or found.is_text else found


def _working_days(
    found: Deployments, kept: np.ndarray, sites: np.ndarray, origin: np.ndarray
) -> np.ndarray:
    """(sites, days): when any of a site's units was working, to the end of the last visit."""
    first, last, *breaks = (
        np.floor(days[kept]) - origin[sites]
        for days in (found.first, found.last, *(days for pair in found.breaks for days in pair))
    )
    count, length = len(origin), found.recipe.visit_days
    check_size(count, visits := int(last.max()) // length + 1)
    if max(count * visits * length, (last - first).sum()) > MAX_SITE_DAYS:
        raise InputError(f"The site list spans more than the limit of {MAX_SITE_DAYS:,} site-days.")
    active = np.zeros((count, visits * length), dtype=bool)
    for site, start, end, *spells in zip(sites, first, last, *breaks, strict=True):
        days = np.arange(int(start), int(end) + 1)
        for stop, resume in zip(spells[::2], spells[1::2], strict=True):
            # A spell without an end lasts, and one without a start is none: NaN compares as false.
            days = days[~(days >= stop) | (days > resume)]
        active[site, days] = True
    return active


def _blind_days(
    working: np.ndarray, sites: np.ndarray, moments: np.ndarray, days: np.ndarray, away: np.ndarray
) -> np.ndarray:
    """Working days without a good image, on which the site's latest image was a bad one.

    A bad image that comes exactly a day after another is a timer's, and speaks for that day alone.
    """
    order = np.argsort(moments, kind="stable")
    latest = np.zeros(working.shape, dtype=np.int8)
    latest[sites[order], days[order]] = np.where(away[order], 1, -1)
    minutes = sites[away] * 10**8 + np.round(moments[away] * 1440).astype(np.int64)
    timed = np.flatnonzero(away)[np.isin(minutes - 1440, minutes)]
    latest[sites[timed], days[timed]] = -1
    imaged = (latest != 0) * np.arange(working.shape[1], dtype=np.int32)
    blind = working & (np.take_along_axis(latest, np.maximum.accumulate(imaged, axis=1), 1) > 0)
    blind[sites[timed], days[timed]] = True
    blind[sites[~away], days[~away]] = False
    return blind


def _cut_into_visits(draft: Draft, working: np.ndarray, origin: np.ndarray, recipe: Recipe) -> None:
    """Give the draft a blank visit wherever its site worked on any of the visit's days."""
    length = draft.visit_days = recipe.visit_days
    effort = draft.working_days = working.reshape(len(origin), -1, length).sum(axis=2, dtype=float)
    zeros = draft.detections = np.where(effort > 0, 0, np.nan)
    draft.visit_covariates["effort"] = zeros + effort
    draft.dates = zeros + origin[:, None] + length * np.arange(effort.shape[1])
    days = int(np.flatnonzero(working.any(axis=0)).max(initial=0)) + 1
    if days <= MAX_VISITS and days * len(origin) <= MAX_SITE_VISITS:
        draft.daily = np.where(working[:, :days], 0, np.nan)
    draft.inform(
        "visit_length",
        f"Each visit is {counted(length, 'day')}, counted from the site's start date. The end date "
        "counts, and a site with no record counts as blank.",
    )
    if hour := recipe.day_starts:
        clock = f"{int(hour):02}:{round(hour % 1 * 60):02}"
        draft.inform("day_starts", f"A day runs from {clock} to {clock} on the next date.")
    if short := ((effort > 0) & (effort < length)).sum():
        draft.inform(
            "short_visits",
            f"{counted(short, 'visit')} had fewer than {length} working days. A fit that allows "
            "for working days counts them for less, and gives detection for a full visit.",
        )
