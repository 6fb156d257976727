"""Tables written for a spreadsheet to open. Text stays text: no cell becomes a formula."""

import csv
import io
import re

import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Where the list separator is a semicolon, a spreadsheet starts a new cell there, even in quotes.
_SPLIT_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[ "]*[=+\-@])')


def as_text(cell: object) -> object:
    """The cell, with an apostrophe before any text that a spreadsheet would evaluate."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    cell = _SPLIT_FORMULA.sub("'", cell)
    return f"'{cell}" if _FORMULA_START.match(cell) else cell


def to_csv(table: pd.DataFrame, *, missing: str = "") -> str:
    """The table as CSV, without its index. `missing` stands for an empty cell."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, table.iloc[:, position].astype(object).map(as_text).to_numpy())
    out = io.StringIO()
    csv.writer(out).writerow(as_text(str(name)) for name in table.columns)
    safe.to_csv(out, index=False, header=False, na_rep=missing, lineterminator="\r\n")
    return out.getvalue()
