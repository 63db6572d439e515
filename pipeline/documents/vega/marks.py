"""The data sets of a panel, and the marks that draw them."""

from ..charts import INK
from .parts import Medium, Spec, constants, expressions, from_fields
from .shapes import BAR_HALF_WIDTH, DASHES, Kind, Shape

# The lists of each kind of shape. The order is that of drawing.
LISTS: dict[Kind, list[str]] = {
    "cells": ["x", "y", "percent", "hover"],
    "areas": ["x", "y"],
    "columns": ["x", "y", "hover"],
    "rectangles": ["x", "x2", "y", "y2", "hover"],
    "guides": ["x"],
    "lines": ["x", "y", "hover"],
    "markers": ["x", "y", "hover"],
    "labels": ["x", "y", "text"],
}


def data_set(kind: Kind, panel: int, shapes: list[Shape], logarithmic: list[str]) -> Spec:
    """A row for each point of the shapes that are not hidden. A logarithmic axis has no place for 0."""
    steps: list[Spec] = [
        {"type": "filter", "expr": "indexof(hidden, datum.series) < 0"},
        {"type": "flatten", "fields": LISTS[kind]},
    ]
    if kind != "lines":  # there, a missing value breaks the line
        present = (f"isValid(datum.{field})" for field in LISTS[kind] if field != "hover")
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


def marks_of(kind: Kind, panel: int, medium: Medium) -> list[Spec]:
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
            rows = expressions(y=f"scale('{y}', datum.y - 0.46)", y2=f"scale('{y}', datum.y + 0.46)")
            # Wide cells have a gap between them. Narrow ones overlap a little, or seams would show.
            right = "scale('x', datum.x2) + (scale('x', 1) - scale('x', 0) > 8 ? -1 : 0.5)"
            colour = {"fill": {"scale": "percent", "field": "percent"}}
            return [mark("rect", extent | rows | expressions(x2=right) | colour)]
        case "areas":
            return [for_each_shape(place | from_fields(fill="colour", fillOpacity="opacity"))]
        case "columns":
            return [mark("rect", extent | from_fields(fill="colour"))]
        case "rectangles":
            return [mark("rect", extent | from_fields(fill="colour", fillOpacity="opacity"))]
        case "guides":
            upright = {"x": place["x"], "y2": {"field": {"group": "height"}}}
            style = constants({"y": 0, "strokeDash": DASHES["dot"], "strokeWidth": 1.5})
            return [mark("rule", upright | style | from_fields(stroke="colour"))]
        case "lines":
            style = from_fields(
                stroke="colour",
                strokeWidth="width",
                strokeDash="dash",
                opacity="opacity",
                interpolate="curve",
            )
            unbroken = expressions(defined="isValid(datum.x) && isValid(datum.y)")
            return [for_each_shape(place | style | unbroken | constants({"strokeJoin": "round"}))]
        case "markers":
            style = from_fields(shape="symbol", angle="angle", opacity="opacity", strokeWidth="outline")
            paint = expressions(
                size=f"pow({medium.marker_scale} * datum.size, 2)",
                fill="datum.outline ? null : datum.colour",
                stroke="datum.outline ? datum.colour : null",
            )
            return [mark("symbol", place | style | paint)]
        case "labels":
            beside = expressions(
                align="datum.above ? 'center' : 'right'",
                baseline="datum.above ? 'bottom' : 'middle'",
                dx="datum.above ? 0 : -9",
                dy="datum.above ? -5 : 0",
            )
            text = place | beside | from_fields(text="text", fontSize="size")
            halo = constants({"fill": "white", "stroke": "white", "strokeWidth": 3, "strokeJoin": "round"})
            # A label may reach out of the plot, which then makes room for it. Zooming must not do that.
            clip = {"clip": {"signal": "isValid(zoom_x)"}}
            return [
                mark("text", text | halo | constants({"opacity": 0.8})) | clip,
                mark("text", text | constants({"fill": INK})) | clip,
            ]
