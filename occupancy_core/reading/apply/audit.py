"""Checks that change no result. Each gives a warning, or stops the reading with a question."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaln

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply.deployments import Deployments
from occupancy_core.reading.apply.seasons import cut_by_dates
from occupancy_core.reading.apply.steps import renaming
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys, pooled
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.names import bare
from occupancy_core.reading.cells.seasons import SHORTEST_BREAK_DAYS, rough_days
from occupancy_core.reading.cells.spelling import detection_value, other_spellings
from occupancy_core.reading.draft import Draft, after_first, sites_named
from occupancy_core.reading.recipe import Aside, Question, Recipe, Role, doubt, with_role
from occupancy_core.reading.table import CHOSEN, KNOWN, PERIOD_ROLES, Roles
from occupancy_core.wording import counted, listed, quoted, rows_named

_BLANKS = ("", "-", "--", "–", "—", ".")
_FEWEST_STEADY_SITES = 4

_MISHAPS = frozenset(
    {"stolen", "theft", "failure", "failed", "faulty", "vandalism", "vandalised", "vandalized"}
    | {"malfunction", "malfunctioned", "malfunctioning", "corrupt", "corrupted", "destroyed"}
)
_FAULT_COLUMNS = _MISHAPS | {"problem", "problems", "fault", "issue", "issues", "fail"}
_FAULT_COLUMNS |= {"exclude", "excluded", "discard", "unusable", "invalid"}
_SOUND_COLUMNS = {"functioning", "working", "worked", "functional", "usable", "valid", "include"}
_BESIDE = names.CAMERA | {"timestamp", "type", "reason", "unit", "any", "has", "had"}
_ALL_WELL = {"none", "ok", "okay", "fine", "camera functioning", "functioning", "working"}
_SERVICING = {"check", "checked", "service", "serviced", "visit", "battery", "card", "first"}
# Test pictures are often taken a day or two before a unit goes out, or after it is collected.
_NEAR_DAYS = 2

SCORE_WORDS = frozenset({"confidence", "conf", "score", "probability", "prob", "certainty"})
_LIKE_SCORE = {"p", "ratio", "match", "logit", "likelihood", "similarity", "top", "pred"}
_LOW = {"low", "very low", "poor", "unsure", "uncertain", "doubtful", "possible"}

_LONGEST_SEASON_DAYS = 300
_LONGEST_BREAK_DAYS = 200
_CHANCE = 0.002
"""How unlikely it must be by chance that a covariate's zeros are all blank visits."""

_REMOVAL_CHANCE = 0.001


# Cells and rows of a table whose plain reading may not be what its author meant


def short_rows(roles: Roles) -> list[Note]:
    """Rows may leave off their last visits. Any other short row may have shifted cells."""
    table, sheet = roles.table, roles.table.columns[0].sheet
    if not table.cut_from:
        return []
    own = [c for c in table.columns if c.sheet == sheet and (c.source or c).name == c.name]
    read = [c for c in table.columns if roles.given[c.name] is not Role.IGNORE]
    needed = {each.name for column in read for each in (column, column.source) if each}
    used = [j for j, column in enumerate(own) if column.name in needed and not column.is_empty]
    if not (short := {row: cut for row, cut in table.cut_from.items() if used and cut <= used[-1]}):
        return []
    row = min(short, key=short.__getitem__)
    lacking = [own[j] for j in used if j >= short[row]]
    if len(short) == 1 or any(roles.given[c.name] is not Role.DETECTION for c in lacking):
        where = f" of {sheet}" if sheet else ""
        raise InputError(
            f"Row {row}{where} stops before column {quoted(lacking[0].name)}. Check that the file "
            "is complete and that no cell was skipped, and write NA for a missing value."
        )
    text = f"Visits past the end of {rows_named(short)} counted as missed."
    return [info("short_rows", text)]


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


# Signs that a unit was not watching when its list says so, or that a record is not what it seems


def _other_columns(listing: Roles) -> list[Column]:
    """Those that say nothing of a row's site or days, and whose role the user has not chosen."""
    dated = listing.columns(Role.SITE, *PERIOD_ROLES)
    return [c for c in listing.table.columns[:200] if c not in dated and not listing.is_chosen(c)]


def _leave_out(code: str, text: str, units: list[str], why: str) -> Note:
    ask = f"{why} at {listed(units)}. Do you want to leave those data out?"
    return doubt(code, text, {f"Leave out {listed(units, 3)}": {"skip_sites": units}}, ask)


def stray_clocks(found: Deployments, inside: np.ndarray) -> np.ndarray:
    """Which of the records' sites have most records, of any species, far from their working days.
    `inside` marks the records that fall on one."""
    site, days, rows = found.site, np.floor(found.moments), found.rows
    placed = (rows >= 0) & ~np.isnan(days)
    far = (days < found.first[rows] - _NEAR_DAYS - 1) | (days > found.last[rows] + _NEAR_DAYS)
    total, within, astray = (
        np.bincount(site.codes, each, len(site.levels))
        for each in (placed, inside, placed & far & ~inside)
    )
    return (astray > total / 2) & ((within == 0) | (astray > 2))


def outside(
    draft: Draft, found: Deployments, astray: np.ndarray, rows: np.ndarray, *, anywhere: bool
) -> None:
    """`rows` are the species' records off the working days. Some record of any species is on a
    working day if `anywhere`."""
    site, date = found.site, found.date
    if len(rows) > len(draft.records) and (astray.mean() > 0.5 or not anywhere):
        raise InputError(
            f"{date.describe(rows[0])}, when its site was not being surveyed. Most records are "
            "like that: check the dates in both files."
        )
    if units := site.levels[astray].tolist():
        text = (
            f"All or most records of {listed(units)} are dated outside their working days, as "
            "happens when a clock is reset. They were not counted, so these sites may pass for "
            "blank ones. Correct the dates, or leave the sites out."
        )
        why = "The clock seems to have been wrong"
        draft.notes.append(_leave_out("clock_astray", text, units, why))
    if (others := rows[~astray[site.codes[rows]]]).size:
        draft.warn("records_outside", _left_out(found, others, "outside the site's working days"))


def _left_out(found: Deployments, rows: np.ndarray, why: str) -> str:
    where = f"{rows_named(found.date.rows[rows])}, at {listed(found.site.distinct(rows))}"
    return f"Left out {counted(len(rows), 'record')} {why}: {where}."


def unplaced(
    draft: Draft, found: Deployments, lost: np.ndarray, undated: np.ndarray, shared: np.ndarray
) -> None:
    """Records whose unit was left out, that lack a date, or that fit two deployments."""
    site, date = found.site, found.date
    if undated.size:
        if (open_ := undated[~date.holds(found.recipe.waived)[undated]]).size:
            label = f"Leave out {counted(len(open_), 'record')} without a date"
            raise Question(
                f"{date.describe(open_[0])}. Every record needs its date.",
                {label: {"codes": dict.fromkeys(date.distinct(open_))}},
            )
        draft.warn("records_undated", _left_out(found, undated, "without a date"))
    if (homeless := lost[found.homeless[lost]]).size:
        draft.warn(
            "records_of_undated",
            f"Left out {counted(len(homeless), 'record')} of the species from "
            f"{listed(site.distinct(homeless))}, which lacks a start or end date.",
        )
    if shared.size:
        draft.warn(
            "records_between_deployments",
            f"{counted(len(shared), 'record')} of {listed(site.distinct(shared))} could belong to "
            "either of two rows of the site list, and went to the later one. To settle it, give "
            "the hour with each start, or name the site in the records.",
        )


def nights_cut(sites: np.ndarray, moments: np.ndarray) -> int:
    """How many of the sites' nights have rows on both sides of midnight."""
    nights, hours = sites * 1e6 + np.floor(moments - 0.5), moments % 1 * 24
    return len(np.intersect1d(nights[hours >= 18], nights[(hours > 0) & (hours < 6)]))


def when_days_start(why: str = "") -> Question:
    options = {"From noon to noon": {"day_starts": 12}, "From midnight": {"day_starts": 0}}
    return Question(f"{why}When does a day of this survey run?", options)


def split_nights(sites: np.ndarray, moments: np.ndarray) -> list[Note]:
    """With visits of one day, a night with records on both sides of midnight counts twice."""
    hours = moments % 1 * 24
    if not (cut := nights_cut(sites, moments)) or ((hours >= 17) | (hours < 8)).mean() < 0.9:
        return []
    text = (
        f"Nearly all records are at night, and {counted(cut, 'night')} had some before and "
        "after midnight. Each such night counted as two visits with a detection."
    )
    return [Aside("night_split", text, question=when_days_start())]


def faults(found: Deployments) -> Iterator[Note]:
    """Rows that report a failure, but not its days."""
    unexplained = _unbroken(found)
    for column in _other_columns(found.listing):
        if (
            column is found.link
            or not (faulty := _faulty(column)[column.codes] & unexplained).any()
        ):
            continue
        unexplained &= ~faulty
        units = found.link.distinct(faulty)
        text = (
            f"{quoted(column.name)} reports a fault at {listed(units)}, which still counted as "
            "working from start to end. Days on which a unit could not record make occupancy "
            "too low: end each row on its last working day, or leave it out."
        )
        yield _leave_out("fault_without_dates", text, units, "A fault is reported")


def _unbroken(found: Deployments) -> np.ndarray:
    """The rows of the list that count, and that state no days out of action."""
    return np.all([~np.isnan(found.first), *(np.isnan(stop) for stop, _ in found.breaks)], axis=0)


def shorter_deployments(found: Deployments) -> Iterator[Note]:
    """Columns under any name that make a deployment shorter than it was taken to be."""
    for column in _other_columns(found.listing):
        if holds_dates(column) and not column.words & _SERVICING:
            days = rough_days(column, found.recipe)
            short = days is not None and (days > found.first + 1) & (days < found.last - _NEAR_DAYS)
        elif names.is_days_name(column.name):
            short = column.values < found.last - found.first - _NEAR_DAYS
        else:
            continue
        if units := found.link.distinct(short & _unbroken(found)):
            yield Note(
                "deployment_may_be_shorter",
                f"{quoted(column.name)} suggests that {listed(units)} did not work from start to "
                "end, but it was not used. Days on which a unit could not record make occupancy "
                "too low: end each row on its last working day.",
            )


def _faulty(column: Column) -> np.ndarray:
    """Which levels report a fault."""
    values = np.array([detection_value(text) for text in column.levels])
    worded = np.isnan(values) & ~column.spelled(_ALL_WELL)
    if names.means(column.name, _FAULT_COLUMNS, _BESIDE):
        return ~column.missing & (worded | (values > 0))
    sound = names.means(column.name, frozenset(_SOUND_COLUMNS), _BESIDE)
    if sound or bare(column.name) == "cameratimestamp":
        return ~column.missing & (worded | (values == 0))
    if not column.is_text:
        return np.zeros(len(column.levels), dtype=bool)
    words = [set(names.tokens(text)) for text in column.levels]
    return np.array([bool(each & _MISHAPS) and not each & {"no", "not"} for each in words])


def _passed_over(records: Roles) -> list[Column]:
    """The columns that a guess left out. A preset has judged those of its own export."""
    unused = records.columns(Role.IGNORE)
    return [column for column in unused if records.reasons[column.name] not in (CHOSEN, KNOWN)]


def unused_scores(draft: Draft, records: Roles) -> None:
    """Columns that look like a classifier's score, under a name or in a form that was not read."""
    for column in () if records.one(Role.SCORE) else _passed_over(records):
        if not column.words & (SCORE_WORDS | _LIKE_SCORE):
            continue
        values = column.values[draft.records]
        shares = ((values >= 0) & (values <= 1)).all() and (values % 1 > 0).any()
        low = column.holds(_LOW)[draft.records] | (values < 0)
        doubtful = values < 0.5 if shares and column.words & _LIKE_SCORE else low
        if doubtful.any():
            draft.warn(
                "score_unused",
                f"{counted(doubtful.sum(), 'record')} with a low value in {quoted(column.name)} "
                "counted as the species. If that is a score, false records will make occupancy too "
                "high: remove them, or give the column the role of a score.",
            )
            return


def second_names(draft: Draft, records: Roles) -> None:
    """An unused column that names the species too, and does not agree with the one that is used."""
    if not (species := records.one(Role.SPECIES)):
        return
    own = set(species.spellings[species.codes[draft.records[:1000]]])
    for column in _passed_over(records):
        if len(column.levels) <= 5000 and column.is_text and not own.isdisjoint(column.spellings):
            chosen = np.isin(np.arange(len(column.codes)), draft.records)
            names_it = column.holds(own)
            missed, denied = names_it & ~chosen, chosen & ~names_it & ~column.absent
            if (odd := missed if missed.any() else denied).any():
                draft.warn(
                    "second_species_column",
                    f"{quoted(column.name)} names the species too, but was not used, and it "
                    f"differs in {rows_named(column.rows[odd])}. If it is a second species or a "
                    "correction, give each record its own row and its right name.",
                )
                return


# What puts the estimates from a draft in doubt, whatever its layout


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
