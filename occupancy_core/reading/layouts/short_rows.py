"""Rows that stop before the table's last column."""

from occupancy_core.errors import InputError
from occupancy_core.notes import info
from occupancy_core.reading.answers import Role
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.wording import quoted, rows_named


def check_short_rows(roles: Roles) -> Roles:
    """Rows may leave off their last visits. Any other short row may have shifted cells."""
    table = roles.table
    own = [column for column in table.columns if column.sheet == table.columns[0].sheet]
    used = [
        j for j, c in enumerate(own) if roles.given[c.name] is not Role.IGNORE and not c.is_empty
    ]
    short = {row: cut for row, cut in table.cut_from.items() if used and cut <= used[-1]}
    if not short:
        return roles
    row = min(short, key=short.__getitem__)
    lacking = [own[j] for j in used if j >= short[row]]
    if len(short) == 1 or any(roles.given[c.name] is not Role.DETECTION for c in lacking):
        where = f" of {own[0].sheet}" if own[0].sheet else ""
        raise InputError(
            f"Row {row}{where} stops before column {quoted(lacking[0].name)}. Check that the file "
            "is complete and that no cell was skipped, and write NA for a missing value."
        )
    text = f"Visits past the end of {rows_named(short)} counted as missed."
    return roles.noting(info("short_rows", text))
