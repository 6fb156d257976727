import re

from playwright.sync_api import expect

from occupancy_ui.shell.links import BUDGET, POWER
from tests.serving import settle


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).last.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def press(page, words):
    page.get_by_text(words).first.click()
    settle(page)


def test_from_the_salamander_pilot_to_a_report(visitor, new_visitor, tmp_path):
    page = visitor.page
    visitor.open("your_data")
    press(page, re.compile("^Use an example$"))
    expect(visitor.answer).to_contain_text("0.595")
    page.get_by_role("button", name="Plan a survey with these estimates").last.click()
    expect(visitor.answer).to_contain_text("Survey 75 sites 8 times each")
    settle(page)
    press(page, "Choose by true error")
    press(page, re.compile("^What if occupancy"))
    expect(page.get_by_text("leaves plausible")).to_be_visible()
    press(page, "Take it away")
    answer = visitor.answer.inner_text().strip()
    sheet = download(page, "Download a blank field sheet", tmp_path).read_text().splitlines()
    assert len(sheet) == 1 + int(re.search(r"\d+", answer)[0])
    report = download(page, "Download the report", tmp_path)

    reader, requests, complaints = new_visitor().page, [], []
    reader.on("request", lambda request: requests.append(request.url))
    reader.on("console", lambda message: complaints.append(message.text))
    reader.on("pageerror", lambda error: complaints.append(str(error)))
    reader.goto(report.as_uri(), wait_until="networkidle")
    expect(reader.locator(".answer")).to_have_text(answer)
    expect(reader.locator("figure:has(.scatterlayer .js-line)")).to_have_count(2)
    expect(reader.locator("figure:has(.contourlayer .contourlevel path)")).to_have_count(1)
    assert (requests, complaints) == ([report.as_uri()], [])

    reader.get_by_role("link").click()
    expect(reader.locator(".st-key-answer")).to_have_text(answer)


def test_settings_from_a_link_survive_another_page(visitor):
    visitor.open("budget?psi=0.8&p=0.4&unit=hours&amount=20000&site_cost=100&visit_cost=10")
    expect(visitor.answer).to_contain_text("Survey 111 sites 8 times each")
    visitor.go(POWER)
    expect(visitor.answer).to_contain_text("from 0.8 to 0.4")
    visitor.go(BUDGET)
    expect(visitor.answer).to_contain_text("Survey 111 sites 8 times each")
    expect(visitor.page).to_have_url(re.compile("amount=20000"))


def test_each_unit_keeps_its_own_budget_and_costs(visitor):
    page = visitor.page
    visitor.open("budget?budget=300")
    press(page, "Costs and limits")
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
