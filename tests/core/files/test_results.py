import ast
import csv
import io
import runpy
from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import occupancy_core
from occupancy_core import bootstrap, fit, read_survey
from occupancy_core.examples import with_covariates
from occupancy_core.files import results
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_core.files.spreadsheet import to_csv
from tests.support import sample

SURVEY = with_covariates()
AWKWARD = [
    '"""); raise SystemExit("',
    "'); raise SystemExit('",
    "=HYPERLINK(1)",
    "a:b^2",
    "line\nbreak\\",
    "{file} {0}",
    "Höhe (m).1",
    "site",
    "y",
    "visit",
]


@pytest.fixture
def reproduces(tmp_path, monkeypatch):
    def check(survey, *terms, **settings):
        fitted = fit(survey, *terms, **settings)
        source = results.script(fitted, samples=5, seed=2)
        monkeypatch.chdir(tmp_path)
        (tmp_path / results.SURVEY_FILE).write_bytes(cleaned_csv(survey).encode())
        (tmp_path / "analysis.py").write_text(source, encoding="utf-8")
        ran = runpy.run_path("analysis.py")
        assert_allclose(ran["result"].coefficients, fitted.coefficients, atol=1e-8)
        assert_allclose(ran["result"].by_site(), fitted.by_site(), atol=1e-8)
        assert_allclose(ran["intervals"], bootstrap(fitted, 5, 0.95, 2), atol=1e-8)
        return source

    return check


def test_the_script_uses_only_public_names(reproduces):
    terms = ["elevation", "elevation^2", "year", "elevation:habitat"], ["wind", "visit"]
    source = reproduces(SURVEY, *terms, method="mple", standardise=True)
    (imported,) = (
        n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)
    )
    assert imported.module == "occupancy_core"
    assert {alias.name for alias in imported.names} <= set(occupancy_core.__all__)
    assert repr(terms[0]) in source


def test_a_numeric_category(reproduces):
    survey = replace(SURVEY, site_covariates=SURVEY.site_covariates.astype({"year": float}))
    assert "categories=['year']" in reproduces(survey, ["year"], categories=["year"])


@pytest.mark.parametrize(
    ("file", "terms"),
    [
        ("cases/missing_covariates.csv", (["cover", "grazed"], ["wind"])),
        ("cases/visit_order.csv", ([], ["temp"])),
        ("data/weta_wide.csv", (["browsed"], ["observer", "visit"])),
    ],
)
def test_files(reproduces, file, terms):
    reproduces(read_survey(sample(file)), *terms)


@pytest.mark.parametrize("name", AWKWARD)
def test_any_name_stays_text_in_the_script(reproduces, name):
    covariates = SURVEY.site_covariates.rename(columns={"elevation": name})
    term = "visit (per site)" if name == "visit" else name
    reproduces(replace(SURVEY, site_covariates=covariates), [term, "habitat", (term, "habitat")])
    term = "visit (per visit)" if name == "visit" else name
    reproduces(
        replace(SURVEY, visit_covariates={name: SURVEY.visit_covariates["wind"]}), [], [term]
    )


def test_the_results_file_holds_the_numbers_and_their_warnings_but_no_formula():
    covariates = pd.DataFrame({"=1+1;=2": SURVEY.site_covariates["elevation"], "@one": 1.0})
    fitted = fit(replace(SURVEY, site_covariates=covariates), list(covariates))
    text = to_csv(results.results_table(fitted))
    table = pd.read_csv(io.StringIO(text), index_col="quantity")
    assert_allclose(table["estimate"][:5], [fitted.psi, fitted.p, *fitted.coefficients["estimate"]])
    assert_allclose((table["upper"] - table["lower"])[2:5], 2 * 1.959964 * table["se"][2:5], 1e-6)
    assert table["note"]["warning"] == fitted.warnings[0]
    rows = csv.reader(io.StringIO(text))
    assert not [
        part for row in rows for c in row for part in c.split(";") if part[:1] in ("=", "@")
    ]
