"""Power against the number of sites, and against the size of the change."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.planning.power.two_surveys import power, sites_for_power
from occupancy_ui.figures.chart import BLUE, GREEN, ORANGE, Spec, axis, figure, rule


def _power_figure(x: np.ndarray, y: np.ndarray, at: Spec, title: str, target: float) -> go.Figure:
    line = {
        "x": x,
        "y": y,
        "mode": "lines",
        "name": "Formula",
        "line": {"color": BLUE, "width": 3},
        "hovertemplate": "%{x}: %{y:.0%}<extra></extra>",
    }
    marker = {"symbol": "circle-open", "size": 18, "color": ORANGE, "line": {"width": 3}}
    mine = {
        "mode": "markers",
        "name": "Yours",
        "marker": marker,
        "cliponaxis": False,
    }
    return figure(
        [line, at | mine | {"hoverinfo": "skip"}],
        axis(title, range=[0, float(x[-1])]),
        axis("Chance of detecting the change", range=[0, 1.04], tickformat=".0%"),
        340,
        shapes=[rule("y", target, GREEN) | {"name": f"Target {target:.0%}", "showlegend": True}],
    )


def by_sites(
    before: float,
    after: float,
    p: float,
    sites: int,
    visits: int,
    alpha: float,
    target: float,
) -> go.Figure:
    """Power as sites are added, to beyond those needed for the target."""
    needed = sites_for_power(before, after, p, visits, target, alpha)
    counts = np.unique(np.linspace(1, 1.4 * max(sites, needed), 80).round())
    chances = power(before, after, p, counts, visits, alpha)
    at = {"x": [sites], "y": [float(power(before, after, p, sites, visits, alpha))]}
    return _power_figure(counts, chances, at, "Sites in each survey", target)


def by_change(
    before: float,
    after: float,
    p: float,
    sites: int,
    visits: int,
    alpha: float,
    target: float,
) -> go.Figure:
    """Power for each occupancy in the second survey."""
    values = np.arange(101) / 100
    chances = power(before, values, p, sites, visits, alpha)
    at = {"x": [after], "y": [float(power(before, after, p, sites, visits, alpha))]}
    return _power_figure(values, chances, at, "Occupancy in the second survey", target)
