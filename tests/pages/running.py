"""Runs a page without a browser."""

import json
import re
from html import unescape
from unittest import mock

import plotly.graph_objects as go
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest

from occupancy_ui.shell import session
from tests.support import ROOT

_WORDS = ("markdown", "caption", "warning", "error", "info", "success", "text", "subheader")


def open_page(page, survey=None, **address):
    """Run one of `occupancy_ui.links`' pages, with a loaded survey and settings from a link."""
    app = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    if survey is not None:
        app.session_state[session._KEY] = session.Loaded(survey, "pilot.csv")
    app.switch_page(page.script)
    app.query_params.update({name: str(value) for name, value in address.items()})
    return rerun(app)


def rerun(app):
    """Run again, after a change to a widget. Fails on a traceback, a NaN or an invalid figure."""
    # AppTest knows nothing of st.App, which calls `main` and ignores the pages folder.
    with (
        mock.patch("streamlit.App", lambda main, **_: main()),
        mock.patch.object(PagesManager, "is_pages_directory_enabled", False),
    ):
        app.run()
    assert not app.exception, app.exception[0].value
    assert not re.search(r"\b(nan|inf)\b", words(app), re.IGNORECASE)
    for figure in figures(app):
        go.Figure(figure)
    return app


def words(app):
    """The page's text as a reader sees it, then its tables, with a bar between cells."""
    marked_up = "\n".join(element.value for kind in _WORDS for element in getattr(app, kind))
    prose = re.sub(r"\\(\W|_)", r"\1", marked_up).replace("\u2060", "")
    rows = re.findall("<tr>(.*?)</tr>", "".join(html.proto.body for html in app.get("html")))
    cells = (" | ".join(re.findall("<t[hd]>(.*?)</t[hd]>", row)) for row in rows)
    return "\n".join([prose, *(f"| {unescape(row)} |" for row in cells)])


def figures(app):
    """The page's charts, as plotly's dicts."""
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
