"""Occupancy and detection against a covariate, and the occupancy of each site."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from occupancy_core.fitting.predictions import Effect
from occupancy_ui.figures.chart import GREEN, GREY, PURPLE, STYLES, Spec, Style, axis, figure, label
from occupancy_ui.figures.estimates import whiskers

_TITLES = {"occupancy": "Occupancy (ψ)", "detection": "Detection per visit (p)"}
_OTHER_GROUPS = (
    Style("", PURPLE, "triangle-up", "longdash"),
    Style("", GREEN, "cross", "dot"),
    Style("", GREY, "x", "dashdot"),
)
_MOST_SITES = 300


def _band(table: pd.DataFrame, colour: str) -> Spec:
    known = table.dropna()
    return {
        "x": np.append(known["value"], known["value"][::-1]),
        "y": np.append(known["upper"], known["lower"][::-1]),
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "opacity": 0.2,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _points(x: np.ndarray, table: pd.DataFrame, style: Style, size: float) -> Spec:
    estimate, lower, upper = table.to_numpy(float).T
    return {
        "x": x,
        "y": estimate,
        "mode": "markers",
        "marker": style.point(size),
        "error_y": whiskers(estimate, lower, upper, style.colour),
        "cliponaxis": False,
    }


def effect_chart(effect: Effect, method: str) -> go.Figure:
    """A curve with its band, or a point for each level; one set for each level of `effect.by`."""
    groups = list(effect.table.groupby("group", sort=False))
    traces: list[Spec] = []
    x = axis(label(effect.covariate))
    for index, (group, table) in enumerate(groups):
        style = (STYLES[method], *_OTHER_GROUPS)[index]
        name = {"name": label(f"{effect.by}: {group}") if effect.by else style.name}
        if effect.is_category:
            places, levels = np.arange(len(table)), [label(level) for level in table["value"]]
            shift = 0.15 * (index - (len(groups) - 1) / 2)
            points = _points(places + shift, table[["estimate", "lower", "upper"]], style, 13)
            traces.append(points | name | {"hovertemplate": "%{y:.2f}"})
            x |= {"tickvals": places, "ticktext": levels, "range": [-0.5, len(places) - 0.5]}
            x |= {"zeroline": False}
        else:
            curve = {"x": table["value"].to_numpy(), "y": table["estimate"].to_numpy()}
            line = {"mode": "lines", "line": style.line(), "hovertemplate": "%{x:,.4~g}: %{y:.2f}"}
            traces += [_band(table, style.colour), curve | line | name]
    y = axis(_TITLES[effect.part], range=[0, 1.02])
    return figure(traces, x, y, height=320, showlegend=bool(effect.by))


def site_chart(blank: pd.DataFrame, method: str) -> go.Figure:
    """Rows of `Fit.by_site` in the order given; an even selection, if there are very many."""
    ranks = np.unique(np.linspace(0, len(blank) - 1, _MOST_SITES).round().astype(int))
    shown = blank.iloc[ranks][["conditional", "conditional_lower", "conditional_upper"]]
    trace = _points(ranks + 1, shown, STYLES[method], 8)
    trace["error_y"]["thickness"] = 1
    trace |= {
        "text": [label(name) for name in shown.index],
        "hovertemplate": "%{text}: %{y:.2f}<extra></extra>",
    }
    return figure(
        [trace],
        axis("Sites with no detection, likeliest first", showticklabels=False),
        axis("Chance occupied", range=[0, 1.02]),
        height=300,
        showlegend=False,
    )
