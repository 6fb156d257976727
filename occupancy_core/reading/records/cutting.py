"""Each site's time, cut into visits of so many days from its own start."""

from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells.column import combined_keys, first_rows
from occupancy_core.reading.layouts.draft import Draft, place_names, require_filled, season_names
from occupancy_core.reading.limits import MAX_SITE_DAYS
from occupancy_core.reading.records.deployments import Deployments
from occupancy_core.reading.records.detected import check_undated
from occupancy_core.reading.records.doubts import fault_notes, out_of_view, outside_notes
from occupancy_core.reading.roles.assignment import SITE_ROLES, Roles
from occupancy_core.reading.tables.values import per_group, read_covariate
from occupancy_core.survey import MAX_SITE_VISITS, MAX_VISITS, check_size
from occupancy_core.wording import counted, listed, quoted


def cut_into_visits(
    records: Roles, listing: Roles, found: Deployments, detected: np.ndarray, answers: Answers
) -> Draft:
    """`detected` marks the records that are detections of the species."""
    notes, length = [*found.notes, *fault_notes(listing, found)], answers.visit_days
    kept = ~np.isnan(found.first)
    for column in listing.columns(Role.SITE, Role.SEASON):
        require_filled(column, kept, listing.given[column.name])
    listing = replace(listing, table=listing.table.take(kept))
    sites = combined_keys(listing.columns(Role.SITE, Role.SEASON), int(kept.sum()))
    site_of_row = np.full(len(kept) + 1, -1)
    site_of_row[:-1][kept] = sites
    origin = np.full(sites.max() + 1, np.inf)
    np.minimum.at(origin, sites, np.floor(found.first[kept]))
    places = place_names(listing, first_rows(sites))

    where = site_of_row[found.rows]
    _note_unplaced(records, found, detected, where, site_of_row[found.rivals], answers, notes)
    day = np.floor(np.nan_to_num(found.moments - origin[where], nan=-1)).astype(int)
    working = _working_days(found, site_of_row[:-1], origin, length)
    inside = (where >= 0) & (day >= 0) & (day < working.shape[1])
    inside[inside] = working[where[inside], day[inside]]
    notes += outside_notes(records, found, detected, inside)
    if view := out_of_view(records):
        away = view[1]
        if (
            blind := _blind_days(
                working, where[inside], found.moments[inside], day[inside], away[inside]
            )
        ).any():
            text = (
                f"{quoted(view[0].name)} shows that the camera pointed away at "
                f"{listed(places[blind.any(axis=1)])}. The {counted(blind.sum(), 'day')} from such "
                "an image until the next good one counted as not surveyed."
            )
            notes.append(Note("out_of_view", text))
        working, inside = working & ~blind, inside & ~away

    seen = np.zeros_like(working)
    seen[where[detected & inside], day[detected & inside]] = True
    effort = working.reshape(len(origin), -1, length).sum(axis=2).astype(float)
    by_site, left_out = _covariates(listing, answers, sites, notes)
    return Draft(
        np.where(effort > 0, seen.reshape(*effort.shape, length).any(axis=2), np.nan),
        places,
        site_covariates=by_site,
        visit_covariates={"effort": np.where(effort > 0, effort, np.nan)},
        notes=[*notes, *_length_notes(effort, length)],
        left_out=left_out,
        seasons=season_names(listing, first_rows(sites)),
        dates=np.where(effort > 0, origin[:, None] + length * np.arange(effort.shape[1]), np.nan),
        visit_days=length,
        working_days=effort,
        daily=_daily(seen, working, places),
    )


def _note_unplaced(
    records: Roles,
    found: Deployments,
    detected: np.ndarray,
    where: np.ndarray,
    rivals: np.ndarray,
    answers: Answers,
    notes: list[Note],
) -> None:
    """Detections without a date, without a deployment, or with two."""
    site, date = records.columns(Role.SITE)[0], records.columns(Role.DATE)[0]
    check_undated(records, date, detected & (where >= 0) & np.isnan(found.moments), answers, notes)
    if (homeless := detected & found.undated).any():
        text = (
            f"Left out {counted(homeless.sum(), 'record')} of the species from "
            f"{listed(dict.fromkeys(site.texts[homeless]))}, which lacks a start or end date."
        )
        notes.append(Note("records_of_undated", text))
    if (shared := detected & (where >= 0) & (rivals >= 0) & (rivals != where)).any():
        text = (
            f"{counted(shared.sum(), 'record')} of {listed(dict.fromkeys(site.texts[shared]))} "
            "could belong to either of two rows of the site list, and went to the later one. To "
            "settle it, give the hour with each start, or name the site in the records."
        )
        notes.append(Note("records_between_deployments", text))


def _working_days(
    found: Deployments, sites: np.ndarray, origin: np.ndarray, length: int
) -> np.ndarray:
    """(sites, days): when any of a site's units was working, to the end of the last visit."""
    rows = np.flatnonzero(sites >= 0)
    sites = sites[rows]
    first, last, *breaks = (
        np.floor(days[rows]) - origin[sites]
        for days in (found.first, found.last, *(days for pair in found.breaks for days in pair))
    )
    count, visits = len(origin), int(last.max()) // length + 1
    check_size(count, visits)
    if max(count * visits * length, (last - first).sum()) > MAX_SITE_DAYS:
        raise InputError(f"The site list spans more than the limit of {MAX_SITE_DAYS:,} site-days.")
    active = np.zeros((count, visits * length), dtype=bool)
    for site, start, end, *spells in zip(sites, first, last, *breaks, strict=True):
        working = np.ones(int(end - start) + 1, dtype=bool)
        for stop, resume in zip(spells[::2], spells[1::2], strict=True):
            if not np.isnan(stop):
                until = end if np.isnan(resume) else resume
                working[max(int(stop - start), 0) : max(int(until - start) + 1, 0)] = False
        active[site, int(start) : int(end) + 1] |= working
    return active


def _blind_days(
    working: np.ndarray, sites: np.ndarray, moments: np.ndarray, days: np.ndarray, away: np.ndarray
) -> np.ndarray:
    """Working days without a good image, on which the site's latest image was out of view."""
    order = np.argsort(moments, kind="stable")
    latest = np.zeros(working.shape, dtype=np.int8)
    latest[sites[order], days[order]] = np.where(away[order], 1, -1)
    since = np.maximum.accumulate(
        (latest != 0) * np.arange(working.shape[1], dtype=np.int32), axis=1
    )
    blind = working & (np.take_along_axis(latest, since, axis=1) > 0)
    blind[sites[~away], days[~away]] = False
    return blind


def _daily(seen: np.ndarray, working: np.ndarray, places: np.ndarray) -> Draft | None:
    """The same survey in visits of one day, unless that is past a survey's limits."""
    days = int(np.flatnonzero(working.any(axis=0)).max(initial=0)) + 1
    if days > MAX_VISITS or days * len(places) > MAX_SITE_VISITS:
        return None
    return Draft(np.where(working[:, :days], seen[:, :days], np.nan), places, visit_days=1)


def _length_notes(effort: np.ndarray, length: int) -> list[Note]:
    text = (
        f"Each visit is {counted(length, 'day')}, counted from the site's start date. The end date "
        "counts, and a site with no record counts as blank."
    )
    notes = [info("visit_length", text)]
    if short := int(((effort > 0) & (effort < length)).sum()):
        text = (
            f"{counted(short, 'visit')} had fewer than {length} working days. A fit that allows "
            "for working days counts them for less, and gives detection for a full visit."
        )
        notes.append(info("short_visits", text))
    return notes


def _covariates(
    listing: Roles, answers: Answers, sites: np.ndarray, notes: list[Note]
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    covariates, left_out = {}, {}
    for column in listing.columns(*SITE_ROLES, Role.SEASON):
        values = read_covariate([column], listing.given[column.name], listing.table, answers, notes)
        gathered, conflicts = per_group(values[:, 0], sites, int(sites.max()) + 1)
        if conflicts.size:
            left_out[column.name] = "differs between the rows of one site"
        else:
            covariates[column.name] = gathered
    return covariates, left_out
