"""One of our plotly figures as a picture. Matplotlib redraws it, so no browser is needed.

It knows what the charts of our documents use: one pair of axes, with scatters, bars that overlie
each other, heatmaps, shapes and annotations.
"""

import html
import io
import re
import warnings
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.transforms import blended_transform_factory

Spec = dict[str, Any]

WIDTH = 6.5
"""Inches: the width of a page's text."""

_POINT = 0.62
"""Points on paper for one of plotly's pixels."""

_DAY_MS = 86_400_000
_LETTERS_ACROSS = 85
_LOOK: Any = {
    "font.size": 8.5,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#999999",
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
}
_DASHES = {"dot": ":", "dash": "--", "longdash": (0, (7, 2)), "dashdot": "-."}
_SYMBOLS = {
    "square": "s", "diamond": "D", "star": "*", "x": "X", "cross": "P", "triangle-up": "^",
    "triangle-down": "v", "line-ns": "|", "line-ew": "_",
}  # fmt: skip


def _colour(written: str, opacity: float = 1) -> tuple[float, float, float, float]:
    if written.startswith("rgb"):
        red, green, blue, alpha = [*map(float, re.findall(r"[\d.]+", written)), 1][:4]
        return red / 255, green / 255, blue / 255, alpha * opacity
    return to_rgba(written, to_rgba(written)[3] * opacity)


def _colour_map(scale: Any) -> Colormap:
    if isinstance(scale, str):
        return mpl.colormaps[scale if scale in mpl.colormaps else scale.lower()]
    return LinearSegmentedColormap.from_list("", [(at, _colour(each)) for at, each in scale])


def _words(written: Any) -> str:
    """A text or a title without plotly's tags. A user's own were escaped, and so stay."""
    written = written.get("text", "") if isinstance(written, dict) else written
    return html.unescape(re.sub("<[^>]*>", "", str(written or "").replace("<br>", "\n")))


def _stroke(line: Spec, colour: str, opacity: float = 1) -> Spec:
    return {
        "color": _colour(line.get("color", colour), opacity),
        "linewidth": _POINT * line.get("width", 2),
        "linestyle": _DASHES.get(line.get("dash", ""), "-"),
    }


class _Axis:
    """Turns a trace's numbers, dates or categories into places along one axis."""

    def __init__(self, name: str, spec: Spec) -> None:
        self.name, self.spec = name, spec
        self.dated, self.log = spec.get("type") == "date", spec.get("type") == "log"
        self.categories: list[str] = list(spec.get("categoryarray", []))

    def places(self, values: Any) -> np.ndarray:
        values = list(np.atleast_1d(values))
        if self.dated:
            return dates.date2num(pd.to_datetime(values).to_numpy())
        if not (self.categories or any(isinstance(each, str) for each in values)):
            return np.array(values, float)
        named = [each for each in values if isinstance(each, str)]
        self.categories = list(dict.fromkeys([*self.categories, *named]))
        place = {name: number for number, name in enumerate(self.categories)}
        return np.array([place.get(each, each) for each in values], float)

    def lengths(self, values: Any) -> np.ndarray:
        return np.array(values, float) / (_DAY_MS if self.dated else 1)

    def finish(self, axes: Axes) -> None:
        spec, axis = self.spec, getattr(axes, f"{self.name}axis")
        if self.log:
            axes.set(**{f"{self.name}scale": "log"})
        self._ticks(axis)
        limits = getattr(axes, f"set_{self.name}lim")
        if "range" in spec and None not in spec["range"]:
            limits(np.power(10.0, spec["range"]) if self.log else self.places(spec["range"]))
        elif spec.get("rangemode") == "tozero":
            limits(min(0, axis.get_view_interval()[0]), None)
        if spec.get("autorange") == "reversed":
            axis.set_inverted(True)
        axis.set_label_text(fill(_words(spec.get("title")), 90 if self.name == "x" else 32))
        axis.set_tick_params(length=0, label1On=spec.get("showticklabels", True))
        axis.grid(spec.get("showgrid", True))
        axis.set_visible(spec.get("visible", True))
        axes.spines["bottom" if self.name == "x" else "left"].set_visible(axis.get_visible())

    def _ticks(self, axis: Any) -> None:
        spec, form = self.spec, self.spec.get("tickformat", "")
        if self.dated:
            axis.set_major_locator(dates.AutoDateLocator(maxticks=9))
            axis.set_major_formatter(dates.DateFormatter("%d %b"))
        else:
            scale, unit = (100, "%") if form.endswith("%") else (1, "")
            axis.set_major_formatter(
                lambda x, _: f"{round(x * scale, 10):z,.10g}{unit}".replace("-", "−")
            )
            axis.set_minor_formatter(ticker.NullFormatter())
            if self.log:
                axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            elif isinstance(step := spec.get("dtick"), int | float):
                axis.set_major_locator(ticker.MultipleLocator(step))
            else:
                axis.set_major_locator(ticker.MaxNLocator(8, steps=[1, 2, 5, 10]))
        if "tickvals" in spec:
            self._name(axis, self.places(spec["tickvals"]), spec.get("ticktext"))
        elif self.categories:
            self._name(axis, np.arange(len(self.categories)), self.categories)

    def _name(self, axis: Any, places: np.ndarray, names: Any) -> None:
        """Names that would run into each other are slanted, and then thinned."""
        if names is None:
            axis.set_ticks(places)
            return
        labels, step = list(map(_words, names)), 1 + len(places) // 40
        longest = max((len(line) for each in labels for line in each.split("\n")), default=0)
        crowded = self.name == "x" and len(labels) * (longest + 1) > _LETTERS_ACROSS
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axis.set_ticks(places[::step], labels[::step], **slant)


class _Plot:
    """One pair of axes. Each method that draws returns what stands for it in the legend."""

    def __init__(self, axes: Axes, layout: Spec) -> None:
        self.axes = axes
        self.x, self.y = (_Axis(name, layout[f"{name}axis"]) for name in "xy")

    def scatter(self, trace: Spec, colour: str) -> Any:
        x, y = self.x.places(trace["x"]), self.y.places(trace["y"])
        mode, opacity = trace.get("mode", "lines"), trace.get("opacity", 1)
        line, marker = trace.get("line", {}), trace.get("marker", {})
        colour, keys = line.get("color", colour), []
        if trace.get("fill"):
            keys.append(self._fill(x, y, _colour(trace.get("fillcolor", colour), opacity)))
        if "lines" in mode:
            keys += self.axes.plot(x, y, **_stroke(line, colour, opacity))
        for name in "xy":
            if bars := trace.get(f"error_{name}"):
                reach = np.array([bars.get("arrayminus", bars["array"]), bars["array"]], float)
                style = _stroke(bars | {"width": bars.get("thickness", 2)}, colour)
                style[f"{name}err"] = reach.clip(0)
                self.axes.errorbar(x, y, fmt="none", **style)
        if "markers" in mode:
            keys.append(self._markers(x, y, marker, colour, opacity))
            keys[-1].set_clip_on(trace.get("cliponaxis", True))
        if "text" in mode:
            self._texts(x, y, trace, trace.get("textposition", "middle center"))
        return tuple(keys)

    def _fill(self, x: np.ndarray, y: np.ndarray, shade: Any) -> Any:
        """Plotly's "toself": each run of points between NaNs is a polygon."""
        corners = np.column_stack([x, y])
        for piece in np.split(corners, np.flatnonzero(np.isnan(x))):
            if len(piece := piece[~np.isnan(piece).any(axis=1)]):
                self.axes.add_patch(Polygon(piece, facecolor=shade, linewidth=0))
        self.axes.autoscale_view()
        return Rectangle((0, 0), 1, 1, facecolor=shade)

    def _markers(
        self, x: np.ndarray, y: np.ndarray, marker: Spec, colour: str, opacity: float
    ) -> Any:
        symbol, given = marker.get("symbol", "circle"), marker.get("color", colour)
        opacity *= marker.get("opacity", 1)
        edge, scaled = marker.get("line", {}), np.asarray(given).dtype.kind in "fi"
        style: Spec = {
            "s": (_POINT * np.asarray(marker.get("size", 6), float)) ** 2,
            "marker": _SYMBOLS.get(symbol.removesuffix("-open").removesuffix("-thin"), "o"),
            "linewidths": _POINT * edge.get("width", symbol.endswith("-open")),
            "zorder": 3,
        }
        if scaled:
            ends = {"vmin": marker.get("cmin"), "vmax": marker.get("cmax")}
            style |= {"c": given, "cmap": _colour_map(marker.get("colorscale", "viridis")), **ends}
        else:
            paint = [_colour(each, opacity) for each in np.atleast_1d(given)]
            style |= {"facecolors": paint, "edgecolors": [_colour(edge.get("color", "white"))]}
            style |= {"facecolors": "none", "edgecolors": paint} if "-open" in symbol else {}
        drawn = self.axes.scatter(x, y, **style)
        if scaled and marker.get("showscale", "colorbar" in marker):
            title = _words(marker.get("colorbar", {}).get("title"))
            self.axes.figure.colorbar(drawn, ax=self.axes, label=title, shrink=0.8)
        return drawn

    def _texts(self, x: np.ndarray, y: np.ndarray, trace: Spec, position: Any) -> None:
        font, size = trace.get("textfont", {}), trace.get("marker", {}).get("size", 6)
        gap = 1 + _POINT * np.max(size) / 2
        look = {"color": _colour(font.get("color", "black")), "size": _POINT * font.get("size", 13)}
        texts, positions = (np.broadcast_to(each, len(x)) for each in (trace["text"], position))
        for place, text, where in zip(zip(x, y, strict=True), texts, positions, strict=True):
            self._write(_words(text), place, where, gap, **look)

    def _write(self, text: str, place: Any, position: str, gap: float = 6, **style: Any) -> None:
        """`position` is plotly's, such as "top left": where the text lies from its place."""
        up = ("top" in position) - ("bottom" in position)
        right = ("right" in position) - ("left" in position)
        style |= {"va": ("center", "bottom", "top")[up], "ha": ("center", "left", "right")[right]}
        self.axes.annotate(
            text, place, (gap * right, gap * up), textcoords="offset points", **style
        )

    def bar(self, trace: Spec, colour: str) -> Any:
        lying, marker = trace.get("orientation") == "h", trace.get("marker", {})
        along, across = (self.x, self.y) if lying else (self.y, self.x)
        places, lengths = across.places(trace[across.name]), along.lengths(trace[along.name])
        base = along.places(trace["base"]) if "base" in trace else np.zeros(len(places))
        gaps = np.diff(np.unique(places))
        width = across.lengths(trace["width"]) if "width" in trace else 0.8 * min(gaps, default=1)
        opacity = marker.get("opacity", 1) * trace.get("opacity", 1)
        paint = [_colour(each, opacity) for each in np.atleast_1d(marker.get("color", colour))]
        draw = self.axes.barh if lying else self.axes.bar
        drawn = draw(places, lengths, width, base, color=paint)
        if "text" in trace and (where := trace.get("textposition", "inside")) != "none":
            at = base + lengths * (1 if where == "outside" else 0.5)
            beyond = ("middle right" if lying else "top center") if where == "outside" else ""
            x, y = (at, places) if lying else (places, at)
            self._texts(x, y, trace, beyond)
        return drawn

    def heatmap(self, trace: Spec, _: str) -> None:
        z = np.array(trace["z"], float)
        look: Spec = {"vmin": trace.get("zmin"), "vmax": trace.get("zmax")}
        look |= {"edgecolors": "white", "linewidth": 0.4} if trace.get("xgap") else {}
        x, y = range(z.shape[1]), range(len(z))
        self.axes.pcolormesh(x, y, z, cmap=_colour_map(trace["colorscale"]), **look)

    def _frame(self, spec: Spec, *keys: str) -> tuple[Any, np.ndarray, np.ndarray]:
        """The transform of a shape or an annotation, and its places under these endings."""
        transforms, places = [], []
        for axis in (self.x, self.y):
            values = [spec[axis.name + key] for key in keys]
            on_paper = spec.get(f"{axis.name}ref", axis.name) != axis.name
            transforms.append(self.axes.transAxes if on_paper else self.axes.transData)
            places.append(np.array(values, float) if on_paper else axis.places(values))
        return blended_transform_factory(*transforms), places[0], places[1]

    def shape(self, shape: Spec) -> Any:
        transform, x, y = self._frame(shape, "0", "1")
        line, label = _stroke(shape.get("line", {}), "#444444"), shape.get("label", {})
        if shape["type"] == "line":
            (drawn,) = self.axes.plot(x, y, transform=transform, zorder=1.5, **line)
        else:
            shade = _colour(shape.get("fillcolor", "rgba(0,0,0,0)"), shape.get("opacity", 1))
            look = {"facecolor": shade, "edgecolor": line.pop("color"), "zorder": 0.5, **line}
            box = Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], transform=transform, **look)
            drawn = self.axes.add_artist(box)  # type: ignore[assignment]
        where = label.get("textposition", "middle")
        share = {"start": 0.0, "end": 1.0}.get(where, 0.5)
        place = x[0] + share * (x[1] - x[0]), y[0] + share * (y[1] - y[0])
        side = {"start": "top right", "end": "top left"}.get(where, "top")
        side = side if x[0] != x[1] else {"end": "bottom right"}.get(where, "right")
        self._write(_words(label), place, side, 2, xycoords=transform, color="#444444")
        return drawn

    def annotation(self, note: Spec) -> None:
        transform, x, y = self._frame(note, "")
        if self.x.log and note.get("xref", "x") == "x":
            x = 10**x
        away = {"left": "right", "right": "left", "top": "bottom", "bottom": "top"}
        side = " ".join(away.get(note.get(f"{name}anchor", ""), "") for name in "yx")
        colour = _colour(note.get("font", {}).get("color", "black"))
        self._write(_words(note), (x[0], y[0]), side, 3, xycoords=transform, color=colour)


def _drawn(figure: Spec) -> Figure:
    layout = figure["layout"]
    is_map = "scaleanchor" in layout["yaxis"]
    height = WIDTH if is_map else min(layout.get("height", 400) / 150 + 0.3, 8)
    page = Figure((WIDTH, height), layout="constrained")
    plot, colours = _Plot(page.add_subplot(), layout), layout["colorway"]
    draw = {"scatter": plot.scatter, "bar": plot.bar, "heatmap": plot.heatmap}
    keys = [
        (draw[each["type"]](each, colours[place % len(colours)]), each, True)
        for place, each in enumerate(figure["data"])
    ]
    keys += [(plot.shape(each), each, False) for each in layout.get("shapes", ())]
    for note in layout.get("annotations", ()):
        plot.annotation(note)
    for axis in (plot.x, plot.y):
        axis.finish(plot.axes)
    plot.axes.set_aspect("equal" if is_map else "auto")
    named = [
        (key, _words(spec["name"]))
        for key, spec, usual in keys
        if key and spec.get("name") and spec.get("showlegend", usual)
    ]
    if named and layout.get("showlegend", len(keys) > 1):
        columns = max(1, _LETTERS_ACROSS // (8 + max(len(name) for _, name in named)))
        page.legend(*zip(*named, strict=True), loc="outside upper left", ncols=columns)
    return page


def png(figure: Spec) -> bytes:
    """`figure` is the dict of one that `figures.chart.figure` made."""
    with mpl.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        _drawn(figure).savefig(file := io.BytesIO(), dpi=170, metadata={"Software": None})
    return file.getvalue()
