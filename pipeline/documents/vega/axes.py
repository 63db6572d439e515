"""Scales and axes."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ..charts import PALE, Axis
from .parts import (
    LETTER_WIDTH,
    Y_AXIS_WIDTH,
    Spec,
    expressions,
    label_lines,
    letters_in,
)
from .shapes import Kind, Shape, numbers

_NARROW = 400  # such as a chart on a phone
_MARGIN = 12  # between the outermost markers and the plot's edge
_MAP_MARGIN = 30  # there, labels need room too
_LETTERS_IN_A_TICK = 24  # a longer label is wrapped


def scale_of(name: str, axis: Axis, panels: dict[int, dict[Kind, list[Shape]]], ends: list[Any]) -> Spec:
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


def keep_same_scale(scales: list[Spec], shapes: dict[Kind, list[Shape]]) -> None:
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


def axis_texts(axis: Axis, length: int, wraps_ticks: bool) -> dict[str, Any]:
    """The value of the signal `axis_x`, `axis_y0` and so on. `length` is the room for the title."""
    ticks = axis.ticks or {}
    tick_letters = _LETTERS_IN_A_TICK if wraps_ticks else None
    letters = max(letters_in(length), 12)
    return {
        "title": label_lines(axis.title, letters),
        "narrow_title": label_lines(axis.title, min(letters, letters_in(_NARROW - 100))),
        "prefix": axis.prefix,
        "places": numbers(list(ticks)),
        "labels": [label_lines(label, tick_letters) for label in ticks.values()],
    }


def _axis(axis: Axis, scale: str, places: list[float], tick_count: str) -> Spec:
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
        if axis.log and (ticks := _log_ticks(places)):
            drawn |= expressions(values=f"zoom_{scale} ? null : {ticks}")
        elif axis.whole:
            # An axis of a few units, such as a week's days, has a tick at each and none between.
            ends = f"domain('{scale}')"
            few = f"span({ends}) < {10.5 if scale == 'x' else 5}"
            each = f"sequence(ceil({ends}[0]), floor({ends}[1]) + 1)"
            drawn |= expressions(values=f"{few} ? {each} : null", tickCount=f"{few} ? 11 : {tick_count}")
            drawn["tickMinStep"] = 1
        else:
            drawn |= expressions(tickCount=tick_count)
    return drawn | {"encode": {"labels": {"update": expressions(text=label)}}}


def _log_ticks(places: list[float]) -> list[float | None]:
    """At each power of ten, and at 2 and 5 times those when the places span few. None for a short span."""
    positive = [place for place in places if place > 0]
    if not positive or max(positive) < 5 * min(positive):
        return []
    multiples = (1,) if max(positive) > 300 * min(positive) else (1, 2, 5)
    powers = range(math.floor(math.log10(min(positive))), math.ceil(math.log10(max(positive))) + 1)
    return numbers([multiple * 10.0**power for power in powers for multiple in multiples])


def x_axis_of(axis: Axis, panels: Sequence[dict[Kind, list[Shape]]]) -> Spec:
    drawn = _axis(axis, "x", _places(panels, "x") if axis.log else [], "max(3, floor(room / 100))")
    drawn |= {"orient": "top" if axis.top else "bottom", "gridScale": "y0", "labelLimit": 0}
    if axis.ticks and len(axis.ticks) > 1:
        places = sorted(axis.ticks)
        low, high = axis.limits or (places[0], places[-1])
        closest = min(after - before for before, after in pairwise(places))
        longest = min(max(map(len, axis.ticks.values())), _LETTERS_IN_A_TICK)
        needed = (1.1 * longest + 1) * LETTER_WIDTH * (high - low) / closest + Y_AXIS_WIDTH
        # Labels that would touch each other are slanted.
        drawn |= expressions(
            labelAngle=f"room < {needed:.0f} ? -40 : 0",
            labelAlign=f"room < {needed:.0f} ? 'right' : 'center'",
        )
    return drawn


def y_axis_of(axis: Axis, panel: int, shapes: dict[Kind, list[Shape]], height: int) -> Spec:
    drawn = _axis(
        axis, f"y{panel}", _places([shapes], "y") if axis.log else [], str(max(4, min(height // 45, 7)))
    )
    # The least extent keeps the titles of panels in line.
    room = {"labelLimit": {"signal": "room / 2"}, "maxExtent": 2000, "minExtent": 30}
    return drawn | room | {"orient": "left", "labelSeparation": 0}
