"""From an upload to a plan, in a real browser."""

import io
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from occupancy_core import read_survey
from occupancy_ui.shell import links
from tests.core.reading.files import xlsx
from tests.serving import settle
from tests.support import sample


def upload(visitor, file):
    visitor.page.locator("input[type=file]").first.set_input_files(file)


def files(contents):
    return [{"name": name, "mimeType": "", "buffer": data} for name, data in contents.items()]


def test_nothing_but_a_good_survey_takes_the_place_of_one(visitor):
    page = visitor.page
    visitor.open(links.YOUR_DATA.name)
    upload(visitor, sample("cases/camera_records.csv"))
    site_list = page.get_by_role("region", name="Site list").locator("input[type=file]").first
    site_list.set_input_files(sample("cases/camera_sites.csv"))
    expect(visitor.answer).to_contain_text("7-day visit")
    settle(page)
    days = page.get_by_role("textbox", name="Days per visit")
    days.fill("14")
    days.press("Enter")
    expect(visitor.answer).to_contain_text("14-day visit")
    settle(page)
    answer = visitor.answer.inner_text()

    def unchanged():
        settle(page)
        expect(visitor.answer).to_have_text(answer)

    upload(visitor, files({"bad.xlsx": b"PK\x03\x04"}))
    expect(page.get_by_text("The file is damaged")).to_be_visible()
    unchanged()
    page.get_by_text("Files and header").click()
    site_list.set_input_files(files({"wrong.csv": b"camera,start,end\nZ,2024-06-01,2024-06-09"}))
    expect(page.get_by_text("not in the site list")).to_be_visible()
    unchanged()
    visitor.click("Go back to it")
    for way, button in (
        ("Type four counts", "Use these counts"),
        ("Use an example", "Use this example"),
    ):
        page.get_by_text(way, exact=True).click()
        expect(page.get_by_role("button", name=button)).to_be_visible()
        unchanged()
    page.get_by_text("Upload a file", exact=True).click()
    expect(page.get_by_text("Using camera_records.csv and camera_sites.csv")).to_be_visible()
    expect(days).to_have_value("14")
    page.reload()
    expect(days).to_have_value("14")
    unchanged()
    visitor.type("Days per visit", "10")
    expect(visitor.answer).to_contain_text("10-day visit")


def test_other_cells_inherit_no_answers(visitor):
    page = visitor.page

    def give(rows):
        page.get_by_role("textbox", name="Cells copied").fill("\n".join(["site\ty1\ty2", *rows]))
        page.keyboard.press("Control+Enter")
        expect(page.get_by_text("holds “x”")).to_be_visible()
        settle(page)

    visitor.open(links.YOUR_DATA.name)
    page.get_by_text("Paste cells", exact=True).click()
    give(["A\t1\t1", "B\tx\t0", "C\t0\t0", "D\t1\t1"])
    page.get_by_role("button", name="Detected", exact=True).click()
    expect(page.get_by_text("4 sites, 8 visits in all, and 5 detections").first).to_be_visible()
    settle(page)
    page.get_by_text("Rows and sites").click()
    visitor.type("Rows to leave out", "2")
    expect(page.get_by_text("3 sites, 6 visits").first).to_be_visible()
    give(["E\t1\t0", "F\t0\tx", "G\t1\t1", "H\t0\t0", "I\t0\t0"])
    visitor.click("A missed visit")
    expect(page.get_by_text("5 sites, 9 visits in all, and 3 detections").first).to_be_visible()


def test_a_second_upload_starts_afresh(visitor):
    def workbook(name, **sheets):
        return {"name": name, "mimeType": "", "buffer": xlsx(**sheets).getvalue()}

    small, large = ([["y1", "y2"], *[[0, 1], [1, 1], [0, 0]] * n] for n in (3, 5))
    visitor.open(links.YOUR_DATA.name)
    for file, expected in (
        (workbook("a.xlsx", north=small, south=large), "a.xlsx: 9 sites"),
        (workbook("b.xlsx", south=large, north=small), "b.xlsx: 15 sites"),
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
    expect(page.get_by_text("30 sites, 120 visits").first).to_be_visible()
    settle(page)
    page.get_by_label("Read y1 as").select_option(label="Left out")
    expect(page.get_by_text("30 sites, 90 visits").first).to_be_visible()

    visitor.go(links.DETECTION)
    visitor.go(links.YOUR_DATA)
    expect(page.get_by_text("30 sites, 90 visits").first).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the cleaned table").click()
    assert read_survey(Path(download.value.path())).totals[:2] == (30, 90)

    upload(visitor, {"name": "bad.xlsx", "mimeType": "text/plain", "buffer": b"PK\x03\x04"})
    expect(page.get_by_text("The file is damaged")).to_be_visible()
    expect(page.get_by_text("30 sites, 90 visits").first).to_be_visible()


def test_a_table_that_cannot_be_placed_is_read_by_pointing_at_its_columns(visitor):
    page, rng = visitor.page, np.random.default_rng(1)
    seen = (rng.random((20, 4)) < 0.5) & (rng.random((20, 1)) < 0.6)
    rows = [
        f"{rng.integers(2)};{visit + 1};{site + 101};{int(seen[site, visit])};{rng.integers(2)}"
        for visit in range(4)
        for site in range(20)
    ]
    visitor.open(links.YOUR_DATA.name)
    visitor.upload("gőte.csv", "\n".join(["eső;kör;tó;gőte;szél", *rows]).encode())
    for column, role in (("tó", "Site"), ("kör", "Visit number"), ("gőte", "Result")):
        page.get_by_label(f"Read {column} as").select_option(label=role)
    counts = f"20 sites, 80 visits in all, and {seen.sum()} detections at {seen.any(1).sum()} sites"
    expect(page.get_by_text(f"Read this way: {counts}")).to_be_visible()
    survey = read_survey(io.BytesIO(visitor.download("Download the cleaned table")))
    np.testing.assert_array_equal(survey.detections, seen)
    assert survey.site_names[0] == "101"


def test_what_was_typed_outlives_a_reload_and_a_replaced_survey_comes_back(visitor):
    page, cells = visitor.page, "site\ty1\ty2\nA\t1\tx\nB\t1\t0\nC\t0\t0"
    box = page.get_by_role("textbox", name="Cells copied")
    visitor.open(links.YOUR_DATA.name)
    page.get_by_text("Type four counts", exact=True).click()
    visitor.type("Sites", "44")
    page.get_by_text("Paste cells", exact=True).click()
    box.fill(cells)
    page.keyboard.press("Control+Enter")
    visitor.click("A missed visit")
    pasted = page.get_by_text("Pasted cells: 3 sites, 5 visits")
    expect(pasted).to_be_visible()
    page.reload()
    expect(box).to_have_value(cells)
    expect(page.get_by_text("Read this way: 3 sites, 5 visits")).to_be_visible()
    settle(page)
    page.get_by_text("Type four counts", exact=True).click()
    expect(page.get_by_role("textbox", name="Sites", exact=True)).to_have_value("44")

    page.get_by_text("Upload a file", exact=True).click()
    settle(page)
    visitor.upload("blank.csv", b"site,y1,y2\nA,0,0\nB,0,0")
    expect(visitor.answer).to_contain_text("cannot be estimated")
    visitor.go(links.DETECTION)
    visitor.click("Undo")
    visitor.go(links.YOUR_DATA)
    expect(pasted).to_be_visible()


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
