"""A sheet as it was saved: a rectangle of text, from delimited text or from a DataFrame."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count, islice

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.cells.column import remembered
from occupancy_core.reading.cells.spelling import tidy
from occupancy_core.reading.limits import check_table
from occupancy_core.reading.recipe import Role

_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
_MARKDOWN_LINE = re.compile(r"^(?:```\w*|\|(?: ?:?-{3,}:? ?\|)+) *$", re.MULTILINE)

_ROWS_AT_ONCE = 500


@dataclass(eq=False)
class Grid:
    """Cells as indices into `words`, so that a million rows hold each distinct text once.

    Word 0 is the empty cell. `lengths` counts the cells of each row, and `rows` numbers the rows
    as a spreadsheet would. `merged` holds the top, left, bottom and right of each merged cell, and
    `as_text` the columns in which an apostrophe marks a cell as text.

    A program's own format sets `has_header` and `roles`. `counts_or_covariates` names its columns
    that could be either, `season_visits` counts the columns of results in each season, and
    `methods` those in each visit.
    """

    words: np.ndarray
    cells: np.ndarray
    lengths: np.ndarray
    rows: np.ndarray
    methods: int = 1
    on_its_side: bool = False
    as_text: Sequence[int] = ()
    separator: str = ""
    has_header: bool | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)
    counts_or_covariates: Sequence[str] = ()
    merged: Sequence[Sequence[int]] = ()
    season_visits: Sequence[int] = ()
    notes: list[Note] = field(default_factory=list)


def grid_from_rows(rows: Iterable[Sequence[str]]) -> Grid:
    """Collect rows of any lengths, refusing as soon as they pass a limit."""
    index: defaultdict[str, int] = defaultdict(count().__next__)
    blank = index[""]
    pieces, lengths, width = [np.empty(0, np.int32)], [], 1
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        sizes = list(map(len, batch))
        lengths += sizes
        width = max(width, *sizes)
        check_table(len(lengths), width)
        pieces.append(np.fromiter(map(index.__getitem__, chain.from_iterable(batch)), np.int32))

    tidied: defaultdict[str, int] = defaultdict(count().__next__)
    renumber = np.fromiter(map(tidied.__getitem__, map(tidy, index)), np.int32)
    row_lengths = np.array(lengths, dtype=np.int64)
    cells = np.full((len(lengths), width), blank, dtype=np.int32)
    raw, filled = np.concatenate(pieces), np.arange(width) < row_lengths[:, None]
    cells[filled] = renumber[raw]
    words = np.array(list(tidied), dtype=object)
    grid = Grid(words, cells, row_lengths, np.arange(1, len(lengths) + 1))
    if marked := [n for word, n in index.items() if word[:1] == "'" and tidy(word) == word[1:]]:
        grid.as_text = np.unique(np.nonzero(filled)[1][np.isin(raw, marked)]).tolist()
    return grid


class StrayCharacter(InputError):
    """A quotation mark or a separator stands where the format allows none."""


def table_text(text: str) -> tuple[str, str | None]:
    """The text without the rules of a pasted table, and the separator if Excel's line names it."""
    if declared := _SEPARATOR_LINE.match(text):
        text = text[declared.end() :]
    if "```" in text or "---" in text[:5000]:
        text = _MARKDOWN_LINE.sub("", text)
    return text, declared[1] if declared else None


def read_delimited(text: str, separator: str, *, loose: bool = False) -> Grid:
    """Split text whose lines end in a line feed. If it is `loose`, each line is one row."""
    lines = text.count("\n")
    check_table(lines, 1, 0 if separator == " " else text.count(separator) + lines)
    if separator == " ":
        text = text.replace("\t", " ")
        check_table(lines, 1, text.count(" ") - 2 * text.count("  ") + lines)
    return replace(grid_from_rows(split_rows(text, separator, loose=loose)), separator=separator)


def lines_of(text: str) -> Iterator[str]:
    """As from a file. `io.StringIO` would take four bytes for each character."""
    return io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")


def split_rows(text: str, separator: str, *, loose: bool = False) -> Iterator[list[str]]:
    """The cells of each row. A stray quotation mark is an error, since it swallows rows."""
    source = map(str.strip, lines_of(text)) if separator == " " else lines_of(text)
    split = partial(csv.reader, delimiter=separator, skipinitialspace=True, strict=not loose)
    reader, done, joined = split(source), 0, 0
    try:
        for row in (next(split([line]), []) for line in source) if loose else reader:
            if reader.line_num > done + 1 + joined:
                joined = reader.line_num - done - 1
                if any(_holds_rows(cell, separator, len(row)) for cell in row):
                    raise csv.Error
            done += 1
            yield row
    except csv.Error as error:
        if "limit" in str(error) and (loose or '"' not in text):
            most = csv.field_size_limit()
            raise InputError(
                f"Row {done + 1} has a cell past the limit of {most:,} characters."
            ) from None
        raise StrayCharacter(
            f'Row {done + 1} has a quotation mark (") that is not closed at the end of its cell.'
        ) from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Two stray marks may pair up. What lies between then has a whole row's separators a line."""
    return width > 2 and cell.count(separator) >= cell.count("\n") * (width - 1) > 0


def read_frame(frame: pd.DataFrame) -> Grid:
    check_table(*frame.shape)
    labelled = list(frame.columns) != list(range(frame.shape[1]))
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns: list[pd.Series | pd.Index] = [column for _, column in frame.items()]
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        names[:0] = [str(name or "") for name in frame.index.names]
        columns[:0] = map(frame.index.get_level_values, range(frame.index.nlevels))
    rows = zip(*(_texts(pd.Series(column)) for column in columns), strict=True)
    if not labelled:
        return grid_from_rows(rows)
    grid = grid_from_rows(chain([names], rows))
    return replace(grid, rows=grid.rows - 1, has_header=True)


def _texts(values: pd.Series) -> np.ndarray:
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        codes, distinct = pd.factorize(values.map(str))
    texts = (str(v).removesuffix(".0" if isinstance(v, float) else "") for v in distinct.tolist())
    return np.array([*texts, ""], dtype=object)[codes]


@remembered
def transposed(grid: Grid) -> Grid:
    """The grid on its side. Its rows are numbered as the columns were."""
    check_table(*(shape := grid.cells.shape[::-1]))
    lengths, rows = np.full(shape[0], shape[1]), np.arange(1, shape[0] + 1)
    turned = Grid(grid.words, grid.cells.T.copy(), lengths, rows, on_its_side=True)
    return replace(turned, separator=grid.separator, notes=grid.notes)
