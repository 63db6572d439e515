"""Plots, given as plotly.js traces and layout in plain dicts: https://plotly.com/javascript/reference/

plotly.js reads tags and `%{...}` in its strings, so pass every user's name through `plot_text`.
Use the SVG trace types only (`scatter`, `bar`, `box`, `heatmap`): maps and WebGL are blocked.
"""

import html
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from ..common.formatting import isolated
from ..common.safe_text import safe_name
from .page import fragment

Trace = dict[str, Any]

# Okabe and Ito's colours, then some of Paul Tol's: the colour-blind can tell them apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#332288", "#999933", "#882255")
INK = "#1c2430"
GREY = "#8a93a0"


def figure(
    name: str,
    traces: Sequence[Trace],
    layout: Mapping[str, Any],
    *,
    title: str = "",
    caption: str = "",
    height: int = 400,
) -> Markup:
    """A plot with a button that saves it as `name`.svg. `layout` is laid over the page's own style."""
    plot = _plain({"data": traces, "layout": {"colorway": PALETTE, **layout}})
    # With no "<" in it, nothing in the data can end its script element.
    data = json.dumps(plot, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return fragment(
        "figure.html",
        name=safe_name(name),
        subject=name,
        data=Markup(data),
        title=title,
        caption=caption,
        height=height,
    )


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis of a layout. Give the unit in the title: axis("Delay (wagon-days)", rangemode="tozero")."""
    return {"title": {"text": plot_text(title)}, **options}


def log_axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    """Ticks are written out, at each power of ten, and between them when `values` span few."""
    positive = [value for value in values if value > 0]
    wide = max(positive) > 300 * min(positive)
    return axis(title, type="log", dtick=1 if wide else "D2", tickformat=",~r")


def plot_text(text: object) -> str:
    """`text` as plotly.js must be given it, to show it letter for letter."""
    return html.escape(isolated(text), quote=False).replace("%{", "&#37;{")


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def _plain(value: Any) -> Any:
    """Arrays become lists, and a number that is not finite becomes a gap."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value
