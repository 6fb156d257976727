"""Which records are detections of the chosen species."""

from dataclasses import replace

import numpy as np

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.exports.export import Export
from occupancy_core.reading.exports.joining import Derived
from occupancy_core.reading.layouts.false_records import false_rows
from occupancy_core.reading.records.deployments import waived
from occupancy_core.reading.records.scores import sure_enough, unused_score_notes
from occupancy_core.reading.records.taxa import second_name_notes
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.tables.values import read_detections
from occupancy_core.wording import counted, listed, rows_named


def detections_among(
    records: Roles, chosen: np.ndarray, export: Export | None, answers: Answers, notes: list[Note]
) -> np.ndarray:
    """Those of the `chosen` rows with a count above 0 and a fair score, and not marked as false."""
    results = records.columns(Role.DETECTION)
    # In a list of detections only, a herd of 9 or 99 is no code for something else.
    plain = all((column.missing | (column.amounts > 0)).all() for column in results)
    if not results or ((export or plain) and not answers.codes):
        for column in results:
            chosen = chosen & (column.amounts[column.codes] != 0)
    else:
        chosen = chosen & (np.fmax.reduce(read_detections(results, answers, notes), axis=1) != 0)
    notes += [*second_name_notes(records, chosen), *unused_score_notes(records, chosen)]
    chosen = sure_enough(records, answers, chosen, notes)
    known: list[TextColumn] = [
        column for column in records.table.columns if isinstance(column, Derived)
    ]
    known += export.records.details_among(records.table.columns) if export else []
    given = {n: role for n, role in records.given.items() if n not in {c.name for c in known}}
    return chosen & ~false_rows(
        replace(records, given=given), answers, chosen, notes, any_yes_no=True
    )


def check_undated(
    records: Roles, date: TextColumn, undated: np.ndarray, answers: Answers, notes: list[Note]
) -> None:
    """Ask before a detection without a date is left out, and then warn of it."""
    if (open_ := undated & ~waived(date, answers)).any():
        raise Question(
            f"{date.describe(int(open_.argmax()))}. Every record needs its date.",
            {
                f"Leave out {counted(open_.sum(), 'record')} without a date": {
                    "codes": dict.fromkeys(date.texts[open_])
                }
            },
        )
    if undated.any():
        sites = dict.fromkeys(records.columns(Role.SITE)[0].texts[undated])
        text = (
            f"Left out {counted(undated.sum(), 'record')} without a date: "
            f"{rows_named(date.rows[undated])}, at {listed(sites)}."
        )
        notes.append(Note("records_undated", text))
