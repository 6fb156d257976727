"""Power against the sites, and what a programme's results could be."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.arrays import Flags, Floats
from occupancy_core.planning.questions.monitoring import Programme
from occupancy_ui.figures.chart import BLUE, GREEN, GREY, ORANGE, STYLES, Spec, axis, figure, rule


def by_sites(
    curve: Floats, point: tuple[int, float], target: float, title: str, name: str = "Yours"
) -> go.Figure:
    """`curve` has (2, points) sites and power, and `point` those of the design with this name."""
    line = {
        "x": curve[0],
        "y": curve[1],
        "mode": "lines",
        "name": "With other numbers of sites, roughly",
        "line": {"color": BLUE, "width": 3},
        "hovertemplate": "%{x:,} sites: about %{y:.0%}<extra></extra>",
    }
    own = {
        "x": [point[0]],
        "y": [point[1]],
        "mode": "markers",
        "name": name,
        "marker": {"size": 14, "color": ORANGE},
        "cliponaxis": False,
        "hovertemplate": "%{x:,} sites: %{y:.0%}<extra></extra>",
    }
    goal = {"label": {"text": f"Target {target:.0%}", "textposition": "start", "yanchor": "bottom"}}
    return figure(
        [line, own],
        axis(title, range=[0, float(curve[0, -1])]),
        axis("Power: the chance of detecting it", range=[0, 1.04], tickformat=".0%"),
        360,
        shapes=[rule("y", target, GREEN) | goal],
    )


def examples(programme: Programme, estimates: Floats, detected: Flags) -> go.Figure:
    """Each simulated programme's estimates, around the true line."""
    years = np.array(programme.years) + 1
    traces: list[Spec] = []
    for shown, name, line in (
        (False, "Change missed", {"color": GREY, "dash": "dot"}),
        (True, "Change detected", {"color": BLUE}),
    ):
        # A column of NaN lifts the pen between programmes.
        psi = np.pad(estimates[detected == shown], ((0, 0), (0, 1)), constant_values=np.nan)
        if len(psi):
            trace = {"x": np.tile([*years, years[-1]], len(psi)), "y": psi.ravel(), "name": name}
            look = {"mode": "lines+markers", "line": line | {"width": 1.3}, "marker": {"size": 4}}
            traces.append(
                trace | look | {"hovertemplate": "Year %{x:,} sites: %{y:.2f}<extra></extra>"}
            )
    truth = STYLES["truth"]
    ends = {"x": years[[0, -1]], "y": [programme.truth.psi, programme.psi_last], "mode": "lines"}
    traces.append(ends | {"name": truth.name, "line": truth.line(5), "hoverinfo": "skip"})
    step = 1 if years[-1] <= 15 else 5
    return figure(traces, axis("Year", dtick=step), axis("Estimated occupancy", rangemode="tozero"))
