"""Columns as detections and covariates. A cell that cannot be read stops with a question."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from occupancy_core.notes import Note, info
from occupancy_core.reading import spelling
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import dates, names, times
from occupancy_core.reading.cells.column import TextColumn, pooled
from occupancy_core.reading.tables.table import Table
from occupancy_core.wording import listed, quoted

_OPPOSITES = {"f": {"t", "true"}, "n": {"y", "yes"}, "a": {"p", "present"}}
_CODE_LIKE = (99, 999, 9999)
_MISSING_LIKE = (-99, -9, *_CODE_LIKE)


def _coded(column: TextColumn, answers: Answers) -> tuple[np.ndarray, np.ndarray]:
    """Which levels the user has given a meaning, and the meanings."""
    meanings = {spelling.folded(str(code)): meaning for code, meaning in answers.codes.items()}
    coded, values = np.zeros(len(column.levels), dtype=bool), np.full(len(column.levels), np.nan)
    for level, text in enumerate(column.levels if meanings else ()):
        if (word := spelling.folded(text)) in meanings:
            coded[level], values[level] = True, np.nan if meanings[word] is None else meanings[word]
    return coded, values


def _note_missing_numbers(column: TextColumn, notes: list[Note]) -> None:
    for text in column.levels[np.isin(column.plain_numbers, spelling.MISSING_NUMBERS)]:
        notes.append(info("missing_value_code", f"{quoted(text)} was read as a missing value."))


def read_detections(
    columns: Sequence[TextColumn], answers: Answers, notes: list[Note]
) -> np.ndarray:
    """(rows, columns) of counts, with NaN for a missed visit."""
    column = pooled(columns)
    coded, meanings = _coded(column, answers)
    amounts = np.where(coded, meanings, column.amounts)
    if (letters := _doubtful_letters(column) & ~coded).any():
        raise _what_is(column, letters, "which could mean “no”, or a sex, an age or a sign")
    valid = (amounts >= 0) & (amounts % 1 == 0)
    if (unread := ~(valid | coded | column.missing)).any():
        raise _what_is(column, unread, "which is not 0, 1, a count, yes or no")
    if (larger := np.unique(amounts[amounts > 1])).size:
        below = larger[-2] if larger.size > 1 else 1
        if (larger[-1] >= 9 and below == 1) or (
            larger[-1] in _CODE_LIKE and larger[-1] > 3 * below
        ):
            raise _what_is(
                column, amounts == larger[-1], "which could be a count, a code or a slip"
            )
        no_absence = not (amounts == 0).any() and "" not in column.levels
        if list(larger) == [2] and no_absence and not names.means(column.name, names.COUNT):
            raise _what_is(column, amounts == 2, "and no visit holds 0")
        notes.append(
            info(
                "counts_as_detections",
                f"Counts above 0 were read as detections. The largest is {larger[-1]:,.0f}.",
            )
        )
    _note_missing_numbers(column, notes)
    return amounts[column.codes].reshape(len(columns), -1).T


def _doubtful_letters(column: TextColumn) -> np.ndarray:
    """F is “false” beside T, but a female beside 0 or M. So it is for N and A."""
    words = np.array([spelling.folded(text) for text in column.levels], dtype=object)
    used = set(words[~column.missing])
    numbers = set(column.plain_numbers)
    unread = (np.isnan(column.amounts) & ~column.missing).any()
    doubtful = [
        letter
        for letter, partners in _OPPOSITES.items()
        if (
            1 not in numbers or not used & partners
            if 0 in numbers
            else unread and not used & partners
        )
    ]
    return np.isin(words, doubtful)


def _what_is(column: TextColumn, levels: np.ndarray, doubt: str) -> Question:
    position = column.first(levels)
    meanings = {"A missed visit": None, "Detected": 1, "Not detected": 0}
    return Question(
        f"{column.describe(position)}, {doubt}. Correct the cell, or say what it means.",
        {label: {"codes": {column.text(position): value}} for label, value in meanings.items()},
    )


def read_labels(column: TextColumn, notes: list[Note]) -> np.ndarray:
    """Each level as a category, or None. Spellings that differ in case take the commonest."""
    labels = np.full(len(column.levels), None, dtype=object)
    usual: dict[str, str] = {}
    for level in np.argsort(-column.weights, kind="stable"):
        if not column.missing[level]:
            text = column.levels[level]
            labels[level] = usual.setdefault(spelling.folded(text), text)
    if (merged := ~column.missing & (labels != column.levels)).any():
        notes.append(
            info(
                "spellings_merged",
                f"In {quoted(column.name)}, {listed(column.levels[merged])} counted as "
                f"{listed(dict.fromkeys(labels[merged]))}.",
            )
        )
    return labels


def read_covariate(
    columns: Sequence[TextColumn], role: Role, table: Table, answers: Answers, notes: list[Note]
) -> np.ndarray:
    """(rows, columns) of floats for numbers, dates and times, or of objects for categories."""
    column = pooled(columns)
    coded, meanings = _coded(column, answers)
    # A code such as 9 or -1 for a missed visit is an ordinary value of a covariate.
    absent = column.missing | (coded & np.isnan(meanings) & np.isnan(column.plain_numbers))
    _note_missing_numbers(column, notes)
    values = None
    if role in (Role.SITE_COVARIATE, Role.VISIT_COVARIATE):
        if dates.holds_dates(column, serials=names.is_date_name(column.name)):
            notes.append(
                info("day_of_year", f"{quoted(column.name)} was read as the day of the year.")
            )
            days = dates.read_dates([column], answers, notes)[0]
            return dates.day_of_year(days).reshape(len(columns), -1).T
        values = _numbers(column, absent, table, answers, notes)
        if (unread := np.isnan(values) & ~absent).any():
            if column.share(unread) <= 0.5:
                raise _not_a_number(column, unread, role)
            values = None
        else:
            _doubt_codes(column.name, values[~absent], notes)
    if values is None:
        values = np.where(absent, np.full(1, None), read_labels(column, notes))
    return values[column.codes].reshape(len(columns), -1).T


def _doubt_codes(name: str, values: np.ndarray, notes: list[Note]) -> None:
    """A value such as -99, far from all the others, may stand for a missing one."""
    for code in _MISSING_LIKE:
        others = values[values != code]
        if 2 < len(others) < len(values):
            gap = max(others.min() - code, code - others.max())
            if gap > np.ptp(others) or (code == -99 and others.min() >= 0):
                notes.append(
                    Note(
                        "possible_missing_code",
                        f"{code} in {quoted(name)} was read as a real value. If it stands for a "
                        "missing one, write NA in its place.",
                    )
                )


def _not_a_number(column: TextColumn, unread: np.ndarray, role: Role) -> Question:
    position = column.first(unread)
    family = [part.name for part in column.parts or (column,)]
    category = Role.SITE_CATEGORY if role is Role.SITE_COVARIATE else Role.VISIT_CATEGORY
    return Question(
        f"{column.describe(position)}, but the rest of the column is mostly numbers. Correct the "
        "cell, or say how to read it.",
        {
            "As a missing value": {"codes": {column.text(position): None}},
            "The column holds categories": with_role(category, *family),
            "Leave the column out": with_role(Role.IGNORE, *family),
        },
    )


def _numbers(
    column: TextColumn, absent: np.ndarray, table: Table, answers: Answers, notes: list[Note]
) -> np.ndarray:
    """Each level as a number, under the decimal mark that reads the most of them."""
    point = np.where(absent, np.nan, column.plain_numbers)
    odd = np.isnan(point) & ~absent
    if times.is_clock_without_colons(column):
        return times.hours(column, absent, notes)
    if not odd.any() and table.grid.separator in ("", ",") and answers.decimal != ",":
        return point
    point[odd] = [spelling.number(text, ".") for text in column.levels[odd]]
    comma = np.where(absent, np.nan, [spelling.number(text, ",") for text in column.levels])
    if np.isnan(point).all() and np.isnan(comma).all():
        return times.hours(column, absent, notes)
    if (differ := abs(point - comma) > 0).any():
        gain = np.isnan(point).sum() - np.isnan(comma).sum()
        mark = ("," if gain > 0 else ".") if gain else _decimal_mark(column, differ, table, answers)
        return comma if mark == "," else point
    return np.where(np.isnan(point), comma, point)


def _decimal_mark(column: TextColumn, differ: np.ndarray, table: Table, answers: Answers) -> str:
    """Settle whether 1,234 or 1.234 is about one or about a thousand."""
    if answers.decimal:
        return answers.decimal
    position = column.first(differ)
    text, marks = column.text(position), table.decimal_marks
    if marks == {"."} or (marks == {","} and "," in text):
        return next(iter(marks))
    if "." in text and not marks and table.grid.separator != ";":
        return "."
    raise Question(
        f"{column.describe(position)}. Which number is that?",
        {f"{spelling.number(text, mark):.10g}": {"decimal": mark} for mark in ".,"},
    )


def per_group(values: np.ndarray, groups: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each group's first known value, and which rows hold a different one."""
    known = np.flatnonzero(~pd.isna(values))
    result = np.full(count, None if values.dtype == object else np.nan, dtype=values.dtype)
    found, first = np.unique(groups[known], return_index=True)
    result[found] = values[known[first]]
    return result, known[values[known] != result[groups[known]]]
