"""Power against the sites and against the change, and what a programme's results could be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from occupancy_core.planning.power.appraisal import (
    USUAL_FLUCTUATION,
    Appraisal,
    Detectable,
    Examples,
)
from occupancy_core.planning.power.formula import formula_sites, power_by_last, power_by_sites
from occupancy_core.planning.power.programme import Programme
from occupancy_ui.figures.chart import BLUE, GREEN, GREY, ORANGE, STYLES, Spec, axis, figure, rule


def _curve(x: np.ndarray, y: np.ndarray, name: str, **line: object) -> Spec:
    return {
        "x": x,
        "y": y,
        "mode": "lines",
        "name": name,
        "line": {"color": BLUE, "width": 3} | line,
        "hovertemplate": f"{name}<br>%{{x}}: %{{y:.0%}}<extra></extra>",
    }


def _marks(x: Sequence[float], y: Sequence[float], name: str, **marker: object) -> Spec:
    return {
        "x": list(x),
        "y": list(y),
        "mode": "markers",
        "name": name,
        "marker": {"size": 14, "color": ORANGE} | marker,
        "cliponaxis": False,
        "hovertemplate": "%{x}: %{y:.0%} by simulation<extra></extra>",
    }


def _power_figure(traces: list[Spec], title: str, target: float) -> go.Figure:
    goal = {"label": {"text": f"Target {target:.0%}", "textposition": "start", "yanchor": "bottom"}}
    return figure(
        traces,
        axis(title, range=[0, float(traces[0]["x"][-1])]),
        axis("Chance of detecting the change", range=[0, 1.04], tickformat=".0%"),
        360,
        shapes=[rule("y", target, GREEN) | goal],
    )


def by_sites(programme: Programme, target: float, found: Appraisal | None = None) -> go.Figure:
    """The formula's power to beyond the sites needed, and the simulated power once it is found."""
    own = programme.sites[0]
    widest = 1.4 * max(own, formula_sites(programme, target) or 3 * own)
    if found and found.sites:
        widest = max(widest, 1.1 * found.sites)
    counts = np.unique(np.linspace(1, widest, 80).round())
    traces = [_curve(counts, power_by_sites(programme)(counts), "Formula")]
    if programme.fluctuation != USUAL_FLUCTUATION:
        usual = power_by_sites(replace(programme, fluctuation=USUAL_FLUCTUATION))(counts)
        name = f"With good and bad years of {USUAL_FLUCTUATION:g}"
        traces.append(_curve(counts, usual, name, color=GREY, dash="dot", width=2))
    if found:
        traces.append(_marks([own], [found.power.simulated], "Yours, simulated"))
        if found.sites and found.sites != own:
            look = {"symbol": "diamond", "color": GREEN}
            traces.append(_marks([found.sites], [target], "Sites needed", **look))
    which = "each" if len(set(programme.sites)) == 1 else "the first"
    return _power_figure(traces, f"Sites in {which} survey", target)


def by_change(programme: Programme, target: float, smallest: Sequence[Detectable]) -> go.Figure:
    """The formula's power for each occupancy in the last survey."""
    last = [each.programme.psi_last for each in smallest]
    widest = min(1, max(3 * programme.psi_first, 1.2 * max(last, default=0)))
    values = np.linspace(0, widest, 101).round(9)
    traces = [_curve(values, power_by_last(programme, values), "Formula")]
    if smallest:
        traces.append(_marks(last, [each.power for each in smallest], "Smallest, simulated"))
    return _power_figure(traces, "Occupancy in the last survey", target)


def examples(programme: Programme, drawn: Examples) -> go.Figure:
    """Each simulated programme's estimates, around the true line."""
    years = np.array(programme.years) + 1
    traces: list[Spec] = []
    for shown, name, line in (
        (False, "Change missed", {"color": GREY, "dash": "dot"}),
        (True, "Change detected", {"color": BLUE}),
    ):
        # A column of NaN lifts the pen between programmes.
        psi = np.pad(drawn.psi[drawn.shown == shown], ((0, 0), (0, 1)), constant_values=np.nan)
        if len(psi):
            trace = {"x": np.tile([*years, years[-1]], len(psi)), "y": psi.ravel(), "name": name}
            look = {"mode": "lines+markers", "line": line | {"width": 1.3}, "marker": {"size": 4}}
            traces.append(trace | look | {"hovertemplate": "Year %{x}: %{y:.2f}<extra></extra>"})
    truth = STYLES["truth"]
    ends = {"x": years[[0, -1]], "y": [programme.psi_first, programme.psi_last], "mode": "lines"}
    traces.append(ends | {"name": truth.name, "line": truth.line(5), "hoverinfo": "skip"})
    step = 1 if years[-1] <= 15 else 5
    return figure(traces, axis("Year", dtick=step), axis("Estimated occupancy", rangemode="tozero"))
