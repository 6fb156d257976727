"""One session's way through several pages, by the labels on them, without a browser."""

import re
from html import unescape

from tests.pages.running import open_page, rerun, saved, unescaped, words

_CHOICES = "radio selectbox multiselect button_group"


class Visitor:
    """For a journey whose every step is the server's. It sees nothing in a closed section."""

    def __init__(self, page, **address):
        self.app = open_page(page, **address)
        self._unfolded = set()

    def _shown(self, block=None):
        for node in (self.app._tree if block is None else block).children.values():
            yield node
            closed = node.type == "expander" and not node.proto.expanded
            if hasattr(node, "children") and (not closed or node.label in self._unfolded):
                yield from self._shown(node)

    def _all(self, kinds, label):
        of_kind = (each for each in self._shown() if each.type in kinds.split())
        return [each for each in of_kind if label in unescaped(each.proto.label)]

    def find(self, kinds, label):
        """The first element of one of these kinds whose label has these words."""
        found = self._all(kinds, label)
        assert found, f"no {kinds} has “{label}” in its label"
        return found[0]

    @property
    def title(self):
        return self.app.title[0].value

    @property
    def answer(self):
        (block,) = (each for each in self._shown() if getattr(each, "key", None) == "answer")
        return words(block)

    @property
    def words(self):
        marked_up = " ".join(each.proto.body for each in self._shown() if each.type == "html")
        return f"{words(self._shown())}\n{unescape(re.sub('<.*?>', ' ', marked_up))}"

    def go(self, page):
        """As by the menu, which keeps the session and drops the address."""
        self.app.switch_page(page.script).query_params.clear()
        self._unfolded.clear()
        rerun(self.app)

    def upload(self, files, box=0):
        given = [(name, content, "text/csv") for name, content in files.items()]
        self.app.file_uploader[box].set_value(given)
        rerun(self.app)

    def click(self, label):
        self.find("button", label).click()
        rerun(self.app)

    def type(self, label, text):
        self.find("text_input", label).set_value(text)
        rerun(self.app)

    def choose(self, option, label=""):
        """Pick the first option that has these words, among the widgets with this label."""
        offered = ((each, shown) for each in self._all(_CHOICES, label) for shown in each.options)
        widget, shown = next(pair for pair in offered if option in pair[1])
        widget.set_value([shown] if widget.type == "multiselect" else shown)
        rerun(self.app)

    def unfold(self, label):
        section = self.find("expander", label)
        self._unfolded.add(section.label)
        if section.key:
            self.app.session_state[section.key] = True
            rerun(self.app)

    def download(self, label):
        self.click(label)
        return saved(self.app)

    def keep(self):
        """Returns the answer that was kept."""
        self.click("Keep this")
        self.find("page_link", "Kept as")
        return self.answer

    def document(self, name):
        self.choose(name, "Document")
        return self.download("Download as a web page").decode()
