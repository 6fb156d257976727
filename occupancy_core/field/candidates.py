"""The sites that could be surveyed: named, placed and checked, or laid as a grid in a boundary."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, amount
from occupancy_core.field import coordinates
from occupancy_core.field.coordinates import WGS84, moved
from occupancy_core.field.draw import MAX_CANDIDATES
from occupancy_core.field.sources import LAYER, SHAPE, SiteList
from occupancy_core.fitting.region import MAX_STRATA
from occupancy_core.notes import Note, info
from occupancy_core.wording import counted, listed, quoted, rows_named, value_name

if TYPE_CHECKING:
    from pyproj import CRS

LISTED = "listed "
"""Goes before the name of a list's column that a field sheet has for something else."""

_MOST_COLUMNS = 40
_FEW_POLYGONS = 30
_OUTLINE_POINTS = 4_000
_SHEET_COLUMNS = re.compile(
    r"(?i)site|year|species|(visit|date)\d*|visits|crew|order|detected|notes|latitude|longitude"
    r"|stratum(_sites)?|group|permanent|round|unit|start|end|role|drawn|wait|task|spare"
    r"|psi|lower|upper|outside|survey"
)


class NeedsSystem(InputError):
    """The coordinates are in a system that the file does not state."""


@dataclass(frozen=True)
class Placing:
    """How to read a list. What is left empty follows from the file.

    Attributes
    ----------
    x, y, name : columns
    crs : an EPSG code or a UTM zone
    swap : whether `x` runs north and `y` east
    boundary : whether polygons are an area to lay a grid in, with `cell` metres between its points
    """

    x: str = ""
    y: str = ""
    name: str = ""
    crs: str = ""
    swap: bool = False
    layers: tuple[str, ...] = ()
    boundary: bool | None = None
    cell: float | None = None

    def columns(self, names: Collection[str]) -> tuple[str, str]:
        """Of these, the two that run east and north, or "" where none is stated or seems to."""
        x, y = coordinates.position_columns(names) or ("", "")
        return self.x if self.x in names else x, self.y if self.y in names else y


@dataclass(frozen=True, eq=False)
class Candidates:
    """`table` has `site`, `latitude`, `longitude` and the list's own columns, a row for each point.

    Attributes
    ----------
    points : (n, 2) metres, in the list's own system where that is true to scale
    on_map, outline : metres east and north of their centre. NaN parts the outline's rings.
    placing : as it was applied
    """

    table: pd.DataFrame
    points: Floats
    on_map: Floats
    placing: Placing
    remarks: tuple[Note, ...]
    outline: Floats

    @cached_property
    def categories(self) -> list[str]:
        """The columns that could be strata or groups."""
        most = min(MAX_STRATA, len(self.table) // 2)
        return [name for name in self.table.columns[3:] if 1 < self.table[name].nunique() <= most]


def as_text(column: pd.Series) -> pd.Series:
    """Each value's name, and "" for a missing one."""
    codes, levels = pd.factorize(column)
    return pd.Series(np.array([*map(value_name, levels), ""], object)[codes], column.index, "str")


def locate(sites: SiteList, placing: Placing) -> Candidates:
    """The list's rows that have a position, each once, or a grid in its polygons."""
    notes: list[Note] = []
    table, layers = _in_layers(sites.table, placing, notes)
    has_areas = SHAPE in table and table[SHAPE].notna().any()
    boundary = bool(has_areas) and _is_boundary(table[SHAPE], placing.boundary)
    if has_areas and not boundary:
        notes.append(info("polygons_as_sites", "Each polygon is one candidate, not a boundary."))
    x, y = placing.columns(table.columns)
    raw, crs_name, crs = _coordinates(table, x, y, placing.crs)
    raw, degrees, swap = _on_earth(raw, crs, placing.swap, notes)
    placed = np.isfinite(degrees.sum(axis=1))
    if not placed.all():
        text = f"Left out, with no usable position: {rows_named(table.index[~placed])}."
        notes.append(Note("no_position", text))
    own = table.drop(columns=[LAYER, SHAPE], errors="ignore")
    name = placing.name if placing.name in table else coordinates.name_column(own)
    table, raw, degrees = table[placed], raw[placed], degrees[placed]
    local = coordinates.local_map(degrees)
    metres, outline, cell = coordinates.metric(local, crs), np.zeros((0, 2)), None
    if boundary:
        areas = table.dropna(subset=SHAPE).drop(columns=[x, y])
        table, points, outline, cell = _grid(areas, crs, metres, swap, placing.cell)
        degrees, outline, name = moved(points, metres, WGS84), moved(outline, metres, local), ""
        outline[~np.isfinite(outline)] = np.nan
        text = f"The candidates are the points of a {cell:,.10g} m grid in the boundary."
        notes.append(info("grid", text))
    else:
        points = raw if metres is crs else moved(degrees, WGS84, metres)
        table = table.drop(columns=[x, y] * crs.is_geographic)
    table, kept = _named(table, name, degrees, points, notes)
    notes += _whereabouts(degrees[kept], points[kept], table["site"], crs)
    applied = Placing(x, y, name, crs_name, placing.swap, layers, boundary, cell)
    on_map = moved(degrees[kept], WGS84, local)
    return Candidates(table, points[kept], on_map, applied, tuple(notes), outline)


def _in_layers(
    table: pd.DataFrame, placing: Placing, notes: list[Note]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The rows of the chosen layers, or else of those with points, or with a boundary's areas."""
    if LAYER not in table:
        return table, placing.layers
    every, is_area = as_text(table[LAYER]), table.filter([SHAPE]).notna().any(axis=1)
    usual = every[is_area == bool(placing.boundary)].unique()
    layers = tuple(each for each in placing.layers if each in set(every)) or tuple(usual)
    used = every.isin(layers or set(every)).to_numpy()
    if not used.all():
        text = f"The layers {listed(every[~used].unique())} are not used."
        notes.append(info("layers_unused", text))
    return table[used].dropna(axis=1, how="all"), layers


def _coordinates(table: pd.DataFrame, x: str, y: str, stated: str) -> tuple[Floats, str, "CRS"]:
    """The numbers in these columns, and the name and the definition of their system."""
    if not (x and y) or x == y:
        raise InputError("Say which two columns hold the sites' positions.")
    raw = np.column_stack([coordinates.numbers(table[name]) for name in (x, y)])
    raw[(raw == 0).all(axis=1)] = np.nan
    if not np.isfinite(raw).all(axis=1).any():
        raise InputError(f"No row has a number in both {quoted(x)} and {quoted(y)}.")
    in_degrees = np.nanmedian(np.abs(raw), axis=0).max() <= 360
    # Latitude and longitude need no system, and one that was typed for another list is not theirs.
    name = WGS84 if coordinates.is_degrees(x) and in_degrees else stated
    if not name:
        raise NeedsSystem(
            f"The file does not say which coordinate system {quoted(x)} and {quoted(y)} are in. "
            + ("For longitude and latitude, give 4326." if in_degrees else "Your GIS shows it.")
        )
    crs = coordinates.system(name)
    if crs.is_projected and in_degrees:
        raise NeedsSystem(f"These look like degrees, not like {crs.name}. For degrees, give 4326.")
    return raw, name, crs


def _is_boundary(polygons: pd.Series, said: bool | None) -> bool:
    """Unless the user has said: whether they are few, and large beside the gaps between them."""
    import shapely

    if said is not None or len(polygons) >= _FEW_POLYGONS or polygons.isna().any():
        return bool(said)
    boxes = shapely.bounds(shapely.from_wkb(polygons))
    spread = boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)
    return bool((boxes[:, 2:] - boxes[:, :2]).max() > 0.1 * spread.max())


def _on_earth(
    raw: Floats, crs: "CRS", swap: bool, notes: list[Note]
) -> tuple[Floats, Floats, bool]:
    """The coordinates as east and north, the same in degrees, and whether they were swapped."""
    given, turned = (moved(each, crs, WGS84) for each in (raw, raw[:, ::-1]))
    fits, fits_turned = (coordinates.in_area(each, crs) for each in (given, turned))
    half = np.isfinite(raw).all(axis=1).sum() / 2
    if not swap and fits.sum() < half < fits_turned.sum():
        text = "The two coordinates were swapped, since they are possible only the other way round."
        notes.append(Note("coordinates_swapped", text))
        swap = True
    if swap:
        raw, given, fits = raw[:, ::-1], turned, fits_turned
    if fits.sum() < half:
        raise NeedsSystem(
            f"Most of these positions lie outside the area of {crs.name}. Check the coordinate "
            "system, the columns, and whether they should be swapped."
        )
    given[~fits] = np.nan
    given[:, 0] = np.where(given[:, 0] > 180, given[:, 0] - 360, given[:, 0])
    return raw, given, swap


def _grid(
    table: pd.DataFrame, crs: "CRS", metres: "CRS", swap: bool, cell: float | None
) -> tuple[pd.DataFrame, Floats, Floats, float]:
    """The centres of square cells that lie in the polygons, each with its polygon's columns."""
    import shapely

    def projected(points: Floats) -> Floats:
        return moved(points[:, ::-1] if swap else points, crs, metres)

    shapes = shapely.make_valid(shapely.transform(shapely.from_wkb(table[SHAPE]), projected))
    area = float(shapely.area(shapes).sum())
    cell = amount("The grid's spacing", cell or float(f"{np.sqrt(area / 2000):.1g}"))
    boxes = np.rint(shapely.bounds(shapes) / cell).astype(int)
    searched = np.prod(boxes[:, 2:] - boxes[:, :2], axis=1, dtype=float).sum()
    if area / cell**2 > MAX_CANDIDATES or searched > 20 * MAX_CANDIDATES:
        raise InputError(
            f"A grid of {cell:,.10g} m would pass the limit of {MAX_CANDIDATES:,} candidates in "
            "this boundary. Make its spacing wider."
        )
    found = []
    for row, (shape, (west, south, east, north)) in enumerate(zip(shapes, boxes, strict=True)):
        down, across = ((np.mgrid[south:north, west:east] + 0.5) * cell).reshape(2, -1)
        inside = shapely.contains_xy(shape, across, down)
        found.append(np.column_stack([across, down, np.full(len(down), row)])[inside])
    cells = pd.DataFrame(np.concatenate(found)).drop_duplicates([0, 1]).to_numpy()
    if not len(cells):
        raise InputError(f"No point of a grid of {cell:,.10g} m lies in this boundary.")
    edges = shapely.simplify(shapes, shapely.length(shapes).sum() / _OUTLINE_POINTS)
    rings = shapely.get_rings(shapely.get_parts(edges))
    outline = [np.vstack([shapely.get_coordinates(ring), [np.nan] * 2]) for ring in rings]
    outline.append(np.zeros((0, 2)))
    rows = table.iloc[cells[:, 2].astype(int)].set_axis(np.arange(len(cells)) + 1)
    return rows, cells[:, :2], np.concatenate(outline), cell


def _named(
    table: pd.DataFrame, name: str, degrees: Floats, points: Floats, notes: list[Note]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The candidates' table, and which rows it keeps: one for each position."""
    numbered = pd.Series([f"C{row}" for row in table.index], table.index, dtype="str")
    names = as_text(table[name]).replace("", None).fillna(numbered) if name else numbered
    kept = ~pd.DataFrame(points.round(1)).duplicated().to_numpy()
    if not kept.all():
        text = (
            f"Left out, at the same position as an earlier row: {listed(names[~kept].tolist())} "
            f"({rows_named(table.index[~kept])})."
        )
        notes.append(Note("same_position", text))
    names, table = names[kept].reset_index(drop=True), table[kept].reset_index(drop=True)
    if (again := names.str.casefold().duplicated()).any():
        text = f"Several positions are named {listed(names[again].unique())}, so each got a number."
        notes.append(Note("same_name", text))
    while (count := names.groupby(names.str.casefold()).cumcount()).any():
        names = names.where(count == 0, names + " (" + (count + 1).astype(str) + ")")
    longitude, latitude = degrees[kept].round(6).T
    columns = {"site": names, "latitude": latitude, "longitude": longitude}
    for key, values in table.drop(columns=[name, SHAPE], errors="ignore").items():
        if values.dtype == float or values.nunique() <= MAX_STRATA:
            columns[LISTED + str(key) if _SHEET_COLUMNS.fullmatch(str(key)) else str(key)] = values
    if unused := list(columns)[3 + _MOST_COLUMNS :]:
        text = f"Only {_MOST_COLUMNS} columns are kept, which leaves out {listed(unused)}."
        notes.append(Note("columns_left_out", text))
    return pd.DataFrame(columns).drop(columns=unused), kept


def _whereabouts(degrees: Floats, points: Floats, names: pd.Series, crs: "CRS") -> list[Note]:
    """Where on Earth the sites are, so that a slip shows, and any that lie far from the rest."""
    longitude, latitude = coordinates.centre(degrees)
    east, north = "EW"[longitude < 0], "NS"[latitude < 0]
    at = f"The candidates centre on {abs(latitude):.0f}° {north}, {abs(longitude):.0f}° {east}"
    if near := coordinates.place(longitude, latitude):
        text = f"{at} ({near}, or near it). If that is wrong, swap the coordinates."
        notes = [info("whereabouts", text)]
    else:
        other = crs.is_geographic and coordinates.place(latitude, longitude)
        advice = f"Swapped, they would be near {other}." if other else "Check the coordinates."
        notes = [Note("far_from_land", f"{at}, which seems far from land. {advice}")]
    distance = np.hypot(*(points - np.median(points, axis=0)).T)
    if (far := ~(distance < max(10 * np.quantile(distance, 0.75), 100_000))).any():
        text = (
            f"Far from all the others: {counted(far.sum(), 'candidate')}, {listed(names[far])}. "
            "Look for swapped coordinates or a missing minus sign."
        )
        notes.append(Note("far_away", text))
    return notes
