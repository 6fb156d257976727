import csv
import io
from dataclasses import replace

import pandas as pd
from numpy.testing import assert_allclose

from occupancy_core.examples import with_covariates
from occupancy_core.files import results
from occupancy_core.files.spreadsheet import to_csv
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.fitting.terms import Model

SURVEY = with_covariates()


def test_the_results_file_holds_the_numbers_and_their_warnings_but_no_formula():
    covariates = pd.DataFrame({"=1+1;=2": SURVEY.site_covariates["elevation"], "@one": 1.0})
    summary = summarise_survey(
        replace(SURVEY, site_covariates=covariates), Model(tuple(zip(covariates)))
    )
    fitted = summary.fit
    text = to_csv(results.results_table(summary))
    table = pd.read_csv(io.StringIO(text), index_col="quantity")
    assert_allclose(table["estimate"][:5], [fitted.psi, fitted.p, *fitted.coefficients["estimate"]])
    assert_allclose((table["upper"] - table["lower"])[2:5], 2 * 1.959964 * table["se"][2:5], 1e-6)
    assert table["note"]["warning"] == fitted.warnings[0]
    rows = csv.reader(io.StringIO(text))
    assert not [
        part for row in rows for c in row for part in c.split(";") if part[:1] in ("=", "@")
    ]
