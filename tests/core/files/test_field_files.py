"""Each download is opened by a reader that did not write it."""

import io
import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from occupancy_core import read_survey
from occupancy_core.field.calendar import Crews
from occupancy_core.field.region_map import region_map
from occupancy_core.field.season import calendar
from occupancy_core.field.selection import Rules, select
from occupancy_core.files import field_files, field_sheet
from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.fitting.region import regional, stated_sizes
from occupancy_core.fitting.terms import Model
from occupancy_core.planning.fieldwork import Fieldwork, Rounds, SiteGroup
from tests.core.field.lists import located, ponds

CREWS = Crews(2, 6, date(2027, 4, 5))
SIZES = {"farm": 560, "heath": 80, "wood": 160}
ODD = ["<b>&amp;", "Étang; d'été", "=1+1", "]]>\\n"]


def planned(candidates, plan, rules):
    chosen = select(candidates, plan, rules)
    return chosen, calendar(chosen, candidates.points, CREWS)


@pytest.fixture(scope="module")
def odd():
    listed = pd.DataFrame(
        {"site": ODD, "lat": [-33.1, -33.2, -33.3, -33.4], "lon": [151.1, 151.0, 150.5, 150.9]}
    )
    candidates = located(listed.to_csv(index=False))
    return listed.set_index("site"), *planned(candidates, Fieldwork((SiteGroup(3, 2),)), Rules())


@pytest.mark.parametrize("write", [field_files.gpx, field_files.kml])
def test_gdal_finds_the_sites_and_spares_in_their_places(odd, write):
    listed, chosen, _ = odd
    content, found = write(field_files.waypoints(chosen)), {}
    for layer, _ in pyogrio.list_layers(content):
        meta, _, shapes, fields = pyogrio.raw.read(content, layer)
        names = fields[[name.lower() for name in meta["fields"]].index("name")]
        found |= dict(
            zip(names, shapely.get_coordinates(shapely.from_wkb(shapes)).tolist(), strict=True)
        )
    assert found == {name: [row.lon, row.lat] for name, row in listed.iterrows()}
    assert list(found)[-1] == chosen.drawn.spares[0]


def test_geos_finds_the_sites_of_the_geojson(odd):
    listed, chosen, _ = odd
    points = field_files.waypoints(chosen)
    found = shapely.get_coordinates(shapely.from_geojson(field_files.geojson(points)))
    assert found.tolist() == listed.loc[points["site"], ["lon", "lat"]].to_numpy().tolist()
    assert points["role"].tolist() == ["site"] * 3 + ["spare 1"]


def test_the_diary_has_each_crews_day_and_no_position():
    _, dated = planned(ponds(), Fieldwork((SiteGroup(20, 3),)), Rules())
    content = field_files.icalendar(dated)
    assert max(map(len, content.split(b"\r\n"))) <= 75
    events = content.decode().replace("\r\n ", "").split("BEGIN:VEVENT")[1:]
    events = [dict(line.split(":", 1) for line in each.split("\r\n") if line) for each in events]
    found = {
        (date.fromisoformat(each["DTSTART;VALUE=DATE"]), int(each["SUMMARY"][5]), int(order), site)
        for each in events
        for order, site in re.findall(r"(\d)\. (Pond \d+)", each["DESCRIPTION"])
    }
    assert found == set(dated.stops[["date", "crew", "order", "site"]].itertuples(index=False))
    assert len({each["UID"] for each in events}) == len(events)
    assert not re.search(rb"\d\.\d", content.replace(b"VERSION:2.0", b""))


@pytest.mark.parametrize("strata", ["habitat", ""])
@pytest.mark.parametrize("by_crew", [False, True])
def test_a_filled_sheet_reads_back_with_positions_strata_and_sizes(by_crew, strata):
    chosen, dated = planned(ponds(), Fieldwork((SiteGroup(60, 4),)), Rules(strata=strata))
    names, rng = chosen.roster["site"], np.random.default_rng(0)
    found = pd.DataFrame(
        rng.binomial(1, 0.5 * rng.binomial(1, 0.5, (60, 1)), (60, 4)), names, dtype=object
    )
    found.iloc[:2] = ""
    if by_crew:
        sheet = field_sheet.crew_sheet(chosen, dated)
        sheet["detected"] = [
            found.loc[s, v - 1] for s, v in zip(sheet["site"], sheet["visit"], strict=True)
        ]
    else:
        sheet = field_sheet.site_sheet(chosen, dated)
        sheet[[f"visit{n}" for n in (1, 2, 3, 4)]] = found.to_numpy()
    survey = read_survey(io.StringIO(to_csv(sheet)))
    assert survey.warnings == ()
    assert survey.detections.tolist() == found.loc[list(survey.site_names)].to_numpy().tolist()
    assert stated_sizes(survey) == (SIZES if strata else {"All": 800})
    assert regional(survey, Model(), stated_sizes(survey)).size == 800
    table = region_map(survey, Model((("shade",),)), strata="stratum").table.set_index("site")
    assert set(table.index[table["survey"] == "not surveyed"]) == set(names[:2])
    assert table["psi"].notna().all()
    position = ["latitude", "longitude"]
    assert (
        table.loc[names, position].to_numpy().tolist()
        == chosen.roster[position].to_numpy().tolist()
    )


def test_a_deployment_sheet_has_each_units_own_dates():
    plan = Fieldwork(
        (SiteGroup(40, 3),), visit_days=7, rounds=Rounds(20, "camera", CREWS.first, 21)
    )
    chosen, dated = planned(ponds(), plan, Rules())
    sheet = pd.read_csv(
        io.StringIO(to_csv(field_sheet.site_sheet(chosen, dated))), parse_dates=["start", "end"]
    )
    assert sorted(sheet["site"]) == sorted(chosen.drawn.main)
    assert sheet["start"][sheet["round"] == 1].nunique() == 2
    assert (sheet["end"] - sheet["start"]).dt.days.min() >= 20
    places = ponds().table.set_index("site").loc[sheet["site"], "latitude"]
    assert sheet["latitude"].tolist() == places.tolist()
    assert len(field_sheet.crew_sheet(chosen, dated)) == 80


SHEETS = {
    "years": Fieldwork(tuple(SiteGroup(20, 3, year=year, permanent=12) for year in (1, 2))),
    "groups": Fieldwork((SiteGroup(15, 3, "Wood"), SiteGroup(15, 3, "Heath")), grouping="Habitat"),
    "species": Fieldwork((SiteGroup(20, 3),), species=("Newt", "Frog")),
    "uneven effort": Fieldwork((SiteGroup(15, 3), SiteGroup(15, 1))),
}


@pytest.mark.parametrize("plan", SHEETS.values(), ids=SHEETS)
def test_the_crews_sheet_of_every_kind_of_plan_reads_back(plan):
    chosen, dated = planned(ponds(), plan, Rules(strata="fish"))
    sheet = field_sheet.crew_sheet(chosen, dated)
    sheet["detected"] = np.random.default_rng(0).binomial(1, 0.4, len(sheet))
    ours = sheet[sheet["species"] == "Newt"] if plan.species else sheet
    survey = read_survey(io.StringIO(to_csv(sheet)), **{"species": "Newt"} if plan.species else {})
    assert survey.totals[:2] == (len(chosen.roster), len(ours))
    assert survey.totals[3] == ours["detected"].sum()
    assert len(set(survey.seasons)) == 2 * (len(plan.years) > 1)
    sizes = stated_sizes(survey)
    assert sizes == chosen.strata["size"].to_dict()
    assert regional(survey, Model(), sizes).size == sum(sizes.values())


def test_a_deployment_sheet_gives_its_strata_to_the_cameras_records():
    plan = Fieldwork(
        (SiteGroup(30, 3),), visit_days=7, rounds=Rounds(15, "camera", CREWS.first, 21)
    )
    sheet = field_sheet.site_sheet(*planned(ponds(), plan, Rules(strata="habitat")))
    days = [
        (row.site, row.start + timedelta(day)) for row in sheet[::2].itertuples() for day in (1, 9)
    ]
    records = pd.DataFrame(days, columns=["site", "date"]).assign(species="Fox")
    survey = read_survey(
        io.StringIO(to_csv(records)), site_list=io.StringIO(to_csv(sheet)), visit_days=7
    )
    assert (survey.totals[0], survey.totals[2]) == (30, 15)
    assert stated_sizes(survey) == SIZES
    assert region_map(survey, Model()).table["latitude"].notna().all()


CONDITIONS = {
    "water temperature": lambda rng, size: rng.normal(12, 3, size).round(1),
    "observer": lambda rng, size: rng.choice(["Ana", "Ben", "Cai"], size),
    "method": lambda rng, size: rng.choice(["torch", "trap"], size),
    "rain": lambda rng, size: rng.integers(0, 2, size),
    "effort": lambda rng, size: rng.integers(10, 60, size),
    "co2": lambda rng, size: rng.integers(380, 460, size),
    "shade": lambda rng, size: rng.integers(0, 100, size),
}


@pytest.mark.parametrize("noted", [False, True])
@pytest.mark.parametrize("by_crew", [False, True])
def test_the_columns_for_a_visits_covariates_read_back_filled_or_blank(by_crew, noted):
    plan = Fieldwork((SiteGroup(30, 3),), conditions=tuple(CONDITIONS))
    chosen, dated = planned(ponds(), plan, Rules())
    sheet = (field_sheet.crew_sheet if by_crew else field_sheet.site_sheet)(chosen, dated)
    rng, results = np.random.default_rng(0), ["detected"] if by_crew else sheet.columns[1:4]
    sheet[results] = rng.binomial(1, 0.4, sheet[results].shape)
    totals = {}
    for name, draw in CONDITIONS.items():
        own = [c for c in sheet if c.startswith(name) and (sheet[c] == "").all()]
        assert len(own) == len(results)
        if noted:
            sheet[own] = values = draw(rng, sheet[own].shape)
            totals[name] = sorted(values.ravel())
    survey = read_survey(io.StringIO(to_csv(sheet)))
    assert (survey.warnings, survey.totals[1]) == ((), 90)
    assert survey.totals[3] == sheet[results].to_numpy().sum()
    read = {k.split(" at ")[0]: sorted(v.ravel()) for k, v in survey.visit_covariates.items()}
    assert {name: read[name] for name in read.keys() & CONDITIONS} == totals
