import io

import numpy as np
import pandas as pd
import pytest

from occupancy_core.errors import InputError
from occupancy_core.files.field_sheet import field_sheet
from occupancy_core.planning.precision import DESIGNS
from occupancy_core.reading import read_survey
from tests.core.planning.fieldwork import surveys


def test_the_blank_sheet():
    assert field_sheet(2, 2) == "site,visit1,visit2,date1,date2,notes\r\nS1,,,,,\r\nS2,,,,,\r\n"


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("dated", [False, True])
def test_a_filled_sheet_is_read_back(design, dated):
    (histories,) = surveys(design, 0.7, 0.25, 40, 11, 1)
    sheet = pd.read_csv(io.StringIO(field_sheet(40, 11)), dtype=str)
    for visit, column in enumerate(histories.T, start=1):
        sheet[f"visit{visit}"] = ["" if np.isnan(cell) else f"{cell:.0f}" for cell in column]
        if dated:
            sheet[f"date{visit}"] = np.where(np.isnan(column), "", f"2026-05-{visit:02}")
            sheet.loc[3, "notes"] = "rain, gate locked"
    survey = read_survey(io.BytesIO(sheet.to_csv(index=False).encode()))
    np.testing.assert_array_equal(survey.detections, histories)
    assert survey.site_names[0] == "S01"


def test_a_sheet_that_could_not_be_read_back_is_refused():
    with pytest.raises(InputError, match="the limit is 200,000"):
        field_sheet(300_000, 2)
