"""A table or a GIS file as a list of sites.

A file is data and nothing more. GDAL keeps only the drivers named here, and is given bytes from
which all that could point elsewhere has been taken out. Nothing is written to disk.
"""

import hashlib
import io
import json
import re
import sqlite3
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.field import coordinates
from occupancy_core.field.draw import MAX_CANDIDATES
from occupancy_core.reading import limits, read_table, zip_members
from occupancy_core.wording import quoted

LAYER, SHAPE = "layer", "shape as WKB"
MAX_BOUNDARIES = 5_000
"""A file with more polygons than this is a list of sites, and keeps only a point in each."""

_GIS = ".shp", ".kml", ".kmz", ".gpx", ".gpkg", ".geojson"
_DRIVERS = {"ESRI Shapefile", "GPKG", "GPX", "LIBKML", "MEM"}
_KML_STYLE = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon", "sym"}
_UNREADABLE = "{} cannot be read as {}. Export it again from your GIS, or as CSV with coordinates."


@dataclass(frozen=True)
class SiteList:
    """A file's rows, indexed by their numbers in it.

    Attributes
    ----------
    table : floats or text. A GIS file gives `longitude` and `latitude`, or else `x` and `y`, and
        its polygons in `SHAPE`. Several layers or files are told apart by `LAYER`.
    digest : of the table, so that two lists are quickly compared
    memory : about the bytes that it takes, with the candidates and the draws made from it
    """

    name: str
    table: pd.DataFrame = field(compare=False)
    digest: str = field(init=False)
    memory: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        _check_count(len(self.table))
        digest = hashlib.sha256(repr(list(self.table.columns)).encode())
        digest.update(pd.util.hash_pandas_object(self.table, index=False).to_numpy().tobytes())
        object.__setattr__(self, "digest", digest.hexdigest())
        object.__setattr__(self, "memory", 4 * int(self.table.memory_usage(deep=True).sum()))


_Layer = tuple[str, pd.DataFrame]
"""A layer's name, if it has one, and its rows with their positions."""


def read_sites(files: Sequence[tuple[str, bytes]]) -> SiteList:
    """Named files, or ZIPs of them: tables, GeoJSON, GPX, KML, KMZ, GeoPackage or shapefiles."""
    limits.check_file(sum(len(content) for _, content in files))
    members: dict[str, bytes] = {}
    for name, content in files:
        packed = content.startswith(b"PK") and name.lower().endswith((".zip", ".kmz"))
        members |= zip_members(content) if packed else {name: content}
    tables: dict[str, pd.DataFrame] = {}
    for name in _of_sites(members):
        stem = PurePosixPath(name).stem
        if (layers := _gis_layers(name, members)) is None:
            tables[name] = _table(members[name])
        for layer, table in layers or ():
            key = layer or stem
            tables[f"{stem}: {key}" if key in tables else key] = table
        _check_count(sum(map(len, tables.values())))
    if not (tables := {name: table for name, table in tables.items() if len(table)}):
        raise InputError(
            "The file holds no points, lines or polygons. A link to another file is not followed."
        )
    if len(tables) > 1:
        tables = {name: table.assign(**{LAYER: name}) for name, table in tables.items()}
    table = pd.concat(tables.values()).dropna(axis=1, how="all")
    names = [name for name, _ in files]
    return SiteList((_of_sites(names) or names)[0], _typed(table))


def example_ponds() -> SiteList:
    """800 made-up ponds in three habitats, with the covariates of the example of newts."""
    rng = np.random.default_rng(7)
    habitat = np.repeat(["farm", "wood", "heath"], [560, 160, 80])
    centres = np.vstack([rng.uniform(0, 1, (28, 2)), rng.normal((0.25, 0.7), 0.1, (8, 2))])
    centres = np.vstack([centres, rng.normal((0.8, 0.2), 0.06, (4, 2))]).repeat(20, axis=0)
    east, north = rng.normal(centres, np.where(habitat == "farm", 0.07, 0.03)[:, None]).T
    table = pd.DataFrame(
        {
            "latitude": (52.3 + 0.2 * north).round(5),
            "longitude": (0.6 + 0.5 * east).round(5),
            "habitat": habitat,
            "fish": rng.choice(["absent", "present"], 800, p=[0.6, 0.4]),
            "shade": np.clip(rng.normal(30 + 45 * (habitat == "wood"), 18), 0, 100).round(),
        }
    ).sort_values("latitude", ascending=False)
    table.insert(0, "site", [f"Pond {number:03}" for number in range(1, 801)])
    return SiteList("Example: 800 simulated ponds", table.set_axis(np.arange(800) + 2))


def is_gis_file(name: str, content: bytes) -> bool:
    """Whether, by its name or the names inside it, this is a file of a GIS or a GPS unit."""
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        names = []
    return any(each.lower().endswith(_GIS) for each in (name, *names))


def _of_sites(names: Collection[str]) -> list[str]:
    """The files that may list sites, without those that only go with a GIS file."""
    shown = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if len(shown) == 1:
        return shown
    gis = [name for name in shown if name.lower().endswith(_GIS)]
    tables = ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", *[".txt"] * (not gis)
    return gis + [name for name in shown if name.lower().endswith(tables)]


def _check_count(rows: int) -> None:
    if rows > MAX_CANDIDATES:
        raise InputError(f"The file has more than the limit of {MAX_CANDIDATES:,} candidates.")


def _table(content: bytes) -> pd.DataFrame:
    """Names stay as they were typed, so that site 007 is not 7."""
    table = read_table(content)
    _check_count(len(table))
    if (name := coordinates.name_column(table)) and table[name].dtype == float:
        table[name] = read_table(content, as_text=True)[name].replace("", None)
    return table


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    def typed(column: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(column):
            return column.astype(float)
        text = column.astype("str").str.strip().replace("", None)
        numbers = pd.to_numeric(text.mask(text.str.match(r"0\d")), errors="coerce")
        return numbers.astype(float) if numbers.count() == text.count() else text

    columns = {str(name): typed(table[name]).array for name in table}
    return pd.DataFrame(columns, table.index).replace([np.inf, -np.inf], np.nan)


def _gis_layers(name: str, members: dict[str, bytes]) -> list[_Layer] | None:
    """None for a file that is not one of a GIS."""
    from pyogrio import errors
    from shapely.errors import ShapelyError

    content, kind = members[name], "a GIS file"
    head = content[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    try:
        if content.startswith(b"SQLite format 3\0"):
            kind = "a GeoPackage"
            return _geopackage(content)
        if name.lower().endswith((".shp", ".shx", ".dbf")):
            kind = "a shapefile"
            return _shapefile(name, members)
        if head.startswith(b"{"):
            kind = "GeoJSON"
            return [("", _geojson(content))]
        if head.startswith(b"<") and (root := re.search(rb"<(?:\w+:)?(kml|gpx)\b", head)):
            kind = root[1].decode().upper()
            layers = list(_by_gdal(content, lambda _: coordinates.WGS84))
            # Beside waypoints, a GPS unit's tracks are only the way that was walked.
            marked = [(layer, rows) for layer, rows in layers if layer == "waypoints" and len(rows)]
            return marked if marked and kind == "GPX" else layers
    except InputError:
        raise
    except (
        *(errors.DataSourceError, errors.DataLayerError, ShapelyError, sqlite3.Error),
        *(ValueError, TypeError, LookupError, AttributeError, RecursionError),
    ):
        raise InputError(_UNREADABLE.format(quoted(name), kind)) from None
    return None


@cache
def _gdal() -> Any:
    """pyogrio, without the drivers that open other files or addresses, in this whole process."""
    import pyogrio

    unwanted = ",".join(sorted({*pyogrio.list_drivers(), "VRT"} - _DRIVERS))
    pyogrio.set_gdal_config_options(
        {"GDAL_SKIP": unwanted, "LIBKML_EXTERNAL_STYLE": False, "LIBKML_RESOLVE_STYLE": False}
    )
    pyogrio._ogr._register_drivers()
    if set(pyogrio.list_drivers()) - _DRIVERS:
        raise InputError("This server cannot read GIS files safely. Give a CSV or GeoJSON file.")
    return pyogrio


def _by_gdal(content: bytes, system_of: Callable[[str], str]) -> Iterator[_Layer]:
    import shapely

    gdal, rows = _gdal(), 0
    with warnings.catch_warnings(action="ignore"):
        for name, geometry in gdal.list_layers(content):
            if geometry is None or name in ("track_points", "route_points"):
                continue
            meta, _, shapes, fields = gdal.raw.read(
                content, name, force_2d=True, max_features=MAX_CANDIDATES + 1
            )
            _check_count(rows := rows + len(shapes))
            columns = zip(meta["fields"], fields, strict=True)
            table = {key: values for key, values in columns if key not in _KML_STYLE}
            shapes = shapely.from_wkb(shapes, on_invalid="fix")
            yield name, _located(pd.DataFrame(table), shapes, system_of(name))


def _geopackage(content: bytes) -> list[_Layer]:
    """GDAL sees plain tables only: no virtual table, view, trigger or coordinate system."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        # Bytes 18 and 19 would ask for a write-ahead log, which is a file.
        database.deserialize(content[:18] + b"\1\1" + content[20:])
        database.executescript(
            "PRAGMA temp_store = MEMORY; PRAGMA writable_schema = ON;"
            "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %';"
            "PRAGMA writable_schema = RESET;"
        )
        systems = {
            layer: f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(definition)
            for layer, authority, code, definition in database.execute(
                "SELECT table_name, organization, organization_coordsys_id, definition "
                "FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"
            )
        }
        database.execute("DELETE FROM gpkg_spatial_ref_sys")
        plain = database.serialize()
    return list(_by_gdal(plain, lambda layer: systems.get(layer, "")))


def _shapefile(name: str, members: dict[str, bytes]) -> list[_Layer]:
    stem = name[:-3].lower()
    parts = {key[-3:].lower(): part for key, part in members.items() if key[:-3].lower() == stem}
    if not {"shp", "shx"} <= parts.keys():
        raise InputError(
            "A shapefile is several files. Give its .shp, .shx, .dbf and .prj together or zipped."
        )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix in parts.keys() & {"shp", "shx", "dbf", "cpg"}:
            archive.writestr(f"sites.{suffix}", parts[suffix])
    crs = parts.get("prj", b"").decode("utf-8-sig", "replace")
    return [("", rows) for _, rows in _by_gdal(packed.getvalue(), lambda _: crs)]


def _geojson(content: bytes) -> pd.DataFrame:
    """Read without GDAL, which fetches a coordinate system that is given as a link."""
    import shapely

    def compact(member: dict[str, Any]) -> Any:
        """A geometry goes back to text at once, which takes far less memory."""
        if "type" in member and isinstance(member.get("coordinates"), list):
            return json.dumps(member)
        if "type" in member and isinstance(parts := member.get("geometries"), list):
            return f'{{"type": "GeometryCollection", "geometries": [{",".join(parts)}]}}'
        return member

    document = json.loads(content, object_hook=compact)
    whole = document if isinstance(document, dict) else {"geometry": document}
    features = whole.get("features", [whole])
    _check_count(len(features))
    texts = np.array([each["geometry"] or "null" for each in features], object)
    shapes = shapely.from_geojson(texts, on_invalid="ignore")
    properties = [
        ({"id": each["id"]} if "id" in each else {}) | (each.get("properties") or {})
        for each in features
    ]
    limits.check_table(len(features), len(set().union(*properties)))
    stated = json.dumps(whole.get("crs"))
    code = re.search(r'"name": "[^"]*EPSG[^"]*?(\d+)"', stated, re.IGNORECASE)
    in_degrees = not (np.abs(shapely.bounds(shapes)) > 360).any()
    usual = coordinates.WGS84 if in_degrees and (stated == "null" or "CRS84" in stated) else ""
    return _located(pd.DataFrame(properties), shapes, f"EPSG:{code[1]}" if code else usual)


def _located(table: pd.DataFrame, shapes: np.ndarray, system: str) -> pd.DataFrame:
    """A line stands at its middle, and a polygon at a point inside it."""
    import shapely

    names = "x", "y"
    if crs := coordinates.stated(system):
        move = coordinates.transformer(crs, coordinates.WGS84).transform
        shapes, names = shapely.transform(shapes, move, interleaved=False), coordinates.DEGREES
    shapes = np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, np.array(None))
    points, is_line = shapely.point_on_surface(shapes), shapely.get_type_id(shapes) == 1
    points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    table = table.reindex(range(len(shapes))).set_axis(np.arange(len(shapes)) + 1)
    table = table.drop(columns=[each for each in table if coordinates.is_degrees(str(each))])
    table = table.assign(**{names[0]: shapely.get_x(points), names[1]: shapely.get_y(points)})
    if 0 < (is_area := shapely.get_dimensions(shapes) == 2).sum() <= MAX_BOUNDARIES:
        table[SHAPE] = np.where(is_area, shapely.to_wkb(shapes, hex=True), np.array(None))
    return table
