"""Every split of the budget, as a table."""

import pandas as pd

from occupancy_core.planning.advice import Advice, every_option
from occupancy_core.wording import amount_text
from occupancy_ui import compute, show, text
from occupancy_ui.budget import wording
from occupancy_ui.figures import budget
from occupancy_ui.report import screen
from occupancy_ui.report.part import Chart, Part, TextTable

TITLE = "Every option, as a table"

_SHORT = 30
_RISKS = "The chances of an estimate of 1 and of no detections, for each number of visits"
_COLUMNS = {
    "visits": "Visits per site",
    "sites": "Sites",
    "cost": "Cost",
    "cost_sd": "SD of cost",
    "se": "Standard error",
    "basin": "SE within 5% of the lowest",
    "error": "Typical error",
    "low": "Likely range from",
    "high": "Likely range to",
    "at_one": "Chance of an estimate of 1",
    "no_detections": "Chance of no detections",
}


def _curve(advice: Advice) -> pd.DataFrame:
    return compute.job("Judging every option", every_option, advice)


def _for_a_file(curve: pd.DataFrame) -> pd.DataFrame:
    curve = curve.round({"cost": 2, "cost_sd": 2}).round(4)
    curve["basin"] = curve["basin"].map({True: "yes", False: "no"})
    return curve[list(_COLUMNS)].rename(columns=_COLUMNS)


def _cells(curve: pd.DataFrame, advice: Advice) -> pd.DataFrame:
    """The rows that were judged, with fewer columns than the file so that none is cut off."""
    rows = [
        {
            "Plan": design.label + " (this plan)" * (design == advice.plan.design),
            "Cost": amount_text(row["cost"]),
            "SE by formula": text.number(row["se"]),
            "Typical error": text.number(row["error"]),
            "Nine surveys in ten": wording.span(row["low"], row["high"]),
            "Estimate of 1": wording.chance(row["at_one"]),
            "Nothing found": wording.chance(row["no_detections"]),
        }
        for design, row in zip(advice.designs, curve.to_dict("records"), strict=True)
        if len(curve) <= _SHORT or pd.notna(row["error"])
    ]
    return pd.DataFrame(rows)


def part(advice: Advice) -> Part:
    curve = _curve(advice)
    risks = (
        (Chart(budget.risks(curve, advice.plan), _RISKS),) if curve["at_one"].max() > 0.01 else ()
    )
    return Part(
        "Other ways to spend the same amount",
        "",
        tables=(TextTable(_cells(curve, advice)),),
        charts=risks,
    )


def draw(advice: Advice) -> None:
    screen.draw(part(advice))
    show.download("Download the table", lambda: _for_a_file(_curve(advice)), "budget-options.csv")
