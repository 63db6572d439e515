"""A chart as a specification for Vega, which draws it in a page and, through vl-convert, as a PDF.

https://vega.github.io/vega/docs/ describes the format. We write it as plain dicts, since importing Altair
alone would make a small `solve --out` a third slower.

Users' text is only ever a value, in a data set or a signal. It is never part of an expression or the name of
a field, so Vega cannot read it as either.

`assets/page.js` sets the signals `room` (the whole width), `hidden` (series), and `zoom_x`, `zoom_y0` and so
on (the ends of each scale).
"""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

from ..common.formatting import isolated
from ..common.safe_text import CONTROL
from .charts import GREY, INK, PALE, Axis, Bars, Box, Cells, Chart, Layer, Line, Points, Series
from .shapes import BAR_HALF_WIDTH, DASHES, SYMBOLS, Kind, Shape, numbers, shapes_of

Spec: TypeAlias = dict[str, Any]

X_AXIS_HEIGHT = 60
_LETTER_WIDTH = 7.4  # pixels, roughly, in a label
_Y_AXIS_WIDTH = 75
_NARROW = 400  # such as a chart on a phone
_PANEL_GAP = 24
_MARGIN = 12  # between the outermost markers and the plot's edge
_MAP_MARGIN = 30  # there, labels need room too
_MOST_LEGEND_COLUMNS = 12
_LETTERS_IN_A_TICK = 24  # a longer label is wrapped
_KEY_WIDTH = 40  # of a legend's entry, without its label
_SWATCH = "M-1.7,-1.7H1.7V1.7H-1.7Z"  # stands for bars in a legend

# The lists of each kind of shape. The order is that of drawing.
_LISTS: dict[Kind, list[str]] = {
    "cells": ["x", "y", "percent", "hover"],
    "areas": ["x", "y"],
    "columns": ["x", "y", "hover"],
    "rectangles": ["x", "x2", "y", "y2", "hover"],
    "guides": ["x"],
    "lines": ["x", "y", "hover"],
    "markers": ["x", "y", "hover"],
    "labels": ["x", "y", "text"],
}


@dataclass(frozen=True)
class Medium:
    """Where a chart is drawn. Sizes are in pixels."""

    width: int
    plot_height: int  # without the x axis and the legend
    font: str
    # On paper long labels are wrapped. A page, whose width can change, shortens those that do not fit.
    wraps_labels: bool = False
    marker_scale: float = 1


def vega_spec(chart: Chart, medium: Medium, title: str = "") -> Spec:
    """The chart's own title is not drawn, since a page or a paper sets it. `title` is."""
    panels = chart.panels
    layers = [layer for panel in panels for layer in panel.layers]
    named = list(dict.fromkeys(one.series for one in layers if hasattr(one, "series") and one.series.name))
    shapes = [shapes_of(panel.layers, {one: n for n, one in enumerate(named)}) for panel in panels]
    height = (medium.plot_height - _PANEL_GAP * (len(panels) - 1)) // len(panels)

    values: dict[str, Any] = {"room": medium.width, "hidden": [], "zoom_x": None}
    values["keys"] = [_key(series, layers, medium) for series in named]
    values["axis_x"] = _axis_texts(chart.x, medium.width - _Y_AXIS_WIDTH, wraps_ticks=True)
    scales = [_scale("x", chart.x, dict(enumerate(shapes)), [0, {"signal": "width"}])]
    data = []
    groups = []
    for n, panel in enumerate(panels):
        values[f"zoom_y{n}"] = None
        values[f"axis_y{n}"] = _axis_texts(panel.y, height + 40, wraps_ticks=medium.wraps_labels)
        logarithmic = [name for name, axis in (("x", chart.x), ("y", panel.y)) if axis.log]
        data += [_data(kind, n, found, logarithmic) for kind, found in shapes[n].items()]
        # Above bars there is no margin, and a line along the very top would lose half its width.
        top = 2 if "columns" in shapes[n] else 0
        scales.append(_scale(f"y{n}", panel.y, {n: shapes[n]}, [height, top]))
        x_axis = _x_axis(chart.x, shapes)
        if n < len(panels) - 1:
            x_axis |= {"labels": False, "title": None}
        axes = [(chart.x, x_axis), (panel.y, _y_axis(panel.y, n, shapes[n], height))]
        place = {"y": n * (height + _PANEL_GAP), "height": height}
        groups.append(
            {
                "type": "group",
                "name": f"panel{n}",
                "encode": {"update": _constants(place) | {"width": {"signal": "width"}}},
                "axes": [drawn for axis, drawn in axes if not axis.hidden],
                "marks": [mark for kind in _LISTS if kind in shapes[n] for mark in _marks(kind, n, medium)],
            }
        )
    if chart.same_scale:
        _keep_same_scale(scales, shapes[0])

    legends = []
    if chart.legend and named:
        scales.append(
            {"name": "series", "type": "ordinal", "domain": list(range(len(named))), "range": [INK]}
        )
        legends.append(_legend(values["keys"]))
    if cells := next((layer for layer in layers if isinstance(layer, Cells)), None):
        colours = {"domain": list(cells.colours), "range": list(cells.colours.values())}
        scales.append({"name": "percent", "clamp": True, "interpolate": "rgb", **colours})
        legends.append(_colour_bar(height))
    heading = {"title": {"text": _lines(title, _letters(medium.width))}} if title else {}
    return heading | {
        "$schema": "https://vega.github.io/schema/vega/v6.json",
        "width": medium.width,
        "height": medium.plot_height,
        "padding": {"left": 2, "right": 6, "top": 6, "bottom": 4},
        "autosize": {"type": "fit-x", "contains": "padding", "resize": True},
        "background": "white",
        "config": _style(medium.font),
        "signals": [{"name": name, "value": value} for name, value in values.items()],
        "data": data,
        "scales": scales,
        "legends": legends,
        "marks": groups,
    }


def _style(font: str) -> Spec:
    labels = {"labelFont": font, "labelFontSize": 13, "labelColor": INK}
    titles = {"titleFont": font, "titleFontSize": 14, "titleFontWeight": "normal", "titleColor": INK}
    lines = {"domainColor": GREY, "tickColor": GREY, "tickSize": 4}
    return {
        "axis": labels | titles | lines | {"labelPadding": 4, "titlePadding": 8},
        "legend": labels,
        "text": {"font": font},
        "title": {"font": font, "fontSize": 16, "fontWeight": "normal", "color": INK, "offset": 8},
        # A description of each marker for screen readers would bury the page's text.
        "mark": {"aria": False},
    }


def _letters(pixels: int) -> int:
    return int(pixels / _LETTER_WIDTH)


def _lines(text: str, letters: int | None) -> list[str]:
    """The lines of a label, of at most `letters` each."""
    text = CONTROL.sub(" ", text)
    lines = textwrap.wrap(text, letters) if letters and len(text) > letters else [text]
    return list(map(isolated, lines))


def _constants(values: dict[str, Any]) -> Spec:
    return {channel: {"value": value} for channel, value in values.items()}


def _fields(**fields: str) -> Spec:
    return {channel: {"field": field} for channel, field in fields.items()}


def _expressions(**expressions: str) -> Spec:
    return {channel: {"signal": expression} for channel, expression in expressions.items()}


# Data and marks


def _data(kind: Kind, panel: int, shapes: list[Shape], logarithmic: list[str]) -> Spec:
    """A row for each point of the shapes that are not hidden. A logarithmic axis has no place for 0."""
    steps: list[Spec] = [
        {"type": "filter", "expr": "indexof(hidden, datum.series) < 0"},
        {"type": "flatten", "fields": _LISTS[kind]},
    ]
    if kind != "lines":  # there, a missing value breaks the line
        present = (f"isValid(datum.{field})" for field in _LISTS[kind] if field != "hover")
        steps.append({"type": "filter", "expr": " && ".join(present)})
    for field in logarithmic:
        steps.append({"type": "filter", "expr": f"!isValid(datum.{field}) || datum.{field} > 0"})
    if kind == "columns":
        stack = {"groupby": ["x"], "field": "y", "sort": {"field": "shape"}, "as": ["y2", "y"]}
        steps.append({"type": "stack", **stack})
    if kind in ("columns", "cells"):
        half_width = BAR_HALF_WIDTH if kind == "columns" else 0.5
        steps.append({"type": "formula", "as": "x2", "expr": f"datum.x + {half_width}"})
        steps.append({"type": "formula", "as": "x", "expr": f"datum.x - {half_width}"})
    numbered = [shape | {"shape": number} for number, shape in enumerate(shapes)]
    return {"name": f"{kind}{panel}", "values": numbered, "transform": steps}


def _marks(kind: Kind, panel: int, medium: Medium) -> list[Spec]:
    y = f"y{panel}"
    place = {"x": {"scale": "x", "field": "x"}, "y": {"scale": y, "field": "y"}}
    extent = place | {"x2": {"scale": "x", "field": "x2"}, "y2": {"scale": y, "field": "y2"}}
    # The sorting returns a series that was hidden to its place among the others.
    common = {"clip": True, "sort": {"field": "datum.shape"}}

    def mark(name: str, encoding: Spec) -> Spec:
        return {"type": name, "from": {"data": f"{kind}{panel}"}, "encode": {"update": encoding}} | common

    def for_each_shape(encoding: Spec) -> Spec:
        facet = {"name": "shape", "data": f"{kind}{panel}", "groupby": "shape"}
        line = {"type": "line", "from": {"data": "shape"}, "encode": {"update": encoding}}
        return {"type": "group", "from": {"facet": facet}, "marks": [line]} | common

    match kind:
        case "cells":
            rows = _expressions(y=f"scale('{y}', datum.y - 0.46)", y2=f"scale('{y}', datum.y + 0.46)")
            # Wide cells have a gap between them. Narrow ones overlap a little, or seams would show.
            right = "scale('x', datum.x2) + (scale('x', 1) - scale('x', 0) > 8 ? -1 : 0.5)"
            colour = {"fill": {"scale": "percent", "field": "percent"}}
            return [mark("rect", extent | rows | _expressions(x2=right) | colour)]
        case "areas":
            return [for_each_shape(place | _fields(fill="colour", fillOpacity="opacity"))]
        case "columns":
            return [mark("rect", extent | _fields(fill="colour"))]
        case "rectangles":
            return [mark("rect", extent | _fields(fill="colour", fillOpacity="opacity"))]
        case "guides":
            upright = {"x": place["x"], "y2": {"field": {"group": "height"}}}
            style = _constants({"y": 0, "strokeDash": DASHES["dot"], "strokeWidth": 1.5})
            return [mark("rule", upright | style | _fields(stroke="colour"))]
        case "lines":
            style = _fields(
                stroke="colour",
                strokeWidth="width",
                strokeDash="dash",
                opacity="opacity",
                interpolate="curve",
            )
            unbroken = _expressions(defined="isValid(datum.x) && isValid(datum.y)")
            return [for_each_shape(place | style | unbroken | _constants({"strokeJoin": "round"}))]
        case "markers":
            style = _fields(shape="symbol", angle="angle", opacity="opacity", strokeWidth="outline")
            paint = _expressions(
                size=f"pow({medium.marker_scale} * datum.size, 2)",
                fill="datum.outline ? null : datum.colour",
                stroke="datum.outline ? datum.colour : null",
            )
            return [mark("symbol", place | style | paint)]
        case "labels":
            beside = _expressions(
                align="datum.above ? 'center' : 'right'",
                baseline="datum.above ? 'bottom' : 'middle'",
                dx="datum.above ? 0 : -9",
                dy="datum.above ? -5 : 0",
            )
            text = place | beside | _fields(text="text", fontSize="size")
            halo = _constants({"fill": "white", "stroke": "white", "strokeWidth": 3, "strokeJoin": "round"})
            # A label may reach out of the plot, which then makes room for it. Zooming must not do that.
            clip = {"clip": {"signal": "isValid(zoom_x)"}}
            return [
                mark("text", text | halo | _constants({"opacity": 0.8})) | clip,
                mark("text", text | _constants({"fill": INK})) | clip,
            ]


# Scales and axes


def _scale(name: str, axis: Axis, panels: dict[int, dict[Kind, list[Shape]]], ends: list[Any]) -> Spec:
    """Unless the axis has limits, the scale spans the shapes that are not hidden."""
    direction = name[0]
    scale: Spec = {
        "name": name,
        "type": "log" if axis.log else "linear",
        "range": ends,
        "zero": False,
        "domainRaw": {"signal": f"zoom_{name}"},
    }
    fields = [
        {"data": f"{kind}{panel}", "field": field}
        for panel, shapes in panels.items()
        for kind in shapes
        for field in (direction, f"{direction}2")
        if kind != "guides" or field == "x"
    ]
    if axis.limits or not fields:
        return scale | {"domain": numbers(axis.limits or (1, 10))}
    scale |= {"domain": {"fields": fields}, "zero": axis.zero and not axis.log}
    kinds = {kind for shapes in panels.values() for kind in shapes}
    # Bars stand on the axis, with no margin under them.
    if kinds & {"columns", "cells"}:
        return scale | {"nice": direction == "y" and 10}
    if kinds == {"rectangles"}:
        return scale | {"nice": True}
    return scale | {"padding": _MARGIN}


def _keep_same_scale(scales: list[Spec], shapes: dict[Kind, list[Shape]]) -> None:
    """Widens whichever of the two scales would be drawn larger, also after a zoom."""
    ends = {}
    for name in ("x", "y0"):
        places = _places([shapes], name[0]) or [0]
        ends[name] = f"(zoom_{name} || [{min(places)}, {max(places)}])"
    across = f"span({ends['x']}) / (width - {2 * _MAP_MARGIN})"
    up = f"span({ends['y0']}) / (height - {2 * _MAP_MARGIN})"
    per_pixel = f"(max({across}, {up}) || 1)"
    for scale, name, pixels in zip(scales, ends, ("width", "height"), strict=True):
        middle = f"lerp({ends[name]}, 0.5)"
        half = f"{per_pixel} * {pixels} / 2"
        scale["domainRaw"] = {"signal": f"[{middle} - {half}, {middle} + {half}]"}


def _places(panels: Sequence[dict[Kind, list[Shape]]], direction: str) -> list[float]:
    shapes = (shape for panel in panels for found in panel.values() for shape in found)
    return [place for shape in shapes for place in shape.get(direction, ()) if place is not None]


def _axis_texts(axis: Axis, length: int, wraps_ticks: bool) -> dict[str, Any]:
    ticks = axis.ticks or {}
    letters = max(_letters(length), 12)
    return {
        "title": _lines(axis.title, letters),
        "narrow_title": _lines(axis.title, min(letters, _letters(_NARROW - 100))),
        "prefix": axis.prefix,
        "places": numbers(list(ticks)),
        "labels": [_lines(label, _LETTERS_IN_A_TICK if wraps_ticks else None) for label in ticks.values()],
    }


def _axis(axis: Axis, scale: str, places: list[float], tick_count: Any) -> Spec:
    texts = f"axis_{scale}"
    drawn: Spec = {
        "scale": scale,
        "grid": axis.grid,
        "gridColor": {"signal": f"datum.value === 0 && !length({texts}.places) ? '{PALE}' : '#e9edf1'"},
    }
    if axis.title:
        drawn["title"] = {"signal": f"room < {_NARROW} ? {texts}.narrow_title : {texts}.title"}
    if axis.ticks is not None:
        label = f"{texts}.labels[indexof({texts}.places, datum.value)]"
        drawn |= {"values": numbers(list(axis.ticks)), "labelOverlap": False}
    else:
        label = f"{texts}.prefix + format(datum.value, ',.12~r')"
        drawn |= {"labelOverlap": "greedy", "labelSeparation": 6}
        if axis.whole:
            # On an axis of a few units, tickMinStep still allows ticks at the halves.
            ends = f"domain('{scale}')"
            each = f"sequence(ceil({ends}[0]), floor({ends}[1]) + 1)"
            drawn |= {"tickMinStep": 1, "values": {"signal": f"span({ends}) < 4 ? {each} : null"}}
        if axis.log and (ticks := _log_ticks(places)):
            drawn["values"] = {"signal": f"zoom_{scale} ? null : {ticks}"}
        else:
            drawn["tickCount"] = tick_count
    return drawn | {"encode": {"labels": {"update": _expressions(text=label)}}}


def _log_ticks(places: list[float]) -> list[float | None]:
    """At each power of ten, and at 2 and 5 times those when the places span few. None for a short span."""
    positive = [place for place in places if place > 0]
    if not positive or max(positive) < 5 * min(positive):
        return []
    multiples = (1,) if max(positive) > 300 * min(positive) else (1, 2, 5)
    powers = range(math.floor(math.log10(min(positive))), math.ceil(math.log10(max(positive))) + 1)
    return numbers([multiple * 10.0**power for power in powers for multiple in multiples])


def _x_axis(axis: Axis, panels: Sequence[dict[Kind, list[Shape]]]) -> Spec:
    drawn = _axis(
        axis, "x", _places(panels, "x") if axis.log else [], {"signal": "max(3, floor(room / 100))"}
    )
    drawn |= {"orient": "top" if axis.top else "bottom", "gridScale": "y0", "labelLimit": 0}
    if axis.ticks and len(axis.ticks) > 1:
        places = sorted(axis.ticks)
        low, high = axis.limits or (places[0], places[-1])
        closest = min(after - before for before, after in pairwise(places))
        longest = min(max(map(len, axis.ticks.values())), _LETTERS_IN_A_TICK)
        needed = (1.1 * longest + 1) * _LETTER_WIDTH * (high - low) / closest + _Y_AXIS_WIDTH
        # Labels that would touch each other are slanted.
        drawn |= _expressions(
            labelAngle=f"room < {needed:.0f} ? -40 : 0",
            labelAlign=f"room < {needed:.0f} ? 'right' : 'center'",
        )
    return drawn


def _y_axis(axis: Axis, panel: int, shapes: dict[Kind, list[Shape]], height: int) -> Spec:
    drawn = _axis(axis, f"y{panel}", _places([shapes], "y") if axis.log else [], max(3, min(height // 45, 7)))
    # The least extent keeps the titles of panels in line.
    room = {"labelLimit": {"signal": "room / 2"}, "maxExtent": 2000, "minExtent": 30}
    return drawn | room | {"orient": "left", "labelSeparation": 0}


# Legends


def _key(series: Series, layers: Sequence[Layer], medium: Medium) -> dict[str, Any]:
    """A series' entry in the legend, which looks as its layers do. Faint lines do not count."""
    own = [layer for layer in layers if getattr(layer, "series", None) == series]
    line = next((one for one in own if isinstance(one, Line) and one.opacity == 1), None)
    points = next((one for one in own if isinstance(one, Points)), None)
    symbol = ""
    if any(isinstance(one, Bars | Box) for one in own):
        symbol = _SWATCH
    elif points or not line or line.markers:
        symbol = SYMBOLS[series.symbol]
    letters = _letters(medium.width - _Y_AXIS_WIDTH - _KEY_WIDTH)
    return {
        "label": _lines(series.name, letters if medium.wraps_labels else None),
        "colour": series.colour,
        "symbol": symbol + ("M-3.3,0H3.3" if line else ""),
        "filled": not (points and points.hollow),
        "dash": DASHES[line.dash] if line and not symbol else [],
    }


def _legend(keys: list[dict[str, Any]]) -> Spec:
    """Above the plot: in as many columns as fit."""
    widths = [_KEY_WIDTH + round(_LETTER_WIDTH * max(map(len, key["label"]))) for key in keys]
    room = f"(room - {_Y_AXIS_WIDTH})"
    columns = ""
    for count in range(min(len(keys), _MOST_LEGEND_COLUMNS), 1, -1):
        needed = sum(max(widths[column::count]) for column in range(count))
        columns += f"{room} > {needed} ? {count} : "
    shown = _expressions(opacity="indexof(hidden, datum.value) < 0 ? 1 : 0.3") | _constants(
        {"cursor": "pointer"}
    )
    key = "keys[datum.value]"
    symbols = _expressions(
        shape=f"{key}.symbol",
        stroke=f"{key}.colour",
        strokeDash=f"{key}.dash",
        fill=f"{key}.filled ? {key}.colour : 'transparent'",
    )
    return {
        "fill": "series",
        "orient": "top",
        "direction": "horizontal",
        "columns": {"signal": f"{columns}1"},
        "offset": 10,
        "rowPadding": 3,
        "columnPadding": 12,
        "labelOffset": 10,
        "labelLimit": {"signal": f"{room} - {_KEY_WIDTH / 2}"},
        "symbolLimit": 0,
        "symbolSize": 40,
        "symbolStrokeWidth": 2,
        "encode": {
            "symbols": {"interactive": True, "update": symbols | shown},
            "labels": {"interactive": True, "update": _expressions(text=f"{key}.label") | shown},
        },
    }


def _colour_bar(height: int) -> Spec:
    return {
        "fill": "percent",
        "type": "gradient",
        "gradientLength": min(height, 240),
        "gradientThickness": 12,
        "offset": 10,
        "encode": {"labels": {"update": _expressions(text="datum.value + '%'")}},
    }
