"""A picture of the detection histories."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.survey import Survey
from occupancy_ui.figures.chart import BLUE, GREY, LEGEND, Spec, axis, figure, label

MOST_SITES = 300
MOST_VISITS = 40

_BLANK = "rgba(128, 128, 128, 0.28)"


def _ticks(names: list[str], most: int) -> Spec:
    shown = range(0, len(names), -(-len(names) // most))
    cut = [names[i] if len(names[i]) <= 14 else names[i][:13] + "…" for i in shown]
    return {
        "tickvals": list(shown),
        "ticktext": [label(name) for name in cut],
        "showgrid": False,
        "zeroline": False,
    }


def picture(survey: Survey) -> go.Figure:
    """Sites across and visits down: dark for a detection, pale for none, a cross if missed."""
    cells = survey.detections[:MOST_SITES, :MOST_VISITS].T
    sites, visits = list(survey.site_names[:MOST_SITES]), list(survey.visit_names[:MOST_VISITS])
    names = [label(site[:60]) for site in sites]
    missed_visit, missed_site = np.nonzero(np.isnan(cells))
    grid = {
        "type": "heatmap",
        "z": cells,
        "text": [names] * len(visits),
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, _BLANK], [1, BLUE]],
        "showscale": False,
        "xgap": 1 if len(sites) <= 80 else 0,
        "ygap": 2,
        "hoverongaps": False,
        "hovertemplate": "Site %{text}: %{z}<extra></extra>",
    }
    keys = [
        {
            "x": [None],
            "y": [None],
            "name": name,
            "mode": "markers",
            "marker": {"symbol": "square", "size": 14, "color": colour},
        }
        for name, colour in (("Detected", BLUE), ("Not detected", _BLANK))
    ]
    crosses = {
        "x": missed_site,
        "y": missed_visit,
        "text": [names[site] for site in missed_site],
        "name": "Missed visit",
        "mode": "markers",
        "marker": {"symbol": "x", "size": 8 if len(sites) <= 80 else 5, "color": GREY},
        "hovertemplate": "Site %{text}: missed<extra></extra>",
    }
    return figure(
        [grid, *keys, crosses],
        axis("Site", range=[-0.5, len(sites) - 0.5], **_ticks(sites, 10)),
        axis("Visit", range=[len(visits) - 0.5, -0.5], **_ticks(visits, 14)),
        height=140 + min(30 * len(visits), 360),
        legend=LEGEND | {"itemclick": False},
    )
