"""The guide's steps can be followed, and give the figures that it quotes."""

import re

from occupancy_ui.budget.settings import AMOUNT, TARGET
from occupancy_ui.settings import shared
from occupancy_ui.shell import links
from tests.pages.running import click, open_page, words, work_of
from tests.support import ROOT

COSTS = {shared.UNIT: shared.MONEY, shared.SITE_COST: 80, shared.VISIT_COST: 25, AMOUNT: 12_000}


def test_the_worked_path():
    guide = " ".join((ROOT / "docs/guide.md").read_text(encoding="utf-8").split())
    labels = []

    def check(app, *figures):
        labels.extend(each.label for each in (*app.button, *app.expander, *app.radio))
        for figure in figures:
            assert re.search(figure, guide)[0] in words(app)
        return work_of(app)

    home = open_page(links.HOME)
    check(home)
    work = check(click(home, "Open a pond survey"), r"0\.\d+ \(95% interval .*?\)", r"visit at \S+")
    work = check(click(open_page(links.ANALYSIS, work=work), "Plan a survey")).changed(COSTS)
    check(open_page(links.BUDGET, work=work.changed({TARGET: 0.05})), r"budget of \S+ would do")
    budget = open_page(links.BUDGET, work=work)
    check(budget, r"\d+ sites \d times", r"between 0\.\d+ and 0\.\d+")
    work = check(click(budget, "Would this plan"), r"chance of \d+%", r"about \d+ sites")
    check(open_page(links.REPORT, work=work))
    assert set(re.findall(r"\*\*(.*?)\*\*", guide)) - set(labels) == set()
