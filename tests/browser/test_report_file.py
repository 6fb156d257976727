from playwright.sync_api import expect


def test_the_downloaded_report_fits_a_phone_and_prints_its_charts(new_visitor, tmp_path):
    author = new_visitor()
    author.open("report?add=budget_options")
    author.page.get_by_role("textbox", name="Title").fill("Newts <b>2030</b>")
    with author.page.expect_download() as download:
        author.page.get_by_role("button", name="Download the report").click()
    download.value.save_as(saved := tmp_path / "report.html")

    reader = new_visitor(viewport={"width": 360, "height": 700}).page
    reader.goto(saved.as_uri())
    expect(reader.locator("h1")).to_have_text("Newts <b>2030</b>")
    charts = reader.locator(".svg-container:visible")
    expect(charts).to_have_count(2)
    assert reader.evaluate("document.documentElement.scrollWidth") == 360
    assert charts.first.bounding_box()["width"] < 360
    reader.emulate_media(media="print")
    expect(charts).to_have_count(2)
    assert charts.first.bounding_box()["width"] == 670
