"""What a column's name and values suggest about it."""

import re
from collections import defaultdict
from collections.abc import Sequence

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, pooled
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.visit_dates import is_dated
from occupancy_core.reading.spelling import folded

DATED = "dates"
STRONG = names.DETECTION | names.VISIT | names.PCR | {"v"}
_VAGUE = names.COUNT | {"o", "obs", "s", "t", "d", "x", "r", "j", "c", "w"}


def families(columns: Sequence[TextColumn]) -> dict[str, list[TextColumn]]:
    """Columns that differ only in a number, by their stem. Those headed by dates are one family."""
    found = defaultdict(list)
    for column in columns:
        if column.named and is_dated(column.name):
            found[DATED].append(column)
        elif column.number is not None:
            found[" ".join(names.tokens(column.stem))].append(column)
    return found


def weakly_named(
    own: list[TextColumn], groups: dict[str, list[TextColumn]]
) -> dict[str, list[TextColumn]]:
    """Families such as day1, day2. A vague name such as x1, x2 counts only if it has no rival."""
    several = {stem: group for stem, group in groups.items() if len(group) > 1}
    periods = {s: g for s, g in several.items() if names.means(s, names.PERIOD)}
    vague = {s: g for s, g in several.items() if names.means(s, _VAGUE)}
    members = {column for group in vague.values() for column in group}
    rivals = [
        c
        for c in own
        if c.is_binary and c not in members and c.stem.casefold() not in names.CONDITION
    ]
    return periods or (vague if len(rivals) < 2 else {})


def is_when(column: TextColumn) -> bool:
    """Whether a column holds dates, or numbers the visits."""
    name = column.name
    return names.is_date_name(name) or names.means(name, names.VISIT) or holds_dates(column)


def is_strong(stem: str) -> bool:
    return stem in ("", DATED) or names.means(stem, STRONG, names.LABEL | names.PERIOD)


def could_be_detections(column: TextColumn) -> bool:
    return column.is_binary or (column.is_counts and column.has_zero)


def numbers_the_visits(group: Sequence[TextColumn]) -> bool:
    """Whether visit1 holds only 1, visit2 only 2, and so on."""
    return len(group) > 1 and all(c.share(c.amounts == c.number) == 1 for c in group)


def _counts_without_zeros(cells: TextColumn) -> bool:
    """Whether these may be counts whose author left a cell blank for none."""
    often_blank = cells.missing[cells.codes].mean() > 0.3
    return bool(often_blank and cells.is_counts and cells.share(cells.amounts <= 3) > 0)


def plausible(stem: str, group: list[TextColumn]) -> bool:
    if numbers_the_visits(group):
        return False
    filled = [column for column in group if not column.is_empty]
    if names.means(stem, names.DETECTION | names.VISIT | {"v"}, frozenset()):
        # Plainly named visits are read whatever they hold, so that a strange code is an error.
        measured = [
            c
            for c in filled
            if not (c.is_text or could_be_detections(c) or c.share(c.amounts <= 2) == 1)
        ]
        if measured and _counts_without_zeros(pooled(group)):
            return True
        spelled = [c for c in filled if holds_dates(c)]
        return len(measured) + len(spelled) < max(len(filled), 1)
    if names.CONDITION & set(stem.split()):
        return False
    return any(map(could_be_detections, filled)) and (
        2 * sum(column.is_counts for column in filled) >= len(filled)
    )


def named_detection(column: TextColumn) -> bool:
    if names.means(column.name, names.DETECTION, names.SPECIES | names.LABEL | {"of", "or"}):
        coordinate = folded(column.name) == "y" and column.share(column.amounts > 100) > 0.5
        return not coordinate and (
            column.is_text or column.is_empty or column.share(column.amounts % 1 == 0) > 0.5
        )
    return names.means(column.name, names.COUNT, names.LABEL | {"of", "total"}) and column.is_counts


def is_sign(column: TextColumn) -> bool:
    """Whether a column is named for one of several ways to find a species, such as “Heard”."""
    return bool(names.SIGN & set(names.tokens(column.name))) or named_detection(column)


def adds_detections(columns: list[TextColumn], results: list[TextColumn]) -> bool:
    """Whether these signs were found on some visit whose result is 0."""
    if [column.number for column in columns] != [result.number for result in results]:
        return False
    sign, result = pooled(columns), pooled(results)
    return bool(((sign.amounts > 0)[sign.codes] & (result.amounts == 0)[result.codes]).any())


def holds_histories(column: TextColumn, *, named: bool = False) -> bool:
    pattern = r"[-01. ,NA]+" if named else r"(?![01]\.0*$)[-01.]{2,}"
    fits = [
        re.fullmatch(pattern, text) is not None for text in column.levels[~column.missing][:200]
    ]
    return sum(fits) > len(fits) / 2


def is_season(column: TextColumn) -> bool:
    return names.is_season_name(column.name) and not column.is_empty
