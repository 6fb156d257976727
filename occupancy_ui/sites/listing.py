"""The list of candidates: taking it in, and saying how it is to be read."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import streamlit as st

from occupancy_core import InputError
from occupancy_core.field import coordinates
from occupancy_core.field.candidates import Candidates, NeedsSystem
from occupancy_core.field.draw import MAX_CANDIDATES
from occupancy_core.field.selection import Rules, Sites
from occupancy_core.field.sources import LAYER, SHAPE, example_ponds, read_sites
from occupancy_core.files.project import GivenFile
from occupancy_core.wording import counted, quoted
from occupancy_ui import compute, text, widgets
from occupancy_ui.compute import room
from occupancy_ui.shell import links, session
from occupancy_ui.sites import answer, settings

_DROPS, _REFUSAL = "_candidate_drops", "_candidates_refused"


def revise(part: str, **values: Any) -> None:
    """Change the sites' "placing" or "rules". Once one is unusable, that is a step to undo."""
    if sites := session.work().sites:
        changed: dict[str, Any] = {part: replace(getattr(sites, part), **values)}
        with session.undoable("Changed the draw of sites") if sites.unusable else nullcontext():
            session.update(sites=replace(sites, **changed))


def _regrid(cell: float | None) -> None:
    """The points of another grid have the same names, so no name carries over."""
    if sites := session.work().sites:
        rules = replace(sites.rules, include=(), exclude=())
        with session.undoable("Laid another grid"):
            session.update(sites=Sites(sites.listed, replace(sites.placing, cell=cell), rules))


def control(
    widget: Callable[..., Any], label: str, value: Any, keep: Callable[[Any], None], **look: Any
) -> None:
    widgets.control(widget, label, f"sites-{label}", value, keep, **look)


def _start(sites: Sites) -> None:
    st.session_state.pop(_REFUSAL, None)
    session.take_room(replace(session.work(), sites=sites))
    with session.undoable(f"Took the candidates {quoted(sites.listed.name)}"):
        session.update(sites=sites)


def _take(files: Sequence[GivenFile]) -> None:
    """What cannot be read leaves the list that the visitor had."""
    try:
        named = [(file.name, file.content) for file in files]
        _start(Sites(compute.job("Reading the candidates", read_sites, named)))
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)


def choose_from(files: Sequence[GivenFile]) -> None:
    """Make these files the candidates, and go to their page. Not for a callback."""
    _take(files)
    st.switch_page(links.SITES.script)


def _remove() -> None:
    with session.undoable("Removed the candidates"):
        session.update(sites=None)


def collect() -> None:
    """Take what was dropped in the box, which then starts empty again."""
    drops = st.session_state.get(_DROPS, 0)
    with st.container(gap=None):
        if uploads := st.session_state.get(f"candidates_{drops}"):
            try:
                room.admit("candidates", uploads)
                _take([GivenFile(each.name, each.getvalue()) for each in uploads])
            except InputError as error:
                st.session_state[_REFUSAL] = str(error)
            st.session_state[_DROPS] = drops + 1
            room.admit("candidates", [])
        if refusal := st.session_state.get(_REFUSAL):
            text.error(refusal)


def box(label: str = "Candidate sites, or a boundary") -> None:
    """Call `collect` earlier in the run."""
    sites = session.work().sites
    st.file_uploader(
        "Another list, to replace this one" if sites else label,
        accept_multiple_files=True,
        help="A CSV or a workbook with coordinates, GeoJSON, GPX, KML, a GeoPackage or a zipped "
        f"shapefile, with up to {MAX_CANDIDATES:,} candidates. It is never saved on the server, "
        "and no link holds a position.",
        key=f"candidates_{st.session_state.get(_DROPS, 0)}",
    )
    if sites:
        st.button("Remove the list", on_click=_remove, help="Forgets the candidates and the draw.")


def example_button() -> None:
    def start() -> None:
        _start(Sites(example_ponds(), rules=Rules(strata="habitat")))

    help = "800 simulated ponds in three habitats."
    st.button("Open a worked example", type="primary", on_click=start, help=help)


def located(leads: bool = True) -> Candidates | None:
    """The candidates, or else why they cannot be placed, with the controls that could mend it."""
    try:
        return answer.candidates(session.work())
    except InputError as error:
        name = quoted(answer.sites_of(session.work()).listed.name)
        wanted = "its coordinate system" if isinstance(error, NeedsSystem) else "a change"
        say = text.answer if leads else text.note
        say(f"The list {name} needs {wanted} before it can be used.")
        text.warnings([str(error)])
        controls(None)
        return None


def controls(candidates: Candidates | None) -> None:
    sites = answer.sites_of(session.work())
    table, placing = sites.listed.table, candidates.placing if candidates else sites.placing
    columns = [name for name in table.columns if name != SHAPE]
    x, y = placing.columns(columns)
    if candidates:
        text.note(f"{sites.listed.name} has {counted(len(candidates.table), 'candidate')}.")

    def sets(name: str, kind: Callable[[Any], Any] = str) -> Callable[[Any], None]:
        return lambda value: revise("placing", **{name: kind(value or "")})

    if not (candidates and coordinates.is_degrees(placing.x) and placing.crs == coordinates.WGS84):
        control(
            st.text_input,
            "Coordinate system",
            sites.placing.crs,
            sets("crs"),
            max_chars=40,
            placeholder="An EPSG code such as 27700, or UTM 33 north",
            help="Your GIS shows it in the layer's properties. Longitude and latitude are 4326.",
        )
    look = {"options": columns, "index": None}
    with st.container(horizontal=True):
        control(st.selectbox, "Longitude or easting", x or None, sets("x"), **look)
        control(st.selectbox, "Latitude or northing", y or None, sets("y"), **look)
        control(st.selectbox, "Name of the site", placing.name or None, sets("name"), **look)
    help = "For a file that has latitude where longitude should be."
    control(st.toggle, "Swap the coordinates", placing.swap, sets("swap", bool), help=help)
    if LAYER in table and table[LAYER].dtype != float:
        every = table[LAYER].dropna().unique().tolist()
        used = [each for each in placing.layers if each in every]
        control(st.multiselect, "Layers", used, sets("layers", tuple), options=every)
    if SHAPE in table:
        grid = placing.boundary if placing.boundary is not None else placing.cell is not None
        control(
            st.toggle,
            "The polygons are a boundary to lay a grid in",
            grid,
            lambda on: revise("placing", boundary=on, layers=()),
            help="Otherwise each polygon is one candidate, such as a lake.",
        )
        if grid:
            widgets.number_box(settings.CELL, "sites-cell", placing.cell, _regrid)
