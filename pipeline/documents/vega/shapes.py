"""Breaks a chart's layers into the few kinds of shape that `marks.py` draws.

A shape is a record with a style, and with lists that have an entry for each of its points.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from ...common.formatting import isolated, significant
from ..charts import (
    GREY,
    Band,
    Bars,
    Box,
    Cells,
    Guide,
    Intervals,
    Labels,
    Layer,
    Line,
    Points,
    Series,
    Values,
)

Kind: TypeAlias = Literal["cells", "areas", "columns", "rectangles", "guides", "lines", "markers", "labels"]
Shape: TypeAlias = dict[str, Any]

DASHES = {"solid": [], "dot": [2, 3], "dash": [7, 5]}
BAR_HALF_WIDTH = 0.45
_BOX_HALF_WIDTH = 0.27
_CURVES = {"none": "linear", "after": "step-after", "around": "step"}


def _polygon(corners: int, radii: Sequence[float], turn: float = 0) -> str:
    """An SVG path around the origin, with a corner at the top. Its corners take turns among `radii`."""
    points = (
        cmath.rect(radii[corner % len(radii)], math.radians(turn - 90 + 360 * corner / corners))
        for corner in range(corners)
    )
    return "M" + "L".join(f"{point.real:z.2f},{point.imag:z.2f}" for point in points) + "Z"


# SVG paths, in which 1 is half of a marker's size.
SYMBOLS = {
    "circle": "M1,0A1,1 0 1 1 -1,0A1,1 0 1 1 1,0Z",
    "square": _polygon(4, [1.3], turn=45),
    "diamond": _polygon(4, [1.3]),
    "cross": "M-.4,-1.2H.4V-.4H1.2V.4H.4V1.2H-.4V.4H-1.2V-.4H-.4Z",
    "x": "M0,-.5L.6,-1.1L1.1,-.6L.5,0L1.1,.6L.6,1.1L0,.5L-.6,1.1L-1.1,.6L-.5,0L-1.1,-.6L-.6,-1.1Z",
    "triangle-up": _polygon(3, [1.3]),
    "triangle-down": _polygon(3, [1.3], turn=180),
    "pentagon": _polygon(5, [1.1]),
    "star": _polygon(10, [1.4, 0.55]),
    "hexagram": _polygon(12, [1.3, 0.75]),
}
_ARROWHEAD = "M1.2,0L-1,.9L-1,-.9Z"  # it points to the right
_CAP = "M-1,0H1"


def shapes_of(layers: Sequence[Layer], series_numbers: Mapping[Series, int]) -> dict[Kind, list[Shape]]:
    """Each shape has the number of its series in the legend, or -1."""
    found = defaultdict[Kind, list[Shape]](list)
    for layer in layers:
        series = getattr(layer, "series", Series())
        for kind, shape in _shapes(layer):
            found[kind].append({"series": series_numbers.get(series, -1), "colour": series.colour} | shape)
    return found


def numbers(values: Values) -> list[float | None]:
    """For JSON: a value that is not finite becomes None, and the others keep twelve digits."""
    plain = values.tolist() if isinstance(values, np.ndarray) else values
    return [value if type(value) is int else _number(value) for value in plain]


def _number(value: float | None) -> float | None:
    return float(f"{value:.12g}") if value is not None and math.isfinite(value) else None


def _shapes(layer: Layer) -> Iterator[tuple[Kind, Shape]]:
    match layer:
        case Line():
            yield from _line(layer)
        case Points():
            yield "markers", _markers(layer)
        case Bars(horizontal=False):
            yield "columns", _points(layer)
        case Bars():
            yield "rectangles", _horizontal_bars(layer)
        case Band():
            x, y = zip(*layer.upper, *reversed(layer.lower), strict=True)
            yield "areas", {"x": numbers(x), "y": numbers(y), "opacity": 0.2}
        case Intervals():
            yield from _intervals(layer)
        case Box():
            yield from _box(layer)
        case Guide():
            yield "guides", {"x": numbers([layer.x]), "colour": GREY}
        case Labels():
            yield "labels", _labels(layer)
        case Cells():
            yield "cells", _points(layer) | {"percent": numbers(np.round(np.asarray(layer.percents), 2))}


def _points(layer: Line | Points | Bars | Cells) -> Shape:
    return {"x": numbers(layer.x), "y": numbers(layer.y), "hover": list(layer.hover)}


def _line(line: Line) -> Iterator[tuple[Kind, Shape]]:
    style = {
        "width": round(line.width, 2),
        "dash": DASHES[line.dash],
        "opacity": line.opacity,
        "curve": _CURVES[line.steps],
    }
    if line.markers:
        yield "lines", _points(line) | style | {"hover": []}
        yield (
            "markers",
            _markers(Points(line.series, x=line.x, y=line.y, hover=line.hover, size=line.markers)),
        )
    else:
        yield "lines", _points(line) | style
    if line.arrow_at is not None:
        places = [complex(x, y) for x, y in zip(line.x, line.y, strict=True)]
        tip = places[line.arrow_at]
        heading = math.degrees(cmath.phase(tip - places[line.arrow_at - 1]))
        head = Points(
            line.series, x=[tip.real], y=[tip.imag], size=6 + 1.5 * line.width, opacity=line.opacity
        )
        # A screen's angles run clockwise.
        yield "markers", _markers(head) | {"symbol": _ARROWHEAD, "angle": round(-heading)}


def _markers(points: Points) -> Shape:
    return _points(points) | {
        "symbol": SYMBOLS[points.series.symbol],
        "size": round(points.size, 2),
        "outline": max(1, points.size / 8) if points.hollow else 0,
        "opacity": points.opacity,
        "angle": 0,
    }


def _horizontal_bars(bars: Bars) -> Shape:
    return _points(bars) | {
        "x2": [0] * len(bars.x),
        "y": numbers([y - BAR_HALF_WIDTH for y in bars.y]),
        "y2": numbers([y + BAR_HALF_WIDTH for y in bars.y]),
        "opacity": 1,
    }


def _strokes(series: Series, *strokes: Sequence[tuple[float, float]], width: float) -> tuple[Kind, Shape]:
    """Separate lines, as one with gaps."""
    points = [point for stroke in strokes for point in (*stroke, (None, None))]
    (shape,) = _line(Line(series, x=[x for x, _ in points], y=[y for _, y in points], width=width))
    return shape


def _intervals(bars: Intervals) -> Iterator[tuple[Kind, Shape]]:
    ends = [
        [(x, low), (x, high)]
        for x, low, high in zip(bars.x, bars.low, bars.high, strict=True)
        if low is not None and high is not None and low != high
    ]
    yield _strokes(bars.series, *ends, width=1.2)
    caps = Points(bars.series, x=[x for end in ends for x, _ in end], y=[y for end in ends for _, y in end])
    yield "markers", _markers(caps) | {"symbol": _CAP, "size": 7, "outline": 1.2}


def _box(box: Box) -> Iterator[tuple[Kind, Shape]]:
    values = np.array([value for value in numbers(box.values) if value is not None])
    if not len(values):
        return
    first, median, third = np.percentile(values, [25, 50, 75])
    # Tukey's whiskers reach the last values within one and a half boxes.
    reach = 1.5 * (third - first)
    lowest = min(first, values[values >= first - reach].min())
    highest = max(third, values[values <= third + reach].max())
    left = box.x - _BOX_HALF_WIDTH
    right = box.x + _BOX_HALF_WIDTH
    figures = {
        "Highest": values.max(),
        "Third quartile": third,
        "Median": median,
        "First quartile": first,
        "Lowest": values.min(),
    }
    hover = "\n".join(f"{name}: {significant(value, 4)}" for name, value in figures.items())
    corners = {"x": [left], "x2": [right], "y": numbers([first]), "y2": numbers([third])}
    yield "rectangles", corners | {"opacity": 0.15, "hover": [hover]}
    yield _strokes(
        box.series,
        [(left, first), (right, first), (right, third), (left, third), (left, first)],
        [(left, median), (right, median)],
        [(box.x, first), (box.x, lowest)],
        [(box.x, third), (box.x, highest)],
        *(
            [(box.x - _BOX_HALF_WIDTH / 2, end), (box.x + _BOX_HALF_WIDTH / 2, end)]
            for end in (lowest, highest)
        ),
        width=1.5,
    )
    # Spread by the golden ratio, so that the same runs always give the same picture.
    jitter = 0.33 * ((np.arange(len(values)) * 0.618 + 0.5) % 1 - 0.5)
    texts = [significant(value, 4) for value in values]
    yield "markers", _markers(Points(box.series, x=(box.x + jitter).round(3), y=values, hover=texts, size=6))


def _labels(labels: Labels) -> Shape:
    return {
        "x": numbers(labels.x),
        "y": numbers(labels.y),
        "text": list(map(isolated, labels.texts)),
        "size": labels.size,
        "above": labels.side == "above",
    }
