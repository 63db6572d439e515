"""The legend of a chart's series, and the colour bar of a heat map."""

from collections.abc import Sequence
from typing import Any

from ..charts import Bars, Box, Layer, Line, Points, Series
from .parts import LETTER_WIDTH, Y_AXIS_WIDTH, Medium, Spec, constants, expressions, label_lines, letters_in
from .shapes import DASHES, SYMBOLS

_MOST_LEGEND_COLUMNS = 12
_KEY_WIDTH = 40  # of a legend's entry, without its label
_RING = "M1.7,0A1.7,1.7 0 1 1 -1.7,0A1.7,1.7 0 1 1 1.7,0Z"  # a small one would look filled
_SWATCH = "M-1.7,-1.7H1.7V1.7H-1.7Z"  # stands for bars in a legend


def legend_key(series: Series, layers: Sequence[Layer], medium: Medium) -> dict[str, Any]:
    """A series' entry in the legend, which looks as its layers do. Faint lines do not count."""
    own = [layer for layer in layers if getattr(layer, "series", None) == series]
    line = next((one for one in own if isinstance(one, Line) and one.opacity == 1), None)
    points = next((one for one in own if isinstance(one, Points)), None)
    symbol = ""
    if any(isinstance(one, Bars | Box) for one in own):
        symbol = _SWATCH
    elif points and points.hollow and series.symbol == "circle":
        symbol = _RING
    elif points or not line or line.markers:
        symbol = SYMBOLS[series.symbol]
    letters = letters_in(medium.width - Y_AXIS_WIDTH - _KEY_WIDTH)
    return {
        "label": label_lines(series.name, letters if medium.wraps_labels else None),
        "colour": series.colour,
        "symbol": symbol + ("M-3.3,0H3.3" if line else ""),
        "hollow": bool(points and points.hollow),
        "dash": DASHES[line.dash] if line and not symbol else [],
    }


def series_legend(keys: list[dict[str, Any]]) -> Spec:
    """Above the plot: in as many columns as fit."""
    widths = [_KEY_WIDTH + round(LETTER_WIDTH * max(map(len, key["label"]))) for key in keys]
    room = f"(room - {Y_AXIS_WIDTH})"
    columns = ""
    for count in range(min(len(keys), _MOST_LEGEND_COLUMNS), 1, -1):
        needed = sum(max(widths[column::count]) for column in range(count))
        columns += f"{room} > {needed} ? {count} : "
    shown = expressions(opacity="indexof(hidden, datum.value) < 0 ? 1 : 0.3") | constants(
        {"cursor": "pointer"}
    )
    key = "keys[datum.value]"
    symbols = expressions(
        shape=f"{key}.symbol",
        stroke=f"{key}.colour",
        strokeDash=f"{key}.dash",
        fill=f"{key}.hollow ? 'transparent' : {key}.colour",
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
            "labels": {"interactive": True, "update": expressions(text=f"{key}.label") | shown},
        },
    }


def colour_bar(height: int) -> Spec:
    return {
        "fill": "percent",
        "type": "gradient",
        "gradientLength": min(height, 240),
        "gradientThickness": 12,
        "offset": 10,
        "encode": {"labels": {"update": expressions(text="datum.value + '%'")}},
    }
