"""One column of a table, with its distinct texts read once each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from occupancy_core.reading import spelling
from occupancy_core.reading.cells.names import split_number
from occupancy_core.wording import quoted


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Cell i holds the text `levels[codes[i]]`, and is in the file's row `rows[i]`.

    A column that was stacked from several has each cell's own heading in `headings`.
    The properties that are arrays have one entry for each level.
    """

    name: str
    levels: np.ndarray
    codes: np.ndarray
    rows: np.ndarray
    named: bool = True
    sheet: str = ""
    parts: tuple["TextColumn", ...] = ()
    headings: np.ndarray | None = None

    @property
    def texts(self) -> np.ndarray:
        return self.levels[self.codes]

    @cached_property
    def stem(self) -> str:
        return split_number(self.name)[0]

    @cached_property
    def number(self) -> int | None:
        return split_number(self.name)[1] if self.named else None

    @cached_property
    def plain_numbers(self) -> np.ndarray:
        return np.fromiter(map(spelling.plain_number, self.levels), float, len(self.levels))

    @cached_property
    def missing(self) -> np.ndarray:
        missing = np.isin(self.plain_numbers, spelling.MISSING_NUMBERS)
        words = np.isnan(self.plain_numbers)
        missing[words] = [spelling.folded(text) in spelling.MISSING for text in self.levels[words]]
        return missing

    @cached_property
    def amounts(self) -> np.ndarray:
        """Numbers, with yes as 1 and no as 0. Anything else is NaN."""
        amounts = self.plain_numbers.copy()
        words = np.isnan(amounts)
        amounts[words] = [spelling.detection_value(text) for text in self.levels[words]]
        letters = {text for text in self.levels[words] if len(text) == 1}
        if letters & {"A", "a"} and not letters & {"P", "p"}:
            # Without a P for present, an A is a name and not an absence.
            amounts[np.isin(self.levels, ("A", "a"))] = np.nan
        return np.where(self.missing, np.nan, amounts)

    @cached_property
    def weights(self) -> np.ndarray:
        """How many cells hold each level, not counting missing values."""
        return np.bincount(self.codes, minlength=len(self.levels)) * ~self.missing

    def share(self, levels: np.ndarray) -> float:
        """The share of the filled cells that hold these levels."""
        return float(self.weights[levels].sum() / max(self.weights.sum(), 1))

    @property
    def is_empty(self) -> bool:
        return not self.weights.any()

    @cached_property
    def is_binary(self) -> bool:
        """Mostly 0/1 or yes/no. A few typos must not hide a column of detections."""
        return self.share((self.amounts == 0) | (self.amounts == 1)) >= 0.75

    @cached_property
    def is_counts(self) -> bool:
        return self.share((self.amounts >= 0) & (self.amounts % 1 == 0)) >= 0.75

    @property
    def has_zero(self) -> bool:
        return self.share(self.amounts == 0) > 0

    @property
    def is_text(self) -> bool:
        return self.share(np.isnan(self.amounts)) > 0.5

    @cached_property
    def keys(self) -> np.ndarray:
        """For each cell, a number shared by all spellings of its text."""
        folded = np.array([spelling.folded(text) for text in self.levels], dtype=object)
        return pd.factorize(folded)[0][self.codes]

    def take(self, positions: np.ndarray) -> "TextColumn":
        """The cells at these positions, or where this mask is true."""
        codes, used = pd.factorize(self.codes[positions])
        headings = None if self.headings is None else self.headings[positions]
        rows = self.rows[positions]
        return replace(self, levels=self.levels[used], codes=codes, rows=rows, headings=headings)

    def first(self, levels: np.ndarray) -> int:
        """The position of the first cell that holds one of these levels."""
        return int(levels[self.codes].argmax())

    def text(self, position: int) -> str:
        return str(self.levels[self.codes[position]])

    def describe(self, position: int) -> str:
        """The start of a message about a cell: Row 5, column “y2” holds “x”."""
        if self.parts:
            part, position = divmod(position, len(self.parts[0].codes))
            return self.parts[part].describe(position)
        where = f" of {self.sheet}" if self.sheet else ""
        content = f"holds {quoted(self.text(position))}" if self.text(position) else "is empty"
        name = self.name if self.headings is None else self.headings[position]
        return f"Row {self.rows[position]}{where}, column {quoted(name)} {content}"


def pooled(columns: Sequence[TextColumn]) -> TextColumn:
    """Columns of one length end to end, so that they are read by one rule."""
    if len(columns) == 1:
        return columns[0]
    recode, levels = pd.factorize(np.concatenate([column.levels for column in columns]))
    starts = np.cumsum([0] + [len(column.levels) for column in columns])
    codes = np.concatenate([c.codes + start for c, start in zip(columns, starts, strict=False)])
    return TextColumn(columns[0].stem, levels, recode[codes], columns[0].rows, parts=tuple(columns))


def combined_keys(columns: Sequence[TextColumn], rows: int) -> np.ndarray:
    """Number the distinct combinations of these columns from 0, in order of appearance."""
    keys = np.zeros(rows, dtype=np.int64)
    for column in columns:
        keys = pd.factorize(keys * (len(column.levels) + 1) + column.keys)[0]
    return keys


def repeats(columns: Sequence[TextColumn]) -> bool:
    """Whether two rows agree in all of these columns. The first must not be blank."""
    filled = columns[0].texts != ""
    keys = combined_keys(columns, len(filled))[filled]
    return bool(np.bincount(keys, minlength=1).max() > 1)


def splits(keys: Sequence[TextColumn], column: TextColumn) -> bool:
    """Whether two rows that agree in all the keys differ in this column."""
    rows = len(column.codes)
    return bool(combined_keys([*keys, column], rows).max() > combined_keys(keys, rows).max())


def first_rows(keys: np.ndarray) -> np.ndarray:
    """The position at which each of the keys 0, 1, ... first occurs."""
    return np.unique(keys, return_index=True)[1]
