"""BirdNET-Analyzer's results: CSV, and its tables for Raven, Kaleidoscope and R."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Role
from occupancy_core.reading.exports.export import Export, Fields
from occupancy_core.reading.exports.joining import adding, bare, derived, named
from occupancy_core.reading.formats.delimited import split_rows
from occupancy_core.reading.formats.encoding import decode
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.tables.table import Table
from occupancy_core.wording import quoted

_RECORDS = Fields(
    "confidence|top1dist commonname|scientificname|speciescode|top1match "
    "starts|begintimes|infile|filepath",
    {Role.SCORE: "confidence top1dist"},
    "selection view channel starts ends begintimes endtimes lowfreqhz highfreqhz fileoffsets "
    "indir folder infile offset duration start end lat lon week overlap sensitivity minconf "
    "specieslist model",
)
_OWN_PATH = "results file"


class ResultFiles:
    """BirdNET writes a file for each recording. Thousands of them become one table here, with a
    column for each file's own path, which in older versions alone tells the site and the date."""

    def __init__(self) -> None:
        self._files: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)

    def add(self, path: str, content: bytes | str) -> bool:
        """Keep the file if it is one recording's results, as BirdNET wrote them."""
        start = content[:400] if isinstance(content, str) else content[:400].decode(errors="ignore")
        header = next(iter(start.lstrip("\ufeff").splitlines()), "")
        if ".birdnet." not in path.lower() or not _RECORDS.has(map(bare, _cells(header))):
            return ".birdnet." in path.lower() and not content.strip()
        self._files[header].append(
            (path, content if isinstance(content, str) else decode(content)[0])
        )
        return True

    def grids(self) -> list[Grid]:
        grids = []
        for number, (header, files) in enumerate(self._files.items()):
            grid = grid_from_rows(_rows(header, sorted(files)))
            grid.name = "BirdNET's results" + (f" ({number + 1})" if number else "")
            grid.has_header = True
            grids.append(grid)
        return grids


def _separator(header: str) -> str:
    return max("\t,;", key=header.count)


def _cells(header: str) -> list[str]:
    return next(csv.reader(io.StringIO(header), delimiter=_separator(header)), [])


def _rows(header: str, files: list[tuple[str, str]]) -> Iterator[list[str]]:
    titles = _cells(header)
    yield [*titles, _OWN_PATH]
    for path, text in files:
        body = text.replace("\r\n", "\n").replace("\r", "\n").partition("\n")[2]
        try:
            for number, row in enumerate(split_rows(body, _separator(header)), 2):
                if any(row) and len(row) != len(titles):
                    raise InputError(f"Row {number} has {len(row)} cells, not {len(titles)}.")
                if any(row):
                    yield [*row, path]
        except InputError as problem:
            name = quoted(PurePosixPath(path).name)
            raise InputError(f"{name} cannot be read. {problem}") from None


def _settle_records(roles: Roles, others: Sequence[Table]) -> Roles:
    """Kaleidoscope's table has the path in three parts, and its own name for the species."""
    table = roles.table
    if parts := [part for name in ("indir", "folder", "infile") if (part := named(table, name))]:
        roles = adding(roles, derived(table, "file path", parts, lambda *texts: "/".join(texts)))
    if (match := named(table, "top1match")) and not named(table, "commonname"):
        roles = adding(roles, derived(table, "common name", [match], str))
    return roles


EXPORT = Export(
    "BirdNET",
    _RECORDS,
    unused=(Fields("filesplittingduration"),),
    needs="a table with each recorder's site, start date and end date",
    settle_records=_settle_records,
)
