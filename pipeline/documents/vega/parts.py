"""What the parts of a specification share: the medium, rough sizes, and ways to give a value."""

import textwrap
from dataclasses import dataclass
from typing import Any, TypeAlias

from ...common.formatting import isolated
from ...common.safe_text import CONTROL

Spec: TypeAlias = dict[str, Any]

X_AXIS_HEIGHT = 60
Y_AXIS_WIDTH = 75
LETTER_WIDTH = 7.4  # pixels, roughly, in a label


@dataclass(frozen=True)
class Medium:
    """Where a chart is drawn. Sizes are in pixels."""

    width: int
    plot_height: int  # without the x axis and the legend
    font: str
    # On paper long labels are wrapped. A page, whose width can change, shortens those that do not fit.
    wraps_labels: bool = False
    marker_scale: float = 1
    shows_title: bool = False  # a page or a paper sets the title itself


def letters_in(pixels: int) -> int:
    return int(pixels / LETTER_WIDTH)


def label_lines(text: str, letters: int | None) -> list[str]:
    """The lines of a label, of at most `letters` each."""
    text = CONTROL.sub(" ", text)
    lines = textwrap.wrap(text, letters) if letters and len(text) > letters else [text]
    return list(map(isolated, lines))


def constants(values: dict[str, Any]) -> Spec:
    return {channel: {"value": value} for channel, value in values.items()}


def from_fields(**fields: str) -> Spec:
    return {channel: {"field": field} for channel, field in fields.items()}


def expressions(**expressions: str) -> Spec:
    return {channel: {"signal": expression} for channel, expression in expressions.items()}
