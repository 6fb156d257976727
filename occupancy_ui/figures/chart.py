"""The look that all figures share, and a cheap way to build them.

Plotly's validation and its `add_*` methods take longer than the rest of a page, so figures are
written as nested dicts, without plotly's underscore shorthand. The page tests validate them.
"""

import html
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

Spec = dict[str, Any]


class Style(NamedTuple):
    name: str
    colour: str
    marker: str
    dash: str

    def line(self, width: float = 3) -> Spec:
        return {"color": self.colour, "dash": self.dash, "width": width}

    def point(self, size: float = 12) -> Spec:
        outline = {"color": "white", "width": 1}
        return {"color": self.colour, "symbol": self.marker, "size": size, "line": outline}


# After Okabe and Ito's palette for colour-blind readers, at a lightness that shows on both themes.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#1F7FC4", "#D55E00", "#009E73", "#B9619A", "#808080"
SHADE = "rgba(128, 128, 128, 0.18)"

_DIGITS = 7

MARGIN = {"l": 84, "r": 24, "t": 56, "b": 68}

_CLEAR, _GRID = "rgba(0, 0, 0, 0)", "rgba(128, 128, 128, 0.22)"
_AXIS = {"gridcolor": _GRID, "zerolinecolor": _GRID, "ticks": "", "ticklabelstandoff": 5}
# A legend that stood on the plot would be left inside it when a phone is turned.
LEGEND = {
    "orientation": "h",
    "x": 0,
    "y": 0.97,
    "yanchor": "top",
    "yref": "container",
    "bgcolor": _CLEAR,
}
_LOOK = {
    "font": {"size": 13, "family": '"Source Sans", sans-serif'},
    "paper_bgcolor": "white",
    "plot_bgcolor": _CLEAR,
    "colorway": [BLUE, ORANGE, GREEN, PURPLE, GREY],
    "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": "black"}},
    "modebar": {"bgcolor": _CLEAR, "color": GREY, "activecolor": BLUE},
    "dragmode": False,
}
"""As a saved picture has it. On a page, shell/style.css gives it the theme's paper and ink."""

_DRAWN_ONCE = {"datarevision": 1, "autosize": True}
"""Streamlit hands plotly each chart twice. With these, and no template, the second is no change."""

STYLES = {
    "naive": Style("Naive", GREY, "square", "dot"),
    "mle": Style("MLE", BLUE, "circle", "solid"),
    "mple": Style("MPLE", ORANGE, "diamond", "dash"),
    "uneven": Style("Uneven p", PURPLE, "triangle-up", "longdash"),
    "truth": Style("Truth", GREEN, "star", "dashdot"),
}


def label(text: str) -> str:
    """A user's text for a chart, where plotly would render tags and fill in `%{...}`."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def axis(title: str, **settings: Any) -> Spec:
    """An axis that does not zoom, so that a swipe over the chart scrolls the page."""
    return {
        "title": {"text": title, "standoff": 12, "font": {"size": 14}},
        "fixedrange": True,
        "automargin": True,
        **settings,
    }


def rule(direction: str, value: float, colour: str = GREY, dash: str = "dash") -> Spec:
    """A line across the plot at `value` on the "x" or the "y" axis, for `shapes`."""
    other = "y" if direction == "x" else "x"
    return {
        "type": "line",
        f"{direction}0": value,
        f"{direction}1": value,
        f"{other}0": 0,
        f"{other}1": 1,
        f"{other}ref": "paper",
        "line": {"color": colour, "dash": dash, "width": 2},
    }


def _hover(template: str) -> Spec:
    return {"hovertemplate": template} if template else {"hoverinfo": "skip"}


def points(x: Any, y: Any, marker: Spec, hover: str = "", **more: Any) -> Spec:
    """Markers, which may stand on the plot's edge. With a `textposition` they show their `text`."""
    mode = "markers+text" if "textposition" in more else "markers"
    return dict(x=x, y=y, mode=mode, marker=marker, cliponaxis=False, **_hover(hover), **more)


def line(x: Any, y: Any, pen: Spec, hover: str = "", **more: Any) -> Spec:
    return dict(x=x, y=y, mode="lines", line=pen, **_hover(hover), **more)


def _listed(value: Any) -> Any:
    """An array of floats as a list, with no more digits than a chart can use.

    Plotly's binary form is as short, but a chart that has it is always drawn twice.
    """
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "f"):
        return value
    size = np.log10(np.clip(np.abs(value, dtype=float), 1e-12, 1e12))
    scale = 10.0 ** np.maximum(_DIGITS - np.ceil(size), 0)
    return (np.round(value * scale) / scale).tolist()


class _Unbuilt(go.Figure):
    """A figure that stays a dict, which is all that drawing it takes, until more is asked of it."""

    def __init__(self, spec: Spec) -> None:
        self.__dict__["_unbuilt"] = spec

    def __getattr__(self, name: str) -> Any:
        if "_unbuilt" not in self.__dict__:
            raise AttributeError(name)
        super().__init__(self.__dict__.pop("_unbuilt"), _validate=False)
        return getattr(self, name)

    def to_dict(self) -> Spec:
        if (spec := self.__dict__.get("_unbuilt")) is None:
            return super().to_dict()
        traces = [{"type": "scatter"} | trace for trace in spec["data"]]
        return spec | {"data": [{key: _listed(each[key]) for key in each} for each in traces]}


def figure(traces: list[Spec], x: Spec, y: Spec, height: int = 400, **layout: Any) -> go.Figure:
    """A figure with its legend on top. A trace is a scatter unless it has a `type`."""
    shared = {
        "height": height,
        # Where labels do not fit the margins, the browser draws the whole chart a second time.
        "margin": MARGIN,
        "legend": LEGEND,
        "xaxis": _AXIS | {"showgrid": False, "zeroline": False} | x,
        "yaxis": _AXIS | y,
    }
    return _Unbuilt({"data": traces, "layout": _LOOK | _DRAWN_ONCE | shared | layout})
