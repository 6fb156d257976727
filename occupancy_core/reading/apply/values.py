"""Columns as detections, labels and covariates. A cell that cannot be read is a question."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, pooled, remembered
from occupancy_core.reading.cells.dates import (
    day_of_year,
    holds_dates,
    is_clock_without_colons,
    read_dates,
    read_hours,
)
from occupancy_core.reading.cells.spelling import (
    MISSING_NUMBERS,
    detection_value,
    folded,
    number,
    tidy,
)
from occupancy_core.reading.recipe import Question, Recipe, Role, with_role
from occupancy_core.reading.table import Table
from occupancy_core.survey import check_size
from occupancy_core.wording import listed, quoted

_OPPOSITES = {"f": {"t", "true"}, "n": {"y", "yes"}, "a": {"p", "present"}}
_SHARE = re.compile(r"^(\d+) ?/ ?\d+$")
_CODE_LIKE = (99, 999, 9999)
_MISSING_LIKE = (-99, -9, *_CODE_LIKE)


def _amounts(column: Column, recipe: Recipe) -> np.ndarray:
    """Each level's amount, or the meaning that the user has given it."""
    if not (meanings := {folded(tidy(code)): meaning for code, meaning in recipe.codes.items()}):
        return column.amounts
    return np.array(list(map(meanings.get, column.spellings, column.amounts)), dtype=float)


def coded_amounts(column: Column, recipe: Recipe) -> np.ndarray:
    """Each cell's amount under the recipe's codes, or NaN, with no question asked."""
    return _amounts(column, recipe)[column.codes]


def _note_missing_numbers(column: Column, notes: list[Note]) -> None:
    for text in column.levels[np.isin(column.plain_numbers, MISSING_NUMBERS)]:
        notes.append(info("missing_value_code", f"{quoted(text)} was read as a missing value."))


def read_detections(columns: Sequence[Column], recipe: Recipe, notes: list[Note]) -> np.ndarray:
    """(rows, columns) of counts, with NaN for a missed visit."""
    column = pooled(columns)
    amounts, coded = _amounts(column, recipe), column.spelled(recipe.codes)
    if (letters := _doubtful_letters(column) & ~coded).any():
        raise _what_is(column, letters, "which could mean “no”, or a sex, an age or a sign")
    valid = (amounts >= 0) & (amounts % 1 == 0)
    if (unread := ~(valid | coded | column.missing)).any():
        _ask_if_measured(column, unread)
        raise _what_is(column, unread, "which is not 0, 1, a count, yes or no")
    if (larger := np.unique(amounts[amounts > 1])).size:
        below, largest = np.r_[1, larger][-2:]
        if (largest >= 9 and below == 1) or (largest in _CODE_LIKE and largest > 3 * below):
            raise _what_is(column, amounts == largest, "which could be a count, a code or a slip")
        no_absence = not (amounts == 0).any() and "" not in column.levels
        if largest == 2 and no_absence and not column.means(names.COUNT):
            raise _what_is(column, amounts == 2, "and no visit holds 0")
        text = f"Counts above 0 were read as detections. The largest is {largest:,.0f}."
        notes.append(info("counts_as_detections", text))
    _note_missing_numbers(column, notes)
    return amounts[column.codes].reshape(len(columns), -1).T


def _ask_if_measured(column: Column, unread: np.ndarray) -> None:
    """Results may be measurements, such as a Ct of 36.3, or shares, such as 3/12."""
    amounts = {text: detection_value(_SHARE.sub(r"\1", text)) for text in column.levels[unread]}
    if len(codes := {text: int(amount > 0) for text, amount in amounts.items() if amount >= 0}) > 2:
        raise Question(
            f"{column.describe_first(column.spelled(codes))}, and many other results are like "
            "that. Correct them, or say what they mean.",
            {"Any amount above 0 is a detection": {"codes": codes}},
        )


def _doubtful_letters(column: Column) -> np.ndarray:
    """F is “false” beside T, but a female beside 0 or M. So it is for N and A."""
    used = set(column.spellings[~column.missing])
    alone = [letter for letter, partners in _OPPOSITES.items() if not used & partners]
    if 0 in column.plain_numbers:
        return column.spelled(alone if 1 in column.plain_numbers else _OPPOSITES)
    return column.spelled(alone) & (np.isnan(column.amounts) & ~column.missing).any()


def _what_is(column: Column, levels: np.ndarray, doubt: str) -> Question:
    position = column.first(levels)
    meanings = {"A missed visit": None, "Detected": 1, "Not detected": 0}
    return Question(
        f"{column.describe(position)}, {doubt}. Correct the cell, or say what it means.",
        {label: {"codes": {column.text(position): value}} for label, value in meanings.items()},
    )


def read_labels(column: Column, notes: list[Note]) -> np.ndarray:
    """Each level as a category, or None. Spellings that differ in case take the commonest."""
    labels = np.full(len(column.levels), None, dtype=object)
    usual: dict[str, str] = {}
    for level in np.argsort(-column.weights, kind="stable"):
        if not column.missing[level]:
            text = column.levels[level]
            labels[level] = usual.setdefault(folded(text), text)
    if (merged := ~column.missing & (labels != column.levels)).any():
        how = f"{listed(column.levels[merged])} counted as {listed(dict.fromkeys(labels[merged]))}"
        notes.append(info("spellings_merged", f"In {quoted(column)}, {how}."))
    return labels


def read_covariate(
    columns: Sequence[Column], role: Role, table: Table, recipe: Recipe, notes: list[Note]
) -> np.ndarray:
    """(rows, columns) of floats for numbers, dates and times, or of objects for categories."""
    column = pooled(columns)
    # A code such as 9 or -1 for a missed visit is an ordinary value of a covariate.
    absent = column.missing | (column.spelled(recipe.waived) & np.isnan(column.plain_numbers))
    _note_missing_numbers(column, notes)
    values, shape = None, (len(columns), -1)
    if role in (Role.SITE_COVARIATE, Role.VISIT_COVARIATE):
        if holds_dates(column, serials=names.is_date_name(column.name)):
            days = read_dates([column], recipe, notes)[0]
            return day_of_year(days, column.name, notes).reshape(shape).T
        numbers = _numbers(column, absent, table, recipe, notes)
        if not (unread := np.isnan(numbers) & ~absent).any():
            values = numbers
            notes += _doubted_codes(column.name, numbers[~absent])
        elif column.share(unread) <= 0.5 or (recipe.decimal and not column.is_text):
            raise _not_a_number(column, unread, role)
    if values is None:
        values = np.where(absent, np.full(1, None), read_labels(column, notes))
    return values[column.codes].reshape(shape).T


def _doubted_codes(name: str, values: np.ndarray) -> Iterator[Note]:
    """A value such as -99, far from all the others, may stand for a missing one."""
    for code in _MISSING_LIKE:
        if 2 < len(others := values[values != code]) < len(values):
            gap = max(others.min() - code, code - others.max())
            if gap > np.ptp(others) or (code == -99 and others.min() >= 0):
                yield Note(
                    "possible_missing_code",
                    f"{code} in {quoted(name)} was read as a real value. If it stands for a "
                    "missing one, write NA in its place.",
                )


def _not_a_number(column: Column, unread: np.ndarray, role: Role) -> Question:
    position, family = column.first(unread), column.parts or (column,)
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


@remembered
def both_readings(column: Column) -> tuple[np.ndarray, np.ndarray]:
    """Each level as a number if the decimal mark is a point, and if it is a comma."""
    point, comma = column.plain_numbers.copy(), column.plain_numbers.copy()
    odd = np.isnan(point) & ~column.missing
    point[odd] = [number(text, ".") for text in column.levels[odd]]
    marked = odd | ["." in text for text in column.levels]
    comma[marked] = [number(text, ",") for text in column.levels[marked]]
    return point, comma


def _numbers(
    column: Column, absent: np.ndarray, table: Table, recipe: Recipe, notes: list[Note]
) -> np.ndarray:
    """Each level as a number. Where the mark matters it is the recipe's, or else the one that
    reads more of the column."""
    if is_clock_without_colons(column):
        return read_hours(column, absent, notes)
    point = np.where(absent, np.nan, column.plain_numbers)
    plain = not (np.isnan(point) & ~absent).any()
    by_commas = table.grid.separator == "," and not recipe.decimal
    if plain and (by_commas or recipe.decimal == "." or not table.grid.separator):
        return point
    point, comma = (np.where(absent, np.nan, each) for each in both_readings(column))
    if np.isnan(point).all() and np.isnan(comma).all():
        return read_hours(column, absent, notes)
    if not (differ := abs(point - comma) > 0).any():
        return np.where(np.isnan(point), comma, point)
    if recipe.decimal:
        return comma if recipe.decimal == "," else point
    if gain := np.isnan(point).sum() - np.isnan(comma).sum():
        return comma if gain > 0 else point
    text = column.text(position := column.first(differ))
    raise Question(
        f"{column.describe(position)}. Which number is that?",
        {f"{number(text, mark):.10g}": {"decimal": mark} for mark in ".,"},
    )


def read_histories(column: Column, notes: list[Note]) -> np.ndarray:
    """(rows, visits) from strings such as 0010. or 0 1 NA 1."""
    histories = [_history(text) for text in column.levels]
    given = ~np.isin(column.levels, ("", "NA"))
    sizes = np.array([len(history) for history in histories])
    longest = int(sizes[given].max(initial=1))
    check_size(len(column.codes), longest)
    wrong = given & [not set(history) <= set("0123456789.-") for history in histories]
    if wrong.any():
        raise InputError(
            f"{column.describe_first(wrong)}. A history has a 1 or a 0 for each visit, "
            "and a dot for a missed one."
        )
    if (short := given & (sizes < longest)).any():
        raise InputError(
            f"{column.describe_first(short)}, but the longest history has {longest} "
            "visits. Spreadsheets drop leading zeros and dots: format the column as text and "
            "enter the histories again, or give each visit its own column."
        )
    padded = "".join(np.where(given, np.array(histories, dtype=object), "." * longest))
    digits = np.frombuffer(padded.encode(), np.uint8).reshape(-1, longest) - float(ord("0"))
    if states := listed(np.unique(digits[digits > 1]).astype(int), quote=False):
        text = f"In the histories, {states} counted as a detection, like 1."
        notes.append(info("counts_as_detections", text))
    return np.where(digits < 0, np.nan, digits)[column.codes]


def _history(text: str) -> str:
    parts = text.replace("NA", ".").replace(",", " ").split()
    return "".join(parts) if all(len(part) == 1 for part in parts) else text.replace("NA", ".")
