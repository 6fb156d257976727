"""CSV, TSV, pasted cells and columns set apart by spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from occupancy_core.errors import InputError
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.limits import check_table
from occupancy_core.reading.spelling import DETECTION_WORDS, folded

_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
_MARKDOWN_LINE = re.compile(r"^(?:```\w*|\|(?: ?:?-{3,}:? ?\|)+) *$", re.MULTILINE)
_VALUE = re.compile(r"[-+]?\d[\d/:.-]*(?:,\d+)?|NA|[-.]")


def read_delimited(text: str) -> Grid:
    """Split text, whose lines end in a line feed, at the separator that suits it best."""
    if declared := _SEPARATOR_LINE.match(text):
        text = text[declared.end() :]
    if "```" in text or "---" in text[:5000]:
        text = _MARKDOWN_LINE.sub("", text)
    separator = declared[1] if declared else _separator(text)
    lines = text.count("\n")
    check_table(lines, 1, 0 if separator == " " else text.count(separator) + lines)
    if separator == " ":
        text = text.replace("\t", " ")
        check_table(lines, 1, text.count(" ") - 2 * text.count("  ") + lines)
    grid = grid_from_rows(split_rows(text, separator))
    grid.separator = separator
    return grid


def split_rows(text: str, separator: str) -> Iterator[list[str]]:
    """The cells of each row. A stray quotation mark is an error, since it swallows rows."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    source = map(str.strip, lines) if separator == " " else lines
    done = 0
    try:
        for row in csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True):
            done += 1
            yield row
    except csv.Error:
        raise InputError(
            f'Row {done + 1} has a quotation mark (") that is not closed at the end of its cell, '
            f"or a cell past the limit of {csv.field_size_limit():,} characters."
        ) from None


def _separator(text: str) -> str:
    """The right separator leaves the most cells that are plain values."""
    lines = [line for line in text[:100_000].split("\n") if line.strip()][:100]
    scores = {separator: _score(lines, separator) for separator in "\t;,| "}
    spaces = scores.pop(" ")
    best = max(scores, key=scores.__getitem__)
    if scores["\t"][1] > len(lines) / 2:
        return best
    unsplit = scores[best][1] <= len(lines) / 2
    decimal_commas = best == "," and spaces[0] > 2 * scores[best][0] > 0
    return " " if spaces[1] > len(lines) / 2 and (unsplit or decimal_commas) else best


def _score(lines: list[str], separator: str) -> tuple[int, int, int]:
    """Cells that are plain values, rows that were split, and their usual width."""
    values = 0
    widths: Counter[int] = Counter()
    for line in lines:
        row = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        if len(row) > 1:
            widths[len(row)] += 1
            cells = [cell.strip() for cell in row[:50]]
            values += sum(bool(_VALUE.fullmatch(c)) or folded(c) in DETECTION_WORDS for c in cells)
    return values, widths.total(), max(widths, key=widths.__getitem__, default=0)
