"""How files were understood, for a user to check and correct."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.finish import Outcome
from occupancy_core.reading.apply.species import taxa_in
from occupancy_core.reading.cells.column import Column
from occupancy_core.reading.draft import Line
from occupancy_core.reading.recipe import Layout, Question, Recipe, Role, Use
from occupancy_core.reading.sources.files import Sheet
from occupancy_core.reading.sources.grid import Grid
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.suggest.proposal import Proposal
from occupancy_core.reading.suggest.recipes import CREW_SHEET
from occupancy_core.survey import Survey

_SHOWN_ROWS, _SHOWN_VALUES = 6, 200


@dataclass(frozen=True)
class TableView:
    """One file or sheet as it stands: its first `rows` with their numbers, and its `columns`."""

    name: str
    use: Use | None
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    is_text: bool
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class ColumnUse:
    """A column's role, the reason for it where that is not plain, its first cells with the numbers
    of their `rows`, and some of its different `values`. `key` is its name in a recipe."""

    name: str
    role: Role
    reason: str
    examples: tuple[str, ...]
    rows: tuple[int, ...]
    key: str
    in_list: bool
    values: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    """Either `survey` or `problem` is set. The rest is as much as was understood.

    Attributes
    ----------
    recipe : the complete recipe, or as much of it as could be suggested
    sheets, species, seasons : what can be chosen, also when only one of them was read
    asides, settled : questions that did not stop the reading, and the note that each settles
    account : the tables, rows, sites, visits and detections that were found, kept and removed
    familiar : whether the files are a known export, or a sheet that this package wrote
    """

    survey: Survey | None = None
    problem: InputError | None = None
    layout: Layout | None = None
    columns: tuple[ColumnUse, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    species: tuple[str, ...] = ()
    chosen_species: str | None = None
    asides: tuple[Question, ...] = ()
    settled: tuple[str, ...] = ()
    seasons: tuple[str, ...] = ()
    recipe: Recipe = field(default_factory=Recipe)
    tables: tuple[TableView, ...] = ()
    account: tuple[Line, ...] = ()
    familiar: bool = False


def described(proposal: Proposal, outcome: Outcome | None, problem: InputError | None) -> Reading:
    recipe, main, listing = proposal.recipe, proposal.main, proposal.listing
    left_out, species = outcome.left_out if outcome else {}, tuple(recipe.species_columns)
    with suppress(InputError):
        species = taxa.names if main and (taxa := taxa_in(main, recipe)) else species
    if isinstance(problem, Question) and not species:
        species = tuple(each["species"] for each in problem.options.values() if "species" in each)
    name = main.table.name if main else recipe.sheet if isinstance(recipe.sheet, str) else ""
    own = [sheet.name for sheet in proposal.sheets if sheet.name and not sheet.supplied]
    likely = Layout.LONG if main and main.by_visit else Layout.WIDE
    reading = Reading(
        problem=problem,
        layout=Layout(recipe.layout) if recipe.layout else likely if main else None,
        columns=tuple(_use(t, c, left_out) for t in (main, listing) if t for c in t.table.columns),
        sheets=() if proposal.preset and proposal.stated.sheet is None else tuple(own),
        sheet=name or None,
        species=species,
        recipe=recipe,
        tables=tuple(_view(sheet, proposal) for sheet in proposal.sheets),
        familiar=bool(recipe.preset or (main and _is_ours(main, listing))),
    )
    if outcome is None:
        return reading
    return replace(
        reading,
        survey=outcome.survey,
        chosen_species=outcome.species,
        asides=tuple(aside.question for aside in outcome.asides),
        settled=tuple(aside.text for aside in outcome.asides),
        seasons=outcome.seasons,
        account=outcome.account,
    )


def _use(roles: Guess, column: Column, left_out: Mapping[str, str]) -> ColumnUse:
    name = column.name
    whole = (roles.table.whole or roles.table).find(name) or column
    return ColumnUse(
        name,
        Role.IGNORE if name in left_out else roles.given[name],
        left_out.get(name) or roles.reasons[name],
        tuple(text[:40] for text in column.levels[column.codes[:_SHOWN_ROWS]]),
        tuple(roles.table.rows[:_SHOWN_ROWS].tolist()),
        roles.prefix + name,
        bool(roles.prefix),
        tuple(text for text in whole.levels[:_SHOWN_VALUES] if len(text) <= 200),
    )


def _view(sheet: Sheet, proposal: Proposal) -> TableView:
    part, top = proposal.part(sheet), proposal.tops.get(sheet)
    use, is_text = Use(part.use) if part.use else None, not isinstance(sheet.content, Grid)
    try:
        grid = top.grid if top else sheet.grid(replace(part, loose=True), top=True)
    except InputError:
        return TableView(sheet.name, use, (), is_text)
    cells = (tuple(text[:40] for text in grid.words[row[:100]]) for row in grid.cells[:8])
    rows = tuple(zip(grid.rows.tolist(), cells, strict=False))
    return TableView(sheet.name, use, rows, is_text, tuple(map(str, top.columns)) if top else ())


def _is_ours(main: Guess, listing: Guess | None) -> bool:
    """Whether the columns start as those of the cleaned table, the template or a field sheet do."""
    own = " ".join(map(str, main.table.columns[:12]))
    start = r"site( year)?( species)? (y\.1 y\.2|visit1 visit2)\b"
    return listing is None and re.match(f"{start}|{CREW_SHEET}", own) is not None
