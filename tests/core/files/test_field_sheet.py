import io
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from occupancy_core.design import Design
from occupancy_core.errors import InputError
from occupancy_core.files.field_sheet import sheet_table
from occupancy_core.files.season_sheet import updated_sheet
from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.season import review
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.reading import read_survey
from occupancy_core.survey import survey_from_counts
from tests.core.planning.fieldwork import surveys


def field_sheet(design):
    groups = tuple(SiteGroup(sites, visits) for sites, visits in design.groups)
    return to_csv(sheet_table(Fieldwork(groups, design.protocol)))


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


def test_the_updated_sheet_keeps_a_covariate_whose_name_ends_in_a_digit():
    co2 = np.arange(400.0, 440).reshape(20, 2)
    before = replace(survey_from_counts(20, 2, 10, 14), visit_covariates={"co2": co2})
    rest = review(before, Goal(40)).studies["all"]
    after = read_survey(io.StringIO(to_csv(updated_sheet(before, rest, date(2026, 6, 1)))))
    np.testing.assert_array_equal(after.visit_covariates["co2"], co2)
