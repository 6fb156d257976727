"""Runs a page without a browser."""

import base64
import json
import re
from dataclasses import replace
from functools import cache
from html import unescape
from unittest import mock

import plotly.graph_objects as go
from streamlit.components.v2 import manifest_scanner
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest, local_script_runner

from occupancy_core.files.project import Loaded
from occupancy_ui.settings import Number, Work
from occupancy_ui.shell import session
from occupancy_ui.shell.address import LAST_PAGE
from occupancy_ui.widgets.state import key_of
from tests.support import ROOT

_WORDS = ("markdown", "caption", "warning", "error", "info", "success", "text", "subheader")
# AppTest would search every installed package again for each page that is opened.
_installed_components = cache(manifest_scanner.scan_component_manifests)


def open_page(page, survey=None, work=None, **address):
    """Run one of `links`' pages, with a loaded survey, earlier work and settings from a link.

    Without a link, `work` comes to the page as it does by the menu.
    """
    app = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    if work is not None:
        app.session_state[LAST_PAGE] = ""
    work = work or Work()
    app.session_state[session.KEY] = (
        work if survey is None else replace(work, loaded=Loaded(survey, "pilot.csv"))
    )
    app.switch_page(page.script)
    app.query_params.update({name: str(value) for name, value in address.items()})
    return rerun(app)


def rerun(app):
    """Run again, after a change to a widget. Fails on a traceback, a NaN or an invalid figure."""
    # AppTest knows nothing of st.App, which calls `main` and ignores the pages folder.
    with (
        mock.patch("streamlit.App", lambda main, **_: main()),
        mock.patch.object(PagesManager, "is_pages_directory_enabled", False),
        mock.patch.object(manifest_scanner, "scan_component_manifests", _installed_components),
        mock.patch.object(local_script_runner, "require_widgets_deltas", _await_run),
    ):
        app.run()
    assert not app.exception, app.exception[0].value
    assert not re.search(r"\b(nan|inf)\b", words(app), re.IGNORECASE)
    for chart in app.get("plotly_chart"):
        _validate(chart.proto.spec)
    return app


def _await_run(runner, timeout, poll=local_script_runner.require_widgets_deltas):
    """AppTest would poll a thousand times a second, and take the interpreter from the page."""
    runner._script_thread.join(timeout)
    poll(runner, 1)


@cache
def _validate(spec):
    go.Figure(json.loads(spec))


def work_of(app):
    return app.session_state[session.KEY]


def enter(app, setting, value):
    """Set a setting through its widget, and run again. A text for a number is typed as it is."""
    if isinstance(setting, Number):
        key = key_of(setting, "typed" if setting.slider else "")
        typed = value if isinstance(value, str) else setting.to_box(value)
        app.text_input(key=key).set_value(typed)
    else:
        next(w for w in app if getattr(w, "key", None) == key_of(setting)).set_value(value)
    return rerun(app)


def click(app, label):
    """Press the first button whose label starts so, and run again."""
    next(button for button in app.button if button.label.startswith(label)).click()
    return rerun(app)


def downloaded(app, label):
    """The bytes that the download button with this label saves."""
    return saved(click(app, label))


def saved(app):
    """The bytes that the last run handed to the browser to save."""
    scripts = "".join(html.proto.body for html in app.get("html"))
    return base64.b64decode(re.search('"content": "(.*?)"', scripts)[1])


def unescaped(marked_up):
    return re.sub(r"\\(\W|_)", r"\1", marked_up).replace("\u2060", "")


def words(app):
    """The page's text as a reader sees it, then its tables, with a bar between cells."""
    elements = list(app)
    prose = unescaped("\n".join(e.value for kind in _WORDS for e in elements if e.type == kind))
    rows = re.findall("<tr>(.*?)</tr>", "".join(e.proto.body for e in elements if e.type == "html"))
    cells = (" | ".join(re.findall("<t[hd]>(.*?)</t[hd]>", row)) for row in rows)
    return "\n".join([prose, *(f"| {unescape(row)} |" for row in cells)])


def figures(app):
    """The page's charts, as plotly's dicts."""
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
