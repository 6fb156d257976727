"""What documents hold of each finding, and what only the user can add: words, costs and dates."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from datetime import date
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import streamlit as st

from occupancy_core.files.project.contents import MAX_DETAIL, Finding
from occupancy_core.files.project.paperwork import MAX_FIXED_COSTS, FixedCost, LoggedVisit
from occupancy_core.planning.goal import MAX_AMOUNT
from occupancy_ui import text
from occupancy_ui.documents.sections import Kept
from occupancy_ui.report import keep
from occupancy_ui.report.part import Document
from occupancy_ui.settings import Number, shared
from occupancy_ui.shell import session
from occupancy_ui.widgets import boxes
from occupancy_ui.widgets.state import control, showing

MOST_LOGGED = 60
"""Visits that get boxes. Any others are lines to fill in by hand."""

_LINE = 200
_DAYS = {"min_value": date(1950, 1, 1), "max_value": date(2200, 12, 31), "format": "YYYY-MM-DD"}
_CONTINGENCY = Number(
    "contingency",
    "Contingency (%)",
    "Added to all other costs, for lost days, lost equipment and rising prices.",
    0.0,
    limits=(0.0, 100.0),
    unit="%",
)
_FIRST_YEAR: Number[Any] = Number(
    "first_year",
    "First year",
    "Such as 2031. If empty, years count from 1.",
    None,
    limits=(1900, 2200),
)
_GAP: Number[Any] = Number(
    "gap_days",
    "Least days between visits",
    "Visits that follow each other closely share their weather, and so tell you less.",
    None,
    limits=(1, 366),
)
_WHOLE_BUDGET: Number[Any] = Number(
    "whole_budget",
    "Whole budget",
    "The most that the plan may cost, with its fixed costs and its contingency.",
    None,
    limits=(0.01, MAX_AMOUNT),
    placeholder="The plan's own, if it has one",
)
_AMOUNT = Number("amount", "Amount", "", 0.0, limits=(0.0, MAX_AMOUNT))
_YEAR: Number[Any] = Number("year", "In year", "", None, limits=(1, 200), placeholder="Every year")

_DETAILS = {
    "title": ("Title", "It heads each document, and names the files that you save."),
    "author": ("Author", "Who made this plan, and for which organisation."),
    "species": ("Species", "The species that the survey is for."),
    "area": ("Area", "The region or reserve that the results should speak for."),
    "site": ("What a site is", "Such as one pond, or a 1 km square with one camera."),
    "visit": ("What a visit is", "Such as 20 minutes of listening after dusk, or one week."),
    "objective": ("Objective", "The question that the survey should answer, and what for."),
}
_BLANK_ROWS: dict[str, Any] = {"fixed_costs": FixedCost(), "log": LoggedVisit()}


class _Bound(NamedTuple):
    """A widget's key, the value that it shows, and what takes a new one."""

    key: str
    value: Any
    keep: Callable[[Any], None]

    def draw(self, widget: Callable[..., Any], label: str, **look: Any) -> None:
        key = showing(self.key, self.value)
        widget(label, self.value, key=key, on_change=self._changed, **look)

    def _changed(self) -> None:
        self.keep(st.session_state[self.key])


def details() -> None:
    """The user's own words about the project. Every box is optional."""

    def change(name: str, typed: str) -> None:
        session.update(details=replace(session.work().details, **{name: typed.strip()}))

    columns = [column for _ in range(3) for column in st.columns(2)]
    for column, (name, (label, help)) in zip_longest(columns, _DETAILS.items()):
        box, most = (column.text_input, _LINE) if column else (st.text_area, MAX_DETAIL)
        value, keep = getattr(session.work().details, name), partial(change, name)
        _Bound(f"details-{name}", value, keep).draw(box, label, max_chars=most, help=help)


class _Form:
    """The boxes of one finding. Each change is made to the finding as it is by then."""

    def __init__(self, kept: Kept) -> None:
        self.kept, self.number, self.paperwork = kept, kept.finding.number, kept.finding.paperwork

    def key(self, *parts: object) -> str:
        return "-".join(map(str, ["paperwork", self.number, *parts]))

    def change(self, name: str, new: Callable[[Any], Any]) -> None:
        def changed(old: Finding) -> Finding:
            value = new(getattr(old.paperwork, name))
            return replace(old, paperwork=replace(old.paperwork, **{name: value}))

        keep.amend(self.number, changed)

    def field(self, name: str) -> _Bound:
        value = getattr(self.paperwork, name)
        return _Bound(self.key(name), value, lambda new: self.change(name, lambda _: new))

    def cell(self, name: str, row: int, column: str) -> _Bound:
        """Of a field that is a table, which grows to have this row."""

        def grown(rows: Sequence[Any]) -> list[Any]:
            return [*rows, *[_BLANK_ROWS[name]] * (row + 1 - len(rows))]

        def entered(value: Any, old: Sequence[Any]) -> tuple[Any, ...]:
            rows = grown(old)
            rows[row] = replace(rows[row], **{column: value})
            return tuple(rows)

        shown = getattr(grown(getattr(self.paperwork, name))[row], column)
        key = self.key(column, row)
        return _Bound(key, shown, lambda new: self.change(name, partial(entered, new)))

    def inclusion(self) -> bool:
        def include(wanted: bool) -> None:
            keep.amend(self.number, lambda old: keep.held_by(old, document, wanted))

        document, label = self.kept.document, f"**{text.plain(self.kept.finding.name)}**"
        wanted = document not in self.paperwork.left_out
        _Bound(self.key(document.name), wanted, include).draw(st.toggle, label)
        return wanted

    def parts(self) -> None:
        def tick(key: str, wanted: bool) -> None:
            keep.amend(self.number, lambda old: replace(old, parts={**old.parts, key: wanted}))

        for offer in self.kept.offered:
            label = text.plain(offer.title + " (shows where the sites are)" * offer.positions)
            ticked = _Bound(self.key(offer.key), self.kept.wants(offer), partial(tick, offer.key))
            ticked.draw(st.checkbox, label)

    def season(self) -> None:
        first, last, gap = st.columns(3)
        self.field("opens").draw(first.date_input, "The season starts", **_DAYS)
        self.field("closes").draw(last.date_input, "The season ends", **_DAYS)
        with gap:
            boxes.number_box(_GAP, *self.field("gap_days"))

    def years(self, years: Sequence[int]) -> None:
        boxes.number_box(_FIRST_YEAR, *self.field("first_year"))
        if self.kept.document is Document.FIELD_PACK and not self.kept.at_home:
            key, year, take = self.field("sheet_year")
            label, shown = "Year of the printed sheets", year if year in years else years[0]
            look = {"format_func": lambda n: str(self.paperwork.year(n)), "options": years}
            help = "The CSV file has every year."
            control(st.selectbox, label, key, shown, take, help=help, **look)

    def costs(self) -> None:
        if (unit := self.kept.fieldwork.unit) == shared.SITE_VISITS:
            text.note(
                "This plan counts site-visits. For money, reopen it and set the unit of its costs."
            )
        for row in range(count := len(self.paperwork.fixed_costs)):
            self._fixed_cost(row, "Amount" if unit == shared.MONEY else f"Amount ({unit})")
        st.button(
            "Add a fixed cost",
            self.key("add"),
            "Such as equipment, permits, training or the analysis.",
            self.change,
            ("fixed_costs", lambda old: (*old, FixedCost())[:MAX_FIXED_COSTS]),
            icon=":material/add:",
            disabled=count >= MAX_FIXED_COSTS,
        )
        _, share, take = self.field("contingency")
        percent = round(100 * share, 9)
        boxes.number_box(_CONTINGENCY, self.key("share"), percent, lambda new: take(new / 100))
        boxes.number_box(_WHOLE_BUDGET, *self.field("whole_budget"))

    def _fixed_cost(self, row: int, amount: str) -> None:
        item, price, year = (self.cell("fixed_costs", row, f.name) for f in fields(FixedCost))
        remove = partial(self.change, "fixed_costs", lambda old: old[:row] + old[row + 1 :])
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            item.draw(st.text_input, f"Fixed cost {row + 1}", max_chars=_LINE)
            boxes.box(_AMOUNT, *price, label=text.plain(amount))
            if len(self.kept.fieldwork.years) > 1:
                boxes.box(_YEAR, *year)
            st.button("✕", self.key("remove", row), "Remove this cost", remove, type="tertiary")
        for key, value, _ in (price, year):
            boxes.explain(key, value)

    def log(self) -> None:
        fieldwork = self.kept.fieldwork
        for row in range(min(fieldwork.visits, MOST_LOGGED)):
            kind = "".join(f" ({name})" for name in fieldwork.visit_names[row : row + 1])
            day, *others = st.columns([3, 2, 3, 4], vertical_alignment="bottom")
            label = text.plain(f"Date of visit {row + 1}{kind}")
            self.cell("log", row, "day").draw(day.date_input, label, **_DAYS)
            for column, name in zip(others, ("time", "surveyor", "conditions"), strict=True):
                label = f"{name.capitalize()} {row + 1}"
                self.cell("log", row, name).draw(column.text_input, label, max_chars=_LINE)


def draw(kept: Kept) -> None:
    form, document, own = _Form(kept), kept.document, kept.question.document
    if document is not Document.STATEMENT and not form.inclusion():
        return
    form.parts()
    usual = kept.work.details.species or None
    form.field("species").draw(st.text_input, "Its species", max_chars=_LINE, placeholder=usual)
    if document is Document.RESULTS or not kept.question.fieldwork:
        return
    if own is Document.STATEMENT:
        form.field("place").draw(st.text_input, "The site that is searched", max_chars=_LINE)
    if own is not Document.FIELD_PACK and not kept.fieldwork.rounds:
        form.season()
    if len(kept.fieldwork.years) > 1:
        form.years(kept.fieldwork.years)
    if document is Document.PROPOSAL and kept.at_home:
        form.costs()
    elif document is Document.STATEMENT:
        form.log()
