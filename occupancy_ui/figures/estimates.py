"""Estimates side by side, with their intervals."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from occupancy_ui.figures.chart import MARGIN, STYLES, Spec, Style, axis, figure


def with_whiskers(
    direction: str, places: ArrayLike, estimates: ArrayLike, style: Style, size: float = 12
) -> Spec:
    """A trace of (n, 3) estimates and the ends of their intervals, which run along "x" or "y"."""
    estimate, lower, upper = np.asarray(estimates, float).T
    return {
        direction: estimate,
        "y" if direction == "x" else "x": places,
        "mode": "markers",
        "marker": style.point(size),
        "cliponaxis": False,
        f"error_{direction}": {
            "array": np.nan_to_num(upper - estimate),
            "arrayminus": np.nan_to_num(estimate - lower),
            "color": style.colour,
            "thickness": 2.5,
            "width": 0,
        },
    }


def side_by_side(
    table: pd.DataFrame, title: str, truth: float | None = None, naive: str = "Naive"
) -> go.Figure:
    """One of a `Summary`'s tables, a row an estimator, with the truth where it is known."""
    rows = dict(zip(table.index, table[["estimate", "lower", "upper"]].to_numpy(), strict=True))
    if truth is not None:
        rows["truth"] = np.array([truth, np.nan, np.nan])
    traces = []
    for name, (estimate, lower, upper) in rows.items():
        style, bare = STYLES[name], name == "mple" and np.isnan(lower)
        place = naive if name == "naive" else style.name
        words = {
            "mode": "markers+text",
            "text": [f"{estimate:.3f}{' (no interval)' * bool(bare)}"],
            "textposition": "top left" if bare and estimate > 0.7 else "top center",
            "hoverinfo": "skip",
        }
        traces.append(with_whiskers("x", [place], [(estimate, lower, upper)], style, 14) | words)
    return figure(
        traces,
        axis(title, range=[-0.02, 1.06], showgrid=True),
        axis("", range=[len(rows) - 0.5, -0.7]),
        height=90 + 48 * len(rows),
        showlegend=False,
        margin=MARGIN | {"t": 10},
    )
