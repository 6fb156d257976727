"""A column that holds each site's visits as one string, such as 0010."""

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.survey import check_size
from occupancy_core.wording import listed


def read_histories(column: TextColumn, notes: list[Note]) -> np.ndarray:
    """(rows, visits) from strings such as 0010. or 0 1 NA 1."""
    histories = [_history(text) for text in column.levels]
    given = ~np.isin(column.levels, ("", "NA"))
    sizes = np.array([len(history) for history in histories])
    longest = int(sizes[given].max(initial=1))
    check_size(len(column.codes), longest)
    wrong = given & [not set(history) <= set("0123456789.-") for history in histories]
    if wrong.any():
        raise InputError(
            f"{column.describe(column.first(wrong))}. A history has a 1 or a 0 for each visit, "
            "and a dot for a missed one."
        )
    if (short := given & (sizes < longest)).any():
        raise InputError(
            f"{column.describe(column.first(short))}, but the longest history has {longest} "
            "visits. Spreadsheets drop leading zeros and dots: format the column as text and "
            "enter the histories again, or give each visit its own column."
        )
    padded = "".join(
        h if known else "." * longest for h, known in zip(histories, given, strict=True)
    )
    digits = np.frombuffer(padded.encode(), np.uint8).reshape(-1, longest) - float(ord("0"))
    if (states := np.unique(digits[digits > 1])).size:
        text = (
            f"In the histories, {listed(states.astype(int).tolist(), quote=False)} counted as a "
            "detection, like 1."
        )
        notes.append(info("counts_as_detections", text))
    return np.where(digits < 0, np.nan, digits)[column.codes]


def _history(text: str) -> str:
    parts = text.replace("NA", ".").replace(",", " ").split()
    return "".join(parts) if all(len(part) == 1 for part in parts) else text.replace("NA", ".")
