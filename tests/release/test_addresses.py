"""Every address and query parameter of the release still takes effect, however pages are worded."""

import json
import re
from functools import cache
from urllib.parse import parse_qsl

import pytest

from occupancy_ui.shell.links import SECTIONS
from tests.pages.running import figures, open_page, words

PAGES = {page.name: page for pages in SECTIONS.values() for page in pages}
SMALL = "psi=0.5&p=0.5&budget=60"
MONEY = "psi=0.5&p=0.5&unit=money&amount=60"
POWER = "psi=0.7&p=0.6&after=0.2&sites=20&visits=3"

# An address, and parameters each of which must change the numbers that it shows.
CHANGE_THE_NUMBERS = {
    "detection?": "psi=0.35 p=0.45 confidence=80",
    f"budget?{SMALL}": "psi=0.7 p=0.7 budget=40 target=0.2 setup=2 max_sites=9 max_visits=2 "
    "design=removal design=conditional method=MPLE unit=hours own_sites=11&own_visits=3",
    f"budget?{SMALL}&target=0.2": "cheapest=true",
    f"budget?{SMALL}&own_sites=11&own_visits=3": "own_sites=12 own_visits=4",
    f"budget?{MONEY}": "amount=48 site_cost=3 visit_cost=2",
    f"budget?{SMALL}&uncertain=true": "psi_low=0.45 psi_high=0.55 p_low=0.48 p_high=0.52",
    f"budget?{SMALL}&assumptions=true": "spread=1.5 missed=40",
    f"power?{POWER}": "psi=0.8 p=0.7 after=0.1 sites=25 visits=4 power=60 alpha=0.1",
    "likelihood?": "psi=0.4 p=0.5 sites=60 visits=6 seed=5",
    "mple?": "psi=0.4 p=0.5 sites=20 visits=3",
    "mple?pull=true": "seed=5",
    "analysis?": "estimator=MPLE",
    "analysis?coefficients=true": "standardise=true",
}
# These wait for a button, or are only words, so a control must hold them.
FILL_A_CONTROL = [
    f"budget?{MONEY} currency=EUR",
    "analysis?bootstrap=true refits=300&seed=7",
    "mple?intervals=true level=77&data_sets=60&resamples=140",
    "mple?covariates=true study_sites=47&study_visits=7&mean_p=0.44&study_data_sets=60"
    "&study_resamples=140",
]
OPEN_A_SECTION = {
    f"budget?{SMALL}": "options designs uncertain assumptions report",
    f"power?{POWER}": "smallest",
    "likelihood?": "compare more_visits",
    "mple?": "map pull intervals covariates pairs trend",
    "analysis?": "coefficients by_site bootstrap models goodness closure downloads",
    "tour?": "answer1 answer2 answer3 answer4 answer5 answer6",
}
# The numbers in the release's answer to an address, which no change of method may move.
SAME_ANSWER = {
    "detection?psi=0.8&p=0.3": "9 13",
    "detection?psi=0.35&p=0.12&confidence=80": "13 7",
    "likelihood?psi=0.6&p=0.25&sites=150&visits=4&seed=1": "0.592 0.273",
    "mple?psi=0.3&p=0.1&sites=30&visits=2": "0.618 0.238",
}


def each(table):
    return [(address, item) for address, items in table.items() for item in items.split()]


def follow(address):
    name, _, query = address.partition("?")
    app = open_page(PAGES[name], **dict(parse_qsl(query)))
    assert not app.error
    assert not app.toast, "The page said that it could not use the link."
    return app


def numbers(app):
    return re.findall(r"\d+(?:\.\d+)?", words(app))


@cache
def shown(address):
    """The numbers in a page's text and charts, and how much there is to read or press."""
    app = follow(address)
    charts = json.dumps([figure["data"] for figure in figures(app)])
    return (numbers(app), charts), len(list(app.main))


def control_values(app):
    kinds = ("slider", "number_input", "text_input", "select_slider")
    return {str(control.value) for kind in kinds for control in app.get(kind)}


@pytest.mark.parametrize(
    "name", ["detection", "budget", "power", "your_data", "analysis", "likelihood", "mple", "tour"]
)
def test_a_page_keeps_its_address(name):
    assert PAGES[name].script == f"pages/{name}.py"
    assert follow(name).title[0].value == PAGES[name].title


@pytest.mark.parametrize(("address", "parameter"), each(CHANGE_THE_NUMBERS))
def test_a_parameter_changes_the_result(address, parameter):
    assert shown(f"{address}&{parameter}")[0] != shown(address)[0]


def test_a_parameter_that_means_nothing_changes_nothing():
    assert shown(f"budget?{SMALL}&unknown=3") == shown(f"budget?{SMALL}")


@pytest.mark.parametrize("link", FILL_A_CONTROL)
def test_a_parameter_fills_its_control(link):
    address, query = link.split()
    assert set(dict(parse_qsl(query)).values()) <= control_values(follow(f"{address}&{query}"))


@pytest.mark.parametrize(("address", "section"), each(OPEN_A_SECTION))
def test_a_parameter_opens_its_section(address, section):
    assert shown(f"{address}&{section}=true")[1] > shown(address)[1]


@pytest.mark.parametrize(("address", "answer"), SAME_ANSWER.items())
def test_a_link_gives_the_same_answer(address, answer):
    assert set(answer.split()) <= set(numbers(follow(address)))


@pytest.mark.parametrize("value", ["true", "false"])
def test_a_link_that_chose_by_true_error_is_accepted(value):
    assert {"15", "8"} <= set(
        numbers(follow(f"budget?{SMALL}&own_sites=15&own_visits=8&exact={value}"))
    )
