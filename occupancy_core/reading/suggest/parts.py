"""How one sheet is read: its encoding, its separator, its header and the rows that are not data."""

import codecs
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.apply.headings import both_rows, visit_number
from occupancy_core.reading.apply.tables import HEADER_AGAIN, header_position
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import remembered
from occupancy_core.reading.cells.dates import is_date
from occupancy_core.reading.cells.seasons import is_season_label
from occupancy_core.reading.cells.spelling import MISSING, detection_value, folded
from occupancy_core.reading.recipe import Part, Role, Use
from occupancy_core.reading.sources.files import Sheet
from occupancy_core.reading.sources.grid import Grid, table_text
from occupancy_core.reading.sources.programs import program_of
from occupancy_core.reading.table import Roles
from occupancy_core.wording import listed, rows_named

_SNIFFED_LINES = _TOP_ROWS = _BODY_ROWS = 60
_DIGITS = re.compile(r"[01.-]+|-?[0-9]{1,15}(\.[0-9]+)?")
_SEASON_AND_VISIT = re.compile(r"[1-9]\d{0,3}(\.\d\d?)?")
_TOTAL = re.compile(
    rf"(grand |column )?({'|'.join(names.TOTAL)})( (of|per|for|by|det\w*|sites?|counts?)\b.*)?:?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"(.+ )?(sub-? ?)?totals?:?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|units?|[%°#].?|[kcm]?m|ha|0[-/–]1|y/n|text|id|-|"
    r"s|secs?|seconds|min|minutes|h|hours|days|k?hz|db|[dmy]+[-/.][dmy/.-]+|hh:mm(:ss)?",
    re.IGNORECASE,
)


@remembered
def dialect(sheet: Sheet, encoding: str | None, separator: str | None) -> tuple[str | None, ...]:
    """The encoding and the separator, where the sheet is text and they are not given."""
    if isinstance(sheet.content, Grid):
        return encoding, separator
    import chardet
    import clevercsv

    if encoding is None and isinstance(data := sheet.content, bytes):
        # Spreadsheets save Unicode, or the code pages of Windows and the Mac.
        eras = chardet.EncodingEra.MODERN_WEB | chardet.EncodingEra.LEGACY_MAC
        found = chardet.detect(data, encoding_era=eras, max_bytes=len(data), prefer_superset=True)
        if found["encoding"] is None:
            raise InputError(
                "This is not a table or a workbook. Save the survey as CSV or Excel, and try that."
            )
        encoding = codecs.lookup(found["encoding"]).name
    if separator is None and not program_of(text := sheet.text(encoding, top=True)):
        text, declared = table_text(text)
        lines = text.replace("\0", "").split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
        sample = "\n".join(line[:2000] for line in lines)
        sniffed = None if declared else clevercsv.Sniffer().sniff(sample, list(",;\t| "))
        separator = declared or (sniffed and sniffed.delimiter) or ","
    return encoding, separator


def encoding_notes(sheet: Sheet, part: Part) -> list[Note]:
    """Say which code page was guessed for a file with accents."""
    legacy = part.encoding and not part.encoding.startswith("utf") and part.use != Use.IGNORE
    if not (legacy and isinstance(sheet.content, bytes)) or sheet.content.isascii():
        return []
    text = f"The text was read as {part.encoding}. If names look wrong, choose another encoding."
    return [info("encoding_guessed", text)]


@remembered
def with_header(grid: Grid, part: Part, skip_rows: Sequence[int]) -> Part:
    """The part with its header, and with the rows that are titles, units, totals or remarks."""
    occupied = np.flatnonzero(grid.cells.any(axis=1) & ~np.isin(grid.rows, skip_rows))
    if not occupied.size:
        return part
    top, titles = grid.cells[occupied[:200]], 0
    top = top[:, top.any(axis=0).argmax() :]
    if part.two_rows is None and not grid.has_header:
        upper = _upper_row(grid.words[top[:20]])
        lower = None if upper is None else int(grid.rows[occupied[upper + 1]])
        found = lower is not None and part.header_row in (None, lower)
        part = replace(part, two_rows=found, header_row=lower if found else part.header_row)
    if part.header_row is None and not grid.has_header:
        header, titles = _find_header(grid.words, top)
        part = replace(part, header_row=0 if header is None else int(grid.rows[occupied[header]]))
    if part.not_data is not None:
        return part
    if (header := header_position(grid, part)) is None:
        rows = {"titles": occupied[:titles]} | _not_data(grid, occupied[titles:], 0 * grid.cells[0])
    else:
        rows = _not_data(grid, occupied[occupied > header], grid.cells[header])
        if rows and header > occupied[0]:
            # A table under another has a title if the first has one, and no longer than that.
            above = occupied[np.searchsorted(occupied, [header, *rows[HEADER_AGAIN]]) - 1]
            filled = np.count_nonzero(grid.cells[above], axis=1)
            rows["titles"] = above[1:][filled[1:] <= min(filled[0], 2)]
    not_data = {why: grid.rows[each].tolist() for why, each in rows.items() if each.size}
    return replace(part, not_data=not_data)


def _upper_row(rows: np.ndarray) -> int | None:
    """The position of the upper row, if two rows together name the columns."""
    first = int(((rows != "").sum(axis=1) > 1).argmax())
    for place in range(first, min(first + 5, len(rows) - 2)):
        if place > first and "0" in set(rows[place : place + 2].flat):
            continue
        spanned = place == first and _spans_below(*rows[place : place + 3])
        if spanned or both_rows(*rows[place : place + 2])[2] is not None:
            return place
    return None


def _spans_below(top: np.ndarray, bottom: np.ndarray, below: np.ndarray) -> bool:
    """Whether the first column has one name for both rows, and a name spans several columns."""
    visits_above = not top[0] and all(visit_number(name) for name in top if name)
    one_name = bottom[0] if visits_above else top[0] and not bottom[0]
    if not (one_name and below[0]) or {"0", "1"} & set(top) or "0" in set(bottom):
        return False
    over, under = top != "", bottom != ""
    across = over[:-1] & under[:-1] & ~over[1:] & under[1:]
    return bool(across.any()) and not any(name.startswith(("(", "[")) for name in bottom)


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


def _find_header(words: np.ndarray, cells: np.ndarray) -> tuple[int | None, int]:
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
    valued = np.isin(usual, (_Kind.VALUE, _Kind.DATE))

    # “No.” or “Detected” is a value only in a column that holds such words.
    worded = np.array([word[:1].isalpha() for word in words[used]])[inverse].reshape(sample.shape)
    lone = worded & (worded.sum(axis=0) == 1) & (len(sample) > 4)
    kinds[lone & (kinds == _Kind.VALUE)] = _Kind.TEXT

    best, best_score, full = None, 0, min(width, max(3, width / 2))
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
        elif filled[position] >= full and (kinds[position] == usual)[valued].any():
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
    rising = values == sorted(set(values)) and (counting or values[0] > 1)
    return rising and _are_results(body[:, [j for j in numbered if int(row[j]) > 1]])


def _numbers_seasons(row: np.ndarray, body: np.ndarray) -> bool:
    """Whether “site” is followed by 2019.1, 2019.2, or by 1, 2, 1, 2, above detections."""
    numbered = [j for j, cell in enumerate(row[:200]) if _SEASON_AND_VISIT.fullmatch(cell)]
    several = len(numbered) > 3 and len(set(row[numbered])) > 1
    return several and names.means(row[0], names.SITE) and _are_results(body[:, numbered])


def _are_results(cells: np.ndarray) -> bool:
    return all(folded(c) in MISSING or detection_value(c) in (0, 1) for c in set(cells.flat))


def _not_data(grid: Grid, body: np.ndarray, heading: np.ndarray) -> dict[str, np.ndarray]:
    if not body.size:
        return {}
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
    return {
        "units": body[units],
        HEADER_AGAIN: body[(cells == heading).all(axis=1)],
        "totals": body[totals],
        "remarks under the table": body[footnotes],
    }


def _are_units(row: np.ndarray) -> bool:
    if not np.isnan([detection_value(cell) for cell in row if cell]).all():
        return False
    units = [bool(_UNIT.fullmatch(cell)) for cell in row if cell not in ("", "-")]
    return sum(units) > len(units) / 2 or (row[0] == "" and (any(units) or not units))


def left_out_like_data(roles: Roles, part: Part) -> list[Note]:
    """Rows taken for titles or totals that hold 0 and 1 where the visits do, and sum nothing."""
    grid, visits = roles.table.grid, [c for c in roles.columns(Role.DETECTION) if c.place >= 0]
    gone = [row for rows in (part.not_data or {}).values() for row in rows]
    above = grid.rows < (part.header_row or 0) - bool(part.two_rows)
    if len(visits) < 2 or not (others := np.flatnonzero(np.isin(grid.rows, gone) | above)).size:
        return []
    marks = grid.words[grid.cells[others][:, [visit.place for visit in visits]]]
    digits = np.where(marks == "1", 1.0, np.where(marks == "0", 0.0, np.nan))
    values = np.column_stack([visit.values == 1 for visit in visits])
    running = np.vstack([np.zeros(len(visits)), values.cumsum(axis=0)])
    running = running[np.searchsorted(roles.table.rows, grid.rows[others])]
    since_last = np.diff(running, axis=0, prepend=0)
    sums = (digits == running).all(axis=1) | (digits == since_last).all(axis=1)
    if not (alike := others[~np.isnan(digits).any(axis=1) & ~sums]).size:
        return []
    firsts = [grid.words[next(filter(None, row))] for row in grid.cells[alike]]
    text = (
        f"Left out as a title or a total, but with 0 and 1 like a site: "
        f"{rows_named(grid.rows[alike])}, starting {listed(firsts)}. If that is a site, rename it "
        "or move it under the column names."
    )
    return [Note("row_like_a_site", text)]


def ends_in_totals(roles: Roles) -> bool:
    """Whether the last row sums the others, without a label to say so."""
    visits = roles.columns(Role.DETECTION)
    if not visits or len(roles.table.rows) < 3:
        return False
    amounts = np.nan_to_num(np.column_stack([visit.values for visit in visits])).clip(0, 1e12)
    unnamed = any(site.text(-1) == "" for site in roles.columns(Role.SITE))
    stands_out = amounts[-1].max() > max(amounts[:-1].max(), 1)
    return (unnamed or stands_out) and amounts.any() and (amounts[:-1].sum(0) == amounts[-1]).all()
