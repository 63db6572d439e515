"""Puts a chart's specification together."""

from typing import Any

from ..charts import GREY, INK, Cells, Chart
from .axes import axis_texts, keep_same_scale, scale_of, x_axis_of, y_axis_of
from .legends import colour_bar, legend_key, series_legend
from .marks import LISTS, data_set, marks_of
from .parts import Y_AXIS_WIDTH, Medium, Spec, constants, expressions, label_lines, letters_in
from .shapes import Kind, Shape, shapes_of

_PANEL_GAP = 24


def vega_spec(chart: Chart, medium: Medium) -> Spec:
    panels = chart.panels
    layers = [layer for panel in panels for layer in panel.layers]
    named = list(dict.fromkeys(one.series for one in layers if hasattr(one, "series") and one.series.name))
    shapes = [shapes_of(panel.layers, {one: n for n, one in enumerate(named)}) for panel in panels]
    height = (medium.plot_height - _PANEL_GAP * (len(panels) - 1)) // len(panels)

    values: dict[str, Any] = {"room": medium.width, "hidden": [], "zoom_x": None}
    values["keys"] = [legend_key(series, layers, medium) for series in named]
    values["axis_x"] = axis_texts(chart.x, medium.width - Y_AXIS_WIDTH, wraps_ticks=True)
    scales = [scale_of("x", chart.x, dict(enumerate(shapes)), [0, {"signal": "width"}])]
    data = []
    for n, panel in enumerate(panels):
        values[f"zoom_y{n}"] = None
        values[f"axis_y{n}"] = axis_texts(panel.y, height + 40, wraps_ticks=medium.wraps_labels)
        logarithmic = [name for name, axis in (("x", chart.x), ("y", panel.y)) if axis.log]
        data += [data_set(kind, n, found, logarithmic) for kind, found in shapes[n].items()]
        # Above bars there is no margin, and a line along the very top would lose half its width.
        top = 2 if "columns" in shapes[n] else 0
        scales.append(scale_of(f"y{n}", panel.y, {n: shapes[n]}, [height, top]))
    if chart.same_scale:
        keep_same_scale(scales, shapes[0])

    legends = []
    if chart.legend and named:
        scales.append(
            {"name": "series", "type": "ordinal", "domain": list(range(len(named))), "range": [INK]}
        )
        legends.append(series_legend(values["keys"]))
    if cells := next((layer for layer in layers if isinstance(layer, Cells)), None):
        colours = {"domain": list(cells.colours), "range": list(cells.colours.values())}
        scales.append({"name": "percent", "clamp": True, "interpolate": "rgb", **colours})
        legends.append(colour_bar(height))
    title = label_lines(chart.title, letters_in(medium.width))
    heading = {"title": {"text": title}} if medium.shows_title else {}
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
        "marks": [_panel_group(chart, n, shapes, height, medium) for n in range(len(panels))],
    }


def _panel_group(
    chart: Chart, number: int, shapes: list[dict[Kind, list[Shape]]], height: int, medium: Medium
) -> Spec:
    """A panel's axes and marks. `shapes` are those of every panel."""
    axes = []
    if not chart.x.hidden:
        is_lowest = number == len(shapes) - 1
        axes.append(x_axis_of(chart.x, shapes) | ({} if is_lowest else {"labels": False, "title": None}))
    if not (y := chart.panels[number].y).hidden:
        axes.append(y_axis_of(y, number, shapes[number], height))
    place = constants({"y": number * (height + _PANEL_GAP), "height": height}) | expressions(width="width")
    kinds = [kind for kind in LISTS if kind in shapes[number]]
    return {
        "type": "group",
        "name": f"panel{number}",
        "encode": {"update": place},
        "axes": axes,
        "marks": [mark for kind in kinds for mark in marks_of(kind, number, medium)],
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
