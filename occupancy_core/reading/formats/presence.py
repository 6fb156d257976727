"""The .pao files of program PRESENCE: histories, then a block for each covariate."""

import re

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Role
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.limits import check_table
from occupancy_core.survey import check_size
from occupancy_core.wording import counted, quoted

_START = re.compile(r"\s*([2-9]|[1-9]\d{1,8})[\t ,]+([1-9]\d{0,5})[\t ,]*\n([^\n]{1,20000})\n")
_COUNTS = re.compile(r"[0-9]{1,3}(?:[\t ,]+[0-9]{1,3})*[\t ,]*")


def _cells(line: str) -> list[str]:
    return line.replace(",", " ").split()


def is_presence(text: str) -> bool:
    """Whether the first line counts the sites and visits of the lines that follow."""
    start = _START.match(text[:25_000])
    if not start or len(_cells(start[3])) - int(start[2]) not in (0, 1):
        return False
    if int(start[2]) != 2 and len(_cells(start[3])) == int(start[2]):
        return True
    # The first line could be a site's counts, or a title. Then no covariate blocks follow.
    return re.search(r"\n\d+[\t ]*\n", text) is not None


class _Lines:
    """The lines of the file, taken in order."""

    def __init__(self, text: str) -> None:
        self.lines = text.rstrip().split("\n")
        self.taken = text[: len(text) - len(text.lstrip())].count("\n")

    @property
    def left(self) -> int:
        return len(self.lines) - self.taken

    @property
    def upcoming(self) -> str:
        return self.lines[self.taken].strip() if self.left else ""

    def line(self) -> str:
        if not self.left:
            raise InputError(f"The PRESENCE file ends too soon, after row {self.taken}.")
        self.taken += 1
        return self.lines[self.taken - 1].strip()

    def cells(self, count: int) -> list[str]:
        """A row of values. A word may hold a space, if it is alone or between tabs."""
        line = self.line()
        if len(cells := _cells(line)) == count:
            return cells
        if re.search(r"[^\W\d_]", line) and len(words := line.split("\t")) == count:
            return words
        raise InputError(
            f"Row {self.taken} of the PRESENCE file has {len(cells)} values where "
            f"{count} should be: {quoted(line)}."
        )

    def covariates(self) -> int:
        line = self.line() if self.left else "0"
        if not re.fullmatch(r"[0-9]{1,4}", line):
            raise InputError(
                f"Row {self.taken} of the PRESENCE file should count its covariates, but holds "
                f"{quoted(line)}. Check the number of sites in the first row."
            )
        return int(line)


def read_presence(text: str) -> Grid:
    """The file as a table with one row a site."""
    check_table(text.count("\n"), 1, sum(map(text.count, "\t, ")))
    lines = _Lines(text)
    sites, visits = map(int, lines.cells(2))
    check_size(sites, visits)
    first_row = lines.taken
    roles = {f"y.{visit + 1}": Role.DETECTION for visit in range(visits)}
    if len(_cells(lines.upcoming)) > visits:
        roles["frequency"] = Role.FREQUENCY
    rows = [list(roles), *(lines.cells(len(roles)) for _ in range(sites))]
    notes: list[Note] = []
    for role, width in ((Role.SITE_COVARIATE, 1), (Role.VISIT_COVARIATE, visits)):
        roles |= dict.fromkeys(_add_covariates(lines, rows, role, width, notes), role)

    seasons = _season_visits(lines.line() if lines.left else "", visits, notes)
    if lines.left > sites:
        _title, *names = (lines.line() for _ in range(sites + 1))
        if len({name.casefold() for name in names if name}) == sites:
            for row, name in zip(rows, ["site", *names], strict=True):
                row.append(name)
    grid = grid_from_rows(rows)
    grid.rows = first_row + np.arange(sites + 1)
    grid.has_header, grid.roles, grid.notes, grid.season_visits = True, roles, notes, seasons
    return grid


def _add_covariates(
    lines: _Lines, rows: list[list[str]], role: Role, width: int, notes: list[Note]
) -> list[str]:
    """Add one kind of covariate to the header and the rows, and return the new columns' names."""
    header, before = rows[0], len(rows[0])
    promised, counted_in = lines.covariates(), lines.taken
    for found in range(promised):
        if not lines.left or _COUNTS.fullmatch(lines.upcoming):
            text = (
                f"Row {counted_in} of the PRESENCE file promises {counted(promised, role)}, but "
                f"the file holds {found}."
            )
            notes.append(info("covariates_overcounted", text))
            break
        name = lines.line()
        header += (
            [name] if role is Role.SITE_COVARIATE else [f"{name}.{j + 1}" for j in range(width)]
        )
        for row in rows[1:]:
            row += lines.cells(width)
    return header[before:]


def _season_visits(line: str, visits: int, notes: list[Note]) -> tuple[int, ...]:
    """The visits in each season, from one number for all of them or a number for each."""
    found = _COUNTS.match(line)
    counts = [int(count) for count in _cells(found[0]) if int(count)] if found else []
    if not counts or counts[0] >= visits:
        return ()
    if len(counts) == 1:
        counts *= visits // counts[0]
    if sum(counts) == visits and max(counts) > 1:
        return tuple(counts)
    text = (
        f"The file marks several seasons ({quoted(line)}), but they do not divide its {visits} "
        "visits into seasons with repeat visits. All were read as one season. If they are not, "
        "give the number of visits in each season."
    )
    notes.append(Note("seasons_pooled", text))
    return ()
