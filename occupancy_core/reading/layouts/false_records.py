"""Detections that someone has checked, and marked as false."""

from collections.abc import Sequence

import numpy as np

from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.roles.assignment import VISIT_ROLES, Roles
from occupancy_core.reading.roles.chosen import columns_named
from occupancy_core.reading.spelling import detection_value, folded
from occupancy_core.wording import counted, listed, quoted

_VERDICTS = {"rejected", "incorrect", "unconfirmed", "wrong", "misidentified", "false positive"}
_DENIALS = _VERDICTS | {"false"}
_MOST_VALUES = 5


def _may_hold_verdicts(column: TextColumn, *, any_yes_no: bool) -> bool:
    if not 1 < len(column.levels) <= _MOST_VALUES:
        return False
    named = names.VERDICT & set(names.tokens(column.name))
    yes_no = any_yes_no and column.is_binary and (column.has_zero or column.missing.any())
    return bool(named or yes_no or _VERDICTS & set(map(folded, column.levels)))


def _likeliest_first(column: TextColumn) -> list[str]:
    """The column's values, led by those that probably mean a false detection."""
    false = int(bool(_DENIALS & set(names.tokens(column.name))))
    return sorted(
        column.levels,
        key=lambda text: (folded(text) not in _VERDICTS, detection_value(text) != false),
    )


def _where(name: str, values: Sequence[str]) -> str:
    shown = [quoted(value) if str(value) else "empty" for value in values]
    return f"where {quoted(name)} is {listed(shown, quote=False, last='or')}"


def _ask(roles: Roles, detected: np.ndarray, any_yes_no: bool) -> None:
    """Which value means false is asked too: under “misidentified” it is yes."""
    unused = roles.columns(Role.IGNORE, Role.SITE_COVARIATE, *VISIT_ROLES)[:100]
    marks = [
        part
        for column in unused
        if _may_hold_verdicts(part := column.take(detected), any_yes_no=any_yes_no)
    ]
    if not marks:
        return
    options = {
        f"Leave out detections {_where(column.name, [text])}": {
            "false_records": {column.name: [text]}
        }
        for column in marks
        for text in _likeliest_first(column)
    }
    options["No: every detection counts"] = {"false_records": {marks[0].name: []}}
    which = listed([column.name for column in marks], last="or")
    raise Question(f"Does {which} mark some detections as false?", options)


def false_rows(
    roles: Roles, answers: Answers, detected: np.ndarray, notes: list[Note], *, any_yes_no: bool
) -> np.ndarray:
    """Which of the `detected` rows are false. With `any_yes_no`, every such column is in doubt."""
    if not answers.false_records:
        _ask(roles, detected, any_yes_no)
    columns = columns_named(answers.false_records, roles.table.columns)
    false = np.zeros_like(detected)
    for name, values in answers.false_records.items():
        column, wanted = columns[name][0], {folded(str(value)) for value in values}
        marked = (
            detected & np.array([folded(text) in wanted for text in column.levels])[column.codes]
        )
        if marked.any():
            notes.append(
                info(
                    "false_records",
                    f"Left out {counted(marked.sum(), 'detection')} {_where(name, values)}.",
                )
            )
        false |= marked
    return false
