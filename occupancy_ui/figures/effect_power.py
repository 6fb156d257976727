"""The power to show a habitat effect, against the number of sites."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.planning.power.effect.plan import EffectPlan
from occupancy_ui.figures.chart import BLUE, GREEN, PURPLE, Spec, axis, figure, rule


def against_sites(plan: EffectPlan, target: float) -> go.Figure:
    """The plan's own point, and its power at other totals with the same visits and shares."""
    sites = np.unique(np.linspace(0.2 * plan.sites, 2.5 * plan.sites, 80).round())

    def curve(name: str, line: Spec, averaged: bool) -> Spec:
        return {
            "x": sites,
            "y": plan.power_at(sites, averaged=averaged),
            "name": name,
            "mode": "lines",
            "line": line,
            "hovertemplate": "%{x:,} sites: about %{y:.0%}<extra></extra>",
        }

    assumed = "Power" if plan.doubt is None else "If the pilot is right"
    traces = [curve(assumed, {"color": BLUE, "width": 4}, False)]
    if plan.doubt is not None:
        line = {"color": PURPLE, "width": 3, "dash": "dash"}
        traces.append(curve("Averaged over its doubt", line, True))
    traces.append(
        {
            "x": [plan.sites],
            "y": [plan.power.simulated],
            "mode": "markers+text",
            "text": [f"<b>{plan.sites:,} sites</b>"],
            "textposition": "top left",
            "marker": {"color": BLUE, "size": 14},
            "cliponaxis": False,
            "showlegend": False,
            "hoverinfo": "skip",
        }
    )
    wanted = rule("y", target, GREEN, "solid") | {
        "name": f"Target {target:.0%}",
        "showlegend": True,
    }
    return figure(
        traces,
        axis("Sites in all", range=[0, sites[-1]]),
        axis("Chance of showing the effect", range=[0, 1.09], tickformat=".0%"),
        shapes=[wanted],
    )
