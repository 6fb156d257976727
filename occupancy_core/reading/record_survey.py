"""The path of dated detections and their site list, once the two tables are known."""

from collections.abc import Iterator
from dataclasses import replace

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.account import Layout, Reading
from occupancy_core.reading.answers import Answers, Aside, Question, Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.conclusion import conclude
from occupancy_core.reading.exports.export import Export
from occupancy_core.reading.exports.joining import Derived
from occupancy_core.reading.layouts.long import read_long
from occupancy_core.reading.layouts.short_rows import check_short_rows
from occupancy_core.reading.records.cutting import cut_into_visits
from occupancy_core.reading.records.deployments import fault_columns, read_deployments
from occupancy_core.reading.records.detected import detections_among
from occupancy_core.reading.records.doubts import unused_column_notes
from occupancy_core.reading.records.lists import Kind, find_period
from occupancy_core.reading.records.only_detections import site_list_needed
from occupancy_core.reading.records.pairing import Pair
from occupancy_core.reading.records.places import find_places, join
from occupancy_core.reading.records.scores import find_score
from occupancy_core.reading.records.seasons import find_seasons
from occupancy_core.reading.records.taxa import ask_about_species, choose_taxon, find_species
from occupancy_core.reading.records.visit_list import as_visits
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import check_chosen, set_verdicts_aside
from occupancy_core.reading.roles.covariates import find_covariates

_DETAILS = "details of single records"


def record_accounts(reading: Reading, pair: Pair, answers: Answers) -> Iterator[Reading]:
    """Ever fuller accounts of the two tables, of which the last has the survey."""
    export, listing = pair.export, pair.listing
    reading = replace(
        reading, layout=Layout.SIGHTINGS if pair.kind is Kind.VISITS else Layout.RECORDS
    )
    records = find_species(pair.records)
    if listing is None:
        yield reading.describing([records := _settled_records(records, export, answers)])
        check_chosen([records], answers)
        raise site_list_needed(_checked(records), export)
    if pair.kind is not Kind.VISITS:
        listing = find_period(listing)
    yield reading.describing([records, listing])
    dated = listing.one(Role.START) and listing.one(Role.END)
    if pair.kind is not Kind.VISITS and not (pair.kind and dated):
        raise InputError(
            "The site list needs three columns named site, start and end: each site, and the "
            "first and last day on which it was surveyed. It may instead have a column for each "
            "day, or a row for each visit with its site and date."
        )
    unsettled, listing, link = join(records, listing, settled=export is not None)
    records = _settled_records(unsettled, export, answers)
    early = listing if listing.one(Role.SITE) else listing.giving(Role.SITE, link)
    yield reading.describing([records, early := _settled_list(early, export)])
    if not export:
        ask_about_species(find_score(unsettled))
    records = _checked(records)
    if pair.kind is Kind.VISITS:
        yield from _sightings(reading, records, listing, link, export, answers)
        return

    _checked(early)
    found = read_deployments(records, listing, link, answers)
    listing = find_places(listing, records, link, found.first, found.last)
    listing = _settled_list(find_seasons(listing, answers, found.first, found.last), export)
    yield reading.describing([records, listing])
    check_chosen([records, listing], answers)
    records, chosen = choose_taxon(records, answers, typed=export is None or export.typed)
    yield reading.describing([records, listing])
    notes: list[Note] = []
    detected = detections_among(records, chosen, export, answers, notes)
    notes += unused_column_notes(listing, found, answers)
    draft = cut_into_visits(records, listing, found, detected, answers)
    yield from conclude(reading, [records.noting(*notes), listing], draft, answers)


def _sightings(
    reading: Reading,
    records: Roles,
    listing: Roles,
    link: TextColumn,
    export: Export | None,
    answers: Answers,
) -> Iterator[Reading]:
    records, chosen = choose_taxon(records, answers, typed=export is None or export.typed)
    yield reading.describing([records, listing])
    notes: list[Note] = []
    detected = detections_among(records, chosen, export, answers, notes)
    visits = _checked(as_visits(records, listing, link, detected, answers))
    yield reading.describing([records, visits])
    check_chosen([records, visits], answers)
    # The verdicts were about the sightings, and the list has no such column.
    try:
        draft = read_long(visits, replace(answers, false_records={link.name: []}))
    except Question as question:
        raise (InputError(str(question)) if _skips_rows(question) else question) from None
    draft = replace(draft, notes=list(map(_without_skipping, draft.notes)))
    yield from conclude(reading, [records.noting(*notes), visits], draft, answers)


def _skips_rows(question: Question) -> bool:
    """Row numbers are those of the sightings, so no row of the list can be left out by one."""
    return any("skip_rows" in answer for answer in question.options.values())


def _without_skipping(note: Note) -> Note:
    skips = isinstance(note, Aside) and _skips_rows(note.question)
    return Note(note.code, note.text, note.severity) if skips else note


def _settled_records(records: Roles, export: Export | None, answers: Answers) -> Roles:
    if export:
        records = records.giving(
            Role.IGNORE, *export.records.details_among(records.free), reason=_DETAILS
        )
    records = find_score(records)
    return set_verdicts_aside(records.giving(Role.IGNORE, *records.free, reason=_DETAILS), answers)


def _settled_list(listing: Roles, export: Export | None) -> Roles:
    reason = "days out of action, counted as not surveyed"
    listing = listing.giving(Role.IGNORE, *fault_columns(listing), reason=reason)
    if export and export.deployments and export.deployments.describes(listing.table):
        details = export.deployments.details_among(listing.free)
        listing = listing.giving(Role.IGNORE, *details, reason="details of single deployments")
    return find_covariates(listing)


def _checked(roles: Roles) -> Roles:
    """Refuse short rows. A column that was worked out needs the cell that it came from."""
    columns = roles.table.columns
    sources = [
        c.source
        for c in columns
        if isinstance(c, Derived) and roles.given[c.name] is not Role.IGNORE
    ]
    own = replace(roles.table, columns=[c for c in columns if not isinstance(c, Derived)])
    if not own.cut_from:
        return roles
    needed = replace(roles, table=own).overruling(Role.SITE, *sources)
    return replace(roles, notes=check_short_rows(needed).notes)
