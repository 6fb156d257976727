"""Power against the sites, and what a programme's results could be."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.arrays import Flags, Floats
from occupancy_core.planning.questions.monitoring import Programme
from occupancy_ui.figures.chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    STYLES,
    Spec,
    axis,
    figure,
    line,
    points,
    rule,
)


def by_sites(
    curve: Floats, point: tuple[int, float], target: float, title: str, name: str = "Yours"
) -> go.Figure:
    """`curve` has (2, points) sites and power, and `point` those of the design with this name."""
    rough, exact = (f"%{{x:,}} sites: {how}%{{y:.0%}}<extra></extra>" for how in ("about ", ""))
    pen = {"color": BLUE, "width": 3}
    others = line(curve[0], curve[1], pen, rough, name="With other numbers of sites, roughly")
    own = points([point[0]], [point[1]], {"size": 14, "color": ORANGE}, exact, name=name)
    goal = {"label": {"text": f"Target {target:.0%}", "textposition": "start", "yanchor": "bottom"}}
    return figure(
        [others, own],
        axis(title, range=[0, float(curve[0, -1])]),
        axis("Power: the chance of detecting it", range=[0, 1.04], tickformat=".0%"),
        360,
        shapes=[rule("y", target, GREEN) | goal],
    )


def examples(programme: Programme, estimates: Floats, detected: Flags) -> go.Figure:
    """Each simulated programme's estimates, around the true line."""
    years = np.array(programme.years) + 1
    traces: list[Spec] = []
    for shown, name, pen in (
        (False, "Change missed", {"color": GREY, "dash": "dot"}),
        (True, "Change detected", {"color": BLUE}),
    ):
        # A column of NaN lifts the pen between programmes.
        psi = np.pad(estimates[detected == shown], ((0, 0), (0, 1)), constant_values=np.nan)
        if len(psi):
            trace = {"x": np.tile([*years, years[-1]], len(psi)), "y": psi.ravel(), "name": name}
            look = {"mode": "lines+markers", "line": pen | {"width": 1.3}, "marker": {"size": 4}}
            traces.append(trace | look | {"hovertemplate": "Year %{x}: %{y:.2f}<extra></extra>"})
    truth = STYLES["truth"]
    ends = [programme.truth.psi, programme.psi_last]
    traces.append(line(years[[0, -1]], ends, truth.line(5), name=truth.name))
    step = 1 if years[-1] <= 15 else 5
    return figure(traces, axis("Year", dtick=step), axis("Estimated occupancy", rangemode="tozero"))
