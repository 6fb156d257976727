import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from occupancy_core import fit
from occupancy_core.examples import with_covariates
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_ui.shell.links import ANALYSIS, DETECTION
from tests.serving import ROOT, settle

SURVEY = with_covariates()


def analyse(visitor, survey):
    visitor.open("your_data")
    file = {"name": "pilot.csv", "mimeType": "text/csv", "buffer": cleaned_csv(survey).encode()}
    visitor.page.locator("input[type=file]").first.set_input_files(file)
    expect(visitor.answer).to_contain_text("Occupancy is estimated")
    visitor.go(ANALYSIS)


def pick(page, label, name):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=name, exact=True).click()
    page.keyboard.press("Escape")
    settle(page)


def unfold(page, section):
    page.locator("summary", has_text=section).click()
    settle(page)


def test_from_upload_to_a_script_that_repeats_the_analysis(visitor, tmp_path):
    page, known = visitor.page, fit(SURVEY, ["elevation"], ["wind"])
    analyse(visitor, SURVEY)
    pick(page, "Occupancy depends on", "elevation")
    pick(page, "Detection depends on", "wind")
    visitor.go(DETECTION)
    visitor.go(ANALYSIS)
    expect(page.get_by_text("Model: ψ(elevation) p(wind)")).to_be_visible()
    expect(visitor.answer).to_contain_text(f"estimated at {known.psi:.2f}")

    unfold(page, "Bootstrap intervals")
    page.get_by_role("button", name="Run the bootstrap").last.click()
    expect(page.get_by_text("Percentile intervals from 1,000 resamples")).to_be_visible()
    unfold(page, "Download the results")
    for label in "Estimates", "Cleaned survey", "Python script":
        with page.expect_download() as saving:
            page.locator("[data-testid=stDownloadButton] button:visible", has_text=label).click()
        saving.value.save_as(tmp_path / saving.value.suggested_filename)
    assert pd.read_csv(tmp_path / "estimates.csv")["estimate"][0] == pytest.approx(known.psi)
    run = f"import runpy, sys; sys.path.append({str(ROOT)!r}); runpy.run_path('analysis.py')"
    printed = subprocess.check_output([sys.executable, "-c", run], cwd=tmp_path, text=True)
    assert f"Mean occupancy: {str(known.psi)[:8]}" in printed


def test_names_and_levels_stay_text_and_out_of_the_address(visitor):
    name, level = "![a](probe.png) <b>x</b> *y*", "<img src=probe.png> :red[z] %{y}"
    habitat = SURVEY.site_covariates["habitat"].replace({"meadow": level})
    habitat[habitat.index[::40]] = None
    page, requests = visitor.page, []
    page.on("request", lambda request: requests.append(request.url))
    analyse(visitor, replace(SURVEY, site_covariates=pd.DataFrame({name: habitat})))
    pick(page, "Occupancy depends on", name)
    unfold(page, "Coefficients")
    unfold(page, "Which of the models")
    expect(page.get_by_text("The best supported")).to_be_visible()
    shown = page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    for words in (
        f"Occupancy by {name}",
        f"values of '{name}'",
        f"{name}=forest",
        level,
        f"ψ({name})",
    ):
        assert words in shown
    expect(page.locator(".xtick").first).to_have_text(level)
    expect(page.locator(".xtitle").first).to_have_text(name)
    assert not [url for url in [*requests, page.url] if "probe" in url]
