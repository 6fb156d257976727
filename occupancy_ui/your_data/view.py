"""The recipe, shown on the file itself."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import streamlit as st

from occupancy_core.reading import ColumnUse, Layout, Question, Recipe, Role, Use
from occupancy_core.survey import MAX_VISITS
from occupancy_ui.settings import Number
from occupancy_ui.your_data import overview, topics, wording
from occupancy_ui.your_data.controls import AS_SUGGESTED, WIDTH, Controls

_COLUMNS_AT_ONCE = 100
_GRID = {
    "html": '<div class="frame"></div>',
    "js": Path(__file__).with_name("grid.js").read_text(encoding="utf-8"),
    "css": Path(__file__).with_name("grid.css").read_text(encoding="utf-8"),
}
_THRESHOLD = Number(
    "threshold",
    "Least score that counts",
    "Records that score lower are left out. Set it high enough that hardly any record is false: a "
    "missed call is allowed for, but a false one is not.",
    None,
    limits=(0.0, 1.0),
    placeholder="From 0 to 1",
)
_VISIT_DAYS = Number(
    "visit_days",
    "Days per visit",
    "Each site's time is cut into visits of this many days. Longer visits raise detection per "
    "visit, but leave fewer visits.",
    7,
    limits=(1, 366),
)


def usual_choices(on: Controls) -> None:
    """What even a known export leaves to the user."""
    reading, roles = on.reading, {use.role for use in on.reading.columns}
    with st.container(horizontal=True):
        if reading.chosen_species and len(reading.species) > 1:
            label = "Species" if Role.SPECIES in roles else "Species, or set of columns"
            help = "One species is analysed at a time."
            on.select("species", label, help, reading.species, reading.chosen_species)
        if len(reading.seasons) > 1:
            help = "With all seasons, a site counts once in each, and Analysis shows the trend."
            every = {"All seasons": None} | {name: name for name in reading.seasons}
            on.select("season", "Season", help, every, on.source.stated.season)
        if Role.SCORE in roles:
            on.number(_THRESHOLD, on.recipe.threshold)
        if reading.layout is Layout.RECORDS:
            on.number(_VISIT_DAYS, on.source.stated.visit_days)


def draw(on: Controls) -> None:
    """It opens by itself for a file that we had to guess at, and for a refusal."""
    reading, key = on.reading, on.key("view")
    if not (reading.survey or reading.tables or reading.columns or on.source.stated != Recipe()):
        return
    refused = reading.problem is not None and not isinstance(reading.problem, Question)
    wanted = refused or not reading.familiar
    occasion = key, str(reading.problem or "")
    last_key, last_problem = st.session_state.get("_view_opened_for", ("", ""))
    if key != last_key or (wanted and reading.problem and occasion[1] != last_problem):
        st.session_state[key] = wanted
    st.session_state["_view_opened_for"] = occasion
    expander = st.expander(wording.VIEW, wanted, key=key, on_change="rerun")
    if not expander.open:
        return
    with expander:
        _shape(on)
        for in_list in (False, True):
            if columns := [use for use in reading.columns if use.in_list == in_list]:
                if in_list:
                    st.markdown("**The site list**")
                _grid(on, columns)
        counts = overview.counts(reading.survey) if reading.survey else ""
        st.markdown(f"**Read this way:** {counts or 'no survey yet. See the message above.'}")
        topics.draw(on)
        _undoing(on)


def _undoing(on: Controls) -> None:
    source = on.source
    with st.container(horizontal=True):
        if source.can_step_back:
            help = "Goes back one answer or change."
            on.button("back", "Undo my last change", help, source.step_back)
        if source.stated != Recipe():
            help = "Forgets your answers and changes, and reads the file afresh."
            on.button("afresh", "Undo all my choices", help, lambda: source.choose(Recipe()))


def _shape(on: Controls) -> None:
    reading = on.reading

    def other_sheet(name: str) -> None:
        tables = on.source.stated.tables
        others = {n: part for n, part in tables.items() if n != name and part.use != Use.DETECTIONS}
        on.change_table(sheet=name, tables=others, encoding=None, separator=None)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(reading.sheets) > 1:
            help = "To use several, or to join others to it, choose “Files and header” below."
            label = "Sheet or file with the detections"
            on.select("sheet", label, help, reading.sheets, reading.sheet, other_sheet)
        if reading.columns:
            layouts = {AS_SUGGESTED: None} | {label: k for k, label in wording.LAYOUTS.items()}
            help = (
                "With a row for each site, every visit has its own column of results. With a row "
                "for each visit, one column holds the results. Detections alone need a list of "
                "the sites, or of the visits made, since they do not say where nothing was found."
            )
            now = on.source.stated.layout or reading.layout
            on.select("layout", "Each row of the table is", help, layouts, now)
            st.caption(
                f"Check the menu above each column ({len(reading.columns)} in all), and change any "
                "that is wrong.",
                width=WIDTH,
            )


def _grid(on: Controls, columns: Sequence[ColumnUse]) -> None:
    key = on.key(f"grid-{columns[0].in_list}")
    heard, start = f"_heard_{key}", 0
    if len(columns) > _COLUMNS_AT_ONCE:
        start = st.selectbox(
            "Columns shown",
            range(0, len(columns), _COLUMNS_AT_ONCE),
            format_func=lambda n: f"{n + 1} to {min(n + _COLUMNS_AT_ONCE, len(columns))}",
            key=f"{key}-page",
            width=WIDTH,
        )

    def hear(changes: Sequence[Mapping[str, Any]] | None) -> None:
        for change in changes or ():
            if change["number"] > st.session_state.get(heard, 0):
                st.session_state[heard] = change["number"]
                _point(on, change["column"], change["field"], str(change["value"]))

    kept = on.keeping("grid", hear)
    shown = [
        {
            "key": use.key,
            "name": use.name,
            "role": use.role.value,
            "kind": wording.kind_of(use.role),
            "reason": use.reason,
            "visit": on.recipe.visits.get(use.key) if use.role in topics.BY_VISIT else None,
            "cells": use.examples,
        }
        for use in columns[start : start + _COLUMNS_AT_ONCE]
    ]
    groups = [[group, list(roles.items())] for group, roles in wording.ROLE_GROUPS.items()]
    st.components.v2.component("recipe_grid", **_GRID)(  # type: ignore[arg-type]
        key=key,
        data={
            "columns": shown,
            "rows": columns[0].rows,
            "roles": groups,
            "heard": st.session_state.get(heard, 0),
        },
        on_changes_change=lambda: kept(st.session_state[key].get("changes")),
    )


def _point(on: Controls, column: str, field: str, value: str) -> None:
    """One change in the grid."""
    if column not in on.columns:
        return
    if field == "role" and value in wording.ROLES:
        on.give_role([column], Role(value))
    elif field == "visit" and value.isdecimal() and 1 <= int(value[:9]) <= MAX_VISITS:
        # One run may bring several changes, which the reading has not caught up with.
        visits = {**on.recipe.visits, **on.source.stated.visits, column: int(value)}
        on.source.answer({"visits": visits})
