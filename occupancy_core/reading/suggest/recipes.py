"""`suggest`: the steps from sheets and what the user stated to a complete recipe, in their order.

The files are tried as a known export or as records with their list, and else as one table of sites
or of visits. That table may still turn out to list detections only.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.assembly import SHEET, detections, site_list
from occupancy_core.reading.apply.calendars import day_columns
from occupancy_core.reading.apply.deployments import read_periods
from occupancy_core.reading.apply.species import taxa_in
from occupancy_core.reading.apply.surveys import NOT_FOUND, tables_with_roles
from occupancy_core.reading.apply.tables import BLOCK, part_of, table_of, used_for
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.cells.dates import day_comes_first, holds_dates
from occupancy_core.reading.presets.preset import Preset
from occupancy_core.reading.recipe import FIELD, LISTED, Layout, Recipe, Role, Use
from occupancy_core.reading.sources.files import Sheet
from occupancy_core.reading.suggest import (
    clues,
    covariates,
    lists,
    parts,
    questions,
    records,
    seasons,
    sheets,
    structure,
    visits,
)
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.suggest.proposal import Proposal
from occupancy_core.reading.table import PERIOD_ROLES

CREW_SHEET = r"site( year)?( species)? visit date crew order detected"
_DETAILS = "details of single records"


def suggest(opened: Sequence[Sheet], stated: Recipe) -> Proposal:
    """A recipe for these sheets. One that is complete already comes back as it is, unless it was
    suggested for other files: then only what its user stated is kept."""
    now = {sheet.name: sheet.checksum for sheet in opened}
    seen = {name: p.checksum for name, p in stated.tables.items() if p.checksum is not None}
    if seen and seen != now:
        stated, gone = stated.without_guesses(), seen.keys() - now.keys()
        tables = {name: part for name, part in stated.tables.items() if name in now}
        main = None if stated.sheet in gone else stated.sheet
        stated = replace(stated, tables=tables, sheet=main)
    p = Proposal(opened, stated)
    if _is_complete(p):
        return p
    try:
        sheets.look_at_tops(p)
        if not _as_records(p):
            _as_table(p)
        p.check_names()
    except InputError as problem:
        p.problem = problem
    if p.main:
        _write_down(p, p.main, stated)
    return p


def _is_complete(p: Proposal) -> bool:
    if not (p.stated.layout and all(p.part(sheet).use for sheet in p.sheets) and p.stated.roles):
        return False
    with suppress(InputError):
        main, listing = tables_with_roles(p.sheets, p.stated)
        results = {column.name for column in main.columns(Role.DETECTION)}
        numbered = main.by_visit or results <= p.stated.visits.keys()
        if numbered and not (main.free or (listing and listing.free)):
            p.take(main.table, listing.table if listing else None)
            p.check_names()
            return True
    return False


def _write_down(p: Proposal, main: Guess, given: Recipe) -> None:
    """Put every column's role in the recipe, and mark all that was not `given` as guessed. After
    a problem, the remaining columns get a likely role."""
    if p.recipe.layout in LISTED:
        main.give(Role.IGNORE, *main.free, reason=_DETAILS)
    roles, guessed = {}, {}
    for each in filter(None, (main, p.listing)):
        covariates.find_covariates(each)
        p.notes += each.notes
        for column in each.table.columns:
            roles[each.prefix + column.name] = each.given[column.name].value
            if not each.is_chosen(column):
                guessed[each.prefix + column.name] = each.reasons[column.name]
    for sheet in p.sheets:
        if part_of(sheet, p.stated, main=True).encoding is None:
            p.notes += parts.encoding_notes(sheet, p.part(sheet))
    for name, blank in vars(Recipe()).items():
        if vars(given)[name] == blank != vars(p.recipe)[name] or FIELD + name in p.stated.guessed:
            guessed[FIELD + name] = "suggested"
    tables = {sheet.name: replace(p.part(sheet), checksum=sheet.checksum) for sheet in p.sheets}
    p.set(roles=roles, guessed=guessed, tables=tables)


def _as_table(p: Proposal) -> None:
    """A table with one row a site or a visit, or records that come without a list."""
    each = sheets.use_detections(p)
    joins = used_for(p.sheets, p.recipe, Use.COVARIATES, Use.SITE_LIST)
    for sheet in joins:
        p.set_part(sheet, use=None)
    table = detections(p.sheets, replace(p.recipe, side_by_side=None, derived={}, keep={}, drop={}))
    if p.stated.side_by_side is None:
        p.set(side_by_side=seasons.side_by_side(table, p.recipe))
    p.use([sheet for sheet in joins if p.part(sheet).keys is not None], Use.COVARIATES)
    roles = p.take(detections(p.sheets, p.recipe))
    structure.find_given(roles)
    sheets.name_origin(roles, SHEET, each)
    sheets.name_origin(roles, BLOCK, sheets.each_block(roles))
    if roles.one(Role.START) and roles.one(Role.END) and not p.stated.layout:
        structure.find_species(roles)
        structure.find_keys(roles, by_visit=True)
        return _finish_records(p, roles, Layout.RECORDS)
    problem = structure.find_structure(roles)
    # Dated records need no column of detections, so that question can go unanswered.
    if not p.stated.layout and records.lists_only_detections(roles, unclear=bool(problem)):
        questions.ask_about_blocks(roles)
        return _finish_records(p, roles, Layout.RECORDS)
    if problem:
        questions.ask_about_blocks(roles)
        counts = [c for c in roles.free if c.words & (names.DETECTION | names.COUNT)]
        questions.ask_about_totals(roles, counts)
        raise questions.without_results(roles, problem)
    return _finish_table(p, roles, seasons.unplaced(table, p.recipe.side_by_side or {}))


def _finish_table(p: Proposal, roles: Guess, strays: Collection[str] = ()) -> None:
    p.set(layout=Layout.LONG if roles.by_visit else Layout.WIDE)
    if re.match(CREW_SHEET, " ".join(map(str, roles.table.columns[:9]))):
        # Its dates are those of the plan, so they do not say that a visit was made.
        roles.state(codes={"": None})
    main = sheets.main_of(p)
    stated = part_of(main, p.stated, main=True).not_data is not None
    if not (roles.by_visit or stated) and roles.table.columns[0].sheets is None:
        if roles.table.seasons_stacked == 1 and parts.ends_in_totals(roles):
            rows = dict(p.part(main).not_data or {})
            rows["totals"] = [*rows.get("totals", ()), int(roles.table.rows[-1])]
            p.set_part(main, not_data=rows)
            roles.change_table(detections(p.sheets, p.recipe))
        roles.notes += parts.left_out_like_data(roles, p.part(main))
    sheets.ask_about_unused(p, roles)
    roles.change_table(detections(p.sheets, p.recipe))
    if roles.by_visit and not p.preset:
        records.find_nights(roles, roles.columns(Role.SITE, Role.SEASON, Role.VISIT))
    covariates.find_covariates(roles)
    seasons.find_new_sites_each_year(roles)
    listed_by_name = roles.by_visit and roles.one(Role.SPECIES)
    if not (roles.columns(Role.DETECTION, Role.HISTORY) or listed_by_name):
        raise questions.without_results(roles, InputError(NOT_FOUND))
    p.check_names()
    questions.ask_about_blocks(roles)
    questions.ask_about_roles(roles, strays)
    if not roles.by_visit:
        covariates.number_visits(roles)
    elif visits.merges_rows(roles):
        roles.state(merge_rows=True)
    covariates.find_void_visits(roles)
    roles.state(day_first=day_comes_first(roles.columns(Role.DATE), p.recipe))
    p.set(decimal=p.recipe.decimal or covariates.decimal_mark(roles))


def _as_records(p: Proposal) -> bool:
    """A known export, or records with their list. If the files are neither, nothing changes."""
    before, layout, pair = p.recipe, p.stated.layout, sheets.find_pair(p)
    if not (p.preset or layout in LISTED or (pair.records and pair.lists and not layout)):
        return False
    p.use(pair.records, Use.DETECTIONS)
    p.use(pair.lists, Use.CALENDAR if pair.kind is lists.Kind.CALENDAR else Use.SITE_LIST)
    sites = site_list(p.sheets, p.recipe)
    roles = p.take(detections(p.sheets, p.recipe, sites), sites)
    if p.preset:
        _follow_preset(p, p.preset, roles)
        if (layout := p.recipe.layout or p.preset.layout) == Layout.LONG:
            structure.find_keys(roles, signs=True)
            p.preset.records.leave_out_details(roles)
            _finish_table(p, roles)
            return True
    else:
        # Which columns there are is found as in any table, whatever its layout is said to be.
        p.set(layout=None)
        roles.by_visit = False
        unclear = records.find_roles(roles)
        if not (layout or (sites and records.need_list(roles, sites, pair, unclear=unclear))):
            p.recipe, p.main, p.listing = before, None, None
            return False
    if pair.kind is lists.Kind.CALENDAR:
        # camtrapR writes the hour at which its days start into their headings.
        hours = {c.name.partition("+")[2] for c in day_columns(table_of(pair.lists[0], p.recipe))}
        if len(hours) == 1 and re.fullmatch(r"(1?\d|2[0-3])h", hour := hours.pop()):
            roles.state(day_starts=int(hour[:-1]))
    by_kind = Layout.SIGHTINGS if pair.kind is lists.Kind.VISITS else Layout.RECORDS
    _finish_records(p, roles, layout or by_kind)
    return True


def _follow_preset(p: Proposal, preset: Preset, roles: Guess) -> None:
    """Columns of sites and dates that a user has added serve where the specification has none."""
    listing = p.listing
    preset.records.follow(roles, listing.table if listing else None)
    if listing and (fields := preset.fields_of(listing.table)):
        fields.follow(listing, roles.table)
        listing.change_table(site_list(p.sheets, p.recipe) or listing.table)
    roles.change_table(detections(p.sheets, p.recipe, listing.table if listing else None))
    roles.by_visit = True
    structure.find_species(roles)
    details = preset.records.details_in(roles)
    added = [column for column in roles.free if column not in details]
    dated = (c for c in added if names.is_date_name(c.name) and holds_dates(c, serials=True))
    roles.fill(Role.DATE, dated)
    records.date_from_path(roles)
    roles.fill(Role.SITE, clues.meaning(clues.site_candidates(added), names.SITE))


def _finish_records(p: Proposal, roles: Guess, layout: str) -> None:
    p.set(layout=layout)
    preset, listing, roles.by_visit = p.preset, p.listing, True
    structure.find_species(roles)
    if listing and layout != Layout.SIGHTINGS:
        lists.find_working_days(listing)
    link = records.link(roles, listing) if listing else None
    if own_list := not listing and roles.one(Role.START) and roles.one(Role.END):
        lists.take_from_records(roles)
    records.settle(roles, preset)
    if not (listing or own_list):
        raise records.site_list_needed(roles, preset)
    by_date = layout == Layout.SIGHTINGS and not (preset or roles.one(Role.VISIT))
    records.find_nights(roles, [] if by_date else None)
    if not preset:
        records.ask_about_dates(roles)
        records.ask_about_species(roles)
    roles.give(Role.IGNORE, *roles.free, reason=_DETAILS)
    dated = [c for each in (roles, listing) if each for c in each.columns(Role.DATE, *PERIOD_ROLES)]
    roles.state(day_first=day_comes_first(dated, p.recipe))
    if listing and link:
        _finish_list(p, roles, listing, link)
    taxa = taxa_in(roles, p.recipe)
    named = None if taxa is None else ~taxa.unnamed_in(roles.table)
    questions.find_verdicts(roles, p.recipe, named, any_yes_no=True)
    sheets.ask_about_unused(p, None)


def _finish_list(p: Proposal, roles: Guess, listing: Guess, link: Column) -> None:
    of_visits = p.recipe.layout != Layout.RECORDS
    if of_visits:
        listing.fill(Role.SITE, [link])
        listing.give(Role.IGNORE, link, reason=lists.LINK)
        for role, column in lists.when_of(listing).items():
            listing.give(role, column)
    else:
        first, last, _, _ = read_periods(listing, p.recipe, [])
        for column in (link, *listing.columns(Role.SITE)):
            first = np.where(column.holds(p.recipe.skip_sites), np.nan, first)
        lists.find_places(listing, roles.table, link, first, last)
        seasons.find_in_list(listing, first, last)
    if p.preset and (fields := p.preset.fields_of(listing.table)):
        fields.leave_out_details(listing)
    listing.by_visit = False
    if of_visits:
        structure.find_keys(listing, by_visit=True)
    covariates.find_covariates(listing)
    if listing.by_visit:
        seasons.ask_about_new_year(listing)
        covariates.find_void_visits(listing)
