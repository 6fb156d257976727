"""What was kept stays as it was, on any server, and whatever replaces work can be undone."""

import re
from functools import partial
from html import unescape

from playwright.sync_api import expect

from occupancy_core.examples import pond_survey, with_covariates
from occupancy_core.files.cleaned_table import cleaned_csv
from occupancy_core.files.project import Details, Project, read_project, write_project
from occupancy_ui.report.part import Document
from occupancy_ui.shell import links
from tests.pages import visitor as pages
from tests.serving import serve, settle
from tests.ui.keeping import word_text

TITLE = "<img src=x onerror=alert(1)> **Newts** & =SUM(A1)"
NAME = "<b>Plan</b> [A](http://names.invalid)"


def load(visitor, name, survey):
    visitor.go(links.YOUR_DATA)
    visitor.upload(name, cleaned_csv(survey).encode())
    expect(visitor.answer).to_contain_text("is estimated")
    expect(visitor.page.get_by_text(f"{name}: ").first).to_be_visible()


def keep(visitor):
    visitor.click("Keep this")
    expect(visitor.page.get_by_text("Kept as")).to_be_visible()


def choose(visitor, document):
    visitor.page.get_by_test_id("stRadio").get_by_text(document, exact=True).click()
    settle(visitor.page)


def documents(choose, download, url):
    """Each as a web page and as Word's text, without its server's address."""
    found = {}
    for document in Document:
        choose(document)
        page = download("Download as a web page").decode().replace(url, "")
        found[document] = page, word_text(download("Download for Word"))
    return found


def test_plans_from_two_pilots_give_the_same_documents_on_a_fresh_server(new_visitor, tmp_path):
    """The author works in this process, and those who are sent the work have a browser."""
    author, home = pages.Visitor(links.DETECTION, search="mix"), "http://author.invalid"

    def give(name, survey):
        author.go(links.YOUR_DATA)
        author.upload({name: cleaned_csv(survey).encode()})
        assert "is estimated" in author.answer
        assert f"{name}: " in author.words

    search = author.keep()
    give("ponds.csv", pond_survey())
    author.click("Plan a survey with")
    author.go(links.POWER)
    programme = author.keep()
    give("woods.csv", with_covariates())
    author.go(links.ANALYSIS)
    author.choose("elevation", "Occupancy depends on")
    assert "ψ(elevation)" in author.words
    author.click("Plan a survey with")
    author.type("Budget (site-visits)", "245")
    plan = author.keep()
    author.type("Budget (site-visits)", "999")
    never_kept = author.answer

    author.app.context = {"url": f"{home}/report"}
    author.go(links.REPORT)
    author.type("Name of finding 3", NAME)
    author.unfold("Its title")
    author.type("Title", TITLE)
    author.choose(Document.RESULTS, "Document")
    author.click("Use the results of")
    before = documents(partial(author.choose, label="Document"), author.download, home)
    (proposal, words), statement, results = (
        before[each] for each in (Document.PROPOSAL, Document.STATEMENT, Document.RESULTS)
    )
    held = programme, plan, "“ponds.csv”", "“woods.csv”", TITLE, NAME
    assert [each for each in held if each not in words or each not in unescape(proposal)] == []
    assert never_kept not in words
    assert "<a " not in proposal
    assert search in statement[1]
    assert "Make 9 visits" not in statement[1]
    assert "Occupancy: elevation" in results[1]
    assert "We will survey" not in results[1]

    colleague = new_visitor()
    colleague.open(unescape(re.search('<a href="/(.*?)"', statement[0])[1]))
    expect(colleague.answer).to_have_text(search)
    (saved := tmp_path / "proposal.html").write_text(proposal, encoding="utf-8")
    phone = new_visitor(viewport={"width": 360, "height": 700}, alone=True).page
    phone.goto(saved.as_uri())
    expect(phone.locator("h1")).to_have_text(TITLE)
    assert phone.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 2
    assert phone.evaluate("document.documentElement.scrollWidth") == 360

    file = author.download("Save the project")
    with serve() as fresh:
        reader = new_visitor(fresh.url)
        reader.open("report")
        reader.upload("newts.occplan", file)
        expect(reader.page.get_by_role("textbox", name="Name of finding 3")).to_have_value(NAME)
        reader.upload("cut.occplan", file[:-200])
        expect(reader.page.get_by_text("is damaged")).to_be_visible()
        assert documents(partial(choose, reader), reader.download, fresh.url) == before
        reader.page.get_by_role("button", name="Reopen").nth(1).click()
        expect(reader.answer).to_have_text(programme)
        expect(reader.page.get_by_text("Kept as")).to_be_visible()


def test_two_openings_and_a_survey_without_detections_can_be_undone_from_any_page(visitor):
    visitor.open()
    load(visitor, "ponds.csv", pond_survey())
    estimate = visitor.answer.inner_text()
    visitor.upload("blank.csv", b"site,y1,y2\n" + b"".join(b"s%d,0,0\n" % n for n in range(20)))
    expect(visitor.answer).not_to_have_text(estimate)
    visitor.go(links.REPORT)
    for title in ("First", "Second"):
        visitor.upload(f"{title}.occplan", write_project(Project(details=Details(title))))
        expect(visitor.page.get_by_text(f"{title}.occplan” is open")).to_be_visible()
    visitor.go(links.DETECTION)
    for step in ("Second", "First", "blank"):
        visitor.click(re.compile(f"Undo.*{step}"))
    visitor.go(links.YOUR_DATA)
    expect(visitor.answer).to_have_text(estimate)


def test_what_was_typed_without_enter_is_kept_and_saved(visitor):
    visitor.open("budget?unit=hours")
    visitor.page.get_by_role("textbox", name="Budget (hours)").fill("1.200")
    keep(visitor)
    visitor.go(links.REPORT)
    visitor.page.get_by_role("textbox", name="Name of finding 1").fill(NAME)
    (kept,) = read_project(visitor.download("Save the project")).findings
    assert (kept.name, kept.inputs.settings["budget.amount"]) == (NAME, 1200)
