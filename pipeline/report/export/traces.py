"""Draws plotly.js traces on Matplotlib's axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..figures import Trace
from .styles import SCALE, colour, line_style, marker_style, text_of

_STEPS = {"hv": "steps-post", "vh": "steps-pre"}


class Scale:
    """Places values along an axis. Categories stand at 0, 1 and so on, in the order that they come."""

    def __init__(self, axis: dict[str, Any]) -> None:
        self._by_category = axis.get("type") == "category"
        self.categories = {str(name): at for at, name in enumerate(axis.get("categoryarray", ()))}

    def places(self, values: Sequence[Any]) -> list[float]:
        return [self.place(value) for value in values]

    def place(self, value: Any) -> float:
        if value is None:
            return math.nan
        if self._by_category or isinstance(value, str):
            return self.categories.setdefault(str(value), len(self.categories))
        return value


class Canvas:
    """Each drawing method returns what stands for its trace in a legend."""

    def __init__(self, axes: Axes, layout: dict[str, Any]) -> None:
        self._axes = axes
        self.x = Scale(layout.get("xaxis", {}))
        self.y = Scale(layout.get("yaxis", {}))

    def draw(self, trace: Trace, default_colour: str) -> Artist:
        methods = {"scatter": self._scatter, "bar": self._bars, "box": self._box}
        return methods[trace.get("type", "scatter")](trace, default_colour)

    def _scatter(self, trace: Trace, default_colour: str) -> Artist:
        x = self.x.places(trace["x"])
        y = self.y.places(trace["y"])
        if trace.get("fill") == "toself":
            return self._axes.fill(x, y, color=colour(trace["fillcolor"]), linewidth=0)[0]
        mode = trace.get("mode", "lines+markers")
        marker = trace.get("marker", {})
        line = line_style(trace.get("line", {}), default_colour)
        if "lines" in mode:
            steps = _STEPS.get(trace.get("line", {}).get("shape"), "default")
            self._axes.plot(x, y, drawstyle=steps, **line)
        if bars := trace.get("error_y"):
            lengths = np.array([bars.get("arrayminus", bars["array"]), bars["array"]], dtype=float)
            self._axes.errorbar(
                x, y, lengths, fmt="none", ecolor=line["color"], elinewidth=0.6, capsize=1.5, capthick=0.6
            )
        shown = self._markers(x, y, marker, default_colour) if "markers" in mode else {}
        if "lines" not in mode:
            line["linestyle"] = "none"
        return Line2D([], [], **line, **shown)

    def _markers(
        self, x: list[float], y: list[float], marker: dict[str, Any], default_colour: str
    ) -> dict[str, Any]:
        """Any property may be a list, with a value for each point. Returns the first point's style."""
        groups: dict[tuple[Any, ...], list[int]] = {}
        for at in range(0, len(x), math.ceil(len(x) / marker.get("maxdisplayed", math.inf)) or 1):
            own = {key: value[at] if isinstance(value, list) else value for key, value in marker.items()}
            groups.setdefault(tuple(marker_style(own, default_colour).items()), []).append(at)
        for style, points in groups.items():
            self._axes.plot([x[at] for at in points], [y[at] for at in points], ls="none", **dict(style))
        return dict(next(iter(groups), ()))

    def _bars(self, trace: Trace, default_colour: str) -> Artist:
        x = self.x.places(trace["x"])
        y = self.y.places(trace["y"])
        paint = colour(trace.get("marker", {}).get("color", default_colour))
        if trace.get("orientation") == "h":
            return self._axes.barh(y, x, color=paint)[0]
        return self._axes.bar(x, y, color=paint)[0]

    def _box(self, trace: Trace, default_colour: str) -> Artist:
        place = self.x.place(trace["name"])
        values = [one for one in trace["y"] if one is not None]
        line = line_style(trace["line"], default_colour)
        drawn = self._axes.boxplot(
            [values],
            positions=[place],
            widths=0.55,
            patch_artist=True,
            manage_ticks=False,
            showfliers=False,
            boxprops={
                "facecolor": colour(trace["fillcolor"]),
                "edgecolor": line["color"],
                "linewidth": SCALE,
            },
            **dict.fromkeys(("whiskerprops", "capprops", "medianprops"), line),  # type: ignore[arg-type]
        )
        # Spread by the golden ratio, so that the same runs always give the same file.
        jitter = 0.33 * ((np.arange(len(values)) * 0.618 + 0.5) % 1 - 0.5)
        self._markers((place + jitter).tolist(), values, trace["marker"], default_colour)
        return drawn["boxes"][0]


def legend_entries(traces: Sequence[Trace], handles: Sequence[Artist]) -> list[tuple[Artist, str]]:
    pairs = sorted(zip(traces, handles, strict=True), key=lambda pair: pair[0].get("legendrank", 1000))
    return [(one, text_of(trace["name"])) for trace, one in pairs if trace.get("showlegend", "name" in trace)]
