"""Every split of the budget, as a table."""

import pandas as pd
import streamlit as st

from occupancy_core.planning.old_costs import amount_text
from occupancy_ui import show, text
from occupancy_ui.budget import wording
from occupancy_ui.budget.headline import Headline

_SHORT = 30
_COLUMNS = {
    "visits": "Visits per site",
    "sites": "Sites",
    "cost": "Cost",
    "cost_sd": "SD of cost",
    "se": "Standard error",
    "basin": "SE within 5% of the lowest",
    "rmse": "True error (RMSE)",
    "at_one": "Chance of an estimate of 1",
    "no_detections": "Chance of no detections",
}


def _table(headline: Headline) -> pd.DataFrame:
    curve = headline.curve.round({"cost": 2, "cost_sd": 2}).round(4)
    curve["basin"] = curve["basin"].map({True: "yes", False: "no"})
    if headline.scenario.design == "standard":
        del curve["cost_sd"]
    return curve[[name for name in _COLUMNS if name in curve]].rename(columns=_COLUMNS)


def _shown(headline: Headline) -> pd.DataFrame:
    """Fewer columns than the download, so that none is cut off."""
    curve, plan = headline.curve, headline.plan
    marks = curve["basin"].map({True: "Within 5% of the best", False: ""})
    cells = {
        "Visits": curve["visits"],
        "Sites": curve["sites"].map("{:,}".format),
        "Cost": curve["cost"].map(amount_text),
        "SE": curve["se"].map(text.number),
    }
    if "rmse" in curve:
        marks[:] = ""
        cells["True error"] = curve["rmse"].map(text.number)
        cells["Estimate of 1"] = curve["at_one"].map(wording.chance)
        cells["Nothing found"] = curve["no_detections"].map(text.percent)
    marks[(curve["visits"] == plan.visits) & (curve["sites"] == plan.sites)] = "This plan"
    return pd.DataFrame(cells | {"Note": marks})


def draw(headline: Headline) -> None:
    cells = _shown(headline)
    if len(cells) <= _SHORT:
        show.table(cells)
    else:
        st.dataframe(cells, hide_index=True)
    show.download("Download the table", lambda: _table(headline), "budget-options.csv")
