"""Times of day as a covariate."""

import re

import numpy as np

from occupancy_core.notes import Note, info
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.cells.dates import split_time
from occupancy_core.wording import quoted

_WITHOUT_COLON = re.compile(r"([01]?\d|2[0-3])[h.]?([0-5]\d)")
_CLOCK_WORDS = names.START | names.END | names.VISIT | {"of", "day", "local"}
_LONGEST_NIGHT = 14


def is_clock_without_colons(column: TextColumn) -> bool:
    """Whether a column called “time” holds 0555 or 17.30, rather than minutes spent."""
    if not names.means(column.stem, frozenset({"time"}), _CLOCK_WORDS):
        return False
    texts = column.levels[~column.missing]
    # Without a leading zero, it takes many values that never reach :60 to rule out chance.
    telling = len(texts) >= 10 or any(text.startswith("0") for text in texts)
    return telling and all(map(_WITHOUT_COLON.fullmatch, texts))


def hours(column: TextColumn, absent: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Each level in hours, or NaN. The hours of one night count on past midnight."""
    spelled = (
        ":".join(found.groups()) if (found := _WITHOUT_COLON.fullmatch(text)) else text
        for text in column.levels
    )
    values = np.array([np.nan if date else hour for date, hour in map(split_time, spelled)])
    values[absent] = np.nan
    if column.share(~np.isnan(values)) <= 0.5:
        return values
    example = "06:30 is 6.5"
    from_noon = np.where(values < 12, values + 24, values)
    span, night = (np.nanmax(each) - np.nanmin(each) for each in (values, from_noon))
    if night <= _LONGEST_NIGHT < span:
        values, example = from_noon, "23:30 is 23.5, and 00:30 is 24.5"
    notes.append(info("time_in_hours", f"{quoted(column.name)} was read in hours: {example}."))
    return values
