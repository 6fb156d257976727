from urllib.parse import parse_qsl, urlsplit

import pytest

from occupancy_core.examples import salamander
from occupancy_core.survey import survey_from_counts
from occupancy_ui.budget import settings
from occupancy_ui.shell.links import BUDGET, YOUR_DATA
from tests.pages.running import figures, open_page, rerun, words

EVERYTHING = dict.fromkeys(["options", "designs", "uncertain", "assumptions", "report"], "true")
SMALL = {"psi": 0.2, "p": 0.3, "budget": 120}


def click(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return rerun(app)


def test_the_first_view_is_one_sentence_and_one_chart():
    app = open_page(BUDGET)
    assert "Survey 100 sites 6 times each. Occupancy will be estimated to about ±0.06" in words(app)
    assert "(SE) is 0.060, and plans with 5 to 8 visits are within 5%" in words(app)
    assert not app.warning
    (chart,) = figures(app)
    assert [(band["x0"], band["x1"]) for band in chart["layout"]["shapes"]] == [(4.5, 8.5)]


def test_a_small_survey_is_not_promised_the_formulas_error():
    app = open_page(BUDGET, **SMALL)
    assert "Survey 24 sites 5 times each. Occupancy will be estimated to about ±0.26" in words(app)
    assert "promises ±0.098" in words(app)
    app.toggle("exact").set_value(True)
    said = words(rerun(app))
    assert "Survey 15 sites 8 times each. Occupancy will be estimated to about ±0.21" in said
    assert "A budget of 245 would do" in said
    assert "would pick 24 sites × 5 visits, but the true error" in said
    assert "The shaded plans can look better" in said
    assert len(figures(app)) == 2


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ({"psi": 0.8, "p": 0.4, "amount": 2000, "unit": "hours", "site_cost": 10}, "111 sites 8"),
        ({"unit": "money", "amount": 30_000, "visit_cost": 50}, "100 sites 6"),
        ({"psi": 0.7, "p": 0.4, "cheapest": "true", "target": 0.04}, "183 sites 5"),
        ({"max_visits": 4}, "The limit on visits holds the plan back"),
        ({"max_sites": 50}, "The limit on sites holds the plan back"),
        ({"design": "removal"}, "stopping at the first detection"),
        ({"design": "conditional"}, "once, then 4 more times"),
        ({"own_sites": 200, "own_visits": 4}, "more than your budget of 600 site-visits"),
        ({"budget": 10, "setup": 20}, "Raise the budget to at least 22"),
        ({"cheapest": "true", "max_sites": 5}, "Allow more sites"),
        ({"budget": "lots", "design": "double", "max_visits": 0}, "100 sites 6"),
        (
            {"unit": "money", "amount": "lots", "visit_cost": "-1", "site_cost": "nan"},
            "100 sites 6",
        ),
        ({"unit": "money", "currency": "EUR"}, "The plan costs 600 EUR"),
        ({"psi": 0.2, "budget": 245, "exact": "true"}, "which meets your target"),
        ({"max_visits": 1}, "At least 2 visits"),
        ({"psi": 0.2, "cheapest": "true"}, "It costs 245 site-visits"),
        ({"max_sites": 20, "budget": 2000}, "site-visits of your 2,000"),
        ({"psi": 0.01, "p": 0.01, "budget": 10}, "Do not count on an estimate"),
    ],
)
def test_settings_from_a_link(address, expected):
    assert expected in words(open_page(BUDGET, **address))


@pytest.mark.parametrize(
    "address",
    [
        {"psi": 0.01, "p": 0.01, "budget": 10, "design": "conditional", "max_visits": 8},
        {"psi": 0.99, "p": 0.99, "budget": 5000, "method": "MPLE", "spread": 2, "missed": 60},
        {"psi": 0.01, "p": 0.99, "budget": 10, "design": "removal", "spread": 0, "missed": 0},
        {"psi": 0.99, "p": 0.01, "budget": 10, "max_sites": 1, "p_low": 1, "p_high": 1},
        {"unit": "money", "amount": 1e9},
        {"own_sites": 1, "own_visits": 30, "max_visits": 2, "target": 0.25},
    ],
)
@pytest.mark.parametrize("exact", ["false", "true"])
def test_every_section_works_at_the_extremes(address, exact):
    said = words(open_page(BUDGET, exact=exact, **address, **EVERYTHING))
    for phrase in (
        "Survey ",
        "Error by formula",
        "Average error",
        "As planned",
        "The report holds",
    ):
        assert phrase in said


def test_a_pilot_on_the_boundary_leads_to_a_safer_plan():
    app = open_page(BUDGET, survey_from_counts(20, 3, 5, 5), uncertain="true")
    assert "35 sites × 17 visits is safer" in words(app)
    assert "Survey 35 sites 17 times each" in words(click(app, "Use 35 sites"))
    assert "so keep it" in words(app)
    assert "Survey 100 sites 6 times each" in words(click(app, "You have fixed this plan"))


def test_a_pilot_can_give_way_to_typed_ranges():
    app = open_page(BUDGET, salamander(), uncertain="true", p_low=0.5, p_high=0.25)
    assert "the pilot “pilot.csv”" in words(app)
    app.main.radio[0].set_value("Ranges that you type")
    assert "occupancy from 0.45 to 0.75 and detection from 0.25 to 0.5" in words(rerun(app))


@pytest.mark.parametrize(
    ("budget", "visit", "expected"),
    [
        ("1500", "2,5", "100 sites 6"),
        ("1 500", "2.5", "100 sites 6"),
        ("1.500,00", "2,50", "100 sites 6"),
        ("1.500", "2.5", "Write 1500 for thousands"),
        ("1,500", "2.5", "Write 1500 for thousands"),
        ("€15.000", "25", "100 sites 6"),
        ("£15,000", "25", "100 sites 6"),
        ("1500 euros", "2.5", "with no unit"),
    ],
)
def test_amounts_as_people_type_them(budget, visit, expected):
    app = open_page(BUDGET, unit="money")
    app.text_input("amount").set_value(budget)
    app.text_input("visit_cost").set_value(visit)
    assert expected in words(rerun(app))


def test_a_rough_pilot_is_flagged_and_replaces_a_fixed_plan():
    app = open_page(BUDGET, own_sites=50, own_visits=12).switch_page(YOUR_DATA.script)
    rerun(app).radio("way_in").set_value("Use an example")
    said = words(click(rerun(app), "Plan a survey"))
    assert "Survey 75 sites 8 times each" in said
    assert "its occupancy is uncertain (95% interval 0.39 to 0.90)" in said
    app.slider("psi").set_value(0.5)
    assert not rerun(app).warning


def test_a_plan_carries_to_the_power_page():
    app = click(open_page(BUDGET, report="true"), "Would this plan detect")
    assert "Two surveys of 100 sites × 6 visits" in words(app)


def test_pinned_plans_stay_while_the_settings_change():
    app = click(open_page(BUDGET, report="true"), "Pin this plan")
    app.slider("budget").set_value(300)
    rerun(app).text_input[0].set_value("*Half*")
    click(rerun(app), "Pin this plan")
    assert "| Plan 1 | ψ 0.6, p 0.3, MLE | 100 sites × 6 visits" in words(app)
    assert "| *Half* | ψ 0.6, p 0.3, MLE | 50 sites × 6 visits" in words(app)
    assert "Half" not in words(click(app, "Remove the last pin"))


def test_the_reports_link_reopens_the_plan(monkeypatch):
    made, link = [], settings.link
    monkeypatch.setattr(settings, "link", lambda *args: made.append(link(*args)) or made[-1])
    address = {"psi": 0.25, "p": 0.45, "unit": "money", "amount": 12345.5, "visit_cost": 37.5}
    address |= {"site_cost": 80, "design": "removal", "method": "MPLE", "max_visits": 5}
    address |= {"currency": "EUR"}
    first = open_page(BUDGET, exact="true", report="true", **address)
    again = open_page(BUDGET, report="true", **dict(parse_qsl(urlsplit(made[0]).query)))
    assert words(again) == words(first)


def test_the_cheapest_plan_meets_the_target_by_its_true_error():
    # By the formula 37 × 6 would do, but its true error is 0.102.
    own = words(open_page(BUDGET, own_sites=37, own_visits=6))
    assert "misses your target of ±0.1, narrowly: its error is ±0.102" in own
    assert "It costs 231 site-visits" in words(open_page(BUDGET, cheapest="true"))


def test_a_plan_is_not_called_the_best_while_a_riskier_one_has_less_error():
    said = words(open_page(BUDGET, psi=0.2, budget=120, uncertain="true"))
    assert "so keep it" not in said
    assert "has a lower error, but finds nothing 18%" in said
    assert "No split of this cost is likely to meet ±0.1" in said
