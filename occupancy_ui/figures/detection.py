"""Detection, and the meaning of blank visits, against the number of visits."""

import numpy as np
import plotly.graph_objects as go

from occupancy_core.detection import chance_of_detection
from occupancy_core.planning.questions.absence.search import Clearance
from occupancy_ui.figures import chart
from occupancy_ui.figures.chart import BLUE, GREEN, GREY, MARGIN, PURPLE, Spec, axis, figure, rule

_DASHES = ("dot", "dash", "dashdot", "longdash")
_MOST_POINTS = 50


def _curve(visits: np.ndarray, chances: np.ndarray, name: str, **pen: object) -> Spec:
    return chart.line(visits, chances, pen, "After %{x}: %{y:.1%}", name=name)


def _path(search: Clearance) -> np.ndarray:
    """(points, kinds) counts as a search goes on. A mix takes the visits that were made first."""
    if len(search.counts) == 1:
        last = max(15, 1.5 * search.visits) if search.reached else search.season
        steps = np.linspace(0, 1, _MOST_POINTS) ** (1 if last < _MOST_POINTS else 2)
        return np.unique((max(last, *search.shown) * steps).round())[:, None]
    each = np.eye(len(search.counts))
    steps = np.repeat(np.vstack([each, each]), search.made + search.rest, axis=0)
    path = np.cumsum([0 * each[0], *steps], axis=0)
    return path[np.unique(np.linspace(0, len(steps), _MOST_POINTS).round().astype(int))]


def cumulative(
    search: Clearance, noun: str, others: tuple[float, ...], plain: Clearance | None
) -> go.Figure:
    """p* and a blank site's occupancy, beside p* for `others` or with nothing allowed for."""
    path, detection = _path(search), search.detection
    visits, p = path.sum(axis=1), detection.estimates[0]
    beside = {f"p = {each:g}": chance_of_detection(each, visits) for each in others if each != p}
    if plain:
        beside = {"Found, with nothing allowed for": plain.chance(path)}
    elif others and not detection.is_known:
        beside = {f"If p were exactly {p:.2g}": chance_of_detection(p, visits)}
    traces = [
        _curve(visits, chances, name, color=GREY, dash=dash, width=1.5)
        for (name, chances), dash in zip(beside.items(), _DASHES, strict=False)
    ]
    marked = search.shown
    dot, label = {"color": BLUE, "size": 14}, f"<b>{sum(marked):,.0f}</b>"
    number: Spec = {"text": [label], "textposition": "top left", "showlegend": False}
    traces = [
        _curve(visits, search.chance(path), "Found, if it is there", color=BLUE, width=4),
        _curve(visits, search.occupied(path), "There, if not found", color=PURPLE, width=3),
        *traces,
        chart.points([int(sum(marked))], [float(search.chance(marked))], dot, **number),
    ]
    target = {"name": f"Target {100 * search.confidence:.4g}%", "showlegend": True}
    return figure(
        traces,
        axis(f"{noun.capitalize()}s", range=[0, 1.02 * max(visits[-1], 1)]),
        axis("Chance", range=[0, 1.09], tickformat=".0%"),
        shapes=[rule("y", search.confidence, GREEN, "solid") | target],
        margin=MARGIN | {"t": 76},
    )
