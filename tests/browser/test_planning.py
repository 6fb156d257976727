import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from occupancy_core import fit, read_survey, recommend
from occupancy_core.survey import survey_from_counts
from occupancy_ui.shell.links import BUDGET, POWER, REPORT, YOUR_DATA
from tests.serving import settle
from tests.support import sample


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).last.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def press(page, words):
    page.get_by_text(words).first.click()
    settle(page)


@pytest.mark.parametrize("path", ["data/salamander.xls", "cases/zero_effort.csv"])
def test_from_an_upload_to_a_report(visitor, new_visitor, tmp_path, path):
    page, file = visitor.page, sample(path)
    visitor.open("your_data")
    page.locator("input[type=file]").first.set_input_files(file)
    page.get_by_role("button", name="Plan a survey with these estimates").last.click()
    pilot = fit(read_survey(file))
    plan = recommend(pilot, 600)
    expect(visitor.answer).to_contain_text(f"Survey {plan.sites} sites {plan.visits} times each")
    settle(page)
    answer = visitor.answer.inner_text().strip()
    press(page, "Get a blank field sheet")
    sheet = download(page, "Download a blank field sheet", tmp_path).read_text().splitlines()
    assert len(sheet) == 1 + plan.sites
    visitor.click("Keep this")
    page.get_by_text("Make a document of it").click()
    expect(page.locator("h1")).to_have_text(REPORT.title)
    settle(page)
    report = download(page, "Download as a web page", tmp_path)

    reader, requests, complaints = new_visitor(alone=True).page, [], []
    reader.on("request", lambda request: requests.append(request.url))
    reader.on("console", lambda message: complaints.append(message.text))
    reader.on("pageerror", lambda error: complaints.append(str(error)))
    reader.goto(report.as_uri(), wait_until="networkidle")
    expect(reader.get_by_text(answer).first).to_be_visible()
    expect(reader.locator("figure img").first).to_be_visible()
    requests = [url for url in requests if not url.startswith("data:")]
    assert (requests, complaints) == ([report.as_uri()], [])


def test_from_a_part_filled_sheet_to_the_rest_of_its_season_and_a_field_pack(visitor):
    visitor.open("budget?psi=0.5&p=0.4&own_sites=52&own_visits=6&sheet=true")
    visitor.click("Keep this")
    sheet = pd.read_csv(io.BytesIO(visitor.download("Download a blank field sheet")))
    found = survey_from_counts(52, 3, 11, 13).detections.astype(int)
    sheet[["visit1", "visit2", "visit3"]] = [np.roll(row, n) for n, row in enumerate(found)]
    sheet[["date1", "date2", "date3"]] = "2026-05-04", "2026-05-11", "2026-05-18"
    visitor.go(YOUR_DATA)
    visitor.upload("half.csv", sheet.to_csv(index=False).encode())
    visitor.click("Plan the rest of this season")
    expect(visitor.page.get_by_text("156 of the 312 planned")).to_be_visible()
    expect(visitor.page.get_by_text("against 0.4 planned")).to_be_visible()
    visitor.type("Left to spend (site-visits)", "260")
    visits = 260 // 52
    expect(visitor.answer).to_contain_text(f"Make {visits} more visits to each of the 52 sites")
    updated = pd.read_csv(io.BytesIO(visitor.download("The updated field sheet")))
    assert updated[["visit3", f"visit{3 + visits}"]].sum().tolist() == [sheet["visit3"].sum(), 0]
    answer = visitor.answer.inner_text().strip().replace("\u2060", "")
    visitor.click("Keep this")
    visitor.page.get_by_text("Make a document of it").click()
    settle(visitor.page)
    press(visitor.page, re.compile("^Field pack$"))
    assert answer in visitor.download("Download as a web page").decode()


def test_settings_from_a_link_survive_another_page(visitor):
    visitor.open("budget?psi=0.8&p=0.4&unit=hours&amount=20000&site_cost=100&visit_cost=10")
    expect(visitor.answer).to_contain_text("Survey 111 sites 8 times each")
    visitor.go(POWER)
    expect(visitor.answer).to_contain_text("0.8")
    visitor.go(BUDGET)
    expect(visitor.answer).to_contain_text("Survey 111 sites 8 times each")
    expect(visitor.page).to_have_url(re.compile("amount=20000"))


def test_each_unit_keeps_its_own_budget_and_costs(visitor):
    page = visitor.page
    visitor.open("budget?budget=300")
    press(page, re.compile("^money$"))
    for label, typed in (("Budget (money)", "22500"), ("Cost per visit", "2,5")):
        page.get_by_role("textbox", name=label).fill(typed)
        page.get_by_role("textbox", name=label).press("Enter")
        settle(page)
    expect(visitor.answer).to_contain_text("Survey 1,500 sites")
    press(page, re.compile("^site-visits$"))
    expect(visitor.answer).to_contain_text("Survey 50 sites")
    press(page, re.compile("^money$"))
    expect(visitor.answer).to_contain_text("Survey 1,500 sites")
    expect(page).to_have_url(re.compile("amount=22500"))


def test_a_bad_amount_in_a_link_falls_back_to_the_default(visitor):
    visitor.open("budget?unit=money&amount=lots&visit_cost=2")
    expect(visitor.answer).to_contain_text("Survey 50 sites 6 times")


def test_a_chart_has_the_dark_themes_text_colour_and_follows_the_pages_width(new_visitor):
    visitor = new_visitor(color_scheme="dark")
    visitor.open("budget")
    ink = visitor.page.locator("h1").evaluate("title => getComputedStyle(title).color")
    expect(visitor.page.locator(".xtick text").first).to_have_css("fill", ink)
    visitor.page.set_viewport_size({"width": 900, "height": 768})
    width = "node => Math.round(node.getBoundingClientRect().width)"
    visitor.page.wait_for_function(
        f"""() => new Set([...document.querySelectorAll(".js-plotly-plot, .main-svg")]
            .map({width})).size === 1"""
    )
