"""Which row names the columns, among titles, legends and units."""

import math
import re
from enum import IntEnum

import numpy as np

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.dates import is_date
from occupancy_core.reading.cells.season_labels import is_season_label
from occupancy_core.reading.spelling import MISSING, detection_value, folded

_TOP_ROWS = 60
_BODY_ROWS = 60
_DIGITS = re.compile(r"[01.-]+|-?[0-9]{1,15}(\.[0-9]+)?")


class _Kind(IntEnum):
    BLANK = 0
    VALUE = 1
    DATE = 2
    TEXT = 3


def _kind(text: str) -> _Kind:
    if folded(text) in MISSING:
        return _Kind.BLANK
    if _DIGITS.fullmatch(text) or not math.isnan(detection_value(text)):
        return _Kind.VALUE
    return _Kind.DATE if is_date(text) else _Kind.TEXT


def find_header(words: np.ndarray, cells: np.ndarray) -> tuple[int | None, int]:
    """The position of the header, if there is one, and of the first row below it or any titles.

    A header is a row, above the first full row of data, that does not look like the columns
    under it.
    """
    sample = cells[: _TOP_ROWS + _BODY_ROWS]
    used, inverse = np.unique(sample, return_inverse=True)
    kinds = np.array([_kind(word) for word in words[used]])[inverse].reshape(sample.shape)
    middle = len(sample) // 2
    tally = np.array([(kinds[middle:] == kind).sum(axis=0) for kind in _Kind], dtype=float)
    tally[_Kind.BLANK] = 0.5
    usual = tally.argmax(axis=0)
    filled = (sample != 0).sum(axis=1)
    width = filled[middle:].max()
    body = words[sample[middle:]]

    # “No.” or “Detected” is a value only in a column that holds such words.
    worded = np.array([word[:1].isalpha() for word in words[used]])[inverse].reshape(sample.shape)
    kinds[worded & (kinds == _Kind.VALUE) & (worded.sum(axis=0) == 1) & (len(sample) > 4)] = (
        _Kind.TEXT
    )

    best, best_score = None, 0
    for position in range(min(len(sample), _TOP_ROWS)):
        row = words[sample[position]]
        if filled[position] == 1 and width > 1:
            continue
        numbers = _numbers_visits(row, body) or _numbers_seasons(row, body)
        if numbers or _is_heading(row, kinds[position], usual):
            distinct = set(row) - {""}
            score = len(distinct) + filled[position] + 2 * sum(map(names.is_known, distinct))
            if score > best_score:
                best, best_score = position, score
        elif _is_data(kinds[position], usual) and filled[position] >= min(width, max(3, width / 2)):
            break
    if best is not None and (filled[best] >= width / 2 or _spans(words[sample[best]], usual)):
        return best, best + 1
    titles = (kinds[:, 1:] == _Kind.BLANK).all(axis=1) & (kinds[:, 0] == _Kind.TEXT)
    titles &= [not _is_mistyped_history(cell) for cell in words[sample[:, 0]]]
    return None, int(titles.argmin())


def _spans(row: np.ndarray, usual: np.ndarray) -> bool:
    """Whether a few names head the whole table, each over several columns of values."""
    over_values = row[(usual == _Kind.VALUE) & (row != "")]
    named = all(_kind(name) is _Kind.TEXT or is_season_label(name) for name in over_values)
    labels = row[usual == _Kind.TEXT]
    has_sites = bool(labels.size and all(labels)) or names.means(row[0], names.SITE)
    return bool(over_values.size) and named and has_sites and not row[0].endswith(":")


def _is_data(kinds: np.ndarray, usual: np.ndarray) -> bool:
    return bool(((kinds == usual) & np.isin(usual, (_Kind.VALUE, _Kind.DATE))).any())


def _is_heading(row: np.ndarray, kinds: np.ndarray, usual: np.ndarray) -> bool:
    if np.isin(row, ("0", "1")).any():
        return False
    telling = np.isin(usual, (_Kind.VALUE, _Kind.DATE)) & (kinds != _Kind.BLANK)
    unlike = int((kinds != usual)[telling].sum())
    if unlike > telling.sum() / 2:
        return unlike > 1 or not any(map(_is_mistyped_history, row[telling]))
    known = [cell for cell in row[:50] if names.is_known(cell)]
    plain = [cell for cell in known if not re.search(r"\d", cell) and _kind(cell) is _Kind.TEXT]
    if not telling.any():
        return bool(plain) or sum(len(cell) > 1 for cell in known) > 1
    return len(plain) > 1 or (bool(plain) and (unlike > 0 or len(known) == len(row)))


def _is_mistyped_history(cell: str) -> bool:
    others = re.sub(r"[01.-]", "", cell)
    return len(cell) > 2 and len(others) == 1 and "0" in cell and others.lower() not in "yvst"


def _numbers_visits(row: np.ndarray, body: np.ndarray) -> bool:
    """Whether the row counts 1, 2, 3 or lists days in order, above columns of detections."""
    numbered = [j for j, cell in enumerate(row[:200]) if re.fullmatch(r"[0-9]{1,8}", cell)]
    values = [int(row[j]) for j in numbered]
    if len(values) < 2:
        return False
    labelled = numbered[0] > 0 and (row[0] == "" or names.is_known(row[0]))
    counting = values in (list(range(1, len(values) + 1)), list(range(len(values), 0, -1)))
    if counting and (len(values) > 3 or (labelled and not re.search(r"\d", row[0]))):
        return True
    below = body[:, [j for j, value in zip(numbered, values, strict=True) if value > 1]]
    binary = all(_kind(c) is _Kind.BLANK or detection_value(c) in (0, 1) for c in set(below.flat))
    return (
        binary and values == sorted(set(values)) and values[0] > 0 and (counting or values[0] > 1)
    )


def _numbers_seasons(row: np.ndarray, body: np.ndarray) -> bool:
    """Whether “site” is followed by 2019.1, 2019.2, or by 1, 2, 1, 2, above detections."""
    numbered = [
        j for j, cell in enumerate(row[:200]) if re.fullmatch(r"[1-9]\d{0,3}(\.\d\d?)?", cell)
    ]
    if len(numbered) < 4 or len(set(row[numbered])) < 2 or not names.means(row[0], names.SITE):
        return False
    below = set(body[:, numbered].flat)
    return all(_kind(cell) is _Kind.BLANK or detection_value(cell) in (0, 1) for cell in below)
