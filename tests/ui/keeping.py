"""Findings and documents without a page."""

import io
import pickle
from dataclasses import replace
from datetime import date
from html.parser import HTMLParser

import docx

from occupancy_ui.documents import papers
from occupancy_ui.report import findings
from occupancy_ui.settings import Work, table

TODAY = date(2031, 7, 9)


def run_here(label, function, *args, shared=False, meanwhile=None, **kwargs):
    """Stands in for `compute.job`, so that no worker has to start."""
    return function(*args, **kwargs)


def remembering():
    """`run_here` with a cache of its own, as a session has."""
    results = {}

    def job(label, function, *args, shared=False, meanwhile=None, **kwargs):
        key = pickle.dumps((function, args, kwargs))
        if key not in results:
            results[key] = function(*args, **kwargs)
        return results[key]

    return job


def set_up(work=None, **values):
    """The work with these settings. Two underscores stand for the point in a name."""
    named = table.everything()
    return (work or Work()).changed({named[k.replace("__", ".")]: x for k, x in values.items()})


def kept(work, key, **changes):
    """The work with its answer to this question as one more finding."""
    finding = replace(findings.found(findings.questions()[key], work), **changes)
    return replace(work, findings=(*work.findings, finding))


def paper(work, document):
    return papers.paper(document, papers.held(work, document), work, TODAY)


class WebPage(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(content)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "title"):
            self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def word_text(content):
    """A line for each paragraph, also of those in tables."""
    body = docx.Document(io.BytesIO(content)).element.body
    return "\n".join(paragraph.text for paragraph in body.xpath(".//w:p"))
