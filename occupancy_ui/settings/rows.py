"""A setting that is a small table."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from occupancy_ui.settings.kinds import Setting, Text
from occupancy_ui.settings.number import Number

Table = tuple[tuple[Any, ...], ...]

_ESCAPES = str.maketrans({"%": "%25", ",": "%2C", ";": "%3B"})


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows(Setting[Table]):
    """Rows with a value for each column. A new row starts with the columns' defaults.

    `add` is the label of the button that adds one.
    """

    columns: tuple[Number[Any] | Text, ...]
    most: int = 20
    add: str = "Add a row"

    def _cells(self, rows: Any) -> list[list[tuple[Setting[Any], Any]]]:
        """Each cell with its column."""
        if not (
            isinstance(rows, list | tuple)
            and len(rows) <= self.most
            and all(isinstance(row, list | tuple) and len(row) == len(self.columns) for row in rows)
        ):
            raise self.refusal(f"at most {self.most} rows of {len(self.columns)} values")
        return [list(zip(self.columns, row, strict=True)) for row in rows]

    def checked(self, value: Any) -> Table:
        return tuple(
            tuple(column.checked(cell) for column, cell in row) for row in self._cells(value)
        )

    def from_link(self, written: str) -> Table:
        rows = [row.split(",") for row in written.split(";")] if written else []
        return tuple(
            tuple(column.from_link(unquote(cell)) for column, cell in row)
            for row in self._cells(rows)
        )

    def to_link(self, value: Table) -> str:
        return ";".join(
            ",".join(column.to_link(cell).translate(_ESCAPES) for column, cell in row)
            for row in self._cells(value)
        )

    def text(self, value: Table) -> str:
        def named(column: Setting[Any], cell: Any) -> str:
            return cell if isinstance(column, Text) else f"{column.label} {column.text(cell)}"

        rows = ([named(*cell) for cell in row] for row in self._cells(value))
        return "; ".join(", ".join(filter(None, row)) for row in rows) or "None"
