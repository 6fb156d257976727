"""The exports that are known, and the roles that their specifications give to their columns."""

from dataclasses import replace

from occupancy_core.notes import info
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.exports import birdnet, camtrap_dp, camtrapr, wildlife_insights
from occupancy_core.reading.exports.export import Export
from occupancy_core.reading.exports.joining import bare
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import give_chosen
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.reading.tables.table import Table, make_table

EXPORTS = (camtrap_dp.EXPORT, wildlife_insights.EXPORT, birdnet.EXPORT, camtrapr.EXPORT)


def may_be_export(grid: Grid) -> bool:
    """A quick look, which spares other files the cost of a closer one."""
    for row in grid.cells[:30, :100]:
        present = [bare(word) for word in grid.words[row]]
        if any(export.records.has(present) for export in EXPORTS):
            return True
    return False


def read_as_export(
    export: Export, table: Table, listing: Roles | None, companions: list[Grid], answers: Answers
) -> tuple[Roles, Roles | None]:
    """The roles in the records and in their list. Columns of sites and dates that a user has
    added serve where the specification has none."""
    others = [make_table(grid) for grid in companions if grid.has_header]
    others += [listing.table] if listing else []
    note = info("export_recognised", f"The records were read as an export of {export.name}.")
    records = give_chosen(Roles(table, notes=(note, *table.notes)), answers)
    records = export.records.with_roles(
        give_chosen(export.settle_records(records, others), answers)
    )
    added = [c for c in records.free if c not in export.records.details_among(records.free)]
    if not records.one(Role.DATE):
        dated = [c for c in added if names.is_date_name(c.name) and holds_dates(c, serials=True)]
        records = records.giving(Role.DATE, *dated[:1])
    if not records.one(Role.SITE):
        sites = [c for c in site_candidates(added) if names.means(c.name, names.SITE)]
        records = records.giving(Role.SITE, *sites[:1])
    if listing and export.deployments and export.deployments.describes(listing.table):
        listing = give_chosen(export.settle_deployments(listing, others), answers)
        listing = export.deployments.with_roles(listing)
    return replace(records, by_visit=True), listing
