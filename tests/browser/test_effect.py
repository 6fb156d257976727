import re

import pytest
from playwright.sync_api import expect

from occupancy_ui.shell.links import ANALYSIS, EFFECT, REPORT
from tests.serving import settle
from tests.support import sample


def press(page, label):
    page.get_by_role("button", name=label).last.click()


def arrive(page, target):
    expect(page.locator("h1")).to_have_text(target.title)
    settle(page)


def report(page):
    arrive(page, REPORT)
    with page.expect_download(timeout=120_000) as saving:
        press(page, "Download the report")
    return saving.value.path().read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "term", "occupancies", "layouts"),
    [("weta.xls", "Browsed", "0.48 0.76", 0), ("trout_wide.csv", "elevation", "0.05 0.91", 3)],
)
def test_from_upload_to_a_plan_for_the_effect_and_its_report(
    visitor, file, term, occupancies, layouts
):
    page = visitor.page
    visitor.open("your_data")
    page.locator("input[type=file]").first.set_input_files(sample(f"data/{file}"))
    expect(visitor.answer).to_contain_text("Occupancy is estimated")
    visitor.go(ANALYSIS)
    page.get_by_role("combobox", name="Occupancy depends on").click()
    page.get_by_role("option", name=term, exact=True).click()
    page.keyboard.press("Escape")
    press(page, f"Plan to show the effect of {term}")

    arrive(page, EFFECT)
    answer = visitor.answer.inner_text().replace("\u2060", "").strip()
    assert all(word in answer for word in (term, *occupancies.split()))
    nominal, averaged = map(int, re.findall(r"(\d+)%", answer))
    assert nominal >= 80
    assert averaged < nominal
    expect(page.locator("table tr", has_text=re.compile(r"\d × \d"))).to_have_count(layouts)
    assert term not in page.url

    press(page, "Put it in a report")
    assert answer.partition(" That gives")[0] in report(page)


def test_from_blank_visits_to_a_statement_in_the_report(visitor):
    page = visitor.page
    visitor.open("detection?made=true&statement=true")
    page.get_by_role("textbox", name="Blank visits made").fill("4")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Make 5 more visits")).to_be_visible()
    settle(page)
    press(page, "Put this statement in the report")
    saved = report(page)
    assert all(words in saved for words in ("75.9%", "24.1%", "What it does not show"))
