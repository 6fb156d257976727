from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from occupancy_ui.shell.links import SECTIONS
from tests.serving import chromium, serve, settle

expect.set_options(timeout=30_000)


class Visitor:
    """One person's browser tab. `page` is Playwright's page."""

    def __init__(self, browser, url, **options):
        self.url = url
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        self.outside_requests = []
        self.context.route(self._is_outside, self._refuse)
        self.page = self.context.new_page()
        self.answer = self.page.locator(".st-key-answer")

    def _is_outside(self, url):
        return urlsplit(url).scheme.startswith("http") and urlsplit(url).hostname != "127.0.0.1"

    def _refuse(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def open(self, address=""):
        """Follow a link from outside, which starts a new session."""
        self.page.goto(f"{self.url}/{address}")
        settle(self.page)

    def go(self, target):
        """Move to one of `occupancy_ui.links`' pages by the menu, which keeps the session."""
        section = next(name for name, pages in SECTIONS.items() if target in pages)
        if section:
            self.page.get_by_test_id("stTopNavSection").filter(has_text=section).last.click()
        self.page.locator("[data-testid^=stTopNav][href]:visible", has_text=target.title).click()
        expect(self.page.locator("h1")).to_have_text(
            target.title if section else "Occupancy Planner"
        )
        settle(self.page)

    def slider(self, label):
        return self.page.get_by_role("group", name=label, exact=True).get_by_role("slider")


@pytest.fixture(scope="session")
def server():
    with serve() as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def new_visitor(browser, server):
    """Makes visitors, and fails the test if one met a fault or sent a request to another host."""
    visitors = []

    def make(url=server.url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield make
    faults = [v.page.get_by_text("Something went wrong inside").count() for v in visitors]
    for visitor in visitors:
        visitor.context.close()
    assert not any(faults)
    assert [url for visitor in visitors for url in visitor.outside_requests] == []


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
