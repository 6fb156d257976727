import itertools
import re

import pytest

from occupancy_core.notes import Note
from occupancy_core.planning.power.trend_power import trend_power
from occupancy_core.planning.power.trials import FEWEST_RUNS
from occupancy_core.truth import Pilot
from occupancy_ui.power import settings
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell.links import POWER
from tests.pages.running import click, enter, figures, open_page, words, work_of

OWLS = {"psi": 0.6, "p": 0.49, "change": -30, "sites": 140, "years": 10, "revisit": "same"}


def marked(app):
    """The power that the first chart marks as the visitor's."""
    return next(trace["y"][0] for trace in figures(app)[0]["data"] if "Yours" in trace["name"])


@pytest.mark.parametrize(
    ("address", "power", "sites", "formula_sites"),
    [
        ({}, 0.429, 241, 230),
        ({"psi": 0.5, "after": 0.25, "p": 0.5, "sites": 50, "visits": 3}, 0.5566, 88, 79),
        ({"psi": 0.3, "after": 0.05, "p": 0.3, "sites": 103, "visits": 3}, 0.5192, 190, 103),
    ],
)
def test_released_links_give_the_released_answer(address, power, sites, formula_sites):
    app = open_page(POWER, **address)
    assert marked(app) == power
    assert f"a chance of {power:.0%}" in words(app)
    found = re.search(r"Sites for 80% power \| (\d+) \| (\d+)", words(app))
    assert int(found[1]) == formula_sites
    assert int(found[2]) == pytest.approx(sites, rel=0.025)


@pytest.mark.parametrize(
    ("query", "last"),
    [
        ({"psi": "0.37"}, 0.4),
        ({"psi": "0.01", "after": "0.99"}, 0.99),
        ({"psi": "0.7", "after": "many"}, 0.4),
        ({"psi": "0.3", "years": "5"}, 0.2),
        ({"psi": "0.3", "after": "0.1", "change": "-50"}, 0.15),
    ],
)
def test_a_link_keeps_its_meaning_when_it_is_copied_again(query, last):
    work = link.opened(Work(), "power", query).work
    again = link.opened(Work(), "power", link.query(work, "power")).work
    assert settings.programme_of(work).psi_last == settings.programme_of(again).psi_last == last


def test_the_change_follows_a_pilot_whose_doubts_and_visit_are_shown():
    pilot = Pilot(0.37, 0.38, (0.3, 0.45), doubts=(Note("odd", "Oddly so."),), visit_days=7)
    said = words(open_page(POWER, work=Work().with_pilot(pilot), schedules="true"))
    assert "a fall of 33%, from 0.37 to 0.247" in said
    assert said.count("Oddly so.") == 2
    assert "A visit is 7 days" in said


def test_the_page_is_trend_power():
    more = {"every": 2, "persistence": 0.87, "permanent": 50, "fluctuation": 0.02, "sides": 1}
    app = open_page(POWER, **OWLS | more | {"revisit": "core", "alpha": 0.1})
    runs = int(re.search(r"from ([\d,]+) simulated", words(app))[1].replace(",", ""))
    same = {"persistence": 0.87, "permanent": 0.5, "sides": 1, "alpha": 0.1, "runs": runs}
    design = 0.6, 0.42, 0.49, 140, 4, [0, 2, 4, 6, 9]
    assert marked(app) == trend_power(*design, fluctuation=0.02, **same).simulated
    usual = trend_power(*design, fluctuation=0.05, **same | {"runs": FEWEST_RUNS}).simulated
    assert f"<b>{usual:.0%}</b>" in "".join(html.proto.body for html in app.get("html"))


def test_the_sites_advised_are_one_click_away_also_where_the_surveys_differ():
    app = open_page(POWER, change=-40, second_sites=50, second_visits=6, second_p=0.2)
    assert settings.programme_of(work_of(app)).p == (0.3, 0.2)
    assert marked(app) < 0.5
    assert 0.8 <= marked(click(app, "Use ")) < 0.82
    first, second = settings.programme_of(work_of(app)).sites
    assert second == pytest.approx(first / 2, abs=1)


def test_a_schedule_is_costed_and_one_click_away():
    costs = {"unit": "money", "currency": "EUR", "site_cost": 200, "visit_cost": 50}
    app = open_page(POWER, **OWLS, **costs, max_visits=3, schedules="true")
    assert f"{140 * 200 + 140 * 4 * 10 * 50:,} EUR" in words(app)
    row = re.search(r"Every 3 years \| 4 \| \d+% \| (\d+) sites × 3 visits \| ([\d,]+)", words(app))
    assert f"{int(row[1]) * (200 + 3 * 4 * 50):,}" == row[2]
    assert 0.8 <= marked(click(app, "Use: every 3 years")) < 0.83
    assert settings.programme_of(work_of(app)).years == (0, 3, 6, 9)


@pytest.mark.parametrize(
    ("every", "schedule", "p"),
    [(9, "every 5 years", 0.3), (9, "first and last", 0.6), (5, "first and last", 0.3)],
)
def test_a_schedules_button_gives_its_power_whatever_the_second_detection(every, schedule, p):
    app = open_page(POWER, change=-33, years=10, every=every, second_p=0.6, schedules="true")
    assert 0.8 <= marked(click(app, f"Use: {schedule}")) < 0.83
    assert settings.programme_of(work_of(app)).p[-1] == p


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ({"after": 0.6}, "no change to detect"),
        ({"visits": 1}, "One visit"),
        ({"years": 1}, "single year"),
        ({"change": 80}, "most that it can rise is 66%"),
        ({"revisit": "same", "persistence": 0.5}, "Raise persistence"),
        ({"revisit": "same", "sites": 200_000, "years": 30}, "fewer permanent sites"),
    ],
)
def test_impossible_settings_get_a_sentence(address, expected):
    app = open_page(POWER, **address)
    assert expected in words(app)
    assert work_of(enter(app, shared.P, 0.5))[shared.P] == 0.5


@pytest.mark.parametrize(
    ("change", "effort"),
    list(
        itertools.product(
            [(0.01, 0.99, 0.99), (0.99, 0.01, 0.01), (0.98, 0.99, 0.5), (0.5, 0, 0.99)],
            [(5, 2, 99, 0.01), (500, 40, 50, 0.2)],
        )
    ),
)
def test_extremes(change, effort):
    names = ("psi", "after", "p", "sites", "visits", "power", "alpha")
    address = dict(zip(names, (*change, *effort), strict=True))
    app = open_page(POWER, smallest="true", examples="true", **address)
    assert len(figures(app)) == 3
    assert not app.error
