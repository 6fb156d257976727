"""From a path, an open file or a DataFrame to sheets. The content decides the format."""

import os
from itertools import chain
from typing import IO, Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading import limits
from occupancy_core.reading.formats.delimited import read_delimited
from occupancy_core.reading.formats.encoding import decode
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.formats.mark import is_mark, read_mark
from occupancy_core.reading.formats.presence import is_presence, read_presence
from occupancy_core.reading.formats.workbook import is_workbook, read_workbook
from occupancy_core.wording import quoted

Source = str | os.PathLike[str] | IO[Any] | pd.DataFrame


def read_grids(source: Source) -> list[Grid]:
    """The sheets that hold anything. A text file has one."""
    grids = [_from_frame(source)] if isinstance(source, pd.DataFrame) else _from_file(source)
    if not (filled := [grid for grid in grids if grid.cells.any()]):
        raise InputError("The file is empty.")
    return filled


def _from_file(source: Source) -> list[Grid]:
    content = read_content(source)
    limits.check_file(len(content))
    if isinstance(content, bytes) and is_workbook(content):
        return read_workbook(content)
    text, notes = decode(content) if isinstance(content, bytes) else (content, [])
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if text[:200].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", "{\\rtf")):
        raise InputError(
            "This is a web page or a document, not a table. Open it in your spreadsheet program "
            "and save it as .xlsx or CSV."
        )
    read = read_mark if is_mark(text) else read_presence if is_presence(text) else read_delimited
    grid = read(text)
    grid.notes += notes
    return [grid]


def read_content(source: Any) -> bytes | str:
    """A file's content, up to just past the limit."""
    most = limits.MAX_FILE_MB * limits.MEGABYTE + 1
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(
            f"A survey is read from a path, an open file or a DataFrame; got {source!r:.60}."
        )
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                return file.read(most)
        if hasattr(source, "seekable") and source.seekable():
            source.seek(0)
        return source.read(most)
    except UnicodeError:
        raise InputError("The file was opened in the wrong encoding. Open it with 'rb'.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{quoted(source)} cannot be read: {reason}.") from None


def _from_frame(frame: pd.DataFrame) -> Grid:
    limits.check_table(*frame.shape)
    labelled = list(frame.columns) != list(range(frame.shape[1]))
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    columns = [_texts(frame.iloc[:, j]) for j in range(frame.shape[1])]
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        levels = [frame.index.get_level_values(j) for j in range(frame.index.nlevels)]
        names = [str(name or "") for name in frame.index.names] + names
        columns = [_texts(pd.Series(level)) for level in levels] + columns
    grid = grid_from_rows(chain([names] if labelled else [], zip(*columns, strict=True)))
    if labelled:
        grid.rows -= 1
        grid.has_header = True
    return grid


def _texts(values: pd.Series) -> np.ndarray:
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        codes, distinct = pd.factorize(values.map(str))
    texts = [
        str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in distinct.tolist()
    ]
    return np.array([*texts, ""], dtype=object)[codes]
