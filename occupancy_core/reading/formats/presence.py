"""The .pao files of program PRESENCE: histories, then a block for each covariate."""

import re

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Role
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.limits import check_table
from occupancy_core.survey import check_size
from occupancy_core.wording import quoted

_START = re.compile(r"\s*([2-9]|[1-9]\d{1,8})[\t ,]+([1-9]\d{0,5})[\t ]*\n([^\n]{1,20000})\n")


def _cells(line: str) -> list[str]:
    return line.replace(",", " ").split()


def is_presence(text: str) -> bool:
    """Whether the first line counts the sites and visits of the lines that follow."""
    start = _START.match(text[:25_000])
    if not start or len(_cells(start[3])) != int(start[2]):
        return False
    # With two visits, the first line could be a site's counts. Then no covariate blocks follow.
    return int(start[2]) != 2 or re.search(r"\n\d+[\t ]*\n", text) is not None


class _Lines:
    """The lines of the file, taken in order."""

    def __init__(self, text: str) -> None:
        self.lines = text.rstrip().split("\n")
        self.taken = text[: len(text) - len(text.lstrip())].count("\n")

    @property
    def left(self) -> int:
        return len(self.lines) - self.taken

    def line(self) -> str:
        if not self.left:
            raise InputError(f"The PRESENCE file ends too soon, after row {self.taken}.")
        self.taken += 1
        return self.lines[self.taken - 1].strip()

    def cells(self, count: int) -> list[str]:
        line = self.line()
        if len(cells := _cells(line)) != count:
            raise InputError(
                f"Row {self.taken} of the PRESENCE file has {len(cells)} values where "
                f"{count} should be: {quoted(line)}."
            )
        return cells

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
    rows = [lines.cells(visits) for _ in range(sites)]
    roles = {f"y.{visit + 1}": Role.DETECTION for visit in range(visits)}
    header = list(roles)
    for role, width in ((Role.SITE_COVARIATE, 1), (Role.VISIT_COVARIATE, visits)):
        for _ in range(lines.covariates()):
            name = lines.line()
            names = (
                [name] if role is Role.SITE_COVARIATE else [f"{name}.{j + 1}" for j in range(width)]
            )
            header += names
            roles |= dict.fromkeys(names, role)
            for row in rows:
                row += lines.cells(width)

    notes = _check_seasons(lines.line() if lines.left else "", visits)
    if lines.left > sites:
        _title, *names = (lines.line() for _ in range(sites + 1))
        if len({name.casefold() for name in names if name}) == sites:
            header.append("site")
            for row, name in zip(rows, names, strict=True):
                row.append(name)
    grid = grid_from_rows([header, *rows])
    grid.rows = first_row + np.arange(sites + 1)
    grid.has_header, grid.roles, grid.notes = True, roles, notes
    return grid


def _check_seasons(line: str, visits: int) -> list[Note]:
    first = re.match(r"[0-9]{1,6}", line)
    if not first or not 0 < int(first[0]) < visits:
        return []
    return [
        Note(
            "seasons_pooled",
            f"The file has several seasons, the first with {first[0]} visits, but all {visits} "
            "visits "
            "were read as one season. Leave out the columns of the other seasons.",
        )
    ]
