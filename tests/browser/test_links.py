"""Settings live in the address, and carry across pages."""

from playwright.sync_api import expect

from occupancy_core.moreno_lele import published
from occupancy_ui.shell import links
from tests.serving import settle
from tests.support import ROOT

PAGES = [page for pages in links.SECTIONS.values() for page in pages]
PSI, P = "Occupancy (ψ)", "Detection per visit (p)"


def test_back_restores_a_page_and_the_route_to_another_plays_no_part(visitor):
    design = {"Sites": "200", "Visits per site": "8", "Random seed": "5"}
    visitor.open("likelihood?psi=0.55&sites=200&visits=8&seed=5")
    simulated = visitor.answer.inner_text()
    visitor.go(links.MPLE)
    visitor.shows({PSI: "0.55", "Sites": str(published.SITES)})
    visitor.page.locator("summary", has_text="Go further").click()
    visitor.shows({"Random seed": "1"})
    visitor.page.go_back()
    expect(visitor.answer).to_have_text(simulated)
    visitor.shows(design)

    visitor.type(P, "0,45")
    visitor.shows({P: "0.45"})
    visitor.page.go_back()
    visitor.shows({P: "0.3", **design})
    visitor.page.go_forward()
    visitor.shows({P: "0.45"})
    visitor.go(links.DETECTION)
    expect(visitor.slider(P)).to_have_value("0.45")
    visitor.go(links.LIKELIHOOD)
    visitor.shows(design)


def test_a_copied_link_opens_its_own_view_in_a_tab_with_other_work(new_visitor):
    author, reader = new_visitor(), new_visitor()
    author.open("likelihood?psi=0.35")
    author.slider("Sites").press("ArrowRight")
    author.shows({"Sites": "101"})
    author.page.get_by_text("What would more visits buy?").click()
    settle(author.page)

    reader.open("your_data?p=0.8")
    reader.upload("mine.csv", (ROOT / "tests/fixtures/cases/visit_order.csv").read_bytes())
    expect(reader.answer).to_contain_text("is estimated")
    reader.open(author.page.url.removeprefix(f"{author.url}/"))
    expect(reader.page.locator("details[open]")).to_contain_text("What would more visits buy?")
    expect(reader.answer).to_have_text(author.answer.inner_text())
    reader.click("Undo: Opened a link")
    expect(reader.page.get_by_text("mine.csv").first).to_be_visible()
    reader.go(links.DETECTION)
    reader.shows({PSI: "0.6", P: "0.8"})


def test_bad_values_fall_back_to_the_defaults(visitor):
    visitor.open("likelihood?psi=7&p=inf&sites=200.5&visits=1e999&seed=5")
    visitor.shows({PSI: "0.6", P: "0.3", "Sites": "100", "Visits per site": "4"})
    expect(visitor.page.get_by_test_id("stAlert")).to_contain_text("“psi”, “p”, “sites” and “vis")
    assert visitor.page.url.endswith("/likelihood?seed=5")


def test_good_values_in_a_link_raise_no_message(visitor):
    visitor.open("power?psi=0.40&sites=100&smallest=true&utm_source=mail")
    visitor.slider(PSI).press("End")
    visitor.shows({PSI: "0.99"})
    settle(visitor.page)
    assert not visitor.page.get_by_text("in the link").count()


def test_the_back_button_returns_to_the_plan_as_it_was(visitor):
    visitor.open("budget?unit=money&amount=12000&site_cost=80&visit_cost=25")
    plan = visitor.answer.inner_text()
    assert not visitor.page.get_by_text("in the link").count()
    visitor.page.get_by_role("button", name="Would this plan detect").click()
    visitor.shows({"Sites": "47", "Visits per site": "7"})
    expect(visitor.answer).to_be_in_viewport()
    assert "sites=47&visits=7" in visitor.page.url
    visitor.page.go_back()
    expect(visitor.answer).to_have_text(plan)


def test_an_exercise_opens_its_page_set_up(visitor):
    visitor.open("tour")
    with visitor.context.expect_page() as opened:
        visitor.page.get_by_role("link", name="for exercise 5").click()
    expect(opened.value.locator(".st-key-answer")).to_contain_text("(MPLE) beats")


def test_every_page_answers_first_on_a_phone_and_asks_no_other_host(new_visitor):
    visitor = new_visitor(viewport={"width": 390, "height": 844}, color_scheme="dark")
    visitor.open(links.GLOSSARY.name)
    main, menu = visitor.page.get_by_test_id("stMain"), visitor.page.get_by_role("dialog")
    for page in PAGES:
        visitor.page.get_by_role("button", name="Pages").click()
        menu.get_by_role("link", name=page.title).click()
        title = "Occupancy Planner" if page == links.HOME else page.title
        expect(visitor.page.locator("h1")).to_have_text(title)
        settle(visitor.page)
        expect(visitor.answer).to_be_in_viewport()
        assert main.evaluate("main => main.scrollWidth") <= 390, page.name
