from collections import defaultdict
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from occupancy_ui.shell.links import SECTIONS
from tests.serving import chromium, serve, settle

expect.set_options(timeout=30_000)

LAPTOP = {"width": 1366, "height": 768}
# Without a graphics card, painting a spinner or a fade costs more than the run that it awaits.
STILL = """
const sheet = new CSSStyleSheet();
sheet.replaceSync(`*, ::before, ::after {
  animation-duration: 0s !important;
  animation-iteration-count: 1 !important;
  transition: none !important;
  caret-color: transparent !important;
}
[data-stale] { opacity: 1 !important; }`);
document.adoptedStyleSheets.push(sheet);
// A section opens by script. A click that came as that ended would miss its button.
const animate = Element.prototype.animate;
Element.prototype.animate = function (frames) { return animate.call(this, frames, 0); };
"""


class Visitor:
    """One person's browser tab. `page` is Playwright's page."""

    def __init__(self, page, url):
        self.page, self.context, self.url = page, page.context, url
        self.answer = page.locator(".st-key-answer")
        self.outside_requests = []
        self._scripts = ExitStack()
        self.context.on("request", self._note)

    def _note(self, request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            self.outside_requests.append(request.url)

    def inject(self, script):
        """Run this before each page that the visitor loads, and before no later visitor's."""
        self._scripts.enter_context(self.page.add_init_script(script))

    def leave(self, empty_page):
        """Leave the tab with nothing of this visit but the compiled scripts."""
        self._scripts.close()
        for other in self.context.pages:
            if other is not self.page:
                other.close()
        self.page.goto(empty_page)
        self.page.evaluate("sessionStorage.clear(); localStorage.clear(); name = ''")
        self.page.mouse.move(0, 0)
        self.context.clear_cookies()
        self.context.remove_listener("request", self._note)

    def open(self, address=""):
        """Follow a link from outside. That starts a new session, with the work that the tab has."""
        self.page.goto(f"{self.url}/{address}")
        settle(self.page)

    def go(self, target):
        """Move to one of `occupancy_ui.links`' pages by the menu, which keeps the session."""
        section = next(name for name, pages in SECTIONS.items() if target in pages)
        if section:
            self.page.get_by_test_id("stTopNavSection").filter(has_text=section).last.click()
        self.page.locator("[data-testid^=stTopNav][href]:visible", has_text=target.title).click()
        settle(self.page)
        expect(self.page.locator("h1")).to_have_text(
            [target.title if section else "Occupancy Planner"]
        )
        settle(self.page)

    def slider(self, label):
        return self.page.get_by_role("group", name=label, exact=True).get_by_role("slider")

    def exact(self, label):
        """The box beside a slider. Its placeholder is the slider's value."""
        return self.page.get_by_label(f"{label}: type an exact value", exact=True)

    def shows(self, values):
        """Wait until the sliders with these labels show these values."""
        for label, value in values.items():
            expect(self.exact(label)).to_have_attribute("placeholder", value)

    def type(self, label, text):
        """Type in the box with this label, or in the one beside such a slider, and press Enter."""
        box = self.exact(label).or_(self.page.get_by_role("textbox", name=label, exact=True))
        # Until a run ends, a box that has moved is on the page twice.
        expect(box).to_have_count(1)
        box.fill(text)
        box.press("Enter")
        settle(self.page)

    def click(self, label):
        self.page.get_by_role("button", name=label).first.click()
        settle(self.page)

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.locator("input[type=file]").first.set_input_files(file)
        settle(self.page)

    def download(self, label):
        """The bytes that the button with this label saves."""
        with self.page.expect_download(timeout=120_000) as saved:
            self.page.get_by_role("button", name=label).first.click()
        return saved.value.path().read_bytes()


@pytest.fixture(scope="session")
def server():
    with serve() as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    # No page lives long enough to repay the optimising compilers, which take a sixth of the time.
    # The other flags spend memory to spare collections, and the compiling that follows them.
    flags = "--no-opt --no-maglev --no-lazy-feedback-allocation --no-flush-bytecode"
    with chromium(f"--js-flags={flags} --initial-heap-size=1000") as running:
        yield running


@pytest.fixture(scope="session")
def spare_tabs():
    """Tabs that visitors have left, by their options. In one, a page loads in a third the time."""
    return defaultdict(list)


@pytest.fixture
def new_visitor(browser, server, spare_tabs):
    """Makes visitors, and fails the test if one met a fault or sent a request to another host.

    One who is `alone` has a tab that nobody else uses, and so may close it or take it elsewhere.
    """
    visitors = {}

    def make(url=server.url, viewport=LAPTOP, color_scheme="light", alone=False, **options):
        shared = url == server.url and not alone
        spares = spare_tabs[repr(options)] if shared else None
        if spares:
            page = spares.pop()
        else:
            page = browser.new_context(reduced_motion="reduce", **options).new_page()
            page.context.add_init_script(STILL)
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme)
        visitor = Visitor(page, url)
        visitors[visitor] = spares
        return visitor

    yield make
    faults = [v.page.get_by_text("Something went wrong inside").count() for v in visitors]
    for visitor, spares in reversed(visitors.items()):
        if spares is None:
            visitor.context.close()
        else:
            visitor.leave(f"{server.url}/_stcore/health")
            spares.append(visitor.page)
    assert not any(faults)
    assert [url for visitor in visitors for url in visitor.outside_requests] == []


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
