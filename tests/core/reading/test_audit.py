"""Nothing drops, pools or recodes a visit in silence, and tidy files raise no doubt."""

import io

import numpy as np
import pytest

from occupancy_core import InputError
from occupancy_core.notes import codes
from occupancy_core.reading import Derived, read_survey
from tests.core.reading.files import (
    TRUTH,
    answered,
    histories,
    question,
    read,
    settled,
    warned,
    wide,
)
from tests.support import FIXTURES


@pytest.mark.parametrize(
    ("text", "code", "result"),
    [
        ("site,y1,y2,effort1,effort2 | A,0,1,2,3 | B,0,0,0,3", "no_effort", ["01", ".0"]),
        (
            "site,y1,y2,effort1,effort2 | A,0,1,2,3 | B,1,0,0,3",
            "detection_without_effort",
            ["01", "10"],
        ),
        (
            "site,y1,y2,notes1,notes2 | A,0,1,, | B,0,0,not surveyed,",
            "visits_not_made",
            ["01", ".0"],
        ),
        (
            "site,visit,y,complete | A,1,0,yes | A,2,1,yes | B,1,0,no | B,2,0,yes",
            "incomplete_visits",
            ["01", ".0"],
        ),
        (
            "site,visit,y,incomplete | A,1,0,0 | A,2,1,0 | B,1,1,1 | B,2,0,0",
            "incomplete_visits",
            ["01", ".0"],
        ),
        (
            "site,visit,species,y | A,1,Owl,0 | A,2,Owl,1 | B,1,Owl,0 | B,1,Owl,0 | B,2,Owl,0",
            "rows_pooled",
            ["01", "00"],
        ),
        (
            "site,species,y1,y2 | A,Owl,0,1 | A,Fox,0,0 | B,Fox,0,1",
            "sites_without_species_row",
            ["01"],
        ),
    ],
)
def test_a_change_is_a_warning_that_names_the_site(text, code, result):
    survey = read(text, species="Owl")
    assert (histories(survey), set(warned(survey))) == (result, {code})
    assert "“B”" in warned(survey)[code]
    assert "“A”" not in warned(survey)[code]


def test_visits_without_effort_can_be_kept():
    survey = settled("site,y1,y2,effort1,effort2 | A,0,1,2,3 | B,0,0,0,3")
    assert (histories(survey), survey.warnings) == (["01", "00"], ())


@pytest.mark.parametrize(
    ("header", "rows", "result"),
    [
        ("effort_km,duration", ["0,0,20", "1,2,30", "0,0,0"], "01."),
        ("effort_km,wind", ["0,0,2", "1,0,3", "0,4,1"], "010"),
        ("effort_km,wind", ["0,0,2", "1,3,3", "0,4,1"], ".10"),
    ],
)
def test_no_distance_is_no_effort_only_if_nothing_says_otherwise(header, rows, result):
    lines = [f"A,{visit},{row}" for visit, row in enumerate(rows, 1)]
    lines += [f"B,{visit},0,9,9" for visit in (1, 2, 3)]
    assert histories(read(" | ".join([f"site,visit,y,{header}", *lines]))) == [result, "000"]


@pytest.mark.parametrize(
    "header",
    [
        "site,visit1,dusk,visit2",
        "site,visit1,visit2,extra check",
        "site,visit1,visit2,July",
        "site,April,May,Late May",
        "site,Early April,May,June",
    ],
)
def test_a_visit_under_another_name(header):
    assert histories(answered(wide(header=header), "looks like a visit", "Another visit")) == TRUTH


def survey_with(name, column, rng):
    seen = (np.arange(60) < 25)[:, None] & (rng.random((60, 4)) < 0.6)
    last = seen[:, 3] if column is None else column
    rows = [f"P{i},{','.join(map(str, 1 * row[:3]))},{1 * last[i]}" for i, row in enumerate(seen)]
    return " | ".join([f"site,y1,y2,y3,{name}", *rows])


def test_a_neighbour_that_follows_the_visits_is_doubted_and_a_covariate_is_not():
    rng = np.random.default_rng(1)
    visits = [read(survey_with("boat", None, rng)) for _ in range(20)]
    assert sum("possible_visit" in warned(survey) for survey in visits) >= 17
    assert settled(survey_with("boat", None, rng)).detections.shape == (60, 4)
    for _ in range(20):
        wooded = rng.random(60) < np.where(np.arange(60) < 25, 0.7, 0.3)
        survey = read(survey_with("wooded", wooded, rng))
        assert not survey.warnings
        assert "binary_covariates" in codes(survey.remarks)


@pytest.mark.parametrize(
    "cells", ["0,F | B,0,0", "0,F | B,1,0", "M,F | B,M,", "0,N | B,Y,0", "0,A | B,P,0"]
)
def test_a_letter_that_need_not_mean_no(cells):
    question(f"site,visit1,visit2 | A,{cells}", "Row 2, column “visit2” holds “[FNA]”")


@pytest.mark.parametrize(
    "cells", ["T,F | B,F,F", "Y,N | B,N,N", "1,N | B,N,N", "1,0 | B,N,N | C,Y,N"]
)
def test_a_letter_that_does(cells):
    assert histories(read(f"site,visit1,visit2 | A,{cells}"))[:2] == ["10", "00"]


def test_a_site_that_is_taken_for_a_total():
    assert "“Mean”" in warned(read(wide("Mean,1,0,1")))["row_like_a_site"]
    assert not read("site,y1,y2 | A,0,1 | B,0,0 | C,1,0 | Total,1,1").warnings


def test_two_genera_that_share_an_epithet_are_not_pooled():
    text = (
        "site,visit,genus,species | A,1,Martes,americana | A,2,Antilocapra,americana | "
        "B,1,Canis,latrans | B,2,,none"
    )
    assert histories(read(text, species="Martes americana")) == ["10", "00"]
    assert histories(read(text, species="latrans")) == ["00", "10"]
    assert "Martes americana" in question(text, "Which species", species="americana")


def long_with(name, value):
    rows = [f"P{i},{j},{value(i, j)},{(i + j) % 2}" for i in range(10) for j in (1, 2, 3)]
    return read(" | ".join([f"site,visit,{name},y", *rows]))


def test_a_slip_in_a_site_covariate():
    text = warned(read_survey(FIXTURES / "misread" / "site_covariate_one_slip.csv"))[
        "covariate_slip"
    ]
    assert "site “P4” (row 16)" in text
    habitat = long_with(
        "habitat", lambda i, j: "wod" if (i, j) == (2, 1) else ["wood", "fen"][i % 2]
    )
    assert "site “P2” (row 8)" in warned(habitat)["covariate_slip"]
    assert not long_with("flooded", lambda i, j: "dry" if (i, j) != (2, 1) else "deep").warnings
    assert not long_with(
        "observer", lambda i, j: "Al" if i % 2 or (i, j) == (2, 1) else "Bo"
    ).warnings


@pytest.mark.parametrize(
    "name",
    [
        "history_strings",
        "r_row_names",
        "visit_order",
        "long_semicolons",
        "missing_covariates",
        "separation",
        "never_seen_twice",
        "low_detection",
    ],
)
def test_tidy_files_raise_no_doubt(name):
    assert not read_survey(FIXTURES / "cases" / f"{name}.csv").warnings


def read_records(**choices):
    sites = io.StringIO("site,start,end\nA,2024-06-01,2024-06-21\nB,2024-06-01,2024-06-21")
    records = "site,date | A,2024-06-02 | A,2024-06-10 | B,2024-06-11"
    return read(records, site_list=sites, **choices)


def test_days_that_were_left_out_cannot_be_cut_into_visits_again():
    assert read_records().daily.totals == (2, 42, 2, 3)
    survey = read_records(removal=True)
    assert histories(survey) == ["1.", "01"]
    assert survey.daily is None


@pytest.mark.parametrize(
    "step",
    [Derived("earliest", ["date", "site list: site"]), Derived("renamed", ["site list: end"])],
)
def test_a_new_column_cannot_take_its_cells_from_the_site_list(step):
    with pytest.raises(InputError, match="one table"):
        read_records(derived={"new": step})
