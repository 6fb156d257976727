import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from occupancy_core import fit
from occupancy_core.examples import with_covariates
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_ui.shell.links import ANALYSIS, DETECTION, YOUR_DATA
from occupancy_ui.your_data import wording
from tests.serving import ROOT, settle

SURVEY = with_covariates()
SURVEY = replace(SURVEY, site_covariates=SURVEY.site_covariates[["elevation", "habitat"]])


def analyse(visitor, survey):
    visitor.open("your_data")
    visitor.upload("pilot.csv", cleaned_csv(survey).encode())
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
    page, known = visitor.page, fit(SURVEY, ["elevation"], ["elevation", "wind"])
    analyse(visitor, SURVEY)
    pick(page, "Occupancy depends on", "elevation")
    pick(page, "Detection depends on", "wind")
    visitor.go(DETECTION)
    visitor.go(ANALYSIS)
    expect(page.get_by_text("Model: ψ(elevation) p(elevation + wind)")).to_be_visible()
    expect(visitor.answer).to_contain_text(f"estimated at {known.psi:.2f}")

    unfold(page, "Coefficients, the bootstrap")
    page.get_by_role("button", name="Run the bootstrap").last.click()
    expect(page.get_by_text("Percentile intervals from 1,000 resamples")).to_be_visible()
    for label, name in (
        ("Estimates", "estimates.csv"),
        ("Cleaned survey", "cleaned_survey.csv"),
        ("Python script", "analysis.py"),
    ):
        (tmp_path / name).write_bytes(visitor.download(re.compile(f"{label}$")))
        settle(page)
    assert pd.read_csv(tmp_path / "estimates.csv")["estimate"][0] == pytest.approx(known.psi)
    # As the page says: the two files go in the planner's folder.
    expect(page.get_by_text("beside run").first).to_be_visible()
    shutil.copytree(ROOT / "occupancy_core", tmp_path / "occupancy_core")
    printed = subprocess.check_output([sys.executable, "analysis.py"], cwd=tmp_path, text=True)
    assert f"Mean occupancy: {str(known.psi)[:8]}" in printed


def test_the_models_outlast_a_changed_role_another_input_a_damaged_file_and_a_reload(visitor):
    page = visitor.page
    analyse(visitor, SURVEY)
    pick(page, "Occupancy depends on", "habitat")
    unfold(page, "Which model is best")
    # The table comes last, and moves the button.
    expect(page.get_by_role("cell", name="(your model)")).to_be_visible()
    visitor.click("Hold this model")
    expect(page.get_by_role("button", name="Remove a model")).to_be_visible()
    pick(page, "Detection depends on", "wind")

    def change_a_role():
        role = page.get_by_label(re.compile(r"^Read y\W?1 as"))
        if not role.is_visible():
            unfold(page, wording.VIEW)
        role.select_option(label="Left out")
        expect(page.get_by_text(f"{SURVEY.totals[1] - 160} visits").first).to_be_visible()

    def look_at_the_counts():
        for way in "Type four counts", "Upload a file":
            page.get_by_text(way, exact=True).click()
            settle(page)

    def drop_a_damaged_file():
        visitor.upload("bad.xlsx", b"PK\x03\x04")
        expect(page.get_by_text("damaged").first).to_be_visible()

    for mishap in change_a_role, look_at_the_counts, drop_a_damaged_file, page.reload:
        visitor.go(YOUR_DATA)
        mishap()
        settle(page)
        visitor.go(ANALYSIS)
        if not page.get_by_text("the best supported").is_visible():
            unfold(page, "Which model is best")
        expect(page.get_by_role("cell", name="ψ(")).to_have_count(5)
        expect(page.get_by_role("cell", name="p(habitat + wind) (your model)")).to_be_visible()
        expect(page.get_by_role("button", name="Remove a model")).to_be_visible()


def test_names_and_levels_stay_text_and_out_of_the_address(visitor):
    name, level = "![a](probe.png) <b>x</b> *y*", "<img src=probe.png> :red[z] %{y}"
    habitat = SURVEY.site_covariates["habitat"].replace({"meadow": level})
    habitat[habitat.index[::40]] = None
    page, requests = visitor.page, []
    page.on("request", lambda request: requests.append(request.url))
    analyse(visitor, replace(SURVEY, site_covariates=pd.DataFrame({name: habitat})))
    pick(page, "Occupancy depends on", name)
    unfold(page, "Coefficients")
    unfold(page, "Which model is best")
    expect(page.get_by_text("the best supported")).to_be_visible()
    shown = page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    for words in (
        f"Occupancy by {name}",
        f"values of “{name}”",
        f"{name}=forest",
        level,
        f"ψ({name})",
    ):
        assert words in shown
    expect(page.locator(".xtick").first).to_have_text(level)
    expect(page.locator(".xtitle").first).to_have_text(name)
    assert not [url for url in [*requests, page.url] if "probe" in url]
