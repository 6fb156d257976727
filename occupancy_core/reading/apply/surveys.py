"""`apply`: sheets and a complete recipe give a survey, or one for each of several species.

All that the species share is done once: the tables, the sites, the visits and their covariates.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply import audit
from occupancy_core.reading.apply.assembly import detections, site_list
from occupancy_core.reading.apply.deployments import NEEDS_SITE_AND_DATE
from occupancy_core.reading.apply.finish import Outcome, finish
from occupancy_core.reading.apply.long import read_long
from occupancy_core.reading.apply.records import read_records
from occupancy_core.reading.apply.sightings import read_sightings
from occupancy_core.reading.apply.species import Target, taxa_in
from occupancy_core.reading.apply.tables import used_for
from occupancy_core.reading.apply.values import coded_amounts
from occupancy_core.reading.apply.wide import read_wide
from occupancy_core.reading.cells.column import Column, combined_keys, first_rows
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.draft import Draft, Line
from occupancy_core.reading.recipe import LISTED, Layout, Question, Recipe, Role, Use
from occupancy_core.reading.sources.files import Sheet
from occupancy_core.reading.table import PERIOD_ROLES, SITE_ROLES, Roles, Table, roles_in
from occupancy_core.wording import listed, quoted

NOT_FOUND = (
    "No column of detections was found. Give each site a row, and each visit a column named "
    "visit1, visit2 and so on, with 1 for detected, 0 for not detected and a blank for a missed "
    "visit."
)


def apply(sheets: Sequence[Sheet], recipe: Recipe, notes: Sequence[Note] = ()) -> Outcome:
    """The recipe's survey. `notes` go before its own."""
    return Prepared(sheets, recipe, notes).outcome(recipe.species)


def tables_with_roles(sheets: Sequence[Sheet], recipe: Recipe) -> tuple[Roles, Roles | None]:
    """The detections and the site list, with the roles that the recipe gives their columns."""
    listing = site_list(sheets, recipe) if recipe.layout in LISTED else None
    main = roles_in(detections(sheets, recipe, listing), recipe)
    return main, roles_in(listing, recipe, in_list=True) if listing else None


class Prepared:
    """What all species share. Of those that are read `together`, none is another's covariate."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        recipe: Recipe,
        notes: Sequence[Note] = (),
        together: Sequence[str] = (),
    ) -> None:
        main, listing = tables_with_roles(sheets, recipe)
        if recipe.layout is None or main.free or (listing and listing.free):
            raise InputError("The recipe must give the layout, and a role for every column.")
        for role in (Role.SPECIES, Role.VISIT, Role.DATE, Role.HISTORY, Role.SCORE):
            if len(columns := main.columns(role)) > 1:
                raise InputError(f"Only one column can be the {role}, but {listed(columns)} are.")
        self.rows = np.arange(len((main.table.whole or main.table).rows))
        self.sets = {
            folded(name): Target(name, self.rows, tuple(map(main.table.column, own)))
            for name, own in recipe.species_columns.items()
        }
        if first := self.sets.get(key := folded(str(recipe.species))):
            if set(results := main.columns(Role.DETECTION)) & set(first.columns):
                # The roles may have been changed since the sets were listed, and they win.
                first = self.sets[key] = first._replace(columns=tuple(results))
            wanted = filter(self.sets.__contains__, map(folded, together))
            others = [column for name in wanted for column in self.sets[name].columns]
            main = main.overruling(Role.IGNORE, *results, *others, reason="another species")
            main = main.overruling(Role.DETECTION, *first.columns, reason="the species")
        self.sheets, self.recipe, self.main, self.listing = sheets, recipe, main, listing
        self.tables, self.notes = [main, *filter(None, [listing])], list(notes)
        for roles in self.tables:
            self.notes += [*roles.table.notes, *audit.short_rows(roles)]
        self.taxa = taxa_in(main, recipe)

    def outcome(self, species: str | None) -> Outcome:
        target, table, filtered = self._target(species), self.main.table, 0
        if (kept := table.kept) is not None:
            filtered = self._detections_in(target.rows[~kept[target.rows]], target)
            target = target._replace(rows=(np.cumsum(kept) - 1)[target.rows[kept[target.rows]]])
        draft = self._draft_of(target)
        draft.drop_idle()
        draft.book("in rows that were filtered out", detections=filtered)
        draft.found += filtered
        unused = _unused(self.tables, draft.left_out)
        draft.notes = [*self.notes, *target.notes, *draft.notes, *unused]
        outcome = finish(draft, recipe := replace(self.recipe, species=species))
        account = (*_table_lines(self.sheets, recipe, table), *outcome.account)
        return replace(outcome, account=account, species=target.name)

    def _target(self, wanted: str | None) -> Target:
        """Its rows are those of the table before it was filtered."""
        main, taxa, columns = self.main, self.taxa, tuple(self.main.columns(Role.DETECTION))
        if taxa:
            typed = self.recipe.preset in (None, "", "camtrapR") and not main.one(Role.OTHER_NAME)
            name = taxa.look_up(wanted)
            alike = taxa.alike(name, self.recipe, typed=typed)
            return Target(name, taxa.rows_of(name), columns, (*taxa.notes, *alike))
        if wanted is not None and self.sets:
            if folded(wanted) in self.sets:
                return self.sets[folded(wanted)]
            options = {name: {"species": name} for name in self.recipe.species_columns}
            raise Question(
                f"There is no {quoted(wanted)} in the file. It has {listed(options, 10)}.", options
            )
        text = f"The file does not name its species, so it was taken to be {quoted(wanted)}."
        notes = (info("species_assumed", text),) * (wanted is not None)
        return Target(None, self.rows, columns, notes)

    @cached_property
    def _draft_of(self) -> Callable[[Target], Draft]:
        main, recipe, taxa = self.main, self.recipe, self.taxa
        if recipe.layout in LISTED:
            read = read_records if recipe.layout == Layout.RECORDS else read_sightings
            return read(main, *_site_list(self.sheets, recipe, main, self.listing), recipe)
        if not (main.one(Role.DETECTION) or (taxa if main.by_visit else main.one(Role.HISTORY))):
            raise InputError(NOT_FOUND)
        unnamed = taxa.unnamed_in(main.table) if taxa else np.zeros(len(main.table.rows), bool)
        return (read_long if main.by_visit else read_wide)(main, recipe, unnamed)

    def _detections_in(self, rows: np.ndarray, target: Target) -> int:
        """The detections in rows that are not read, as far as their cells are plain."""
        table = self.main.table.whole or self.main.table
        if history := self.main.one(Role.HISTORY):
            return len(re.findall("[1-9]", "".join(table.column(history.name).texts[rows])))
        if not (target.columns and rows.size):
            return len(rows)
        columns = [table.column(column.name) for column in target.columns]
        counts = np.array([coded_amounts(column, self.recipe)[rows] for column in columns])
        seen = counts != 0 if self.recipe.layout in LISTED else counts > 0
        return int((seen.any(axis=0) if self.main.by_visit else seen).sum())


def _site_list(
    sheets: Sequence[Sheet], recipe: Recipe, records: Roles, listing: Roles | None
) -> tuple[Roles, Column]:
    """The list and its column that holds the records' sites. Records that carry their own start
    and end are their own list."""
    if len(records.columns(Role.SITE)) != 1:
        raise InputError(NEEDS_SITE_AND_DATE)
    if listing is None:
        described = records.columns(Role.SITE, Role.SEASON, *PERIOD_ROLES, *SITE_ROLES)
        first = first_rows(combined_keys(described, len(records.table.rows)))
        listing = replace(records, table=replace(records.table, columns=described).take(first))
        return listing, listing.columns(Role.SITE)[0]
    keys = recipe.tables[used_for(sheets, recipe, Use.SITE_LIST, Use.CALENDAR)[0].name].keys
    if not listing.one(Role.SITE):
        raise InputError("The site list needs a column named site, with each site's name.")
    link = listing.table.column(next(iter(keys))) if keys else listing.columns(Role.SITE)[0]
    return listing, link


def _table_lines(sheets: Sequence[Sheet], recipe: Recipe, table: Table) -> tuple[Line, Line]:
    unused = {f"{sheet.label} is not used": 1 for sheet in used_for(sheets, recipe, Use.IGNORE)}
    kept = len(pd.unique(table.rows)) if table.seasons_stacked > 1 else len(table.rows)
    return (
        Line("tables", len(sheets), len(sheets) - len(unused), unused),
        Line("rows", kept + sum(table.left_out.values()), kept, dict(table.left_out)),
    )


def _unused(tables: list[Roles], left_out: Mapping[str, str]) -> Iterator[Note]:
    by_reason = defaultdict(list)
    for roles in tables:
        for name, role in roles.given.items():
            if role is Role.IGNORE or name in left_out:
                by_reason[left_out.get(name) or roles.reasons[name]].append(name)
    for reason, own in by_reason.items():
        what = "covariates" if own[1:] else "a covariate"
        yield info("columns_unused", f"Not used as {what}: {listed(own)} ({reason}).")
