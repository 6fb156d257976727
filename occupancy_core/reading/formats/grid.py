"""A sheet as it was saved: a rectangle of text, with no meaning yet."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice

import numpy as np

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Role
from occupancy_core.reading.limits import check_table
from occupancy_core.reading.spelling import tidy

_ROWS_AT_ONCE = 500


@dataclass(eq=False)
class Grid:
    """Cells as indices into `words`, so that a million rows hold each distinct text once.

    Word 0 is the empty cell. `lengths` counts the cells of each row, and `rows` numbers the rows
    as a spreadsheet would. A format that fixes its own layout sets `has_header` and `roles`.
    `counts_or_covariates` names its columns that could be either, and `season_visits` counts the
    visits in each of its seasons. `merged` holds the top, left, bottom and right of each merged
    cell, as positions in `cells`.
    """

    words: np.ndarray
    cells: np.ndarray
    lengths: np.ndarray
    rows: np.ndarray
    name: str = ""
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
    cells[np.arange(width) < row_lengths[:, None]] = renumber[np.concatenate(pieces)]
    words = np.array(list(tidied), dtype=object)
    return Grid(words, cells, row_lengths, np.arange(1, len(lengths) + 1))
