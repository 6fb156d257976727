import re

import pytest
from playwright.sync_api import expect

from occupancy_core import fit, read_survey, recommend
from occupancy_ui.shell.links import BUDGET, POWER, REPORT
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


@pytest.mark.parametrize(
    ("path", "published"), [("data/salamander.xls", 0.595), ("cases/zero_effort.csv", None)]
)
def test_from_an_upload_to_a_report(visitor, new_visitor, tmp_path, path, published):
    page, file = visitor.page, sample(path)
    visitor.open("your_data")
    page.locator("input[type=file]").first.set_input_files(file)
    pilot = fit(read_survey(file))
    psi = published or pilot.psi
    expect(visitor.answer).to_contain_text(f"Occupancy is estimated at {psi:.3f}")
    page.get_by_role("button", name="Plan a survey with these estimates").last.click()
    expect(page.locator("h1")).to_have_text(BUDGET.title)
    plan = recommend(pilot, 600)
    expect(visitor.answer).to_contain_text(f"Survey {plan.sites} sites, {plan.visits} times each")
    settle(page)
    assert float(re.search(r"[?&]psi=([\d.]+)", page.url)[1]) == pytest.approx(psi, abs=5e-4)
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


def test_settings_from_a_link_survive_another_page(visitor):
    visitor.open("budget?psi=0.8&p=0.4&unit=hours&amount=20000&site_cost=100&visit_cost=10")
    expect(visitor.answer).to_contain_text("Survey 111 sites, 8 times each")
    visitor.go(POWER)
    expect(visitor.answer).to_contain_text("0.8")
    visitor.go(BUDGET)
    expect(visitor.answer).to_contain_text("Survey 111 sites, 8 times each")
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
