"""One column of a table, with its distinct texts read once each."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.spelling import (
    MISSING,
    MISSING_NUMBERS,
    detection_value,
    folded,
    plain_number,
    tidy,
)
from occupancy_core.wording import quoted

_Function = TypeVar("_Function", bound=Callable[..., Any])


def remembered(make: _Function) -> _Function:
    """Cache a function in its first argument, so that `apply` need not repeat the work of `suggest`
    and yet nothing outlives the files."""

    @wraps(make)
    def recall(owner: object, *arguments: Hashable) -> Any:
        known = vars(owner).setdefault("memo", {})
        if (key := (make, *arguments)) not in known:
            known[key] = make(owner, *arguments)
        return known[key]

    return cast(_Function, recall)


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i holds the text `levels[codes[i]]`, and is in the file's row `rows[i]`.

    `place` is its position in the sheet, and `as_text` says that apostrophes mark its cells as
    text. So that a message can point into the file, a column that was put together has each
    cell's own `headings` or `sheets`, or its `parts`, and one that was worked out has its `source`.
    Arrays have one entry for each level, unless they are said to be of cells.
    """

    name: str
    levels: np.ndarray
    codes: np.ndarray
    rows: np.ndarray
    named: bool = True
    sheet: str = ""
    parts: tuple["Column", ...] = ()
    headings: np.ndarray | None = None
    sheets: "Column | None" = None
    source: "Column | None" = None
    place: int = -1
    as_text: bool = False

    def __str__(self) -> str:
        return self.name

    @cached_property
    def words(self) -> frozenset[str]:
        """The words of its name."""
        return frozenset(names.tokens(self.name))

    def means(self, core: frozenset[str], extra: frozenset[str] = names.LABEL) -> bool:
        """Whether its name has a word from `core`, and no others but those in `extra`."""
        return not core.isdisjoint(self.words) and self.words - core <= extra

    @cached_property
    def spellings(self) -> np.ndarray:
        return np.array([folded(text) for text in self.levels], dtype=object)

    def spelled(self, values: Iterable[object]) -> np.ndarray:
        """Which levels are one of these values, in any letter case."""
        if not (wanted := {folded(tidy(str(value))) for value in values}):
            return np.zeros(len(self.levels), dtype=bool)
        return np.array([text in wanted for text in self.spellings], dtype=bool)

    def holds(self, values: Iterable[object]) -> np.ndarray:
        """Which cells hold one of these values."""
        return self.spelled(values)[self.codes]

    @property
    def values(self) -> np.ndarray:
        """Each cell's amount."""
        return self.amounts[self.codes]

    @property
    def absent(self) -> np.ndarray:
        """Which cells are missing values."""
        return self.missing[self.codes]

    def distinct(self, cells: np.ndarray) -> list[str]:
        """The different texts in these cells, in order."""
        return self.levels[pd.unique(self.codes[cells])].tolist()

    @property
    def texts(self) -> np.ndarray:
        return self.levels[self.codes]

    @cached_property
    def stem(self) -> str:
        return names.split_number(self.name)[0]

    @cached_property
    def number(self) -> int | None:
        return names.split_number(self.name)[1] if self.named else None

    @cached_property
    def plain_numbers(self) -> np.ndarray:
        try:
            # Most long columns hold numbers alone, and blanks.
            values = np.where(self.levels == "", "nan", self.levels).astype(float)
            if "_" not in "".join(self.levels):
                return np.where(np.isfinite(values), values, np.nan)
        except ValueError:
            pass
        return np.fromiter(map(plain_number, self.levels), float, len(self.levels))

    @cached_property
    def missing(self) -> np.ndarray:
        missing = np.isin(self.plain_numbers, MISSING_NUMBERS)
        words = np.isnan(self.plain_numbers)
        missing[words] = [len(t) < 16 and folded(t) in MISSING for t in self.levels[words]]
        return missing

    @cached_property
    def amounts(self) -> np.ndarray:
        """Numbers, with yes as 1 and no as 0. Anything else is NaN."""
        amounts = self.plain_numbers.copy()
        words = np.isnan(amounts)
        amounts[words] = [detection_value(text) for text in self.levels[words]]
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
        return pd.factorize(self.spellings)[0][self.codes]

    def take(self, positions: np.ndarray) -> "Column":
        """The cells at these positions, or where this mask is true."""
        codes, used = pd.factorize(self.codes[positions])
        return replace(
            self,
            levels=self.levels[used],
            codes=codes,
            rows=self.rows[positions],
            headings=None if self.headings is None else self.headings[positions],
            sheets=self.sheets and self.sheets.take(positions),
            source=self.source and self.source.take(positions),
        )

    def first(self, levels: np.ndarray) -> int:
        """The position of the first cell that holds one of these levels."""
        return int(levels[self.codes].argmax())

    def describe_first(self, levels: np.ndarray) -> str:
        return self.describe(self.first(levels))

    def text(self, position: int | np.integer) -> str:
        return str(self.levels[self.codes[position]])

    def describe(self, position: int | np.integer) -> str:
        """The start of a message about a cell: Row 5, column “y2” holds “x”."""
        if self.parts:
            part, position = divmod(int(position), len(self.parts[0].codes))
            return self.parts[part].describe(position)
        if self.source:
            return self.source.describe(position)
        sheet = self.sheets.text(position) if self.sheets else self.sheet
        where = f" of {sheet}" if sheet else ""
        content = f"holds {quoted(self.text(position))}" if self.text(position) else "is empty"
        name = self.name if self.headings is None else self.headings[position]
        return f"Row {self.rows[position]}{where}, column {quoted(name)} {content}"


def pooled(columns: Sequence[Column]) -> Column:
    """Columns end to end, to be read by one rule. `describe` needs them to be of one length."""
    if len(columns) == 1:
        return columns[0]
    recode, levels = pd.factorize(np.concatenate([column.levels for column in columns]))
    starts = np.cumsum([0] + [len(column.levels) for column in columns])
    codes = np.concatenate([c.codes + start for c, start in zip(columns, starts, strict=False)])
    whole = Column(columns[0].stem, levels, recode[codes], columns[0].rows, parts=tuple(columns))
    for known in ("plain_numbers", "missing"):
        # What every part has worked out about its texts is not worked out again.
        if all(known in vars(column) for column in columns):
            own = np.concatenate([getattr(column, known) for column in columns])
            vars(whole)[known] = own[first_rows(recode)]
    return whole


def key_of(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Number the distinct combinations of these values from 0, in order of appearance."""
    keys = np.zeros(len(arrays[0]), dtype=np.int64)
    for values in arrays:
        # Integers must be codes already, from 0.
        codes = values if values.dtype.kind == "i" else pd.factorize(values)[0] + 1
        keys = pd.factorize(keys * (codes.max(initial=0) + 1) + codes)[0]
    return keys


def combined_keys(columns: Sequence[Column], rows: int) -> np.ndarray:
    """The same for columns, in any letter case. Without any, all rows are alike."""
    return key_of([column.keys for column in columns] or [np.zeros(rows, dtype=int)])


def repeats(columns: Sequence[Column]) -> bool:
    """Whether two rows agree in all of these columns. The first must not be blank."""
    filled = columns[0].texts != ""
    keys = combined_keys(columns, len(filled))[filled]
    return bool(np.bincount(keys, minlength=1).max() > 1)


def splits(keys: Sequence[Column], column: Column) -> bool:
    """Whether two rows that agree in all the keys differ in this column."""
    rows = len(column.codes)
    return bool(combined_keys([*keys, column], rows).max() > combined_keys(keys, rows).max())


def first_rows(keys: np.ndarray) -> np.ndarray:
    """The position at which each of the keys 0, 1, ... first occurs."""
    return np.unique(keys, return_index=True)[1]


def compacted(texts: Iterable[str], cells: Any = slice(None)) -> tuple[np.ndarray, np.ndarray]:
    """The levels and codes of a column whose cells are the texts at these positions."""
    recode, levels = pd.factorize(np.array(list(texts), dtype=object))
    codes, used = pd.factorize(recode[cells])
    return levels[used], codes


def column_of(name: str, texts: Iterable[str], rows: np.ndarray, **more: Any) -> Column:
    return Column(name, *compacted(texts), rows, **more)


def blank_column(rows: np.ndarray) -> Column:
    return Column("", np.array([""], dtype=object), np.zeros(len(rows), dtype=np.int64), rows)


def blanks(shape: int | tuple[int, ...], like: np.ndarray) -> np.ndarray:
    """Missing values of the same kind: None for categories, and NaN for numbers."""
    return np.full(shape, None if like.dtype == object else np.nan, dtype=like.dtype)


def per_group(
    values: np.ndarray, groups: np.ndarray, shape: int | tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's first known value, at that flat position, and which rows hold another."""
    known, result = np.flatnonzero(~pd.isna(values)), blanks(shape, values)
    found, first = np.unique(groups[known], return_index=True)
    result.ravel()[found] = values[known[first]]
    return result, known[values[known] != result.ravel()[groups[known]]]
