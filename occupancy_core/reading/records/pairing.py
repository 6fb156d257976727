"""Which tables hold the dated records, and which say when each site was watched."""

from dataclasses import dataclass, replace

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import combined_keys
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.exports import camtrap_dp
from occupancy_core.reading.exports.export import Export
from occupancy_core.reading.exports.joining import bare, stacked
from occupancy_core.reading.exports.known import EXPORTS, may_be_export, read_as_export
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.records import paths, taxa
from occupancy_core.reading.records.lists import Kind, calendar_as_deployments, kind_of, when_of
from occupancy_core.reading.records.only_detections import (
    guessed_roles,
    has_times,
    lists_only_detections,
)
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import give_chosen
from occupancy_core.reading.roles.clues import named_detection
from occupancy_core.reading.roles.sheets import choose_sheet
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.reading.tables.table import Table, make_table
from occupancy_core.wording import listed, quoted

SITE_LIST = "the site list"
_TOP_ROWS = 300

Tops = dict[Grid, Table]


@dataclass(frozen=True, eq=False)
class Pair:
    """The records, and their list unless it is lacking. `kind` is None if it is no usable list."""

    records: Roles
    listing: Roles | None = None
    kind: Kind | None = None
    export: Export | None = None


def find_pair(grids: list[Grid], supplied: list[Grid], answers: Answers) -> Pair | None:
    """A known export, or records with their list. `supplied` were given as the site list."""
    if len(grids) + len(supplied) == 1 and not may_be_export(grids[0]):
        return None
    allowed = grids if answers.sheet is None else [choose_sheet(grids, answers)]
    tops = _tops([*grids, *supplied], allowed, answers)
    if len(tops) == 2 == len(grids) + len(supplied) and supplied and _swapped(*tops.values()):
        return find_pair(supplied, grids, answers)
    allowed = [grid for grid in allowed if grid in tops]
    export, parts = _find_export(allowed, tops)
    if not export and len(grids) > 1:
        _refuse_media([grid for grid in allowed if not taxa.name_columns(tops[grid].columns)], tops)
    if not (parts := parts or _find_records(allowed, tops, answers)):
        return None
    rest = [grid for grid in tops if grid not in parts]
    if export:
        rest.sort(key=lambda g: not (export.deployments and export.deployments.describes(tops[g])))
    candidates = [grid for grid in rest if not (export and export.ignores(tops[grid]))]
    kind, lists = _find_list(candidates, supplied, tops, answers)
    if not (export or lists):
        return None

    table = stacked([make_table(grid, answers.header_row, answers.skip_rows) for grid in parts])
    given = bool(lists) and lists[0] in supplied
    listing = _listing(lists, kind, answers, supplied=given) if lists else None
    if export:
        companions = [grid for grid in rest if grid not in candidates]
        records, listing = read_as_export(export, table, listing, companions, answers)
        records = paths.date_from_path(records)
    else:
        records, unclear = guessed_roles(table, answers)
        if not (listing and _go_together(records, listing, kind, unclear=unclear, supplied=given)):
            return None
    if len(grids) > 1:
        text = f"The detections were read from {listed([grid.name for grid in parts])}."
        records = records.noting(info("sheet_chosen", text))
    left = {grid: tops.get(grid) for grid in (*grids, *supplied) if grid not in (*parts, *lists)}
    return Pair(records.noting(*_unused(left, export)), listing, kind, export)


def _tops(grids: list[Grid], allowed: list[Grid], answers: Answers) -> Tops:
    """The first rows of each table, which are enough to tell what it is."""
    tops, cut = {}, slice(_TOP_ROWS)
    for grid in grids:
        top = replace(grid, cells=grid.cells[cut], lengths=grid.lengths[cut], rows=grid.rows[cut])
        own = answers if allowed == [grid] else Answers()
        try:
            tops[grid] = make_table(top, own.header_row, own.skip_rows)
        except InputError:
            continue
    return tops


def _swapped(source: Table, site_list: Table) -> bool:
    """Whether the deployments were given as the survey, and the records as the site list."""
    if taxa.name_columns(source.columns) or not taxa.name_columns(site_list.columns):
        return False
    results = any(column.is_binary and named_detection(column) for column in source.columns)
    return not results and kind_of(Roles(source)) is Kind.DEPLOYMENTS


def _find_export(grids: list[Grid], tops: Tops) -> tuple[Export | None, list[Grid]]:
    for export in EXPORTS:
        if parts := [grid for grid in grids if export.records.describes(tops[grid])]:
            return export, parts
    return None, []


def _refuse_media(grids: list[Grid], tops: Tops) -> None:
    """Camtrap DP's list of images has sites and dates, but is no list of detections."""
    if media := [grid.name for grid in grids if camtrap_dp.MEDIA.describes(tops[grid])]:
        raise InputError(
            f"{listed(media)} lists the images, but not what is in them. Give the export's "
            "observations.csv too, with its columns deploymentID, eventStart and scientificName."
        )


def _find_records(grids: list[Grid], tops: Tops, answers: Answers) -> list[Grid]:
    """The likeliest table of records, with any that go on from it under the same headings."""
    ranks: dict[Grid, tuple[bool, bool, bool, int]] = {}
    for grid in grids:
        try:
            roles = guessed_roles(tops[grid], answers)[0]
        except InputError:
            continue
        species = roles.one(Role.SPECIES) is not None
        kind = None if species or len(grids) == 1 else kind_of(Roles(tops[grid]))
        if kind in (Kind.DEPLOYMENTS, Kind.CALENDAR):
            continue
        if roles.by_visit and roles.columns(Role.DATE, Role.VISIT):
            timed = any(map(has_times, roles.columns(Role.DATE)))
            ranks[grid] = (species, bool(roles.one(Role.DETECTION)), timed, -len(grid.rows))
        elif not ranks and sum(column.has_zero for column in roles.columns(Role.DETECTION)) > 1:
            # Finished histories go before the records that they were made from.
            return []
    if not ranks:
        return []
    best = max(ranks, key=ranks.__getitem__)
    # Without a column for the species, each sheet may be another species.
    return _alike(best, list(ranks), tops) if ranks[best][0] else [best]


def _alike(best: Grid, grids: list[Grid], tops: Tops) -> list[Grid]:
    headings = {grid: {bare(column.name) for column in tops[grid].columns} for grid in grids}
    return [grid for grid in grids if headings[grid] == headings[best]]


def _find_list(
    grids: list[Grid], supplied: list[Grid], tops: Tops, answers: Answers
) -> tuple[Kind | None, list[Grid]]:
    """The list that says most, and those with the same headings. A supplied one always counts."""
    kinds: dict[Grid, Kind] = {}
    for grid in grids:
        listing = give_chosen(Roles(tops[grid]), answers)
        if (grid in supplied or not supplied) and (
            kind := kind_of(listing, supplied=bool(supplied))
        ):
            sites = listing.columns(Role.SITE) or site_candidates(listing.free)
            kinds |= {grid: kind} if sites or kind is Kind.CALENDAR else {}
    if not kinds:
        return None, supplied[:1]
    best = min(kinds, key=lambda grid: kinds[grid].value)
    return kinds[best], _alike(best, list(kinds), tops)


def _listing(grids: list[Grid], kind: Kind | None, answers: Answers, *, supplied: bool) -> Roles:
    label = SITE_LIST if supplied else quoted(grids[0].name)
    try:
        table = stacked([make_table(grid) for grid in grids])
    except InputError as problem:
        raise InputError(f"The site list cannot be read. {problem}") from None
    table = replace(
        table,
        columns=[replace(column, sheet=label) for column in table.columns],
        notes=tuple(replace(note, text=f"{note.text[:-1]} (in {label}).") for note in table.notes),
    )
    if kind is Kind.CALENDAR:
        table = calendar_as_deployments(table, answers)
    return give_chosen(Roles(table, notes=table.notes), answers)


def _go_together(
    records: Roles, listing: Roles, kind: Kind | None, *, unclear: bool, supplied: bool
) -> bool:
    """Whether the list is what turns these rows into a survey, and not a table of covariates."""
    only_detections = lists_only_detections(records, unclear=unclear)
    if only_detections and (kind or supplied):
        return True
    if kind is not Kind.VISITS:
        # Images of nothing may have a count of 0, but a visit's result has no time of day.
        date = records.one(Role.DATE)
        timed = (
            date and has_times(date) and records.one(Role.SPECIES) and not records.one(Role.VISIT)
        )
        return bool(kind and records.by_visit and date and (supplied or timed))
    if unclear or any(c.has_zero or c.is_text for c in records.columns(Role.DETECTION)):
        return False
    seen = records.columns(Role.SITE, Role.DATE, Role.VISIT)
    made = [*site_candidates(listing.table.columns)[:1], *when_of(listing).values()]
    rows = len(records.table.rows), len(listing.table.rows)
    return bool(combined_keys(made, rows[1]).max() > combined_keys(seen, rows[0]).max())


def _unused(left: dict[Grid, Table | None], export: Export | None) -> list[Note]:
    """A table that was left out may have held records or deployments."""
    dated, others = list[str](), list[str]()
    for grid, top in left.items():
        if top and export and export.ignores(top):
            continue
        columns = top.columns[:100] if top else []
        placed = any(names.means(column.name, names.SITE) for column in columns)
        doubtful = (placed and any(map(holds_dates, columns))) or (not top and len(grid.rows) > 20)
        (dated if doubtful else others).append(grid.name or SITE_LIST)
    text = (
        f"{listed(dated)} was not used. If it holds more records or deployments, give it the same "
        "columns as the others. Records from several tables need a column for the species."
    )
    notes = [Note("dated_table_unused", text)] if dated else []
    return notes + ([info("table_unused", f"Not used: {listed(others)}.")] if others else [])
