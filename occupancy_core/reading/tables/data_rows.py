"""Which rows under a header are data, and which are units, totals or remarks."""

import re

import numpy as np

from occupancy_core.notes import Note, info
from occupancy_core.reading.cells import names
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.spelling import detection_value
from occupancy_core.wording import listed, rows_named

_TOTAL = re.compile(
    rf"(grand |column )?({'|'.join(names.TOTAL)})( (of|per|for|by|det\w*|sites?|counts?)\b.*)?:?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"(.+ )?(sub-? ?)?totals?:?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|units?|[%°#].?|[kcm]?m|ha|0/1|y/n|text|id|-|", re.IGNORECASE)


def data_rows(grid: Grid, body: np.ndarray, heading: np.ndarray, notes: list[Note]) -> np.ndarray:
    if not body.size:
        return body
    cells = grid.cells[body]
    filled = cells != 0
    leading = cells[np.arange(len(body)), filled.argmax(axis=1)]
    labels = [word for word in np.unique(leading) if _TOTAL.fullmatch(grid.words[word])]
    subtotals = [w for w in np.unique(cells[:, :2]) if _SUBTOTAL.fullmatch(grid.words[w][-80:])]
    among_others = np.isin(cells[:, :2], subtotals).any(axis=1)
    totals = np.isin(leading, labels) | (among_others & (among_others.mean() < 0.5))
    units = np.zeros(len(body), dtype=bool)
    units[0] = heading.any() and _are_units(grid.words[cells[0]])
    footnotes = np.zeros(len(body), dtype=bool)
    for position in range(len(body) - 1, max(len(body) - 30, 0), -1):
        if filled[position].sum() > 1 or grid.words[leading[position]].count(" ") < 2:
            break
        footnotes[position] = filled[0].sum() > 1

    dropped = np.zeros(len(body), dtype=bool)
    for what, found in (
        ("units", units),
        ("the column names again", (cells == heading).all(axis=1)),
        ("totals", totals),
        ("remarks under the table", footnotes),
    ):
        if (found := found & ~dropped).any():
            notes.append(
                info("rows_not_data", f"Left out as {what}: {rows_named(grid.rows[body[found]])}.")
            )
            dropped |= found
    return body[~dropped]


def left_out_like_data(
    grid: Grid, occupied: np.ndarray, body: np.ndarray, header: int | None
) -> list[Note]:
    """Rows taken for titles or totals that hold 0 and 1 where the data do, and sum nothing."""
    if len(occupied) - len(body) <= (header is not None):
        return []
    others = np.setdiff1d(occupied if header is None else np.delete(occupied, header), body)
    digits = np.where(grid.words == "1", 1.0, np.where(grid.words == "0", 0.0, np.nan))
    binary = np.flatnonzero((~np.isnan(digits[grid.cells[body[:200]]])).mean(axis=0) > 0.5)
    if len(binary) < 2:
        return []
    marks = digits[grid.cells[np.ix_(others, binary)]]
    alike = ~np.isnan(marks).any(axis=1)
    if not alike.any():
        return []
    values = np.nan_to_num(digits[grid.cells[np.ix_(body, binary)]])
    running = np.vstack([np.zeros(len(binary)), values.cumsum(axis=0)])[
        np.searchsorted(body, others)
    ]
    since_last = np.diff(running, axis=0, prepend=0)
    alike &= (marks != running).any(axis=1) & (marks != since_last).any(axis=1)
    firsts = [grid.words[next(filter(None, row))] for row in grid.cells[others[alike]]]
    text = (
        f"Left out as a title or a total, but with 0 and 1 like a site: "
        f"{rows_named(grid.rows[others[alike]])}, starting {listed(firsts)}. If that is a site, "
        "rename it or move it under the column names."
    )
    return [Note("row_like_a_site", text)] if firsts else []


def _are_units(row: np.ndarray) -> bool:
    if not np.isnan([detection_value(cell) for cell in row if cell]).all():
        return False
    units = [bool(_UNIT.fullmatch(cell)) for cell in row if cell not in ("", "-")]
    return sum(units) > len(units) / 2 or (row[0] == "" and (any(units) or not units))
