import io

import numpy as np
import pandas as pd
import pytest

from occupancy_core.design import Design
from occupancy_core.errors import InputError
from occupancy_core.files.field_sheet import field_sheet
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.reading import read_survey
from tests.core.planning.fieldwork import surveys


def test_the_blank_sheet():
    assert (
        field_sheet(Design.even(2, 2))
        == "site,visit1,visit2,date1,date2,notes\r\nS1,,,,,\r\nS2,,,,,\r\n"
    )


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("dated", [False, True])
def test_a_filled_sheet_is_read_back(design, dated):
    (histories,) = surveys(design, 0.7, 0.25, 40, 11, 1)
    sheet = pd.read_csv(io.StringIO(field_sheet(Design.even(40, 11, PROTOCOLS[design]))), dtype=str)
    for visit, column in enumerate(histories.T, start=1):
        sheet[f"visit{visit}"] = ["" if np.isnan(cell) else f"{cell:.0f}" for cell in column]
        if dated:
            sheet[f"date{visit}"] = np.where(np.isnan(column), "", f"2026-05-{visit:02}")
            sheet.loc[3, "notes"] = "rain, gate locked"
    survey = read_survey(io.BytesIO(sheet.to_csv(index=False).encode()))
    np.testing.assert_array_equal(survey.detections, histories)
    assert survey.site_names[0] == "S01"
    assert survey.site_covariates.empty


@pytest.mark.parametrize("design", ["removal", "conditional"])
def test_every_row_says_when_to_stop(design):
    sheet = pd.read_csv(io.StringIO(field_sheet(Design.even(12, 4, PROTOCOLS[design]))))
    assert set(sheet["notes"]) == {PROTOCOLS[design].stopping_rule}


def test_each_group_is_told_its_visits():
    sheet = pd.read_csv(io.StringIO(field_sheet(Design(((3, 2), (2, 8))))))
    assert sheet["notes"].str.extract(r"(\d+)")[0].tolist() == ["8", "8", "2", "2", "2"]


def test_a_sheet_that_could_not_be_read_back_is_refused():
    with pytest.raises(InputError, match="the limit is 200,000"):
        field_sheet(Design.even(300_000, 2))
