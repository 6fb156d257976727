"""The likelihood surface, the profile of ψ, and what more visits would buy."""

from collections.abc import Iterable, Mapping

import numpy as np
import plotly.graph_objects as go
from contourpy import contour_generator

from occupancy_core.arrays import Floats
from occupancy_core.constant.profile import likelihood_drop
from occupancy_core.fitting.surface import DEPTH, Surface
from occupancy_core.planning.precision import standard_error
from occupancy_ui.figures.chart import (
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

_SIZES = {"mle": 18, "mple": 11, "truth": 18}
_DEPTHS = (DEPTH, 7, 3, 1)
_LAYER = "rgba(31, 127, 196, 0.12)"


def _outline(pieces: Iterable[Floats]) -> Spec:
    """The x and y of one trace that draws all these (points, 2) lines."""
    gap = np.full((1, 2), np.nan)
    psi, p = np.vstack([gap, *(part for piece in pieces for part in (piece, gap))]).T
    return {"x": psi.round(5), "y": p.round(5), "hoverinfo": "skip"}


def surface(result: Surface, marks: Mapping[str, tuple[float, float]]) -> go.Figure:
    """Contours of the log-likelihood, with its 95% region and each estimator's (ψ, p).

    The contours are traced here, since the grid would be slow to send and to draw.
    """
    contours = contour_generator(
        result.psi, result.p, np.maximum(result.heights, -10 * DEPTH), fill_type="OuterOffset"
    )
    shade = {"mode": "none", "fill": "toself", "fillcolor": _LAYER, "showlegend": False}
    traces = [
        _outline(map(np.asarray, contours.filled(-depth, np.inf)[0])) | shade for depth in _DEPTHS
    ]
    edge = contours.lines(-likelihood_drop(0.95, parameters=2))
    rim = {"name": "95% region", "mode": "lines", "line": {"color": PURPLE, "width": 3}}
    traces.append(_outline(map(np.asarray, edge)) | rim)
    for name, (psi, p) in marks.items():
        style, hover = STYLES[name], "ψ %{x:.3f}, p %{y:.3f}"
        traces.append(points([psi], [p], style.point(_SIZES[name]), hover, name=style.name))
    return figure(
        traces,
        axis("Occupancy (ψ)", range=result.psi[[0, -1]].tolist()),
        axis("Detection per visit (p)", range=result.p[[0, -1]].tolist(), showgrid=False),
    )


def profile(result: Surface, interval: tuple[float, float], truth: float | None) -> go.Figure:
    """The profile likelihood of ψ, with the cut that gives its 95% `interval`."""
    heights, hover = np.maximum(result.profile, -2 * DEPTH).round(3), "ψ %{x:.3f}: %{y:.2f}"
    curve = line(result.psi.round(5), heights, STYLES["mle"].line(), hover, name="Profile")
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": SHADE}
    named = {"name": "95% interval", "showlegend": True, "line": {"width": 0}}
    shapes = [
        band | named | {"x0": interval[0], "x1": interval[1]},
        rule("y", -likelihood_drop(0.95)),
    ]
    if truth is not None:
        style = STYLES["truth"]
        shapes += [
            rule("x", truth, style.colour, style.dash) | {"name": "Truth", "showlegend": True}
        ]
    return figure(
        [curve],
        axis("Occupancy (ψ)", range=result.psi[[0, -1]].tolist()),
        axis("Log-likelihood, from its peak", range=[-8, 0.4], zeroline=False),
        shapes=shapes,
    )


def more_visits(psi: float, p: float, sites: int, visits: int) -> go.Figure:
    """The large-sample SE of ψ̂ at the same sites, against the visits to each."""
    counts = np.arange(2, max(12, 2 * visits) + 1)
    errors = np.asarray(standard_error(psi, p, sites, counts))
    now = errors[visits - 2]
    hover = "%{x} visits: SE %{y:.3f}<extra></extra>"
    label: Spec = {"text": [f"{visits} visits: {now:.3f}"], "textposition": "top right"}
    style = STYLES["mle"]
    return figure(
        [
            line(counts, errors, style.line(), hover),
            points([visits], [now], style.point(14), hover, **label),
        ],
        axis("Visits per site"),
        axis("Standard error of ψ̂", range=[0, max(0.01, 1.15 * min(errors[0], 3 * now))]),
        height=280,
        showlegend=False,
    )
