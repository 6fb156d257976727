"""A document as plain values, which a worker can set without Streamlit. All text is plain text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "lead", "warning", "note"] = "plain"


@dataclass(frozen=True)
class Items:
    texts: tuple[str, ...]
    numbered: bool = False


@dataclass(frozen=True)
class Facts:
    """Labels with their values, or as `figures` a few values that are set large above theirs."""

    rows: tuple[tuple[str, str], ...]
    figures: bool = False

    @classmethod
    def of(cls, rows: Iterable[tuple[str, str]]) -> "Facts":
        """Without the rows that have no value."""
        return cls(tuple(row for row in rows if row[1].strip()))


@dataclass(frozen=True)
class Table:
    """A `form` is ruled, with room to write. The last `totals` rows are bold.

    No page breaks inside a run of `together` rows.
    """

    head: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    caption: str = ""
    form: bool = False
    totals: int = 0
    together: int = 1

    @classmethod
    def of(cls, cells: pd.DataFrame, caption: str = "", form: bool = False) -> "Table":
        rows = tuple(tuple(map(str, row)) for row in cells.to_numpy(dtype=object))
        return cls(tuple(map(str, cells.columns)), rows, caption, form)

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds only amounts, which are set flush right."""
        columns = zip(*self.rows, strict=True) if self.rows else [()] * len(self.head)
        return [
            bool(place) and any(column) and all(set(c) <= set("0123456789,.−-–%±") for c in column)
            for place, column in enumerate(columns)
        ]


@dataclass(frozen=True)
class Picture:
    """`figure` is a plotly figure as a dict."""

    figure: dict[str, Any]
    caption: str


@dataclass(frozen=True)
class Link:
    label: str
    address: str


Block = Heading | Paragraph | Items | Facts | Table | Picture | Link


@dataclass(frozen=True)
class Paper:
    title: str
    subtitle: str
    author: str
    byline: str
    blocks: tuple[Block, ...]
