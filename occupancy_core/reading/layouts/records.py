"""Dated detections and a site list, as cameras and recorders give, cut into visits."""

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, first_rows
from occupancy_core.reading.cells.dates import holds_dates, read_dates, split_time
from occupancy_core.reading.layouts.draft import Draft, require_filled
from occupancy_core.reading.layouts.false_records import false_rows
from occupancy_core.reading.limits import MAX_SITE_DAYS
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import give_chosen
from occupancy_core.reading.roles.site_list import break_columns, find_period
from occupancy_core.reading.roles.species import species_rows
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.table import Table
from occupancy_core.reading.tables.values import per_group, read_covariate, read_detections
from occupancy_core.survey import check_size
from occupancy_core.wording import counted, quoted, rows_named

SITE_LIST = "the site list"


class SiteListNeeded(Question):
    """The file lists detections only, so the sites and days without any are unknown."""


def _from_devices(roles: Roles, date: TextColumn) -> bool:
    cameras = any(names.CAMERA & set(names.tokens(c.name)) for c in roles.columns(Role.SITE))
    return cameras or any(split_time(text)[1] > 0 for text in date.levels[:50])


def lists_only_detections(roles: Roles, *, unclear: bool = False) -> bool:
    """Whether the rows are dated records, which say nothing of when nothing was seen.

    `unclear` says that some columns could hold detections, but none plainly does.
    """
    date, result = roles.one(Role.DATE), roles.one(Role.DETECTION)
    if not roles.by_visit or date is None or roles.one(Role.VISIT):
        return False
    species, devices = roles.one(Role.SPECIES), _from_devices(roles, date)
    if species and not devices and "none" in map(folded, species.levels):
        return False
    if result is None:
        return not unclear or (species is not None and devices)
    if result.has_zero or not names.means(result.name, names.COUNT, names.LABEL | {"of"}):
        return False
    return devices or species is None or species.keys.max() == 0


def find_site_list(
    roles: Roles, others: dict[str, Table], answers: Answers, *, unclear: bool = False
) -> Roles | None:
    """The table of start and end dates, if the main table is a list of dated detections."""
    only_detections = lists_only_detections(roles, unclear=unclear)
    if not (roles.by_visit and roles.one(Role.DATE)):
        return None
    for label, table in others.items():
        listing = find_period(give_chosen(Roles(table), answers))
        dated = listing.one(Role.START) and listing.one(Role.END)
        supplied = label == SITE_LIST
        if (dated and (only_detections or supplied)) or (only_detections and supplied):
            return listing
    return None


def site_list_needed(roles: Roles) -> InputError:
    """What to say of records that came without a site list."""
    date, species = roles.columns(Role.DATE)[0], roles.one(Role.SPECIES)
    as_list = find_period(Roles(roles.table))
    if sum(map(holds_dates, as_list.columns(Role.START, Role.END))) == 2 and not species:
        return InputError(
            "This looks like a site list, with start and end dates. Give the file of dated "
            "detections first, and then this one as its site list."
        )
    by_visit = species and species.keys.max() > 0 and not _from_devices(roles, date)
    answer = "No need: every visit has a row, for one species or another"
    return SiteListNeeded(
        "This file lists detections only, so a site list is needed too: a table with each "
        "site's name, start date and end date, including the sites with no record.",
        {answer: with_role(Role.VISIT, date.name)} if by_visit else {},
    )


def read_records(roles: Roles, listing: Roles, answers: Answers) -> Draft:
    """Cut each site's time, from its own start, into visits of `visit_days` days."""
    notes, length = list[Note](), answers.visit_days
    site, date = roles.one(Role.SITE), roles.one(Role.DATE)
    if site is None or date is None:
        raise InputError("A list of detections needs a column for the site and one for the date.")
    listed_site, start, end = _required(listing)
    breaks = break_columns(listing)
    days, *periods = map(np.floor, read_dates([date, start, end, *breaks], answers, notes))
    _check_periods(start, end, periods[0], periods[1])
    sites = listed_site.keys
    count = int(sites.max()) + 1
    origin = np.full(count, np.inf)
    np.minimum.at(origin, sites, periods[0])
    active = _active_days(sites, [period - origin[sites] for period in periods], length)

    chosen = species_rows(roles)[0]
    if results := roles.columns(Role.DETECTION):
        chosen &= np.fmax.reduce(read_detections(results, answers, notes), axis=1) != 0
    chosen &= ~false_rows(roles, answers, chosen, notes, any_yes_no=True)
    if (undated := chosen & np.isnan(days)).any():
        raise InputError(f"{date.describe(int(undated.argmax()))}. Every record needs its date.")
    where = _look_up(site, listed_site)[chosen]
    offset = (days[chosen] - origin[where]).astype(int)
    inside = (offset >= 0) & (offset < active.shape[1])
    inside[inside] = active[where[inside], offset[inside]]
    _report_outside(date, np.flatnonzero(chosen), inside, notes)

    effort = active.reshape(count, -1, length).sum(axis=2).astype(float)
    detections = np.where(effort > 0, 0.0, np.nan)
    detections[where[inside], offset[inside] // length] = 1
    notes.append(
        info(
            "visit_length",
            f"Each visit is {counted(length, 'day')}, counted from the site's start date. The end "
            "date "
            "counts, and a site with no record counts as blank.",
        )
    )
    if short := int(((effort > 0) & (effort < length)).sum()):
        notes.append(
            info(
                "short_visits",
                f"{counted(short, 'visit')} had fewer than {length} working days. Use “effort” as "
                "a "
                "covariate of detection to allow for that.",
            )
        )
    by_site, left_out = _covariates(listing, answers, sites, count, notes)
    return Draft(
        detections,
        listed_site.texts[first_rows(sites)],
        site_covariates=by_site,
        visit_covariates={"effort": np.where(effort > 0, effort, np.nan)},
        notes=notes,
        left_out=left_out,
    )


def _required(listing: Roles) -> tuple[TextColumn, TextColumn, TextColumn]:
    site, start, end = (listing.one(role) for role in (Role.SITE, Role.START, Role.END))
    if site is None or start is None or end is None:
        raise InputError(
            "The site list needs three columns named site, start and end: each site, and the "
            "first and last day on which it was surveyed."
        )
    require_filled(site, np.ones(len(site.codes), dtype=bool), "site")
    return site, start, end


def _check_periods(start: TextColumn, end: TextColumn, first: np.ndarray, last: np.ndarray) -> None:
    for column, days in ((start, first), (end, last)):
        if np.isnan(days).any():
            where = column.describe(int(np.isnan(days).argmax()))
            raise InputError(f"{where}. Every site needs its start and end dates.")
    if (last < first).any():
        position = int((last < first).argmax())
        raise InputError(
            f"{end.describe(position)}, which is before its start, {quoted(start.text(position))}."
        )


def _active_days(sites: np.ndarray, periods: list[np.ndarray], length: int) -> np.ndarray:
    """(sites, days): when each site was working. A site may have several rows."""
    count, visits = int(sites.max()) + 1, int(periods[1].max()) // length + 1
    check_size(count, visits)
    if count * visits * length > MAX_SITE_DAYS:
        raise InputError(f"The site list spans more than the limit of {MAX_SITE_DAYS:,} site-days.")
    active = np.zeros((count, visits * length), dtype=bool)
    for site, first, last, *breaks in zip(sites, *periods, strict=True):
        working = np.ones(int(last - first) + 1, dtype=bool)
        for stop, resume in zip(breaks[::2], breaks[1::2], strict=True):
            if not np.isnan(stop):
                until = last if np.isnan(resume) else resume
                working[max(int(stop - first), 0) : max(int(until - first) + 1, 0)] = False
        active[site, int(first) : int(last) + 1] |= working
    return active


def _look_up(site: TextColumn, listed_site: TextColumn) -> np.ndarray:
    known = dict(zip(map(folded, listed_site.texts), listed_site.keys, strict=True))
    found = np.array([known.get(folded(text), -1) for text in site.levels])
    if (found < 0).any():
        raise InputError(
            f"{site.describe(site.first(found < 0))}, which is not in the site list. Add it "
            "there, or correct its name."
        )
    return found[site.codes]


def _report_outside(
    date: TextColumn, chosen: np.ndarray, inside: np.ndarray, notes: list[Note]
) -> None:
    outside = chosen[~inside]
    if len(outside) > inside.sum():
        raise InputError(
            f"{date.describe(outside[0])}, when its site was not being surveyed. Most records are "
            "like that: check the dates in both files."
        )
    if outside.size:
        notes.append(
            info(
                "records_outside",
                f"Left out {counted(len(outside), 'record')} outside the site's working days: "
                f"{rows_named(date.rows[outside])}.",
            )
        )


def _covariates(
    listing: Roles, answers: Answers, sites: np.ndarray, count: int, notes: list[Note]
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    covariates, left_out = {}, {}
    for column in listing.columns(Role.SITE_COVARIATE, Role.SITE_CATEGORY):
        values = read_covariate(
            [column], listing.given[column.name], listing.table, answers, notes
        )[:, 0]
        gathered, conflicts = per_group(values, sites, count)
        if conflicts.size:
            left_out[column.name] = "differs between the rows of one site"
        else:
            covariates[column.name] = gathered
    return covariates, left_out
