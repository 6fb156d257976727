"""What is stated wins, the general steps work on any table, and the books balance."""

import gzip
import io
import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError
from occupancy_core.reading import (
    Derived,
    Part,
    Question,
    Recipe,
    SitesOnly,
    interpret,
    limits,
    read_survey,
    read_table,
    surveys_by_species,
)
from occupancy_core.reading.apply.audit import ask_about_removal
from occupancy_core.reading.apply.surveys import apply
from occupancy_core.reading.sources.files import open_sheets
from tests.core.reading.files import (
    answered,
    checked,
    histories,
    question,
    read,
    settled,
    warned,
    xlsx,
)
from tests.core.reading.records.study import camtrap_dp, loose, simulate, zipped
from tests.support import ROOT


def files(**texts):
    return loose({f"{n}.csv": text.replace(" | ", "\n").encode() for n, text in texts.items()})


def reading(source, **stated):
    found = checked(interpret(source, Recipe(**stated)), source)
    assert found.problem is None
    return found


def removed(found, what):
    return next(line.removed for line in found.account if line.what == what)


def written(rng, truth):
    """A survey in a random layout, under names that say nothing, and the recipe that states it."""
    labels = [f"q{a}{b}" for a in "bcdfg" for b in "hjkwz"]
    site, when, result, junk, *own = rng.sample(labels, len(labels))
    (no, yes), visits = rng.choice([("0", "1"), ("o", "x"), ("nul", "vu")]), range(len(truth[0]))
    cell, layout = {"0": no, "1": yes, ".": ""}, rng.choice(["wide", "long", "history", "records"])
    roles, stated, tables = {site: "site", junk: "ignore"}, {"codes": {yes: 1, no: 0, "": None}}, {}
    if layout == "wide":
        rows = [
            {site: f"S{i}"} | dict(zip(own, map(cell.get, h), strict=False))
            for i, h in enumerate(truth)
        ]
        roles |= dict.fromkeys(own[: len(visits)], "detection")
        stated |= {"layout": "one row a site", "visits": {own[j]: j + 1 for j in visits}}
    elif layout == "history":
        rows = [{site: f"S{i}", result: history} for i, history in enumerate(truth)]
        roles[result] = "history"
    elif layout == "long":
        rows = [
            {site: f"S{i}", when: j + 1, result: cell[h[j]]}
            for i, h in enumerate(truth)
            for j in visits
        ]
        roles |= {when: "visit", result: "detection"}
    else:
        days = [(f"S{i}", f"2024-05-{j + 10}", h[j]) for i, h in enumerate(truth) for j in visits]
        rows = [
            {site: s, when: day} for s, day, y in days if y == "1" for _ in range(rng.randint(1, 3))
        ]
        made = [(s, day, day) for s, day, y in days if y != "."]
        tables["list"] = pd.DataFrame(made, columns=own[:3])
        roles |= {when: "date"} | {
            f"site list: {n}": r for n, r in zip(own, ("site", "start", "end"), strict=False)
        }
        stated = {"layout": "one row a dated detection", "visit_days": 1}
    spoilt = [row | {junk: "spoilt"} for row in rng.sample(rows, 2)]
    table = pd.DataFrame(
        rng.sample([*(row | {junk: "good"} for row in rows), *spoilt], len(rows) + 2)
    )
    table, cut = table[rng.sample(list(table), table.shape[1])], rng.choice([None, len(table) // 2])
    tables |= {"one": table[:cut]} | ({"two": table[cut:]} if cut else {})
    contents, parts, roles = {}, {}, roles | ({"sheet": "ignore"} if cut else {})
    for name, each in tables.items():
        mark, titles = rng.choice(",;\t|"), rng.randrange(3)
        encoding = rng.choice(["utf-8", "utf-16", "cp1250"])
        text = "Żaba\n" * titles + each.to_csv(sep=mark, index=False)
        contents[name] = text.encode(encoding)
        parts[name] = Part(
            "site list" if name == "list" else "detections", encoding, mark, titles + 1
        )
    recipe = Recipe(roles=roles, drop={junk: ["spoilt"]}, removal=False, **stated)
    if len(parts) == 1:
        return loose(contents), replace(recipe, tables={"": parts["one"]})
    return rng.choice([loose, zipped])(contents), replace(recipe, tables=parts)


@pytest.mark.parametrize("seed", range(4))
def test_a_survey_in_a_random_layout_reads_back_through_its_recipe(seed):
    rng = random.Random(seed)
    for _ in range(12):
        visits = rng.randint(2, 6)
        truth = ["1" * visits, "0" * visits]
        truth += [rng.choice("01") + "".join(rng.choices("001.", k=visits - 1)) for _ in range(8)]
        source, recipe = written(rng, truth)
        found = checked(interpret(source, recipe), source)
        assert found.problem is None
        survey = found.survey
        assert dict(zip(survey.site_names, histories(survey), strict=True)) == {
            f"S{i}": history for i, history in enumerate(truth)
        }
        assert sum(removed(found, "rows").values()) == 2
        assert histories(read_survey(source, survey.recipe)) == histories(survey)


def test_apply_does_not_guess():
    sheets = open_sheets(io.StringIO("site,y1,y2\nA,0,1"))
    with pytest.raises(InputError, match="must give the layout"):
        apply(sheets, Recipe(header_row=1))


def test_a_change_to_a_used_recipe_is_followed():
    text = "site,fox1,fox2,owl1,owl2,area | A,0,1,1,1,5 | B,0,0,1,0,6"
    recipe = read(text, species="fox").recipe
    assert histories(read(text, recipe=recipe, species="owl")) == ["11", "10"]
    assert histories(read(text, recipe=recipe, roles={"fox1": "ignore"})) == ["1", "0"]
    assert read(text, recipe=recipe, roles={"area": "ignore"}).site_covariates.empty


def test_a_stated_decimal_mark_is_not_outvoted():
    text = "site;y1;y2;x | A;0;1;1,200 | B;0;0;1,450 | C;1;0;12,5"
    assert list(read(text).site_covariates["x"]) == [1.2, 1.45, 12.5]
    answer = question(text, "“12,5”", decimal=".")["As a missing value"]
    np.testing.assert_array_equal(
        read(text, decimal=".", **answer).site_covariates["x"], [1200, 1450, np.nan]
    )


def test_the_account_names_every_removal():
    found = reading(
        files(
            sites="site,start,end | A,2024-06-01,2024-06-14 | B,2024-06-01,2024-06-14"
            " | C,2024-06-01,2024-06-14",
            calls="site,date,score,ok,mic | A,2024-06-02,0.9,y,1 | A,2024-06-03,0.8,y,1"
            " | A,2024-06-09,0.2,y,1 | B,2024-06-09,0.9,n,1 | B,2024-06-15,0.9,y,1"
            " | C,2024-06-02,0.9,y,1 | B,2024-06-02,0.9,y,2",
        ),
        threshold=0.5,
        false_records={"ok": ["n"]},
        skip_sites=["C"],
        keep={"mic": ["1"]},
    )
    sites, visits, detections = ((line.found, line.kept) for line in found.account[2:])
    assert (sites, visits, detections) == ((3, 2), (4, 4), (7, 1))
    assert list(removed(found, "detections").values()) == [1] * 6


def test_a_table_is_joined_on_any_key():
    source = files(a="pond,y1,y2,lab | A,0,1,k2 | B,0,0,k1", b="code,ph | k1,6.5 | k2,7.5")
    joined = {"b.csv": Part("covariates", keys={"code": "lab"})}
    assert list(reading(source, tables=joined).survey.site_covariates["ph"]) == [7.5, 6.5]


def test_a_table_that_is_not_used_is_a_question():
    source = files(north="site,y1,y2 | A,0,1 | B,0,0", south="site,y1,y2 | C,1,1 | D,0,0")
    out, added, instead = interpret(source, Recipe()).problem.options.values()
    assert [histories(read_survey(source, **answer)) for answer in (out, added, instead)] == [
        ["01", "00"],
        ["01", "00", "11", "00"],
        ["11", "00"],
    ]
    book = xlsx(Data=[["site", "y1", "y2"], ["A", 0, 1]], Key=[["code"], ["one"], ["two"]])
    (aside,) = reading(book).asides
    assert not reading(book, **aside.options["Leave it out"]).asides


def test_files_with_their_own_years_are_stacked():
    source = files(a="site,year,y1,y2 | A,2023,0,1", b="site,year,y1,y2 | A,2024,1,1")
    assert reading(source).survey.site_names == ("A 2023", "A 2024")


def test_columns_and_rows_merge_into_one_visit():
    text = "site,d1,d2,d3,d4,effort1,effort2,effort3,effort4 | A,1,1,0,0,1,1,1,2 | B,0,,0,1,1,,1,1"
    found = reading(files(a=text), visits={"d1": 1, "d2": 1, "d3": 2, "d4": 2})
    assert (histories(found.survey), sum(removed(found, "detections").values())) == (
        ["10", "01"],
        1,
    )
    assert found.survey.visit_covariates["effort"].tolist() == [[2, 3], [1, 2]]
    traps = "site,date,y | A,2024-05-01,0 | A,2024-05-01,1 | A,2024-05-09,0"
    assert histories(read(traps, merge_rows=True)) == ["10"]


def test_the_site_from_a_part_of_a_path():
    source = files(
        calls="where,date | x/A/1.wav,2024-06-02 | x/B/2.wav,2024-06-09",
        sites="site,start,end | A,2024-06-01,2024-06-14 | B,2024-06-01,2024-06-14",
    )
    folder = {"folder": Derived("path part", ["where"], ["-2"])}
    assert histories(reading(source, derived=folder, roles={"folder": "site"}).survey) == [
        "10",
        "01",
    ]


def test_the_site_list_from_the_first_and_last_records():
    text = (
        "camera,time,species | A,2024-06-01 10:00,Human | A,2024-06-09 10:00,Fox"
        " | B,2024-06-03 10:00,Human | B,2024-06-20 10:00,Human"
    )
    (answer,) = question(text, "site list is needed").values()
    survey = read(text, species="Fox", **answer)
    assert (histories(survey), list(warned(survey))) == (["01.", "000"], ["list_from_records"])


@pytest.mark.parametrize(
    "stamp", ["timestamp | A,{} 23:10 | A,{} 02:30", "date,time | A,{},23:10 | A,{},02:30"]
)
def test_a_night_runs_from_noon_to_noon(stamp):
    passes = "site," + stamp.format("2024-06-01", "2024-06-02")
    source = files(bats=passes, sites="site,start,end | A,2024-06-01 09:00,2024-06-04 09:00")
    first = reading(source, visit_days=1)
    assert (histories(first.survey), list(warned(first.survey))) == (["1100"], ["night_split"])
    nights = reading(source, visit_days=1, **first.asides[0].options["From noon to noon"]).survey
    assert (histories(nights), nights.warnings) == (["100"], ())


def test_replicates_without_their_samples_are_asked_about():
    header = ",".join(f"PCR{n}" for n in range(1, 10))
    text = f"site,{header} | A,1,1,0,0,0,0,0,0,1 | B,0,0,0,0,0,0,0,0,0"
    threes, apart = question(text, "name no samples").values()
    assert (histories(read(text, **threes))[0], histories(read(text, **apart))[0]) == (
        "101",
        "110000001",
    )
    assert "replicates_as_visits" in warned(read("site,PCR1,PCR2,PCR3 | A,0,1,1 | B,0,0,0"))


def occupied(rng, sites, visits, psi, p):
    return (rng.random((sites, 1)) < psi) & (rng.random((sites, visits)) < p)


@pytest.mark.parametrize("filler", [0, 1])
def test_removal_data_that_were_filled_in_are_asked_about(filler):
    seen = occupied(np.random.default_rng(1), 80, 4, 0.6, 0.4)
    later = seen.cumsum(axis=1) - seen > 0
    table = pd.DataFrame(np.where(later, filler, seen)).add_prefix("visit")
    with pytest.raises(Question, match="first detection") as asked:
        read_survey(table)
    survey = read_survey(table, **next(iter(asked.value.options.values())))
    np.testing.assert_array_equal(survey.detections, np.where(later, np.nan, seen))


def test_ordinary_surveys_are_hardly_ever_taken_for_removal_data():
    rng, asked = np.random.default_rng(2), 0
    for _ in range(3000):
        size, psi, p = (rng.integers(5, 100), rng.integers(2, 7)), rng.uniform(0.1, 1), rng.random()
        try:
            ask_about_removal(1.0 * occupied(rng, *size, psi, p))
        except Question:
            asked += 1
    assert asked <= 6


@pytest.mark.parametrize("layout", ["list", "rows", "columns"])
def test_all_species_in_one_pass_are_as_each_alone(layout):
    text = {
        "list": "site,visit,species | A,1,fox | A,2,owl | B,1,owl | B,2,none",
        "rows": "site,species,y1,y2 | A,fox,1,0 | A,owl,0,1 | B,fox,0,0 | B,owl,1,0",
        "columns": "site,visit,fox,owl | A,1,1,0 | A,2,0,1 | B,1,0,1 | B,2,0,0",
    }[layout]
    surveys = surveys_by_species(files(a=text), Recipe(), ["yeti", "fox", "owl"])
    assert isinstance(surveys.pop("yeti"), Question)
    assert [histories(each) for each in surveys.values()] == [["10", "00"], ["01", "10"]]


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_part_filled_field_sheet(layout):
    sites = {"A": ("01", "wet,20"), "B": ("0", "dry,80"), "C": ("", "dry,80")}
    if layout == "wide":
        header = "site,visit1,visit2,visit3,date1,date2,date3"
        rows = [
            f"{s},{','.join(y.ljust(3))},,,,52.1,0.{ord(s)},{more},"
            for s, (y, more) in sites.items()
        ]
    else:
        header = "site,visit,date,crew,order,detected"
        rows = [
            f"{s},{j},2025-05-0{j},Crew 1,{ord(s) - 64},{y[j - 1 : j]},52.1,0.{ord(s)},{more},"
            for s, (y, more) in sites.items()
            for j in (1, 2, 3)
        ]
    found = reading(
        files(a=" | ".join([f"{header},latitude,longitude,stratum,stratum_sites,notes", *rows]))
    )
    survey = found.survey
    assert (histories(survey), survey.planned_visits, found.familiar) == (["01", "0."], 3, True)
    assert list(survey.site_covariates["stratum_sites"]) == [20, 80]
    assert list(survey.unsurveyed) == list(survey.site_covariates)
    assert survey.unsurveyed.loc["C", ["longitude", "stratum"]].tolist() == [0.67, "dry"]


def test_a_list_of_candidate_sites_has_its_own_refusal():
    with pytest.raises(SitesOnly):
        read("lake,x,y,area,fish | L1,1930929,2417191,10.6,0 | L2,1849399,2375085,2.5,1")
    table = read_table(b"lake;x;depth\nL1;1,5;NA\nL2;2,25;3")
    assert (table["x"].to_dict(), table["depth"].isna().tolist()) == (
        {2: 1.5, 3: 2.25},
        [True, False],
    )


def test_the_clips_that_counted_are_kept_by_site_and_visit():
    source = files(
        sites="site,start,end | A,2024-06-01,2024-06-14 | B,2024-06-01,2024-06-14",
        calls="Start (s),Common name,Confidence,File | 3,Owl,0.75,B/20240602_050000.wav"
        " | 6,Owl,0.95,B/20240609_050000.wav | 0,Owl,0.2,A/20240609_050000.wav"
        " | 0,Owl,0.9,A/20240602_050000.wav",
    )
    survey = reading(source, threshold=0.7, skip_sites=["A"]).survey
    assert survey.remarks[0].code == "unchecked_records"
    assert survey.clips.to_numpy().tolist() == [
        ["B", 0, 1, "B/20240609_050000.wav", 6, "2024-06-09 05:00:06", 0.95, False],
        ["B", 0, 0, "B/20240602_050000.wav", 3, "2024-06-02 05:00:03", 0.75, False],
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_large_table_stops_a_zip_only_if_it_is_needed(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_MB", 1)
    export = camtrap_dp(simulate(places=3))

    def with_large(name):
        return zipped(export | {name: pack(export[name] + export[name].split(b"\n", 1)[1] * 2000)})

    expected = read_survey(zipped(export), species="Red Fox").totals
    assert read_survey(with_large("media.csv"), species="Red Fox").totals == expected
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_survey(with_large("observations.csv"), species="Red Fox")


def test_a_stray_quotation_mark_can_be_read_past():
    text = 'site,y1,y2,notes | A,0,1,""two, calling"" | B,0,0,'
    (answer,) = question(text, "quotation mark").values()
    assert histories(read(text, **answer)) == ["01", "00"]


def test_numbers_marked_as_text_are_categories():
    survey = read("site,y1,y2,zone,by1,by2 | A,0,1,'7,'T,'F | 't Zand,0,0,'12,M,'T")
    assert (list(survey.site_covariates["zone"]), survey.site_names[1]) == (["7", "12"], "'t Zand")
    assert survey.visit_covariates["by"].tolist() == [["T", "F"], ["M", "T"]]


def test_the_libraries_for_text_are_not_imported_with_the_package():
    script = (
        "import sys, occupancy_core; print({'chardet', 'clevercsv', 'dateparser'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"set()"


def test_a_column_that_the_reader_adds_keeps_the_role_that_the_user_gave_it():
    source = files(a="site,date,time,y | A,2024-05-01,22:00,1 | A,2024-05-02,02:00,0")
    assert reading(source, day_starts=12, merge_rows=True).survey.totals == (1, 1, 1, 1)
    found = reading(source, day_starts=12, merge_rows=True, roles={"date + time": "ignore"})
    assert (found.recipe.roles["date"], found.recipe.roles["date + time"]) == ("date", "ignore")


SHAPES = {
    "sites in columns": "visit,site1,site2,site3 | 1,0,0,1 | 2,1,0,1",
    "blocks": "site,visit,y | A,1,0 | ,2,1 | B,1,0 | ,2,0 | C,1,1 | ,2,1",
    "ditto": "site,date,y | A,2024-05-01,0 | 〃,2024-05-09,1 | B,2024-05-01,0 | 〃,2024-05-09,0"
    " | C,2024-05-01,1 | 〃,2024-05-09,1",
    "measurements": "site,y1,y2 | A,0,36.29 | B,0,0 | C,31.5,38.1",
    "shares": "site,y1,y2 | A,0/12,3/12 | B,0/12,0/12 | C,12/12,1/12",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_first_answer_reads_an_awkward_table(shape):
    answer = next(iter(question(SHAPES[shape], ".").values()))
    assert histories(reading(files(a=SHAPES[shape]), **answer).survey) == ["01", "00", "11"]


def test_samples_named_after_their_sites():
    rows = (
        f"{site}_{n},{y}"
        for site, h in zip("ABC", ["01", "00", "11"], strict=True)
        for n, y in enumerate(h)
    )
    assert histories(settled(" | ".join(["sample,detected", *rows]))) == ["01", "00", "11"]


@pytest.mark.parametrize("header", ["Y,J", "n_detections,n_visits"])
def test_totals_for_each_site(header):
    survey = answered(f"site,{header} | A,2,4 | B,0,3 | C,1,4", "out of", "Yes")
    assert (survey.totals, survey.counts_only) == ((3, 11, 2, 3), True)


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        (
            ["2023-05-03", "2023-05-20"],
            [["site,detected", "A,0", "B,0"], ["site,detected", "A,1", "B,0"]],
        ),
        (["A", "B"], [["visit,detected", "1,0", "2,1"], ["visit,detected", "1,0", "2,0"]]),
    ],
)
def test_a_file_for_each_date_or_site(names, rows):
    source = files(**{name: " | ".join(own) for name, own in zip(names, rows, strict=True)})
    assert histories(reading(source).survey) == ["01", "00"]


def test_a_file_for_each_species():
    source = files(frog="site,y1,y2 | A,0,1 | B,0,0", newt="site,y1,y2 | A,1,1 | B,1,0")
    assert "“newt.csv” was not used" in str(interpret(source, Recipe()).problem)
    surveys = surveys_by_species(source, Recipe(), ["Newt", "Frog"])
    assert [histories(each) for each in surveys.values()] == [["11", "10"], ["01", "00"]]


def test_weather_that_lacks_a_visit_still_belongs_to_the_visits():
    survey = read("site,y1,y2,y3,wind1,wind2 | A,0,1,0,2,3 | B,0,0,0,4,5")
    np.testing.assert_array_equal(survey.visit_covariates["wind"][0], [2, 3, np.nan])


def test_last_seasons_guesses_are_not_carried_over_to_another_file():
    last = files(a="site,y1,y2,zone | A,0,X,1 | B,X,X,2 | Total,1,2,")
    recipe = read_survey(last, codes={"X": 1}, roles={"zone": "site category"}).recipe
    new = "site;y1;y2;y3;zone | Süd;0;X;0;1 | B;0;0;X;2 | C;X;0;0;2"
    survey = read_survey(files(b=new), recipe)
    assert (histories(survey), survey.site_names[0]) == (["010", "001", "100"], "Süd")
    assert list(survey.site_covariates["zone"]) == ["1", "2", "2"]


def test_two_stray_quotation_marks_do_not_swallow_the_rows_between():
    text = 'site,y1,y2,notes | A,0,1,"big | B,0,0, | C,1,1,6" | D,0,0,'
    (answer,) = question(text, "Row 2 has a quotation mark").values()
    assert histories(read(text, **answer)) == ["01", "00", "11", "00"]
    assert histories(read('site,y1,y2,notes | A,0,1,"wet, cold | and dark" | B,0,0,')) == [
        "01",
        "00",
    ]


def test_numbered_visits_may_lack_many_dates():
    text = "site,visit,date,y | A,1,2024-05-01,0 | A,2,,1 | B,1,,0 | B,2,,0"
    assert histories(read(text)) == ["01", "00"]


def test_a_species_picks_its_sheets_and_not_its_covariates():
    def sheet(first):
        return [["site", "y1", "y2"], ["A", first, 1], ["B", 0, 0]]

    sheets = {"Newt habitat": [["site", "wet"], ["A", 1], ["B", 0]], "Frog 2023": sheet(0)}
    book = xlsx(**sheets, **{"Newt 2023": sheet(1), "Newt 2024": sheet(1)})
    survey = reading(book, species="newt").survey
    assert (histories(survey), list(survey.site_covariates["wet"])) == (
        ["11", "00"] * 2,
        [1, 0] * 2,
    )
