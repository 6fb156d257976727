"""Chosen sites and their calendar, for a GPS unit, a GIS and a diary."""

import hashlib
import json
import re
from datetime import UTC, datetime, time, timedelta
from xml.etree import ElementTree as xml

import pandas as pd

from occupancy_core.field.season import Calendar
from occupancy_core.field.selection import Selection
from occupancy_core.files.field_sheet import spare_sheet
from occupancy_core.fitting.region import STRATUM, STRATUM_SITES

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_POSITION = ["latitude", "longitude"]


def waypoints(selection: Selection) -> pd.DataFrame:
    """The sites, then the spares, each with its `role`: "site", "spare 1", "spare 2", ..."""
    sites, spares = selection.sites, spare_sheet(selection)
    spares = spares.assign(role="spare " + spares.pop("spare").astype(str))
    points = pd.concat([sites[sites["role"] == "site"], spares])
    return points.drop(columns=[STRATUM, STRATUM_SITES] * (len(selection.strata) == 1))


def xml_text(text: object) -> str:
    """With a space for each character that XML cannot hold."""
    return _NOT_IN_XML.sub(" ", str(text))


def _child(parent: xml.Element, tag: str, text: object = "", **attributes: str) -> xml.Element:
    element = xml.SubElement(parent, tag, attributes)
    element.text = xml_text(text)
    return element


def gpx(points: pd.DataFrame) -> bytes:
    """GPX 1.1, from `waypoints`."""
    root = xml.Element(
        "gpx", version="1.1", creator="Occupancy Planner", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for point in points.to_dict("records"):
        mark = _child(root, "wpt", lat=f"{point['latitude']:.6f}", lon=f"{point['longitude']:.6f}")
        _child(mark, "name", point["site"])
        _child(mark, "desc", ", ".join(point[key] for key in ("role", "stratum") if key in point))
        _child(mark, "sym", "Flag, Blue" if point["role"] == "site" else "Flag, Red")
    return xml.tostring(root, "utf-8", xml_declaration=True)


def kml(points: pd.DataFrame) -> bytes:
    """KML 2.2, from `waypoints`, with a folder of sites and one of spares."""
    root = xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    for is_spare, own in points.groupby(points["role"] != "site"):
        folder = _child(document, "Folder")
        _child(folder, "name", "Spares" if is_spare else "Sites")
        for point in own.to_dict("records"):
            mark = _child(folder, "Placemark")
            _child(mark, "name", point["site"])
            # A description is shown as HTML, so the stratum's name goes in as data.
            _child(mark, "description", point["role"])
            if "stratum" in point:
                data = _child(_child(mark, "ExtendedData"), "Data", name="stratum")
                _child(data, "value", point["stratum"])
            position = f"{point['longitude']:.6f},{point['latitude']:.6f}"
            _child(_child(mark, "Point"), "coordinates", position)
    return xml.tostring(root, "utf-8", xml_declaration=True)


def geojson(points: pd.DataFrame) -> bytes:
    """RFC 7946, from any table with `latitude` and `longitude`. Other columns are properties."""
    properties = json.loads(points.drop(columns=_POSITION).to_json(orient="records"))
    features = []
    for at, own in zip(points[_POSITION[::-1]].to_numpy().tolist(), properties, strict=True):
        point = {"type": "Point", "coordinates": at} if pd.notna(at).all() else None
        features.append(json.dumps({"type": "Feature", "geometry": point, "properties": own}))
    lines = ",\n".join(features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}'.encode()


def icalendar(calendar: Calendar) -> bytes:
    """A whole-day event for each crew's day. It has no positions, since diaries get shared."""
    import icalendar as ical

    diary = ical.Calendar(version="2.0", prodid="-//Occupancy Planner//EN")
    stops = calendar.stops.sort_values(["date", "crew", "order"])
    survey = hashlib.sha256(stops["drawn"].sort_values().to_numpy().tobytes()).hexdigest()[:16]
    for _, own in stops.groupby(["date", "crew"]):
        day, crew = own["date"].iloc[0], own["crew"].iloc[0]
        tasks = "visit " + own["visit"].map(str)
        if "unit" in own:
            tasks = own["visit"] + " " + own["unit"]
        lines = own["order"].astype(str) + ". " + own["site"] + ": " + tasks
        event = ical.Event()
        event.add("uid", f"{survey}-{day}-{crew}@occupancy-planner")
        event.add("dtstamp", datetime.combine(calendar.crews.first, time(), UTC))
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(1))
        event.add("summary", f"Crew {crew}: {', '.join(own['site'])}")
        event.add("description", "\n".join(lines))
        diary.add_component(event)
    return bytes(diary.to_ical())
