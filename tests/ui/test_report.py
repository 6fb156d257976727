import json
from datetime import date
from html.parser import HTMLParser

import pandas as pd
import pytest

from occupancy_core.planning.recommendation import recommend_for, true_curve
from occupancy_core.planning.scenario import Scenario
from occupancy_ui.budget.headline import Headline
from occupancy_ui.budget.settings import Settings
from occupancy_ui.budget.wording import margin
from occupancy_ui.report import document as report
from occupancy_ui.report.parts import Part
from occupancy_ui.shell.session import Pilot

LINK = "http://127.0.0.1:8501/budget?psi=0.2&p=0.3"


class Reading(HTMLParser):
    """A report's tags, and its text without the scripts."""

    def __init__(self, scenario, name="", extras=(), pilot=None):
        super().__init__()
        self.tags, self.text = [], ""
        plan = recommend_for(scenario)
        settings = Settings(scenario, "hours", cheapest=False, own=None, pilot=pilot)
        headline = Headline(settings, True, scenario, plan, true_curve(scenario, plan.visits))
        self.feed(report.write(headline, extras, name, LINK, date(2026, 3, 9)))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text += f"{data}|"

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def test_it_holds_the_inputs_the_plan_its_warning_and_the_charts():
    reading = Reading(Scenario(0.2, 0.3, 120))
    for phrase in (
        "9 March 2026",
        "Budget|120 hours",
        "Survey 15 sites 8 times each",
        "A budget of 245 would do",
        "the root mean square error is 0.206",
        "Closure",
    ):
        assert phrase in reading.text
    errors, risks = map(json.loads, reading.values("data-figure"))
    assert "True error of the MLE" in [trace["name"] for trace in errors["data"]]
    assert "No detections" in [trace["name"] for trace in risks["data"]]


def test_its_only_address_is_the_link_back():
    reading = Reading(Scenario(0.6, 0.3, 200))
    assert reading.values("src") == []
    assert reading.values("href") == ["data:,", LINK]


@pytest.mark.parametrize(("method", "mentions"), [("mle", 0), ("mple", 2)])
def test_it_lists_the_works_that_it_cites(method, mentions):
    text = Reading(Scenario(0.6, 0.5, 60, design="removal", method=method)).text
    assert text.count("Lele") == mentions
    assert text.count("Guillera-Arroita") == 2
    assert "stopping at the first detection, within one season" in text


def test_a_survey_too_large_to_list_claims_no_enumeration():
    text = Reading(Scenario(0.6, 0.3, 1e7)).text
    assert "not checked exactly" in text
    assert "we enumerated" not in text


def test_a_users_text_stays_text():
    name = '</title></td><img src="x"><script>alert(1)</script> & co'
    part = Part(name, name, pd.DataFrame({name: [name]}), note=name)
    reading = Reading(Scenario(0.6, 0.3, 200), name, [part])
    tags = [tag for tag, _ in reading.tags]
    assert (tags.count("img"), tags.count("script")) == (0, 2)
    assert reading.text.count(name) == 7


@pytest.mark.parametrize(
    ("error", "text"),
    [(0.06015, "±0.060"), (0.0997, "±0.10"), (12.3, "±12"), (0, "±0.0001 or better")],
)
def test_errors_have_two_significant_digits(error, text):
    assert margin(error) == text


def test_a_pilots_warning_is_quoted_as_text_even_after_the_plan_was_tested():
    doubt = "The site name is unlike the others: “<img src=x>”."
    tested = Part("An uncertain pilot", "", pd.DataFrame(), methods="The plan was tested.")
    reading = Reading(
        Scenario(0.6, 0.3, 600), extras=[tested], pilot=Pilot(0.6, 0.3, 0.5, 0.7, (doubt,))
    )
    assert f"they may be biased. {doubt}" in reading.text
    assert "img" not in dict(reading.tags)
