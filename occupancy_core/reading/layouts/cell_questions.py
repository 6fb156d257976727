"""Tables that can be read, but whose plain reading is often not what their author meant."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Question
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, pooled
from occupancy_core.reading.cells.dates import is_date
from occupancy_core.reading.layouts.draft import sites_named
from occupancy_core.reading.spelling import folded
from occupancy_core.wording import counted, listed, quoted, rows_named

_BLANKS = ("", "-", "--", "–", "—", ".")
_PHRASES = "not (surveyed|visited|sampled|done)|no (survey|visit|access)|cancell?ed"
# As a clause of its own: “north bank not surveyed” is still a visit.
_NOT_MADE = re.compile(rf"(^|[-–,;:.(]) *({_PHRASES}) *($|[-–,;:.!(\)]|due to|because)", re.I)
_MOST_ODD_ROWS = 3


def ask_about_blanks(columns: Sequence[TextColumn], counts: np.ndarray, answers: Answers) -> None:
    """With no 0 anywhere, a blank may be how the author wrote “looked, and found nothing”."""
    if (counts == 0).any() or not (counts > 0).any():
        return
    column = pooled(columns)
    _ask_what_blanks_mean(column, np.ones(len(column.codes), bool), "no visit holds 0", answers)


def ask_about_dated_blanks(
    column: TextColumn, date: TextColumn, counts: np.ndarray, answers: Answers
) -> None:
    """A visit with a date was probably made, and authors tire of typing zeros."""
    dated = np.isnan(counts) & ~date.missing[date.codes]
    if (dated & np.isin(column.levels, _BLANKS)[column.codes]).sum() > (counts == 0).sum():
        _ask_what_blanks_mean(column, dated, "more dated visits are like that than hold 0", answers)


def _ask_what_blanks_mean(
    column: TextColumn, among: np.ndarray, why: str, answers: Answers
) -> None:
    settled = {folded(str(code)) for code in answers.codes}
    blanks = [text for text in column.levels if text in _BLANKS and folded(text) not in settled]
    if (found := np.isin(column.levels, blanks)[column.codes] & among).any():
        raise Question(
            f"{column.describe(int(found.argmax()))}, and {why}. What do such cells mean?",
            {
                "Visited, but not detected": {"codes": dict.fromkeys(blanks, 0)},
                "A missed visit": {"codes": dict.fromkeys(blanks)},
            },
        )


def ask_about_absence(column: TextColumn, answers: Answers) -> None:
    """Under the heading “Absent”, a 1 or a yes is probably not a detection."""
    if answers.codes or not names.means(column.stem, frozenset({"absent", "absence"})):
        return
    marks = {
        text: int(amount)
        for text, amount in zip(column.levels, column.amounts, strict=True)
        if amount in (0, 1) and folded(text) not in ("present", "absent", "p", "a")
    }
    if marks:
        raise Question(
            f"In column {quoted(column.name)}, what does 1 or yes mean?",
            {
                "Not detected": {"codes": {text: 1 - mark for text, mark in marks.items()}},
                "Detected": {"codes": marks},
            },
        )


def ask_about_odd_rows(visits: Sequence[TextColumn], answers: Answers) -> None:
    """A few rows of larger numbers or dates among 0s and 1s: temperatures, totals, observers."""
    if len(visits) < 2 or len(visits[0].codes) <= 2 * _MOST_ODD_ROWS:
        return
    column = pooled(visits)
    settled = {folded(str(code)) for code in answers.codes}
    unlike = [
        folded(text) not in settled
        and (is_date(text) if np.isnan(amount) else amount not in (0, 1))
        for text, amount in zip(column.levels, column.amounts, strict=True)
    ]
    odd = (unlike & ~column.missing)[column.codes].reshape(len(visits), -1)
    rows = np.flatnonzero(odd.any(axis=0))
    if not 0 < len(rows) <= _MOST_ODD_ROWS or (odd[:, rows].mean(axis=0) <= 0.5).any():
        return
    levels = np.unique(column.codes[odd.ravel()])
    texts, numbers = column.levels[levels].tolist(), visits[0].rows[rows].tolist()
    options: dict[str, dict[str, Any]] = {
        "Not a site: leave it out": {"skip_rows": [*answers.skip_rows, *numbers]},
        "Missed visits": {"codes": dict.fromkeys(texts)},
    }
    if ((column.amounts[levels] > 0) & (column.amounts[levels] % 1 == 0)).all():
        options["Counts of the species"] = {"codes": dict.fromkeys(texts, 1)}
    raise Question(
        f"The visits hold only 0 and 1, except in {rows_named(numbers)}: {listed(texts)}. What is "
        "that?",
        options,
    )


def drop_visits_not_made(
    counts: np.ndarray, others: Sequence[TextColumn], places: np.ndarray, notes: list[Note]
) -> None:
    """Turn a 0 into a missed visit, in place, where another cell of that visit says so."""
    for column in others:
        says = np.isnan(column.plain_numbers)
        says[says] = [bool(_NOT_MADE.search(text[:500])) for text in column.levels[says]]
        if (idle := says[column.codes] & (counts == 0)).any():
            counts[idle] = np.nan
            text = (
                f"{counted(int(idle.sum()), 'visit')} with {listed(column.levels[says])} in "
                f"{quoted(column.name)} counted as missed, at {sites_named(places[idle])}."
            )
            notes.append(Note("visits_not_made", text))
