"""Each algorithm's colour and symbol, the same in every plot and, for the built-in ones, in every report."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

from ...store.record import EXACT
from ..figures import INK, PALETTE, Trace, plot_text, translucent

_BUILT_IN = ("ga", "sa", "hybrid", "nsga2")
_SYMBOLS = ("circle", "square", "diamond", "cross", "x", "triangle-up", "pentagon", "triangle-down")


@dataclass(frozen=True)
class Mark:
    label: str
    colour: str
    symbol: str

    def trace(self, mode: str, size: int = 8, **options: Any) -> Trace:
        """A trace in the algorithm's legend group, so that one click hides all of its traces."""
        return {
            "name": plot_text(self.label),
            "legendgroup": self.label,
            "mode": mode,
            "marker": {"color": self.colour, "symbol": self.symbol, "size": size},
            "line": {"color": self.colour, "width": 2},
            **options,
        }

    def band(self, upper: list[tuple[float, float]], lower: list[tuple[float, float]]) -> Trace:
        """The area between two lines that run the same way."""
        x, y = zip(*upper, *reversed(lower), strict=True)
        shade: Trace = {"fill": "toself", "fillcolor": translucent(self.colour, 0.2), "line": {"width": 0}}
        return self.trace("lines", x=x, y=y, showlegend=False, hoverinfo="skip", **shade)


def marks(labels: Iterable[str]) -> dict[str, Mark]:
    spare = count(len(_BUILT_IN))
    found = {EXACT: Mark(EXACT, INK, "hexagram")}
    for label in labels:
        if label not in found:
            place = _BUILT_IN.index(label) if label in _BUILT_IN else next(spare)
            found[label] = Mark(label, PALETTE[place % len(PALETTE)], _SYMBOLS[place % len(_SYMBOLS)])
    return found
