"""Every format gives the same candidates, and no file can make the server open anything else."""

import io
import json
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing, suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import CRS, Geod, Transformer

from occupancy_core import InputError
from occupancy_core.field import sources
from occupancy_core.field.calendar import Crews
from occupancy_core.field.candidates import NeedsSystem, locate
from occupancy_core.field.season import calendar
from occupancy_core.field.selection import Rules, Sites, select
from occupancy_core.files import field_files, field_sheet
from occupancy_core.files.project import Project, read_project, write_project
from occupancy_core.notes import codes
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from tests.core.field.lists import located

NAMES = ["Étang", "007", "Mill & Weir"]
LONGITUDE, LATITUDE = [-1.5, -1.25, -1.0], [52.0, 52.5, 52.25]
EAST, NORTH = Transformer.from_crs(4326, 27700, always_xy=True).transform(LONGITUDE, LATITUDE)
ROWS = list(zip(NAMES, LONGITUDE, LATITUDE, strict=True))
TABLE = pd.DataFrame(ROWS, columns=["Site", "Long", "Lat"])
POINTS = shapely.points(LONGITUDE, LATITUDE)


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def written(folder, name, driver, shapes=POINTS, crs="EPSG:4326", **more):
    """The files that GDAL writes, by name."""
    names = [np.array(NAMES[: len(shapes)], object)]
    look = {"driver": driver, "crs": crs, "geometry_type": shapes[0].geom_type}
    pyogrio.raw.write(folder / name, shapely.to_wkb(shapes), names, ["name"], **look, **more)
    return {file.name: file.read_bytes() for file in folder.glob(name.split(".")[0] + ".*")}


def features(shapes, **more):
    each = [
        {
            "type": "Feature",
            "geometry": shapely.geometry.mapping(shape),
            "properties": {"name": name},
        }
        for shape, name in zip(shapes, NAMES, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": each, **more})


def workbook():
    TABLE.to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


def in_minutes(degrees, sides):
    return f"{int(abs(degrees))}°{abs(degrees) % 1 * 60:.0f}′00″{sides[degrees < 0]}"


NATIONAL = shapely.points(EAST, NORTH), "EPSG:27700"
NAMED_SYSTEM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
FORMATS = {
    "a.csv": lambda _: TABLE.to_csv(index=False),
    "commas.csv": lambda _: TABLE.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "minutes.csv": lambda _: (
        "site,lat,lon\n"
        + "".join(f"{n},{in_minutes(y, 'NS')},{in_minutes(x, 'EW')}\n" for n, x, y in ROWS)
    ),
    "a.xlsx": lambda _: workbook(),
    "a.geojson": lambda _: features(POINTS),
    "national.json": lambda _: features(NATIONAL[0], crs=NAMED_SYSTEM),
    "a.gpx": lambda folder: written(folder, "a.gpx", "GPX")["a.gpx"],
    "a.kml": lambda folder: written(folder, "a.kml", "LIBKML")["a.kml"],
    "a.kmz": lambda folder: zipped({"doc.kml": written(folder, "a.kml", "LIBKML")["a.kml"]}),
    "a.gpkg": lambda folder: written(folder, "a.gpkg", "GPKG", *NATIONAL)["a.gpkg"],
    "a.zip": lambda folder: zipped(
        {f"ponds/{n}": c for n, c in written(folder, "a.shp", "ESRI Shapefile", *NATIONAL).items()}
        | {"__MACOSX/ponds/._a.shp": b"\0\5", "ponds/readme.txt": b"Ponds, 2026"}
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_candidates(name, tmp_path):
    found = located(FORMATS[name](tmp_path), name)
    assert found.table["site"].tolist() == NAMES
    assert found.table["longitude"].tolist() == pytest.approx(LONGITUDE, abs=2e-6)
    assert found.table["latitude"].tolist() == pytest.approx(LATITUDE, abs=2e-6)
    true = Geod(ellps="WGS84").inv(LONGITUDE[0], LATITUDE[0], LONGITUDE[1], LATITUDE[1])[2]
    assert np.hypot(*(found.points[1] - found.points[0])) == pytest.approx(true, rel=1e-3)


def test_a_system_that_is_not_stated_is_asked_for(tmp_path):
    shapefile = written(tmp_path, "a.shp", "ESRI Shapefile", *NATIONAL)
    del shapefile["a.prj"]
    table = pd.DataFrame({"Easting": EAST, "Northing": NORTH}).to_csv(index=False)
    for name, content in (
        ("a.zip", zipped(shapefile)),
        ("a.csv", table),
        ("a.json", features(NATIONAL[0])),
    ):
        with pytest.raises(NeedsSystem):
            located(content, name)
        with pytest.raises(NeedsSystem):
            located(content, name, crs="4326")
        assert located(content, name, crs="27700").table["latitude"].tolist() == pytest.approx(
            LATITUDE
        )


def test_swapped_coordinates_are_turned_if_impossible_and_doubted_if_at_sea():
    turned = located("site,lat,lon\nA,145.1,-37.5\nB,145.2,-37.6\n")
    assert turned.table["latitude"].tolist() == [-37.5, -37.6]
    assert "coordinates_swapped" in codes(turned.remarks)
    at_sea = TABLE.rename(columns={"Long": "Lat", "Lat": "Long"}).to_csv(index=False)
    assert "far_from_land" in codes(located(at_sea).remarks)
    mended = located(at_sea, swap=True)
    assert mended.table["latitude"].tolist() == LATITUDE
    assert "far_from_land" not in codes(mended.remarks)


def test_rows_without_a_position_duplicates_and_strays_are_named():
    rows = ["A,52,1", "B,,1", "C,0,0", "D,52,1", "A,52.1,1", "E,n/a,n/a", "Stray,1,52"]
    more = [f"F{n},52.2{n},1.1" for n in range(9)]
    found = located("\n".join(["site,lat,lon", *rows, *more]))
    said = {note.code: note.text for note in found.remarks}
    assert found.table["site"][:3].tolist() == ["A", "A (2)", "Stray"]
    assert "rows 3, 4 and 7" in said["no_position"]
    assert "“D” (row 5)" in said["same_position"]
    assert "“A”" in said["same_name"]
    assert "“Stray”" in said["far_away"]


def test_sites_across_the_180th_meridian_are_neighbours():
    found = located("site,lat,lon\nA,-16.8,179.99\nB,-16.8,-179.99\n")
    assert np.hypot(*(found.points[1] - found.points[0])) == pytest.approx(2132, rel=0.01)


def test_a_boundary_gets_a_grid_that_leaves_out_its_holes(tmp_path):
    area = shapely.box(4e5, 2e5, 4.1e5, 2.1e5) - shapely.box(4.02e5, 2.02e5, 4.04e5, 2.04e5)
    content = written(tmp_path, "a.gpkg", "GPKG", [area], "EPSG:27700")["a.gpkg"]
    grid = located(content, "a.gpkg", cell=500)
    assert len(grid.table) == pytest.approx(384, abs=8)
    back = Transformer.from_crs(4326, 27700, always_xy=True).transform
    assert shapely.contains_xy(
        area.buffer(1), *back(grid.table["longitude"], grid.table["latitude"])
    ).all()
    assert np.nanmax(grid.outline, axis=0) == pytest.approx(grid.on_map.max(axis=0) + 250, abs=260)
    assert len(located(content, "a.gpkg", boundary=False).table) == 1
    for cell in (5, 1e6):
        with pytest.raises(InputError):
            located(content, "a.gpkg", cell=cell)


def test_a_few_small_polygons_are_sites_and_not_a_boundary():
    assert "grid" in codes(located(features(shapely.buffer(POINTS, 0.1)), "a.geojson").remarks)
    lakes = located(features(shapely.buffer(POINTS, 0.001)), "lakes.geojson")
    assert lakes.table["site"].tolist() == NAMES


def test_a_list_past_the_limit_is_refused(monkeypatch, tmp_path):
    assert sources.MAX_CANDIDATES >= 200_000
    monkeypatch.setattr(sources, "MAX_CANDIDATES", 2)
    for name in "a.csv", "a.geojson", "a.gpkg":
        with pytest.raises(InputError, match="limit"):
            located(FORMATS[name](tmp_path), name)


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_gives_candidates_or_a_message(name, tmp_path):
    content, rng = FORMATS[name](tmp_path), np.random.default_rng(0)
    content = content.encode() if isinstance(content, str) else content
    outcomes = []
    for trial in range(2 if name == "a.xlsx" else 6):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[rng.integers(len(content), size=3)] = rng.integers(256, size=3)
        try:
            found = located(damaged[: len(content) // 2 if trial % 2 else None].tobytes(), name)
            outcomes.append(np.isfinite(found.points).all())
        except InputError as error:
            outcomes.append(str(error).endswith((".", "?")))
    assert all(outcomes)


@pytest.fixture(scope="module")
def mock():
    """A server on loopback that notes each request, and answers with a list of sites."""
    asked = []

    class Noting(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(features(POINTS).encode())

        do_HEAD = do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Noting) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/a.geojson", asked
        server.shutdown()


def virtual(target, comment=""):
    source = f"<SrcDataSource>{target}</SrcDataSource><SrcLayer>a</SrcLayer>"
    layer = f'<OGRVRTLayer name="a">{source}</OGRVRTLayer>'
    return f"<OGRVRTDataSource>{comment}{layer}</OGRVRTDataSource>"


def pointing_at(target, folder):
    """Files whose own sites, if they have any, are not named as those at `target` are."""
    point = shapely.points([4], [50])
    mark = "<Placemark><name>{}</name>{}<Point><coordinates>4,50</coordinates></Point></Placemark>"
    kml = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'.format
    entity = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e SYSTEM "{target}">]>'
    shapefile = written(folder, "b.shp", "ESRI Shapefile", point)
    grids = f'EXTENSION["PROJ4","+proj=longlat +ellps=airy +nadgrids={target}"]]'
    system = CRS(4277).to_wkt("WKT1_GDAL").rpartition(",AUTHORITY")[0] + "," + grids
    package = written(folder, "c.gpkg", "GPKG", point)["c.gpkg"]

    def altered(script):
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(package)
            database.executescript(script)
            return database.serialize()

    return {
        "a.vrt": virtual(target),
        "virtual.kml": virtual(target, "<!-- <kml> -->"),
        "virtual.gpx": virtual(target, "<!-- <gpx> -->"),
        "virtual.zip": zipped({"a.shp": virtual(target), "a.shx": "", "a.vrt": virtual(target)}),
        "service.kml": f"<OGRWFSDataSource><!-- <kml> --><URL>{target}</URL></OGRWFSDataSource>",
        "pipeline.json": json.dumps(
            {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {target}"}
        ),
        "path.geojson": str(target),
        "system.geojson": features(point, crs={"type": "link", "properties": {"href": target}}),
        "link.kml": kml(f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"),
        "style.kml": kml(mark.format("Own", f"<styleUrl>{target}#a</styleUrl>")),
        "entity.kml": entity + kml(mark.format("&e;", "")),
        "entity.gpx": entity
        + '<gpx version="1.1"><wpt lat="50" lon="4"><name>&e;</name></wpt></gpx>',
        "grid.zip": zipped(shapefile | {"b.prj": system}),
        "grid.gpkg": altered(
            f"UPDATE gpkg_spatial_ref_sys SET organization = 'x', definition = '{system}'"
        ),
        "virtual.gpkg": altered(
            "PRAGMA writable_schema = ON; UPDATE sqlite_master SET rootpage = 0, sql = "
            f"'CREATE VIRTUAL TABLE c USING VirtualOGR(''{target}'')' WHERE name = 'c'"
        ),
    }


@pytest.mark.parametrize("where", ["address", "curl", "file"])
def test_no_file_opens_another_file_or_an_address(where, mock, tmp_path):
    url, asked = mock
    asked.clear()
    written(tmp_path, "a.gpkg", "GPKG")
    (tmp_path / "a.txt").write_text(NAMES[2][:4])
    targets = {"address": [url], "curl": [f"/vsicurl/{url}"]}
    for number, target in enumerate(targets.get(where, [tmp_path / "a.gpkg", tmp_path / "a.txt"])):
        (folder := tmp_path / str(number)).mkdir()
        for name, content in pointing_at(str(target), folder).items():
            with suppress(InputError):
                table = located(content, name, crs="4326").table
                assert len(table) == 1, name
                assert "Mill" not in table.to_csv(), name
    assert asked == []


def test_without_our_guards_gdal_would_follow_those_files(mock, tmp_path):
    url, asked = mock
    written(tmp_path, "a.gpkg", "GPKG")
    program = (
        "import pyogrio, sys\nfor each in sys.argv[1:]: print(pyogrio.raw.read(each.encode())[3])"
    )
    files = [virtual(target, "<!-- <kml> -->") for target in (tmp_path / "a.gpkg", url)]
    run = subprocess.run([sys.executable, "-c", program, *files], capture_output=True, text=True)
    assert run.stdout.count("Mill") == 2, run.stderr
    assert asked


def test_other_pages_load_no_gis_library():
    program = (
        "import sys, occupancy_core, occupancy_ui.sites.report\n"
        "print(*{'pyogrio', 'shapely', 'pyproj', 'icalendar'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


def point(x, y, **properties):
    geometry = {"type": "Point", "coordinates": [x, y, 12]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


MARK = "<Placemark>{}<Point><coordinates>1,{}</coordinates></Point></Placemark>".format
FOLDERS = [
    MARK("<name>A</name>", 52) + MARK("", 52.1),
    MARK("", 52.2) + MARK("<name>A</name>", 52.3),
]
TRACK = '<trk><trkseg><trkpt lat="50" lon="1"/><trkpt lat="50.1" lon="1"/></trkseg></trk>'
UNTIDY = {
    "one.csv": ("lat,lon\n52,1\n", 1),
    "gaps.csv": ("id,lat,lon,kind,area,none\n1,52,1,a,inf,\n,52.1,1,,2,\n3,52.2,1,b,NA,\n", 3),
    "ours.csv": (
        "site,lat,lon,stratum,role,visit1,date,drawn,candidate,wait,task,spare,survey\n"
        + "".join(f"S{n},52.{n},1,a,b,1,2,c,d,e,f,g,h\n" for n in range(4)),
        4,
    ),
    "title.csv": (
        "Ponds of the estate,,\n,,\nPond,Latitude,Longitude\nA,52.1,1.1\nB,52.2,1.3\n",
        2,
    ),
    "nested.geojson": (
        collection(
            point(1, 52, a=[1], b={"c": 1}, d=True),
            point(1, 53, a="x"),
            point(1, 51) | {"geometry": None},
        ),
        2,
    ),
    "feature.geojson": (json.dumps(point(1, 52) | {"properties": None}), 1),
    "folders.kml": (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        + "".join(f"<Folder><name>{n}</name>{marks}</Folder>" for n, marks in enumerate(FOLDERS))
        + "</Document></kml>",
        4,
    ),
    "walk.gpx": (
        f'<gpx version="1.1"><wpt lat="50" lon="1.1"/><wpt lat="50" lon="1.2"/>{TRACK}</gpx>',
        2,
    ),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_list_survives_a_project_and_reaches_every_file(name):
    content, count = UNTIDY[name]
    sites = Sites(sources.read_sites([(name, content.encode())]))
    assert read_project(write_project(Project(sites=sites))).sites == sites
    found = locate(sites.listed, sites.placing)
    assert len(found.table) == found.table["site"].nunique() == count
    chosen = select(found, Fieldwork((SiteGroup(max(count - 1, 1), 2),)), Rules())
    dated = calendar(chosen, found.points, Crews(1, 2, date(2027, 4, 5)))
    for sheet in field_sheet.site_sheet(chosen, dated), field_sheet.crew_sheet(chosen, dated):
        assert sheet.columns.is_unique
        assert set(sheet["site"]) == set(chosen.drawn.main)
    assert field_sheet.spare_sheet(chosen)["spare"].tolist() == [1] * (count > 1)
    assert len(json.loads(field_files.geojson(field_files.waypoints(chosen)))["features"]) == count


@pytest.mark.parametrize(
    "content",
    [
        "",
        "lat,lon\n",
        "site,depth\nA,1\n",
        "lat,lon\nx,y\n",
        "{}",
        "[1]",
        collection(),
        '{"features": 3}',
        "<kml/>",
    ],
)
def test_a_file_with_no_sites_gets_a_message(content):
    with pytest.raises(InputError):
        located(content)
