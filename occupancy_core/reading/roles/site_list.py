"""The roles of the columns in a list of dated detections and in its site list."""

from occupancy_core.reading.answers import Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.structure import site_candidates
from occupancy_core.reading.spelling import folded


def find_period(listing: Roles) -> Roles:
    """Give the start and end roles, and mark camtrapR's columns for days out of action."""
    extra = names.DATE | names.DATE_PARTS | names.CAMERA | {"day", "up", "on"}
    for role, words in ((Role.START, names.START), (Role.END, names.END)):
        if not listing.one(role):
            found = [c for c in listing.free if names.means(c.name, words, extra - names.START)]
            found.sort(key=lambda c: "time" in names.tokens(c.name))
            listing = listing.giving(role, *found[:1])
    return listing.giving(
        Role.IGNORE, *break_columns(listing), reason="days out of action, counted as not surveyed"
    )


def break_columns(listing: Roles) -> list[TextColumn]:
    """Problem1_from, Problem1_to, Problem2_from and so on."""
    columns = {tuple(names.tokens(column.name)): column for column in listing.table.columns}
    return [
        column
        for words, first in columns.items()
        if words[:1] == ("problem",) and words[-1] == "from" and (*words[:-1], "to") in columns
        for column in (first, columns[*words[:-1], "to"])
    ]


def find_shared_site(records: Roles, listing: Roles) -> tuple[Roles, Roles]:
    """Name the sites by a column that both tables have, if there is one."""
    ours = {folded(column.name): column for column in records.table.columns}
    guessed = records.columns(Role.SITE)
    chosen = [column for column in guessed if records.is_chosen(column)]
    alike = [c for c in listing.free if ours.get(folded(c.name)) in guessed]
    candidates = site_candidates(listing.free)
    shared = [column for column in candidates if folded(column.name) in ours]
    if not listing.one(Role.SITE):
        listing = listing.giving(
            Role.SITE, *((alike if chosen else shared) or alike or candidates)[:1]
        )
    site = listing.one(Role.SITE)
    if site and not chosen and (match := ours.get(folded(site.name))):
        reason = "not the site list's name for the site"
        records = records.overruling(Role.IGNORE, *guessed, reason=reason).overruling(
            Role.SITE, match
        )
    return records, listing


def ask_about_species(records: Roles) -> None:
    """Records of several species must not be pooled because their column has an odd name."""
    labels = [
        column.name
        for column in records.free
        if column.is_text
        and column.weights.max() > 1
        and (column.weights > 0).sum() > 1
        and not column.levels[column.weights.argmax()][:1].isdigit()
        and not names.means(column.name, names.SITE | names.REMARK)
    ]
    if records.one(Role.SPECIES) or not labels:
        return
    options = {name: with_role(Role.SPECIES, name) for name in labels}
    options["None: all records are of one species"] = with_role(Role.IGNORE, *labels)
    raise Question("Which column names the species?", options)
