"""A `Question`, and the parts of its answer. A page and a document show the same `Part`."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from occupancy_core.notes import Note, Severity, doubts_in, sentences
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_ui.documents.blocks import Table
from occupancy_ui.report.references import Reference

if TYPE_CHECKING:
    from occupancy_ui.settings import Setting, Work
    from occupancy_ui.shell.links import Page

PILOTS = ("pilot", "species_pilots")
SURVEY = ("loaded", "model", "tried")
"""What a question `holds`: a plan its pilots, and an analysis its survey."""


class KeyFigure(NamedTuple):
    """A short value, such as "±0.06", that is set large above its label."""

    value: str
    label: str


class Chart(NamedTuple):
    """`description` says what it shows: a screen reader's text, and the report's caption."""

    figure: go.Figure
    description: str


class TextTable(NamedTuple):
    """Cells are shown as their text, without the index."""

    cells: pd.DataFrame
    caption: str = ""

    @classmethod
    def of(cls, cells: Any, *columns: str, caption: str = "") -> "TextTable":
        """From rows under these `columns`, from a dict for each row, or from a dict of columns."""
        return cls(pd.DataFrame(cells, columns=list(columns) or None, dtype=object), caption)


@dataclass(frozen=True, eq=False)
class Part:
    """Every string is plain text, and so may hold a user's.

    Attributes
    ----------
    finding : the answer, in a sentence or two with its numbers
    notes : warnings stand beside the finding, and the others go below the tables
    sheets : forms from `documents.sheets`. Each gets a page, with its caption and the finding.
    explanation : small print on how to read it
    methods : sentences for the report's methods section
    references : the works that `methods` cites
    assumptions : what it assumes beyond the model's four assumptions, or in their place
    inputs : the settings that it rests on, which the report prints and puts in a link
    """

    title: str
    finding: str
    _: KW_ONLY
    key_figures: tuple[KeyFigure, ...] = ()
    notes: tuple[Note, ...] = ()
    charts: tuple[Chart, ...] = ()
    tables: tuple[TextTable, ...] = ()
    sheets: tuple[Table, ...] = ()
    explanation: str = ""
    methods: str = ""
    references: tuple[Reference, ...] = ()
    assumptions: tuple[str, ...] = ()
    inputs: "tuple[Setting, ...]" = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return sentences(doubts_in(self.notes))

    @property
    def small_print(self) -> str:
        remarks = sentences(note for note in self.notes if note.severity is Severity.INFO)
        return " ".join([*remarks, self.explanation]).strip()


class Document(StrEnum):
    PROPOSAL = "Proposal"
    FIELD_PACK = "Field pack"
    STATEMENT = "Statement of absence"
    RESULTS = "Results"


def _always(_work: "Work") -> bool:
    return True


@dataclass(frozen=True)
class Offer:
    """A part that a document can hold of a finding.

    Attributes
    ----------
    key : a lasting name, such as "budget_plan", which project files keep
    title : what the user ticks under Customise
    make : reads only the `Work` that it is given: no widget, no session and no clock. It may use
        `compute`, and may raise `InputError`.
    available : a cheap test of whether there is anything to report
    main : whether the document holds it unless the user takes it out
    document : where it goes, if not in its question's document
    positions : whether it shows where sites are. Only the field pack holds that unasked.
    """

    key: str
    title: str
    make: "Callable[[Work], Part]"
    _: KW_ONLY
    available: "Callable[[Work], bool]" = _always
    main: bool = False
    document: Document | None = None
    positions: bool = False


class File(NamedTuple):
    """A download that goes with the field pack. `make` gives a table for a CSV, text or bytes."""

    label: str
    name: str
    make: Callable[[], pd.DataFrame | str | bytes]


@dataclass(frozen=True)
class Question:
    """What can be kept as a finding. A folder lists its own as `QUESTIONS` in its `report.py`.

    Attributes
    ----------
    key : a lasting name, such as "budget", which project files keep
    title : a finding's name, until the user gives another
    page : where it is asked. The settings of that page are those that reopening puts back.
    parts : the first that is available gives the answer
    fieldwork : what a plan asks of the field, for its costs, its sheets and its sites
    files : downloads for the field pack. They replace the blank sheets of the same fieldwork.
    holds : the fields of `Inputs` that it rests on, besides the settings
    settle : fixes what would otherwise drift, such as a start that means "today"
    available : whether there is anything to keep
    done : whether the fieldwork has been carried out, as a search may have been
    supersedes : the keys of questions whose findings of the same survey it replaces in the pack
    """

    key: str
    title: str
    page: "Page"
    document: Document
    parts: tuple[Offer, ...]
    _: KW_ONLY
    fieldwork: "Callable[[Work], Fieldwork] | None" = None
    files: "Callable[[Work], Sequence[File]] | None" = None
    holds: tuple[str, ...] = PILOTS
    settle: "Callable[[Work], Work] | None" = None
    done: "Callable[[Work], bool] | None" = None
    supersedes: tuple[str, ...] = ()
    available: "Callable[[Work], bool]" = _always
