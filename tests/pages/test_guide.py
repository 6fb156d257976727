"""The guide's steps can be followed, and give the figures that it quotes."""

import io
import re

import pandas as pd

from occupancy_core import read_survey
from occupancy_core.simulate import simulate
from occupancy_ui.budget.settings import AMOUNT, TARGET
from occupancy_ui.settings import shared
from occupancy_ui.shell import links
from tests.pages.running import click, downloaded, open_page, words, work_of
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
    check(budget, r"\d+ sites, \d times", r"within 0\.\d+ of the truth")
    work = check(click(budget, "Keep this"))
    check(click(open_page(links.BUDGET, work=work), "Would this plan"), r"chance of \d+%")
    work = check(click(open_page(links.BUDGET, work=work), "Choose the sites"))
    sites = click(open_page(links.SITES, work=work), "Open a worked example")
    check(sites, r"\d+ candidates, with \d+ spares", r"With \d crews, .*? crew-days")
    sheet = pd.read_csv(io.BytesIO(downloaded(sites, "The field sheet")))
    work = check(click(sites, "Make the field pack"))

    filled = simulate(0.6, 0.45, len(sheet), 5, seed=1).survey.detections
    sheet[[f"visit{n}" for n in range(1, 6)]] = filled.astype(int)
    analysis = open_page(links.ANALYSIS, read_survey(sheet), work=work)
    assert "800" in words(analysis).partition("\n")[0]
    work = check(click(analysis, "Keep this"))
    assert [each.question for each in work.findings] == ["budget", "sites", "analysis"]
    assert set(re.findall(r"\*\*(.*?)\*\*", guide)) - set(labels) == set()
