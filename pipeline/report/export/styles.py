"""plotly.js's colours, symbols, dashes and texts in Matplotlib's terms."""

import html
import re
from typing import Any

from ...common.formatting import bare

# Points on paper for each pixel of a line or a marker on the page.
SCALE = 0.5

_SYMBOLS: dict[str, Any] = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "cross": "P",
    "x": "X",
    "triangle-up": "^",
    "triangle-down": "v",
    "pentagon": "p",
    "star": "*",
    "hexagram": (6, 1, 0),
}
_DASHES = {"solid": "-", "dot": ":", "dash": "--", "longdash": "--", "dashdot": "-."}


def colour(text: str) -> Any:
    if not text.startswith("rgb"):
        return text
    red, green, blue, *opacity = map(float, re.findall(r"[\d.]+", text))
    return (red / 255, green / 255, blue / 255, *opacity)


def text_of(value: object) -> str:
    """The inverse of `plot_text`. Tags are ours, since that escapes those in users' names."""
    return bare(html.unescape(re.sub(r"<[^>]*>", "", str(value).replace("<br>", "\n"))))


def line_style(line: dict[str, Any], default_colour: str) -> dict[str, Any]:
    return {
        "color": colour(line.get("color", default_colour)),
        "linewidth": SCALE * line.get("width", 2),
        "linestyle": _DASHES[line.get("dash", "solid")],
    }


def marker_style(marker: dict[str, Any], default_colour: str) -> dict[str, Any]:
    symbol = marker.get("symbol", "circle")
    paint = colour(marker.get("color", default_colour))
    hollow = symbol.endswith("-open")
    return {
        "marker": _SYMBOLS[symbol.removesuffix("-open")],
        "markersize": SCALE * marker.get("size", 6) * (0.8 if symbol.startswith("diamond") else 1),
        "markerfacecolor": "none" if hollow else paint,
        "markeredgecolor": paint,
        "markeredgewidth": 0.5 if hollow else 0.2,
        "alpha": marker.get("opacity"),
    }
