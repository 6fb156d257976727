"""Settings live in the address, and carry across pages."""

import pytest
from playwright.sync_api import expect

from occupancy_ui.shell import links
from tests.serving import serve, settle

PAGES = [page for pages in links.SECTIONS.values() for page in pages]


def values(visitor):
    return visitor.page.get_by_test_id("stSliderThumbValue").all_inner_texts()


def test_values_from_a_link_outlive_a_page_change(visitor):
    visitor.open("detection?psi=0.35&p=0.5&confidence=90")
    expect(visitor.answer).to_contain_text("Make 4 visits")
    visitor.go(links.MPLE)
    assert values(visitor)[:2] == ["0.35", "0.5"]
    visitor.go(links.DETECTION)
    assert values(visitor) == ["0.35", "0.5", "90%"]


@pytest.mark.parametrize("moved", [False, True])
def test_a_copied_link_opens_the_same_view_on_a_fresh_server(new_visitor, moved):
    first = new_visitor()
    first.open("likelihood?psi=0.35")
    if moved:
        first.slider("Sites").press("ArrowRight")
        settle(first.page)
    first.go(links.MPLE)
    first.slider("Detection per visit (p)").press("ArrowRight")
    expect(first.page.get_by_test_id("stSliderThumbValue").nth(1)).to_have_text("0.31")
    first.page.get_by_text("Which to use").click()
    expect(first.page.get_by_text("Exact, for")).to_be_visible()
    with serve() as fresh:
        second = new_visitor(fresh.url)
        second.open(first.page.url.removeprefix(f"{first.url}/"))
        assert values(second) == values(first)
        assert second.answer.inner_text() == first.answer.inner_text()
        expect(second.page.get_by_text("Exact, for")).to_be_visible()


def test_bad_values_fall_back_to_the_defaults(visitor):
    visitor.open("likelihood?psi=7&p=nan&sites=lots&visits=-3&seed=1e99")
    assert values(visitor) == ["0.6", "0.3", "100", "4", "1"]
    expect(visitor.page.get_by_test_id("stToast")).to_contain_text("“psi”, “p”, “sites”")


def test_good_values_in_a_link_raise_no_message(visitor):
    visitor.open("power?psi=0.40&sites=100&smallest=true&utm_source=mail")
    expect(visitor.answer).to_contain_text("no change to detect")
    visitor.slider("Occupancy (ψ)").press("End")
    expect(visitor.answer).to_contain_text("Two surveys")
    settle(visitor.page)
    assert not visitor.page.get_by_test_id("stToast").count()


def test_the_back_button_returns_to_the_plan_as_it_was(visitor):
    visitor.open("budget?unit=money&amount=12000&site_cost=80&visit_cost=25&report=true")
    plan = visitor.answer.inner_text()
    assert not visitor.page.get_by_test_id("stToast").count()
    visitor.page.get_by_role("button", name="Would this plan detect").click()
    expect(visitor.answer).to_contain_text("Two surveys of 47 sites × 7 visits")
    expect(visitor.answer).to_be_in_viewport()
    assert visitor.page.url.endswith("/power?sites=47&visits=7")
    visitor.page.go_back()
    expect(visitor.answer).to_have_text(plan)


def test_an_exercise_opens_its_page_set_up(visitor):
    visitor.open("tour")
    with visitor.context.expect_page() as opened:
        visitor.page.get_by_role("link", name="for exercise 5").click()
    expect(opened.value.locator(".st-key-answer")).to_contain_text("the MPLE beats the MLE")


def test_a_phone_shows_the_answer_above_its_open_settings(new_visitor):
    visitor = new_visitor(viewport={"width": 390, "height": 844})
    visitor.open("detection")
    visitor.page.get_by_test_id("stExpandSidebarButton").click()
    expect(visitor.slider("Detection per visit (p)")).to_be_attached()
    settle(visitor.page)
    assert visitor.page.get_by_test_id("stSidebar").bounding_box()["y"] > 500
    visitor.page.get_by_test_id("stSidebarNavLink").filter(has_text="Budget").click()
    expect(visitor.answer).to_contain_text("Survey 100 sites")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_page_answers_first_on_a_phone_and_asks_no_other_host(new_visitor, page):
    visitor = new_visitor(viewport={"width": 390, "height": 844}, color_scheme="dark")
    visitor.open("" if page == links.HOME else page.name)
    expect(visitor.answer).to_be_in_viewport()
    assert visitor.page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 390
