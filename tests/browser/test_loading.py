"""From an upload to a plan, in a real browser."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from occupancy_core import read_survey
from occupancy_ui.shell import links
from tests.core.reading.files import xlsx
from tests.serving import settle
from tests.support import sample


def upload(visitor, file):
    visitor.page.locator("input[type=file]").first.set_input_files(file)


@pytest.mark.parametrize(
    ("path", "psi"),
    [("data/salamander.xls", 0.595), ("data/widewt.csv", 0.340), ("cases/zero_effort.csv", 0.648)],
)
def test_upload_to_plan(visitor, path, psi):
    file = sample(path)
    visitor.open(links.YOUR_DATA.name)
    upload(visitor, file)
    expect(visitor.answer).to_contain_text(f"Occupancy is estimated at {psi:.3f}")
    visitor.page.get_by_role("button", name="Plan a survey with these estimates").click()
    expect(visitor.page.locator("h1")).to_have_text(links.BUDGET.title)
    expect(visitor.answer).to_contain_text(re.compile(r"Survey \d+ sites \d+ times"))
    expect(visitor.page).to_have_url(re.compile(rf"psi={psi:g}\b"))


def test_a_second_upload_starts_afresh(visitor):
    def workbook(name, **sheets):
        return {"name": name, "mimeType": "", "buffer": xlsx(**sheets).getvalue()}

    small, large = ([["y1", "y2"], *[[0, 1], [1, 1], [0, 0]] * n] for n in (3, 5))
    visitor.open(links.YOUR_DATA.name)
    for file, expected in (
        (workbook("a.xlsx", spring=small, autumn=large), "a.xlsx: 9 sites"),
        (workbook("b.xlsx", autumn=large, spring=small), "b.xlsx: 15 sites"),
        (sample("cases/legend_two_species.csv"), "Which species"),
        (sample("cases/r_row_names.csv"), "r_row_names.csv: 24 sites"),
    ):
        upload(visitor, file)
        expect(visitor.page.get_by_text(expected)).to_be_visible()
        settle(visitor.page)


def test_a_changed_role_and_the_file_outlive_a_page_change(visitor):
    page = visitor.page
    visitor.open(links.YOUR_DATA.name)
    upload(visitor, sample("cases/separation.csv"))
    expect(page.get_by_text("30 sites, 120 visits")).to_be_visible()
    page.get_by_text("Check or change how the file was read").click()
    settle(page)
    page.get_by_test_id("data-grid-canvas").focus()
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        page.keyboard.press(key, delay=200)
    page.get_by_role("option", name="Left out").click()
    expect(page.get_by_text("30 sites, 90 visits")).to_be_visible()

    visitor.go(links.DETECTION)
    visitor.go(links.YOUR_DATA)
    expect(page.get_by_text("30 sites, 90 visits")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the cleaned table").click()
    assert read_survey(Path(download.value.path())).totals[:2] == (30, 90)

    upload(visitor, {"name": "bad.xlsx", "mimeType": "text/plain", "buffer": b"PK\x03\x04"})
    expect(page.get_by_text("The file is damaged")).to_be_visible()
    expect(visitor.answer).to_have_count(0)


def test_names_from_a_file_stay_text(visitor):
    page = visitor.page
    image, link = "![i](/i.png)", "<a href='/a'>**secret**</a>"
    rows = [f"species,site,y1,y2,{image}", f"{image},{link},0,1,a", f"{image},B,0,0,b"]
    rows += [f"{image},[l](/l),,,b", f"{link},B,0,0,b"]
    visitor.open(links.YOUR_DATA.name)
    content = "\n".join(rows).encode()
    upload(visitor, {"name": "**secret**.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name=image).click()
    expect(page.get_by_text("never surveyed: “[l](/l)”")).to_be_visible()
    expect(page.get_by_text(f"**secret**.csv ({image})")).to_be_visible()
    expect(page.locator(".xtick", has_text="<a href=")).to_have_count(1)
    expect(page.locator("img[src$='i.png'], a[href='/a'], a[href='/l']")).to_have_count(0)
    assert "secret" not in page.url
