import re

from playwright.sync_api import expect

from occupancy_ui.shell.links import ANALYSIS
from tests.serving import settle
from tests.support import sample


def test_from_the_owls_to_a_costed_programme_and_its_report(visitor):
    page, owls = visitor.page, sample("data/NSO.csv")
    visitor.open("your_data")
    page.locator("input[type=file]").first.set_input_files(owls)
    expect(page.get_by_text("55 sites in 5 years").first).to_be_visible()
    settle(page)
    visitor.go(ANALYSIS)
    expect(visitor.answer).to_contain_text("no clear trend in occupancy from 1997 to 2001")
    expect(visitor.answer).to_contain_text("−0.011 a year")

    page.get_by_role("button", name="Plan monitoring from this survey").last.click()
    expect(visitor.answer).to_contain_text("Ten surveys of the same 55 sites × 6 visits")
    expect(visitor.answer).to_contain_text("from 0.572 to 0.381")
    settle(page)
    page.locator("summary", has_text="What would it cost").click()
    page.get_by_text("hours", exact=True).click()
    cost = page.get_by_role("textbox", name="Cost per visit")
    cost.fill("5")
    cost.press("Enter")
    expect(page.get_by_text("as you set it costs 16,500 hours")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Use: every 2 years").last.click()
    expect(visitor.answer).to_contain_text(re.compile(r"Five surveys .* chance of 8[012]%"))
    settle(page)
    sites, visits = map(int, re.findall(r"\d+", visitor.answer.inner_text())[:2])

    page.get_by_role("button", name="Put it in a report").last.click()
    expect(page.get_by_text(f"as you set it costs {25 * sites * visits:,} hours")).to_be_visible()
    settle(page)
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download the report").last.click()
    report = saved.value.path().read_text(encoding="utf-8")
    for passage in (
        "no clear trend in occupancy",
        f"Five surveys of the same {sites} sites × {visits} visits over 10 years",
        f"{25 * sites * visits:,} hours",
        "sandwich estimate",
        "surveys in years 1, 3, 5, 7 and 10",
    ):
        assert passage in report
