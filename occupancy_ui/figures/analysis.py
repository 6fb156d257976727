"""The charts of Analysis: covariates, sites, and the evidence of the checks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from occupancy_core.fitting.checks.closure import Closure
from occupancy_core.fitting.predictions import Effect
from occupancy_core.fitting.region import Region
from occupancy_ui.figures.chart import (
    GREEN,
    GREY,
    MARGIN,
    PURPLE,
    STYLES,
    Spec,
    Style,
    axis,
    figure,
    label,
    line,
    points,
    rule,
)
from occupancy_ui.figures.estimates import with_whiskers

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
            estimates = table[["estimate", "lower", "upper"]]
            whiskers = with_whiskers("y", places + shift, estimates, style, 13)
            traces.append(whiskers | name | {"hovertemplate": "%{y:.2f}"})
            x |= {"tickvals": places, "ticktext": levels, "range": [-0.5, len(places) - 0.5]}
            x |= {"zeroline": False}
        else:
            values, fitted = table[["value", "estimate"]].to_numpy().T
            curve = line(values, fitted, style.line(), "%{x:,.4~g}: %{y:.2f}", **name)
            traces += [_band(table, style.colour), curve]
    y = axis(_TITLES[effect.part], range=[0, 1.02])
    return figure(traces, x, y, height=320, showlegend=bool(effect.by))


def strata_chart(region: Region, method: str) -> go.Figure:
    """The region's occupancy, and under it each stratum's."""
    names = ["<b>The region</b>", *map(label, region.strata.index)]
    rows, style = np.arange(len(names)), STYLES[method]
    whole = [(region.mean, region.lower, region.upper)]
    each = region.strata[["psi", "lower", "upper"]]
    traces = [
        with_whiskers("x", rows[:1], whole, style, 16),
        with_whiskers("x", rows[1:], each, style._replace(colour=GREY)),
    ]
    return figure(
        [trace | {"hovertemplate": "%{x:.2f}<extra></extra>"} for trace in traces],
        axis("Occupancy (ψ), with 95% intervals", range=[0, 1.02], showgrid=True),
        axis("", tickvals=rows, ticktext=names, range=[len(rows) - 0.5, -0.5], zeroline=False),
        height=110 + max(min(44 * len(rows), 400), 16 * len(rows)),
        showlegend=False,
        margin=MARGIN | {"t": 10},
    )


def site_chart(blank: pd.DataFrame, method: str) -> go.Figure:
    """Rows of `Fit.by_site` in the order given; an even selection, if there are very many."""
    ranks = np.unique(np.linspace(0, len(blank) - 1, _MOST_SITES).round().astype(int))
    shown = blank.iloc[ranks][["conditional", "conditional_lower", "conditional_upper"]]
    trace = with_whiskers("y", ranks + 1, shown, STYLES[method], 8)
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


def frequency_chart(frequencies: pd.DataFrame) -> go.Figure:
    """Sites by their number of detections."""
    last = frequencies.index[frequencies.max(axis=1) >= 0.05].max()
    shown = frequencies.loc[:last]
    x = shown.index.to_numpy()
    observed = {"type": "bar", "name": "Your survey", "marker": {"color": GREY, "opacity": 0.6}}
    expected = {"name": "The model", "mode": "markers", "marker": STYLES["mle"].point(13)}
    traces = [
        trace | {"x": x, "y": shown[column].to_numpy(), "hovertemplate": "%{y:,.0f} sites"}
        for trace, column in ((observed, "observed"), (expected, "expected"))
    ]
    x_axis = axis("Visits with a detection", dtick=max(1, int(last) // 10))
    return figure(traces, x_axis, axis("Sites"), height=320)


def closure_chart(closure: Closure) -> go.Figure:
    """Each run's estimate, over the range that a closed season would give."""
    table = closure.table
    rows = np.arange(len(table))
    expected = {
        "type": "bar",
        "orientation": "h",
        "base": table["lower"].to_numpy(),
        "x": (table["upper"] - table["lower"]).to_numpy(),
        "y": rows,
        "width": 0.4,
        "name": "Expected if closed (95%)",
        "marker": {"color": GREY, "opacity": 0.35},
        "hoverinfo": "skip",
    }
    marker = STYLES["mle"].point(14)
    found = points(table["psi"].to_numpy(), rows, marker, "%{x:.2f}", name="Your survey")
    runs = [
        f"Visits {label(first)}<br>to {label(last)}"
        for first, last in zip(table["first"], table["last"], strict=True)
    ]
    words = {"text": "All visits", "textposition": "middle", "textangle": 0, "xanchor": "left"}
    return figure(
        [expected, found],
        axis("Mean occupancy (ψ)", range=[0, 1.02], showgrid=True),
        axis("", tickvals=rows, ticktext=runs, range=[len(rows) - 0.5, -0.5], zeroline=False),
        height=280,
        shapes=[rule("x", closure.psi) | {"label": words}],
    )


def length_chart(table: pd.DataFrame) -> go.Figure:
    """A `VisitLength` table, with a line at the estimate from single days."""
    psi, lower, upper = (values := table[["psi", "lower", "upper"]].to_numpy()).T
    estimates = with_whiskers("y", table.index.to_numpy(), values, STYLES["mle"])
    estimates["name"] = "Estimate and 95% interval"
    estimates["hovertemplate"] = "%{x} days: %{y:.3f}<extra></extra>"
    pad = 0.15 * np.ptp([lower, upper])
    return figure(
        [estimates],
        axis("Length of a visit, in days", rangemode="tozero"),
        axis("Occupancy (ψ)", range=[max(0, lower.min() - pad), min(1.02, upper.max() + pad)]),
        height=340,
        shapes=[rule("y", psi[0]) | {"name": "With visits of one day", "showlegend": True}],
        showlegend=True,
    )
