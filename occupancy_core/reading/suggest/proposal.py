"""A recipe in the making, to which each step of `suggest` adds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.apply.tables import main_sheet, part_of, table_of, used_for
from occupancy_core.reading.presets.preset import Preset
from occupancy_core.reading.recipe import IN_LIST, Part, Question, Recipe, Use
from occupancy_core.reading.sources.files import Sheet, unreadable
from occupancy_core.reading.sources.grid import StrayCharacter
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.suggest.parts import dialect, with_header
from occupancy_core.reading.table import Table


class Proposal:
    """The `recipe` as far as it got, its `main` table and its `listing` with their roles, and
    `notes` on the guesses. `problem` is the question or the refusal that stopped it.

    `stated` is what the user said, with what follows from that. `tops` has the first rows of each
    sheet that holds a table, which are enough to tell what it is, and `unread` has the others."""

    def __init__(self, sheets: Sequence[Sheet], stated: Recipe) -> None:
        self.sheets, self.stated, self.recipe = sheets, stated, stated
        self.main: Guess | None = None
        self.listing: Guess | None = None
        self.notes: list[Note] = []
        self.problem: InputError | None = None
        self.tops: dict[Sheet, Table] = {}
        self.unread: dict[Sheet, InputError] = {}
        self.preset: Preset | None = None

    def set(self, **fields: Any) -> None:
        self.recipe = replace(self.recipe, **fields)

    def part(self, sheet: Sheet) -> Part:
        return self.recipe.tables.get(sheet.name, Part())

    def set_part(self, sheet: Sheet, **fields: Any) -> None:
        self.set(tables={**self.recipe.tables, sheet.name: replace(self.part(sheet), **fields)})

    def assume(self, sheet: Sheet, part: Part) -> None:
        """Read the sheet as if the user had said this of it."""
        self.stated = self.stated.answered({"tables": {sheet.name: part}})

    def free(self) -> list[Sheet]:
        """The sheets that hold a table, and have no use yet."""
        return [sheet for sheet in self.tops if self.part(sheet).use is None]

    def chosen(self) -> list[Sheet]:
        """The sheets of detections that the user has named, the main one first."""
        parts = used_for(self.sheets, self.stated, Use.DETECTIONS)
        first = [main_sheet(self.sheets, self.stated)] if self.stated.sheet is not None else []
        chosen = list(dict.fromkeys(filter(None, [*first, *parts])))
        if unread := [self.unread[sheet] for sheet in chosen if sheet in self.unread]:
            raise unread[0]
        return chosen

    def take(self, table: Table, sites: Table | None = None) -> Guess:
        """Start on the roles of these detections, and of their list."""
        self.main = Guess(self, table)
        self.listing = Guess(self, sites, in_list=True) if sites else None
        return self.main

    def check_names(self) -> None:
        """Refuse a role for a column that neither table has."""
        assert self.main
        for key in self.stated.roles:
            if not (self.listing and self.listing.table.find(key.removeprefix(IN_LIST))):
                self.main.table.column(key)

    def look(self, sheet: Sheet, *, main: bool, top: bool) -> Table:
        """Suggest how one sheet is read, from its top or from all of it, and give its table."""
        stated = replace(part_of(sheet, self.stated, main=main), use=None, keys=None, checksum=None)
        try:
            return self._look(sheet, replace(stated, loose=bool(stated.loose)), main, top)
        except StrayCharacter as problem:
            if stated.loose is not None:
                raise
            # Some programs do not quote their text. A known one's last column is harmless.
            if top or self.preset:
                return self._look(sheet, replace(stated, loose=True), main, top)
            label = "Read each line as one row, and anything left over as part of the last column"
            options = {label: {"tables": {sheet.name: Part(loose=True)}}}
            raise Question(str(problem), options) from None

    def _look(self, sheet: Sheet, stated: Part, main: bool, top: bool) -> Table:
        encoding, separator = dialect(sheet, stated.encoding, stated.separator)
        part, known = replace(stated, encoding=encoding, separator=separator), self.part(sheet)
        part = with_header(sheet.grid(part, top=top), part, self.stated.skip_rows if main else ())
        self.set_part(sheet, **vars(replace(part, use=known.use, keys=known.keys)))
        return table_of(sheet, self.recipe, main=main, top=top)

    def use(self, parts: Sequence[Sheet], use: Use) -> None:
        """Read these sheets in full. The first of detections is the main one."""
        for sheet in parts:
            self.set_part(sheet, use=use)
            if main := use is Use.DETECTIONS and sheet is parts[0]:
                self.set(sheet=sheet.name or None)
            try:
                self.look(sheet, main=main, top=False)
            except InputError as problem:
                raise problem if main else naming(sheet, problem) from None


def trial(table: Table, recipe: Recipe | None = None, *, in_list: bool = False) -> Guess:
    """Roles that only serve to tell what a table is, and change no proposal."""
    return Guess(Proposal([], recipe or Recipe()), table, in_list=in_list)


def naming(sheet: Sheet, problem: InputError) -> InputError:
    """The problem, with the name of its sheet unless it is a question or says that already."""
    named = sheet.label in str(problem) or "site list" in str(problem)
    return problem if named or isinstance(problem, Question) else unreadable(sheet.label, problem)
