import itertools

import pytest

from occupancy_ui.shell.links import DETECTION
from tests.pages.running import figures, open_page, words


def test_the_defaults():
    app = open_page(DETECTION)
    assert "Make 9 visits to a site for a 95% chance" in words(app)
    assert "**10 blank visits**" in words(app)
    curves = [trace.get("name") for trace in figures(app)[0]["data"]]
    assert curves[:4] == ["p = 0.2", "p = 0.4", "p = 0.5", "Yours: 0.3"]


def test_a_link_sets_the_controls():
    assert "Make 4 visits" in words(open_page(DETECTION, p=0.5, confidence=90))


@pytest.mark.parametrize("bad", ["7", "-1", "abc", "nan", "inf", ""])
def test_a_bad_value_in_a_link_falls_back_to_the_default(bad):
    assert "Make 9 visits" in words(open_page(DETECTION, p=bad, psi=bad, confidence=bad))


@pytest.mark.parametrize(
    ("psi", "p", "confidence"), list(itertools.product([0.01, 0.99], [0.01, 0.99], [50, 99]))
)
def test_every_extreme(psi, p, confidence):
    assert len(figures(open_page(DETECTION, psi=psi, p=p, confidence=confidence))) == 2
