"""What a link holds in vain is named on the page, and a bare address is no link."""

from urllib.parse import parse_qsl, urlsplit

import pytest

from occupancy_ui.settings import Work
from occupancy_ui.settings.shared import P
from occupancy_ui.shell import address, links
from tests.pages.running import enter, open_page, rerun, words, work_of


@pytest.mark.parametrize("name", ["colour", "p"])
def test_an_unknown_parameter_or_a_bad_value_is_named_until_the_view_changes(name):
    app = open_page(links.DETECTION, **{name: "0,4"})
    assert f"“{name}”" in words(app)
    assert work_of(app)[P] == P.default
    assert f"“{name}”" not in words(enter(app, P, 0.5))
    assert name not in app.query_params or app.query_params[name] != "0,4"


def test_a_section_and_a_mail_programs_tag_are_not_named():
    section = next(block.key for block in open_page(links.LIKELIHOOD).expander if block.key)
    assert "“" not in words(open_page(links.LIKELIHOOD, utm_source="mail", **{section: "true"}))


def _arrive(app, **query):
    """As a new session does, in a tab that has work."""
    del app.session_state[address.LAST_PAGE]
    app.query_params.clear()
    app.query_params.update(query)
    return work_of(rerun(app))


def test_a_bare_address_keeps_the_tabs_work_and_a_link_to_the_defaults_does_not():
    app = open_page(links.BUDGET, p=0.45)
    assert _arrive(app)[P] == 0.45
    query = urlsplit(address.url(Work(), links.BUDGET)).query
    assert _arrive(app, **dict(parse_qsl(query)))[P] == P.default
