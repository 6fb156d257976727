"""One name over several columns, and the quirks of PRESENCE and MARK files."""

import pytest

from occupancy_core import InputError
from occupancy_core.notes import codes
from occupancy_core.reading import read_survey
from tests.core.reading.files import histories, question, read
from tests.support import FIXTURES

BODY = "A,0,1,0,{gap}1,1,0 | B,0,0,0,{gap}0,0,1 | C,1,1,0,{gap}0,0,0"


@pytest.mark.parametrize(
    ("header", "gap"),
    [
        (",Newt,,,Frog,, | Site,1,2,3,1,2,3", ""),
        (",Newt,,,,Frog,, | Site,1,2,3,,1,2,3", ","),
        (",,Newt,,,,Frog, | Site,V1,V2,V3,,V1,V2,V3", ","),
        ("Species,Newt,Newt,Newt,Frog,Frog,Frog | Site,1,2,3,1,2,3", ""),
        ("Site,Newt,,,Frog,, | Site,det1,det2,det3,det1,det2,det3", ""),
        ("Pond survey | Year,2024 | ,Newt,,,Frog,, | Site,1,2,3,1,2,3", ""),
        (",Newt,,,Frog,, | Site,3 May,9 May,20 May,3 May,9 May,20 May", ""),
        ("Site,Newt,,,Frog,,", ""),
        ("Site,Newt,,,,Frog,,", ","),
        ("Site,Newt,Unnamed: 2,Unnamed: 3,Frog,Unnamed: 5,Unnamed: 6", ""),
    ],
)
def test_two_species_side_by_side(header, gap):
    text = f"{header} | {BODY.format(gap=gap)}"
    assert list(question(text, "Which set"))[:2] == ["Newt", "Frog"]
    survey = read(text, species="Frog")
    assert (histories(survey), survey.site_names) == (["110", "001", "000"], ("A", "B", "C"))
    assert histories(read(text, species="newt")) == ["010", "000", "110"]


def test_one_name_over_the_visits_and_another_over_a_covariate():
    survey = read("Site,Detections,,,Temp,, | A,0,1,0,11.5,12,13 | B,0,0,0,9,8.5,7")
    assert (histories(survey), survey.visit_covariates["Temp"][1].tolist()) == (
        ["010", "000"],
        [9, 8.5, 7],
    )


def test_years_over_their_dates():
    survey = read(",2023,,2024, | Site,3 May,9 May,2 May,11 May | A,0,1,1,1 | B,0,0,0,1")
    assert (histories(survey), survey.extent) == (["01", "00", "11", "01"], "2 sites in 2 years")


def test_rpresence_frequencies_and_words_with_spaces():
    survey = read_survey(FIXTURES / "misread" / "frequency_column.pao")
    counts = survey.site_covariates["HABITAT"].value_counts().to_dict()
    assert counts == {"wet meadow": 31 + 4 + 5 + 2, "forest": 6 + 2 + 3 + 4}


@pytest.mark.parametrize(
    ("tail", "row"),
    [
        ("2 | area | 5 | 6 | 0 | 3 | T", 4),
        ("0 | 2 | t | 1 2 3 | 4 5 6 | 3 | T", 5),
        ("2 | area | 5 | 6", 4),
    ],
)
def test_a_presence_file_that_promises_too_many_covariates(tail, row):
    survey = read(f"2 3 | 0 1 0 | 0 0 0 | {tail}")
    assert len(survey.site_covariates.columns) + len(survey.visit_covariates) == 1
    assert [note.text[:5] for note in survey.remarks if note.code == "covariates_overcounted"] == [
        f"Row {row}"
    ]


def test_a_presence_file_with_seasons_of_different_lengths():
    assert histories(read("2 5 | 0 1 0 1 1 | 0 0 0 0 1 | 0 | 0 | 3,2")) == [
        "010",
        "000",
        "11.",
        "01.",
    ]
    survey = read("2 5 | 0 1 0 1 1 | 0 0 0 0 1 | 0 | 0 | 3,3")
    assert "seasons_pooled" in codes(survey.remarks)
    assert survey.warnings


def test_a_mark_file_is_one_whatever_its_first_record():
    survey = read("320 2; | 000 1;")
    assert (histories(survey), codes(survey.remarks)) == (
        ["110", "110", "000"],
        {"counts_as_detections"},
    )
    with pytest.raises(InputError, match="A history has a 1 or a 0"):
        read("A0B 1; | 000 1;")
    with pytest.raises(InputError, match="whole numbers"):
        read("010 1; | 000 2.5;")


@pytest.mark.parametrize("name", ["freq", "frq"])
def test_a_column_of_frequencies_beside_named_rows_is_asked_about(name):
    text = f"unit,y1,y2,{name} | u1,0,0,7 | u2,0,1,2 | u3,1,1,1"
    as_sites, as_covariate = question(text, name).values()
    assert (read(text, **as_sites).totals, read(text, **as_covariate).totals) == (
        (10, 20, 3, 4),
        (3, 6, 2, 3),
    )
