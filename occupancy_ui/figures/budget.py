"""The error of each way to split a budget, and what can go wrong with it."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from occupancy_core.planning.accuracy import MAX_EMPTY
from occupancy_core.planning.old_budget import BASIN
from occupancy_core.planning.old_plan import Plan
from occupancy_core.planning.plausible import LIKELY, Plausible
from occupancy_ui.figures.chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SHADE,
    STYLES,
    Spec,
    axis,
    figure,
    rule,
)

_DANGER = "rgba(213, 94, 0, 0.16)"
_MOST_MARKERS = 40
_LOSS_STEPS = (1, 2, 5, 10, 20, 50)


def _series(curve: pd.DataFrame, column: str, name: str, line: Spec, symbol: str) -> Spec:
    digits = ".3f" if column in ("se", "rmse") else ".1%"
    return {
        "x": curve["visits"].to_numpy(),
        "y": curve[column].to_numpy(),
        "customdata": curve["sites"].to_numpy(),
        "name": name,
        "mode": "lines+markers" if len(curve) <= _MOST_MARKERS else "lines",
        "connectgaps": True,
        "line": line,
        "marker": {"symbol": symbol, "size": 8},
        "hovertemplate": f"%{{customdata:,}} sites × %{{x}} visits: %{{y:{digits}}}<extra></extra>",
    }


def _visits_axis(curve: pd.DataFrame, plan: Plan) -> Spec:
    last = max(int(curve["visits"].iloc[-1]), plan.visits)
    ticks = {"dtick": 1} if last <= 15 else {}
    return axis("Visits per site (more visits, fewer sites)", range=[1.5, last + 0.5], **ticks)


def _bands(rows: pd.Series, name: str, colour: str = SHADE) -> list[Spec]:
    """A band over each run of flagged rows. The first row has 2 visits."""
    edges = np.flatnonzero(np.diff(rows.to_numpy(int), prepend=0, append=0)) + 1.5
    band = {"type": "rect", "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    look = {"fillcolor": colour, "line": {"width": 0}, "name": name}
    return [
        band | look | {"x0": start, "x1": end, "showlegend": run == 0}
        for run, (start, end) in enumerate(edges.reshape(-1, 2).tolist())
    ]


def _mark(plan: Plan, error: float, last: float) -> Spec:
    across = plan.visits / last
    side = "right" if across < 0.3 else "left" if across > 0.75 else "center"
    return {
        "x": [plan.visits],
        "y": [error],
        "mode": "markers+text",
        "text": [f"<b>{plan.sites:,} × {plan.visits}</b>"],
        "textposition": f"bottom {side}",
        "marker": {"symbol": "circle-open", "size": 22, "color": ORANGE, "line": {"width": 3}},
        "name": "This plan",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def _true_error(plan: Plan, marker: Spec) -> Spec:
    return {
        "x": [plan.visits],
        "y": [plan.rmse],
        "mode": "markers+text",
        "text": ["<b>True error</b>"],
        "textposition": "top center",
        "marker": marker,
        "cliponaxis": False,
        "showlegend": False,
        "hovertemplate": "True error: %{y:.3f}<extra></extra>",
    }


def errors(curve: pd.DataFrame, plan: Plan, method: str, target: float | None) -> go.Figure:
    """The formula's standard error against visits, under the true error if the curve has it."""
    style = STYLES[method]
    if "rmse" in curve and curve["rmse"].notna().any():
        faint = {"color": GREY, "dash": "dot", "width": 2}
        traces = [
            _series(curve, "se", "Formula (SE)", faint, "x-thin-open"),
            _series(curve, "rmse", f"True error of the {style.name}", style.line(), style.marker),
        ]
        marked, highest = plan.rmse, curve[["se", "rmse"]].max().max()
        shapes = _bands(curve["no_detections"] > MAX_EMPTY, "Avoid: may find nothing", _DANGER)
    else:
        traces = [_series(curve, "se", "Standard error", {"color": BLUE, "width": 3}, "circle")]
        marked, highest = plan.se, curve["se"].max()
        shapes = _bands(curve["basin"], f"Within {BASIN:.0%} of the best")
        if plan.formula_misleads:
            traces.append(_true_error(plan, style.point(14)))
    top = max(min(highest, 2.5 * marked), marked, plan.rmse, 1e-3)
    if target is not None and target < 2 * top:
        shapes.append(
            rule("y", target, GREEN) | {"name": f"Target ±{target:g}", "showlegend": True}
        )
        top = max(top, target)
    x = _visits_axis(curve, plan)
    y = axis("Error of occupancy (±)", range=[0, 1.15 * top])
    return figure([*traces, _mark(plan, marked, x["range"][1])], x, y, 380, shapes=shapes)


def risks(curve: pd.DataFrame, plan: Plan) -> go.Figure:
    """The chances of ψ̂ = 1 and of no detections, against visits."""
    traces = [
        _series(curve, "at_one", "Estimate stuck at 1", {"color": PURPLE}, "triangle-up"),
        _series(curve, "no_detections", "No detections", {"color": GREY, "dash": "dash"}, "square"),
    ]
    top = max(2 * MAX_EMPTY, 1.1 * curve[["at_one", "no_detections"]].max().max())
    shapes = [
        rule("y", MAX_EMPTY, GREEN, "dot") | {"name": f"{MAX_EMPTY:.0%} risk", "showlegend": True},
        rule("x", plan.visits, ORANGE, "solid") | {"name": "This plan", "showlegend": True},
    ]
    y = axis("Share of surveys", range=[0, top], tickformat=".0%")
    return figure(traces, _visits_axis(curve, plan), y, 280, shapes=shapes)


def loss_map(grid: Plausible, loss: np.ndarray, psi: float, p: float) -> go.Figure:
    """How much error a plan adds at each ψ and p, with the guess and the likely values marked."""
    labelled = {"showlabels": True, "labelfont": {"color": "black", "size": 14}}
    usual = 100 * np.quantile(loss, 0.9)
    step = next((size for size in _LOSS_STEPS if usual <= 5 * size), _LOSS_STEPS[-1])
    traces: list[Spec] = [
        {
            "type": "contour",
            "x": grid.psi,
            "y": grid.p,
            "z": 100 * loss,
            "zmin": 0,
            "zmax": 6 * step,
            "contours": {"start": step, "end": 5 * step, "size": step} | labelled,
            "colorscale": [[0, "#FFF7EC"], [1, "#E8833A"]],
            "colorbar": {
                "title": {"text": "Extra<br>error"},
                "thickness": 14,
                "tickvals": [step * n for n in range(1, 6)],
                "ticktext": [f"{step * n}%{'+' if n == 5 else ''}" for n in range(1, 6)],
            },
            "hovertemplate": "ψ %{x:.2f}, p %{y:.2f}: %{z:.0f}% more error<extra></extra>",
        }
    ]
    if np.ptp(grid.weight) > 0:
        traces.append(
            {
                "type": "contour",
                "x": grid.psi,
                "y": grid.p,
                "z": grid.likelier_share(),
                "contours": {"start": LIKELY, "end": LIKELY, "size": 1, "coloring": "none"},
                "line": {"color": BLUE, "width": 3, "dash": "dash"},
                "name": f"The likeliest {LIKELY:.0%}, by the pilot",
                "showlegend": True,
                "hoverinfo": "skip",
            }
        )
    cross = {"symbol": "x", "size": 13, "color": "black", "line": {"color": "white", "width": 1}}
    traces.append({"x": [psi], "y": [p], "mode": "markers", "name": "Planned for", "marker": cross})
    return figure(
        traces,
        axis("True occupancy (ψ)"),
        axis("True detection per visit (p)"),
        380,
        showlegend=True,
    )
