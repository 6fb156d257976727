"""Detection, and the meaning of blank visits, against the number of visits."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.detection import chance_of_detection
from occupancy_core.planning.absence.visits import Clearance
from occupancy_ui.figures.chart import BLUE, GREEN, GREY, MARGIN, PURPLE, Spec, axis, figure, rule

_DASHES = ("dot", "dash", "dashdot", "longdash")
_MOST_POINTS = 200
_HOVER = "%{x} visits: %{y:.1%}"
# Room for a legend of two rows.
_MARGIN = MARGIN | {"t": 76}


def _chance_axis(title: str) -> Spec:
    return axis(title, range=[0, 1.09], tickformat=".0%")


def _curve(visits: np.ndarray, chances: np.ndarray, name: str, line: Spec) -> Spec:
    return {
        "x": visits,
        "y": chances,
        "name": name,
        "mode": "lines",
        "line": line,
        "hovertemplate": _HOVER,
    }


def _answer(visits: int, chance: float, colour: str, position: str) -> Spec:
    return {
        "x": [visits],
        "y": [chance],
        "mode": "markers+text",
        "text": [f"<b>{visits:,}</b>"],
        "textposition": position,
        "marker": {"color": colour, "size": 14},
        "cliponaxis": False,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _visits(needed: int) -> np.ndarray:
    last = max(15, round(needed * 1.5))
    return np.unique(np.linspace(0, last, _MOST_POINTS).round())


def cumulative(search: Clearance, others: tuple[float, ...]) -> go.Figure:
    """p* for the user's p: beside the `others`, or beside what a pilot's doubt could mean."""
    visits, (p, lower) = _visits(search.visits), (search.detection.estimate, search.detection.lower)
    beside = {f"p = {other:g}": other for other in others if other != p}
    mine = f"Yours: {p:.3g}"
    if lower is not None:
        beside = {f"p = {p:.2g} exactly": p, f"Lower limit, {lower:.2g}": lower}
        mine = "With the pilot's doubt"
    traces = [
        _curve(
            visits,
            chance_of_detection(other, visits),
            name,
            {"color": GREY, "dash": dash, "width": 1.5},
        )
        for (name, other), dash in zip(beside.items(), _DASHES, strict=False)
    ]
    traces += [
        _curve(visits, search.chance_after(visits), mine, {"color": BLUE, "width": 4}),
        _answer(search.visits, search.chance, BLUE, "top left"),
    ]
    line = rule("y", search.confidence, GREEN, "solid")
    return figure(
        traces,
        axis("Visits to an occupied site", range=[0, visits[-1]]),
        _chance_axis("Chance of a detection (p*)"),
        shapes=[line | {"name": f"Target {100 * search.confidence:.4g}%", "showlegend": True}],
        margin=_MARGIN,
    )


def after_blanks(search: Clearance) -> go.Figure:
    """The chance that a site is occupied, as blank visits add up."""
    needed, risk = search.blanks or search.visits, 1 - search.confidence
    visits, name = _visits(needed), f"From occupancy {search.psi:.3g}"
    traces = [
        _curve(visits, search.occupied_after(visits), name, {"color": PURPLE, "width": 4}),
        _answer(needed, float(search.occupied_after(needed)), PURPLE, "top center"),
    ]
    label = {"text": f"Target {100 * risk:.4g}%", "textposition": "end", "font": {"size": 12}}
    return figure(
        traces,
        axis("Visits that all found nothing", range=[0, visits[-1]]),
        _chance_axis("Chance that the site is occupied"),
        shapes=[rule("y", risk, GREEN, "solid") | {"label": label}],
        margin=_MARGIN,
        showlegend=False,
    )
