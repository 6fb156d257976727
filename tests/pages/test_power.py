import itertools
import re

import pytest

from occupancy_ui.shell.links import POWER
from tests.pages.running import figures, open_page, words


def test_the_reference_case_shows_that_the_formula_is_optimistic():
    said = words(open_page(POWER, psi=0.5, after=0.25, p=0.5, sites=50, visits=3))
    assert re.search(r"Power \| 60.9% \| 5[56]\.\d% ± 1.0", said)
    assert "a fall of 50%, from 0.5 to 0.25, with a chance of 56%" in said
    assert "gives 61% and 79 sites" in said


def test_sites_needed():
    app = open_page(POWER, psi=0.3, after=0.15, p=0.6, sites=300, visits=3)
    assert "| Sites for 80% power | 134 |" in words(app)
    assert 134 <= int(re.search(r"plan on about (\d+)", words(app))[1]) <= 142
    assert not app.warning


def test_the_smallest_change_is_checked_by_simulation():
    said = words(open_page(POWER, psi=0.2, after=0.1, smallest="true"))
    # The formula promises 80% for a fall to 0.03, where the surveys often find nothing.
    assert "No fall is large enough" in said
    said = words(open_page(POWER, smallest="true"))
    assert len(re.findall(r"from 0.6 to 0.\d+ \| 8\d%", said)) == 2


def test_the_sites_advised_reach_the_target_where_the_formulas_do_not():
    setting = {"psi": 0.3, "after": 0.05, "p": 0.3, "visits": 3}
    said = words(open_page(POWER, sites=103, **setting))
    assert "| Sites for 80% power | 103 |" in said
    advised = re.search(r"plan on about (\d+)", said)[1]
    assert re.search(r"a chance of 8[012]%", words(open_page(POWER, sites=advised, **setting)))


@pytest.mark.parametrize(
    ("address", "expected"), [({"after": 0.6}, "no change to detect"), ({"visits": 1}, "One visit")]
)
def test_impossible_settings_get_a_sentence(address, expected):
    assert expected in words(open_page(POWER, **address))


@pytest.mark.parametrize(
    ("change", "p", "effort"),
    list(
        itertools.product(
            [(0.01, 0.99), (0.99, 0.01), (0.98, 0.99)],
            [0.01, 0.99],
            [(5, 2, 99, 0.01), (500, 40, 50, 0.2)],
        )
    ),
)
def test_extremes(change, p, effort):
    names = ("psi", "after", "p", "sites", "visits", "power", "alpha")
    app = open_page(POWER, smallest="true", **dict(zip(names, (*change, p, *effort), strict=True)))
    assert len(figures(app)) == 2 or "Choose a larger change" in words(app)
