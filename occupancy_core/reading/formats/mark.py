"""The .inp files of program MARK: a history, its frequency in each group, then covariates."""

import re

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.answers import Role
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.limits import check_table
from occupancy_core.reading.spelling import plain_number
from occupancy_core.wording import quoted

_COMMENT = re.compile(r"/\*(.*?)(?:\*/|\Z)", re.DOTALL)
_RECORD = re.compile(
    r"\s*(?=\S{0,1000}[\d.-])[\w.-]+[ \t]+-?\.?\d[-+.\deE\s]*;[ \t]*(?:\n|\Z|[\d.]+[ \t])"
)


def is_mark(text: str) -> bool:
    """Whether the first thing after the comments is a MARK record."""
    return _RECORD.match(_COMMENT.sub(" ", text[:20_000])) is not None


def read_mark(text: str) -> Grid:
    """The file as a table with one row a record."""
    check_table(max(text.count("\n"), text.count(";")), 1, text.count(" ") + text.count("\t"))
    records, lines = _records(_COMMENT.sub(lambda found: "\n" * found[0].count("\n") + " ", text))
    check_table(len(records), len(records[0]))
    values = np.array([[plain_number(cell) for cell in record[1:]] for record in records])
    whole = int(np.cumprod(((values >= 0) & (values % 1 == 0)).all(axis=0)).sum())
    groups = _groups(values[:, :whole], " ".join(_COMMENT.findall(text[:20_000])))

    frequencies = [f"group {j + 1}" for j in range(groups or whole)]
    covariates = [f"covariate {_letters(j)}" for j in range(values.shape[1] - len(frequencies))]
    grid = grid_from_rows([["history", *frequencies, *covariates], *records])
    grid.rows, grid.has_header = np.array([0, *lines]), True
    grid.roles = (
        {"history": Role.HISTORY}
        | dict.fromkeys(frequencies, Role.FREQUENCY)
        | dict.fromkeys(covariates, Role.SITE_COVARIATE)
    )
    if groups is None:
        grid.counts_or_covariates = frequencies
    return grid


def _letters(index: int) -> str:
    """A, B, ... AA. Numbered names would be taken for visits."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _records(text: str) -> tuple[list[list[str]], list[int]]:
    records: list[list[str]] = []
    lines, line = [], 1
    statements = text.split(";")
    for position, statement in enumerate(statements, 1):
        start = line + statement[: len(statement) - len(statement.lstrip())].count("\n")
        line += statement.count("\n")
        if not (cells := statement.split()):
            continue
        if position == len(statements) or (records and len(cells) != len(records[0])):
            raise InputError(
                f"Row {start} of the MARK file holds {quoted(' '.join(cells))}. Every record needs "
                "as many values as the first, and a semicolon at its end."
            )
        records.append(cells)
        lines.append(start)
    return records, lines


def _groups(whole_numbers: np.ndarray, comments: str) -> int | None:
    """How many columns are frequencies, or None if the file does not tell."""
    most = whole_numbers.shape[1]
    if most <= 1:
        return 1
    stated = re.search(r"\b([0-9]{1,3}) groups?\b|\bgroups? ?[=:] ?([0-9]{1,3})", comments.lower())
    if stated and 1 <= int(stated[1] or stated[2]) <= most:
        return int(stated[1] or stated[2])
    one_site_each = (whole_numbers.cumsum(axis=1) == 1).all(axis=0)
    return int(one_site_each.argmax()) + 1 if one_site_each.any() else None
