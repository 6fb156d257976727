"""Excel and OpenDocument workbooks, opened where a hostile one can do no harm."""

import csv
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import python_calamine

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading import limits
from occupancy_core.reading.sources.grid import Grid, grid_from_rows, lines_of
from occupancy_core.wording import counted, listed, quoted

# A busy host may take many times the processor's time. This only ends a process that hangs.
_PATIENCE = 20
SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How xlsx and ods files begin, and how xls files do."""

_PROBLEMS = {
    "damaged": "The file is damaged, or is not a workbook. Open it in your spreadsheet program "
    "and save it again, as .xlsx or CSV.",
    "open document": f"The workbook is damaged, or is past the limit of {limits.MAX_CELLS:,} "
    "cells. Look for a stray cell far from the table, or save the sheet as CSV.",
    "password": "The workbook has a password. Save a copy without one.",
    "sheets": f"The workbook has more than the limit of {limits.MAX_SHEETS} sheets.",
    "memory": f"Opening the workbook takes more than the limit of {limits.MAX_WORKBOOK_MEMORY_MB} "
    "MB of memory. Look for a stray cell far from the table, or save the sheet as CSV.",
    "time": f"Opening the workbook takes more than the limit of {limits.MAX_WORKBOOK_SECONDS} "
    "seconds of processor time. Save the sheet as CSV.",
}


def read_workbook(data: bytes) -> dict[str, Grid]:
    """Every worksheet by its name, the hidden ones last."""
    answer = _convert(data)
    limits.check_table(0, 0, answer.get("cells", 0))
    if "problem" in answer:
        raise InputError(_PROBLEMS[answer["problem"]])
    grids = {}
    for sheet in answer["sheets"]:
        grid = grids[sheet["name"]] = grid_from_rows(_rows(sheet["csv"]))
        top, left = sheet["start"]
        grid.rows += top
        merged = np.array(sheet["merged"], dtype=int).reshape(-1, 4) - [top, left, top, left]
        grid.merged, grid.notes = merged[(merged >= 0).all(axis=1)].tolist(), list(_doubts(sheet))
    return grids


def _rows(text: str) -> Iterator[list[str]]:
    try:
        yield from csv.reader(lines_of(text))
    except csv.Error:
        most = csv.field_size_limit()
        raise InputError(f"A cell is past the limit of {most:,} characters.") from None


def _doubts(sheet: dict[str, Any]) -> Iterator[Note]:
    """What the user must be told if this sheet is used."""
    name = quoted(sheet["name"])
    if sheet["hidden"]:
        text = f"Sheet {name} is hidden in the workbook, but was used. Check that it is up to date."
        yield Note("hidden_sheet", text)
    if cells := sheet["unsaved"]:
        yield Note(
            "formulas_without_values",
            f"Sheet {name} has {counted(len(cells), 'formula')} with no saved value, which counted "
            f"as blank: {listed(cells, quote=False)}. Open the workbook in your spreadsheet "
            "program and save it again.",
        )


def _convert(data: bytes) -> dict[str, Any]:
    script = Path(__file__).with_name("workbook_process.py")
    caps = (limits.MAX_WORKBOOK_MEMORY_MB * limits.MEGABYTE, limits.MAX_CELLS, limits.MAX_SHEETS)
    seconds = limits.MAX_WORKBOOK_SECONDS
    packages = str(Path(python_calamine.__file__).parent.parent)
    try:
        done = subprocess.run(
            [sys.executable, "-S", "-P", str(script), *map(str, (*caps, seconds))],
            input=data,
            capture_output=True,
            timeout=seconds * (1 if sys.platform == "win32" else _PATIENCE),
            env=os.environ | {"PYTHONPATH": packages, "RUST_BACKTRACE": "0"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return {"problem": "time"}
    if sys.platform != "win32" and done.returncode == -signal.SIGXCPU:
        return {"problem": "time"}
    if done.returncode:
        signs = (b"memory allocation", b"MemoryError", b"capacity overflow", b"limit exceeded")
        if any(sign in done.stderr for sign in signs):
            return {"problem": "memory"}
        # calamine gives no reason when it refuses an OpenDocument file.
        return {"problem": "open document" if b"opendocument" in data[:100] else "damaged"}
    return json.loads(done.stdout)
