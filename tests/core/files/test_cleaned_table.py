"""What the planner writes, it reads back."""

import io

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError
from occupancy_core.files.cleaned_table import cleaned_csv, template_csv
from occupancy_core.files.field_sheet import field_sheet
from occupancy_core.reading import read_survey
from tests.core.reading.files import histories, read
from tests.support import sample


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


def test_the_template():
    survey = read(template_csv())
    assert histories(survey) == ["010", "000", "1.1", "001"]
    assert (list(survey.site_covariates), list(survey.visit_covariates)) == (
        ["habitat", "elevation"],
        ["temp"],
    )


def filled(sites, *rows):
    lines = field_sheet(sites, 3).splitlines()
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
        read(field_sheet(20, 3))
