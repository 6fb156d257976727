"""The formats of the programs MARK (.inp) and PRESENCE (.pao), which fix their own layout."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.cells.spelling import plain_number, tidy
from occupancy_core.reading.limits import check_table
from occupancy_core.reading.recipe import Role
from occupancy_core.reading.sources.grid import Grid, grid_from_rows
from occupancy_core.survey import check_size
from occupancy_core.wording import counted, quoted

_COMMENT = re.compile(r"/\*(.*?)(?:\*/|\Z)", re.DOTALL)

_GROUP_LABEL = re.compile(r"(?i)\bglabel\s*\(\s*(\d{1,3})\s*\)\s*=([^;]{0,200});")
_RECORD = re.compile(
    r"\s*(?=\S{0,1000}[\d.-])[\w.-]+\s+-?\.?\d[-+.\deE\s]*;[ \t]*(?:\n|\Z|[\d.]+[ \t])"
)
_START = re.compile(r"\s*([2-9]|[1-9]\d{1,8})[\t ,]+([1-9]\d{0,5})[\t ,]*\n([^\n]{1,20000})\n")
_COUNTS = re.compile(r"[0-9]{1,3}(?:[\t ,]+[0-9]{1,3})*[\t ,]*")


def program_of(text: str) -> Callable[[str], Grid] | None:
    """The reader for text that starts as one of these formats does."""
    if _RECORD.match(_GROUP_LABEL.sub(" ", _COMMENT.sub(" ", text[:20_000]))):
        return _read_mark
    return _read_presence if _is_presence(text) else None


def _read_mark(text: str) -> Grid:
    """A record is a history, its frequency in each group, then covariates."""
    check_table(max(text.count("\n"), text.count(";")), 1, text.count(" ") + text.count("\t"))

    def blanked(found: re.Match[str]) -> str:
        return "\n" * found[0].count("\n") + " "

    statements = _COMMENT.sub(blanked, text)
    labels = {int(number): tidy(label) for number, label in _GROUP_LABEL.findall(statements)}
    records, lines = _records(_GROUP_LABEL.sub(blanked, statements))
    check_table(len(records), len(records[0]))
    values = np.array([[plain_number(cell) for cell in record[1:]] for record in records])
    whole = int(np.cumprod(((values >= 0) & (values % 1 == 0)).all(axis=0)).sum())
    groups = _groups(values[:, :whole], " ".join(_COMMENT.findall(text[:20_000])))

    if labels and set(labels) == set(range(1, len(labels) + 1)) and len(labels) <= whole:
        groups = max(groups or 0, len(labels))
    frequencies = [f"group {j + 1}" for j in range(groups or whole)]
    if len({"", "history", *labels.values()}) == len(labels) + 2:
        frequencies = [labels.get(j, name) for j, name in enumerate(frequencies, 1)]
    covariates = [f"covariate {_letters(j)}" for j in range(values.shape[1] - len(frequencies))]
    roles = {"history": Role.HISTORY} | dict.fromkeys(frequencies, Role.FREQUENCY)
    return replace(
        grid_from_rows([["history", *frequencies, *covariates], *records]),
        rows=np.array([0, *lines]),
        has_header=True,
        roles=roles | dict.fromkeys(covariates, Role.SITE_COVARIATE),
        counts_or_covariates=frequencies if groups is None else (),
    )


def _letters(index: int) -> str:
    """A, B, ... AA. Numbered names would be taken for visits."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _records(text: str) -> tuple[list[list[str]], list[int]]:
    records: list[list[str]] = []
    lines, line = [], 1
    statements = text.split(";")
    for position, statement in enumerate(statements, 1):
        start = line + statement[: len(statement) - len(statement.lstrip())].count("\n")
        line += statement.count("\n")
        if not (cells := statement.split()):
            continue
        if position == len(statements) or (records and len(cells) != len(records[0])):
            raise InputError(
                f"Row {start} of the MARK file holds {quoted(' '.join(cells))}. Every record needs "
                "as many values as the first, and a semicolon at its end."
            )
        records.append(cells)
        lines.append(start)
    return records, lines


def _groups(whole_numbers: np.ndarray, comments: str) -> int | None:
    """How many columns are frequencies, or None if the file does not tell."""
    most = whole_numbers.shape[1]
    if most <= 1:
        return 1
    one_site_each = (whole_numbers.cumsum(axis=1) == 1).all(axis=0)
    # MARK ignores comments, and “Group = 1” heads a block. Only a plural counts the groups.
    stated = re.search(r"\b([0-9]{1,3}) groups?\b|\bgroups ?[=:] ?([0-9]{1,3})", comments.lower())
    groups = int(stated[1] or stated[2]) if stated else 0
    if 1 <= groups <= most and whole_numbers[:, :groups].any(axis=1).all():
        return groups
    return int(one_site_each.argmax()) + 1 if one_site_each.any() else None


def _cells(line: str) -> list[str]:
    return line.replace(",", " ").split()


def _is_presence(text: str) -> bool:
    """Whether the first line counts the sites and visits of the lines that follow."""
    start = _START.match(text[:25_000])
    if not start or len(_cells(start[3])) - int(start[2]) not in (0, 1):
        return False
    if int(start[2]) != 2 and len(_cells(start[3])) == int(start[2]):
        return True
    # The first line could be a site's counts, or a title. Then no covariate blocks follow.
    return re.search(r"\n\d+[\t ]*\n", text) is not None


class _Lines:
    """The lines of the file, taken in order."""

    def __init__(self, text: str) -> None:
        self.lines = text.rstrip().split("\n")
        self.taken = text[: len(text) - len(text.lstrip())].count("\n")

    @property
    def left(self) -> int:
        return len(self.lines) - self.taken

    @property
    def upcoming(self) -> str:
        return self.lines[self.taken].strip() if self.left else ""

    def line(self) -> str:
        if not self.left:
            raise InputError(f"The PRESENCE file ends too soon, after row {self.taken}.")
        self.taken += 1
        return self.lines[self.taken - 1].strip()

    def cells(self, count: int) -> list[str]:
        """A row of values. A word may hold a space, if it is alone or between tabs."""
        line = self.line()
        if len(cells := _cells(line)) == count:
            return cells
        if re.search(r"[^\W\d_]", line) and len(words := line.split("\t")) == count:
            return words
        raise InputError(
            f"Row {self.taken} of the PRESENCE file has {len(cells)} values where "
            f"{count} should be: {quoted(line)}."
        )

    def covariates(self) -> int:
        line = self.line() if self.left else "0"
        if not re.fullmatch(r"[0-9]{1,4}", line):
            raise InputError(
                f"Row {self.taken} of the PRESENCE file should count its covariates, but holds "
                f"{quoted(line)}. Check the number of sites in the first row."
            )
        return int(line)


def _read_presence(text: str) -> Grid:
    """Histories, a block for each covariate, the seasons and methods, a title and the sites."""
    check_table(text.count("\n"), 1, sum(map(text.count, "\t, ")))
    lines = _Lines(text)
    sites, visits = map(int, lines.cells(2))
    check_size(sites, visits)
    first_row = lines.taken
    roles = {f"y.{visit + 1}": Role.DETECTION for visit in range(visits)}
    if len(_cells(lines.upcoming)) > visits:
        roles["frequency"] = Role.FREQUENCY
    rows = [list(roles), *(lines.cells(len(roles)) for _ in range(sites))]
    notes: list[Note] = []
    for role, width in ((Role.SITE_COVARIATE, 1), (Role.VISIT_COVARIATE, visits)):
        roles |= dict.fromkeys(_add_covariates(lines, rows, role, width, notes), role)

    design, _, methods = (lines.line() if lines.left else "").partition(";")
    seasons = _season_visits(design, visits, notes)
    if lines.left > sites:
        _title, *names = (lines.line() for _ in range(sites + 1))
        if len({name.casefold() for name in names if name}) == sites:
            for row, name in zip(rows, ["site", *names], strict=True):
                row.append(name)
    grid = grid_from_rows(rows)
    grid.rows += first_row - 1
    if re.fullmatch(r" *[1-9]\d?", methods) and not (np.r_[visits, seasons] % int(methods)).any():
        grid.methods = int(methods)
    grid.has_header, grid.roles, grid.notes, grid.season_visits = True, roles, notes, seasons
    return grid


def _add_covariates(
    lines: _Lines, rows: list[list[str]], role: Role, width: int, notes: list[Note]
) -> list[str]:
    """Add one kind of covariate to the header and the rows, and return the new columns' names."""
    header, before = rows[0], len(rows[0])
    promised, counted_in = lines.covariates(), lines.taken
    for found in range(promised):
        if not lines.left or _COUNTS.fullmatch(lines.upcoming):
            text = (
                f"Row {counted_in} of the PRESENCE file promises {counted(promised, role)}, but "
                f"the file holds {found}."
            )
            notes.append(info("covariates_overcounted", text))
            break
        name = lines.line()
        header += (
            [name] if role is Role.SITE_COVARIATE else [f"{name}.{j + 1}" for j in range(width)]
        )
        for row in rows[1:]:
            row += lines.cells(width)
    return header[before:]


def _season_visits(line: str, visits: int, notes: list[Note]) -> tuple[int, ...]:
    """The visits in each season, from one number for all of them or a number for each."""
    found = _COUNTS.match(line)
    counts = [int(count) for count in _cells(found[0]) if int(count)] if found else []
    if not counts or counts[0] >= visits:
        return ()
    if len(counts) == 1:
        counts *= visits // counts[0]
    if sum(counts) == visits and max(counts) > 1:
        return tuple(counts)
    text = (
        f"The file marks several seasons ({quoted(line)}), but they do not divide its {visits} "
        "visits into seasons with repeat visits. All were read as one season. If they are not, "
        "give the number of visits in each season."
    )
    notes.append(Note("seasons_pooled", text))
    return ()
