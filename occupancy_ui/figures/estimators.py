"""The MLE against the MPLE: their distributions, where each wins, the penalty, and intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from occupancy_core.moreno_lele.verdict import AXIS, TIE, Pull, Verdict
from occupancy_ui.figures.chart import (
    GREY,
    MARGIN,
    PURPLE,
    STYLES,
    Spec,
    Style,
    axis,
    figure,
    line,
    points,
    rule,
)
from occupancy_ui.figures.estimates import with_whiskers

_AT_ONE = 1.07
INTERVALS = {
    **{
        name: STYLES[name]._replace(name=f"{STYLES[name].name} bootstrap")
        for name in ("naive", "mle", "mple")
    },
    "wald": Style("Wald", "#B8860B", "x", "dot"),
    "profile": Style("Profile likelihood", PURPLE, "triangle-up", "solid"),
}


def distributions(result: Verdict, truth: float) -> go.Figure:
    """A histogram an estimator, on one scale, with ψ̂ = 1 as a bar of its own.

    They are stacked on one axis, which a browser draws much faster than three.
    """
    at_one = {name: figures["at_one"] for name, figures in result.performance.items()}
    bars = {name: np.append(each, at_one[name]) for name, each in result.histograms.items()}
    tallest = max(each.max() for each in bars.values())
    middles = np.append(result.middles, _AT_ONE).round(4)
    traces: list[Spec] = []
    ticks: dict[float, str] = {}
    for row, name in enumerate(reversed(bars)):
        style, floor = STYLES[name], 1.3 * tallest * row
        heights = bars[name].round(4)
        shown = (heights > tallest / 500) | (middles == _AT_ONE)
        traces.append(
            {
                "type": "bar",
                "name": style.name,
                "x": middles[shown].tolist(),
                "y": heights[shown].tolist(),
                "base": floor,
                "width": 0.92 * (middles[1] - middles[0]),
                "marker": {"color": style.colour},
                "text": [""] * (shown.sum() - 1) + [f"{at_one[name]:.0%}"],
                "textposition": "outside",
                "constraintext": "none",
                "cliponaxis": False,
                "customdata": heights[shown].tolist(),
                "hovertemplate": "%{customdata:.1%} of surveys",
            }
        )
        ticks[floor] = f"<b>{style.name}</b>"
    pen = STYLES["truth"]
    marker = {"x": truth, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
    return figure(
        traces,
        axis(
            "Estimated occupancy",
            range=[-0.03, 1.13],
            tickvals=[0, 0.2, 0.4, 0.6, 0.8, _AT_ONE],
            ticktext=["0", "0.2", "0.4", "0.6", "0.8", "exactly 1"],
            tickangle=0,
            automargin=False,
        ),
        axis(
            f"Share of surveys (tallest bar: {tallest:.0%})",
            range=[0, 3.8 * tallest],
            tickvals=list(ticks),
            ticktext=list(ticks.values()),
            automargin=False,
        ),
        height=400,
        margin=MARGIN | {"l": 100, "t": 30},
        showlegend=False,
        barmode="overlay",
        shapes=[rule("x", truth, pen.colour, pen.dash)],
        annotations=[marker | {"text": f"Truth {truth:.3g}"}],
    )


def winner_map(errors: np.ndarray, psi: float, p: float) -> go.Figure:
    """The MPLE's RMSE against the MLE's. Labelled contours say it too, for those without colour."""
    change = 100 * (errors[1] / errors[0] - 1)
    grid = {"x": AXIS, "y": AXIS, "z": change.astype(np.float32)}
    scale = [[0, STYLES["mple"].colour], [0.5, "#F4F4F4"], [1, STYLES["mle"].colour]]
    names = {"tickvals": [-25, 0, 25], "ticktext": ["MPLE better", "tie", "MLE better"]}
    colours = {
        "type": "heatmap",
        "zmin": -30,
        "zmax": 30,
        "zsmooth": "best",
        "colorscale": scale,
        "colorbar": {"orientation": "h", "thickness": 12, "len": 0.8, **names},
        "customdata": np.moveaxis(errors, 0, -1).astype(np.float32),
        "hovertemplate": "ψ %{x:.2f}, p %{y:.2f}<br>RMSE: MLE %{customdata[0]:.3f}, "
        "MPLE %{customdata[1]:.3f}<extra></extra>",
    }
    traces: list[Spec] = [grid | colours]
    labels = {"showlabels": True, "labelformat": "+d", "labelfont": {"color": "#111", "size": 13}}
    for level in (-30, -10, -100 * TIE, 100 * TIE, 10, 30):
        contour = {
            "type": "contour",
            "showscale": False,
            "hoverinfo": "skip",
            "line": {"color": "#333333", "width": 1, "dash": "dash" if level < 0 else "solid"},
            "contours": {"start": level, "end": level, "size": 1, "coloring": "none", **labels},
        }
        traces.append(grid | contour)
    cross = {"symbol": "x", "size": 15, "color": "black"}
    side = f"{'bottom' if p > 0.9 else 'top'} {'left' if psi > 0.9 else 'right'}"
    words: Spec = {"text": ["<b>You</b>"], "textposition": side, "textfont": {"color": "black"}}
    across = axis("Occupancy (ψ)", range=[0, 1])
    # Beside a colour bar, plotly measures this gap from the axis and not from its labels.
    across["title"]["standoff"] = 36
    return figure(
        [*traces, points([psi], [p], cross, **words)],
        across,
        axis("Detection per visit (p)", range=[0, 1]),
        height=480,
        margin=MARGIN | {"t": 100},
        showlegend=False,
    )


def pull(result: Pull) -> go.Figure:
    """The estimate against the penalty, from the MLE at 0 down to the naive estimate."""
    marked = {
        "mle": (0.0, result.mle),
        "mple": (result.penalty, result.mple),
        "naive": (result.penalties[-1], result.naive),
    }
    pen, hover = {"color": GREY, "width": 2}, "λ %{x:.2f}: ψ %{y:.3f}<extra></extra>"
    traces = [line(result.penalties, result.psi, pen, hover, showlegend=False)]
    traces += [
        points([penalty], [psi], STYLES[name].point(15), name=f"{STYLES[name].name} {psi:.3f}")
        for name, (penalty, psi) in marked.items()
    ]
    return figure(
        traces, axis("Strength of the penalty (λ)"), axis("Estimated occupancy"), height=340
    )


def coverage_against_length(table: pd.DataFrame, level: float) -> go.Figure:
    """`paper_coverage`: a point for each setting and kind of interval."""
    traces = [
        points(
            rows["mean_length"].to_numpy(),
            rows["coverage"].to_numpy(),
            INTERVALS[str(name)].point(13),
            "%{text}<br>covers %{y:.0%}, length %{x:.2f}",
            text=rows.index.get_level_values(0).tolist(),
            name=INTERVALS[str(name)].name,
        )
        for name, rows in table.groupby(level=1, sort=False)
    ]
    promise = {"text": f"Promised: {level:.0%}", "textposition": "start", "yanchor": "bottom"}
    return figure(
        traces,
        axis("Mean length of the interval", range=[0, 1]),
        axis("Surveys in which it holds the truth", range=[0, 1.02], tickformat=".0%"),
        height=440,
        shapes=[rule("y", level) | {"label": promise}],
    )


def intervals(
    figures: pd.DataFrame,
    labels: Mapping[str, str],
    title: str,
    truth: Sequence[float] | None = None,
) -> go.Figure:
    """Each quantity in `labels`: both estimates and intervals, and the paper's where it has any."""
    rows = np.arange(len(labels))
    traces: list[Spec] = []
    for method, offset in (("mle", -0.17), ("mple", 0.17)):
        style = STYLES[method]
        ours, theirs = (
            figures[column].unstack().xs(method, level="estimator").loc[list(labels)]
            for column in ("value", "published")
        )
        placed = {"y": rows + offset, "mode": "markers", "hovertemplate": "%{x:.3f}"}
        found = with_whiskers("x", rows + offset, ours[["estimate", "lower", "upper"]], style)
        traces.append(found | placed | {"name": style.name})
        if theirs["estimate"].notna().any():
            ring = {"symbol": f"{style.marker}-open", "color": style.colour, "size": 17}
            name = f"{style.name} in the paper"
            published = {"x": theirs["estimate"].to_numpy(), "name": name, "marker": ring}
            traces.append(placed | published)
    if truth is not None:
        star = {"name": "Truth", "mode": "markers", "marker": STYLES["truth"].point(14)}
        traces.append(star | {"x": list(truth), "y": rows, "hovertemplate": "%{x:.3f}"})
    ticks = {"tickvals": rows, "ticktext": list(labels.values()), "range": [len(rows) - 0.5, -0.5]}
    return figure(
        traces,
        axis(title, showgrid=True),
        axis("", showgrid=False, zeroline=False, **ticks),
        height=140 + 52 * len(rows),
    )
