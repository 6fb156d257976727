import re

from playwright.sync_api import expect

from occupancy_ui.shell.links import ANALYSIS, EFFECT
from tests.serving import settle
from tests.support import sample


def press(page, label):
    page.get_by_role("button", name=label).last.click()


def test_from_upload_to_a_plan_for_the_effect_that_is_kept(visitor):
    page, term = visitor.page, "Browsed"
    visitor.open("your_data")
    page.locator("input[type=file]").first.set_input_files(sample("data/weta.xls"))
    expect(visitor.answer).to_contain_text("Occupancy is estimated")
    visitor.go(ANALYSIS)
    page.get_by_role("combobox", name="Occupancy depends on").click()
    page.get_by_role("option", name=term, exact=True).click()
    page.keyboard.press("Escape")
    press(page, f"Plan to show the effect of {term}")

    expect(page.locator("h1")).to_have_text(EFFECT.title)
    expect(visitor.answer).to_contain_text("chance of showing", timeout=60_000)
    settle(page)
    answer = visitor.answer.inner_text().replace("\u2060", "").strip()
    assert all(word in answer for word in (term, "0.48", "0.76")), answer
    assert int(re.search(r"(\d+)% chance", answer)[1]) >= 80
    assert term not in page.url
    press(page, "Keep this")
    expect(page.get_by_text("Kept as")).to_be_visible()
