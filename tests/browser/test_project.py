"""A project goes from one server to another, and a download is what the screen shows."""

import io
import re

import docx
from playwright.sync_api import expect

from occupancy_core.examples import pond_survey, with_covariates
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_core.files.project import read_project
from occupancy_ui.shell import links
from tests.serving import serve, settle

TITLE = "<img src=x onerror=alert(1)> **Newts** & =SUM(A1)"
PIN = "<b>Plan</b> [A](http://pins.invalid)"


def load(visitor, name, survey):
    visitor.go(links.YOUR_DATA)
    # So few sites leave occupancy uncertain, which every plan must then say.
    visitor.upload(name, "\n".join(cleaned_csv(survey).splitlines()[:37]).encode())
    expect(visitor.page.get_by_text(f"{name}: ").first).to_be_visible()


def unfold(visitor, label):
    visitor.page.locator("summary", has_text=label).click()
    settle(visitor.page)


def findings(visitor):
    return visitor.answer.inner_text(), visitor.page.get_by_test_id("stAlert").all_inner_texts()


def everything(visitor):
    """What Budget and Analysis find, the report without its server's address, and Word's text."""
    found = []
    for page in (links.BUDGET, links.ANALYSIS):
        visitor.go(page)
        found.append(findings(visitor))
    visitor.go(links.REPORT)
    report = visitor.download("Download the report").decode().replace(visitor.url, "")
    word = docx.Document(io.BytesIO(visitor.download("for Word")))
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    words = "\n".join([*(paragraph.text for paragraph in word.paragraphs), *cells])
    return found, report, words.replace(visitor.url, "")


def test_a_project_gives_the_same_numbers_warnings_and_report_on_a_fresh_server(new_visitor):
    author = new_visitor()
    page = author.page
    author.open()
    load(author, "ponds.csv", pond_survey())
    author.go(links.ANALYSIS)
    page.get_by_role("combobox", name="Occupancy depends on").click()
    page.get_by_role("option", name="fish").click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("ψ(fish) p(.)").first).to_be_visible()
    author.click("Keep this model")
    author.click("Plan a survey with")
    author.type("Budget (site-visits)", "245")
    planned = findings(author)
    assert planned[1]
    unfold(author, "pin this plan")
    page.get_by_role("textbox", name="Name of this plan").fill(PIN)
    author.click("Pin this plan")
    unfold(author, "pin this plan")

    # A colleague with the link alone is told as much of the pilot as the author is.
    colleague = new_visitor()
    colleague.open(page.url.removeprefix(f"{author.url}/"))
    assert findings(colleague) == planned
    expect(colleague.page.get_by_text("come from a pilot of 36 sites (95%")).to_be_visible()
    assert not re.search("ponds|fish", page.url)

    # Another survey is loaded, and the pilot still means the first.
    load(author, "woods.csv", with_covariates())
    author.go(links.BUDGET)
    unfold(author, "are uncertain")
    expect(page.get_by_text("the pilot “ponds.csv”")).to_have_count(2)
    assert "woods" not in page.locator("body").inner_text()
    unfold(author, "are uncertain")

    author.go(links.REPORT)
    page.get_by_role("textbox", name="Title").fill(TITLE)
    file = author.download("Save the project")
    saved = read_project(file)
    assert (saved.details.title, saved.pins[0].name) == (TITLE, PIN)
    assert [tried.model.label for tried in saved.tried] == ["ψ(fish) p(.)"]
    found, report, words = before = everything(author)
    assert found[0] == planned
    assert "<img src=x" not in report
    assert "&lt;img src=x" in report
    assert TITLE in words
    assert PIN in words

    with serve() as fresh:
        reader = new_visitor(fresh.url)
        reader.open("report")
        reader.upload("newts.occplan", file)
        expect(reader.page.get_by_role("textbox", name="Title")).to_have_value(TITLE)
        reader.upload("cut.occplan", file[:-200])
        expect(reader.page.get_by_text("is damaged")).to_be_visible()
        assert reader.download("Save the project") == file
        assert everything(reader) == before


def test_a_download_holds_what_was_typed_without_enter(visitor):
    visitor.open("budget?unit=hours&report=true")
    budget = visitor.page.get_by_role("textbox", name="Budget (hours)")
    for amount in ("300", "1.200", "450", "900", "720"):
        budget.fill(amount)
        sheet = visitor.download("Download a blank field sheet")
        settle(visitor.page)
        sites = int(re.search(r"Survey (\d+) sites", visitor.answer.inner_text())[1])
        assert len(sheet.splitlines()) == sites + 1
        assert 0.9 < sites * 6 / int(amount.replace(".", "")) < 1.2
