"""What the planner writes, it reads back."""

import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError
from occupancy_core.design import Design
from occupancy_core.examples import camera_grid, monitoring_programme
from occupancy_core.files.cleaned_table import cleaned_csv, cleaned_roles, template_csv
from occupancy_core.reading import read_survey
from tests.core.files.test_field_sheet import field_sheet
from tests.core.reading.files import histories, read
from tests.support import FIXTURES, sample


@pytest.mark.parametrize(
    "path",
    [
        *(f"cases/{name}.csv" for name in ("long_semicolons", "missing_covariates", "zero_effort")),
        *(f"data/{name}" for name in ("weta.xls", "weta.pao", "blgr.csv", "brook_trout.inp")),
        *(f"data/{name}" for name in ("widewt.csv", "weta_wide.csv", "Occupancy_data.inp")),
    ],
)
def test_the_cleaned_table_is_the_same_survey(path):
    survey = read_survey(sample(path))
    again = read_survey(io.StringIO(cleaned_csv(survey)))
    np.testing.assert_array_equal(again.detections, survey.detections)
    pd.testing.assert_frame_equal(again.site_covariates, survey.site_covariates)
    np.testing.assert_equal(again.visit_covariates, survey.visit_covariates)
    assert again.site_names == survey.site_names


def test_the_cleaned_table_is_in_unmarked_form_and_holds_no_formula():
    survey = read("site,v1,v2,=x,t1,t2 | =1+1,0,1,@a,-1.5,2 | B,,0,b,,3")
    assert cleaned_csv(survey).splitlines() == [
        "site,y.1,y.2,'=x,t.1,t.2",
        "'=1+1,0,1,'@a,-1.5,2",
        "B,NA,0,b,NA,3",
    ]
    assert read(cleaned_csv(survey)).site_names == ("=1+1", "B")
    assert cleaned_csv(read("0,1 | 0,0")).startswith("site,y.1,y.2,occasion.1,occasion.2")


def by_phase():
    rows = [f"P{i},{phase},{i % 2},0" for phase in ("wet", "dry") for i in range(4)]
    survey = read(" | ".join(["site,phase,y1,y2", *rows]), roles={"phase": "season"})
    return replace(survey, season_times={"dry": 2020.25, "wet": 2020.75})


def new_sites_each_year():
    return read(
        " | ".join(["site,year,y1,y2", *(f"P{i},{2020 + i // 3},{i % 2},0" for i in range(6))])
    )


def days_without_effort():
    return replace(camera_grid(), visit_covariates={})


def daily():
    return camera_grid().daily


@pytest.mark.parametrize("with_roles", [False, True])
@pytest.mark.parametrize(
    "make",
    [monitoring_programme, camera_grid, by_phase, new_sites_each_year, days_without_effort, daily],
)
def test_the_cleaned_table_keeps_seasons_and_working_days(make, with_roles):
    survey = make()
    again = read(cleaned_csv(survey), roles=cleaned_roles(survey) if with_roles else None)
    np.testing.assert_array_equal(again.detections, survey.detections)
    assert (again.places, again.seasons) == (survey.places, survey.seasons)
    assert (again.season_times, again.visit_days) == (survey.season_times, survey.visit_days)
    assert survey.seasons or survey.visit_days
    if survey.working_days is not None:
        np.testing.assert_array_equal(again.working_days, survey.working_days)
    assert set(again.site_covariates) - {"season", "year"} == set(survey.site_covariates) - {
        "season",
        "year",
    }
    assert again.visit_covariates.keys() == survey.visit_covariates.keys()
    assert not again.warnings


def test_a_table_that_names_rows_by_site_and_year_gets_its_places_back():
    survey = read("site,y.1,y.2,year | A 2023,0,1,2023 | B 2023,0,0,2023 | A 2024,1,1,2024")
    assert survey.site_names == ("A 2023", "B 2023", "A 2024")
    assert (survey.places, survey.seasons) == (("A", "B", "A"), ("2023", "2023", "2024"))
    assert list(survey.site_covariates) == ["year"]


def test_unmarked_finds_each_series_by_the_ending_of_its_name():
    survey = read_survey(FIXTURES / "misread" / "names_for_unmarked.csv")
    in_r = [re.sub(r"\W", ".", name) for name in cleaned_roles(survey)]
    stems = {name[:-2] for name in in_r if re.search(r"\.\d+$", name)}
    assert len(stems) == 1 + len(survey.visit_covariates) == 3
    for stem in stems:
        assert sum(bool(re.search(rf"{stem}\.\d+$", name)) for name in in_r) == 3
    np.testing.assert_equal(read(cleaned_csv(survey)).visit_covariates, survey.visit_covariates)


AWKWARD = """site,v1,v2,v3,obs1,obs2,obs3,trap1,trap2,trap3,y 27700 m,soil,y 2 m1,y 2 m2,y 2 m3
Étang,0,1,0,T,M,F,7,AB,12,1.5,1,1,2,3
Łąka,1,1,0,F,T,F,12,7,7,2.5,2,4,5,6
C,0,0,NA,T,F,NA,7,12,NA,3.5,1,7,8,NA
"""


def awkward():
    roles = {f"{name}{n}": "visit category" for name in ("obs", "trap") for n in "123"}
    return read(AWKWARD, roles=roles | {"soil": "site category"})


def test_excel_is_told_of_accents_and_marked_levels_read_back():
    survey = awkward()
    content = cleaned_csv(survey).encode()
    assert content.startswith(b"\xef\xbb\xbfsite,")
    again = read_survey(io.BytesIO(content))
    assert again.site_names == ("Étang", "Łąka", "C")
    np.testing.assert_equal(
        list(again.visit_covariates.values()), list(survey.visit_covariates.values())
    )
    np.testing.assert_equal(again.site_covariates.to_numpy(), survey.site_covariates.to_numpy())


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with unmarked")
def test_unmarked_reads_awkward_levels_and_names(tmp_path):
    (tmp_path / "s.csv").write_bytes(cleaned_csv(awkward()).encode())
    program = """if (!requireNamespace("unmarked", quietly = TRUE)) quit(status = 3)
    s <- suppressWarnings(unmarked::csvToUMF("s.csv", type = "unmarkedFrameOccu"))
    for (x in c(list(c(t(s@y))), s@siteCovs, s@obsCovs)) cat(is.factor(x), paste(x), "\\n")"""
    run = subprocess.run(["Rscript", "-e", program], cwd=tmp_path, capture_output=True, text=True)
    if run.returncode == 3:
        pytest.skip("needs unmarked")
    assert [line.strip() for line in run.stdout.splitlines()] == [
        "FALSE 0 1 0 1 1 0 0 0 NA",
        "FALSE 1.5 2.5 3.5",
        "TRUE '1 '2 '1",
        "TRUE 'T M 'F 'F 'T 'F 'T 'F NA",
        "TRUE '7 AB '12 '12 '7 '7 '7 '12 NA",
        "FALSE 1 2 3 4 5 6 7 8 NA",
    ], run.stderr


def test_the_template():
    survey = read(template_csv())
    assert histories(survey) == ["010", "000", "1.1", "001"]
    assert (list(survey.site_covariates), list(survey.visit_covariates)) == (
        ["habitat", "elevation"],
        ["temp"],
    )


def filled(sites, *rows):
    lines = field_sheet(Design.even(sites, 3)).splitlines()
    for number, row in enumerate(rows, 1):
        lines[number] = f"{lines[number].split(',')[0]},{row}"
    return "\r\n".join(lines)


@pytest.mark.parametrize("sites", [3, 400])
def test_a_partly_filled_field_sheet(sites):
    survey = read(filled(sites, "1,,,,,,", "0,0,1,,,,"))
    assert histories(survey) == ["1..", "001"]
    assert not survey.visit_covariates
    dated = read(filled(sites, "1,,,13 May 2024,,,wet", "0,0,0,2024-05-13,14/5/24,45427,"))
    np.testing.assert_array_equal(
        dated.visit_covariates["date"], [[134, np.nan, np.nan], [134, 135, 136]]
    )
    assert dated.site_covariates.empty


def test_a_blank_field_sheet():
    with pytest.raises(InputError, match="No visit has a result yet"):
        read(field_sheet(Design.even(20, 3)))
