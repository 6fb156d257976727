"""One answer with what goes with it. A page and the report both show the same `Part`."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from occupancy_core.notes import Note, Severity, doubts_in, sentences
from occupancy_ui.report.references import Reference

if TYPE_CHECKING:
    from occupancy_ui.settings import Setting
    from occupancy_ui.shell.session import Work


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


@dataclass(frozen=True, eq=False)
class Part:
    """Every string is plain text, and so may hold a user's.

    Attributes
    ----------
    finding : the answer, in a sentence or two with its numbers
    notes : warnings stand beside the finding, and the others go below the tables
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


def _always(_work: "Work") -> bool:
    return True


@dataclass(frozen=True)
class Offer:
    """A part that the report can hold. A page's folder lists its offers in `report.PARTS`.

    Attributes
    ----------
    key : a lasting name, such as "budget_plan", which project files keep
    title : what the user ticks
    make : uses no widgets, but may use `compute` and may raise `InputError`
    available : a cheap test of whether there is anything to report, such as a loaded survey
    main : the page's main answer, which is ticked at first if the page has been used
    """

    key: str
    title: str
    make: "Callable[[Work], Part]"
    _: KW_ONLY
    available: "Callable[[Work], bool]" = _always
    main: bool = False
