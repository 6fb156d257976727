"""Maps of sites, which need no tiles, and the crews' calendar."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from occupancy_core.arrays import Floats
from occupancy_ui.figures.chart import BLUE, GREEN, GREY, ORANGE, PURPLE, Spec, axis, figure, label

MOST_DRAWN = 4_000
"""Of more candidates than this, a map shows one in each cell of a fine grid."""

_HEIGHT, _PAPER_HEIGHT = 520, 760
_DAY_MS = 86_400_000
_ROLES: dict[str, tuple[str, Spec]] = {
    "left out": ("Left out", {"color": GREY, "size": 4, "symbol": "circle-open", "opacity": 0.5}),
    "candidate": ("Candidates", {"color": GREY, "size": 4, "opacity": 0.55}),
    "unusable": ("Unusable", {"color": PURPLE, "size": 9, "symbol": "x"}),
    "spare": ("Spares", {"color": ORANGE, "size": 9, "symbol": "diamond-open"}),
    "site": ("Chosen sites", {"color": BLUE, "size": 10}),
}
_SHADES = BLUE, GREEN, "#C9A400", PURPLE, "#56B4E9", ORANGE

_MOST_NAMED = 1_000
_DOT, _LETTER = 0.0095, np.array([0.0135, 0.019])
"""On paper, as shares of the map's span: a site's radius, and a letter's width and height."""
_SIDES = {
    "top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0),
    "top right": (1, 1), "top left": (-1, 1), "bottom right": (1, -1), "bottom left": (-1, -1),
}  # fmt: skip


def _thinned(points: Floats, rows: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(rows & np.isfinite(points).all(axis=1))
    if len(rows) <= MOST_DRAWN:
        return rows
    own = points[rows] - points[rows].min(axis=0)
    for cells in (400, 200, 100, 80, 60):
        east, north = (own / (own.max() or 1) * cells).astype(int).T
        if len(first := np.unique(east * 1000 + north, return_index=True)[1]) <= MOST_DRAWN:
            break
    return rows[first]


def _dots(points: Floats, name: str, marker: Spec, hover: Iterable[str]) -> Spec:
    return {
        "x": points[:, 0],
        "y": points[:, 1],
        "mode": "markers",
        "name": name,
        "marker": marker,
        "hovertext": [label(each) for each in hover],
        "hoverinfo": "text",
    }


def _map(traces: list[Spec], in_metres: bool = True, height: int = _HEIGHT) -> go.Figure:
    """The same scale both ways, and under the lower left corner a bar of a round length."""
    east, north = (np.concatenate([each[key] for each in traces]) for key in "xy")
    west, south = np.nanmin(east), np.nanmin(north)
    span = max(np.nanmax(east) - west, np.nanmax(north) - south, 100)
    if in_metres:
        unit = 10.0 ** math.floor(math.log10(span / 4))
        length = unit * max(step for step in (1, 2, 5) if step * unit <= span / 4)
        words = f"{length / 1000:,.0f} km" if length >= 1000 else f"{length:.0f} m"
        bar = {
            "x": west + np.array([0, length / 2, length]),
            "y": np.full(3, south - 0.07 * span),
            "mode": "lines+text",
            "line": {"color": GREY, "width": 4},
            "text": ["", words, ""],
            "textposition": "top center",
        }
        traces = [*traces, bar | {"showlegend": False, "hoverinfo": "skip", "name": "Scale"}]
    hidden = {"visible": False, "fixedrange": True}
    margin = {"l": 8, "r": 8, "t": 48, "b": 8}
    same_scale = hidden | {"scaleanchor": "x"}
    return figure(traces, hidden, same_scale, height, margin=margin, showlegend=True)


def site_map(
    sites: pd.DataFrame, points: Floats, outline: Floats, on_paper: bool = False
) -> go.Figure:
    """`sites` have `site`, `stratum` and `role`. Paper has no hovering, so it gets names."""
    traces, stratum = [], sites["stratum"]
    if len(outline):
        line = {"mode": "lines", "line": {"color": GREY, "width": 1}, "hoverinfo": "skip"}
        traces.append({"x": outline[:, 0], "y": outline[:, 1], "name": "Boundary", **line})
    kinds = [(name, marker, sites["role"] == role) for role, (name, marker) in _ROLES.items()]
    _, marker, chosen = kinds[-1]
    if 1 < len(strata := sorted(set(stratum[chosen]))) <= len(_SHADES):
        kinds[-1:] = [
            (f"Sites in {label(name)}", marker | {"color": colour}, chosen & (stratum == name))
            for name, colour in zip(strata, _SHADES, strict=False)
        ]
    for name, marker, ours in kinds:
        if len(rows := _thinned(points, ours.to_numpy())):
            traces.append(_dots(points[rows], name, marker, sites["site"].iloc[rows]))
    if not on_paper:
        return _map(traces)
    rows = np.concatenate([np.flatnonzero(sites["role"] == role) for role in ("site", "spare")])
    names = _names(sites["site"].iloc[rows].tolist(), points[rows], np.ptp(points, axis=0).max())
    return _map([*traces, names], height=_PAPER_HEIGHT)


def _names(names: list[str], points: Floats, span: float) -> Spec:
    """Each on the first side of its point where it covers no other name or point, if any is free.

    They lose a first word that they all share, such as "Pond".
    """
    first_words = {name.partition(" ")[0] if " " in name else "" for name in names}
    shared = len(first_words.pop()) if len(first_words) == 1 else 0
    names, sides = [name[shared:].strip()[:20] for name in names], dict[int, str]()
    # What is taken, as boxes: their centres, and half of their widths and heights.
    centres, halves = points, np.full(points.shape, span * _DOT)
    for row, name in enumerate(names[:_MOST_NAMED]):
        half = span * _LETTER * [len(name), 1] / 2
        for side, way in _SIDES.items():
            centre = points[row] + (half + 1.1 * span * _DOT) * way
            if (np.abs(centres - centre) >= halves + half).any(axis=1).all():
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                sides[row] = side
                break
    x, y = points[list(sides)].T
    texts = {"text": [label(names[row]) for row in sides], "textposition": list(sides.values())}
    look = {"textfont": {"size": 11}, "marker": {"size": 8}, "showlegend": False}
    return {"x": x, "y": y, "mode": "text", **texts, **look}


def prediction_map(table: pd.DataFrame, points: Floats, uncertainty: bool = False) -> go.Figure:
    """Each site's ψ, or the width of its interval. A cross marks an extrapolation."""
    values = (table["upper"] - table["lower"] if uncertainty else table["psi"]).to_numpy()
    known, outside = ~np.isnan(values), table["outside"].to_numpy()
    title = "Width of the<br>95% interval" if uncertainty else "Occupancy (ψ)"
    size = 11 if len(table) < 300 else 7
    scale: Spec = {"colorscale": "Cividis" if uncertainty else "Viridis", "cmin": 0, "cmax": 1}
    if uncertainty:
        scale["cmax"] = math.ceil(10 * np.nanmax(values)) / 10 or 0.1
    bar: Spec = {"colorbar": {"title": {"text": title}, "thickness": 12, "len": 0.7}}
    ring = {"symbol": "circle-open", "size": size + 6, "color": ORANGE}
    traces = []
    for name, ours, marker in (
        ("No prediction", ~known, {"color": GREY, "size": 4}),
        ("Predicted", known & ~outside, scale | {"size": size}),
        ("Extrapolated", known & outside, scale | {"size": size, "symbol": "x"}),
        ("Detected in the survey", (table["survey"] == "detected").to_numpy(), ring),
    ):
        if len(rows := _thinned(points, ours)):
            if "cmin" in marker:
                marker |= {"color": values[rows].round(3).tolist(), "showscale": bool(bar), **bar}
                bar = {}
            shown = table.iloc[rows][["site", "psi", "lower", "upper"]].to_numpy()
            hover = (
                site if math.isnan(psi) else f"{site}: {psi:.2f} ({lower:.2f} to {upper:.2f})"
                for site, psi, lower, upper in shown
            )
            traces.append(_dots(points[rows], name, marker, hover))
    return _map(traces, "latitude" in table)


def crew_calendar(stops: pd.DataFrame, crews: int) -> go.Figure:
    """A block for each crew's day, coloured by its visit. `stops` are those of one season."""
    days = stops.sort_values(["date", "crew", "order"]).groupby(["date", "crew"])
    days_of = days.agg(visit=("visit", "first"), sites=("site", list)).reset_index()
    if "unit" in stops:
        kinds = days_of["visit"]
    else:
        step = -(-(most := stops["visit"].max()) // len(_SHADES))
        ends = {n: min(n + step - 1, most) for n in range(1, most + 1, step)}
        named = {n: f"Visits {n}–{end}" if end > n else f"Visit {n}" for n, end in ends.items()}
        kinds = ((days_of["visit"] - 1) // step * step + 1).map(named)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": kind,
            "base": [f"{day - pd.Timedelta(days=1)} 13:00" for day in own["date"]],
            "x": [_DAY_MS * 22 // 24] * len(own),
            "y": [f"Crew {crew}" for crew in own["crew"]],
            "width": 0.7,
            "marker": {"color": colour, "line": {"width": 0}},
            "hovertext": [
                f"{day:%a} {day.day} {day:%b}<br>" + "<br>".join(map(label, sites[:20]))
                for day, sites in zip(own["date"], own["sites"], strict=True)
            ],
            "hoverinfo": "text",
        }
        for (kind, own), colour in zip(days_of.groupby(kinds, sort=False), _SHADES, strict=False)
    ]
    names = [f"Crew {crew + 1}" for crew in range(crews)]
    rows = axis("", type="category", categoryarray=names, autorange="reversed", showgrid=False)
    height = 150 + min(34 * crews, 200 + 14 * crews)
    dates = axis("", type="date", showgrid=True, tickformat="%-d %b")
    return figure(traces, dates, rows, height, barmode="overlay", showlegend=True)
