"""The error of each way to split a budget, and what can go wrong with it."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from occupancy_core.arrays import Flags, Floats
from occupancy_core.planning.advice import Advice
from occupancy_core.planning.performance import MAX_EMPTY
from occupancy_core.planning.plan import Plan
from occupancy_core.planning.questions.budget import BASIN
from occupancy_core.wording import margin
from occupancy_ui.figures.chart import (
    BLUE,
    GREEN,
    GREY,
    MARGIN,
    ORANGE,
    PURPLE,
    SHADE,
    STYLES,
    Spec,
    axis,
    figure,
    line,
    points,
    rule,
)

_RING = {"symbol": "circle-open", "size": 22, "color": ORANGE, "line": {"width": 3}}
_DANGER = "rgba(213, 94, 0, 0.16)"


def _visits_axis(last: float, fewer_sites: bool = False) -> Spec:
    title = "Visits per site" + " (more visits, fewer sites)" * fewer_sites
    ticks = {"dtick": 1} if last <= 15 else {}
    return axis(title, range=[1.5, last + 0.5], **ticks)


def _bands(x: Floats, step: int, flagged: Flags, name: str, colour: str = SHADE) -> list[Spec]:
    """A band over each run of flagged points, and half a step beyond."""
    first, after = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2).T
    runs = np.column_stack([x[first] - step / 2, x[after - 1] + step / 2])
    band = {"type": "rect", "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    look = {"fillcolor": colour, "line": {"width": 0}, "name": name}
    return [
        band | look | {"x0": start, "x1": end, "showlegend": run == 0}
        for run, (start, end) in enumerate(runs.tolist())
    ]


def error_curve(advice: Advice, x_axis: Spec, step: int, plans: list[str], own: str) -> go.Figure:
    """The typical error, with the formula's standard error faintly beside it.

    A visit is one `step` along the axis. `plans` names the curve's points, and `own` the plan.
    """
    curve, plan, style = advice.curve, advice.plan, STYLES[advice.plan.goal.method]
    x, marked = step * curve.splits.visits, plan.typical_error
    hover = "%{text}: ±%{y:.3f}<extra></extra>"
    across = step * plan.visits / x_axis["range"][1]
    side = "top right" if across < 0.3 else "bottom left" if across > 0.75 else "top center"
    faint = {"color": GREY, "dash": "dot", "width": 2}
    formula = line(x, curve.se, faint, hover, text=plans, name="SE by the usual formula")
    error = line(x, curve.error, style.line(), hover, text=plans, connectgaps=True)
    error |= {"name": f"Typical error of the {style.name}", "legendrank": 1}
    error |= {"mode": "lines+markers", "marker": {"symbol": style.marker, "size": 8}}
    label: Spec = {"text": [f"<b>{own}: {margin(marked)}</b>"], "textposition": side}
    ring = points([step * plan.visits], [marked], _RING, **label, name="This plan")
    shapes = [
        *_bands(x, step, curve.basin, f"Within {BASIN:.0%} of the best"),
        *_bands(x, step, curve.risky, "Avoid: may find nothing", _DANGER),
    ]
    top = max(min(np.nanmax([curve.se, curve.error]), 2.5 * marked), marked, 1e-3)
    if plan.target < 1.5 * top:
        named = {"name": f"Target {plan.goal.target_text}", "showlegend": True}
        shapes.append(rule("y", plan.target, GREEN) | named)
        top = max(top, plan.target)
    y_axis = axis("Typical error of occupancy (±)", range=[0, 1.15 * top])
    return figure([formula, error, ring], x_axis, y_axis, 380, shapes=shapes)


def errors(advice: Advice) -> go.Figure:
    """The `error_curve` against the visits to a site."""
    plan, sites, visits = advice.plan, advice.curve.splits.sites, advice.curve.splits.visits
    plans = [f"{n:,.0f} sites × {k:.0f} visits" for n, k in zip(sites, visits, strict=True)]
    own = " + ".join(f"{n:,} × {k}" for n, k in plan.design.groups)
    x_axis = _visits_axis(max(visits[-1], plan.visits), bool(sites[-1] < sites[0]))
    return error_curve(advice, x_axis, 1, plans, own)


def risks(options: pd.DataFrame, plan: Plan) -> go.Figure:
    """The chances of ψ̂ = 1 and of no detections, against the visits of `every_option`."""
    traces = [
        {
            "x": options["visits"].to_numpy(),
            "y": options[column].to_numpy(),
            "text": options["plan"].tolist(),
            "name": name,
            "mode": "lines+markers",
            "line": {"color": colour, "dash": dash},
            "marker": {"symbol": symbol, "size": 8},
            "hovertemplate": "%{text}: %{y:.1%}<extra></extra>",
        }
        for column, name, colour, dash, symbol in (
            ("at_one", "Estimate stuck at 1", PURPLE, "solid", "triangle-up"),
            ("no_detections", "No detections", GREY, "dash", "square"),
        )
    ]
    top = max(2 * MAX_EMPTY, 1.1 * options[["at_one", "no_detections"]].max().max())
    shapes = [
        rule("y", MAX_EMPTY, GREEN, "dot") | {"name": f"{MAX_EMPTY:.0%} risk", "showlegend": True},
        rule("x", plan.visits, ORANGE, "solid") | {"name": "This plan", "showlegend": True},
    ]
    x = _visits_axis(max(int(options["visits"].max()), plan.visits))
    return figure(
        traces, x, axis("Share of surveys", range=[0, top], tickformat=".0%"), 320, shapes=shapes
    )


def ways_on(errors: pd.Series, best: str, target: float) -> go.Figure:
    """The typical error at the end of a season, for each way to go on with it."""
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": errors.to_numpy(),
        "y": errors.index.tolist(),
        "marker": {"color": [BLUE if name == best else GREY for name in errors.index]},
        "text": errors.map(margin).tolist(),
        "textposition": "inside",
        "insidetextanchor": "start",
        "textfont": {"color": "white"},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return figure(
        [bars],
        axis("Typical error of occupancy (±)", range=[0, 1.1 * max(errors.max(), target)]),
        axis("", range=[len(errors) - 0.5, -0.5], showgrid=False),
        130 + 40 * len(errors),
        shapes=[rule("x", target, GREEN) | {"name": "Target", "showlegend": True}],
        margin=MARGIN | {"l": 160},
        showlegend=True,
    )
